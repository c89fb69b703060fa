"""Clauses with two watched literals, and sets of literals of which at most one is true.

A view's range is cut into *buckets*, each with the watchers of the literals whose bounds fall in it. A tighter bound
then meets little more than the watchers that it triggers, and a wide domain takes no more room than a narrow one.
"""

import numpy as np

from wcspsolve.jit.decorators import kernel
from wcspsolve.jit.record import Ints, Record, zeroed
from wcspsolve.learning.core.trail import CLAUSE, LITERAL, Trail, because, infer, is_false, is_true
from wcspsolve.learning.literals import BOUND_BITS, FALSE, bounds_of, negation, view_of
from wcspsolve.runtime.pages import reserved

# In the arena, a clause is these three numbers and then its literals. The first two literals are the watched ones.
SIZE, GLUE, LAST_USE, HEADER = range(4)
GIVEN, AT_MOST_ONE = 0, -1  # in the place of the glue, which is the number of levels in a learned clause

_TRIGGER, _BLOCKER, _OWNER, _WATCHER = range(4)  # the owner is the clause's place in the arena
_BINARY = -1  # as an owner: the blocker is the rest of the clause
_START, _END, _LIMIT, _BUCKET = range(4)  # in the pool
_ALL_BUCKETS, _MOST_BUCKETS, _FEWEST_BUCKETS = 1 << 20, 256, 4  # shared by the wide views, and for each
_SPARE_PART = 4  # of a bucket's watchers, for those that come from other buckets
_KEPT_GLUE, _GOOD_GLUE, _GOOD_LIFE = 2, 6, 4  # a clause of good glue outlives so many rounds without a use
_LONG_CLAUSE = 48  # a longer one must be used more often, in proportion


class Clauses(Record):
    arena: Ints
    arena_size: int
    arena_capacity: int
    attached: int  # Python has added the clauses from here on

    origin: Ints  # by view: a literal is in bucket first_bucket + (literal - origin >> shift)
    shift: Ints
    first_bucket: Ints
    bucket_count: int
    buckets: Ints
    pool: Ints  # of watchers
    pool_size: int
    pool_capacity: int
    has_overflowed: int  # watchers were lost, so all clauses must be attached again

    place: Ints  # by view: where a clause that is being attached has it, or 0


def new_clauses(bounds: Ints, arena: Ints) -> Clauses:
    """`bounds` has the strongest literal of each view."""
    widths = -(bounds_of(bounds[0::2]) + bounds_of(bounds[1::2])).repeat(2)
    share = np.clip(_ALL_BUCKETS // (int((widths > 1).sum()) + 1), _FEWEST_BUCKETS, _MOST_BUCKETS)
    uses = np.bincount(arena.clip(0) >> BOUND_BITS + 1, minlength=len(bounds) // 2).repeat(2)
    shift = np.frexp(np.maximum(widths - 1, 0) // np.maximum(share, uses // 2))[1].astype(np.int64)
    counts = (np.maximum(widths - 1, 0) >> shift) + 1
    capacity, pool = 2 * len(arena) + 4 * len(bounds) + 1024, 8 * len(arena) + (1 << 16)
    clauses = Clauses(
        arena_size=len(arena),
        arena_capacity=capacity,
        origin=bounds + 1,
        shift=shift,
        first_bucket=counts.cumsum() - counts,
        bucket_count=counts.sum(),
        pool_capacity=pool,
        arena=reserved(capacity),
        pool=reserved(pool),
        **zeroed((_BUCKET * counts.sum(), "buckets"), (len(bounds), "place")),
    )
    clauses.arena[: len(arena)] = arena
    return clauses


@kernel
def _bucket_of(c: Clauses, literal: int) -> int:
    view = view_of(literal)
    return _BUCKET * (c.first_bucket[view] + (literal - c.origin[view] >> c.shift[view]))


@kernel
def _watch(c: Clauses, trigger: int, blocker: int, owner: int) -> None:
    """The owner is visited when the trigger becomes true, unless the blocker is. A full bucket moves to the end."""
    bucket = _bucket_of(c, trigger)
    end = c.buckets[bucket + _END]
    if end == c.buckets[bucket + _LIMIT]:
        start, moved = c.buckets[bucket + _START], c.pool_size
        if moved + 2 * (end - start + _WATCHER) > c.pool_capacity:
            c.has_overflowed = 1
            return
        for i in range(end - start):
            c.pool[moved + i] = c.pool[start + i]
        c.pool_size += max(2 * (end - start), 2 * _WATCHER)
        c.buckets[bucket + _START], c.buckets[bucket + _LIMIT], end = moved, c.pool_size, moved + end - start
    c.pool[end + _TRIGGER], c.pool[end + _BLOCKER], c.pool[end + _OWNER] = trigger, blocker, owner
    c.buckets[bucket + _END] = end + _WATCHER


@kernel
def watch_clause(c: Clauses, clause: int) -> None:
    first, second = c.arena[clause + HEADER], c.arena[clause + HEADER + 1]
    owner = _BINARY if c.arena[clause + SIZE] == 2 else clause
    _watch(c, negation(first), second, owner)
    _watch(c, negation(second), first, owner)


@kernel
def propagate_clauses(t: Trail, c: Clauses, weaker: int, literal: int) -> bool:
    """After a view's strongest literal has changed from one to the other."""
    bucket, last = _bucket_of(c, weaker + 1), _bucket_of(c, literal)
    while bucket <= last:
        if c.buckets[bucket + _START] < c.buckets[bucket + _END] and not _visit_bucket(t, c, bucket, weaker, literal):
            return False
        bucket += _BUCKET
        t.work += 3
    return True


@kernel
def _visit_bucket(t: Trail, c: Clauses, bucket: int, weaker: int, literal: int) -> bool:
    at = kept = c.buckets[bucket + _START]
    end, is_consistent = c.buckets[bucket + _END], True
    t.work += 8 + end - at
    while at < end:
        trigger, blocker, owner = c.pool[at + _TRIGGER], c.pool[at + _BLOCKER], c.pool[at + _OWNER]
        at += _WATCHER
        if is_consistent and weaker < trigger <= literal and not is_true(t, blocker):
            if owner == _BINARY:
                is_consistent = infer(t, blocker, LITERAL, trigger)
            elif blocker == FALSE:
                is_consistent = _exclude_others(t, c, owner, trigger)
            else:
                blocker = c.arena[owner + HEADER] ^ c.arena[owner + HEADER + 1] ^ negation(trigger)
                t.work += 20
                if not is_true(t, blocker):
                    if _watch_another(t, c, owner, blocker, negation(trigger)):
                        continue
                    is_consistent = infer(t, blocker, CLAUSE, owner)
        c.pool[kept + _TRIGGER], c.pool[kept + _BLOCKER], c.pool[kept + _OWNER] = trigger, blocker, owner
        kept += _WATCHER
    c.buckets[bucket + _END] = kept
    return is_consistent


@kernel
def _watch_another(t: Trail, c: Clauses, clause: int, other: int, falsified: int) -> bool:
    first = clause + HEADER
    at, end = first + 2, first + c.arena[clause + SIZE]
    while at < end and is_false(t, c.arena[at]):
        at += 1
    t.work += 2 * (at - first)
    if at == end:
        return False
    literal = c.arena[at]
    c.arena[first], c.arena[first + 1], c.arena[at] = other, literal, falsified
    _watch(c, negation(literal), other, clause)
    t.work += 12
    return True


@kernel
def _exclude_others(t: Trail, c: Clauses, group: int, chosen: int) -> bool:
    t.work += 3 * c.arena[group + SIZE]
    for at in range(group + HEADER, group + HEADER + c.arena[group + SIZE]):
        if c.arena[at] != chosen and not infer(t, negation(c.arena[at]), LITERAL, chosen):
            return False
    return True


@kernel
def explain_clause(t: Trail, c: Clauses, clause: int, literal: int) -> None:
    """A clause has one literal on a view at most."""
    for at in range(clause + HEADER, clause + HEADER + c.arena[clause + SIZE]):
        if view_of(c.arena[at]) != view_of(literal):
            because(t, negation(c.arena[at]))


@kernel
def _lay_out_buckets(t: Trail, c: Clauses) -> None:
    """Give the empty buckets room for the arena's watchers. Growing there by moves would take thrice that room."""
    clause = 0
    while clause < c.arena_size:
        at, end = clause + HEADER, clause + HEADER + c.arena[clause + SIZE]
        is_group = c.arena[clause + GLUE] == AT_MOST_ONE
        wanted = end - at if is_group else 2
        while wanted and at < end:
            literal = c.arena[at]
            if not (is_true(t, literal) or is_false(t, literal)):
                trigger = literal if is_group else negation(literal)
                c.buckets[_bucket_of(c, trigger) + _LIMIT] += 1
                wanted -= 1
            at += 1
        clause = end
    for bucket in range(0, _BUCKET * c.bucket_count, _BUCKET):
        count = c.buckets[bucket + _LIMIT]
        if count > 0:
            c.buckets[bucket + _START] = c.buckets[bucket + _END] = c.pool_size
            room = _WATCHER * (count + count // _SPARE_PART + 1)
            if c.pool_size + room <= c.pool_capacity:
                c.pool_size += room
            c.buckets[bucket + _LIMIT] = c.pool_size


@kernel
def attach_new(t: Trail, c: Clauses) -> bool:
    """At the root: simplify and watch the clauses that are not yet. Returns False if one of them is false."""
    clause = c.attached
    t.work += 10 * (c.arena_size - clause)
    if clause == 0 and c.pool_size == 0 and c.arena_size > c.bucket_count:
        _lay_out_buckets(t, c)
    while clause < c.arena_size:
        size, glue, last_use = c.arena[clause + SIZE], c.arena[clause + GLUE], c.arena[clause + LAST_USE]
        first, moved = clause + HEADER, c.attached
        clause = first + size
        if glue == AT_MOST_ONE:
            size = _move_group(t, c, first, size, moved)
        else:
            size = _move_clause(t, c, first, size, moved + HEADER)
        if size == 0 or (size == 1 and not infer(t, c.arena[moved + HEADER], LITERAL, 0)):
            return False
        if size > 1:
            c.arena[moved + SIZE], c.arena[moved + GLUE], c.arena[moved + LAST_USE] = size, glue, last_use
            c.attached = moved + HEADER + size
            if glue != AT_MOST_ONE:
                watch_clause(c, moved)
    c.arena_size = c.attached
    return True


@kernel
def _move_clause(t: Trail, c: Clauses, first: int, size: int, target: int) -> int:
    """Without its false literals, and with the weakest on each view. Returns its size, or -1 if it is true."""
    end, is_satisfied = target, False
    for at in range(first, first + size):
        literal = c.arena[at]
        place = c.place[view_of(literal)]
        if is_true(t, literal):
            is_satisfied = True
        elif place:
            c.arena[place] = min(c.arena[place], literal)
        elif not is_false(t, literal):
            c.arena[end], c.place[view_of(literal)] = literal, end
            end += 1
    for at in range(target, end):
        c.place[view_of(c.arena[at])] = 0
    return -1 if is_satisfied else end - target


@kernel
def _move_group(t: Trail, c: Clauses, first: int, size: int, group: int) -> int:
    """Of distinct literals, watching those that are open. Returns its size, 0 if it is false, or -1 if it is true."""
    chosen, end = FALSE, group + HEADER
    for at in range(first, first + size):
        literal = c.arena[at]
        if is_true(t, literal):
            if chosen != FALSE:
                return 0
            chosen = literal
        elif not is_false(t, literal):
            c.arena[end] = literal
            end += 1
    if chosen != FALSE:
        c.arena[group + SIZE] = end - group - HEADER
        return -1 if _exclude_others(t, c, group, chosen) else 0
    if end - group - HEADER < 2:
        return -1
    for at in range(group + HEADER, end):
        _watch(c, c.arena[at], FALSE, group)
    return end - group - HEADER


@kernel
def forget_unused(t: Trail, c: Clauses, now: int, round_length: int) -> None:
    """At the root: drop the learned clauses that have not been used for long, and leave the others to be attached."""
    clause = kept = 0
    t.work += 2 * c.bucket_count + 2 * c.arena_size
    while clause < c.arena_size:
        length, glue = HEADER + c.arena[clause + SIZE], c.arena[clause + GLUE]
        life = _GOOD_LIFE * round_length if glue <= _GOOD_GLUE else round_length
        idle = (now - c.arena[clause + LAST_USE]) * max(length, _LONG_CLAUSE) // _LONG_CLAUSE
        if glue <= GIVEN or (glue <= _KEPT_GLUE and length <= _LONG_CLAUSE) or idle < life:
            for i in range(length):
                c.arena[kept + i] = c.arena[clause + i]
            kept += length
        clause += length
    for i in range(_BUCKET * c.bucket_count):
        c.buckets[i] = 0
    c.arena_size, c.attached, c.pool_size = kept, 0, 0
