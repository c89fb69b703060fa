"""The current table of simple tabular reduction, as the non-zero words of a bitset (after Compact-Table).

A table's first change at a level writes its surviving words to the top of an arena, so backtracking only has to
restore where they start. Tuples are numbered by increasing cost, and the words stay in that order.
"""

from typing import TYPE_CHECKING

import numpy as np

from wcspsolve.jit.decorators import count_bits, kernel, trailing_zeros, without_lowest_bit
from wcspsolve.jit.record import Ints, Reversible, zeroed
from wcspsolve.kernel.core.domains import arity
from wcspsolve.kernel.core.part import Part
from wcspsolve.kernel.core.state import ABSENT, LISTED, WORD_BITS, State
from wcspsolve.kernel.propagators.tables.short_lists import LAST_BIT, NOT_LISTED, is_short, note_lost, unlist_lost

if TYPE_CHECKING:
    from wcspsolve.kernel.core.flat_network import FlatNetwork
    from wcspsolve.options import Options

MASK_WORDS_PER_TUPLE = 3  # looking a tuple up takes about as long as reading this many words of masks
FEW_TUPLES = 8  # for so few, even the one mask of an assigned variable is not worth a pass
# A long list waits while it should keep more than this part of its live tuples. It is at least a half, which an
# assignment never keeps, so no table waits at a leaf. Without costs a revision is cheaper, and worth making sooner.
WAITING_PART, WAITING_PART_IF_COSTLESS = 1 / 2, 3 / 4


class LiveTuples(Part):
    start: Reversible  # by table: its live tuples are the set bits of `length` words of the arena, from here on
    length: Reversible
    count: Reversible
    slot_size: Reversible  # the domain size that they reflect
    bits: Ints  # the arena
    word: Ints  # which 64 tuples the bits stand for
    changed_count: int
    changed_slot: Ints  # of the table being revised: its variables that lost values since its last revision
    rows: Ints  # of the masks being combined


def load_part(s: State, flat: "FlatNetwork", options: "Options") -> LiveTuples:
    """Every tuple is live."""
    counts = flat.tuple_counts
    words = (counts + WORD_BITS - 1) // WORD_BITS
    start = words.cumsum() - words
    word = np.arange(start[-1] + words[-1]) - start.repeat(words)
    unused_bits = np.maximum((word + 1) * WORD_BITS - counts.repeat(words), 0).astype(np.uint64)
    slot_size = np.zeros(len(s.slot_variable), np.int64)
    slot_size[len(s.arc_twin) :] = s.size[s.slot_variable[len(s.arc_twin) :]]
    s.arena_top = len(word)
    return LiveTuples(
        start=start,
        length=words,
        count=counts,
        slot_size=slot_size,
        bits=(np.uint64(2**WORD_BITS - 1) >> unused_bits).view(np.int64),
        word=word,
        **zeroed((flat.largest_arity, "changed_slot"), (len(s.gain), "rows")),
    )


@kernel
def rewrite_start(s: State, table: int) -> int:
    """Where to write the table's next words: in place, unless an earlier level needs the present ones."""
    return s.live.start[table] if s.live.start[table] >= s.arena_floor else s.arena_top


@kernel
def keep_word(s: State, end: int, word: int, bits: int) -> int:
    """Append a word unless it is zero, and return the new end."""
    s.live.word[end] = word
    s.live.bits[end] = bits
    return end + (bits != 0)


@kernel
def finish_rewrite(s: State, table: int, start: int, end: int) -> None:
    live = s.live
    count = 0
    for k in range(start, end):
        count += count_bits(live.bits[k])
    live.start[table] = start
    live.length[table] = end - start
    live.count[table] = count
    s.arena_top = max(s.arena_top, end)
    s.short.count = NOT_LISTED


@kernel
def keep_listed(s: State, table: int, count: int) -> None:
    """The live tuples are now the first `count` on the short list."""
    live, numbers = s.live, s.short.numbers
    s.short.count = count
    if count == live.count[table]:
        return
    start = rewrite_start(s, table)
    last, word, bits = start - 1, -1, 0
    for i in range(count):
        is_same, word = numbers[i] >> 6 == word, numbers[i] >> 6
        last += not is_same
        bits = bits * is_same | single_bit(numbers[i] & 63)
        live.word[last], live.bits[last] = word, bits
    live.start[table], live.length[table], live.count[table] = start, last + 1 - start, count
    s.arena_top = max(s.arena_top, last + 1)
    s.work += count


@kernel
def single_bit(position: int) -> int:
    """As a signed word, also in Python."""
    return LAST_BIT if position == WORD_BITS - 1 else 1 << position


@kernel
def filter_by_masks(s: State, table: int, slot: int) -> None:
    """Drop the tuples of the removed values, or keep those of the present ones, whichever are fewer."""
    listed, live = s.listed, s.live
    x = s.slot_variable[slot]
    size, removed = s.size[x], live.slot_size[slot] - s.size[x]
    first, count, flip = (size, removed, -1) if removed < size else (0, size, 0)
    for i in range(count):
        live.rows[i] = listed.mask_start[slot] + s.domain[s.value_start[x] + first + i] * s.table_words[table]
    start = end = rewrite_start(s, table)
    first_row, source = live.rows[0], live.start[table]
    for k in range(source, source + live.length[table]):
        word = live.word[k]
        mask = listed.masks[first_row + word]
        for i in range(1, count):
            mask |= listed.masks[live.rows[i] + word]
        end = keep_word(s, end, word, live.bits[k] & (mask ^ flip))
    s.work += live.length[table] * (count + 1)
    finish_rewrite(s, table, start, end)


@kernel
def filter_by_scan(s: State, table: int, slot: int) -> None:
    live = s.live
    values, width = s.value_start[s.slot_variable[slot]], arity(s, table)
    column = s.listed.tuple_start[table] + s.slot_column[slot]
    start = end = rewrite_start(s, table)
    for k in range(live.start[table], live.start[table] + live.length[table]):
        word, rest, kept = live.word[k], live.bits[k], 0
        while rest != 0:
            number, others = word * WORD_BITS + trailing_zeros(rest), without_lowest_bit(rest)
            kept |= rest ^ others if s.unary[values + s.listed.tuples[column + number * width]] < ABSENT else 0
            rest = others
        end = keep_word(s, end, word, kept)
    s.work += 3 * live.count[table]
    finish_rewrite(s, table, start, end)


@kernel
def drop_invalid(s: State, table: int) -> None:
    """Remove the tuples that hold a value removed since the last call. Assigned variables go first, being cheapest."""
    live = s.live
    live.changed_count, s.short.count, has_lost = 0, NOT_LISTED, False
    for assigned_only in range(1, -1, -1):
        for slot in range(s.table_slots[table], s.table_slots[table + 1]):
            size = s.size[s.slot_variable[slot]]
            if size == live.slot_size[slot] or (assigned_only and size > 1):
                continue
            mask_work = min(size, live.slot_size[slot] - size) * live.length[table]
            by_masks = s.listed.mask_start[slot] >= 0 and mask_work <= MASK_WORDS_PER_TUPLE * live.count[table]
            if is_short(s, table):
                by_masks = size == 1 and live.count[table] > FEW_TUPLES
            if s.short.longest[table] > 0 and (has_lost or not by_masks):  # one pass then serves all such variables
                note_lost(s, slot)
                has_lost = True
            elif by_masks:
                filter_by_masks(s, table, slot)
            else:
                filter_by_scan(s, table, slot)
            live.slot_size[slot] = size
            live.changed_slot[live.changed_count] = slot
            live.changed_count += 1
    if has_lost:
        keep_listed(s, table, unlist_lost(s, table))


@kernel
def drop_expensive(s: State, table: int, limit: int) -> None:
    """Remove the tuples whose original cost is `limit` or more, which are the last ones."""
    live = s.live
    source, count, costs = live.start[table], live.length[table], s.table_costs[table]
    kept = 0
    while count > 0 and kept == 0:
        count -= 1
        word, rest = live.word[source + count], live.bits[source + count]
        kept = rest
        while rest != 0 and s.costs[costs + word * WORD_BITS + trailing_zeros(rest)] < limit:
            rest = without_lowest_bit(rest)
        kept ^= rest
        if rest == 0 and count == live.length[table] - 1:
            return
    start = end = rewrite_start(s, table)
    for k in range(source, source + count):
        end = keep_word(s, end, live.word[k], live.bits[k])
    if kept != 0:
        end = keep_word(s, end, live.word[source + count], kept)
    s.work += live.length[table]
    finish_rewrite(s, table, start, end)


@kernel
def is_hardly_changed(s: State, table: int) -> bool:
    """In a network of long lists: whether the table's revision waits for its domains to shrink further.

    With more live tuples than values it seldom loses a support to a small change, and is dear to revise.
    """
    if not s.heuristics.use_scarcity or s.depth == 0 or s.table_kind[table] != LISTED:
        return False
    first, end, kept = s.table_slots[table], s.table_slots[table + 1], 1.0
    if s.live.count[table] <= s.slot_delta[end] - s.slot_delta[first]:
        return False
    for slot in range(first, end):
        kept *= s.size[s.slot_variable[slot]] / s.live.slot_size[slot]
    s.work += end - first
    return kept > (WAITING_PART_IF_COSTLESS if s.table_costless[table] else WAITING_PART)
