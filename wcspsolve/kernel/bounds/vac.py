"""Virtual arc consistency (Cooper, de Givry, Sanchez, Schiex, Zytnicki and Werner, 2010), on functions of any arity.

If arc consistency wipes out a variable of Bool(P), the causes, read backwards, say how to bring one *quantum* of cost
to each of that variable's values and from there to the constant. The quantum is then made as large as the costs
allow. Large thresholds go first, since they give large quanta.
"""

from typing import TYPE_CHECKING

from wcspsolve.jit.decorators import kernel
from wcspsolve.jit.record import Ints, zeroed
from wcspsolve.kernel.bounds.boolean_closure import find_wipe_out, first_killed
from wcspsolve.kernel.core.fifo import enqueue
from wcspsolve.kernel.core.part import Part
from wcspsolve.kernel.core.queues import new_queue, push
from wcspsolve.kernel.core.state import ABSENT, State
from wcspsolve.kernel.core.trail import save_deltas, save_table, save_variable
from wcspsolve.kernel.propagators.tables.tuple_walk import begin_walk, continue_walk, is_arc, scope_size, slot_at

if TYPE_CHECKING:
    from wcspsolve.kernel.core.flat_network import FlatNetwork
    from wcspsolve.options import Options

THRESHOLD_RATIO = 4
MOST_SPLITS = 1024  # a quantum that is a smaller part of the threshold is not worth an iteration
MOST_QUANTA = 2**30  # for one value
_LEAST_PART_OF_UNIT, _LEAST_PART_OF_LARGEST = 64, 1 << 16  # the last threshold is no smaller than either


class VacIteration(Part):
    levels: int  # it runs at the nodes that have fewer decisions than this
    threshold: int  # costs below it count as zero; 0 when VAC has nothing to do at this node
    least_threshold: int
    running: int  # it has moved costs since the other queues were last emptied
    round_start: int  # the lower bound then
    queue: Ints
    size: Ints  # by variable: its values still alive in Bool(P)
    killed_at: Ints  # by value: its place in `killed`, or ABSENT while alive
    killer: Ints  # by value: the slot that left it without support, or -1 for its unary cost
    request: Ints  # by value: how many quanta of cost it must pass on
    killed: Ints  # variables and values in order of death, as x << 32 | a
    killed_count: int
    quanta: Ints  # by slot and value: how many the function projects on it, or takes from it if negative
    slot_touched: Ints
    touched: Ints  # the slots with quanta
    touched_count: int


def load_part(s: State, flat: "FlatNetwork", options: "Options") -> VacIteration:
    threshold = _least_threshold(flat, options)
    return VacIteration(
        levels=min(options.vac_depth or 0, ABSENT) + 1,
        threshold=threshold,
        least_threshold=threshold,
        queue=new_queue(s.variable_count, False),
        **zeroed(
            (s.variable_count, "size"),
            (len(s.unary), "killed_at killer request killed"),
            (len(s.delta), "quanta"),
            (len(s.slot_variable), "slot_touched touched"),
        ),
    )


def _least_threshold(flat: "FlatNetwork", options: "Options") -> int:
    """`options.vac_threshold` is in the network's units by now."""
    top = flat.top * flat.unit
    if options.vac_threshold is not None:
        return max(1, min(int(options.vac_threshold * flat.unit), top))
    largest = max(flat.largest_table_cost(top), int(flat.unary.max(initial=0, where=flat.unary < top)))
    return max(1, flat.unit // _LEAST_PART_OF_UNIT, largest // _LEAST_PART_OF_LARGEST)


@kernel
def add_quanta(s: State, slot: int, a: int, count: int) -> None:
    vac = s.vac
    if not vac.slot_touched[slot]:
        vac.slot_touched[slot] = 1
        vac.touched[vac.touched_count] = slot
        vac.touched_count += 1
    vac.quanta[s.slot_delta[slot] + a] += count


@kernel
def quanta_taken(s: State, slot: int) -> int:
    """How many the walk's tuple loses."""
    total = 0
    for position in range(scope_size(s, slot)):
        total += s.vac.quanta[s.slot_delta[slot_at(s, slot, position)] + s.walk.value[position]]
    return total


@kernel
def request_quanta(s: State, slot: int, a: int, count: int) -> None:
    """Plan to project on a. A tuple too cheap to pay is refunded by its value that was killed first."""
    add_quanta(s, slot, a, count)
    cost = begin_walk(s, slot, a)
    while cost < ABSENT:
        deficit = quanta_taken(s, slot) if cost < s.vac.threshold else 0
        if deficit > 0:
            position = first_killed(s, slot)
            other, b = slot_at(s, slot, position), s.walk.value[position]
            add_quanta(s, other, b, -deficit)
            s.vac.request[s.value_start[s.slot_variable[other]] + b] += deficit
        cost = continue_walk(s, slot, a)


@kernel
def plan(s: State, wiped: int) -> int:
    """Fill in `request` and `quanta`, and return the largest quantum that leaves no cost negative."""
    vac = s.vac
    for i in range(s.size[wiped]):
        vac.request[s.value_start[wiped] + s.domain[s.value_start[wiped] + i]] = 1
    for i in range(vac.killed_count - 1, -1, -1):
        a = vac.killed[i] & 0xFFFFFFFF
        value = s.value_start[vac.killed[i] >> 32] + a
        if vac.request[value] > MOST_QUANTA:
            return 0
        if vac.request[value] > 0 and vac.killer[value] >= 0:
            request_quanta(s, vac.killer[value], a, vac.request[value])
    quantum = s.upper - s.lower
    for i in range(vac.killed_count):
        a = vac.killed[i] & 0xFFFFFFFF
        value = s.value_start[vac.killed[i] >> 32] + a
        if vac.request[value] == 0:
            continue
        slot = vac.killer[value]
        quantum = min(quantum, (s.unary[value] if slot < 0 else s.upper) // vac.request[value])
        cost = begin_walk(s, slot, a) if slot >= 0 else ABSENT
        while cost < ABSENT:
            taken = quanta_taken(s, slot)
            if taken > 0:
                quantum = min(quantum, cost // taken)
            cost = continue_walk(s, slot, a)
    return quantum


@kernel
def wake_function(s: State, slot: int) -> None:
    if is_arc(s, slot):
        for x in (s.slot_variable[slot], s.arc_neighbour[slot]):
            enqueue(s.shrunk_variables, x)
            push(s.directional_queue, x)
    else:
        table = s.slot_function[slot]
        save_table(s, table)
        s.table_costless[table] = 0
        push(s.table_queue, table)


@kernel
def carry_out(s: State, quantum: int) -> None:
    """Make all the planned moves at once, and forget the plan."""
    vac = s.vac
    for i in range(vac.touched_count):
        slot = vac.touched[i]
        vac.slot_touched[slot] = 0
        if quantum > 0:
            save_deltas(s, slot)
            wake_function(s, slot)
        for entry in range(s.slot_delta[slot], s.slot_delta[slot + 1]):
            s.delta[entry] += quantum * vac.quanta[entry]
            vac.quanta[entry] = 0
    vac.touched_count = 0
    for i in range(vac.killed_count if quantum > 0 else 0):
        x = vac.killed[i] >> 32
        value = s.value_start[x] + (vac.killed[i] & 0xFFFFFFFF)
        if vac.request[value] > 0 and vac.killer[value] < 0:
            save_variable(s, x)
            s.unary[value] -= quantum * vac.request[value]
    s.lower += quantum


@kernel
def vac_step(s: State) -> None:
    """One iteration. A round starts with a check at the least threshold, then works down to it from the top."""
    vac = s.vac
    s.steps = 0
    wiped = find_wipe_out(s)
    if not vac.running:
        vac.running = wiped >= 0
        vac.threshold = max(vac.least_threshold, s.highest_peak) if wiped >= 0 else 0
        vac.round_start = s.lower
        return
    quantum = plan(s, wiped) if wiped >= 0 else 0
    if quantum < min(vac.threshold // MOST_SPLITS, s.upper - s.lower):
        quantum = 0
    carry_out(s, quantum)
    if quantum > 0:
        return
    if vac.threshold > vac.least_threshold:
        vac.threshold = max(vac.least_threshold, vac.threshold // THRESHOLD_RATIO)
        return
    vac.running = 0  # the other propagators run, and VAC is checked again if this round gained anything
    if s.lower == vac.round_start:
        vac.threshold = 0
