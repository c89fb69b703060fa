"""The bounds of the variables, and the trail of the literals that have tightened them, each with its reason.

An inference that does not conflict may be left out, as when an array is full: every constraint is looked at again when
one of its variables moves against it, so the search only loses some pruning.
"""

import numpy as np

from wcspsolve.jit.decorators import kernel
from wcspsolve.jit.record import Ints, Record
from wcspsolve.learning.literals import negation, opposite, view_of
from wcspsolve.runtime.pages import reserved

# The kinds of reason. The last five are *lazy*: their propagator gives the literals only when it is asked.
DECISION, LITERAL, CLAUSE, STORED, PRECEDENCE, GUARD_OF_PRECEDENCE, ROW, SELECTION, TABLE = range(9)
PENDING = -1  # as a STORED reason: it is still in `why`
BY_POSITION = "literal weaker earlier level_of kind reason level_start stored_at_level"

_SMALL_STEPS = 8  # a step is small if it takes less than one of so many parts of a domain


class Trail(Record):
    strongest: Ints  # by view: the strongest literal that is true
    at_root: Ints  # likewise, with no decision
    latest: Ints  # by view: the position of its last literal, or -1

    size: int
    capacity: int
    head: int  # the literals from here on have yet to be propagated
    literal: Ints  # by position
    weaker: Ints  # what was the strongest on its view before
    earlier: Ints  # the position of that one
    level_of: Ints
    kind: Ints
    reason: Ints  # what that means depends on the kind

    level: int
    level_start: Ints  # by level: the size when the next one began
    stored_at_level: Ints

    why: Ints  # the true literals of the explanation at hand
    why_size: int
    stored: Ints  # explanations, each after its length
    stored_size: int
    stored_capacity: int

    conflict: int  # a literal that was inferred though it is false
    conflict_kind: int
    conflict_reason: int

    long_size: int  # a trail is only this long if bounds creep
    work: int


def new_trail(bounds: Ints, capacity: int, longest_reason: int) -> Trail:
    """`bounds` has the strongest literal of each view."""
    stored = 8 * longest_reason
    return Trail(
        strongest=bounds.copy(),
        at_root=bounds.copy(),
        latest=np.full(len(bounds), -1),
        capacity=capacity,
        stored_capacity=stored,
        long_size=64 * len(bounds) + (1 << 15),
        why=np.zeros(longest_reason, np.int64),
        stored=reserved(stored),
        **{name: reserved(capacity) for name in BY_POSITION.split()},
    )


@kernel
def is_true(t: Trail, literal: int) -> bool:
    return t.strongest[view_of(literal)] >= literal


@kernel
def is_false(t: Trail, literal: int) -> bool:
    return is_true(t, negation(literal))


@kernel
def lower(t: Trail, quantity: int) -> int:
    return t.strongest[view_of(quantity)] - quantity


@kernel
def upper(t: Trail, quantity: int) -> int:
    return -lower(t, opposite(quantity))


@kernel
def lower_before(t: Trail, quantity: int, position: int) -> int:
    """The bound as it was when the trail had this size."""
    view = view_of(quantity)
    literal, at = t.strongest[view], t.latest[view]
    while at >= position:
        literal, at = t.weaker[at], t.earlier[at]
    return literal - quantity


@kernel
def was_true(t: Trail, literal: int, position: int) -> bool:
    return lower_before(t, literal, position) >= 0


@kernel
def is_fact(t: Trail, literal: int) -> bool:
    return t.at_root[view_of(literal)] >= literal


@kernel
def position_of(t: Trail, literal: int) -> int:
    """At which a literal that is no fact became true."""
    at = t.latest[view_of(literal)]
    while t.weaker[at] >= literal:
        at = t.earlier[at]
    return at


@kernel
def infer(t: Trail, literal: int, kind: int, reason: int) -> bool:
    """Make a literal true. Returns False if it is false, which is a conflict."""
    view, at = view_of(literal), t.size
    if is_false(t, literal):
        t.conflict, t.conflict_kind, t.conflict_reason = literal, kind, reason
        return False
    if t.strongest[view] < literal and at < t.capacity:
        t.literal[at], t.weaker[at], t.earlier[at] = literal, t.strongest[view], t.latest[view]
        t.level_of[at], t.kind[at], t.reason[at] = t.level, kind, reason
        t.strongest[view], t.latest[view], t.size = literal, at, at + 1
        if t.level == 0:
            t.at_root[view] = literal
    return True


@kernel
def creeps(t: Trail, literal: int) -> bool:
    """Whether it is one of countless small steps, as constraints in a circle take on a wide domain."""
    return t.size > t.long_size and 0 < -lower(t, literal) * _SMALL_STEPS < upper(t, literal) - lower(t, literal)


@kernel
def because(t: Trail, literal: int) -> None:
    """Add a true literal to the explanation at hand."""
    if not is_fact(t, literal):
        t.why[t.why_size] = literal
        t.why_size += 1


@kernel
def conclude(t: Trail, literal: int) -> bool:
    """Infer a literal from the explanation at hand, which is stored for it and cleared."""
    if is_false(t, literal):
        return infer(t, literal, STORED, PENDING)
    start, size, t.why_size = t.stored_size, t.why_size, 0
    t.work += 20 + 3 * size
    if is_true(t, literal) or start + size >= t.stored_capacity or creeps(t, literal):
        return True
    t.stored[start], t.stored_size = size, start + size + 1
    for i in range(size):
        t.stored[start + 1 + i] = t.why[i]
    return infer(t, literal, STORED, start)


@kernel
def decide(t: Trail, literal: int) -> None:
    t.level_start[t.level], t.stored_at_level[t.level] = t.size, t.stored_size
    t.level += 1
    infer(t, literal, DECISION, 0)


@kernel
def forget_root(t: Trail) -> None:
    """Facts need no reasons, so the trail starts afresh once they are propagated."""
    for at in range(t.size):
        t.latest[view_of(t.literal[at])] = -1
    t.size = t.head = t.stored_size = 0
