"""Message passing among values, pairs of values and triangles of variables, in 32-bit integers.

A triangle costs the sum of three matrices, one for each of its *sides*: what that edge has given it so far. Edges and
variables take turns, as in sequential reweighted message passing (Kolmogorov, 2015). Each pulls the minima of those
triangles or edges that have had a turn, and pushes equal shares into those that have another to come.

No value, pair or triple ever costs less than 0, and no assignment under `upper` costs more than it did, so `lower` is a
bound at all times. A cost that closes the gap by itself becomes OUT, and stays so.
"""

from wcspsolve.jit.decorators import entry, kernel
from wcspsolve.jit.lanes import (
    WIDE_LANES,
    WideLanes,
    fractions,
    least_wide,
    lesser_wide,
    load_wide,
    spread_wide,
    store_wide,
    where_below,
)
from wcspsolve.jit.outcomes import EXHAUSTED, PAUSED
from wcspsolve.jit.record import Ints, Record, ShortInts

MOST_UPPER = 1 << 26
OUT = 1 << 28  # also the cost of a place that fills up a vector
ROWS = 4  # of a product, that are computed together
BACKWARD, FORWARD, SLACKS, LABELS = range(4)  # the kinds of pass
_MOST_GIVEN = 1 << 29  # by a pair to a triangle, or taken from it; so no sum overflows
_WHOLE = 1 << 31  # as a fraction
_PARTS = 4  # of a share, of which an edge keeps one for its next variable; the bound rises more slowly with more
_EDGE_XY, _EDGE_XZ, _EDGE_YZ = range(3)  # the sides of a triangle x < y < z, in the order of their turns


class TrianglePasses(Record):
    """Edges are in order of their later variable, and then of their earlier one, which has the rows."""

    lower: int
    upper: int
    work: int
    kind: int
    done: int  # turns of this pass
    edge_count: int
    turn_count: int
    turns: Ints  # in a forward pass: an edge, or the complement of a variable

    # By variable
    size: Ints
    unary_start: Ints  # in `unary` and `slack`, which are filled up to whole vectors like the rows of a matrix
    end_start: Ints  # in `edge_ends`
    label: Ints

    # By edge
    ends: Ints  # two variables each
    side_start: Ints  # in `sides`

    edge_ends: Ints  # places in `ends`, by variable
    sides: Ints  # by edge; side k of triangle t is number 3 * t + k
    side_edge: Ints
    matrix_start: Ints  # in `cells`, of each edge and then of each side
    cells: ShortInts
    unary: ShortInts
    slack: ShortInts  # by how much each value alone raises the bound

    minima: ShortInts  # the next three hold any one matrix
    turned: ShortInts
    totals: ShortInts
    scores: Ints


@kernel
def width(p: TrianglePasses, x: int) -> int:
    return p.unary_start[x + 1] - p.unary_start[x]


@kernel
def gap(p: TrianglePasses) -> int:
    return max(p.upper - p.lower, 0)


@kernel
def raise_costs(costs: ShortInts, start: int, amounts: WideLanes) -> None:
    before = load_wide(costs, start)
    store_wide(costs, start, where_below(before, OUT, lesser_wide(before + amounts, spread_wide(OUT)), OUT))


@kernel
def multiply(p: TrianglePasses, e: int, left: int, down: int, along: int, right: ShortInts, top: int, z: int) -> None:
    """Into `minima`, in the shape of edge e: the min-plus product of two matrices, over the values of z.

    The left one is in `cells`, and is read with the strides `down` and `along`. The right one starts at `top`.
    """
    rows, w, inner, cells, minima = p.size[p.ends[2 * e]], width(p, p.ends[2 * e + 1]), p.size[z], p.cells, p.minima
    for a in range(0, rows, ROWS):
        i, j = left + a * down, left + min(a + 1, rows - 1) * down
        k, m = left + min(a + 2, rows - 1) * down, left + min(a + 3, rows - 1) * down
        for b in range(0, w, WIDE_LANES):
            first = second = third = fourth = spread_wide(_MOST_GIVEN)
            for c in range(inner):
                row, step = load_wide(right, top + c * w + b), c * along
                first, second = lesser_wide(first, row + cells[i + step]), lesser_wide(second, row + cells[j + step])
                third, fourth = lesser_wide(third, row + cells[k + step]), lesser_wide(fourth, row + cells[m + step])
            store_wide(minima, a * w + b, first)
            store_wide(minima, (a + 1) * w + b, second)
            store_wide(minima, (a + 2) * w + b, third)
            store_wide(minima, (a + 3) * w + b, fourth)
    p.work += 30 + (rows + ROWS - 1) // ROWS * (w // WIDE_LANES) * (inner + 14)


@kernel
def minimise_others(p: TrianglePasses, side: int) -> None:
    """Into `minima`: for each pair of values of this side, the least that the two others cost."""
    first, e = side - side % 3, p.side_edge[side]
    matrices, xy = p.edge_count + first, p.side_edge[first]
    x, y, z = p.ends[2 * xy], p.ends[2 * xy + 1], p.ends[2 * p.side_edge[first + _EDGE_XZ] + 1]
    of_xy, of_xz, of_yz = p.matrix_start[matrices], p.matrix_start[matrices + 1], p.matrix_start[matrices + 2]
    y_width, z_width = width(p, y), width(p, z)
    if side - first == _EDGE_XZ:
        multiply(p, e, of_xy, y_width, 1, p.cells, of_yz, y)
    elif side - first == _EDGE_YZ:
        multiply(p, e, of_xy, 1, y_width, p.cells, of_xz, x)
    else:
        for b in range(p.size[y]):
            for c in range(p.size[z]):
                p.turned[c * y_width + b] = p.cells[of_yz + b * z_width + c]
        p.work += p.size[y] * p.size[z] // 2
        multiply(p, e, of_xz, z_width, 1, p.turned, 0, z)


@kernel
def pull_triangle(p: TrianglePasses, side: int) -> None:
    """Move its minima to the edge of this side."""
    e, cells, given = p.side_edge[side], p.cells, p.matrix_start[p.edge_count + side]
    own = p.matrix_start[e]
    minimise_others(p, side)
    for k in range(0, p.matrix_start[e + 1] - own, WIDE_LANES):
        least = load_wide(p.minima, k)
        raise_costs(cells, own + k, load_wide(cells, given + k) + least)
        store_wide(cells, given + k, spread_wide(0) - least)


@kernel
def push_to_triangles(p: TrianglePasses, e: int, skipped: int, fraction: int) -> None:
    cells, own, length, limit = p.cells, p.matrix_start[e], p.matrix_start[e + 1] - p.matrix_start[e], gap(p)
    for k in range(0, length, WIDE_LANES):
        costs = load_wide(cells, own + k)
        store_wide(p.minima, k, where_below(costs, limit, fractions(costs, fraction), OUT))
    for i in range(p.side_start[e], p.side_start[e + 1]):
        if p.sides[i] % 3 != skipped:
            given = p.matrix_start[p.edge_count + p.sides[i]]
            for k in range(0, length, WIDE_LANES):
                share = load_wide(p.minima, k)
                store_wide(cells, given + k, lesser_wide(load_wide(cells, given + k) + share, spread_wide(_MOST_GIVEN)))
                store_wide(cells, own + k, where_below(share, OUT, load_wide(cells, own + k) - share, OUT))
            p.work += 15 + length // 6


@kernel
def edge_turn(p: TrianglePasses, e: int) -> None:
    earliest, latest = (_EDGE_XY, _EDGE_YZ) if p.kind == FORWARD else (_EDGE_YZ, _EDGE_XY)
    behind = ahead = 0
    for i in range(p.side_start[e], p.side_start[e + 1]):
        ahead += p.sides[i] % 3 != latest
        if p.sides[i] % 3 != earliest:
            pull_triangle(p, p.sides[i])
            behind += 1
    if ahead:
        push_to_triangles(p, e, latest, _PARTS * _WHOLE // max(_PARTS * behind, _PARTS * ahead + 1))


@kernel
def add_minima(p: TrianglePasses, end: int, matrix: ShortInts, top: int, target: ShortInts, takes: bool) -> None:
    """Add the minima of a matrix, in the shape of an edge, to the values of that end. `takes` them out of it too."""
    rows, w, own, limit = p.size[p.ends[end & ~1]], width(p, p.ends[end | 1]), p.unary_start[p.ends[end]], gap(p)
    outer, outer_step, inner, inner_step = (w, WIDE_LANES, rows * w, w) if end & 1 else (rows * w, w, w, WIDE_LANES)
    for first in range(top, top + outer, outer_step):
        least = spread_wide(OUT)
        for k in range(first, first + inner, inner_step):
            least = lesser_wide(least, load_wide(matrix, k))
        if end & 1:
            raise_costs(target, own, least)
            own += WIDE_LANES
        else:
            lowest = least_wide(least)
            target[own], least = min(target[own] + lowest, OUT), spread_wide(lowest)
            own += 1
        for k in range(first, first + inner * takes, inner_step):
            costs = load_wide(matrix, k)
            store_wide(matrix, k, where_below(costs, limit, costs - least, OUT))
    p.work += 10 + rows * (3 + w // 8)


@kernel
def push_to_edge(p: TrianglePasses, end: int) -> None:
    """Its variable's share is in `minima`."""
    cells, top, w = p.cells, p.matrix_start[end >> 1], width(p, p.ends[end | 1])
    for a in range(p.size[p.ends[end & ~1]]):
        for b in range(0, w, WIDE_LANES):
            raise_costs(cells, top + b, load_wide(p.minima, b) if end & 1 else spread_wide(p.minima[a]))
        top += w
    p.work += 10 + p.size[p.ends[end & ~1]] * (1 + w // WIDE_LANES)


@kernel
def variable_turn(p: TrianglePasses, x: int) -> None:
    """In a forward pass, the edges behind it are those whose second end it is."""
    own, first, last, behind, lows = p.unary_start[x], p.end_start[x], p.end_start[x + 1], 0, spread_wide(OUT)
    for i in range(first, last):
        if p.edge_ends[i] & 1 == p.kind:
            add_minima(p, p.edge_ends[i], p.cells, p.matrix_start[p.edge_ends[i] >> 1], p.unary, True)
            behind += 1
    for a in range(0, width(p, x), WIDE_LANES):
        lows = lesser_wide(lows, load_wide(p.unary, own + a))
    least, limit, ahead = least_wide(lows), gap(p), last - first - behind
    p.lower = min(p.lower + least, p.upper)
    for a in range(p.size[x]):
        cost = p.unary[own + a]
        share = (cost - least) // max(behind, ahead, 1)
        p.minima[a], p.unary[own + a] = (share, cost - least - ahead * share) if cost < limit else (OUT, OUT)
    for a in range(p.size[x], width(p, x)):
        p.minima[a] = OUT
    for i in range(first, last):
        if p.edge_ends[i] & 1 != p.kind:
            push_to_edge(p, p.edge_ends[i])
    p.work += 20 + 3 * p.size[x]


@kernel
def add_slacks(p: TrianglePasses, e: int) -> None:
    """Of the edge, and of half of each of its triangles: either end has another edge in those."""
    own, length = p.matrix_start[e], p.matrix_start[e + 1] - p.matrix_start[e]
    for k in range(0, length, WIDE_LANES):
        store_wide(p.totals, k, load_wide(p.cells, own + k))
    for i in range(p.side_start[e], p.side_start[e + 1]):
        given = p.matrix_start[p.edge_count + p.sides[i]]
        minimise_others(p, p.sides[i])
        for k in range(0, length, WIDE_LANES):
            half = fractions(load_wide(p.cells, given + k) + load_wide(p.minima, k), _WHOLE // 2)
            raise_costs(p.totals, k, half)
    add_minima(p, 2 * e, p.totals, 0, p.slack, False)
    add_minima(p, 2 * e + 1, p.totals, 0, p.slack, False)


@kernel
def add_row(p: TrianglePasses, e: int, matrix: int) -> None:
    """To `scores`: the row for the label of the edge's first end."""
    x = p.ends[2 * e + 1]
    row = p.matrix_start[matrix] + p.label[p.ends[2 * e]] * width(p, x)
    for a in range(p.size[x]):
        p.scores[a] += p.cells[row + a]
    p.work += 5 + p.size[x] // 2


@kernel
def choose_label(p: TrianglePasses, x: int) -> None:
    """After a backward pass: its best value beside the labels of the earlier variables."""
    for a in range(p.size[x]):
        p.scores[a] = p.unary[p.unary_start[x] + a]
    for i in range(p.end_start[x], p.end_start[x + 1]):
        if p.edge_ends[i] & 1:
            e = p.edge_ends[i] >> 1
            add_row(p, e, e)
            for k in range(p.side_start[e], p.side_start[e + 1]):
                if p.sides[k] % 3 != _EDGE_XY:
                    add_row(p, e, p.edge_count + p.sides[k])
    p.label[x] = 0
    for a in range(p.size[x]):
        p.label[x] = a if p.scores[a] < p.scores[p.label[x]] else p.label[x]


@entry
def run(p: TrianglePasses, budget: int) -> int:
    """Returns EXHAUSTED at the end of the pass. For SLACKS, `slack` starts as a copy of `unary`."""
    end = p.work + budget
    while p.done < p.turn_count:
        if p.work >= end:
            return PAUSED
        turn = p.turns[p.turn_count - 1 - p.done if p.kind == BACKWARD else p.done]
        if p.kind == SLACKS and turn >= 0:
            add_slacks(p, turn)
        elif p.kind == LABELS and turn < 0:
            choose_label(p, ~turn)
        elif p.kind <= FORWARD and turn >= 0:
            edge_turn(p, turn)
        elif p.kind <= FORWARD:
            variable_turn(p, ~turn)
        p.done += 1
    p.done = 0
    return EXHAUSTED
