"""The first phase of VAC: arc consistency on Bool(P), where only what costs less than the threshold is allowed."""

from wcspsolve.jit.decorators import kernel
from wcspsolve.kernel.core.domains import is_unsettled
from wcspsolve.kernel.core.queues import clear, has_items, pop, push
from wcspsolve.kernel.core.state import ABSENT, DENSE, GENERIC, State
from wcspsolve.kernel.propagators.matrix_rows import matrix_cost
from wcspsolve.kernel.propagators.tables.revision import is_delayed
from wcspsolve.kernel.propagators.tables.tuple_walk import (
    begin_walk,
    continue_walk,
    is_arc,
    scope_size,
    slot_at,
    walks_list,
)

MOST_IMPLICIT_TUPLES = 2**16  # a table that allows more tuples than it lists takes part once it is this small


@kernel
def kill(s: State, x: int, a: int, killer: int) -> None:
    vac = s.vac
    value = s.value_start[x] + a
    vac.killed_at[value], vac.killer[value], vac.request[value] = vac.killed_count, killer, 0
    vac.killed[vac.killed_count] = x << 32 | a
    vac.killed_count += 1
    vac.size[x] -= 1


@kernel
def first_killed(s: State, slot: int) -> int:
    """Which other position of the walk's tuple lost its value first, or -1 if they are all alive."""
    first, earliest = -1, ABSENT
    for position in range(scope_size(s, slot)):
        other = slot_at(s, slot, position)
        when = s.vac.killed_at[s.value_start[s.slot_variable[other]] + s.walk.value[position]]
        if other != slot and when < earliest:
            first, earliest = position, when
    return first


@kernel
def has_binary_support(s: State, arc: int, a: int) -> bool:
    vac = s.vac
    y, own = s.arc_neighbour[arc], s.slot_delta[arc] + a
    start, deltas, limit = s.value_start[y], s.slot_delta[s.arc_twin[arc]], vac.threshold + s.delta[own]
    b = s.residue[own]
    s.work += 4
    if vac.killed_at[start + b] == ABSENT and s.binary.residue_cost[own] - s.delta[deltas + b] < limit:
        return True
    row = s.arc_costs[arc] + a * (s.value_start[y + 1] - start)
    s.work += s.size[y]
    for j in range(s.size[y]):
        b = s.domain[start + j]
        if vac.killed_at[start + b] == ABSENT and matrix_cost(s, row + b) - s.delta[deltas + b] < limit:
            s.residue[own], s.binary.residue_cost[own] = b, matrix_cost(s, row + b)
            return True
    return False


@kernel
def has_table_support(s: State, slot: int, a: int) -> bool:
    cost = begin_walk(s, slot, a)
    while cost < ABSENT and (cost >= s.vac.threshold or first_killed(s, slot) >= 0):
        cost = continue_walk(s, slot, a)
    return cost < ABSENT


@kernel
def kill_unsupported(s: State, slot: int) -> bool:
    """Returns whether the slot's variable has lost its last value."""
    vac = s.vac
    x = s.slot_variable[slot]
    for i in range(s.size[x]):
        a = s.domain[s.value_start[x] + i]
        if vac.killed_at[s.value_start[x] + a] < ABSENT:
            continue
        if not (has_binary_support(s, slot, a) if is_arc(s, slot) else has_table_support(s, slot, a)):
            kill(s, x, a, slot)
            push(vac.queue, x)
    return vac.size[x] == 0


@kernel
def takes_part(s: State, table: int) -> bool:
    if s.table_done[table] or s.table_kind[table] > GENERIC or is_delayed(s, table):
        return False
    product = 1
    for slot in range(s.table_slots[table], s.table_slots[table + 1]):
        product = min(product * s.size[s.slot_variable[slot]], MOST_IMPLICIT_TUPLES + 1)
    return product <= MOST_IMPLICIT_TUPLES or s.table_kind[table] == DENSE or walks_list(s, s.table_slots[table])


@kernel
def find_wipe_out(s: State) -> int:
    """A variable that loses all its values, or -1. The causes are left in `killed`, `killed_at` and `killer`."""
    vac = s.vac
    clear(vac.queue)
    vac.killed_count = 0
    for x in range(s.variable_count):
        start = s.value_start[x]
        vac.size[x] = s.size[x]
        for a in range(s.value_start[x + 1] - start):
            vac.killed_at[start + a] = ABSENT if s.unary[start + a] < ABSENT else -1
            if vac.threshold <= s.unary[start + a] < ABSENT:
                kill(s, x, a, -1)
        if is_unsettled(s, x):
            push(vac.queue, x)
    s.work += 2 * s.value_start[s.variable_count]
    while has_items(vac.queue):
        y = pop(vac.queue)
        for arc in range(s.arc_start[y], s.arc_start[y + 1]):
            if is_unsettled(s, s.arc_neighbour[arc]) and kill_unsupported(s, s.arc_twin[arc]):
                return s.arc_neighbour[arc]
        for i in range(s.member_start[y], s.member_start[y + 1]):
            table = s.slot_function[s.member_slot[i]]
            for slot in range(s.table_slots[table], s.table_slots[table + 1] if takes_part(s, table) else 0):
                x = s.slot_variable[slot]
                if x != y and is_unsettled(s, x) and kill_unsupported(s, slot):
                    return x
    return -1
