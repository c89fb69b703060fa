"""The limits of the columns at a node, and their propagation: none can give up more of a row than that can spare."""

from wcspsolve.jit.decorators import kernel
from wcspsolve.jit.record import Ints, Record

_PASSES = 20  # over all entries, after which wide columns are taken to creep


class IntegerRows(Record):
    count: int
    start: Ints
    columns: Ints  # by slot
    coefficients: Ints
    floors: Ints
    is_equation: Ints


class Box(Record):
    column_count: int
    lowest: Ints
    highest: Ints
    trail: Ints  # a column and its former limits, for each change in turn
    trail_size: int
    trail_room: int
    work: int

    rows: IntegerRows
    use_start: Ints  # by column, into `uses`
    uses: Ints  # the rows that hold it
    is_stale: Ints  # by row
    stale: Ints
    stale_count: int


@kernel
def narrow(box: Box, j: int, lowest: int, highest: int) -> None:
    """Nothing happens if the trail is full."""
    at = box.trail_size
    if at < box.trail_room:
        box.trail[at], box.trail[at + 1], box.trail[at + 2] = j, box.lowest[j], box.highest[j]
        box.lowest[j], box.highest[j], box.trail_size = lowest, highest, at + 3
        box.work += 10 + 2 * (box.use_start[j + 1] - box.use_start[j])
        for use in range(box.use_start[j], box.use_start[j + 1]):
            row = box.uses[use]
            if not box.is_stale[row]:
                box.is_stale[row], box.stale[box.stale_count], box.stale_count = 1, row, box.stale_count + 1


@kernel
def undo(box: Box, size: int) -> None:
    for at in range(box.trail_size - 3, size - 1, -3):
        box.lowest[box.trail[at]], box.highest[box.trail[at]] = box.trail[at + 1], box.trail[at + 2]
    box.trail_size = size


@kernel
def propagate(box: Box) -> bool:
    """Returns whether the rows can hold."""
    stop = box.work + _PASSES * (box.rows.start[box.rows.count] + 100)
    while box.stale_count and box.work < stop:
        box.stale_count -= 1
        row = box.stale[box.stale_count]
        holds = _revise(box, row, 1) and (not box.rows.is_equation[row] or _revise(box, row, -1))
        box.is_stale[row] = 0
        if not holds:
            return False
    return True


@kernel
def _revise(box: Box, row: int, sign: int) -> bool:
    rows, spare, widest = box.rows, -sign * box.rows.floors[row], 0
    for slot in range(rows.start[row], rows.start[row + 1]):
        coefficient, j = sign * rows.coefficients[slot], rows.columns[slot]
        spare += max(coefficient * box.highest[j], coefficient * box.lowest[j])
        widest = max(widest, abs(coefficient) * (box.highest[j] - box.lowest[j]))
    box.work += 8 + 2 * (rows.start[row + 1] - rows.start[row])
    if spare < 0 or widest <= spare:
        return spare >= 0
    for slot in range(rows.start[row], rows.start[row + 1]):
        coefficient, j = sign * rows.coefficients[slot], rows.columns[slot]
        if abs(coefficient) * (box.highest[j] - box.lowest[j]) > spare:
            if coefficient > 0:
                narrow(box, j, box.highest[j] - spare // coefficient, box.highest[j])
            else:
                narrow(box, j, box.lowest[j], box.lowest[j] + spare // -coefficient)
    return True
