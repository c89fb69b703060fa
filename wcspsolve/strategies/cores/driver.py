"""Proving a solution optimal on small parts of the network.

Where most functions cost their least, the rest lie in a few *cores*: disjoint sets of variables. The optima of the
cores' own functions add up to a bound, so if no core can do better than in the solution, that is optimal. A core that
can either leads to a better solution, or takes in the neighbours that stand in its way and is searched again.
"""

from collections.abc import Generator, Iterable, Iterator
from dataclasses import replace

import numpy as np

from wcspsolve.kernel.core.decisions import EQUAL, make_decision
from wcspsolve.kernel.loading.flatten import flatten
from wcspsolve.kernel.searcher import LONGEST_SLICE, Subproblem
from wcspsolve.model.arrays import Array
from wcspsolve.parallel.saving import below, resume_search, saved_search
from wcspsolve.parallel.shared_search import SharedSearch
from wcspsolve.parallel.sharing import Bounds, Job, Saved
from wcspsolve.presolve.components import ordered
from wcspsolve.presolve.functions import Scope
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.strategy import LEADING, LONG_WORK, PYTHON_STEP, RESTING, Strategy
from wcspsolve.structs import struct

Assignment = dict[int, int]

_MOST_PAYING, _LARGEST_CORE = 0.5, 0.7  # as parts of the variables
_FIRST_SLICE, _POLISHING_WORK = 1 << 20, 1 << 22
_COMPLETING_WORK = 1 << 17  # for each variable of the core
_FIRST_PATIENCE = 1 << 25  # with cores that have grown together, before it starts afresh with other ties
_SETUP_STEPS = 64  # of Python, to start a search
_LEAST_GROWTH = 8  # a core that no neighbour refutes grows by this part of itself


@struct
class _Core:
    """Its costs are what its functions cost beyond their least."""

    variables: frozenset[int]
    cost: int  # in the solution
    lower: int
    is_joined: bool = False  # whether it has grown into another, or over much of the network


class Cores(Strategy):
    name = "cores"
    longest_slice = _FIRST_SLICE

    def __init__(self, component: Component) -> None:
        self.component, self.resources = component, replace(component.resources, remote=None)
        self.network, self.bounds = component.network, component.bounds
        variables = range(self.network.variable_count)
        self.costs: dict[Scope, Array] = {(x,): self.network.unary_of(x) for x in variables}
        self.scopes_of: list[list[Scope]] = [[] for _ in variables]
        for function in self.network.dense_functions():
            self.costs[function.scope] = function.costs
            for x in function.scope:
                self.scopes_of[x].append(function.scope)
        self.least = {scope: int(costs.min()) for scope, costs in self.costs.items()}
        self.lower = self._floor = sum(self.least.values())
        self.is_in_doubt = False  # whether they have had to start afresh on this solution
        self._solution: Array | None = None
        self._paying: dict[Scope, int] = {}
        self._core_of: dict[int, _Core] = {}
        self._proved: dict[frozenset[int], int] = {}  # it outlives the cores, which change with the solution
        self._script: Iterator[SharedSearch] = iter(())
        self._current: SharedSearch | None = None
        self._proving: tuple[_Core, SharedSearch] | None = None  # a search that has met nothing cheaper so far
        self._saved: Saved = {}  # from a checkpoint, until it is taken up
        self._counted = (0, 0)
        self._patience, self._joined_work = _FIRST_PATIENCE, 0

    @property
    def is_resting(self) -> bool:
        """Until there is a better solution."""
        return self._current is None and self._solution is self.bounds.solution

    def share(self) -> float:
        """They can prove nothing but an optimal solution, so they ask for a share for those who seek one too."""
        component = self.component
        is_urgent = self.is_in_doubt and component.work < LONG_WORK
        component.improvement_share = RESTING if self.is_resting else LEADING if is_urgent else 1
        if self.is_resting:
            return RESTING
        return 2 * LEADING if self.lower > component.main.lower and not self.is_in_doubt else 1

    def jobs(self, threads: int) -> list[Job]:
        self.is_in_doubt &= self._solution is self.bounds.solution
        if self._current and self._joined_work > self._patience:
            self.is_in_doubt = self._solution is self.bounds.solution
            self._patience += self._patience // 2
            self._solution, options = None, self.resources.options
            self.resources.options = replace(options, seed=options.seed + 1)
        if self._solution is not self.bounds.solution:
            self._joined_work = 0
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
        if self._solution is None or self._solution is not self.bounds.solution:
            return {}
        cores = [self._core_of.get(x) for x in range(self.network.variable_count)]
        rows = [(min(core.variables), core.lower, core.is_joined) if core else (-1, 0, 0) for core in cores]
        effort = [self.resources.options.seed, self._patience, self._joined_work, self.is_in_doubt]
        saved = {"solution": self._solution, "cores": np.array(rows, np.int64), "restarts": np.array(effort, np.int64)}
        if self._proving and not self._proving[1].has_solved:
            saved |= saved_search(self._proving[1]) | {"searched": np.array(sorted(self._proving[0].variables))}
        return saved

    def resume(self, saved: Saved) -> None:
        seed, self._patience, joined_work, is_in_doubt = saved["restarts"].tolist()
        self.resources.options = replace(self.resources.options, seed=seed)
        if self.bounds.solution is not None and np.array_equal(saved["solution"], self.bounds.solution):
            self._solution, self._saved, self._script = self.bounds.solution, saved, self._prove()
            self._joined_work, self.is_in_doubt = joined_work, bool(is_in_doubt)
            self._current, self._saved = next(self._script, None), {}

    def _gather_saved(self) -> None:
        firsts, lowers, are_joined = self._saved["cores"].T
        for first in below(np.unique(firsts[firsts >= 0]), len(firsts)).tolist():
            self._gather(np.flatnonzero(firsts == first).tolist())
            self._raise(self._core_of[first], lowers.item(first))
            self._core_of[first].is_joined = bool(are_joined[first])

    def _prove(self) -> Iterator[SharedSearch]:
        """Yields the search to run in each slice. Small cores go first: they soon show a solution that can improve."""
        values = dict(enumerate([] if self._solution is None else self._solution.tolist()))
        excesses = {scope: self._excess(scope, values) for scope in self.costs}
        self._paying = {scope: excess for scope, excess in excesses.items() if excess}
        self._core_of, self._proving, self.lower = {}, None, self._floor
        self.work += PYTHON_STEP * len(excesses) // 8
        if len({x for scope in self._paying for x in scope}) > _MOST_PAYING * len(values):
            return
        for scope in self._paying:
            self._gather(scope)
        if self._saved:
            self._gather_saved()
        while unproved := [core for core in dict.fromkeys(self._core_of.values()) if core.lower < core.cost]:
            core = min(unproved, key=lambda core: len(core.variables))
            self.work += PYTHON_STEP * len(self._core_of) // 64
            if len(core.variables) > _LARGEST_CORE * len(values):
                break
            if better := (yield from self._search(core, values)):
                if (yield from self._complete(better[0])):
                    break
                obstacles = self._obstacles(*better)
                is_large = len(core.variables) > _MOST_PAYING * len(values)
                is_joined = core.is_joined or is_large or any(y in self._core_of for y in obstacles)
                self._gather([*core.variables, *obstacles])
                self._core_of[obstacles[0]].is_joined = is_joined

    def _gather(self, variables: Iterable[int]) -> None:
        """Make one core of these variables and the cores that they are in."""
        variables = frozenset(variables)
        parts = {self._core_of[x] for x in variables if x in self._core_of}
        if any(variables <= part.variables for part in parts):
            return
        variables = variables.union(*(part.variables for part in parts))
        cost = sum(self._paying.get(scope, 0) for scope in self._scopes(variables))
        core = _Core(variables, cost, sum(part.lower for part in parts))
        self._core_of |= dict.fromkeys(variables, core)
        self._raise(core, self._proved.get(variables, 0))

    def _raise(self, core: _Core, lower: int) -> None:
        if lower > core.lower:
            self.lower += lower - core.lower
            core.lower = self._proved[core.variables] = lower

    def _search(self, core: _Core, values: Assignment) -> Generator[SharedSearch, None, tuple[Assignment, int] | None]:
        """Returns a cheaper assignment of the core and what it saves, if there is one."""
        scopes = self._scopes(core.variables)
        floor = sum(self.least[scope] for scope in scopes)
        members, runner, upper = np.array(sorted(core.variables)), self.resources.runner, floor + core.cost
        order, network = ordered(self.network.on(members), runner)
        flat, variables = flatten(network, self.resources.options, runner), members[order].tolist()
        bounds = Bounds(upper, floor + core.lower, np.array([values[x] for x in variables]))
        search, end = SharedSearch(self.resources, flat, bounds, upper), None
        if np.array_equal(self._saved.get("searched", ()), members):
            resume_search(search, self._saved)
        self._proving = core, search
        self.work += PYTHON_STEP * (len(scopes) + _SETUP_STEPS)
        while bounds.lower < bounds.upper and (end is None or search.work < end):
            before = self.work
            yield search
            self._joined_work += (self.work - before) * core.is_joined
            self._raise(core, bounds.lower - floor)
            if end is None and search.has_solved:
                end = search.work + _POLISHING_WORK
        if bounds.solution is None or not search.has_solved:
            return None
        return dict(zip(variables, bounds.solution.tolist(), strict=True)), upper - bounds.upper

    def _complete(self, part: Assignment) -> Generator[SharedSearch, None, bool]:
        """Look briefly for a better solution that agrees with this part. Returns whether there was one."""
        best = self.bounds
        bounds = Bounds(best.upper, solution=best.solution)
        search = SharedSearch(self.resources, self.component.flat, bounds, bounds.upper)
        search.confine(Subproblem(0, [make_decision(x, EQUAL, part[x]) for x in sorted(part)]))
        self.work += PYTHON_STEP * _SETUP_STEPS
        while bounds.lower < bounds.upper and search.work < _COMPLETING_WORK * len(part):
            yield search
        return bounds.solution is not None and best.offer(bounds.upper, bounds.solution)

    def _obstacles(self, part: Assignment, saving: int) -> list[int]:
        """Neighbours whose least costs beside this part undo its saving, or else those that it hinders most."""
        conditioned: dict[int, Array] = {}
        for scope in dict.fromkeys(scope for x in part for scope in self.scopes_of[x]):
            outside = [y for y in scope if y not in part]
            costs = self.costs[scope][tuple(part.get(x, slice(None)) for x in scope)] - float(self.least[scope])
            for axis, y in enumerate(outside):
                least = costs.swapaxes(0, axis).reshape(costs.shape[axis], -1).min(1)
                conditioned[y] = conditioned.get(y, self.costs[y,] - float(self.least[y,])) + least
            self.work += PYTHON_STEP // 4
        harm = {y: (min(c.min(), saving), (c >= saving).mean(), c.mean()) for y, c in conditioned.items()}
        ranked = sorted(harm, key=harm.__getitem__, reverse=True)
        free = [y for y in ranked if y not in self._core_of]  # joining two cores multiplies their searches
        for candidates in (free, ranked):
            if harmful := [y for y in candidates if harm[y][0]]:
                return harmful[: 1 + np.cumsum([harm[y][0] for y in harmful]).searchsorted(saving)]
        return ranked[: 1 + len(part) // _LEAST_GROWTH] or list(range(len(self.scopes_of)))

    def _scopes(self, variables: frozenset[int]) -> list[Scope]:
        around = ((x, scope) for x in variables for scope in ((x,), *self.scopes_of[x]))
        return [scope for x, scope in around if scope[0] == x and variables.issuperset(scope)]

    def _excess(self, scope: Scope, values: Assignment) -> int:
        return self.costs[scope].item(*(values[x] for x in scope)) - self.least[scope]
