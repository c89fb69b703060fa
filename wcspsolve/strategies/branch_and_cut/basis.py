"""The inverse of a basis in product form: its LU factors, and one more elementary matrix, or *eta*, for each pivot.

The last columns of the matrix are the rows' slacks. They are unit vectors, which need no eta.
"""

import numpy as np

from wcspsolve.jit.decorators import entry, kernel
from wcspsolve.jit.heap import Heap, new_heap, pop_least, set_key
from wcspsolve.jit.record import Floats, Ints, Record, ShortInts, zeroed

MOST_UPDATES = 200  # between two factorings
NEGLIGIBLE = 1e-13
_SINGULAR = 1e-10
_STABLE = 0.05  # a pivot is at least this part of the largest that its column offers
_FREE = -1  # as the head of a row, while factoring


class SparseLines(Record):
    """The rows or the columns of a matrix."""

    start: Ints
    index: ShortInts
    entry: Floats
    work: int


class Basis(Record):
    row_count: int
    first_slack: int
    rows: SparseLines
    columns: SparseLines
    head: Ints  # by row: its basic column
    side: Floats  # by column: 1 at its lower limit, -1 at its upper one, and 0 if it is basic
    vector: Floats  # by row
    work: int

    etas: SparseLines  # each without its pivot
    eta_count: int
    eta_room: int  # for entries
    sequence: Ints  # the etas in the order in which they apply
    pivot_row: Ints  # by eta
    reciprocal: Floats  # by eta: of its pivot
    factorings: int  # so far
    factor_count: int  # of the etas that the last one made
    factor_work: int

    waiting: Heap  # while factoring: the basic columns without a row, by their entries in free rows
    load: Ints  # by row: its entries in those columns
    pattern: Ints  # the rows in which `vector` may not be 0
    pattern_size: int
    is_in_pattern: Ints
    postponed: Ints  # the etas of the upper factor


def new_basis(rows: SparseLines, columns: SparseLines, side: Floats) -> Basis:
    """It has yet to be factored, which mends `side` if that is no basis."""
    count = len(rows.start) - 1
    most_etas, room = 2 * count + MOST_UPDATES + 2, 6 * len(rows.index) + count * min(count + MOST_UPDATES, 400)
    etas = SparseLines(start=np.zeros(most_etas, np.int64), index=np.empty(room, np.int32), entry=np.empty(room))
    return Basis(
        **zeroed((count, "head load pattern is_in_pattern postponed"), (most_etas, "sequence pivot_row reciprocal")),
        row_count=count,
        first_slack=len(side) - count,
        rows=rows,
        columns=columns,
        side=side,
        vector=np.zeros(count),
        etas=etas,
        eta_room=room,
        waiting=new_heap(len(side)),
    )


@kernel
def add_line(lines: SparseLines, line: int, factor: float, target: Floats) -> None:
    lines.work += 6 + lines.start[line + 1] - lines.start[line]
    for slot in range(lines.start[line], lines.start[line + 1]):
        target[lines.index[slot]] += factor * lines.entry[slot]


@kernel
def solve(b: Basis, vector: Floats) -> None:
    """Multiply a column by the inverse."""
    b.work += 2 * b.eta_count
    for k in range(b.eta_count):
        eta = b.sequence[k]
        if abs(vector[b.pivot_row[eta]]) > NEGLIGIBLE:
            vector[b.pivot_row[eta]] *= b.reciprocal[eta]
            add_line(b.etas, eta, -vector[b.pivot_row[eta]], vector)


@kernel
def solve_transposed(b: Basis, vector: Floats) -> None:
    """Multiply a row by the inverse."""
    etas = b.etas
    b.work += 4 * b.eta_count + etas.start[b.eta_count]
    for k in range(b.eta_count - 1, -1, -1):
        eta = b.sequence[k]
        total = vector[b.pivot_row[eta]]
        for slot in range(etas.start[eta], etas.start[eta + 1]):
            total -= etas.entry[slot] * vector[etas.index[slot]]
        vector[b.pivot_row[eta]] = total * b.reciprocal[eta] if abs(total) > NEGLIGIBLE else 0.0


@entry
def invert_row(b: Basis, row: int) -> int:
    """Put this row of the inverse in `vector`."""
    for i in range(b.row_count):
        b.vector[i] = 1.0 if i == row else 0.0
    solve_transposed(b, b.vector)
    return 0


@kernel
def begin_eta(b: Basis, row: int, pivot: float) -> None:
    eta = b.eta_count
    b.sequence[eta], b.pivot_row[eta], b.reciprocal[eta] = eta, row, 1 / pivot
    b.etas.start[eta + 1], b.eta_count = b.etas.start[eta], eta + 1


@kernel
def extend_eta(b: Basis, row: int, amount: float) -> None:
    if abs(amount) > NEGLIGIBLE and row != b.pivot_row[b.eta_count - 1]:
        slot = b.etas.start[b.eta_count]
        b.etas.index[slot], b.etas.entry[slot], b.etas.start[b.eta_count] = row, amount, slot + 1


@kernel
def has_room(b: Basis) -> bool:
    return b.etas.start[b.eta_count] + b.row_count <= b.eta_room


@kernel
def factor(b: Basis) -> None:
    """Rows with one entry go first, and then the sparsest column. Slacks replace those that depend on others."""
    columns, before = b.columns, b.work
    b.eta_count, b.factorings = 0, b.factorings + 1
    for i in range(b.row_count):
        b.head[i], b.load[i], b.vector[i] = b.first_slack + i if b.side[b.first_slack + i] == 0 else _FREE, 0, 0.0
    for j in range(b.first_slack):
        if b.side[j] == 0:
            count = 0
            for slot in range(columns.start[j], columns.start[j + 1]):
                b.load[columns.index[slot]] += 1
                count += b.head[columns.index[slot]] == _FREE
            set_key(b.waiting, j, count)
            b.side[j] = 1.0
    _take_singleton_rows(b)
    first, postponed, lower_end = b.eta_count, 0, b.eta_count
    while b.waiting.count:
        j = pop_least(b.waiting)
        if b.side[j] != 0:
            _load_column(b, j, first, lower_end)
            row = _choose_pivot(b)
            if row != _FREE and has_room(b):
                if _eliminate(b, j, row):
                    b.sequence[lower_end], lower_end = b.eta_count - 2, lower_end + 1
                b.postponed[postponed], postponed = b.eta_count - 1, postponed + 1
            for k in range(b.pattern_size):
                b.vector[b.pattern[k]], b.is_in_pattern[b.pattern[k]] = 0.0, 0
    for k in range(postponed):
        b.sequence[lower_end + k] = b.postponed[postponed - 1 - k]
    for i in range(b.row_count):
        if b.head[i] == _FREE:
            b.head[i], b.side[b.first_slack + i] = b.first_slack + i, 0.0
    b.work += b.first_slack + 4 * b.row_count + 50 * b.eta_count + 8 * b.etas.start[b.eta_count]
    b.factor_count, b.factor_work = b.eta_count, b.work - before


@kernel
def _take_singleton_rows(b: Basis) -> None:
    """The column of such a row is an eta as it stands, since no later one has an entry there."""
    rows, columns, stack, count = b.rows, b.columns, b.pattern, 0
    for i in range(b.row_count):
        if b.head[i] == _FREE and b.load[i] == 1:
            stack[count], count = i, count + 1
    while count:
        row, count = stack[count - 1], count - 1
        b.work += rows.start[row + 1] - rows.start[row]
        for at in range(rows.start[row], rows.start[row + 1]):
            j = rows.index[at]
            if b.waiting.place[j] >= 0 and b.side[j] != 0 and abs(rows.entry[at]) > _SINGULAR:
                b.head[row], b.side[j] = j, 0.0
                begin_eta(b, row, rows.entry[at])
                for slot in range(columns.start[j], columns.start[j + 1]):
                    i = columns.index[slot]
                    extend_eta(b, i, columns.entry[slot])
                    b.load[i] -= 1
                    if b.head[i] == _FREE and b.load[i] == 1:
                        stack[count], count = i, count + 1


@kernel
def _load_column(b: Basis, j: int, first: int, end: int) -> None:
    """Into `vector`, through the lower factor so far, which is this part of the sequence."""
    b.pattern_size = 0
    _add_to_pattern(b, b.columns, j, 1.0)
    for k in range(b.pattern_size):
        b.load[b.pattern[k]] -= 1
    b.work += 2 * (end - first)
    for k in range(first, end):
        eta = b.sequence[k]
        if b.vector[b.pivot_row[eta]] != 0:
            b.vector[b.pivot_row[eta]] *= b.reciprocal[eta]
            _add_to_pattern(b, b.etas, eta, -b.vector[b.pivot_row[eta]])


@kernel
def _add_to_pattern(b: Basis, lines: SparseLines, line: int, factor: float) -> None:
    b.work += 3 * (lines.start[line + 1] - lines.start[line])
    for slot in range(lines.start[line], lines.start[line + 1]):
        i = lines.index[slot]
        b.vector[i] += factor * lines.entry[slot]
        if not b.is_in_pattern[i]:
            b.is_in_pattern[i], b.pattern[b.pattern_size], b.pattern_size = 1, i, b.pattern_size + 1


@kernel
def _choose_pivot(b: Basis) -> int:
    """The free row with the fewest entries, among those that are stable."""
    least, best = _SINGULAR, _FREE
    for k in range(b.pattern_size):
        if b.head[b.pattern[k]] == _FREE:
            least = max(least, _STABLE * abs(b.vector[b.pattern[k]]))
    for k in range(b.pattern_size):
        i = b.pattern[k]
        if b.head[i] == _FREE and abs(b.vector[i]) > least and (best == _FREE or b.load[i] < b.load[best]):
            best = i
    return best


@kernel
def _eliminate(b: Basis, j: int, row: int) -> bool:
    """Make an eta of the upper factor. Returns whether one of the lower came first, for the entries in free rows."""
    b.head[row], b.side[j], pivot, rows = j, 0.0, b.vector[row], b.rows
    for k in range(b.pattern_size):
        if b.head[b.pattern[k]] == _FREE and abs(b.vector[b.pattern[k]]) > NEGLIGIBLE:
            if b.vector[row] != 0:
                begin_eta(b, row, pivot)
                b.vector[row], pivot = 0.0, 1.0
            extend_eta(b, b.pattern[k], b.vector[b.pattern[k]])
    begin_eta(b, row, pivot)
    for k in range(b.pattern_size):
        if b.head[b.pattern[k]] != _FREE:
            extend_eta(b, b.pattern[k], b.vector[b.pattern[k]])
    b.work += rows.start[row + 1] - rows.start[row]
    for slot in range(rows.start[row], rows.start[row + 1]):
        if b.waiting.place[rows.index[slot]] >= 0:
            set_key(b.waiting, rows.index[slot], b.waiting.key[rows.index[slot]] - 1)
    return b.vector[row] == 0
