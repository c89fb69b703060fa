"""Minimum costs over a table's listed tuples: by a scan of them all (WSTR), or value by value through the masks.

Both ignore a tuple whose extended cost reaches the upper bound, and both stop at the floor.
"""

from typing import TYPE_CHECKING

from wcspsolve.jit.decorators import kernel, trailing_zeros, without_lowest_bit
from wcspsolve.jit.lanes import LANES, spread_short, store, widened, with_bits
from wcspsolve.jit.record import Ints, ShortInts, zeroed
from wcspsolve.kernel.core.domains import arity
from wcspsolve.kernel.core.part import Part
from wcspsolve.kernel.core.state import ABSENT, WORD_BITS, State
from wcspsolve.kernel.propagators.tables.live_tuples import keep_listed
from wcspsolve.kernel.propagators.tables.short_lists import is_short, list_live

if TYPE_CHECKING:
    from wcspsolve.kernel.core.flat_network import FlatNetwork
    from wcspsolve.options import Options

LEAST_STRETCH = 32  # tuples; a look at the minima takes about as long as scanning so many


class ListedTuples(Part):
    tuples: ShortInts
    tuple_start: Ints  # by table
    masks: Ints  # per column and value, a bit for each tuple that has it
    mask_start: Ints  # by slot; -1 without masks
    buckets: Ints  # a hash index of tuples: where each bucket starts in this array, then the tuples' numbers
    bucket_start: Ints  # by table
    hash_mask: Ints
    hash_salt: Ints  # by column
    scan_cost: Ints  # by tuple on the short list
    marked_column: int  # the first of the eight for which `costless` and the short list's `held` are known, or -1
    costless: Ints  # by column: a bit for each value that has a scanned tuple without cost


def load_part(s: State, flat: "FlatNetwork", options: "Options") -> ListedTuples:
    arrays = flat.arrays
    return ListedTuples(
        **{name: arrays[name] for name in ("tuples", "masks", "buckets", "hash_salt")},
        tuple_start=arrays["table_tuples"],
        mask_start=arrays["slot_masks"],
        bucket_start=arrays["table_buckets"],
        hash_mask=arrays["table_hash_mask"],
        **zeroed((int(flat.tuple_counts.max()), "scan_cost"), (flat.largest_arity + LANES, "costless")),
    )


@kernel
def sum_terms(s: State, terms: Ints, row: int) -> int:
    """What the values of the valid tuple at `row` add to its original cost."""
    r = s.revision
    total = r.assigned_term
    for k in range(r.free_count):
        total += terms[r.start[k] + s.listed.tuples[row + r.column[k]]]
    return total


@kernel
def add_column(s: State, table: int, k: int, terms: Ints, start: int, sign: int) -> None:
    """Add to each scanned cost, or take from it, the term of its value of free variable k."""
    listed, numbers, width = s.listed, s.short.numbers, arity(s, table)
    column, count = listed.tuple_start[table] + s.revision.column[k], s.short.count
    for i in range(count):
        listed.scan_cost[i] += sign * terms[start + listed.tuples[column + numbers[i] * width]]
    s.work += count


@kernel
def gather(s: State, table: int) -> bool:
    """Copy the live tuples' costs out for scanning, and remove those whose extended cost is too high.

    Returns whether the rest all cost the same.
    """
    r, listed, numbers = s.revision, s.listed, s.short.numbers
    count, costs, common = list_live(s, table), s.table_costs[table], r.assigned_term
    for k in range(r.free_count):
        common += r.least_extended[k] * (r.least_extended[k] == r.most_extended[k])
    for i in range(count):
        listed.scan_cost[i] = s.costs[costs + numbers[i]] + common
    for k in range(r.free_count):
        if r.least_extended[k] < r.most_extended[k]:
            add_column(s, table, k, r.extended, r.start[k], 1)
    kept, gap, peak = 0, r.gap, 0
    for i in range(count):
        extended = listed.scan_cost[i]
        numbers[kept], listed.scan_cost[kept] = numbers[i], extended
        kept += extended < gap
        peak = max(peak, extended * (extended < gap))
    s.work += 2 * count
    keep_listed(s, table, kept)
    listed.marked_column, r.peak = -1, peak
    for k in range(r.free_count if s.use_unary_costs and not s.extending else 0):
        add_column(s, table, k, s.unary, r.start[k], -1)
    same = 1
    while same < kept and listed.scan_cost[same] == listed.scan_cost[0]:
        same += 1
    return same >= kept


@kernel
def mark_values(s: State, table: int, column: int) -> None:
    """For eight columns from this one: the values that the scanned tuples have, and those without cost."""
    listed, numbers, width = s.listed, s.short.numbers, arity(s, table)
    held, costless, first = spread_short(0), spread_short(0), listed.tuple_start[table] + column
    for i in range(s.short.count):
        held = with_bits(held, 1, listed.tuples, first + numbers[i] * width)
        costless = with_bits(costless, int(listed.scan_cost[i] == 0), listed.tuples, first + numbers[i] * width)
    store(s.short.held, column, widened(held))
    store(listed.costless, column, widened(costless))
    listed.marked_column = column
    s.work += s.short.count + 4


@kernel
def minima_by_marks(s: State, table: int, k: int) -> bool:
    """Where each value has a tuple without cost or none at all, one pass serves eight columns. Returns whether so."""
    r, listed = s.revision, s.listed
    column, x = r.column[k], s.slot_variable[r.slot[k]]
    if not is_short(s, table) or (s.extending and s.peak_unary[x] > 0):  # its unary costs are in the tuples'
        return False
    if listed.marked_column != column - column % LANES:
        mark_values(s, table, column - column % LANES)
    costless = listed.costless[column]
    if costless != s.short.held[column]:
        return False
    for i in range(r.start[k], r.start[k] + s.size[x]):
        r.minimum[s.domain[i]] = ABSENT * (1 - (costless >> s.domain[i] & 1))
    return True


@kernel
def minima_by_scan(s: State, table: int, k: int) -> None:
    """The scan has no branch on the costs. It looks for an early end only between stretches of growing length."""
    r, listed, numbers, width = s.revision, s.listed, s.short.numbers, arity(s, table)
    start, column, size = r.start[k], listed.tuple_start[table] + r.column[k], s.size[s.slot_variable[r.slot[k]]]
    done, count, supported = 0, s.short.count, 0
    while done < count and supported < size:
        end = min(2 * done + 4 * size + LEAST_STRETCH, count)
        for i in range(done, end):
            a = listed.tuples[column + numbers[i] * width]
            r.minimum[a] = min(r.minimum[a], listed.scan_cost[i])
        done = end
        while supported < size and done < count:
            a = s.domain[start + supported]
            if r.minimum[a] > r.floor[a]:
                break
            supported += 1
    s.work += 2 * done


@kernel
def subtract_minima(s: State, table: int, k: int) -> None:
    """Keep the scanned costs current, so that a revision takes one gathering pass and not one per variable."""
    add_column(s, table, k, s.revision.minimum, 0, -1)
    s.listed.marked_column = -1


@kernel
def is_valid(s: State, table: int, row: int) -> bool:
    valid = True
    for slot in range(s.table_slots[table], s.table_slots[table + 1]):
        valid &= s.unary[s.value_start[s.slot_variable[slot]] + s.listed.tuples[row + s.slot_column[slot]]] < ABSENT
    return valid


@kernel
def try_tuple(s: State, table: int, own: int, a: int, number: int) -> None:
    """Lower the minimum of a to the cost of a valid tuple that has it."""
    r = s.revision
    row, original = s.listed.tuple_start[table] + number * arity(s, table), s.costs[s.table_costs[table] + number]
    cost = original + sum_terms(s, r.trial, row)
    s.work += r.free_count + 6
    if cost < r.minimum[a]:
        extended = original + sum_terms(s, r.extended, row)
        if extended < r.gap:
            r.minimum[a] = cost
            s.residue[own] = number
            r.peak = max(r.peak, extended)


@kernel
def minima_by_masks(s: State, table: int, k: int, others: int) -> None:
    """`others` is the least that the other variables can add to a tuple's original cost."""
    r, listed, live = s.revision, s.listed, s.live
    slot, start, costs = r.slot[k], r.start[k], s.table_costs[table]
    first, end = live.start[table], live.start[table] + live.length[table]
    for i in range(s.size[s.slot_variable[slot]]):
        a = s.domain[start + i]
        own = s.slot_delta[slot] + a
        number = s.residue[own]
        if number >= 0 and is_valid(s, table, listed.tuple_start[table] + number * arity(s, table)):
            try_tuple(s, table, own, a, number)
        mask, least_term = listed.mask_start[slot] + a * s.table_words[table], others + r.trial[start + a]
        position, searching = first, r.minimum[a] > r.floor[a]
        while searching and position < end:
            word = live.word[position]
            rest = live.bits[position] & listed.masks[mask + word]
            while rest != 0 and searching:
                number = word * WORD_BITS + trailing_zeros(rest)
                searching = s.costs[costs + number] + least_term < r.minimum[a]  # later tuples cost no less
                if searching:
                    try_tuple(s, table, own, a, number)
                    searching = r.minimum[a] > r.floor[a]
                rest = without_lowest_bit(rest)
            position += 1
        s.work += position - first + 10
