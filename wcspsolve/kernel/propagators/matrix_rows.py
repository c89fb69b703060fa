"""The costly steps on a binary function, for eight values at a time.

A function has a matrix for each of its variables, so every step reads whole rows. Finding every minimum afresh
this way takes less time than checking one residue per value, unless the domains are large.
"""

from typing import TYPE_CHECKING

import numpy as np

from wcspsolve.jit.decorators import kernel, trailing_zeros
from wcspsolve.jit.lanes import (
    LANES,
    SHORT_FORBIDDEN,
    SHORT_OFFSETS,
    Lanes,
    ShortLanes,
    as_bits,
    choose,
    first_lanes,
    greater,
    greatest_of,
    least_of,
    lesser,
    lesser_sums,
    load,
    load_short,
    spread,
    spread_short,
    store,
    store_where,
    widened,
)
from wcspsolve.jit.record import Ints, ShortInts, zeroed
from wcspsolve.kernel.core.domains import announce_gains, fail
from wcspsolve.kernel.core.part import Part
from wcspsolve.kernel.core.span import span_end, span_start
from wcspsolve.kernel.core.state import ABSENT, State
from wcspsolve.kernel.core.trail import save_arc, save_variable

if TYPE_CHECKING:
    from wcspsolve.kernel.core.flat_network import FlatNetwork
    from wcspsolve.options import Options

BIAS = SHORT_OFFSETS // 2  # so that small offsets of either sign suit unsigned lanes


class MatrixRows(Part):
    has_short_costs: int
    short_costs: ShortInts  # the matrices if they fit, negative where they forbid; they are otherwise in `costs`
    residue_cost: Ints  # by arc and value, like `residue`: its original cost
    rows: Ints  # the starts of those whose minima are sought
    offset: Ints  # and what to add to each, plus BIAS


def load_part(s: State, flat: "FlatNetwork", options: "Options") -> MatrixRows:
    short = flat.arrays["short_costs"]
    return MatrixRows(
        has_short_costs=len(short) > 0,
        short_costs=short,
        residue_cost=np.full(s.slot_delta[len(s.arc_twin)], ABSENT),
        **zeroed((len(s.gain), "rows offset")),
    )


@kernel
def matrix_cost(s: State, cell: int) -> int:
    if not s.binary.has_short_costs:
        return s.costs[cell]
    cost = s.binary.short_costs[cell]
    return int(cost) if cost >= 0 else s.forbidden


@kernel
def unbiased(short: ShortLanes) -> Lanes:
    """Minima of short sums. That of forbidden costs alone is ABSENT."""
    least = widened(short)
    return choose(least < SHORT_FORBIDDEN, least - BIAS, ABSENT)


@kernel
def least_of_rows(s: State, count: int, column: int, offset_bits: int) -> Lanes:
    """The minima from this column on, over the first `count` of `rows`, each raised by its `offset` less BIAS.

    `offset_bits` is the bitwise or of those offsets.
    """
    binary = s.binary
    if binary.has_short_costs and 0 <= offset_bits < SHORT_OFFSETS:
        short = spread_short(SHORT_FORBIDDEN)
        for i in range(count):
            short = lesser_sums(short, binary.short_costs, binary.rows[i] + column, binary.offset[i])
        return unbiased(short)
    least = spread(ABSENT + BIAS)
    if binary.has_short_costs:
        for i in range(count):
            row = load_short(binary.short_costs, binary.rows[i] + column, s.forbidden)
            least = lesser(least, row + binary.offset[i])
    else:
        for i in range(count):
            least = lesser(least, load(s.costs, binary.rows[i] + column) + binary.offset[i])
    return least - BIAS


@kernel
def unary_lanes(s: State, start: int, end: int, a: int) -> Lanes:
    """A variable's unary costs from value a on, with ABSENT from `end` on."""
    return choose(first_lanes(end - a), load(s.unary, start + a), ABSENT)


@kernel
def cheapest_column(s: State, arc: int, row: int, full: bool) -> int:
    """The neighbour's value that costs least in this row of the arc's matrix, with its unary cost if `full`."""
    y, deltas = s.arc_neighbour[arc], s.slot_delta[s.arc_twin[arc]]
    start, end = s.value_start[y], span_end(s, y)
    least, best = ABSENT, 0
    for b in range(span_start(s, y), end, LANES):
        unary = unary_lanes(s, start, end, b)
        present = unary < ABSENT
        original = (
            load_short(s.binary.short_costs, row + b, s.forbidden)
            if s.binary.has_short_costs
            else load(s.costs, row + b)
        )
        costs = choose(present, original - load(s.delta, deltas + b), ABSENT)
        costs = costs + choose(present, unary, 0) if full else costs
        if as_bits(costs < least) != 0:
            least = least_of(costs)
            best = b + trailing_zeros(as_bits(costs < least + 1))
    return best


@kernel
def store_gains(s: State, arc: int, a: int, least: Lanes) -> int:
    """Those of the values from a on, given their minima. Returns a bit for each that is positive."""
    x = s.slot_variable[arc]
    present = unary_lanes(s, s.value_start[x], span_end(s, x), a) < ABSENT
    gains = choose(present, least - load(s.delta, s.slot_delta[arc] + a), 0)
    store(s.gain, a, gains)
    return as_bits(gains > 0)


@kernel
def gains_by_short_rows(s: State, arc: int, full: bool) -> int:
    """Three vectors of each row at a time, which may overlap, so that the waits for memory do too.

    Returns 0 if there are no gains, and -1 if an offset turned out too large for short lanes.
    """
    x, y, twin = s.slot_variable[arc], s.arc_neighbour[arc], s.arc_twin[arc]
    width, last = s.value_start[x + 1] - s.value_start[x], span_end(s, x) - LANES
    costs, matrix, start, deltas = s.binary.short_costs, s.arc_costs[twin], s.value_start[y], s.slot_delta[twin]
    gaining = offset_bits = 0
    for first in range(span_start(s, x), last + LANES, 3 * LANES):
        second, third = min(first + LANES, last), min(first + 2 * LANES, last)
        low = middle = high = spread_short(SHORT_FORBIDDEN)
        for j in range(s.size[y]):
            b = s.domain[start + j]
            row, offset = matrix + b * width, BIAS + full * s.unary[start + b] - s.delta[deltas + b]
            offset_bits |= offset
            low = lesser_sums(low, costs, row + first, offset)
            middle = lesser_sums(middle, costs, row + second, offset)
            high = lesser_sums(high, costs, row + third, offset)
        gaining |= store_gains(s, arc, first, unbiased(low))
        gaining |= store_gains(s, arc, second, unbiased(middle))
        gaining |= store_gains(s, arc, third, unbiased(high))
        s.work += 3 * s.size[y] + 10
    return gaining if 0 <= offset_bits < SHORT_OFFSETS else -1


@kernel
def gains_by_rows(s: State, arc: int, full: bool) -> bool:
    """Fill in the gains of the arc's variable. Returns whether there are any."""
    x, y, twin = s.slot_variable[arc], s.arc_neighbour[arc], s.arc_twin[arc]
    first, end, width = span_start(s, x), span_end(s, x), s.value_start[x + 1] - s.value_start[x]
    if s.binary.has_short_costs and end - first > LANES:
        gaining = gains_by_short_rows(s, arc, full)
        if gaining >= 0:
            return gaining != 0
    start, size, deltas, matrix = s.value_start[y], s.size[y], s.slot_delta[twin], s.arc_costs[twin]
    gaining = offset_bits = 0
    for j in range(size):
        b = s.domain[start + j]
        s.binary.rows[j] = matrix + b * width
        s.binary.offset[j] = offset = BIAS + full * s.unary[start + b] - s.delta[deltas + b]
        offset_bits |= offset
    s.work += size + 10
    for a in range(first, end, LANES):
        if as_bits(unary_lanes(s, s.value_start[x], end, a) < ABSENT) != 0:
            gaining |= store_gains(s, arc, a, least_of_rows(s, size, a, offset_bits))
            s.work += size
    return gaining != 0


@kernel
def extend(s: State, arc: int) -> None:
    """Move into the function as little of the neighbour's unary costs as lets the gains be projected."""
    x, y, twin = s.slot_variable[arc], s.arc_neighbour[arc], s.arc_twin[arc]
    start, width, deltas = s.value_start[y], s.value_start[y + 1] - s.value_start[y], s.slot_delta[twin]
    own_start, own, matrix, gap = s.value_start[x], s.slot_delta[arc], s.arc_costs[arc], s.upper - s.lower
    count = offset_bits = 0
    for i in range(s.size[x]):
        a = s.domain[own_start + i]
        s.binary.rows[count] = matrix + a * width
        s.binary.offset[count] = offset = BIAS - s.gain[a] - s.delta[own + a]
        takes = (s.gain[a] > 0) & (s.gain[a] < gap - s.unary[own_start + a])
        offset_bits |= offset * takes
        count += takes
    end = span_end(s, y) if count > 0 else 0
    for b in range(span_start(s, y), end, LANES):
        unary = unary_lanes(s, start, end, b)
        costly = (unary > 0) & (unary < ABSENT)
        if as_bits(costly) == 0:
            continue
        least = least_of_rows(s, count, b, offset_bits)
        needed = load(s.delta, deltas + b) - least
        giving = costly & (needed > 0)
        s.work += count
        if as_bits(giving) != 0:
            save_variable(s, y)
            save_arc(s, twin, y)
            store_where(giving, s.unary, start + b, unary - needed)
            store_where(giving, s.delta, deltas + b, least)


@kernel
def drop_absent(s: State, x: int) -> None:
    start, size = s.value_start[x], s.size[x]
    for i in range(size - 1, -1, -1):
        a = s.domain[start + i]
        gone = s.unary[start + a] == ABSENT
        size -= gone
        place = size if gone else i
        s.domain[start + i] = s.domain[start + place]
        s.domain[start + place] = a
    s.size[x] = size


@kernel
def project_by_rows(s: State, arc: int) -> bool:
    """As `domains.project`, for gains of which none is negative and one is positive."""
    x = s.slot_variable[arc]
    start, own, gap = s.value_start[x], s.slot_delta[arc], s.upper - s.lower
    first, end = span_start(s, x), span_end(s, x)
    save_variable(s, x)
    save_arc(s, arc, x)
    s.culprit = arc
    s.work += end - first + 20
    lows, highs, removed, lost_zero = spread(ABSENT), spread(0), 0, 0
    for a in range(first, end, LANES):
        before = unary_lanes(s, start, end, a)
        present = before < ABSENT
        gains = choose(present, load(s.gain, a), 0)
        kept = before + gains < gap
        after = choose(kept, before + gains, ABSENT)
        store_where(present, s.unary, start + a, after)
        store(s.delta, own + a, load(s.delta, own + a) + choose(kept, gains, 0))
        lows, highs = lesser(lows, after), greater(highs, choose(kept, after, 0))
        removed |= as_bits(present) ^ as_bits(kept)
        lost_zero |= as_bits((before < 1) & (gains > 0))
    least = least_of(lows)
    if least == ABSENT:
        return fail(s)
    if removed:
        drop_absent(s, x)
    for a in range(first, end if least > 0 else 0, LANES):
        unary = unary_lanes(s, start, end, a)
        store_where(unary < ABSENT, s.unary, start + a, unary - least)
    s.lower += least
    announce_gains(s, x, greatest_of(highs) - least, removed != 0, True, lost_zero != 0)
    return True
