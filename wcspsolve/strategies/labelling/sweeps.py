"""Sequential tree-reweighted message passing (TRW-S; Kolmogorov, 2006) in 32-bit integers, with one message an edge.

When a vertex has its turn, all its edges' messages point to it, and with its own costs they make its *belief*. The
least of that goes to the bound. Each edge that leads on gets a share of the rest, less the message that it brought; the
least of this goes to the bound too, and the edge's minima are its new message. After a whole pass in one direction, no
cost is left negative and every assignment has its total, so what the pass has gathered is a bound.

A message starts from its table's greatest cost, and reads only the band of rows that have a lesser one. For Potts and
truncated costs it thus takes time linear in the labels.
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
)
from wcspsolve.jit.outcomes import EXHAUSTED, PAUSED
from wcspsolve.jit.record import Ints, Record, ShortInts

BACKWARD, FORWARD = 0, 1
NO_VALUE = 1 << 30  # the cost of a place that fills up a vector
MOST_UNARY, MOST_AROUND = 1 << 29, 1 << 28  # the latter is for all of a vertex's tables; no belief then overflows
_WHOLE = 1 << 31  # as a fraction


class Sweep(Record):
    """A pass over the vertices from `first` up to `end`. Sweeps of different blocks share all but their scratch."""

    first: int
    end: int
    direction: int
    done: int  # vertices
    lower: int  # gathered by those
    work: int
    decodes: int  # a forward pass also chooses labels
    kept_shares: int  # that a vertex keeps of its belief
    records: int  # it fills `kept` and `given`
    width: int  # of every vector of costs; a multiple of WIDE_LANES
    height: int  # of every matrix

    # By vertex
    side_start: Ints
    size: Ints
    labels: ShortInts
    unary: ShortInts
    kept: ShortInts

    # By arc
    head: ShortInts
    edge: ShortInts
    matrix: ShortInts  # with a row for each label of the arc's tail; matrix ^ 1 is its transpose

    # By edge
    messages: ShortInts
    given: ShortInts  # by its tail

    # By matrix
    cells: ShortInts
    ceiling: Ints
    band: ShortInts  # for each vector of columns, the first row with a cell under the ceiling, and the end of those

    belief: ShortInts
    offer: ShortInts


@kernel
def with_messages(s: Sweep, x: int, a: int, first: int) -> WideLanes:
    """Its unary costs from label a on, and the messages of its arcs from `first` on."""
    total = load_wide(s.unary, x * s.width + a)
    for arc in range(first, s.side_start[2 * x + 2]):
        total = total + load_wide(s.messages, s.edge[arc] * s.width + a)
    return total


@kernel
def decode(s: Sweep, x: int) -> None:
    """Its best label beside those of the earlier vertices, given the messages of the later ones."""
    for a in range(0, s.width, WIDE_LANES):
        total = with_messages(s, x, a, s.side_start[2 * x + 1])
        for arc in range(s.side_start[2 * x], s.side_start[2 * x + 1]):
            total = total + load_wide(s.cells, ((s.matrix[arc] ^ 1) * s.height + s.labels[s.head[arc]]) * s.width + a)
        store_wide(s.offer, a, total)
    best = 0
    for a in range(1, s.size[x]):
        best = a if s.offer[a] < s.offer[best] else best
    s.labels[x] = best
    s.work += 2 * s.width


@kernel
def pass_on(s: Sweep, arc: int) -> int:
    """Give its edge the share that is in `belief`, and turn its message round. Returns what the bound gains.

    The least of the offer is taken off the minima and not off the offer, so that neither has to wait for the other.
    """
    width, matrix, messages, offer, cells = s.width, s.matrix[arc], s.messages, s.offer, s.cells
    message, lows = s.edge[arc] * width, spread_wide(NO_VALUE)
    for a in range(0, width, WIDE_LANES):
        costs = load_wide(s.belief, a) - load_wide(messages, message + a)
        lows = lesser_wide(lows, costs)
        store_wide(offer, a, costs)
    least, rows, band, work = least_wide(lows), matrix * s.height * width, matrix * (2 * width // WIDE_LANES), 0
    for b in range(0, width, WIDE_LANES):
        if s.records:
            store_wide(s.given, message + b, load_wide(offer, b) - least)
        even = odd = spread_wide(NO_VALUE)
        first, last = s.band[band], s.band[band + 1] - 1
        for a in range(first, last + 1, 2):
            other = min(a + 1, last)
            even = lesser_wide(even, load_wide(cells, rows + a * width + b) + offer[a])
            odd = lesser_wide(odd, load_wide(cells, rows + other * width + b) + offer[other])
        store_wide(messages, message + b, lesser_wide(lesser_wide(even, odd) - least, spread_wide(s.ceiling[matrix])))
        band, work = band + 2, work + 8 + (last - first) // 2
    s.work += work
    return least


@kernel
def take_turn(s: Sweep, x: int) -> None:
    width, belief, lows = s.width, s.belief, spread_wide(NO_VALUE)
    arcs, arcs_end = s.side_start[2 * x], s.side_start[2 * x + 2]
    first, end = s.side_start[2 * x + s.direction], s.side_start[2 * x + s.direction + 1]
    for a in range(0, width, WIDE_LANES):
        costs = with_messages(s, x, a, arcs)
        lows = lesser_wide(lows, costs)
        store_wide(belief, a, costs)
    least = least_wide(lows)
    fraction = _WHOLE // (max(end - first, arcs_end - arcs - end + first, 1) + s.kept_shares)
    for a in range(0, width, WIDE_LANES):
        costs = load_wide(belief, a) - least
        share = fractions(costs, fraction)
        store_wide(belief, a, share)
        if s.records:
            for _ in range(first, end):
                costs = costs - share
            store_wide(s.kept, x * width + a, costs)
    for arc in range(first, end):
        least += pass_on(s, arc)
    s.lower += least
    s.work += 10 + width // 4


@entry
def sweep(s: Sweep, budget: int) -> int:
    end = s.work + budget
    while s.done < s.end - s.first:
        if s.work > end:
            return PAUSED
        x = s.first + s.done if s.direction == FORWARD else s.end - 1 - s.done
        if s.decodes and s.direction == FORWARD:
            decode(s, x)
        take_turn(s, x)
        s.done += 1
    return EXHAUSTED
