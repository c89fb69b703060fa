"""The cuts of one round, and Gomory's mixed-integer cut. Floating point proposes each, and integers derive it.

A cut is first written in *steps*: how far each column is from one end of its range in the box.
"""

from wcspsolve.jit.decorators import kernel
from wcspsolve.jit.heap import Heap
from wcspsolve.jit.record import Floats, Ints, Record
from wcspsolve.strategies.branch_and_cut.bound import NodeProgram
from wcspsolve.strategies.branch_and_cut.propagation import Box, IntegerRows

EXACT_MODULUS = 1 << 15
_LEVELS = 720720  # what the terms of a cut must add up to, where its modulus is too large for them to be exact
_LARGEST, _LARGEST_IF_WIDE = 5040, 720720  # coefficient of a cut; many fractions of these are integers
_UNSCALED = 1 << 40
_LEAST_FRACTION = 100  # of the right-hand side is one in so many
_NOISE = 1000
_SAFE_SUM = 2.0**57
_LEAST_DEPTH = 1e-3  # the distance by which a cut must miss the point


class CutRound(Record, unit="wcspsolve.strategies.branch_and_cut.separation"):
    program: NodeProgram
    box: Box
    tableau_rows: int  # that may be tried
    point: Floats
    is_cut: Ints  # by row of the LP
    work: int

    support: Ints  # the rows that are added up
    multipliers: Ints
    support_size: int
    steps: Ints  # by column: its coefficient in the cut at hand
    sign: Ints  # 1 if they are from its lower end, -1 if from the upper one, and 0 if it is not in `pattern`
    pattern: Ints
    pattern_size: int
    order: Heap
    weights: Ints  # by column, as an item
    lightest: Ints  # by value of a cut's left side: the least weight of items that reaches it
    packings: Ints  # those items, as bits

    cuts: IntegerRows
    room: int  # for their entries, and for as many cuts
    norms: Floats  # by cut
    scores: Floats
    direction: Floats  # by column
    entries_left: int  # that the chosen ones may have


@kernel
def include(r: CutRound, j: int, sign: int) -> None:
    r.sign[j], r.steps[j], r.pattern[r.pattern_size], r.pattern_size = sign, 0, j, r.pattern_size + 1


@kernel
def end_of(r: CutRound, j: int) -> int:
    return r.box.lowest[j] if r.sign[j] > 0 else r.box.highest[j]


@kernel
def forget(r: CutRound) -> None:
    for k in range(r.pattern_size):
        r.sign[r.pattern[k]] = 0
    r.work, r.pattern_size = r.work + 50 + 20 * r.pattern_size, 0


@kernel
def keep(r: CutRound, floor: int) -> None:
    """That the steps add up to at least the floor, if the point misses that. Short cuts score best."""
    cuts, lack, squares, reach = r.cuts, floor * 1.0, 0.0, abs(floor) * 1.0
    first = slot = cuts.start[cuts.count]
    for k in range(r.pattern_size if first + r.pattern_size < r.room else 0):
        j = r.pattern[k]
        if r.steps[j]:
            lack, squares = lack - r.steps[j] * abs(r.point[j] - end_of(r, j)), squares + r.steps[j] * 1.0 * r.steps[j]
            reach += abs(r.steps[j]) * (r.program.widths[j] + 1.0)
            cuts.columns[slot], cuts.coefficients[slot], slot = j, r.steps[j] * r.sign[j], slot + 1
    if slot > first and lack > _LEAST_DEPTH * squares**0.5 and reach < _SAFE_SUM:
        for at in range(first, slot):
            floor += cuts.coefficients[at] * end_of(r, cuts.columns[at])
        r.norms[cuts.count], r.scores[cuts.count] = squares**0.5, lack / (squares * (slot - first + 1)) ** 0.5
        cuts.floors[cuts.count], cuts.start[cuts.count + 1], cuts.count = floor, slot, cuts.count + 1


@kernel
def mixed_integer_cut(r: CutRound, modulus: int) -> None:
    """From the support times its multipliers, modulo an integer under 2 ** 31.

    With an integer surplus for each row, the sum says that non-negative integers t have sum(f t) = f0. Then
    sum(min(f / f0, (modulus - f) / (modulus - f0)) t) is at least 1.
    """
    rows, side, reach = r.program.rows, 0, 0.0
    for k in range(r.support_size):
        row, multiplier = r.support[k], r.multipliers[k] % modulus
        for slot in range(rows.start[row], rows.start[row + 1]):
            j = rows.columns[slot]
            if not r.sign[j]:
                include(r, j, -1 if 2 * r.point[j] > r.box.lowest[j] + r.box.highest[j] else 1)
            r.steps[j] = (r.steps[j] + multiplier * r.sign[j] * rows.coefficients[slot]) % modulus
        side = (side + multiplier * (_lack(r, row) % modulus)) % modulus
    levels = floor = side * (modulus - side) if modulus <= EXACT_MODULUS else _LEVELS
    if min(side, modulus - side) * _LEAST_FRACTION >= modulus:
        for k in range(r.pattern_size):
            r.steps[r.pattern[k]] = _rounded(r.steps[r.pattern[k]], side, modulus, levels)
        for k in range(r.support_size):
            row = r.support[k]
            weight = 0 if rows.is_equation[row] else _rounded(-r.multipliers[k] % modulus, side, modulus, levels)
            reach += weight * r.program.reach[row]
            if weight and reach < _SAFE_SUM:
                floor += weight * _lack(r, row)
                for slot in range(rows.start[row], rows.start[row + 1]):
                    r.steps[rows.columns[slot]] += weight * rows.coefficients[slot] * r.sign[rows.columns[slot]]
        if reach < _SAFE_SUM:
            keep(r, _scale_down(r, floor))
    forget(r)


@kernel
def _lack(r: CutRound, row: int) -> int:
    """What the row lacks with each column at its end."""
    rows, lack = r.program.rows, r.program.rows.floors[row]
    r.work += 10 + 6 * (rows.start[row + 1] - rows.start[row])
    for slot in range(rows.start[row], rows.start[row + 1]):
        lack -= rows.coefficients[slot] * end_of(r, rows.columns[slot])
    return lack


@kernel
def _rounded(residue: int, side: int, modulus: int, levels: int) -> int:
    if residue <= side:
        return (levels * residue + side - 1) // side
    return (levels * (modulus - residue) + modulus - side - 1) // (modulus - side)


@kernel
def _scale_down(r: CutRound, floor: int) -> int:
    """Returns the floor of the same cut with small coefficients. They are rounded up, but for mere noise."""
    largest, factor, divisor = 1, _LARGEST, 0
    for k in range(r.pattern_size):
        j = r.pattern[k]
        r.steps[j] *= r.box.lowest[j] < r.box.highest[j]
        largest = max(largest, abs(r.steps[j]))
        factor = _LARGEST_IF_WIDE if r.steps[j] and r.box.highest[j] - r.box.lowest[j] > 1 else factor
    coarsening = max(largest, abs(floor)) // _UNSCALED + 1
    largest = -(-largest // coarsening)
    factor = min(factor, largest)
    floor = floor // coarsening * factor
    for k in range(r.pattern_size):
        j = r.pattern[k]
        r.steps[j] = -(-r.steps[j] // coarsening)
        rest, width = r.steps[j] * factor % largest, r.box.highest[j] - r.box.lowest[j]
        is_noise = rest * (width * 1.0) * _NOISE <= largest - 1
        r.steps[j], floor = r.steps[j] * factor // largest + (not is_noise), floor - (rest * width if is_noise else 0)
        other = abs(r.steps[j])
        while other and divisor != 1:
            divisor, other = other, divisor % other
    for k in range(r.pattern_size if divisor > 1 else 0):
        r.steps[r.pattern[k]] //= divisor
    return -(-floor // (largest * max(divisor, 1)))
