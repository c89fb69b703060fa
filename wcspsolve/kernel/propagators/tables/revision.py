"""The steps that every revision of a table terms, whatever finds its minimum costs.

With `s.extending`, every unary cost of the scope is first lent to the table, so a minimum is the value's whole new
unary cost and costs end as near variable 0 as they can. Until some value gains, nothing has really moved.
"""

from typing import TYPE_CHECKING

from wcspsolve.jit.decorators import kernel
from wcspsolve.jit.record import Ints, zeroed
from wcspsolve.kernel.core.domains import arity
from wcspsolve.kernel.core.part import Part
from wcspsolve.kernel.core.queues import push
from wcspsolve.kernel.core.state import ABSENT, State
from wcspsolve.kernel.core.trail import save_deltas

if TYPE_CHECKING:
    from wcspsolve.kernel.core.flat_network import FlatNetwork
    from wcspsolve.options import Options

# What a variable's minima do, as bits.
REMOVES, MOVES, LOWERS_TUPLES = 1, 2, 4


class TableRevision(Part):
    """Of the table `s.revising`. A value's *term* is what it adds to the original cost of a tuple that has it."""

    wide_above: int
    gap: int  # upper - lower when the revision began
    peak: int  # the highest extended cost of a support so far
    assigned_term: int  # what the assigned variables add to every cost
    assigned_offset: int  # and to the position of every cell, in a dense table
    candidate: Ints  # a tuple, by column

    # By free variable of the table
    free_count: int
    slot: Ints
    column: Ints
    start: Ints  # its value_start
    least_extended: Ints  # its least terms
    least_trial: Ints
    most_extended: Ints
    cursor: Ints

    # By value, at start[k] + a
    extended: Ints  # its term in a tuple's extended cost
    trial: Ints  # and in the cost whose minimum is sought
    reduced_cost: Ints  # from a relaxation

    # By value of one variable
    minimum: Ints
    floor: Ints


def load_part(s: State, flat: "FlatNetwork", options: "Options") -> TableRevision:
    return TableRevision(
        wide_above=flat.wide_above,
        **zeroed(
            (flat.largest_arity, "candidate slot column start least_extended least_trial most_extended cursor"),
            (len(s.unary), "extended trial reduced_cost"),
            (len(s.gain), "minimum floor"),
        ),
    )


@kernel
def is_delayed(s: State, table: int) -> bool:
    """Whether too many of the table's variables are free for the method to look at it."""
    free = arity(s, table)
    if free > s.delay:
        for slot in range(s.table_slots[table], s.table_slots[table + 1]):
            free -= s.size[s.slot_variable[slot]] == 1
    return free > s.delay


@kernel
def begin_revision(s: State, table: int) -> int:
    """List the free variables, at least one, and fill in their terms. Returns how many values they have."""
    r = s.revision
    count = values = term = offset = 0
    last = s.table_slots[table + 1] - 1
    for slot in range(s.table_slots[table], last + 1):
        x = s.slot_variable[slot]
        start, deltas, size = s.value_start[x], s.slot_delta[slot], s.size[x]
        if size == 1 and (count > 0 or slot < last):
            term -= s.delta[deltas + s.domain[start]]
            offset += s.slot_column[slot] * s.domain[start]
            continue
        least_extended = least_trial = ABSENT
        most_extended = -ABSENT
        for i in range(size):
            a = s.domain[start + i]
            extended = (s.unary[start + a] if s.use_unary_costs else 0) - s.delta[deltas + a]
            trial = extended if s.extending else -s.delta[deltas + a]
            r.extended[start + a], r.trial[start + a] = extended, trial
            least_extended, least_trial = min(least_extended, extended), min(least_trial, trial)
            most_extended = max(most_extended, extended)
        r.slot[count], r.column[count], r.start[count] = slot, s.slot_column[slot], start
        r.least_extended[count], r.least_trial[count] = least_extended, least_trial
        r.most_extended[count] = most_extended
        count += 1
        values += size
    r.free_count, r.assigned_term, r.assigned_offset = count, term, offset
    r.gap, r.peak = s.upper - s.lower, 0
    s.work += 4 * values + 40
    if arity(s, table) > r.wide_above:  # passing over its assigned variables may be most of the work
        s.work += 2 * (arity(s, table) - count)
    return values


@kernel
def reset_minima(s: State, k: int, moved: bool) -> None:
    """A minimum that is down to its floor leaves the value as it is, or as cheap as it can get."""
    r = s.revision
    start, keeps_unary = r.start[k], s.extending and not moved
    for i in range(s.size[s.slot_variable[r.slot[k]]]):
        a = s.domain[start + i]
        r.minimum[a] = ABSENT
        r.floor[a] = s.unary[start + a] if keeps_unary else 0


@kernel
def take_minima(s: State, k: int) -> int:
    """Take the minima of free variable k out of its terms and turn them into gains. Returns what that amounts to."""
    r = s.revision
    start, least = r.start[k], ABSENT
    outcome = 0
    for i in range(s.size[s.slot_variable[r.slot[k]]]):
        a = s.domain[start + i]
        r.minimum[a] = minimum = max(r.minimum[a], r.floor[a])
        s.gain[a] = gain = minimum - (s.unary[start + a] if s.extending else 0)
        if s.unary[start + a] + gain >= s.upper - s.lower:
            outcome |= REMOVES
        else:
            r.trial[start + a] -= minimum
            least = min(least, r.trial[start + a])
            outcome |= (MOVES if gain != 0 else 0) | (LOWERS_TUPLES if minimum != 0 else 0)
    r.least_trial[k] = least
    return outcome


@kernel
def store_minima(s: State, k: int) -> None:
    """Under PFC-MRDAC the minima of free variable k are kept for its bound, and nothing moves."""
    r = s.revision
    slot, most = r.slot[k], ABSENT // 2 // s.table_count  # so that no sum of them overflows
    save_deltas(s, slot)
    for i in range(s.size[s.slot_variable[slot]]):
        a = s.domain[r.start[k] + i]
        s.partition.least_cost[s.slot_delta[slot] + a] = min(r.minimum[a], most)


@kernel
def needs_minima(s: State, k: int) -> bool:
    """Under T-DAC alone, only the first variable is supported. For the others, take the floor as the minimum."""
    r = s.revision
    if k == 0 or s.use_simple_supports or not s.extending:
        return True
    for i in range(s.size[s.slot_variable[r.slot[k]]]):
        r.minimum[s.domain[r.start[k] + i]] = 0
    return False


@kernel
def must_repeat(s: State, k: int, supports_survive: bool) -> bool:
    """Whether the removal of values from free variable k calls for another revision.

    `supports_survive` says that every support was checked for its extended cost, and so holds no removed value.
    """
    if not s.use_unary_costs:
        return True
    if not s.use_simple_supports:
        return s.size[s.slot_variable[s.revision.slot[k]]] == 1  # the next variable is now the first
    return k > 0 and not supports_survive


@kernel
def finish_revision(s: State, table: int, peak: int, again: bool) -> None:
    r = s.revision
    s.table_done[table] = r.free_count == 1
    s.table_peak[table] = peak if r.free_count > 1 else 0
    s.highest_peak = max(s.highest_peak, s.table_peak[table])
    if again:
        push(s.table_queue, table)
