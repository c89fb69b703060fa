"""GACw-WSTR (Lecoutre, Paris, Roussel and Tabary, 2012), for any default cost and with full supports.

A revision drops the tuples that are invalid or whose extended cost reaches the upper bound. Then it takes the free
variables in order, finds each value's minimum cost, and projects it. The minima come from `listed`, `implicit`,
`dense` or `automaton`.
"""

from wcspsolve.jit.decorators import kernel
from wcspsolve.kernel.core.domains import fail, project
from wcspsolve.kernel.core.journal import note, note_failure
from wcspsolve.kernel.core.state import AUTOMATON, LISTED, State
from wcspsolve.kernel.core.trail import save_table
from wcspsolve.kernel.propagators.automaton import begin_paths, minima_of_paths
from wcspsolve.kernel.propagators.tables.compact_table import (
    costs_nothing,
    forget_residues,
    is_costless,
    revise_costless,
)
from wcspsolve.kernel.propagators.tables.dense import minima_of_cells
from wcspsolve.kernel.propagators.tables.implicit import lower_to_implicit
from wcspsolve.kernel.propagators.tables.listed import (
    gather,
    minima_by_marks,
    minima_by_masks,
    minima_by_scan,
    subtract_minima,
)
from wcspsolve.kernel.propagators.tables.live_tuples import drop_expensive, drop_invalid
from wcspsolve.kernel.propagators.tables.revision import (
    LOWERS_TUPLES,
    MOVES,
    REMOVES,
    begin_revision,
    finish_revision,
    must_repeat,
    needs_minima,
    reset_minima,
    store_minima,
    take_minima,
)
from wcspsolve.kernel.propagators.tables.short_lists import is_short

SCANNED_TUPLES_PER_VALUE = 8  # with more live tuples than this, residues and masks beat a scan


@kernel
def revise_table(s: State, table: int) -> bool:
    """Restore the supports of a table's values. Returns False if a domain is wiped out."""
    r, live = s.revision, s.live
    save_table(s, table)
    is_listed = s.table_kind[table] == LISTED
    has_implicit = is_listed and s.table_default[table] < s.forbidden
    if is_listed:
        drop_invalid(s, table)
        if live.length[table] > 0 and is_costless(s, table):
            revise_costless(s, table)
            return True
    values = begin_revision(s, table)
    least_extended = least_trial = r.assigned_term
    for k in range(r.free_count):
        least_extended += r.least_extended[k]
        least_trial += r.least_trial[k]
    scanning = uniform = False
    if is_listed:
        valid = live.count[table]
        if live.length[table] > 0:
            drop_expensive(s, table, r.gap - least_extended)
        if live.length[table] == 0 and not has_implicit:
            s.culprit = s.table_slots[table]
            note_failure(s, r.slot[0])
            return fail(s)
        has_masks = s.listed.mask_start[r.slot[0]] >= 0
        is_few = is_short(s, table) or live.count[table] <= SCANNED_TUPLES_PER_VALUE * values
        scanning = not has_masks or is_few or r.gap == 1
        uniform = gather(s, table) if scanning else costs_nothing(s, table)
        uniform &= has_masks and not has_implicit and s.use_simple_supports != 0
        if live.count[table] < valid:  # a checker must drop them now too, as their extended costs may fall again
            note(s, s.slot_delta[r.slot[0]], 0)
    elif s.table_kind[table] == AUTOMATON:
        begin_paths(s, table)
    moved = again = False
    for k in range(r.free_count):
        reset_minima(s, k, moved)
        least_trial -= r.least_trial[k]
        if needs_minima(s, k):
            if s.table_kind[table] == AUTOMATON:
                minima_of_paths(s, table, k)
            elif not is_listed:
                minima_of_cells(s, table, k)
            elif not scanning:
                minima_by_masks(s, table, k, least_trial)
            elif not minima_by_marks(s, table, k):
                minima_by_scan(s, table, k)
            if has_implicit:
                lower_to_implicit(s, table, k, least_trial, least_extended - r.least_extended[k])
        if s.use_partition and r.free_count > 1:
            store_minima(s, k)
            continue
        outcome = take_minima(s, k)
        if outcome & (MOVES | REMOVES) and not project(s, r.slot[k]):
            return False
        least_trial += r.least_trial[k]
        moved |= outcome & MOVES != 0
        if outcome & REMOVES:
            if scanning and s.use_unary_costs and not has_implicit:  # the removed values had no tuples left
                live.slot_size[r.slot[k]] = s.size[s.slot_variable[r.slot[k]]]
            again |= must_repeat(s, k, is_listed and not has_implicit)
        if scanning and outcome & LOWERS_TUPLES and k < r.free_count - 1:
            subtract_minima(s, table, k)
    if uniform and not is_short(s, table):
        forget_residues(s, table)
    s.table_costless[table] = uniform or (s.table_costless[table] != 0 and not moved and not scanning)
    finish_revision(s, table, r.peak, again)
    return True
