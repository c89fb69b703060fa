"""AND/OR branch and bound with a cache (Marinescu and Dechter, 2009), bounded by the messages of mini-buckets.

Variables are numbered in preorder of the elimination tree, whose root has one value. The *subproblem* of x is made of
the functions in the buckets of x and its descendants, and depends only on the values of its *context*. Given a value
for x, its children's subproblems are independent. The messages that leave a subtree bound its subproblem from below;
if no bucket was split they are exact, and the search only reads off the solution.

The cache holds costs and no values. So a search keeps only the branch on which it met its best solution. A second one
then *extracts* the rest: it follows that branch, and each variable in turn becomes `top` and is solved again, with
its known cost as the limit. Threads divide a search by a hash of the values on the way to one variable.
"""

from wcspsolve.jit.decorators import entry, kernel
from wcspsolve.jit.outcomes import EXHAUSTED, FOUND, NODE_LIMIT, PAUSED
from wcspsolve.jit.random import MODULUS, MULTIPLIER
from wcspsolve.jit.record import Ints, Record
from wcspsolve.strategies.elimination.buckets import INFINITE


class AndOr(Record):
    """The state of one AND/OR branch and bound."""

    work: int
    nodes: int
    node_limit: int
    halt: Ints
    upper: int  # only solutions below it are sought; Python may lower it at any time
    best_cost: int  # of the solutions that this search has met
    best_end: int  # the variable down to which `best_value` holds the branch of that one
    best_value: Ints
    extracting: int
    narrowed: int  # the variable whose values are divided, or `best_end`; nothing above it can be cached
    part: int
    part_count: int

    # Factors, as in Elimination
    cells: Ints
    factor_start: Ints
    scope_start: Ints
    scope_variable: Ints
    scope_stride: Ints
    row: Ints  # by factor: its cell for the first value of its last variable
    current: Ints  # by message: its cost under the present values

    # The tree
    variable_count: int
    value_start: Ints
    parent: Ints
    subtree_end: Ints  # the first child of x is x + 1, and each next one is where the last one's subtree ends
    bucket_start: Ints  # into `bucket`: the functions whose last variable is x, then such messages
    bucket_messages: Ints
    bucket: Ints
    leaving_start: Ints  # into `leaving`: the messages that go past x from below, then those that x sends
    leaving_own: Ints
    leaving: Ints
    key_start: Ints  # into the next two; empty where nothing is cached
    key_variable: Ints
    key_stride: Ints

    # The branch, by variable
    variable: int  # the one being worked on; -1 to start from the root
    top: int
    value: Ints
    limit: Ints  # only costs below it are sought for the subproblem; the best cost once `solved`
    solved: Ints
    estimate: Ints  # at most the subproblem's cost, and equal to it once `solved`
    passing: Ints  # the cost of the messages that go past it
    outside: Ints  # the cost of all else, if only this subproblem remains to be solved; else INFINITE
    refuted: Ints  # the least bound among the values given up
    total: Ints  # the bound for the present value, or INFINITE if there is none
    tried: Ints  # how many values
    next_child: Ints
    key: Ints

    # By value
    own_cost: Ints
    promise: Ints  # its bound, or INFINITE once tried

    # Pairs of a key and twice the bound, plus 1 if it is exact. A new entry replaces the one in its place.
    cache: Ints
    cache_mask: int
    stored: int


@kernel
def cache_place(t: AndOr, key: int) -> int:
    mixed = ((key ^ key >> 31) & 0x7FFFFFFF) * 0x5BD1E995 + (key >> 31) * 0x27D4EB2F
    return 2 * ((mixed ^ mixed >> 27) & t.cache_mask)


@kernel
def is_narrowed(t: AndOr, x: int) -> bool:
    return x <= t.narrowed < t.subtree_end[x]


@kernel
def narrow(t: AndOr, x: int) -> None:
    mixed, y = 0, t.parent[x]
    while y > 0 and not t.extracting:
        mixed, y = (mixed + t.value[y] + 1) * MULTIPLIER % MODULUS, t.parent[y]
    for a in range(t.value_start[x + 1] - t.value_start[x]):
        if a != t.best_value[x] if t.extracting else (mixed + a) * MULTIPLIER % MODULUS % t.part_count != t.part:
            t.promise[t.value_start[x] + a] = INFINITE


@kernel
def enter(t: AndOr, x: int, limit: int) -> None:
    """Begin on the subproblem of x by bounding each of its values."""
    start, size = t.value_start[x], t.value_start[x + 1] - t.value_start[x]
    t.variable, t.limit[x], t.solved[x], t.refuted[x], t.total[x] = x, limit, 0, INFINITE, INFINITE
    t.tried[x] = 0
    for a in range(size):
        t.own_cost[start + a], t.promise[start + a] = 0, t.passing[x]
    for i in range(t.bucket_start[x], t.bucket_start[x + 1]):
        factor = t.bucket[i]
        row = t.factor_start[factor]
        for j in range(t.scope_start[factor], t.scope_start[factor + 1] - 1):
            row += t.value[t.scope_variable[j]] * t.scope_stride[j]
        t.row[factor] = row
        for a in range(size):
            t.promise[start + a] = min(t.promise[start + a] + t.cells[row + a], INFINITE)
        for a in range(size if i < t.bucket_messages[x] else 0):
            t.own_cost[start + a] = min(t.own_cost[start + a] + t.cells[row + a], INFINITE)
        t.work += t.scope_start[factor + 1] - t.scope_start[factor] + 2 * size + 12
    if is_narrowed(t, x) and (t.extracting or x == t.narrowed):
        narrow(t, x)


@kernel
def estimate_child(t: AndOr, child: int) -> None:
    """The parent's value has a finite promise, so these sums are finite."""
    cost = 0
    for i in range(t.leaving_start[child], t.leaving_own[child]):
        cost += t.current[t.leaving[i]]
    t.passing[child] = cost
    for i in range(t.leaving_own[child], t.leaving_start[child + 1]):
        cost += t.current[t.leaving[i]]
    t.work += t.leaving_start[child + 1] - t.leaving_start[child] + 10
    t.solved[child] = t.key[child] = 0
    if t.key_start[child] < t.key_start[child + 1] and not is_narrowed(t, child):
        key = child
        for i in range(t.key_start[child], t.key_start[child + 1]):
            key += t.value[t.key_variable[i]] * t.key_stride[i]
        t.key[child], place = key, cache_place(t, key)
        if t.cache[place] == key:
            cost, t.solved[child] = max(cost, t.cache[place + 1] >> 1), t.cache[place + 1] & 1
        t.work += t.key_start[child + 1] - t.key_start[child] + 50
    t.estimate[child] = cost


@kernel
def try_next_value(t: AndOr, x: int) -> bool:
    """Assign the most promising value left, unless none can be below the limit."""
    start, best = t.value_start[x], 0
    for a in range(1, t.value_start[x + 1] - start):
        best = a if t.promise[start + a] < t.promise[start + best] else best
    t.work += t.value_start[x + 1] - start + 10
    bound = max(t.promise[start + best], t.estimate[x])
    if bound >= t.limit[x]:
        t.refuted[x] = min(t.refuted[x], bound)
        return False
    t.nodes, t.tried[x] = t.nodes + 1, t.tried[x] + 1
    t.value[x], t.promise[start + best] = best, INFINITE
    for i in range(t.bucket_messages[x], t.bucket_start[x + 1]):
        t.current[t.bucket[i]] = t.cells[t.row[t.bucket[i]] + best]
    total, child = t.own_cost[start + best], x + 1
    while child < t.subtree_end[x]:
        estimate_child(t, child)
        total = min(total + t.estimate[child], INFINITE)
        child = t.subtree_end[child]
    t.total[x], t.next_child[x] = total, x + 1
    return True


@kernel
def leave(t: AndOr, x: int) -> None:
    """Cache what has been proved of the subproblem, and pass it to the parent."""
    cost, parent = t.limit[x] if t.solved[x] else t.refuted[x], t.parent[x]
    if t.key[x]:
        place = cache_place(t, t.key[x])
        t.cache[place], t.cache[place + 1] = t.key[x], 2 * cost + t.solved[x]
        t.stored += 1
    t.total[parent] = min(t.total[parent] + cost - t.estimate[x], INFINITE)
    t.estimate[x], t.variable = cost, parent


@kernel
def lower_limits(t: AndOr) -> None:
    """Pass a new upper bound down the branch. What is no longer good enough becomes a bound."""
    x, limit = 0, t.upper
    while True:
        if limit < t.limit[x]:
            t.refuted[x] = min(t.refuted[x], t.limit[x] if t.solved[x] else INFINITE)
            t.limit[x], t.solved[x] = limit, 0
        if x == t.variable:
            return
        child = x + 1
        while t.subtree_end[child] <= t.variable:
            child = t.subtree_end[child]
        x, limit = child, t.limit[x] - t.total[x] + t.estimate[child]


@kernel
def note_solution(t: AndOr, x: int) -> None:
    t.limit[x], t.solved[x] = t.total[x], 1
    if t.outside[x] + t.total[x] < t.best_cost and not t.extracting:
        t.best_cost, t.best_end = t.outside[x] + t.total[x], x
        while x > 0:
            t.best_value[x], x = t.value[x], t.parent[x]


@entry
def run(t: AndOr, budget: int) -> int:
    """Returns PAUSED, NODE_LIMIT, EXHAUSTED, or FOUND once all the values have been extracted."""
    work_limit = t.work + budget
    if t.variable < 0:
        enter(t, 0, t.upper)
    if t.upper < t.limit[0]:
        lower_limits(t)
    while t.work < work_limit and not t.halt[0]:
        x = t.variable
        child = t.next_child[x]
        if t.total[x] >= t.limit[x]:
            if t.nodes >= t.node_limit:
                return NODE_LIMIT
            t.refuted[x] = min(t.refuted[x], t.total[x])
            if not try_next_value(t, x):
                if x == t.top:
                    return EXHAUSTED
                leave(t, x)
        elif child < t.subtree_end[x]:
            t.next_child[x], others = t.subtree_end[child], t.total[x] - t.estimate[child]
            if not t.solved[child]:
                is_last = t.subtree_end[child] == t.subtree_end[x]
                t.outside[child] = min(t.outside[x] + others, INFINITE) if is_last else INFINITE
                enter(t, child, t.limit[x] - others)
        else:
            note_solution(t, x)
            if x == t.top and t.extracting:
                t.top += 1
                if t.top == t.variable_count:
                    return FOUND
                enter(t, t.top, t.estimate[t.top] + 1)
    return PAUSED
