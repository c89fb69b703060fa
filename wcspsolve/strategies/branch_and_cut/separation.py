"""One round of cuts, from the rows of the LP and from those of its tableau, and the choice among them."""

import numpy as np

from wcspsolve.jit.decorators import entry, kernel
from wcspsolve.jit.heap import new_heap, pop_least, set_key
from wcspsolve.jit.record import Floats, Ints, zeroed
from wcspsolve.strategies.branch_and_cut.basis import invert_row
from wcspsolve.strategies.branch_and_cut.bound import NodeProgram
from wcspsolve.strategies.branch_and_cut.cuts import EXACT_MODULUS, CutRound, mixed_integer_cut
from wcspsolve.strategies.branch_and_cut.knapsack_cuts import MOST_LEVEL, knapsack_cut
from wcspsolve.strategies.branch_and_cut.propagation import IntegerRows

CHOSEN = -1.0  # as a cut's score
_FINE_MODULUS = 720720 << 10  # for multipliers that have no small common denominator
_MOST_DIVISORS = 4
_MOST_COSINE = 0.9  # between two cuts of a round
_FRACTIONAL = 0.01


def new_round(p: NodeProgram, point: Floats, is_cut: Ints, most_entries: int) -> CutRound:
    count, room = len(point) + len(is_cut), 10 * most_entries
    cuts = IntegerRows(**zeroed((room + 1, "start columns coefficients floors is_equation")))
    by_column = "support multipliers steps sign pattern weights direction"
    arrays = zeroed((count, by_column), (MOST_LEVEL + 2, "lightest packings"))
    given = {"program": p, "box": p.box, "point": point, "is_cut": is_cut, "room": room, "entries_left": most_entries}
    return CutRound(**arrays, **given, cuts=cuts, order=new_heap(count), norms=np.empty(room), scores=np.empty(room))


@entry
def separate(r: CutRound, budget: int) -> int:
    for row in range(r.program.rows.count):
        if not r.is_cut[row] and r.work < budget // 2:
            _from_row(r, row)
    _from_tableau(r, budget)
    _choose(r)
    return 0


@kernel
def _from_row(r: CutRound, row: int) -> None:
    """If it nearly binds: covers, and the row divided by the coefficients of its fractional columns."""
    rows, surplus, heaviest, tried = r.program.rows, -1.0 * r.program.rows.floors[row], 0, 0
    r.work += 3 * (rows.start[row + 1] - rows.start[row])
    for slot in range(rows.start[row], rows.start[row + 1]):
        surplus += rows.coefficients[slot] * r.point[rows.columns[slot]]
        heaviest = max(heaviest, abs(rows.coefficients[slot]) * (_distance(r, rows.columns[slot]) > _FRACTIONAL))
    if heaviest <= 1 or 2 * surplus > heaviest:
        return
    for sign in range(1, -2 * rows.is_equation[row], -2):
        knapsack_cut(r, row, sign, 1 - 1e-6)
        knapsack_cut(r, row, sign, 0.7)
    r.support[0], r.multipliers[0], r.support_size = row, 1, 1
    for slot in range(rows.start[row], rows.start[row + 1]):
        divisor = abs(rows.coefficients[slot])
        if tried < _MOST_DIVISORS and divisor > 1 and _distance(r, rows.columns[slot]) > _FRACTIONAL:
            mixed_integer_cut(r, divisor)
            tried += 1


@kernel
def _distance(r: CutRound, j: int) -> float:
    return abs(r.point[j] - int(r.point[j] + 0.5))


@kernel
def _from_tableau(r: CutRound, budget: int) -> None:
    """The rows of the most fractional columns, and of narrow ones first."""
    p, b = r.program, r.program.lp.basis
    for row in range(b.row_count):
        if b.head[row] < b.first_slack and _distance(r, b.head[row]) > _FRACTIONAL:
            set_key(r.order, row, int(1024 * p.widths[b.head[row]] / _distance(r, b.head[row])))
    for _ in range(min(r.order.count, r.tableau_rows)):
        row, r.support_size = pop_least(r.order), 0
        if r.work < budget:
            invert_row(b, row)
            r.work += 4 * b.row_count + b.etas.start[b.eta_count]
            modulus = 1
            for i in range(b.row_count):
                multiplier = b.vector[i] * p.dual_unit[i] / p.cost_unit[0] / p.column_unit[b.head[row]]
                b.vector[i] = multiplier - int(multiplier) + (multiplier < 0) if abs(multiplier) < 1e9 else 0.0
                if b.vector[i] and modulus != _FINE_MODULUS:
                    modulus *= _denominator(b.vector[i] * modulus, 1e-9 * modulus)
                    modulus = modulus if modulus <= EXACT_MODULUS else _FINE_MODULUS
            for i in range(b.row_count):
                r.support[r.support_size], r.multipliers[r.support_size] = i, int(b.vector[i] * modulus + 0.5) % modulus
                r.support_size += r.multipliers[r.support_size] != 0
            mixed_integer_cut(r, modulus)


@kernel
def _denominator(number: float, error: float) -> int:
    """The least that makes it nearly an integer, by continued fractions; or some one over EXACT_MODULUS."""
    rest, earlier, denominator = number - int(number), 0, 1
    while abs(number * denominator - int(number * denominator + 0.5)) > error * denominator:
        if denominator > EXACT_MODULUS or rest * EXACT_MODULUS < 1:
            return EXACT_MODULUS + 1
        whole = int(1 / rest)
        rest, earlier, denominator = 1 / rest - whole, denominator, whole * denominator + earlier
    return denominator


@kernel
def _choose(r: CutRound) -> None:
    """Again and again the best, which rules out those that are nearly parallel to it."""
    cuts = r.cuts
    while r.entries_left > 0:
        best = 0
        for cut in range(cuts.count):
            best = cut if r.scores[cut] > r.scores[best] else best
        if cuts.count == 0 or r.scores[best] <= 0:
            return
        r.scores[best], r.entries_left = CHOSEN, r.entries_left - (cuts.start[best + 1] - cuts.start[best])
        for slot in range(cuts.start[best], cuts.start[best + 1]):
            r.direction[cuts.columns[slot]] = cuts.coefficients[slot] / r.norms[best]
        for cut in range(cuts.count):
            product = 0.0
            for slot in range(cuts.start[cut], cuts.start[cut + 1] if r.scores[cut] > 0 else 0):
                product += cuts.coefficients[slot] * r.direction[cuts.columns[slot]]
            r.scores[cut] = 0.0 if product > _MOST_COSINE * r.norms[cut] else r.scores[cut]
        for slot in range(cuts.start[best], cuts.start[best + 1]):
            r.direction[cuts.columns[slot]] = 0.0
        r.work += 4 * cuts.count + cuts.start[cuts.count] // 2
