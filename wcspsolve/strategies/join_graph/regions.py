"""A sweep over a network, in which one region after another gets its best values given all the others.

A region grows from a seed along the dearest tables, and is then ordered as for elimination. Whenever the next bucket
would be too large, the best connected of its variables keeps its value instead, so the region's width is bounded
whatever the graph. The tables are read in place: a variable that keeps its value merely has no part in a step's range.
"""

from wcspsolve.jit.decorators import count_bits, entry, kernel
from wcspsolve.jit.heap import Heap, pop_least, set_key
from wcspsolve.jit.outcomes import EXHAUSTED, PAUSED
from wcspsolve.jit.random import draw
from wcspsolve.jit.record import Bytes, Ints, Record
from wcspsolve.kernel.core.state import ABSENT
from wcspsolve.strategies.elimination.buckets import (
    INFINITE,
    Elimination,
    first_cell,
    minimise_block,
    next_block,
    sum_block,
)
from wcspsolve.strategies.elimination.min_fill import (
    BIT_SCALE,
    SET_BITS,
    TIES,
    Ordering,
    begin_trial,
    eliminate,
    list_members,
    next_variable,
)

OUTSIDE = -1


class RegionSweep(Record):
    """The state of a sweep. The network's functions are the first factors, and a region's messages follow them."""

    elimination: Elimination  # its `value` is the solution, but 0 where a variable has yet to be decided
    ordering: Ordering  # of the region, whose variables it numbers as they were reached
    work: int
    most_variables: int  # of a region
    most_bits: int  # of a bucket
    message_room: int  # in cells, for all of a region's
    function_count: int
    tie: Ints  # by function: how much its variables need to change together

    # By variable
    variable_count: int
    solution: Ints
    size_bits: Ints
    is_pinned: Bytes  # no region has it
    member_start: Ints  # into `member`: its functions
    member: Ints
    place: Ints  # its number in the ordering, and then its step; or OUTSIDE
    is_listed: Bytes  # in the range being made
    is_covered: Bytes  # it has been deep in a region of this sweep
    seeds: Ints
    next_seed: int

    # The region
    rim: Heap  # the variables next to it while it grows, by their ties to it, negated
    reached: Ints
    eliminated: Ints  # by step: its variable
    bucket: Ints  # by step: its first factor, or OUTSIDE
    following: Ints  # by factor: the next in its bucket, or OUTSIDE


@kernel
def grow(r: RegionSweep, seed: int, most: int) -> None:
    """Reach at most so many variables. The next is the one that is tied most to those so far, give or take."""
    e, g, rim, count = r.elimination, r.ordering, r.rim, 0
    set_key(rim, seed, 0)
    while rim.count > 0 and count < most:
        x = pop_least(rim)
        r.reached[count], r.place[x], g.size_bits[count] = x, count, r.size_bits[x]
        count += 1
        for k in range(r.member_start[x], r.member_start[x + 1]):
            tie = r.tie[r.member[k]] + draw(g.generator, r.tie[r.member[k]])
            for slot in range(e.scope_start[r.member[k]], e.scope_start[r.member[k] + 1]):
                y = e.scope_variable[slot]
                if r.place[y] == OUTSIDE and not r.is_pinned[y]:
                    set_key(rim, y, (rim.key[y] if rim.place[y] >= 0 else count) - tie)
                r.work += 8
    for i in range(rim.count):
        rim.place[rim.items[i]] = -1
    g.variable_count, rim.count = count, 0


@kernel
def draw_graph(r: RegionSweep) -> None:
    """Give the ordering the edges among the variables that were reached."""
    e, g = r.elimination, r.ordering
    words = g.set_words = (g.variable_count + SET_BITS - 1) // SET_BITS
    for i in range(g.variable_count):
        x = r.reached[i]
        for word in range(words):
            g.edges[i * words + word] = g.stale[word] = 0
        for k in range(r.member_start[x], r.member_start[x + 1]):
            for slot in range(e.scope_start[r.member[k]], e.scope_start[r.member[k] + 1]):
                y = e.scope_variable[slot]
                if r.place[y] != OUTSIDE and y != x:
                    g.edges[i * words + r.place[y] // SET_BITS] |= 1 << r.place[y] % SET_BITS
                r.work += 2
    for i in range(g.variable_count):
        r.place[r.reached[i]] = OUTSIDE
        r.is_covered[r.reached[i]] |= 2 * i < g.variable_count


@kernel
def degree(g: Ordering, x: int) -> int:
    count = 0
    for word in range(g.set_words):
        count += count_bits(g.joined[x * g.set_words + word])
    g.work += g.set_words + 3
    return count


@kernel
def condition(g: Ordering, x: int) -> None:
    """Take a variable out of the graph without joining its neighbours."""
    words = g.set_words
    for i in range(list_members(g, g.joined, x * words, 0)):
        y = g.members[i]
        g.joined[y * words + x // SET_BITS] &= ~(1 << x % SET_BITS)
        g.stale[y // SET_BITS] |= 1 << y % SET_BITS
    g.fill[x] = ABSENT


@kernel
def order(r: RegionSweep) -> None:
    """Give a step to each variable that is not to keep its value."""
    g, room = r.ordering, r.message_room
    begin_trial(g)
    for _ in range(g.variable_count):
        x, bits = next_variable(g), 0
        count = list_members(g, g.joined, x * g.set_words, 0)
        for i in range(count):
            bits += g.size_bits[g.members[i]]
        cells = 1 << min((bits + BIT_SCALE - 1) // BIT_SCALE, 62)
        if bits + g.size_bits[x] <= r.most_bits and cells <= room:
            r.eliminated[g.eliminated], r.place[r.reached[x]] = r.reached[x], g.eliminated
            room -= cells
            eliminate(g, x)
        else:
            most = degree(g, x) * TIES + g.tie[x]
            for i in range(count):
                score = degree(g, g.members[i]) * TIES + g.tie[g.members[i]]
                if score > most:
                    x, most = g.members[i], score
            condition(g, x)


@kernel
def first_step(r: RegionSweep, factor: int) -> int:
    """Of the factor's variables, or ABSENT if none has one."""
    e, first = r.elimination, ABSENT
    for slot in range(e.scope_start[factor], e.scope_start[factor + 1]):
        if r.place[e.scope_variable[slot]] != OUTSIDE:
            first = min(first, r.place[e.scope_variable[slot]])
    r.work += 10
    return first


@kernel
def begin_region(r: RegionSweep, seed: int) -> None:
    e = r.elimination
    grow(r, seed, r.most_variables - draw(r.ordering.generator, 3 * r.most_variables // 4))
    draw_graph(r)
    order(r)
    e.step, e.step_count = 0, r.ordering.eliminated
    for step in range(e.step_count):
        x = r.eliminated[step]
        e.value[x], r.bucket[step] = 0, OUTSIDE
        for k in range(r.member_start[x], r.member_start[x + 1]):
            if first_step(r, r.member[k]) == step:
                r.following[r.member[k]], r.bucket[step] = r.bucket[step], r.member[k]


@kernel
def plan_step(r: RegionSweep) -> None:
    """Write its operands and its range, and make room for its message."""
    e = r.elimination
    x, message, factor = r.eliminated[e.step], r.function_count + e.step, r.bucket[e.step]
    operand, first, end = e.operand_start[e.step] + 1, e.range_start[e.step], e.range_start[e.step]
    e.operand[operand - 1] = message
    while factor != OUTSIDE:
        e.operand[operand] = factor
        for slot in range(e.scope_start[factor], e.scope_start[factor + 1]):
            y = e.scope_variable[slot]
            if r.place[y] > e.step and not r.is_listed[y]:
                e.range_variable[end], r.is_listed[y] = y, 1
                end += 1
        operand, factor = operand + 1, r.following[factor]
    e.range_variable[end], e.range_start[e.step + 1], e.operand_start[e.step + 1] = x, end + 1, operand
    cells, slots = 1, e.scope_start[message] - first
    for i in range(end - 1, first - 1, -1):
        y = e.range_variable[i]
        e.scope_variable[slots + i], e.scope_stride[slots + i], r.is_listed[y] = y, cells, 0
        cells *= e.size[y]
    e.scope_start[message + 1], e.factor_start[message + 1] = slots + end, e.factor_start[message] + cells
    for cell in range(e.factor_start[message], e.factor_start[message + 1]):
        e.cells[cell] = INFINITE
    if end > first:
        step = first_step(r, message)
        r.following[message], r.bucket[step] = r.bucket[step], message
    r.work += cells + 100


@kernel
def decide(r: RegionSweep) -> None:
    """Read off the region's best values, the last step's first. Ties fall at random, so that sweeps cross plateaus."""
    e = r.elimination
    for step in range(e.step_count - 1, -1, -1):
        x, least, ties = r.eliminated[step], INFINITE + 1, 0
        for a in range(e.size[x]):
            e.value[x], total = a, 0
            for i in range(e.operand_start[step] + 1, e.operand_start[step + 1]):
                total = min(total + e.cells[first_cell(e, e.operand[i])], INFINITE)
                r.work += 10
            if total < least:
                least, ties = total, 0
            ties += total == least
            if total == least and draw(r.ordering.generator, ties) == 0:
                r.solution[x] = a
        e.value[x], r.place[x] = r.solution[x], OUTSIDE
    e.step = e.step_count = 0


@entry
def run(r: RegionSweep, budget: int) -> int:
    """Returns PAUSED, or EXHAUSTED once every variable has been covered."""
    e, g, work_limit = r.elimination, r.ordering, r.work + budget
    while r.work < work_limit and not e.halt[0]:
        if e.step < e.step_count:
            plan_step(r)
            minimise_block(e, sum_block(e))
            while next_block(e):
                minimise_block(e, sum_block(e))
            e.step, e.block_size = e.step + 1, 0
            if e.step == e.step_count:
                decide(r)
        elif r.next_seed == r.variable_count:
            return EXHAUSTED
        else:
            seed = r.seeds[r.next_seed]
            r.next_seed += 1
            if not r.is_covered[seed] and not r.is_pinned[seed]:
                begin_region(r, seed)
        r.work, e.work, g.work = r.work + e.work + g.work + 2, 0, 0
    return PAUSED
