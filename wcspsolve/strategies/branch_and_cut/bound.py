"""The linear program of a node, and what its duals and rays prove. They are rounded to integers, and any are valid."""

from wcspsolve.jit.decorators import kernel
from wcspsolve.jit.outcomes import FAILED
from wcspsolve.jit.record import Floats, Ints, Record
from wcspsolve.strategies.branch_and_cut.dual_simplex import DualSimplex, optimise
from wcspsolve.strategies.branch_and_cut.propagation import Box, IntegerRows, narrow

_RANGE = 2.0**60  # of every sum
_MARGIN = 0.01  # by which the simplex goes past the greatest cost of interest, for the rounding


class NodeProgram(Record):
    """Costs are without the program's constant."""

    box: Box
    rows: IntegerRows  # of the LP
    lp: DualSimplex
    costs: Ints
    widths: Ints  # by column, in the whole program
    dearest: int  # the sum of the costs' sizes over the widths; under 2 ** 59
    most: int  # the greatest cost of a point that might be better; of no greater size than `dearest + 1`
    bound: int  # on the cost of those points in the box

    cost_unit: Floats  # one number: what a cost of the LP stands for
    column_unit: Floats  # by column: what 1 is in the LP
    dual_unit: Floats  # by row: what 1 is in the program
    reach: Floats  # by row: the sum of the sizes of all its terms
    reduced: Ints  # by column


@kernel
def value_of(p: NodeProgram) -> float:
    """The objective as far as the simplex has raised it, unproved."""
    return p.lp.objective[0] * p.cost_unit[0]


@kernel
def solve_box(p: NodeProgram, cuts_off: bool, stop: int, last_pivot: int, may_factor: bool) -> int:
    """As `optimise`."""
    for j in range(p.box.column_count):
        p.lp.low[j], p.lp.high[j] = p.box.lowest[j] * p.column_unit[j], p.box.highest[j] * p.column_unit[j]
    p.box.work += p.box.column_count
    return optimise(p.lp, (p.most + _MARGIN) / p.cost_unit[0] if cuts_off else 1e300, stop, last_pivot, may_factor)


@kernel
def is_closed(p: NodeProgram, outcome: int) -> bool:
    """Whether the simplex's last outcome proves that the box has no better point. If not, reduced costs narrow it."""
    box, ray = p.box, p.lp.basis.vector
    if outcome == FAILED and 0 < _extent(p, ray) < 1e300 and _lagrangian(p, ray, _RANGE / _extent(p, ray), 0) > 0:
        return True
    extent = _extent(p, p.lp.duals)
    is_usable = extent < _RANGE / 2
    scale = int(_RANGE / ((extent if is_usable else 0.0) + p.dearest + 1))
    bound = _lagrangian(p, p.lp.duals, scale * 1.0 if is_usable else 0.0, scale)
    p.bound, spare = max(p.bound, -(-bound // scale)), p.most * scale - bound
    if p.bound > p.most:
        return True
    for j in range(box.column_count):
        if abs(p.reduced[j]) * (box.highest[j] - box.lowest[j]) > spare:
            if p.reduced[j] > 0:
                narrow(box, j, box.lowest[j], box.lowest[j] + spare // p.reduced[j])
            else:
                narrow(box, j, box.highest[j] - spare // -p.reduced[j], box.highest[j])
    return False


@kernel
def _extent(p: NodeProgram, duals: Floats) -> float:
    extent = 0.0
    for i in range(p.rows.count):
        extent += abs(duals[i]) * p.dual_unit[i] * p.reach[i]
    return extent


@kernel
def _lagrangian(p: NodeProgram, duals: Floats, factor: float, scale: int) -> int:
    """The least in the box of the costs times `scale`, less the rows' surpluses times the duals times `factor`."""
    box, rows, total = p.box, p.rows, 0
    for j in range(box.column_count):
        p.reduced[j] = p.costs[j] * scale
    for row in range(rows.count if factor > 0 else 0):
        multiplier = int(duals[row] * p.dual_unit[row] * factor)
        if multiplier > 0 or (multiplier < 0 and rows.is_equation[row]):
            total += multiplier * rows.floors[row]
            box.work += 8 + rows.start[row + 1] - rows.start[row]
            for slot in range(rows.start[row], rows.start[row + 1]):
                p.reduced[rows.columns[slot]] -= multiplier * rows.coefficients[slot]
    for j in range(box.column_count):
        total += min(p.reduced[j] * box.lowest[j], p.reduced[j] * box.highest[j])
    box.work += 3 * box.column_count + 4 * p.rows.count
    return total
