"""Rounds of local search, each by the method that has done best for its work."""

import math
from dataclasses import dataclass, replace

import numpy as np

from wcspsolve.jit.outcomes import EXHAUSTED, PAUSED
from wcspsolve.jit.random import random_state
from wcspsolve.model.arrays import Array
from wcspsolve.scheduling.saving import Saved
from wcspsolve.scheduling.strategy import Job, Strategy
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.local_search import BYTES_PER_SLOT
from wcspsolve.strategies.local_search.crossover import crossover
from wcspsolve.strategies.local_search.layout import Layout
from wcspsolve.strategies.local_search.walks import ANNEALING, GUIDED, KICKS, LONGEST_KICK, LUCKS, TABU, WEIGHTING, Walk

_LEAST_ROUND, _WORK_PER_SCORE = 1 << 21, 64  # the work of a method's first round
_GROWTH = 4  # a later round takes this part of what its method has had
_LEAST_CROSSED, _WORK_PER_CROSSED_SLOT = 256, 50  # among fewer variables, two solutions seldom differ in separate parts
_MOST_TABU_VALUES = 5000  # each step reads them all
_LARGE_DOMAIN = 8  # on average; annealing's blind proposals are then nearly all refused, and guidance does better
_DETERRENT = 4  # the penalty for the other methods than weighting, in costs of a whole solution
_URGENCY = 8  # until there is a solution, weighting has so much less regard for costs
_EXPONENTIAL = -np.log((np.arange(LUCKS) + 0.5) / LUCKS)  # evenly spread quantiles of that distribution

_SETTINGS = 3  # that the rounds of a method go through
_ANNEALING_HEATS = (0.8, 2.5, 0.3)  # the first temperature of a round, in cheap moves uphill
_KICK_HEATS = (0.05, 1.0, 0.3)
_LEAST_TENURE, _TENURES = 10, (0.1, 0, 0.25)  # in steps, and further steps per variable
_INCREMENTS = (1 / 4, 1 / 32, 2)  # of a penalty, in largest finite costs


@dataclass
class _Method:
    kind: int
    layout: Layout
    work: int = 0
    rounds: int = 0
    cost: float = math.inf  # of its last round's best solution
    scale: float = 0


class LocalSearch(Strategy):
    """The local search strategy, which finds solutions and proves nothing."""

    name = "local search"
    counters = ("work",)

    def __init__(self, component: Component, layout: Layout) -> None:
        self.component, self.bounds, self.layout = component, component.bounds, layout
        self._hardened_at = 0  # in work
        self.first_round = _LEAST_ROUND + _WORK_PER_SCORE * layout.size
        self.methods = [_Method(kind, layout) for kind in self._kinds()]
        self.walk = Walk(
            landscape=layout.landscape,
            halt=component.resources.halt,
            generator=random_state(component.options.seed),
            tabu_until=np.zeros(len(component.network.unary), np.int64),
            scale=np.zeros(1),
            luck=np.zeros(LUCKS),
            trail=np.zeros(LONGEST_KICK, np.int64),
        )
        self._begin_round()

    def _kinds(self) -> list[int]:
        """In the order of their first rounds."""
        network = self.component.network
        tabu = [TABU] if len(network.unary) <= _MOST_TABU_VALUES else []
        has_tables = 2 * self.layout.landscape.table_count > network.function_count
        is_guided = has_tables and len(network.unary) >= _LARGE_DOMAIN * network.variable_count
        third = GUIDED if is_guided else ANNEALING
        return [WEIGHTING, KICKS, *tabu, third] if self.layout.has_constraints else [*tabu, third, KICKS]

    def jobs(self, threads: int) -> list[Job]:
        return [self._advance]

    def _advance(self, work: int, _: int | None) -> int:
        self._has_ended = self.component.resources.kernel(self.walk, work) == EXHAUSTED
        return PAUSED

    def collect(self) -> None:
        s, method = self.walk.landscape, self.method
        method.work, self.work = method.work + s.work - self.work, s.work
        if s.best_cost < self.bounds.upper:
            self.bounds.offer(s.best_cost, method.layout.best())
        if self._has_ended:
            method.rounds, method.cost, method.scale = method.rounds + 1, s.best_cost, self.walk.scale[0]
            self._cross_over()
            self._begin_round()

    def saved(self) -> Saved:
        return super().saved() | {"methods": np.array([(each.kind, each.work, each.rounds) for each in self.methods])}

    def resume(self, saved: Saved) -> None:
        """With rounds as long as they had become, and other random numbers."""
        super().resume(saved)
        efforts = {kind: effort for kind, *effort in saved["methods"].tolist()}
        for method in self.methods:
            method.work, method.rounds = efforts.get(method.kind, (0, 0))
        self.walk.generator = random_state(self.component.options.seed + self.work)
        self._begin_round()

    def _cross_over(self) -> None:
        """Take into the best solution the parts in which the round has ended better."""
        component, best = self.component, self.bounds.solution
        if best is not None and len(best) >= _LEAST_CROSSED:
            self.work += _WORK_PER_CROSSED_SLOT * len(component.network.scopes.variables)
            component.offer(crossover(component.network, component.resources.runner, best, self._assignment()))

    def _begin_round(self) -> None:
        self._harden()
        self.method = method = min(self.methods, key=self._turn)
        w, layout, upper = self.walk, method.layout, self.bounds.upper
        setting, n, most_cost = method.rounds % _SETTINGS, layout.network.variable_count, max(layout.most_cost, 1)
        w.method, w.entered, w.round_work = method.kind, 0, max(self.first_round, method.work // _GROWTH)
        w.tenure = _LEAST_TENURE + int(_TENURES[setting] * n)
        w.scale[0] = method.scale or min(max(upper / n, 1), most_cost)
        w.luck[:] = (_KICK_HEATS if method.kind == KICKS else _ANNEALING_HEATS)[setting] * _EXPONENTIAL
        increment = _DETERRENT * min(upper, most_cost * n)
        if method.kind == WEIGHTING:
            urgency = _URGENCY if self.bounds.solution is None else 1
            increment = math.ceil(_INCREMENTS[setting] * most_cost * urgency)
        w.increment, w.most_penalty = min(increment, layout.most_penalty), layout.most_penalty
        w.most_weight = layout.most_weight
        layout.reset(self._starting_point(method), min(max(increment, most_cost), layout.most_penalty))
        w.landscape = s = layout.landscape
        s.work, s.best_cost = self.work + _LEAST_ROUND // 32, self.component.network.top
        self._has_ended = False

    def _harden(self) -> None:
        """A cost that reaches the upper bound forbids too. Weighting gets a layout of its own in which it does."""
        component, upper = self.component, self.bounds.upper
        weighting = next((each for each in self.methods if each.kind == WEIGHTING), _Method(WEIGHTING, self.layout))
        is_paid_for = self.work > _GROWTH * self.first_round + 2 * self._hardened_at
        fits = 2 * BYTES_PER_SLOT * self.layout.size <= component.resources.memory.strategy_bytes
        if 0 < upper <= weighting.layout.most_cost and is_paid_for and fits:
            weighting.layout = Layout(replace(component.network, top=upper), component.resources)
            self._hardened_at = self.work
            if all(each is not weighting for each in self.methods):
                self.methods.append(weighting)

    def _turn(self, method: _Method) -> float:
        """The least is next. A method has half the work for each that did better in its last round."""
        if self.bounds.solution is None and method.kind == WEIGHTING:
            return method.work / 16
        return method.work * 2.0 ** sum(other.cost < method.cost for other in self.methods)

    def _starting_point(self, method: _Method) -> Array:
        """The best solution and, every other time, wherever the last round ended. Guidance soon leaves it anyway."""
        best, returns = self.bounds.solution, method.rounds % 2 == 0 or method.kind == GUIDED
        return best if best is not None and returns else self._assignment()

    def _assignment(self) -> Array:
        """Where the walk is. Before it begins, each variable has its first value."""
        s = self.walk.landscape
        return np.maximum(s.value - s.value_start[:-1], 0)
