"""Proving a solution optimal on small parts of the network.

Where most functions cost their least, the rest lie in a few *cores*: disjoint sets of variables. The optima of the
cores' own functions add up to a bound, so if no core can do better than in the solution, that is optimal. A core that
can either leads to a better solution, or takes in the neighbours that stand in its way and is searched again. If
a far dearer core is in its way, that one's search looks for a like assignment that leaves it room.
"""

from collections.abc import Generator, Iterable, Iterator
from dataclasses import replace

import numpy as np

from wcspsolve.kernel.core.decisions import EQUAL, make_decision
from wcspsolve.kernel.searcher import LONGEST_SLICE, Subproblem
from wcspsolve.model.arrays import Array
from wcspsolve.parallel.saving import below, resume_search, saved_search
from wcspsolve.parallel.shared_search import SharedSearch
from wcspsolve.parallel.sharing import Bounds, Job, Saved
from wcspsolve.presolve.functions import Scope
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.cores import is_main_bound_weak
from wcspsolve.strategies.cores.excesses import Assignment, Excesses
from wcspsolve.strategies.cores.search import CoreSearch
from wcspsolve.strategies.strategy import PYTHON_STEP, RESTING, TRAILING, Strategy
from wcspsolve.structs import struct

_MOST_PAYING, _LARGEST_CORE = 0.5, 0.7  # as parts of the variables
_FIRST_SLICE, _POLISHING_WORK = 1 << 20, 1 << 22
_COMPLETING_WORK = 1 << 17  # for each variable of the core
_TRIAL_SHARE, _LEADING_SHARE = 2, 8
_SETUP_STEPS = 64  # of Python, to start a search
_DOMINANCE = 16  # a core that costs this many times what the others might save has that as its slack


@struct
class _Core:
    """Its costs are what its functions cost beyond their least."""

    variables: frozenset[int]
    cost: int  # in the solution
    lower: int
    is_waiting: bool = False  # to join a dominant core, which is searched first


class Cores(Strategy):
    name = "cores"
    longest_slice = _FIRST_SLICE

    def __init__(self, component: Component) -> None:
        self.component, self.resources = component, replace(component.resources, remote=None)
        self.network, self.bounds = component.network, component.bounds
        self.excesses = Excesses(self.network)
        self.lower = self._floor = sum(self.excesses.least.values())
        self._solution: Array | None = None  # that the cores are made from
        self._cost, self._slack = self.network.top, 0  # its cost, and the slack of the core being searched
        self._paying: dict[Scope, int] = {}
        self._core_of: dict[int, _Core] = {}
        self._proved: dict[frozenset[int], int] = {}  # it outlives the cores, which change with the solution
        self._script: Iterator[SharedSearch] = iter(())
        self._current: SharedSearch | None = None
        self._proving: tuple[CoreSearch, int] | None = None  # with what the core costs in the solution
        self._saved: Saved = {}  # from a checkpoint, until it is taken up
        self._counted = (0, 0)

    @property
    def is_resting(self) -> bool:
        """Until there is a better solution."""
        return self._current is None and not self._is_outdated

    @property
    def _is_outdated(self) -> bool:
        """A search with slack goes on through the gains that it was meant to bring."""
        return self._solution is None or self.bounds.upper < self._cost - self._slack

    def share(self) -> float:
        """They can prove nothing but an optimal solution, so they ask for a share for those who seek one too."""
        component = self.component
        is_leading = self._slack or self.lower > component.main.lower
        is_wanted = not self.is_resting and (is_leading or is_main_bound_weak(component))
        component.improvement_share = 1 if is_wanted and not self._slack else RESTING
        if not is_wanted:
            return RESTING if self.is_resting else 4 * TRAILING
        return _LEADING_SHARE if is_leading else _TRIAL_SHARE

    def jobs(self, threads: int) -> list[Job]:
        if self._is_outdated:
            self._solution, self._script = self.bounds.solution, self._prove()
            self._current = next(self._script, None)
        if self._current is None:
            return []
        self._counted = self._current.work, self._current.nodes
        return self._current.jobs(threads)

    def collect(self) -> None:
        if search := self._current:
            search.collect()
            self.work += search.work - self._counted[0]
            self.bounds.nodes += search.nodes - self._counted[1]
            self._current = next(self._script, None)
        self.longest_slice = min(max(_FIRST_SLICE, self._current.work // 2 if self._current else 0), LONGEST_SLICE)
        self.bounds.prove(self.lower)

    def saved(self) -> Saved:
        """The cores and their bounds, by variable, and the search of one of them."""
        if self._solution is None or self._is_outdated:
            return {}
        cores = [self._core_of.get(x) for x in range(self.network.variable_count)]
        rows = [(min(core.variables), core.lower, core.is_waiting) if core else (-1, 0, 0) for core in cores]
        saved = {"solution": self._solution, "cores": np.array(rows, np.int64)}
        if self._proving and (search := self._proving[0]).bounds.upper == self._proving[1]:  # it has met none cheaper
            saved |= saved_search(search) | {"searched": np.sort(search.variables)}
        return saved

    def resume(self, saved: Saved) -> None:
        self._solution, self._saved, self._script = below(saved["solution"], self.network.sizes), saved, self._prove()
        self._current, self._saved = next(self._script, None), {}

    def _gather_saved(self) -> None:
        firsts, lowers, are_waiting = self._saved["cores"].T
        for first in below(np.unique(firsts[firsts >= 0]), len(firsts)).tolist():
            self._gather(np.flatnonzero(firsts == first).tolist())
            self._raise(core := self._core_of[first], lowers.item(first))
            core.is_waiting = bool(are_waiting[first])

    def _prove(self) -> Iterator[SharedSearch]:
        """Yields the search to run in each slice. Small cores go first: they soon show a solution that can improve."""
        values = dict(enumerate([] if self._solution is None else self._solution.tolist()))
        self._paying = self.excesses.paying(self.excesses.costs, values)
        self._core_of, self._proving, self.lower = {}, None, self._floor
        self._cost, self._slack = self._floor + sum(self._paying.values()), 0
        self.work += PYTHON_STEP * len(self.excesses.costs) // 8
        if len({x for scope in self._paying for x in scope}) > _MOST_PAYING * len(values):
            return
        for scope in self._paying:
            self._gather(scope)
        if self._saved:
            self._gather_saved()
        while unproved := [core for core in dict.fromkeys(self._core_of.values()) if core.lower < core.cost]:
            core = min(unproved, key=lambda core: (core.is_waiting, len(core.variables)))
            self.work += PYTHON_STEP * len(self._core_of) // 64
            if len(core.variables) > _LARGEST_CORE * len(values):
                break
            cheaper = yield from self._search(core)
            if self._is_outdated:
                break
            if cheaper:
                self._grow(core, *cheaper)

    def _grow(self, core: _Core, part: Assignment, saving: int) -> None:
        obstacles = self.excesses.obstacles(part, saving, self._core_of)
        self.work += PYTHON_STEP * len(self.excesses.touching(part)) // 4
        met = [self._core_of[y] for y in obstacles if y in self._core_of]
        if not core.is_waiting and any(other.lower < other.cost and self._slack_of(other) for other in met):
            core.is_waiting = True
        else:
            self._gather([*core.variables, *obstacles])

    def _slack_of(self, core: _Core) -> int:
        others = self._cost - self.lower - (core.cost - core.lower)
        return others if _DOMINANCE * others <= core.cost else 0

    def _gather(self, variables: Iterable[int]) -> None:
        """Make one core of these variables and the cores that they are in."""
        variables = frozenset(variables)
        parts = {self._core_of[x] for x in variables if x in self._core_of}
        if any(variables <= part.variables for part in parts):
            return
        variables = variables.union(*(part.variables for part in parts))
        cost = sum(self._paying.get(scope, 0) for scope in self.excesses.inside(variables))
        core = _Core(variables, cost, sum(part.lower for part in parts))
        self._core_of |= dict.fromkeys(variables, core)
        self._raise(core, self._proved.get(variables, 0))

    def _raise(self, core: _Core, lower: int) -> None:
        if lower > core.lower:
            self.lower += lower - core.lower
            core.lower = self._proved[core.variables] = lower

    def _search(self, core: _Core) -> Generator[SharedSearch, None, tuple[Assignment, int] | None]:
        """Completes the assignments that it meets. Returns a cheaper one that fails to, and what it saves."""
        scopes, members = self.excesses.inside(core.variables), np.array(sorted(core.variables))
        floor = sum(self.excesses.least[scope] for scope in scopes)
        cost, self._slack = floor + core.cost, self._slack_of(core)
        known = Bounds(cost, floor + core.lower, self._solution)
        search = CoreSearch(self.resources, self.network, members, known, self._slack)
        if np.array_equal(self._saved.get("searched", ()), members):
            resume_search(search, self._saved)
        self._proving, cheaper = (search, cost), None
        self.work += PYTHON_STEP * (len(scopes) + _SETUP_STEPS)
        while not (search.is_finished or cheaper or self._is_outdated):
            search.upper = min(search.upper, cost + self._slack - (self._cost - self.bounds.upper))
            yield search
            self._raise(core, search.bounds.lower - floor)
            if search.found and (search.is_finished or search.work >= search.found_at + _POLISHING_WORK):
                (found, part), search.found = search.found, None
                yield from self._complete(part, scopes)
                cheaper = (part, cost - found) if found < cost else None
        self._slack = 0
        return cheaper

    def _complete(self, part: Assignment, scopes: list[Scope]) -> Iterator[SharedSearch]:
        """Look briefly for a better solution. Only the variables that pay keep their values; the rest have many."""
        assert self.bounds.solution is not None
        paying = sorted({x for scope in self.excesses.paying(scopes, part) for x in scope})
        bounds = Bounds(self.bounds.upper)
        search = SharedSearch(self.resources, self.component.flat, bounds, bounds.upper)
        search.confine(Subproblem(0, [make_decision(x, EQUAL, part[x]) for x in paying]))
        guide = search.leader.state.incumbent
        guide[:] = self.bounds.solution
        guide[list(part)] = list(part.values())
        self.work += PYTHON_STEP * _SETUP_STEPS
        while not bounds.are_closed and search.work < _COMPLETING_WORK * len(part):
            yield search
        if bounds.solution is not None:
            self.bounds.offer(bounds.upper, bounds.solution)
