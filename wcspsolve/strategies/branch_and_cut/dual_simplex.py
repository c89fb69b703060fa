"""The dual simplex method, with steepest edges and a ratio test that flips columns (Koberstein, 2005).

Every column has two limits, the slacks too, so any basis is dual feasible once the other columns are at their cheaper
ends. The rows add up to 0 with their slacks. All of this only proposes: see `bound`.
"""

import numpy as np

from wcspsolve.jit.decorators import kernel
from wcspsolve.jit.outcomes import CONSISTENT, FAILED, PAUSED
from wcspsolve.jit.record import Floats, Ints, Record, zeroed
from wcspsolve.strategies.branch_and_cut.basis import (
    MOST_UPDATES,
    NEGLIGIBLE,
    Basis,
    add_line,
    begin_eta,
    extend_eta,
    factor,
    has_room,
    invert_row,
    solve,
    solve_transposed,
)

_PRIMAL_TOLERANCE, _DUAL_TOLERANCE, _LEAST_PIVOT = 1e-8, 1e-10, 1e-9  # entries and costs are scaled to about 1
_NOISE = 1e-6  # an infeasibility below this is not believed
_MOST_GROUPS = 64  # of columns that one ratio test passes, as each takes a scan of the rest
_POOR_PIVOT = 0.01  # beside that of the group before, which is then taken instead
_NONE = -1


class DualSimplex(Record):
    basis: Basis
    column_count: int  # with the slacks
    pivots: int  # so far
    objective: Floats  # one number, which only rises
    aging: int  # the work that the etas of pivots have caused since the last factoring

    cost: Floats  # by column
    low: Floats
    high: Floats
    value: Floats
    reduced: Floats
    weight: Floats  # of a basic one: the squared length of its row of the inverse
    alpha: Floats  # the pivot row
    movable: Ints  # those that are not fixed
    movable_count: int
    candidates: Ints

    duals: Floats  # by row
    entering: Floats
    shift: Floats


def new_dual_simplex(basis: Basis, cost: Floats, low: Floats, high: Floats, weight: Floats) -> DualSimplex:
    spare = zeroed((len(cost), "value reduced alpha movable candidates"), (basis.row_count, "duals entering shift"))
    given = {"basis": basis, "cost": cost, "low": low, "high": high, "weight": weight, "objective": np.zeros(1)}
    return DualSimplex(**spare, **given, column_count=len(cost), aging=1)


@kernel
def work_of(lp: DualSimplex) -> int:
    return lp.basis.work + lp.basis.rows.work + lp.basis.columns.work + lp.basis.etas.work


@kernel
def optimise(lp: DualSimplex, cutoff: float, stop: int, last_pivot: int, may_factor: bool) -> int:
    """CONSISTENT at the optimum or above the cutoff. FAILED if there is no point, with a ray in the basis's `vector`.

    PAUSED when the work is at `stop`, or the pivots at the last.
    """
    b, is_fresh = lp.basis, False
    while True:
        is_full = b.eta_count - b.factor_count >= MOST_UPDATES or not has_room(b)
        if is_full or (may_factor and lp.aging > b.factor_work):
            factor(b)
            lp.aging, is_fresh = 0, False
        if not is_fresh:
            _refresh(lp)
            is_fresh = True
        row = _leaving_row(lp)
        if row == _NONE or lp.objective[0] > cutoff:
            return CONSISTENT
        if lp.pivots >= last_pivot or not has_room(b):
            return PAUSED
        lp.pivots += 1
        if not _pivot(lp, row):
            return FAILED
        if work_of(lp) >= stop:
            return PAUSED


@kernel
def _refresh(lp: DualSimplex) -> None:
    """Work out the duals and the values from the basis and the limits."""
    b, count, objective = lp.basis, 0, 0.0
    for i in range(b.row_count):
        lp.duals[i], lp.shift[i] = lp.cost[b.head[i]], 0.0
    solve_transposed(b, lp.duals)
    for j in range(lp.column_count):
        lp.reduced[j] = lp.cost[j]
    for i in range(b.row_count):
        if lp.duals[i] != 0:
            add_line(b.rows, i, -lp.duals[i], lp.reduced)
    for j in range(lp.column_count):
        lp.movable[count] = j
        count += lp.low[j] < lp.high[j]
        if b.side[j] != 0:
            b.side[j] = -b.side[j] if lp.reduced[j] * b.side[j] < -2 * _DUAL_TOLERANCE else b.side[j]
            lp.value[j] = lp.low[j] if b.side[j] > 0 else lp.high[j]
            if lp.value[j] != 0:
                add_line(b.columns, j, -lp.value[j], lp.shift)
                objective += lp.cost[j] * lp.value[j]
    solve(b, lp.shift)
    for i in range(b.row_count):
        lp.value[b.head[i]] = lp.shift[i]
        objective += lp.cost[b.head[i]] * lp.shift[i]
    lp.objective[0], lp.movable_count = objective, count
    b.work += 3 * lp.column_count + 3 * b.row_count


@kernel
def _leaving_row(lp: DualSimplex) -> int:
    b, row, best = lp.basis, _NONE, 0.0
    for i in range(b.row_count):
        j = b.head[i]
        excess = max(lp.low[j] - lp.value[j], lp.value[j] - lp.high[j])
        if excess > _PRIMAL_TOLERANCE and excess * excess > best * lp.weight[j]:
            row, best = i, excess * excess / lp.weight[j]
    return row


@kernel
def _pivot(lp: DualSimplex, row: int) -> bool:
    """Returns False if no column can bring this row's within its limits."""
    b, leaving = lp.basis, lp.basis.head[row]
    target = min(max(lp.value[leaving], lp.low[leaving]), lp.high[leaving])
    excess = lp.value[leaving] - target
    sign = 1.0 if excess > 0 else -1.0
    invert_row(b, row)
    for j in range(lp.column_count):
        lp.alpha[j] = 0.0
    for i in range(b.row_count):
        b.vector[i], lp.entering[i], lp.shift[i] = sign * b.vector[i], 0.0, 0.0
        if b.vector[i] != 0:
            add_line(b.rows, i, b.vector[i], lp.alpha)
    b.work += 100 + lp.column_count // 4 + 3 * lp.movable_count + 7 * b.row_count
    lp.aging += 3 * (b.etas.start[b.eta_count] - b.etas.start[b.factor_count]) + 8 * (b.eta_count - b.factor_count)
    column = _entering_column(lp, abs(excess))
    if column == _NONE:
        lp.value[leaving] = target
        return abs(excess) < _NOISE
    add_line(b.columns, column, 1.0, lp.entering)
    solve(b, lp.entering)
    if not abs(sign * lp.entering[row] - lp.alpha[column]) <= _NOISE * abs(lp.alpha[column]):
        lp.aging = b.factor_work + 1  # rounding has spoilt the inverse
        if b.eta_count > b.factor_count or not abs(lp.entering[row]) > _LEAST_PIVOT:
            lp.weight[leaving] *= 100
            return True
    step = max(lp.reduced[column] / lp.alpha[column], 0.0)
    _move_duals(lp, step, column)
    lp.objective[0] += step * abs(excess)
    lp.reduced[column], lp.reduced[leaving] = 0.0, -sign * step
    _exchange(lp, row, column, target, sign)
    return True


@kernel
def _entering_column(lp: DualSimplex, excess: float) -> int:
    """Groups of columns with nearly the same ratio are passed while flipping them leaves some of the excess."""
    b, count, best = lp.basis, 0, _NONE
    for k in range(lp.movable_count):
        j = lp.candidates[count] = lp.movable[k]
        count += lp.alpha[j] * b.side[j] > _LEAST_PIVOT
    for _ in range(_MOST_GROUPS):
        if count == 0:
            return best if excess < _NOISE else _NONE
        ratio, earlier, best, kept = 1e300, best, _NONE, 0
        b.work += 6 * count
        for k in range(count):
            j = lp.candidates[k]
            ratio = min(ratio, (max(lp.reduced[j] * b.side[j], 0.0) + _DUAL_TOLERANCE) / abs(lp.alpha[j]))
        for k in range(count):
            j = lp.candidates[k]
            if lp.reduced[j] * b.side[j] > ratio * abs(lp.alpha[j]) * (1 + NEGLIGIBLE):
                lp.candidates[kept], kept = j, kept + 1
            else:
                excess -= abs(lp.alpha[j]) * (lp.high[j] - lp.low[j])
                best = j if best == _NONE or abs(lp.alpha[j]) > abs(lp.alpha[best]) else best
        count = kept
        if excess <= _PRIMAL_TOLERANCE:
            return earlier if earlier != _NONE and abs(lp.alpha[best]) < _POOR_PIVOT * abs(lp.alpha[earlier]) else best
    return best


@kernel
def _move_duals(lp: DualSimplex, step: float, column: int) -> None:
    """The columns whose reduced costs change sign go to their other ends, and the basic ones follow."""
    b, has_flipped = lp.basis, False
    for k in range(lp.movable_count):
        j = lp.movable[k]
        lp.reduced[j] -= step * lp.alpha[j]
        if lp.reduced[j] * b.side[j] < -2 * _DUAL_TOLERANCE and j != column:
            change, has_flipped = b.side[j] * (lp.high[j] - lp.low[j]), True
            lp.value[j], b.side[j] = lp.value[j] + change, -b.side[j]
            lp.objective[0] += lp.reduced[j] * change
            add_line(b.columns, j, change, lp.shift)
    if has_flipped:
        solve(b, lp.shift)
        for i in range(b.row_count):
            lp.value[b.head[i]] -= lp.shift[i]
    for i in range(b.row_count):
        lp.duals[i] += step * b.vector[i]


@kernel
def _exchange(lp: DualSimplex, row: int, column: int, target: float, sign: float) -> None:
    """The row's basic column goes to its limit `target`, and the entering one takes its place."""
    b, leaving, pivot, weight = lp.basis, lp.basis.head[row], lp.entering[row], 0.0
    for i in range(b.row_count):
        weight += b.vector[i] * b.vector[i]
    solve(b, b.vector)
    step = (lp.value[leaving] - target) / pivot
    begin_eta(b, row, pivot)
    for i in range(b.row_count):
        if abs(lp.entering[i]) > NEGLIGIBLE:
            j, ratio = b.head[i], lp.entering[i] / pivot
            lp.value[j] -= step * lp.entering[i]
            lp.weight[j] = max(lp.weight[j] + ratio * (ratio * weight - 2 * sign * b.vector[i]), 1e-4)
            extend_eta(b, i, lp.entering[i])
            b.work += 6
    lp.value[leaving], lp.value[column], lp.weight[column] = target, lp.value[column] + step, weight / pivot / pivot
    b.head[row], b.side[column], b.side[leaving] = column, 0.0, -sign
