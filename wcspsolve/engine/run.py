"""One run's limits, callbacks and result so far. Every solution is re-costed here, on the untouched Problem."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from wcspsolve.engine.result import Result, Status
from wcspsolve.engine.stopwatch import Stopwatch
from wcspsolve.errors import InternalError
from wcspsolve.jit.loader import load_kernel
from wcspsolve.jit.runner import Runner
from wcspsolve.model.costs import Cost
from wcspsolve.model.objective import Objective
from wcspsolve.model.problem import Problem
from wcspsolve.model.variable import Value
from wcspsolve.options import Options
from wcspsolve.runtime.memory import MemoryLimitReached, current_guard, guarded_by, library_guard

if TYPE_CHECKING:
    from wcspsolve.engine.restriction import Restriction
    from wcspsolve.engine.solutions import Solutions
    from wcspsolve.presolve.lowering import Lowered
    from wcspsolve.scheduling.cluster import Remote
    from wcspsolve.scheduling.scheduler import Scheduler
    from wcspsolve.strategies.component import Component

Callback = Callable[[Result], object]

_GOAL_OPTIONS = ("objective", "all", "best", "count", "diverse", "distance", "explain", "ub", "gap", "abs_gap")
_PLAIN: dict[str, Any] = {name: getattr(Options, name) for name in (*_GOAL_OPTIONS, "within", "k_consistency")}


class Stopped(Exception):
    """Raised when a limit of the run has been reached."""


class Run:
    """The state of one solve: its limits, its callbacks and a `result` that is true of the problem at all times."""

    def __init__(self, problem: Problem, options: Options, stopwatch: Stopwatch) -> None:
        self.problem = problem
        self.options = options
        self.stopwatch = stopwatch
        self.result = Result(count=0, complete=False) if options.enumerates else Result()
        self.on_solution: Callback | None = None
        self.on_solutions: Callable[[Solutions], object] | None = None  # takes batches in the place of `on_solution`
        self.on_progress: Callback | None = None
        self.should_stop: Callable[[], bool] | None = None
        self.on_stop: Callable[[Stopped], object] | None = None
        self.on_components: Callable[[list[tuple[Component, Scheduler]]], object] | None = None  # before the search
        self.log: Callable[[str], object] | None = None  # gets a line for each decision of note
        self.remote: Remote | None = None
        self.restriction: Restriction | None = None
        self.lowered: Lowered | None = None  # the problem's network under no further bound, if one is at hand
        self.guard = current_guard()  # a command has one of its own, from before it reads

    @property
    def nodes_left(self) -> int | None:
        return None if self.options.node_limit is None else self.options.node_limit - self.result.nodes

    def runner(self) -> Runner:
        return Runner(load_kernel(), self.raise_if_stopped)

    def raise_if_stopped(self) -> None:
        timeout = self.options.timeout
        if (
            (timeout is not None and self.stopwatch.seconds >= timeout)
            or self._is_close_enough()
            or (self.should_stop and self.should_stop())
            or (self.guard and self.guard.must_stop())
        ):
            raise Stopped

    @contextmanager
    def within_memory(self) -> Iterator[None]:
        """Hold what is done inside to the memory limit, if one was given. Raises Stopped at that limit."""
        own = None if self.guard else library_guard(self.options.memory_limit)
        self.guard = self.guard or own
        try:
            with guarded_by(self.guard):
                yield
        except MemoryLimitReached as error:
            raise Stopped from error
        finally:
            if own and own.was_reached:
                warnings.warn(own.message, stacklevel=1)

    def _is_close_enough(self) -> bool:
        result, gap, abs_gap = self.result, self.options.gap, self.options.abs_gap
        if result.cost is None or result.bound is None:
            return False
        is_within_cost = abs_gap and -abs_gap <= result.cost - result.bound <= abs_gap
        return bool(is_within_cost or (gap and (result.gap or 0) <= gap))

    def subordinate(self, problem: Problem, **changes: Any) -> "Run":
        """A run on a derived problem, which shares this one's limits and restriction, and counts its nodes here."""
        run = Run(problem, replace(self.options, **_PLAIN | changes, node_limit=self.nodes_left), self.stopwatch)
        nodes, work = self.result.nodes, self.result.work

        def should_stop() -> bool:
            self.raise_if_stopped()
            return False

        run.should_stop = should_stop
        run.remote, run.restriction, run.on_components = self.remote, self.restriction, self.on_components
        run.log = self.log
        run.on_progress = lambda result: self.update(nodes=nodes + result.nodes, work=work + result.work)
        return run

    def values(self, indices: Sequence[int]) -> list[Value]:
        """Of the problem's own variables."""
        return [variable.values[a] for variable, a in zip(self.problem.variables, indices, strict=False)]

    def costed(self, values: list[Value], claimed: Cost | None = None, may_be_better: bool = False) -> Result:
        """The result so far, with this solution in the place of the best one.

        It may be better than claimed if the search had hidden variables, whose values need not be the best for it.
        """
        cost = self.problem.cost(values, self.options.objective)
        excused = may_be_better and cost is not None and claimed is not None and self.problem.is_better(cost, claimed)
        if cost is None or (claimed is not None and cost != claimed and not excused):
            raise InternalError(f"the search found a solution of cost {claimed}, but it really costs {cost}")
        if self.restriction and not self.restriction.allows(self.problem, values):
            raise InternalError("the search found a solution that differs from what was asked for")
        costs = self.problem.ranked_costs(values) if self.options.objective is Objective.LEX else None
        return replace(self.result, status=Status.FEASIBLE, cost=cost, values=values, costs=costs)

    def offer(self, solution: Result) -> None:
        """Keep a costed solution if it is the best so far. Announce it if so, or if solutions are being listed."""
        best, listed = self.result, self.options.lists_solutions
        improves = best.values is None or self._rank(solution) < self._rank(best)
        if improves:
            self.result = replace(
                best, status=solution.status, cost=solution.cost, values=solution.values, costs=solution.costs
            )
        if listed:
            self.result = replace(self.result, count=(best.count or 0) + 1)
        if self.on_solution and (listed or (improves and not self.options.count)):
            seconds = self.stopwatch.seconds
            self.on_solution(
                replace(solution, bound=best.bound, count=self.result.count, nodes=best.nodes, seconds=seconds)
            )

    def offer_all(self, solutions: "Solutions") -> None:
        """As `offer` for each. Raises Stopped at a limit, which a caller who takes them one by one may set any time."""
        if not len(solutions):
            return
        if self.options.lists_solutions and self.on_solution and not self.on_solutions:
            return self._announce_each(solutions, self.on_solution)
        self._keep_if_better(*solutions.best())
        if self.options.lists_solutions:
            self.result = replace(self.result, count=(self.result.count or 0) + len(solutions))
            if self.on_solutions:
                self.on_solutions(solutions)

    def _announce_each(self, solutions: "Solutions", announce: Callback) -> None:
        """`replace` would take most of the time."""
        count, fields = self.result.count or 0, vars(replace(self.result, status=Status.FEASIBLE))
        try:
            for cost, values in solutions:
                self._keep_if_better(cost, values)
                count += 1
                solution = object.__new__(Result)
                vars(solution).update(fields, cost=cost, values=values, count=count, seconds=self.stopwatch.seconds)
                announce(solution)
                if self.options.best is None:  # the best ones were held back, and a stop hands them all over
                    self.raise_if_stopped()
        finally:
            self.result = replace(self.result, count=count)

    def _keep_if_better(self, cost: Cost, values: list[Value]) -> None:
        if self.result.cost is None or self.problem.is_better(cost, self.result.cost):
            self.result = replace(self.result, status=Status.FEASIBLE, cost=cost, values=values)

    def _rank(self, solution: Result) -> list[Cost]:
        return [self.problem.sign * cost for cost in solution.costs or [solution.cost or 0]]

    def update(self, **changes: Any) -> None:
        self.result = replace(self.result, seconds=self.stopwatch.seconds, **changes)
        if self.on_progress:
            self.on_progress(self.result)

    def prove(self, bound: Cost, **changes: Any) -> None:
        """Nothing that is still to be found is better than `bound`."""
        cost = self.result.cost
        reached = cost is not None and not self.problem.is_better(bound, cost)
        if reached and self.options.objective is not Objective.LEX:
            changes["status"] = Status.OPTIMAL
        self.update(bound=cost if reached else bound, **changes)

    def conclude(self) -> None:
        """The search is over: the best solution is optimal, or there is none."""
        status = Status.INFEASIBLE if self.result.values is None else Status.OPTIMAL
        self.update(status=status, bound=self.result.cost, complete=self.options.enumerates or None)
