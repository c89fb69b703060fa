"""Minimising the cost of a network of tables: presolve, split into components, and search them in turn."""

import math
from collections.abc import Callable, Generator
from contextlib import closing
from functools import cache, partial

import numpy as np

from wcspsolve.engine.preparation import check_range, kernel_options
from wcspsolve.engine.run import Run, Stopped
from wcspsolve.errors import InternalError
from wcspsolve.model.arrays import Array
from wcspsolve.model.costs import Cost
from wcspsolve.presolve.components import components, ordered
from wcspsolve.presolve.lowering import Lowered
from wcspsolve.presolve.simplify import (
    ANY_ARITY,
    Reduced,
    full_reduction_work,
    is_small,
    reduce_cheaply,
    reduce_fully,
)
from wcspsolve.presolve.symmetry import without_symmetry
from wcspsolve.runtime.memory import DEFAULT_LIMIT, Memory
from wcspsolve.scheduling.scheduler import Scheduler
from wcspsolve.scheduling.sharing import Resources
from wcspsolve.scheduling.threads import Threads
from wcspsolve.strategies import candidates, most_arity
from wcspsolve.strategies.component import Component

_QUICK_REDUCTION = 1 << 26  # of work; setting up a search first would take about as long
_MEMORY_BESIDE_INTEGERS = 400 << 20  # for tables and caches, unless a limit is given
_WORK_PER_BYTE = 20  # of a network, to reduce it cheaply, split it and flatten it


class Minimization:
    """One minimisation by cost transfers: the presolved network's components, and the searches of them."""

    def __init__(self, run: Run, lowered: Lowered, is_beside_integers: bool = False) -> None:
        self.run, self.units, self.true_top = run, lowered.units, lowered.top
        self.reduced = Reduced(lowered.network)
        options = kernel_options(run, lowered)
        self.resources = Resources(
            run.runner(),
            options,
            Memory(options.memory_limit or (_MEMORY_BESIDE_INTEGERS if is_beside_integers else DEFAULT_LIMIT)),
        )
        self.resources.is_beside_integers = self.resources.is_relaxed_elsewhere = is_beside_integers
        self.resources.remote = run.remote if options.node_limit is None else None
        self.threads = Threads(options.thread_count, self.resources.halt)
        self.lower, self.upper = 0, lowered.network.top  # the latter is the best solution's cost, once there is one
        self.node_limit = options.node_limit
        self.schedulers: list[Scheduler] = []
        self.work = run.result.work  # with presolve and the setting up of strategies
        self._components: list[Component] = []
        self._variables: list[Array] = []  # of each component
        self._known: Array | None = None  # the best solution, as the Problem's value indices
        self._claimed = self.upper

    def steps(self) -> Generator[None, None, None]:
        """Improve on the run's solution until none is better, a slice at a time. Raises Stopped at a limit."""
        known = self.run.result.cost
        with closing(self.threads):
            try:
                searched = yield from self._presolve_and_search()
            finally:
                self._log_accounts()
        if self.run.result.cost == known:
            check_range(self.units, self.true_top, searched)

    def follow(self, cost: Cost, solution: Array) -> None:
        """A solution has been found elsewhere. It has an index for the value of each of the Problem's variables."""
        upper = self.units.internal(cost)
        self.true_top = min(self.true_top, upper)
        if upper < self.upper:
            self.upper, self._claimed, self._known = upper, min(self._claimed, upper), solution
            self._tell_components()

    def _tell_components(self) -> None:
        """Of the best solution so far, which none of them has found. Only a lone one can prune by its cost."""
        if len(self.schedulers) == 1:
            bounds = self.schedulers[0].bounds
            bounds.upper = max(min(bounds.upper, self.upper - self.reduced.network.constant), bounds.lower)
        if self._known is not None:
            projected = cache(partial(self.reduced.project, self._known))
            for component, variables in zip(self._components, self._variables, strict=True):
                component.suggestion = partial(lambda own: projected()[own], variables)

    def _presolve_and_search(self) -> Generator[None, None, int]:
        """Returns the internal cost below which it has looked.

        Dear reductions wait until a search has had as much work as they would take, and then start it again. If a
        strategy needs the structure as it is, they would gain too little for that.
        """
        options, runner = self.run.options, self.resources.runner
        self._log_size("the network")
        if options.presolve and self._is_open():
            self.reduced = without_symmetry(reduce_cheaply(self.reduced.network, runner), runner)
            self._log_size("after quick presolve")
        if options.presolve and self._is_open():
            work = full_reduction_work(self.reduced.network)
            keeps_structure = options.chooses_bound and (work > _QUICK_REDUCTION or not is_small(self.reduced.network))
            arity = most_arity(self.reduced.network) if keeps_structure else ANY_ARITY
            patience = work if arity == ANY_ARITY else math.inf
            if work > _QUICK_REDUCTION and (searched := (yield from self._search(patience))) is not None:
                return searched
            self._log_accounts()
            self.schedulers, self._components, self._variables = [], [], []
            self.reduced = reduce_fully(self.reduced, runner, arity)
            self.work += work
            self._log_size("after full presolve")
        network = self.reduced.network
        if self._is_open():
            return (yield from self._search(math.inf)) or 0
        self.run.update(method="presolve")
        if not network.is_infeasible:
            self._report(np.zeros(0, np.int64), network.constant)
        return network.top

    def _is_open(self) -> bool:
        """Also reports the bound that presolve has reached."""
        network = self.reduced.network
        if not network.is_infeasible:
            self._prove(network.constant)
        return network.variable_count > 0 and not network.is_infeasible

    def _search(self, work: float) -> Generator[None, None, int | None]:
        """A scheduler per component. They take a slice each, and their bounds add up.

        Returns the internal cost below which it has looked, or None if this much work beyond the roots was not enough.
        """
        run, network, runner = self.run, self.reduced.network, self.resources.runner
        parts = components(network, runner) if run.options.presolve else [ordered(network, runner)]
        self._variables = [part.variables for part in parts]
        self._components = found = [Component(self.resources, part.network) for part in parts]
        logs = [self._log_of(number, len(parts)) for number in range(len(parts))]
        waiting = [Scheduler(candidates(c), c.bounds, self.threads, log) for c, log in zip(found, logs, strict=True)]
        self.schedulers = waiting
        if self.upper < network.top:
            self._tell_components()
        if run.on_components:
            run.on_components(list(zip(found, waiting, strict=True)))
        lower = network.constant + sum(scheduler.bounds.lower for scheduler in waiting)
        nodes = run.result.nodes
        self.work += _WORK_PER_BYTE * network.byte_count
        while waiting and lower < self.upper:
            if work < 0:
                return None
            self.resources.memory.users = len(waiting)
            for scheduler in waiting:
                run.raise_if_stopped()
                bounds, before, before_setup = scheduler.bounds, scheduler.work, scheduler.setup_work
                lower, nodes = lower - bounds.lower, nodes - bounds.nodes
                scheduler.step(None if self.node_limit is None else self.node_limit - nodes - bounds.nodes)
                lower, nodes = lower + bounds.lower, nodes + bounds.nodes
                work -= (scheduler.work - before) * (bounds.nodes > 0)
                self.work += scheduler.work + scheduler.setup_work - before - before_setup
                if bounds.are_closed and bounds.solution is None:
                    run.update(nodes=nodes, work=self.work, method=self._method())
                    return network.constant + bounds.upper
            self._offer()
            if lower > self.upper < network.top:
                raise InternalError("a solution costs less than the proved bound")
            self._prove(lower, nodes=nodes, work=self.work, method=self._method())
            waiting = [scheduler for scheduler in waiting if not scheduler.bounds.are_closed]
            if lower < self.upper and waiting and all(scheduler.at_node_limit for scheduler in waiting):
                raise Stopped
            yield
        return network.top

    def _prove(self, lower: int, **changes: object) -> None:
        self.lower = max(self.lower, lower)
        self.run.prove(self.units.external(min(self.lower, self.upper)), **changes)

    def _offer(self) -> None:
        network = self.reduced.network
        solutions = [each.bounds.solution for each in self.schedulers if each.bounds.solution is not None]
        claimed = network.constant + sum(scheduler.bounds.upper for scheduler in self.schedulers)
        if claimed >= self._claimed or len(solutions) < len(self.schedulers):
            return
        solution = np.empty(network.variable_count, np.int64)
        for variables, values in zip(self._variables, solutions, strict=True):
            solution[variables] = values
        self._claimed, cost = claimed, self._report(solution, claimed)
        if len(self.schedulers) == 1:
            self._claimed, bounds = cost, self.schedulers[0].bounds
            bounds.upper = cost - network.constant  # hidden variables may have overstated it

    def _report(self, solution: Array, claimed: int) -> int:
        """Re-cost a solution of the reduced network on the Problem, and offer it. Returns its true internal cost."""
        run, restored = self.run, self.reduced.restore(solution)
        has_hidden = len(restored) > self.reduced.network.visible
        costed = run.costed(run.values(restored.tolist()), self.units.external(claimed), has_hidden)
        assert costed.cost is not None
        if (cost := self.units.internal(costed.cost)) < self.upper:
            self.upper, self._known = cost, restored[: len(run.problem.variables)]
        run.offer(costed)
        return cost

    def _log_accounts(self) -> None:
        for scheduler in self.schedulers:
            scheduler.log_accounts()

    def _log_size(self, stage: str) -> None:
        if log := self.run.log:
            network = self.reduced.network
            counts = network.variable_count, len(network.unary), network.function_count
            size = "{:,} variables, {:,} values, {:,} functions".format(*counts)
            log(f"{stage}: {'no solution' if network.is_infeasible else size}")

    def _log_of(self, component: int, count: int) -> Callable[[str], object] | None:
        log = self.run.log
        return (lambda line: log(f"component {component + 1}: {line}")) if log and count > 1 else log

    def _method(self) -> str:
        techniques = {name: None for scheduler in self.schedulers for name in scheduler.bounds.techniques}
        if not all(scheduler.bounds.are_closed for scheduler in self.schedulers):
            techniques[self.run.options.search_name] = None
        counts = {"components": len(self.schedulers), "threads": self.threads.most_used}
        if self.resources.remote and self.resources.remote.completed:
            techniques["remote workers"] = None
        return ", ".join([*techniques, *(f"{count} {name}" for name, count in counts.items() if count > 1)])
