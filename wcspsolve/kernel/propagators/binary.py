"""EDAC on binary functions (de Givry, Heras, Zytnicki and Larrosa, 2005), with residual supports.

A *simple* support of (x, a) is a value b of the neighbour with cost(a, b) = 0; a *full* support also has no unary
cost. Values have simple supports in earlier neighbours and full supports in later ones, and each variable has an
*existential* support: a value without unary cost that has full supports in all its neighbours.
"""

from wcspsolve.jit.decorators import kernel
from wcspsolve.jit.lanes import LANES
from wcspsolve.kernel.core.domains import add_gains, is_unsettled
from wcspsolve.kernel.core.journal import note_changed_deltas, note_gains, remember_deltas
from wcspsolve.kernel.core.queues import push
from wcspsolve.kernel.core.state import ABSENT, State
from wcspsolve.kernel.propagators.matrix_rows import (
    cheapest_column,
    extend,
    gains_by_rows,
    matrix_cost,
    project_by_rows,
)

ROW_CELLS_PER_RESIDUE = 400  # reading this many cells of rows takes about as long as checking and mending one residue


@kernel
def search_row(s: State, arc: int, a: int, full: bool) -> int:
    """The least cost of a with a value of the neighbour, plus that value's unary cost if `full`."""
    y = s.arc_neighbour[arc]
    start, size = s.value_start[y], s.size[y]
    row = s.arc_costs[arc] + a * (s.value_start[y + 1] - start)
    deltas = s.slot_delta[s.arc_twin[arc]]
    least, support = ABSENT, 0
    if size > LANES and 4 * size > s.value_start[y + 1] - start:
        support = cheapest_column(s, arc, row, full)
        least = matrix_cost(s, row + support) - s.delta[deltas + support] + (s.unary[start + support] if full else 0)
    else:
        for j in range(size):
            b = s.domain[start + j]
            cost = matrix_cost(s, row + b) - s.delta[deltas + b] + (s.unary[start + b] if full else 0)
            support = b if cost < least else support
            least = min(least, cost)
    s.work += size + 10
    own = s.slot_delta[arc] + a
    s.residue[own] = support
    s.binary.residue_cost[own] = matrix_cost(s, row + support)
    return least - s.delta[own]


@kernel
def residue_holds(s: State, own: int, start: int, deltas: int, full: bool) -> bool:
    """Whether the support last found still is one. `start` and `deltas` are the neighbour's."""
    b = s.residue[own]
    usable = s.unary[start + b] < (1 if full else ABSENT)
    return usable & (s.binary.residue_cost[own] == s.delta[own] + s.delta[deltas + b])


@kernel
def gains_by_residues(s: State, arc: int, full: bool) -> bool:
    """Fill in the gains. Returns whether there are any."""
    x, y = s.slot_variable[arc], s.arc_neighbour[arc]
    start, own = s.value_start[x], s.slot_delta[arc]
    other_start, other_deltas = s.value_start[y], s.slot_delta[s.arc_twin[arc]]
    most = 0
    for i in range(s.size[x]):
        a = s.domain[start + i]
        gain = 0 if residue_holds(s, own + a, other_start, other_deltas, full) else search_row(s, arc, a, full)
        s.gain[a] = gain
        most = max(most, gain)
    s.work += 2 * s.size[x] + 10
    return most > 0


@kernel
def find_supports(s: State, arc: int, full: bool) -> bool:
    """Give every value of the arc's variable a simple or full support in the neighbour."""
    x, y = s.slot_variable[arc], s.arc_neighbour[arc]
    by_rows = s.size[y] * (s.value_start[x + 1] - s.value_start[x] + LANES) <= ROW_CELLS_PER_RESIDUE * (
        s.size[x] + LANES
    )
    if not (gains_by_rows(s, arc, full) if by_rows else gains_by_residues(s, arc, full)):
        return True
    if full:
        remember_deltas(s, s.arc_twin[arc])
        extend(s, arc)
        note_changed_deltas(s, s.arc_twin[arc])
    note_gains(s, arc)
    return project_by_rows(s, arc)


@kernel
def settle(s: State, x: int) -> bool:
    """Take a variable with one value left out of play, projecting its binary functions whole."""
    s.unsettled_count -= 1
    position, last = s.unsettled_position[x], s.unsettled[s.unsettled_count]
    s.unsettled[position], s.unsettled_position[last] = last, position
    s.unsettled[s.unsettled_count], s.unsettled_position[x] = x, s.unsettled_count
    a = s.domain[s.value_start[x]]
    for arc in range(s.arc_start[x], s.arc_start[x + 1]):
        y = s.arc_neighbour[arc]
        if not is_unsettled(s, y):
            continue
        start, deltas = s.value_start[y], s.slot_delta[s.arc_twin[arc]]
        row, moved = s.arc_costs[arc] + a * (s.value_start[y + 1] - start), s.delta[s.slot_delta[arc] + a]
        most = 0
        for j in range(s.size[y]):
            b = s.domain[start + j]
            s.gain[b] = matrix_cost(s, row + b) - moved - s.delta[deltas + b]
            most = max(most, s.gain[b])
        s.work += s.size[y] + 10
        if most > 0:
            s.culprit = arc
            note_gains(s, s.arc_twin[arc])
            if not add_gains(s, y):
                return False
    return True


@kernel
def after_removal(s: State, y: int) -> bool:
    """Replace the simple supports that y's neighbours have lost."""
    if not is_unsettled(s, y):
        return True
    if s.size[y] == 1:
        return settle(s, y)
    if not s.use_simple_supports:
        return True
    for arc in range(s.later_arc_start[y] if s.extending else s.arc_start[y], s.arc_start[y + 1]):
        if is_unsettled(s, s.arc_neighbour[arc]) and not find_supports(s, s.arc_twin[arc], False):
            return False
    return True


@kernel
def after_increase(s: State, y: int) -> bool:
    """Replace the full supports that y's earlier neighbours have lost, and note whose existential one may be gone."""
    if not is_unsettled(s, y):
        return True
    for arc in range(s.arc_start[y], s.later_arc_start[y]):
        if is_unsettled(s, s.arc_neighbour[arc]) and not find_supports(s, s.arc_twin[arc], s.extending != 0):
            return False
    if s.use_existential:
        push(s.existential_queue, y)
        for arc in range(s.later_arc_start[y], s.arc_start[y + 1]):
            if is_unsettled(s, s.arc_neighbour[arc]):
                push(s.existential_queue, s.arc_neighbour[arc])
    return True


@kernel
def is_existential_support(s: State, x: int, a: int) -> bool:
    """Directional consistency already answers for the later neighbours."""
    if s.unary[s.value_start[x] + a] != 0:
        return False
    for arc in range(s.arc_start[x], s.later_arc_start[x]):
        y = s.arc_neighbour[arc]
        if is_unsettled(s, y):
            s.work += 4
            holds = residue_holds(s, s.slot_delta[arc] + a, s.value_start[y], s.slot_delta[s.arc_twin[arc]], True)
            if not holds and search_row(s, arc, a, True) > 0:
                return False
    return True


@kernel
def find_existential_support(s: State, x: int) -> bool:
    """If x has none, gather costs from its earlier neighbours, which raises the lower bound."""
    if not s.extending or not is_unsettled(s, x) or is_existential_support(s, x, s.existential_support[x]):
        return True
    for i in range(s.size[x]):
        a = s.domain[s.value_start[x] + i]
        if a != s.existential_support[x] and is_existential_support(s, x, a):
            s.existential_support[x] = a
            return True
    for arc in range(s.arc_start[x], s.later_arc_start[x]):
        if is_unsettled(s, s.arc_neighbour[arc]) and not find_supports(s, arc, True):
            return False
    return True
