"""One thread's branch and bound: a kernel state, and the Python that allocates for it."""

from typing import NamedTuple

import numpy as np

from wcspsolve.jit.lanes import LANES
from wcspsolve.jit.loader import Kernel
from wcspsolve.jit.outcomes import GROW
from wcspsolve.jit.record import Record
from wcspsolve.kernel.core.decisions import opposite
from wcspsolve.kernel.core.flat_network import FlatNetwork
from wcspsolve.kernel.core.state import ENUMERATE
from wcspsolve.kernel.loading.footprint import root_bytes
from wcspsolve.kernel.loading.initial_state import initial_state, kernel_bound
from wcspsolve.kernel.search.open_nodes import GROWING_ARRAYS, REPLAY, add_open_node, remove_first_open_node
from wcspsolve.model.arrays import Array
from wcspsolve.options import Options
from wcspsolve.runtime.memory import DEFAULT_LIMIT, Memory, current_guard, require_room

LONGEST_SLICE = 1 << 25  # of work; some tens of milliseconds
NO_LIMIT = 2**62
_LONG_TRAIL, _MOST_SPARE = 1 << 17, 1 << 27  # words
_LONG_GROWTH = 32  # a long array is held twice while it is copied, so that should happen seldom and early


class Subproblem(NamedTuple):
    """An open node, which any search of the same flat network can take over."""

    bound: int  # in the kernel's units
    decisions: list[int]


class Searcher:
    """Seeks assignments of a flat network that cost less than `upper`, a slice of work at a time."""

    def __init__(self, kernel: Kernel, flat: FlatNetwork, options: Options, upper: int) -> None:
        self.kernel = kernel
        self.flat = flat
        require_room(root_bytes(flat))
        self.state = initial_state(flat, options, upper)
        self.most_paths = Memory(options.memory_limit or DEFAULT_LIMIT).path_entries  # past it, dives run to their end
        self._make_room()

    @property
    def upper(self) -> int:
        return self._whole(self.state.upper)

    @property
    def solution_cost(self) -> int:
        return self._whole(self.state.solution_cost)

    @property
    def open_bound(self) -> int:
        """Of the best open node, in the kernel's units; NO_LIMIT if none can hold a solution."""
        s, f = self.state, self.state.frontier
        return bound if f.count and (bound := f.bound.item(0)) < s.upper else NO_LIMIT

    @property
    def exhausted(self) -> bool:
        return bool(self.state.idle) and self.open_bound == NO_LIMIT

    def tighten(self, upper: int) -> None:
        self.state.upper = min(self.state.upper, kernel_bound(self.flat, upper))

    def return_to(self, upper: int) -> None:
        """Let a solution tighten the bound only in the branches near it. Elsewhere this one holds.

        Each solution then ends its slice.
        """
        self.state.frontier.ceiling = kernel_bound(self.flat, upper)

    def list_in_batches(self, most: int) -> None:
        """Have it list every solution, and hold up to this many for `take_batch`."""
        from wcspsolve.kernel.search.leaves import SolutionBatch

        s = self.state
        values = np.empty(most * s.variable_count, np.int64)
        s.goal, s.batch = ENUMERATE, SolutionBatch(most=1, values=values, costs=np.empty(most, np.int64))

    def take_batch(self) -> tuple[Array, Array]:
        """A row of values for each solution, and their costs. Batches start small, so the first comes at once."""
        batch = self.state.batch
        count, batch.count = batch.count, 0
        batch.most = min(batch.most + count, len(batch.costs))
        rows = batch.values.reshape(len(batch.costs), -1)
        return rows[:count].copy(), -(-batch.costs[:count] // self.flat.unit)

    def advance(self, work: int, nodes: int | None = None) -> int:
        """Run for about this much work and at most this many nodes. Returns why the kernel stopped."""
        s = self.state
        s.node_limit = NO_LIMIT if nodes is None else min(s.nodes + nodes, NO_LIMIT)
        end = s.work + work
        while (outcome := self.kernel(s, end - s.work)) == GROW:
            self._make_room()
        return outcome

    def proved_bound(self) -> int:
        """No assignment in this search's part costs less, other than solutions already found."""
        s = self.state
        untried = s.level_bound[: s.depth][s.level_open[: s.depth] != 0]
        diving = NO_LIMIT if s.idle else max(s.node_bound, s.lower)
        return self._whole(min([s.upper, diving, *untried[:1].tolist(), self.open_bound]))

    def learn_from(self, other: "Searcher") -> None:
        ours, theirs = self.state.heuristics, other.state.heuristics
        ours.weight[:], ours.total_weight[:] = theirs.weight, theirs.total_weight

    def spare(self) -> Subproblem | None:
        """Part with a subproblem, unless it is all that is left to do."""
        return None if self.state.idle and self.state.frontier.count == 1 else self._give()

    def give_all(self) -> list[Subproblem]:
        """All that is left to do. The search cannot go on afterwards."""
        s, given = self.state, list(iter(self._give, None))
        return given if s.idle else [*given, Subproblem(max(s.node_bound, s.lower), self._branch(s.depth))]

    def take(self, subproblem: Subproblem) -> None:
        s, f, count = self.state, self.state.frontier, len(subproblem.decisions)
        if self.exhausted:
            f.count = f.path_count = 0
        first = f.path_count
        _reserve(f, GROWING_ARRAYS, first, count + 2 * len(s.level_open))
        f.parent[first : first + count] = [-1, *range(first, first + count - 1)]
        f.decision[first : first + count] = subproblem.decisions
        f.path_count = first + count
        add_open_node(f, first + count - 1, subproblem.bound, -count)

    def _give(self) -> Subproblem | None:
        """The best open node, or else the highest untried alternative of the dive."""
        s, f = self.state, self.state.frontier
        if self.open_bound < NO_LIMIT:
            given = Subproblem(self.open_bound, self._decisions(f.path.item(0)))
            remove_first_open_node(f)
            return given
        for level in np.flatnonzero(s.level_open[: s.depth])[:1].tolist():
            if s.level_bound[level] < s.upper:
                s.level_open[level] = 0
                *taken, last = self._branch(level + 1)
                return Subproblem(s.level_bound.item(level), [*taken, opposite(last)])
        return None

    def _branch(self, depth: int) -> list[int]:
        taken = self.state.level_decision[:depth].tolist()
        return self._decisions(self.state.frontier.dive_path) + [decision for decision in taken if decision != REPLAY]

    def _decisions(self, path: int) -> list[int]:
        parents, decisions, found = self.state.frontier.parent, self.state.frontier.decision, []
        while path >= 0:
            found.append(decisions.item(path))
            path = parents.item(path)
        return found[::-1]

    def _whole(self, cost: int) -> int:
        return -(-cost // self.flat.unit)

    def _make_room(self) -> None:
        """Each limit leaves room for the most that the kernel writes between two checks of it."""
        s, f = self.state, self.state.frontier
        margin = 3 * len(s.reversible) + 8 + LANES
        if margin > _LONG_TRAIL and not len(s.trail) and (guard := current_guard()):
            s.trail = np.empty(2 * (margin + max(guard.free, 0) // 8), np.int64)  # to enlarge it would hold it twice
        s.trail_limit = _reserve(s, ("trail",), s.trail_top, margin)
        if s.table_count:
            s.arena_limit = _reserve(s.live, ("bits", "word"), s.arena_top, int(s.table_words.max()) + 1)
        if f.path_count > self.most_paths:
            s.use_best_first, f.path_limit = 0, NO_LIMIT
        else:
            f.path_limit = min(_reserve(f, GROWING_ARRAYS, f.path_count, 2 * len(s.level_open)), self.most_paths)


def _reserve(record: Record, names: tuple[str, ...], used: int, margin: int) -> int:
    """Enlarge these arrays if need be, and return their length less the margin. Unwritten pages take no memory."""
    if len(getattr(record, names[0])) < used + used // 2 + margin:
        for name in names:
            require_room(8 * used)
            ample = min(_LONG_GROWTH * (used + margin), _MOST_SPARE) if used > _LONG_TRAIL else 0
            larger = np.empty(max(2 * (used + margin), ample), np.int64)
            larger[:used] = getattr(record, name)[:used]
            setattr(record, name, larger)
    return len(getattr(record, names[0])) - margin
