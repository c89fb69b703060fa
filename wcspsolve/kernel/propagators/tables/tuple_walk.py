"""A walk through the valid tuples of any function that have one value, with their current costs.

`begin_walk` and `continue_walk` return a tuple's cost, or ABSENT at the end, and leave its values in `s.walk.value`
in the order of `slot_at`. Tuples that a table has dropped are passed over.
"""

from typing import TYPE_CHECKING

from wcspsolve.jit.decorators import kernel, trailing_zeros, without_lowest_bit
from wcspsolve.jit.record import Ints, zeroed
from wcspsolve.kernel.core.domains import arity
from wcspsolve.kernel.core.part import Part
from wcspsolve.kernel.core.state import ABSENT, DENSE, LISTED, WORD_BITS, State
from wcspsolve.kernel.propagators.matrix_rows import matrix_cost
from wcspsolve.kernel.propagators.tables.generic import candidate_cost

if TYPE_CHECKING:
    from wcspsolve.kernel.core.flat_network import FlatNetwork
    from wcspsolve.options import Options


class TupleWalk(Part):
    value: Ints  # by position in the scope
    cursor: Ints  # its place in the domain
    position: int  # in the arena of live tuples
    bits: int  # those still to come of that word


def load_part(s: State, flat: "FlatNetwork", options: "Options") -> TupleWalk:
    return TupleWalk(**zeroed((flat.largest_arity, "value cursor")))


@kernel
def is_arc(s: State, slot: int) -> bool:
    return slot < s.table_slots[0]


@kernel
def scope_size(s: State, slot: int) -> int:
    return 2 if is_arc(s, slot) else arity(s, s.slot_function[slot])


@kernel
def slot_at(s: State, slot: int, position: int) -> int:
    """Another slot of the same function."""
    if is_arc(s, slot):
        return s.arc_twin[slot] if position > 0 else slot
    return s.table_slots[s.slot_function[slot]] + position


@kernel
def walks_list(s: State, slot: int) -> bool:
    table = s.slot_function[slot]
    return not is_arc(s, slot) and s.table_kind[table] == LISTED and s.table_default[table] >= s.forbidden


@kernel
def less_deltas(s: State, slot: int, cost: int) -> int:
    for position in range(scope_size(s, slot)):
        cost -= s.delta[s.slot_delta[slot_at(s, slot, position)] + s.walk.value[position]]
    s.work += 4 * scope_size(s, slot)
    return cost


@kernel
def next_listed(s: State, slot: int, a: int) -> int:
    listed, live, walk = s.listed, s.live, s.walk
    table, width = s.slot_function[slot], scope_size(s, slot)
    while True:
        while walk.bits == 0:
            walk.position += 1
            s.work += 1
            if walk.position == live.start[table] + live.length[table]:
                return ABSENT
            walk.bits = live.bits[walk.position]
            if listed.mask_start[slot] >= 0:
                walk.bits &= listed.masks[listed.mask_start[slot] + a * s.table_words[table] + live.word[walk.position]]
        number = live.word[walk.position] * WORD_BITS + trailing_zeros(walk.bits)
        walk.bits = without_lowest_bit(walk.bits)
        row = listed.tuple_start[table] + number * width
        valid = listed.tuples[row + s.slot_column[slot]] == a
        for position in range(width if valid else 0):
            other = slot_at(s, slot, position)
            walk.value[position] = b = listed.tuples[row + s.slot_column[other]]
            valid &= s.unary[s.value_start[s.slot_variable[other]] + b] < ABSENT
        s.work += 2
        if valid:
            return less_deltas(s, slot, s.costs[s.table_costs[table] + number])


@kernel
def cost_at_cursors(s: State, slot: int, a: int) -> int:
    walk = s.walk
    table, cell = s.slot_function[slot], 0
    for position in range(scope_size(s, slot)):
        other = slot_at(s, slot, position)
        b = a if other == slot else s.domain[s.value_start[s.slot_variable[other]] + walk.cursor[position]]
        walk.value[position] = b
        if is_arc(s, slot) or s.table_kind[table] == DENSE:
            cell += b * s.slot_column[other]
        else:
            s.revision.candidate[s.slot_column[other]] = b
    if is_arc(s, slot):
        y = s.arc_neighbour[slot]
        cost = matrix_cost(s, s.arc_costs[slot] + a * (s.value_start[y + 1] - s.value_start[y]) + walk.value[1])
    else:
        cost = s.costs[s.table_costs[table] + cell] if s.table_kind[table] == DENSE else candidate_cost(s, table)
    return less_deltas(s, slot, cost)


@kernel
def begin_walk(s: State, slot: int, a: int) -> int:
    walk = s.walk
    if walks_list(s, slot):
        walk.position, walk.bits = s.live.start[s.slot_function[slot]] - 1, 0
        return next_listed(s, slot, a)
    for position in range(scope_size(s, slot)):
        walk.cursor[position] = 0
    return cost_at_cursors(s, slot, a)


@kernel
def continue_walk(s: State, slot: int, a: int) -> int:
    walk = s.walk
    if walks_list(s, slot):
        return next_listed(s, slot, a)
    for position in range(scope_size(s, slot) - 1, -1, -1):
        other = slot_at(s, slot, position)
        if other != slot:
            walk.cursor[position] += 1
            if walk.cursor[position] < s.size[s.slot_variable[other]]:
                return cost_at_cursors(s, slot, a)
            walk.cursor[position] = 0
    return ABSENT
