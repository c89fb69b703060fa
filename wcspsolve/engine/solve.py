"""One solve from end to end: lower, presolve, flatten, search, and re-cost every solution on the Problem."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from wcspsolve.engine.flatten import flatten
from wcspsolve.engine.native import WhileCompiling, load_kernel
from wcspsolve.engine.options import Options, Tables
from wcspsolve.engine.portfolio import Portfolio
from wcspsolve.engine.result import Result, Status
from wcspsolve.engine.stopwatch import Stopwatch
from wcspsolve.errors import InputError, InternalError
from wcspsolve.model.costs import format_cost
from wcspsolve.model.problem import Problem
from wcspsolve.model.variable import Value
from wcspsolve.presolve.lowering import Lowered, lower
from wcspsolve.presolve.simplify import simplify

Callback = Callable[[Result], object]


def solve(
    problem: Problem,
    options: Options | None = None,
    *,
    initial: Sequence[Value] | None = None,
    on_solution: Callback | None = None,
    on_progress: Callback | None = None,
    should_stop: Callable[[], bool] | None = None,
    **overrides: Any,
) -> Result:
    """Find an optimal solution and prove it so, or stop at a limit with the best solution and bound.

    Keyword arguments are fields of Options, such as `timeout=10`. `initial` is a solution to start from.
    `on_solution` gets a Result at each improvement, and `on_progress` one every few tens of milliseconds;
    `should_stop` is asked as often. All three are called in the caller's thread.
    """
    run = Run(problem, replace(options or Options(), **overrides), Stopwatch())
    run.on_solution, run.on_progress, run.should_stop = on_solution, on_progress, should_stop
    return run.execute(initial)


class _Stopped(Exception):
    pass


class Run:
    """`result` is always true of the problem, so another thread may read it at any time."""

    def __init__(self, problem: Problem, options: Options, stopwatch: Stopwatch) -> None:
        self.problem = problem
        self.options = options
        self.stopwatch = stopwatch
        self.result = Result()
        self.on_solution: Callback | None = None
        self.on_progress: Callback | None = None
        self.should_stop: Callable[[], bool] | None = None
        self.while_compiling: WhileCompiling = stopwatch.paused

    def execute(self, initial: Sequence[Value] | None = None) -> Result:
        if initial is not None:
            self._start_from(initial)
        try:
            bound = self.options.ub if initial is None else self.result.cost
            lowered = lower(self.problem, bound, self.options.tables is not Tables.AUTO, self._checkpoint)
            self._update(lowered, 0)
            if self.options.presolve:
                simplify(lowered.network, self._checkpoint)
            self._search(lowered)
        except _Stopped:
            pass
        self.result = replace(self.result, seconds=self.stopwatch.seconds)
        return self.result

    def _start_from(self, initial: Sequence[Value]) -> None:
        problem, ub = self.problem, self.options.ub
        cost = problem.cost(initial)
        if cost is None:
            raise InputError("the initial assignment is not a solution")
        if ub is not None and not problem.is_better(cost, ub):
            raise InputError(f"the initial solution costs {format_cost(cost)}, which is not better than ub")
        self.result = Result(Status.FEASIBLE, cost, None, self._values(problem.indices(initial)))
        if self.on_solution:
            self.on_solution(self.result)

    def _search(self, lowered: Lowered) -> None:
        network = lowered.network
        constant = network.constant
        if network.is_infeasible:
            self._conclude(lowered, network.top)
            return
        if not network.unary:
            self._update(lowered, constant, (constant, network.restore({})))
            return
        self._update(lowered, constant)
        flat = flatten(network, self.options, self._checkpoint)
        portfolio = Portfolio(load_kernel(self.while_compiling), flat, self.options)
        while not portfolio.finished:
            self._checkpoint()
            known = portfolio.solution
            portfolio.step()
            found = None
            if portfolio.solution is not None and portfolio.solution is not known:
                remaining = dict(zip(flat.variables, portfolio.solution, strict=True))
                found = constant + portfolio.upper, network.restore(remaining)
            self._update(lowered, constant + portfolio.lower, found, portfolio.nodes)
        if portfolio.solution is None and portfolio.lower >= portfolio.upper:
            self._conclude(lowered, constant + flat.top)

    def _conclude(self, lowered: Lowered, searched: int) -> None:
        """No assignment has an internal cost below `searched`. That settles it, unless costs had to be capped."""
        if searched < lowered.top:
            limit = format_cost(lowered.units.external(searched))
            raise InputError(f"no solution is better than {limit}, and costs beyond that are over the limit")
        self._update(lowered, searched, nodes=self.result.nodes)

    def _update(
        self, lowered: Lowered, proved: int, found: tuple[int, list[int]] | None = None, nodes: int = 0
    ) -> None:
        cost, values = self.result.cost, self.result.values
        if found:
            cost, values = lowered.units.external(found[0]), self._values(found[1])
            if (actual := self.problem.cost(values)) != cost:
                raise InternalError(f"the search found a solution of cost {cost}, but it really costs {actual}")
        bound = lowered.units.external(proved)
        if cost is None:
            infeasible = proved >= lowered.top
            self.result = Result(Status.INFEASIBLE) if infeasible else Result(bound=bound)
        elif self.problem.is_better(bound, cost):
            self.result = Result(Status.FEASIBLE, cost, bound, values)
        else:
            self.result = Result(Status.OPTIMAL, cost, cost, values)
        self.result = replace(self.result, nodes=nodes, seconds=self.stopwatch.seconds)
        if found and self.on_solution:
            self.on_solution(self.result)
        if self.on_progress:
            self.on_progress(self.result)

    def _values(self, indices: list[int]) -> list[Value]:
        return [variable.values[a] for variable, a in zip(self.problem.variables, indices, strict=True)]

    def _checkpoint(self) -> None:
        timeout, gap = self.options.timeout, self.result.gap
        if (
            (timeout is not None and self.stopwatch.seconds >= timeout)
            or (gap is not None and gap <= self.options.gap)
            or (self.should_stop and self.should_stop())
        ):
            raise _Stopped
