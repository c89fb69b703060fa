"""A network while it is being reduced. Each variable has a doubly linked list of its slots.

The pools have a fixed capacity. A reduction that would not fit is skipped, and left to a round with a new workspace.
"""

from wcspsolve.jit.decorators import kernel
from wcspsolve.jit.heap import Heap
from wcspsolve.jit.record import Bytes, Ints, Record, ShortInts

CLAUSE = -1  # in the place of the start of a function's cells
GONE = -1  # in the place of a slot's variable


class Agenda(Record):
    """Variables that wait their turn, each for a limited number of visits, which keeps presolve linear."""

    first: int
    count: int
    capacity: int
    items: Ints
    is_waiting: Bytes
    visits_left: Ints


class Workspace(Record, unit="wcspsolve.presolve.reductions.loop"):
    top: int
    constant: int
    reduces: int  # else it only adds up the functions that have the same variables
    keeps_solutions: int  # it only fixes and substitutes variables, which loses none
    growth_left: int  # in cells, for eliminations
    work: int
    changes: int
    is_full: int  # a reduction has been skipped for want of room

    # By variable
    value_start: Ints
    size: Ints  # 0 once it is gone
    unary: Ints  # by value; a domain that shrinks is renumbered
    is_pinned: Bytes  # it is in a function that the workspace does not hold
    most_arity: Bytes  # of a function that its elimination may make
    first_slot: Ints
    degree: Ints
    key: Ints  # random; those of a scope add up to its hash
    axis_of: Ints  # its place in `axis_variable`, or -1

    # By function
    function_count: int
    given_count: int
    loaded_count: int  # of the given functions
    slot_start: Ints
    slot_end: Ints
    arity: Ints  # 0 once it is gone; the slots of a clause may have gaps
    cost_start: Ints
    cells: Ints  # or the weight of a clause
    is_shared: Bytes  # other tables have the same cells
    private_slot: Ints  # of a clause: one whose variable is in nothing else, or -1
    same_hash: Ints  # the next table in its bucket
    buckets: Ints
    hash_mask: int

    # By slot
    slot_count: int
    slot_limit: int
    variable: Ints
    function: Ints
    value: Ints  # in a clause
    next_slot: Ints
    previous_slot: Ints

    # The cells of all tables, then from `cost_limit` on those of the draft: the table being made
    costs: Ints
    cost_count: int
    cost_limit: int
    rank: int
    axis_variable: Ints
    axis_stride: Ints  # in the table being added to it
    axis_cursor: Ints

    # By value of one variable
    image: Ints
    least: Ints
    worst: Ints

    # The values that may dominate another by splitting, and what each saves over it outside the table of the split
    rival_count: int
    rival: Ints
    margin: Ints

    # The way back. An entry is the variables and sizes of a scope, a value for each of its cells, then the number of
    # cells, the arity, and the variable that takes that value.
    log: ShortInts
    log_count: int
    log_limit: int

    forced: Agenda
    determined: Agenda
    dominated: Agenda
    eliminable: Heap  # by the cells of the table that they leave, or 0 until that is measured


@kernel
def schedule(agenda: Agenda, x: int) -> None:
    if not agenda.is_waiting[x] and agenda.visits_left[x] > 0:
        agenda.is_waiting[x] = 1
        agenda.items[(agenda.first + agenda.count) % agenda.capacity] = x
        agenda.count += 1


@kernel
def take_turn(agenda: Agenda) -> int:
    x = agenda.items[agenda.first]
    agenda.first = (agenda.first + 1) % agenda.capacity
    agenda.count -= 1
    agenda.is_waiting[x] = 0
    agenda.visits_left[x] -= 1
    return x


@kernel
def has_room(w: Workspace, cells: int) -> bool:
    """For new tables of this many cells, for copies of the shared ones that they are added to, and for the log."""
    fits = w.cost_count + 2 * cells <= w.cost_limit and w.log_count + cells <= w.log_limit
    w.is_full |= not fits
    return fits


@kernel
def link_slot(w: Workspace, slot: int, f: int, x: int) -> None:
    w.variable[slot], w.function[slot] = x, f
    w.previous_slot[slot], w.next_slot[slot] = -1, w.first_slot[x]
    if w.first_slot[x] >= 0:
        w.previous_slot[w.first_slot[x]] = slot
    w.first_slot[x] = slot
    w.degree[x] += 1


@kernel
def unlink_slot(w: Workspace, slot: int) -> None:
    x, before, after = w.variable[slot], w.previous_slot[slot], w.next_slot[slot]
    if before >= 0:
        w.next_slot[before] = after
    else:
        w.first_slot[x] = after
    if after >= 0:
        w.previous_slot[after] = before
    w.degree[x] -= 1


@kernel
def bucket_of(w: Workspace, variables: Ints, start: int, end: int) -> int:
    total = 0
    for i in range(start, end):
        total += w.key[variables[i]]
    return total & w.hash_mask
