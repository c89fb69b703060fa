"""Compact-Table (Demeulenaere et al., 2016), for a table where no live tuple costs anything, even extended.

Any live tuple is then a support. This is the usual state of a hard table, and of any table once the bounds are
one apart, as they are in much of a probe.
"""

from wcspsolve.jit.decorators import count_bits, kernel, trailing_zeros, without_lowest_bit
from wcspsolve.kernel.core.domains import announce_gains, arity
from wcspsolve.kernel.core.journal import note_gains
from wcspsolve.kernel.core.state import ABSENT, WORD_BITS, State
from wcspsolve.kernel.core.trail import save_variable
from wcspsolve.kernel.propagators.tables.short_lists import is_short, note_held
from wcspsolve.kernel.propagators.tables.wide import is_wide

FEW_WORDS = 4  # up to this many, looking at them all is quicker than checking a residue


@kernel
def is_costless(s: State, table: int) -> bool:
    if not s.table_costless[table]:
        return False
    peaks = 0
    for slot in range(s.table_slots[table], s.table_slots[table + 1]):
        peaks |= s.peak_unary[s.slot_variable[slot]]
    return peaks == 0


@kernel
def costs_nothing(s: State, table: int) -> bool:
    """In a revision that has begun: whether the terms and the dearest live tuple show the table to be costless."""
    r, live = s.revision, s.live
    last = live.start[table] + live.length[table] - 1
    bits, most = live.bits[last], r.assigned_term
    while without_lowest_bit(bits) != 0:
        bits = without_lowest_bit(bits)
    for k in range(r.free_count):
        most += r.most_extended[k]
    return s.costs[s.table_costs[table] + live.word[last] * WORD_BITS + trailing_zeros(bits)] + most == 0


@kernel
def forget_residues(s: State, table: int) -> None:
    """A scan does not keep the residues live, as `residue_survives` needs them."""
    for i in range(s.slot_delta[s.table_slots[table]], s.slot_delta[s.table_slots[table + 1]]):
        s.residue[i] = -1


@kernel
def residue_survives(s: State, table: int, number: int) -> bool:
    """A residue was valid after the last revision, and backtracking keeps it so: only the changed columns matter."""
    row, valid = s.listed.tuple_start[table] + number * arity(s, table), True
    for i in range(s.live.changed_count):
        slot = s.live.changed_slot[i]
        valid &= s.unary[s.value_start[s.slot_variable[slot]] + s.listed.tuples[row + s.slot_column[slot]]] < ABSENT
    return valid


@kernel
def remove_unsupported(s: State, table: int, slot: int) -> None:
    listed, live = s.listed, s.live
    x = s.slot_variable[slot]
    start, residues, size = s.value_start[x], s.slot_delta[slot], s.size[x]
    first, end = live.start[table], live.start[table] + live.length[table]
    masks, words, work, removals = listed.mask_start[slot], s.table_words[table], 0, 0
    checks_residues = end - first > FEW_WORDS and not is_wide(s, live.changed_count)
    for i in range(size):
        a = s.domain[start + i]
        s.gain[a] = 0
        residue = s.residue[residues + a]
        if checks_residues and residue >= 0 and residue_survives(s, table, residue):
            continue
        mask, k = masks + a * words, first
        while k < end and live.bits[k] & listed.masks[mask + live.word[k]] == 0:
            k += 1
        work += k - first + 8
        if k < end:
            word = live.word[k]
            s.residue[residues + a] = word * WORD_BITS + trailing_zeros(live.bits[k] & listed.masks[mask + word])
        else:
            s.gain[a] = ABSENT
            removals += 1
    s.work += work + 4 * size
    if removals > 0:
        remove_marked(s, slot)


@kernel
def remove_unheld(s: State, slot: int) -> None:
    x, held = s.slot_variable[slot], s.short.held[s.slot_column[slot]]
    if count_bits(held) < s.size[x]:
        for i in range(s.value_start[x], s.value_start[x] + s.size[x]):
            s.gain[s.domain[i]] = ABSENT * (1 - (held >> s.domain[i] & 1))
        remove_marked(s, slot)


@kernel
def remove_marked(s: State, slot: int) -> None:
    """As `add_gains`, without a branch, where no value has a unary cost and some but not all gain ABSENT."""
    x = s.slot_variable[slot]
    s.culprit = slot
    note_gains(s, slot)
    save_variable(s, x)
    start = end = s.value_start[x]
    for i in range(start, start + s.size[x]):
        a = s.domain[i]
        s.domain[i] = s.domain[end]
        s.domain[end] = a
        s.unary[start + a] = gain = s.gain[a]
        end += gain == 0
    s.work += 2 * s.size[x] + 20
    s.size[x] = s.live.slot_size[slot] = end - start
    announce_gains(s, x, 0, True, True, True)


@kernel
def revise_costless(s: State, table: int) -> None:
    """Remove the values that no live tuple has. There is at least one live tuple."""
    live = s.live
    free, by_list = 0, is_short(s, table) and live.changed_count > 0
    if by_list:
        note_held(s, table)
    for slot in range(s.table_slots[table], s.table_slots[table + 1]):
        x = s.slot_variable[slot]
        if by_list:
            remove_unheld(s, slot)
        elif s.size[x] > 1 and (live.changed_count > 1 or (live.changed_count == 1 and slot != live.changed_slot[0])):
            remove_unsupported(s, table, slot)
        free += s.size[x] > 1
    s.table_done[table] = free <= 1
    s.table_peak[table] = 0
