"""Russian doll search (Verfaillie, Lemaître and Schiex, 1996) in strips, under each assignment of a few hubs.

*Doll* k is the network on the variables below k. A search assigns them from the top down. It bounds a node by the costs
so far, the least that those add to each variable that is left, and the doll of all that are left. The dolls are solved
from the smallest up, so each has the bounds of those inside it.

Once a doll is too dear, a new *strip* begins: later searches stop at its `floor`, and take a node's bound there for its
cost. The dolls are then only bounded, but every table still counts in one strip. At last the whole network is searched
under rising limits. All that is a *round*, and the hubs' assignment of least bound has the next, with more nodes.
"""

from wcspsolve.jit.decorators import entry, kernel
from wcspsolve.jit.heap import Heap, pop_least, set_key
from wcspsolve.jit.lanes import LANES, choose, first_lanes, least_of, lesser, load, spread, store
from wcspsolve.jit.outcomes import EXHAUSTED, PAUSED
from wcspsolve.jit.record import Ints, Record

NONE = -1
CONSTANT = 0  # the place in `cells` of the costs of the hubs alone
FIRST_NODES, GROWTH_BITS, MOST_ROUNDS = 8, 2, 24
OVERRUN = 8  # a search is given up at so many times the nodes that make it dear
FIRST_STEPS = 32  # the limit first rises by the gap over this


class Dolls(Record):
    """The search's state. A *row* has a cost for each value, in *groups* of vectors that are minimised together."""

    work: int
    halt: Ints
    upper: int  # only solutions below it are sought; Python may lower it at any time
    lower: int
    best_cost: int
    best: Ints  # by variable, then by hub

    variable_count: int
    size: Ints
    value_place: Ints  # by variable: of its first value, in a row
    value_stride: int  # 1 if a group is one variable, and LANES if it has a variable in each lane
    group_start: Ints
    row_length: int
    cells: Ints  # the constant, a row of unary costs, and for each value a row of its costs with the variables below
    rows_start: Ints  # by variable, in `cells`
    rows_length: Ints
    alike_below: Ints  # by value: under this variable, no cost changes if it is swapped with the value before it

    # A *condition* is values of some hubs. While it holds, its entries are added to `cells`.
    hub_count: int
    hub_size: Ints
    condition_count: int
    condition_value: Ints  # by condition and hub, or NONE
    holds: Ints
    entry_start: Ints
    entry_place: Ints
    entry_cost: Ints

    # The round
    waiting: Heap  # the hubs' assignments, as numbers, by their bounds
    rounds: Ints  # by such a number
    assignment: int  # NONE between two rounds
    bound: int
    dear_nodes: int
    step: int  # by which the limit rises; 0 until all dolls have a bound
    doll: Ints

    # The search
    top: int
    floor: int
    limit: int  # without the constant
    nodes: int
    variable: int
    is_guided: int  # it has not backtracked since it assigned `top`
    value: Ints  # by variable, then by hub
    guide: Ints  # the best values in the last doll
    cost: Ints  # by variable: of those above it
    ahead: Ints  # by variable: the bound on what those below it add, before it has a value
    untried_count: Ints
    untried: Ints  # a row for each variable, which lists values
    added: Ints  # a row for each variable: what those above it add to each value; and a first, empty one at the end
    lanes: Ints


@kernel
def add_row(d: Dolls, x: int, a: int) -> int:
    """Make the row of the variable below x, given x = a. Returns the sum of the minima of those below x."""
    source, target, own = x * d.row_length, (x - 1) * d.row_length, d.rows_start[x] + a * d.rows_length[x]
    total, totals, is_wide = 0, spread(0), d.value_stride == 1
    for group in range(x if is_wide else (x + LANES - 1) // LANES):
        first = d.group_start[group]
        least = load(d.added, source + first) + load(d.cells, own + first)
        store(d.added, target + first, least)
        for place in range(first + LANES, d.group_start[group + 1], LANES):
            costs = load(d.added, source + place) + load(d.cells, own + place)
            store(d.added, target + place, costs)
            least = lesser(least, costs)
        if is_wide:
            total += least_of(least)
        else:
            totals = totals + choose(first_lanes(x - group * LANES), least, 0)
    store(d.lanes, 0, totals)
    for lane in range(LANES):
        total += d.lanes[lane]
    d.work += d.rows_length[x] // LANES + 12
    return total


@kernel
def repeats(d: Dolls, x: int, a: int) -> bool:
    """Whether nothing that is left tells a from the value before it, as with two colours that are not yet in use."""
    for y in range(x, -1, -1):
        place = x * d.row_length + d.value_place[y] + a * d.value_stride
        if a < d.size[y] and d.added[place] != d.added[place - d.value_stride]:
            return False
    d.work += x
    return True


@kernel
def own_cost(d: Dolls, x: int, a: int) -> int:
    place = d.value_place[x] + a * d.value_stride
    return d.added[x * d.row_length + place] + d.cells[CONSTANT + 1 + place]


@kernel
def enter(d: Dolls, x: int, cost: int, minima: int) -> None:
    """List the values of x that may be of use. `minima` is the sum for x and the variables below it."""
    row, count = x * d.row_length, 0
    least = d.added[row + d.value_place[x]]
    for a in range(1, d.size[x]):
        least = min(least, d.added[row + d.value_place[x] + a * d.value_stride])
    d.variable, d.cost[x], d.ahead[x] = x, cost, minima - least + d.doll[x]
    room = d.limit - cost - d.ahead[x]
    for a in range(d.size[x]):
        d.untried[row + count] = a
        count += own_cost(d, x, a) < room and not (x < d.alike_below[a] and repeats(d, x, a))
    d.untried_count[x] = count
    d.work += 2 * d.size[x] + 8


@kernel
def next_value(d: Dolls, x: int) -> int:
    """The guide's or else the cheapest, or NONE if none is left under the limit."""
    row, count, chosen = x * d.row_length, d.untried_count[x], NONE
    least = room = d.limit - d.cost[x] - d.ahead[x]
    for i in range(row, row + count):
        cost = own_cost(d, x, d.untried[i])
        if d.is_guided and d.untried[i] == d.guide[x] and cost < room:
            cost = NONE
        if cost < least:
            chosen, least = i, cost
    d.work += 2 * count + 8
    if chosen == NONE:
        return NONE
    a, d.untried_count[x] = d.untried[chosen], count - 1
    d.untried[chosen] = d.untried[row + count - 1]
    return a


@kernel
def reach_floor(d: Dolls, bound: int) -> None:
    d.limit = bound
    for x in range(d.floor, d.top + 1):
        d.guide[x] = d.value[x]
    if d.floor == 0 and d.top == d.variable_count - 1:
        d.upper = d.best_cost = d.cells[CONSTANT] + bound
        for x in range(d.variable_count + d.hub_count):
            d.best[x] = d.value[x]
    if bound <= d.doll[d.top]:
        d.variable = d.top + 1


@kernel
def branch(d: Dolls) -> None:
    x = d.variable
    a = next_value(d, x)
    if a == NONE:
        d.variable, d.is_guided = x + 1, 0
        return
    d.value[x], d.nodes = a, d.nodes + 1
    d.is_guided |= x == d.top
    cost, minima = d.cost[x] + own_cost(d, x, a), add_row(d, x, a)
    if cost + minima + d.doll[x] < d.limit:
        if x > d.floor:
            enter(d, x - 1, cost, minima)
        else:
            reach_floor(d, cost + minima + d.doll[x])


@kernel
def begin_search(d: Dolls, top: int, floor: int, limit: int) -> None:
    d.top, d.floor, d.limit, d.nodes = top, floor, min(limit, d.upper) - d.cells[CONSTANT], 0
    for place in range(0, d.row_length, LANES):
        store(d.added, top * d.row_length + place, load(d.added, d.variable_count * d.row_length + place))
    d.work += d.row_length // LANES + 20
    enter(d, top, 0, 0)


@kernel
def assign_hubs(d: Dolls) -> None:
    rest = d.assignment
    for hub in range(d.hub_count):
        d.value[d.variable_count + hub], rest = rest % d.hub_size[hub], rest // d.hub_size[hub]
    for condition in range(d.condition_count):
        holds = 1
        for hub in range(d.hub_count):
            wanted = d.condition_value[condition * d.hub_count + hub]
            holds &= (wanted == NONE) | (wanted == d.value[d.variable_count + hub])
        sign = holds - d.holds[condition]
        if sign != 0:
            for i in range(d.entry_start[condition], d.entry_start[condition + 1]):
                d.cells[d.entry_place[i]] += sign * d.entry_cost[i]
            d.work += d.entry_start[condition + 1] - d.entry_start[condition]
        d.holds[condition] = holds
    d.work += d.condition_count * d.hub_count + 200


@kernel
def begin_round(d: Dolls) -> None:
    d.assignment = pop_least(d.waiting)
    assign_hubs(d)
    d.bound, d.step = d.waiting.key[d.assignment], 0
    d.dear_nodes = FIRST_NODES << GROWTH_BITS * min(d.rounds[d.assignment], MOST_ROUNDS)
    d.rounds[d.assignment] += 1
    begin_search(d, 0, 0, d.upper)


@kernel
def end_search(d: Dolls, is_given_up: bool) -> None:
    """Begin the next one, or end the round."""
    top, is_dear = d.top, d.nodes > d.dear_nodes
    if not is_given_up:
        d.bound = max(d.bound, d.cells[CONSTANT] + d.limit)
    if d.bound >= d.upper or (d.step > 0 and is_dear):
        set_key(d.waiting, d.assignment, d.bound)
        d.assignment = NONE
    elif is_given_up:
        begin_search(d, top, top, d.upper)
    elif top + 1 < d.variable_count:
        d.doll[top + 1] = max(d.limit, d.doll[top])
        begin_search(d, top + 1, top + 1 if is_dear else d.floor, d.upper)
    else:
        d.step = max(d.step << (OVERRUN * d.nodes < d.dear_nodes), (d.upper - d.bound) // FIRST_STEPS, 1)
        begin_search(d, top, 0, d.bound + d.step)


@entry
def run(d: Dolls, budget: int) -> int:
    """Returns PAUSED, or EXHAUSTED once `lower` is `upper`."""
    work_limit = d.work + budget
    d.limit = min(d.limit, d.upper - d.cells[CONSTANT])
    while d.work < work_limit and not d.halt[0]:
        if d.assignment == NONE:
            if d.waiting.key[d.waiting.items[0]] >= d.upper:
                break
            begin_round(d)
        elif d.variable > d.top or d.nodes > OVERRUN * d.dear_nodes + d.size[d.top]:
            end_search(d, d.variable <= d.top)
        else:
            branch(d)
    d.lower = d.upper if d.assignment == NONE else min(d.bound, d.upper)
    if d.waiting.count > 0:
        d.lower = min(d.lower, d.waiting.key[d.waiting.items[0]])
    return EXHAUSTED if d.lower >= d.upper else PAUSED
