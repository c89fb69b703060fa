"""Branch and cut as a strategy: its slices, what it tells the others, and the share that it has earned."""

from wcspsolve.jit.outcomes import NODE_LIMIT, PAUSED
from wcspsolve.model.arrays import Array
from wcspsolve.parallel.sharing import Job
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.costing import whole_cost
from wcspsolve.strategies.linear_relaxation.branch_and_cut import BranchAndCut
from wcspsolve.strategies.linear_relaxation.formulation import Formulation
from wcspsolve.strategies.pace import Pace
from wcspsolve.strategies.strategy import LEADING, LONG_WORK, PYTHON_STEP, TRAILING, Strategy

_DOMINANT = 16
_PATIENCE = 16  # it is closing in if the gap is at most so many times what the last half of its work has gained
_TRIAL_WORK = 1 << 27
_COSTING_WORK = 100  # for each slot


class LinearRelaxation(Strategy):
    """It is its search's `Incumbent`."""

    name = "branch and cut"
    can_fill = False

    def __init__(self, component: Component, formulation: Formulation, is_linear: bool) -> None:
        """`is_linear` says that knapsacks make up much of the network."""
        self.component, self.formulation, self.is_linear = component, formulation, is_linear
        self.kernel, self.bounds = component.resources.kernel, component.bounds
        self.lower, self.pace = 0, Pace()
        self._take(self.bounds.upper, self.bounds.solution)
        self.search = BranchAndCut(formulation.program, self, component.resources.memory.thread_bytes)
        self._steps = self.search.run()
        self._work = self._nodes = 0

    def _take(self, upper: int, solution: Array | None) -> None:
        self.upper, self.solution, self.most = upper, solution, self.formulation.dearest_below(upper)
        self.guide = None if solution is None else self.formulation.columns.point(solution)

    def offer(self, point: Array) -> int:
        network, solution = self.component.network, self.formulation.columns.solution(point)
        if (cost := whole_cost(network, solution, self.upper)) < self.upper:
            self._take(cost, solution)
        return 10 * PYTHON_STEP + _COSTING_WORK * len(network.scopes.variables)

    def share(self) -> float:
        """The most while its bound is the best and closing in. Without knapsacks, others are likelier to finish."""
        bounds, rival = self.bounds, self.component.main.lower
        if self.lower >= bounds.lower and self.lower > rival:
            is_far_ahead = bounds.solution is None or 4 * (self.lower - rival) > bounds.upper - rival
            is_closing = self.pace.gain(self.work // 2) * _PATIENCE >= bounds.upper - self.lower
            is_closing |= self.work < 4 * _TRIAL_WORK  # it may lack only a good solution
            if self.is_linear:
                return 1 if not is_far_ahead else _DOMINANT if is_closing else LEADING
            return _DOMINANT / 2 if is_far_ahead and is_closing else 4 * TRAILING
        if not self.is_linear:
            return TRAILING / 2 if self.search.has_root else 4 * TRAILING
        if self.work < _TRIAL_WORK:
            return LEADING
        is_level = self.lower >= bounds.lower or not self.search.has_root
        return 2 * TRAILING if not is_level else 1 if self.work < LONG_WORK // 2 else 1 / 2

    def jobs(self, threads: int) -> list[Job]:
        if self.bounds.upper < self.upper:
            self._take(self.bounds.upper, self.bounds.solution)
        return [self._advance]

    def collect(self) -> None:
        bounds, search = self.bounds, self.search
        if self.solution is not None:
            bounds.offer(self.upper, self.solution)
        self.lower = max(self.lower, min(self.formulation.network_cost(search.bound), self.upper))
        bounds.prove(self.lower)
        if not bounds.are_closed:
            bounds.rule_out(self.formulation.columns.outside(*search.limits()))
        bounds.nodes += search.nodes - self._nodes
        self.work, self._nodes = self._work, search.nodes
        self.pace.note(self.work, self.lower)

    def _advance(self, work: int, nodes: int | None) -> int:
        end, halt = self._work + work, self.component.resources.halt
        while self._work < end and not halt[0]:
            if nodes is not None and self.search.nodes - self._nodes >= nodes:
                return NODE_LIMIT
            if (step := next(self._steps, None)) is None:
                self.is_over = True
                break
            self._work += step
        return PAUSED
