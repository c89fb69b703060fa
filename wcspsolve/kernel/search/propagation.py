"""The propagation loop. It can stop between any two steps and go on later."""

from wcspsolve.jit.decorators import kernel
from wcspsolve.jit.outcomes import CONSISTENT, FAILED, GROW, PAUSED
from wcspsolve.kernel.bounds.pfc_mrdac import partition_step
from wcspsolve.kernel.bounds.vac import vac_step
from wcspsolve.kernel.core.domains import prune
from wcspsolve.kernel.core.fifo import dequeue, is_waiting
from wcspsolve.kernel.core.queues import (
    clear_queues,
    discard,
    has_items,
    highest_below,
    highest_item,
    length,
    pop,
    push,
)
from wcspsolve.kernel.core.state import CLAUSE, GENERIC, KNAPSACK, State
from wcspsolve.kernel.propagators.binary import after_increase, after_removal, find_existential_support
from wcspsolve.kernel.propagators.clause import revise_clause, watch_true_literals
from wcspsolve.kernel.propagators.relaxations import revise_by_relaxation
from wcspsolve.kernel.propagators.tables.gacw import revise_table
from wcspsolve.kernel.propagators.tables.generic import begin_enumeration, continue_enumeration
from wcspsolve.kernel.propagators.tables.live_tuples import is_hardly_changed
from wcspsolve.kernel.propagators.tables.revision import is_delayed
from wcspsolve.kernel.propagators.tables.wide import is_postponed
from wcspsolve.kernel.propagators.wide_knapsack import update_slacks

MOST_COMPARED_TABLES = 24
MOST_COMPARED_SLOTS = 16  # which keeps the products finite


@kernel
def tighten(s: State) -> None:
    """After the bounds have come closer, remove the values and wake the tables that are now too expensive."""
    gap, highest = s.upper - s.lower, 0
    for i in range(s.unsettled_count):
        x = s.unsettled[i]
        if s.peak_unary[x] >= gap:
            prune(s, x)  # a value without unary cost survives, so the bounds stay as they are
        highest = max(highest, s.peak_unary[x])
    for table in range(s.table_count):
        if s.table_peak[table] >= gap:
            push(s.table_queue, table)
        else:
            highest = max(highest, s.table_peak[table])
    s.highest_peak = highest
    s.work += s.unsettled_count + s.table_count


@kernel
def next_table(s: State) -> int:
    """Among the first waiting tables, the one that should keep the fewest tuples for its weight.

    It is the quickest to revise and the likeliest to fail. Dense tables have no tuples, and go in the queue's order.
    """
    live = s.live
    best, best_kept, best_scale = -1, 1.0, 0.0
    table = highest_item(s.table_queue) + 1
    for _ in range(min(length(s.table_queue), MOST_COMPARED_TABLES)):
        table = highest_below(s.table_queue, table)
        if live.count[table] == 0:
            best = table
            break
        kept, scale = float(live.count[table]), float(s.heuristics.weight[table])  # a fraction, to spare the divisions
        for slot in range(
            s.table_slots[table], min(s.table_slots[table + 1], s.table_slots[table] + MOST_COMPARED_SLOTS)
        ):
            kept *= s.size[s.slot_variable[slot]]
            scale *= live.slot_size[slot]
        if kept * best_scale < best_kept * scale:
            best, best_kept, best_scale = table, kept, scale
    discard(s.table_queue, best)
    return best


@kernel
def revise(s: State, table: int) -> None:
    if s.table_kind[table] != CLAUSE and (
        is_delayed(s, table) or is_postponed(s, table) or is_hardly_changed(s, table)
    ):
        return
    s.revising = table
    if s.table_kind[table] == GENERIC:
        begin_enumeration(s, table)
        return
    if s.table_kind[table] == CLAUSE:
        revise_clause(s, table)
    elif s.table_kind[table] >= KNAPSACK:
        revise_by_relaxation(s, table)
    else:
        revise_table(s, table)
    s.revising = -1


@kernel
def begin_propagation(s: State) -> None:
    s.steps = 0
    s.extending = s.use_directional
    if s.use_partition:
        s.partition.pending = 1
    s.culprit = -1


@kernel
def propagate(s: State, work_limit: int) -> int:
    """Enforce the consistency. Returns CONSISTENT, FAILED, PAUSED or GROW.

    The root is never restored, so it is not left half done just because the node to be replayed has become useless.
    """
    vac, f = s.vac, s.frontier
    while s.lower < s.upper and (s.node_bound < s.upper or f.replay_pending):
        if s.trail_top > s.trail_limit or s.arena_top > s.arena_limit or f.path_count > f.path_limit:
            return GROW
        if s.work >= work_limit or s.halt[0]:
            return PAUSED
        if s.generic.running:
            continue_enumeration(s, work_limit)
            continue
        s.work += 10
        s.steps += 1
        if s.steps > s.extension_allowance:  # with large costs, extensions can circle for long and gain little
            s.extending = 0
        if vac.running:
            vac_step(s)
        elif s.opening_table >= 0:  # the largest relaxations get the unary costs before binary functions scatter them
            if s.table_kind[s.opening_table] >= KNAPSACK:
                revise(s, s.opening_table)
            s.opening_table -= 1
        elif is_waiting(s.shrunk_variables):
            x = dequeue(s.shrunk_variables)
            if s.clauses.have_taken:
                watch_true_literals(s, x)
            if s.rows.count > 0:
                update_slacks(s, x)
            after_removal(s, x)
        elif has_items(s.directional_queue):
            after_increase(s, pop(s.directional_queue))
        elif s.highest_peak >= s.upper - s.lower:
            tighten(s)
        elif is_waiting(s.shrunk_tables):
            table = dequeue(s.shrunk_tables)
            discard(s.table_queue, table)
            revise(s, table)
        elif has_items(s.table_queue):
            revise(s, next_table(s))
        elif has_items(s.existential_queue):
            find_existential_support(s, pop(s.existential_queue))
        elif s.partition.pending:
            partition_step(s)
        elif vac.threshold > 0:
            vac_step(s)
        else:
            return CONSISTENT
    clear_queues(s)
    s.revising = -1
    if s.generic.running:
        s.generic.running = 0
    if vac.levels > 0:
        vac.running = vac.threshold = 0
    return FAILED
