"""Cost shifting on a join graph (Ihler et al., 2012), in the order and with the weights of TRW-S (Kolmogorov, 2006).

A cluster's costs are the sum of its functions and of a table on each of its edges. The cluster at the other end counts
that table negated, so every assignment keeps its total, and the least costs of the clusters add up to a bound. A pass
visits the clusters in order. Each moves a share of its minima, by the values of an edge's variables, to the clusters
ahead. Only the edges' tables are stored, each with the sign that it has for the cluster that is visited next.

A *round* is a pass backwards and one forwards. Before it, the tables move on as they did in the last one. That
*momentum* takes several times fewer rounds, and gets past points at which plain passes stall.
"""

from wcspsolve.jit.decorators import entry, kernel
from wcspsolve.jit.outcomes import EXHAUSTED, PAUSED
from wcspsolve.jit.record import Bytes, Ints, Record
from wcspsolve.strategies.elimination.buckets import (
    INFINITE,
    LARGEST_UPPER,
    Elimination,
    cells_of,
    first_cell,
    next_block,
    sum_block,
)

SHARE_BITS = 12
MOMENTUM_BITS, MOST_MOMENTUM = 8, 235  # 0.92; with more, the bound swings for longer than it gains
BACKWARDS, FORWARDS, DECODING = range(3)


class CostShifting(Record):
    """The state of the rounds. A cluster is a step, whose operands are its later edges, its earlier ones, the rest."""

    elimination: Elimination
    phase: int
    work: int
    rounds: int
    most_rounds: int
    lower: int  # the sum of the least costs that the pass has met; a bound once it has ended
    most_cell: int  # of an edge, either way, so that no sum overflows
    edge_start: int  # in the elimination's cells
    edge_cells: int
    before: Ints  # the edges' cells, as the round before the last left them

    later_count: Ints  # by cluster
    earlier_count: Ints
    minima: Ints  # of the cluster being visited: its least cost, then a cell for each cell of the edges ahead

    solution: Ints  # by variable, once it has been decoded
    is_decoded: Bytes
    undecoded: Ints  # the variables of a cluster


@kernel
def begin_visit(c: CostShifting, first: int, end: int) -> None:
    e, cells = c.elimination, 1
    for i in range(first, end):
        cells += cells_of(e, e.operand[i])
    for cell in range(cells):
        c.minima[cell] = INFINITE
    e.work += cells


@kernel
def project_block(c: CostShifting, first: int, end: int) -> None:
    e, start, size = c.elimination, 1, c.elimination.block_size
    for i in range(first, end):
        edge, offsets = e.operand[i], (i - e.operand_start[e.step]) * size
        origin = start + first_cell(e, edge) - e.factor_start[edge]
        for cell in range(size):
            place = origin + e.block_offset[offsets + cell]
            c.minima[place] = min(c.minima[place], e.block_sum[cell])
        start += cells_of(e, edge)
    least = c.minima[0]
    for cell in range(size):
        least = min(least, e.block_sum[cell])
    c.minima[0] = least
    e.work += (end - first) * size


@kernel
def end_visit(c: CostShifting, first: int, end: int) -> None:
    """What a cluster forbids becomes INFINITE on its edges, and so for good in the clusters at their other ends."""
    e, least, start, most = c.elimination, c.minima[0], 1, c.most_cell
    c.lower = min(c.lower + least, INFINITE)
    part = (1 << SHARE_BITS) // max(c.earlier_count[e.step], c.later_count[e.step], 1)
    for i in range(first, end):
        origin, cells = e.factor_start[e.operand[i]], cells_of(e, e.operand[i])
        for cell in range(cells):
            cost = c.minima[start + cell]
            share = min(cost - least, most) * part >> SHARE_BITS
            e.cells[origin + cell] = min(share - e.cells[origin + cell], most) if cost < LARGEST_UPPER else INFINITE
        start += cells
    e.work += start


@kernel
def visit_block(c: CostShifting) -> bool:
    """Returns whether that was the cluster's last."""
    e = c.elimination
    first, end = e.operand_start[e.step] + 1, e.operand_start[e.step] + 1 + c.later_count[e.step]
    if c.phase == BACKWARDS:
        first, end = end, end + c.earlier_count[e.step]
    if e.block_size == 0:
        begin_visit(c, first, end)
    sum_block(e)
    project_block(c, first, end)
    if next_block(e):
        return False
    end_visit(c, first, end)
    e.block_size = 0
    return True


@kernel
def add_momentum(c: CostShifting) -> None:
    """It builds up over the first rounds, as in Nesterov's method."""
    e, momentum = c.elimination, min((c.rounds << MOMENTUM_BITS) // (c.rounds + 3), MOST_MOMENTUM) * (c.rounds > 1)
    for cell in range(c.edge_cells):
        cost = e.cells[c.edge_start + cell]
        if cost < INFINITE:
            moved = cost + ((cost - c.before[cell]) * momentum >> MOMENTUM_BITS)
            e.cells[c.edge_start + cell], c.before[cell] = max(min(moved, c.most_cell), -c.most_cell), cost
    e.work += 2 * c.edge_cells


@kernel
def decode(c: CostShifting) -> None:
    """Give a cluster's new variables their best values, by its functions and what the earlier clusters have sent."""
    e, count, least = c.elimination, 0, INFINITE + 1
    for i in range(e.range_start[e.step], e.range_start[e.step + 1]):
        x = c.undecoded[count] = e.range_variable[i]
        count, c.is_decoded[x] = count + 1 - c.is_decoded[x], 1
    turning = 0
    while turning < count:
        total = 0
        for i in range(e.operand_start[e.step] + 1 + c.later_count[e.step], e.operand_start[e.step + 1]):
            total = min(total + e.cells[first_cell(e, e.operand[i])], INFINITE)
            e.work += 10
        for i in range(count if total < least else 0):
            c.solution[c.undecoded[i]] = e.value[c.undecoded[i]]
        least, turning = min(least, total), 0
        while turning < count and e.value[c.undecoded[turning]] + 1 == e.size[c.undecoded[turning]]:
            e.value[c.undecoded[turning]], turning = 0, turning + 1
        if turning < count:
            e.value[c.undecoded[turning]] += 1
    for i in range(count):
        e.value[c.undecoded[i]] = c.solution[c.undecoded[i]]
    e.work += 20


@kernel
def advance(c: CostShifting, budget: int) -> int:
    """Returns PAUSED, or EXHAUSTED at `most_rounds` or after DECODING. Each of these starts from the last cluster."""
    e, last = c.elimination, c.elimination.step_count - 1
    work_limit = e.work + budget
    while e.work < work_limit and not e.halt[0]:
        if c.phase == DECODING:
            decode(c)
            e.step -= 1
            if e.step < 0:
                c.phase, e.step = BACKWARDS, last
                return EXHAUSTED
            continue
        if c.phase == BACKWARDS and e.step == last and e.block_size == 0:
            add_momentum(c)
        if not visit_block(c):
            continue
        if c.phase == FORWARDS and e.step == last:
            c.phase, c.rounds = BACKWARDS, c.rounds + 1
            if c.rounds >= c.most_rounds:
                return EXHAUSTED
        elif c.phase == BACKWARDS and e.step == 0:
            c.phase, c.lower = FORWARDS, 0
        else:
            e.step += 1 if c.phase == FORWARDS else -1
    return PAUSED


@entry
def run(c: CostShifting, budget: int) -> int:
    """The elimination counts half as much again as these steps take, as their tables stay in the processor's cache."""
    outcome = advance(c, budget + budget // 2)
    c.work = c.elimination.work * 2 // 3
    return outcome
