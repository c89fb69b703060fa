"""GACw-WSTR (Lecoutre, Paris, Roussel and Tabary, 2012), for any default cost and with full supports.

A revision drops the tuples that are invalid or whose extended cost reaches the upper bound. Then it takes the free
variables in order, finds each value's minimum cost, and projects it. The minima come from `listed`, `implicit` or
`dense`.

With `s.extending`, every unary cost of the scope is first lent to the table, so a minimum is the value's whole new
unary cost and costs end as near variable 0 as they can. Until some value gains, nothing has really moved.
"""

from wcspsolve.kernel.costless import forget_residues, is_costless, revise_costless
from wcspsolve.kernel.dense import minima_of_cells
from wcspsolve.kernel.implicit import lower_to_implicit
from wcspsolve.kernel.jit import kernel
from wcspsolve.kernel.listed import gather, minima_by_masks, minima_by_scan, subtract_minima
from wcspsolve.kernel.live_tuples import drop_expensive, drop_invalid
from wcspsolve.kernel.queues import push
from wcspsolve.kernel.state import ABSENT, DENSE, LISTED, State
from wcspsolve.kernel.trail import save_table
from wcspsolve.kernel.unary import fail, project

SCANNED_TUPLES_PER_VALUE = 8  # with more live tuples than this, residues and masks beat a scan

# What a variable's minima do, as bits.
REMOVES, MOVES, LOWERS_TUPLES = 1, 2, 4


@kernel
def load_shares(s: State, table: int) -> int:
    """List the free variables, at least one, and fill in their shares. Returns how many values they have."""
    count = values = share = offset = 0
    last = s.table_slots[table + 1] - 1
    for slot in range(s.table_slots[table], last + 1):
        x = s.slot_variable[slot]
        start, deltas, size = s.value_start[x], s.slot_delta[slot], s.size[x]
        if size == 1 and (count > 0 or slot < last):
            share -= s.delta[deltas + s.domain[start]]
            offset += s.slot_column[slot] * s.domain[start]
            continue
        least_extended = least_trial = ABSENT
        for i in range(size):
            a = s.domain[start + i]
            extended = s.unary[start + a] - s.delta[deltas + a]
            trial = extended if s.extending else -s.delta[deltas + a]
            s.extended_share[start + a], s.trial_share[start + a] = extended, trial
            least_extended, least_trial = min(least_extended, extended), min(least_trial, trial)
        s.free_slot[count], s.free_column[count], s.free_start[count] = slot, s.slot_column[slot], start
        s.least_extended[count], s.least_trial[count] = least_extended, least_trial
        count += 1
        values += size
    s.free_count, s.assigned_share, s.assigned_offset = count, share, offset
    s.work += 4 * values + 40
    return values


@kernel
def reset_minima(s: State, k: int, moved: bool) -> None:
    """A minimum that is down to its floor leaves the value as it is, or as cheap as it can get."""
    start, keeps_unary = s.free_start[k], s.extending and not moved
    for i in range(s.size[s.slot_variable[s.free_slot[k]]]):
        a = s.domain[start + i]
        s.minimum[a] = ABSENT
        s.floor[a] = s.unary[start + a] if keeps_unary else 0


@kernel
def take_minima(s: State, k: int) -> int:
    """Take the minima of free variable k out of its shares and turn them into gains. Returns what that amounts to."""
    start, least = s.free_start[k], ABSENT
    outcome = 0
    for i in range(s.size[s.slot_variable[s.free_slot[k]]]):
        a = s.domain[start + i]
        s.minimum[a] = minimum = max(s.minimum[a], s.floor[a])
        s.gain[a] = gain = minimum - (s.unary[start + a] if s.extending else 0)
        if s.unary[start + a] + gain >= s.upper - s.lower:
            outcome |= REMOVES
        else:
            s.trial_share[start + a] -= minimum
            least = min(least, s.trial_share[start + a])
            outcome |= (MOVES if gain != 0 else 0) | (LOWERS_TUPLES if minimum != 0 else 0)
    s.least_trial[k] = least
    return outcome


@kernel
def revise_table(s: State, table: int) -> bool:
    """Restore the supports of a table's values. Returns False if a domain is wiped out."""
    save_table(s, table)
    listed = s.table_kind[table] == LISTED
    has_implicit = listed and s.table_default[table] < s.forbidden
    if listed:
        drop_invalid(s, table)
        if s.live_count[table] > 0 and is_costless(s, table):
            revise_costless(s, table)
            return True
    values = load_shares(s, table)
    least_extended = least_trial = s.assigned_share
    for k in range(s.free_count):
        least_extended += s.least_extended[k]
        least_trial += s.least_trial[k]
    s.revision_gap, s.peak = s.upper - s.lower, 0
    scanning = uniform = False
    if listed:
        if s.live_count[table] > 0:
            drop_expensive(s, table, s.revision_gap - least_extended)
        if s.live_count[table] == 0 and not has_implicit:
            s.culprit = s.table_slots[table]
            return fail(s)
        has_masks = s.slot_masks[s.free_slot[0]] >= 0
        scanning = not has_masks or s.live_tuples[table] <= SCANNED_TUPLES_PER_VALUE * values or s.revision_gap == 1
        if scanning:
            uniform = gather(s, table) and has_masks and not has_implicit
    moved = again = False
    for k in range(s.free_count):
        reset_minima(s, k, moved)
        least_trial -= s.least_trial[k]
        if s.table_kind[table] == DENSE:
            minima_of_cells(s, table, k)
        elif scanning:
            minima_by_scan(s, k)
        else:
            minima_by_masks(s, table, k, least_trial)
        if has_implicit:
            lower_to_implicit(s, table, k, least_trial, least_extended - s.least_extended[k])
        outcome = take_minima(s, k)
        if outcome & (MOVES | REMOVES) and not project(s, s.free_slot[k]):
            return False
        least_trial += s.least_trial[k]
        moved |= outcome & MOVES != 0
        if outcome & REMOVES:
            if scanning and not has_implicit:  # the removed values had no tuples left
                s.slot_size[s.free_slot[k]] = s.size[s.slot_variable[s.free_slot[k]]]
            again |= (has_implicit or not listed) and k > 0
        if scanning and outcome & LOWERS_TUPLES and k < s.free_count - 1:
            subtract_minima(s, k)
    if uniform:
        forget_residues(s, table)
    s.table_costless[table] = uniform or (s.table_costless[table] != 0 and not moved and not scanning)
    s.table_done[table] = s.free_count == 1
    s.table_peak[table] = s.peak if s.free_count > 1 else 0
    s.highest_peak = max(s.highest_peak, s.table_peak[table])
    if again:
        push(s.table_queue, table)
    return True
