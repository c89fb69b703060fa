"""A table's live tuples as a plain list of their numbers, which is read a whole tuple at a time.

With a column in each lane, a tuple's values become one bit in each. So a few instructions tell whether it is valid,
or note all the values that it supports, where masks take a pass over the live words for each value. That wins once
the live tuples are not many more than the values, as they are at most nodes. No loop here branches on a tuple.
"""

from typing import TYPE_CHECKING

import numpy as np

from wcspsolve.jit.decorators import count_bits, kernel, trailing_zeros, without_lowest_bit
from wcspsolve.jit.lanes import LANES, has_any_bit, load, shortened, spread, spread_short, store, widened, with_bits
from wcspsolve.jit.record import Ints, zeroed
from wcspsolve.kernel.core.domains import arity
from wcspsolve.kernel.core.part import Part
from wcspsolve.kernel.core.state import LISTED, WORD_BITS, State

if TYPE_CHECKING:
    from wcspsolve.kernel.core.flat_network import FlatNetwork
    from wcspsolve.options import Options

_MOST_VALUES = 32  # the bits of a lane
_TUPLES_PER_VALUE = 2  # of eight columns; with more, masks and residues are quicker
NOT_LISTED = -1
UNROLLED = 4  # tuples of a word that are written whether it has them or not; few words have more
LAST_BIT = -(2**63)


class ShortLists(Part):
    longest: Ints  # by table: up to so many live tuples are read in lanes; 0 if its values do not fit them
    count: int  # of the table being revised, or NOT_LISTED
    numbers: Ints  # increasing
    lost: Ints  # by column: a bit for each value whose tuples are to go
    held: Ints  # and for each that a live tuple has


def load_part(s: State, flat: "FlatNetwork", options: "Options") -> ShortLists:
    slots, first = s.table_slots, s.table_slots[:-1]
    largest = np.maximum.reduceat(np.diff(s.slot_delta), first)
    fits = (s.table_kind == LISTED) & (flat.arrays["slot_masks"][first] >= 0) & (largest <= _MOST_VALUES)
    passes = -(-np.diff(slots) // LANES)
    return ShortLists(
        longest=fits * _TUPLES_PER_VALUE * np.diff(s.slot_delta[slots]) // passes,
        **zeroed((int(flat.tuple_counts.max()) + UNROLLED, "numbers"), (flat.largest_arity + LANES, "lost held")),
    )


@kernel
def is_short(s: State, table: int) -> bool:
    """It then stays so in the whole subtree, and has no need of residues."""
    return s.live.count[table] <= s.short.longest[table] and s.short.longest[table] > 0


@kernel
def list_live(s: State, table: int) -> int:
    """Fill in `numbers`, unless that has been done since the live tuples last changed. Returns their count."""
    live, numbers, count = s.live, s.short.numbers, 0
    if s.short.count != NOT_LISTED:
        return s.short.count
    for k in range(live.start[table], live.start[table] + live.length[table]):
        first, rest, place = live.word[k] * WORD_BITS, live.bits[k], count
        count += count_bits(rest)
        while True:
            numbers[place], rest = first + trailing_zeros(rest | LAST_BIT), without_lowest_bit(rest)
            numbers[place + 1], rest = first + trailing_zeros(rest | LAST_BIT), without_lowest_bit(rest)
            numbers[place + 2], rest = first + trailing_zeros(rest | LAST_BIT), without_lowest_bit(rest)
            numbers[place + 3], rest = first + trailing_zeros(rest | LAST_BIT), without_lowest_bit(rest)
            place += UNROLLED
            if rest == 0:
                break
    s.short.count = count
    s.work += live.length[table] + (count >> 2)
    return count


@kernel
def note_lost(s: State, slot: int) -> None:
    """The values that the slot's variable has lost since the table's last revision."""
    x, bits = s.slot_variable[slot], 0
    for i in range(s.value_start[x] + s.size[x], s.value_start[x] + s.live.slot_size[slot]):
        bits |= 1 << s.domain[i]
    s.short.lost[s.slot_column[slot]] = bits


@kernel
def unlist_lost(s: State, table: int) -> int:
    """Take the tuples that have a `lost` value off the list, and clear those. Returns how many tuples are left."""
    short, tuples, width, count = s.short, s.listed.tuples, arity(s, table), list_live(s, table)
    for column in range(0, width, LANES):
        lost, first, kept = shortened(load(short.lost, column)), s.listed.tuple_start[table] + column, 0
        store(short.lost, column, spread(0))
        for i in range(count):
            short.numbers[kept] = number = short.numbers[i]
            kept += not has_any_bit(lost, tuples, first + number * width)
        s.work += count + 4
        count = kept
    return count


@kernel
def note_held(s: State, table: int) -> None:
    short, tuples, width, count = s.short, s.listed.tuples, arity(s, table), list_live(s, table)
    for column in range(0, width, LANES):
        held, first = spread_short(0), s.listed.tuple_start[table] + column
        for i in range(count):
            held = with_bits(held, 1, tuples, first + short.numbers[i] * width)
        store(short.held, column, widened(held))
        s.work += (count >> 1) + 4
