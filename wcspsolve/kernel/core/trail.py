"""Undoing changes. An item is copied to the trail before its first change at a level, so a level's share is bounded."""

from wcspsolve.jit.decorators import kernel, reversible_offset
from wcspsolve.jit.lanes import LANES, first_lanes, load, store, store_where
from wcspsolve.jit.record import Ints
from wcspsolve.kernel.core.span import span_end, span_start
from wcspsolve.kernel.core.state import LISTED, State

_COUNT_BITS = 28  # an entry is the saved words, and then one with their offset and their count


@kernel
def save(s: State, array: Ints, start: int, count: int) -> None:
    top = s.trail_top
    if count == 1:
        s.trail[top] = array[start]
    else:
        for i in range(0, count, LANES):
            store(s.trail, top + i, load(array, start + i))
    s.trail[top + count] = (reversible_offset(s, array) + start) << _COUNT_BITS | count
    s.trail_top = top + count + 1


@kernel
def save_variable(s: State, x: int) -> None:
    if s.variable_epoch[x] != s.epoch:
        s.variable_epoch[x] = s.epoch
        save(s, s.size, x, 1)
        save(s, s.peak_unary, x, 1)
        save(s, s.span, x, 1)
        save(s, s.unary, s.value_start[x] + span_start(s, x), span_end(s, x) - span_start(s, x))


@kernel
def save_arc(s: State, arc: int, x: int) -> None:
    """The deltas of the arc, whose variable is x. Those of absent values never change."""
    if s.slot_epoch[arc] != s.epoch:
        s.slot_epoch[arc] = s.epoch
        save(s, s.delta, s.slot_delta[arc] + span_start(s, x), span_end(s, x) - span_start(s, x))


@kernel
def save_deltas(s: State, slot: int) -> None:
    if s.slot_epoch[slot] != s.epoch:
        s.slot_epoch[slot] = s.epoch
        count = s.slot_delta[slot + 1] - s.slot_delta[slot]
        save(s, s.delta, s.slot_delta[slot], count)
        if s.use_partition:
            save(s, s.partition.least_cost, s.slot_delta[slot], count)


@kernel
def save_table(s: State, table: int) -> None:
    live = s.live
    if s.table_epoch[table] != s.epoch:
        s.table_epoch[table] = s.epoch
        save(s, s.table_done, table, 1)
        save(s, s.table_costless, table, 1)
        save(s, s.table_peak, table, 1)
        if s.table_kind[table] != LISTED:
            return
        save(s, live.start, table, 1)
        save(s, live.length, table, 1)
        save(s, live.count, table, 1)
        save(s, live.slot_size, s.table_slots[table], s.table_slots[table + 1] - s.table_slots[table])


@kernel
def open_level(s: State) -> None:
    top = s.trail_top if s.depth > 0 else 0  # changes at the root are never undone
    s.trail[top] = s.lower
    s.trail[top + 1] = s.highest_peak
    s.trail[top + 2] = s.unsettled_count
    s.trail[top + 3] = s.arena_floor
    s.trail_top = s.level_trail[s.depth] = top + 4
    s.arena_floor = s.arena_top
    s.depth += 1
    s.epoch += 1


@kernel
def close_level(s: State) -> None:
    """Restore the state as it was at the matching `open_level`."""
    s.depth -= 1
    s.epoch += 1
    top, bottom = s.trail_top, s.level_trail[s.depth]
    s.work += (top - bottom) >> 2
    while top > bottom:
        offset, count = s.trail[top - 1] >> _COUNT_BITS, s.trail[top - 1] & (1 << _COUNT_BITS) - 1
        top -= count + 1
        if count == 1:
            s.reversible[offset] = s.trail[top]
        else:
            for i in range(0, count, LANES):
                store_where(first_lanes(count - i), s.reversible, offset + i, load(s.trail, top + i))
    s.arena_top = s.arena_floor
    s.trail_top = top = top - 4
    s.lower = s.trail[top]
    s.highest_peak = s.trail[top + 1]
    s.unsettled_count = s.trail[top + 2]
    s.arena_floor = s.trail[top + 3]
