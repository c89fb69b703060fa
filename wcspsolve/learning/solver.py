"""The compiled search as Python drives it: with clauses added between attempts, and assumptions for each."""

from collections.abc import Sequence

import numpy as np

from wcspsolve.jit.loader import Kernel
from wcspsolve.jit.outcomes import GROW
from wcspsolve.jit.record import Record
from wcspsolve.learning.core.branching import Branching, new_branching
from wcspsolve.learning.core.clauses import GIVEN
from wcspsolve.learning.core.trail import BY_POSITION
from wcspsolve.learning.literals import TRUE, bounds_of
from wcspsolve.learning.loading import load
from wcspsolve.learning.network import IntegerNetwork
from wcspsolve.learning.state import BY_CONFLICT_POSITION
from wcspsolve.model.arrays import Array
from wcspsolve.runtime.pages import reserved

NO_LIMIT = 1 << 62
_FIRST_FORGETTING = 4000  # in conflicts
_CALL_WORK = 20_000


class ClauseLearner:
    """One search of an integer network."""

    def __init__(self, net: IntegerNetwork, kernel: Kernel, halt: Array, branching: Branching) -> None:
        self.kernel = kernel
        self.state = s = load(net, branching, halt)
        s.forgetting_interval, s.conflict_limit = _FIRST_FORGETTING, NO_LIMIT
        s.trail.work = net.loading_work
        self._given = len(net.arena)

    @property
    def work(self) -> int:
        return self.state.trail.work

    @property
    def facts(self) -> Array:
        """By view: the strongest literal that holds without assumptions."""
        return self.state.trail.at_root

    def spend(self, work: int) -> None:
        """Count what Python has done for it."""
        self.state.trail.work += work

    def solution(self) -> Array:
        """After FOUND: the value of each variable."""
        return bounds_of(self.state.trail.strongest[::2])

    def core(self) -> list[int]:
        """After FAILED: literals that cannot all hold, each implied by an assumption."""
        return self.state.core[: self.state.core_size].tolist()

    def follow(self, solution: Array) -> None:
        """Try its values first from now on."""
        s = self.state
        s.guide[: len(solution)] = s.branching.phase[: len(solution)] = solution
        s.follows_guide = 1

    def add_clause(self, *literals: int) -> None:
        if TRUE not in literals:
            self._append([len(literals), GIVEN, 0, *literals])

    def add_facts(self, literals: Array) -> None:
        self._append(np.column_stack([np.tile([1, GIVEN, 0], (len(literals), 1)), literals]).ravel())

    def assume(
        self, literals: Sequence[int] | Array, conflicts: int = NO_LIMIT, is_neighbourhood: bool = False
    ) -> None:
        """For the next attempt, which gives up after so many conflicts."""
        s = self.state
        s.assumptions, s.core = np.append(np.asarray(literals, np.int64), 0), np.zeros(len(literals) + 2, np.int64)
        s.assumption_count, s.is_neighbourhood, s.goes_to_root = len(literals), is_neighbourhood, 1
        s.conflict_limit = s.conflicts + conflicts

    def assume_also(self, literal: int) -> None:
        """After FOUND: go on with one more assumption, and what is left of the conflicts."""
        s = self.state
        s.assumptions = np.append(s.assumptions[: s.assumption_count], literal)
        s.assumed, s.assumption_count, s.goes_to_base = s.assumption_count, s.assumption_count + 1, 1
        s.core = np.zeros(s.assumption_count + 2, np.int64)

    def start_afresh(self, branching: Branching) -> None:
        """With other activities and phases. It keeps its clauses."""
        self.state.goes_to_root = 1
        self.run(0)
        self.state.branching = branching

    def run(self, work: int, node_limit: int = NO_LIMIT) -> int:
        s = self.state
        stop, s.node_limit = s.trail.work + work, node_limit
        while (outcome := self.kernel(s, stop - s.trail.work)) == GROW:
            self._grow()
        s.trail.work += _CALL_WORK
        return outcome

    def extend(self, net: IntegerNetwork) -> None:
        """Take in the variables and constraints that its network has gained, and keep what it has learned."""
        old, added = self.state, net.variable_count - self.state.branching.variable_count
        lows = bounds_of(np.array(net.bounds[len(self.facts) :: 2], np.int64))
        b, count = old.branching, old.branching.variable_count
        order, leaning = np.append(b.order, count + np.arange(added)), np.append(b.leaning, np.full(added, -1))
        branching = new_branching(order, np.append(b.phase, lows), leaning)
        branching.heap.key[:count], branching.split[:count], branching.bump = b.heap.key, b.split, b.bump
        clauses = np.append(old.clauses.arena[: old.clauses.arena_size], np.array(net.arena[self._given :], np.int64))
        self.state = s = load(net, branching, old.halt, clauses)
        for name in ("conflicts", "nodes", "restart_unit", "last_forgetting", "forgetting_interval"):
            setattr(s, name, getattr(old, name))
        s.trail.work, self._given = old.trail.work + net.loading_work, len(net.arena)
        self.add_facts(old.trail.at_root[old.trail.at_root > s.trail.at_root[: len(old.trail.at_root)]])

    def _append(self, words: Sequence[int] | Array) -> None:
        c = self.state.clauses
        end = c.arena_size + len(words)
        if end > c.arena_capacity:
            c.arena_capacity = _enlarge(c, "arena", c.arena_size, 2 * end)
        c.arena[c.arena_size : end], c.arena_size, self.state.goes_to_root = words, end, 1

    def _grow(self) -> None:
        s, t, c = self.state, self.state.trail, self.state.clauses
        if c.has_overflowed:
            c.pool_capacity = _enlarge(c, "pool", 0, 2 * c.pool_capacity)
            c.buckets[:], c.attached, c.pool_size, c.has_overflowed, s.goes_to_root = 0, 0, 0, 0, 1
        if (needed := 2 * t.size + c.arena_size - c.attached) > t.capacity:
            _enlarge(s, BY_CONFLICT_POSITION, 0, 4 * needed)
            t.capacity = _enlarge(t, BY_POSITION, t.size, 2 * needed)
        if 2 * t.stored_size > t.stored_capacity:
            t.stored_capacity = _enlarge(t, "stored", t.stored_size, 2 * t.stored_capacity)
        if (needed := c.arena_size + len(t.strongest) + 8) > c.arena_capacity:
            c.arena_capacity = _enlarge(c, "arena", c.arena_size, 2 * needed)


def _enlarge(record: Record, names: str, used: int, capacity: int) -> int:
    """Only what is used is copied, as the rest takes no memory until it is written."""
    for name in names.split():
        larger = reserved(capacity)
        larger[:used] = getattr(record, name)[:used]
        setattr(record, name, larger)
    return capacity
