"""Soft comparisons and disjunctions between two variables, whose values are their indices.

Small ones become a table. Large ones, as on intervals of time, become inequalities with a hidden slack or choice.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wcspsolve.functions.builder import Builder
from wcspsolve.functions.linear import Sum
from wcspsolve.functions.measures import Measure, times
from wcspsolve.model.arrays import Array
from wcspsolve.model.costs import FORBIDDEN
from wcspsolve.model.function import Penalty

_MOST_TABULATED_CELLS = 1 << 16


@dataclass(frozen=True)
class Difference:
    """x - y should lie in low..high. Each unit outside costs `unit`, and more than `tolerance` of them is forbidden."""

    x: int
    y: int
    low: float
    high: float
    tolerance: float
    unit: int

    @property
    def is_hard(self) -> bool:
        return self.tolerance <= 0

    def penalty(self, indices: Sequence[int]) -> Penalty:
        return self._of_difference(indices[self.x] - indices[self.y])

    def decompose(self, builder: Builder) -> None:
        xs, ys = np.arange(builder.sizes[self.x]), np.arange(builder.sizes[self.y])
        costs = builder.penalties(map(self._of_difference, range(1 - len(ys), len(xs))))
        if len(xs) * len(ys) <= _MOST_TABULATED_CELLS:
            builder.add_dense((self.x, self.y), costs[xs[:, None] - ys + len(ys) - 1])
            return
        levels = np.unique(costs)
        gaps = np.where(levels == FORBIDDEN, 0, levels // self.unit)
        builder.add_dense([slack := builder.hidden(len(levels))], levels)
        Sum((self.x, self.y, slack), (xs, -ys, gaps), Measure(low=self.low)).decompose(builder)
        Sum((self.x, self.y, slack), (xs, -ys, -gaps), Measure(high=self.high)).decompose(builder)

    def _of_difference(self, difference: int) -> Penalty:
        gap = max(self.low - difference, difference - self.high)
        return math.inf if gap > self.tolerance else times(self.unit, int(max(gap, 0)))


@dataclass(frozen=True)
class Disjunction:
    """Tasks that start at x and y cost `weight` if they overlap.

    With `horizons`, a task may not start after its own, and starting right at it cancels the task at a price.
    """

    scope: tuple[int, int]
    durations: tuple[int, int]
    weight: Penalty
    horizons: tuple[float, float] = (math.inf, math.inf)
    prices: tuple[Penalty, Penalty] = (0, 0)

    @property
    def is_hard(self) -> bool:
        return {self.weight, *self.prices} <= {0, math.inf}

    def penalty(self, indices: Sequence[int]) -> Penalty:
        x, y = starts = [indices[variable] for variable in self.scope]
        held = x < self.horizons[0] and y < self.horizons[1]
        overlap = held and x < y + self.durations[1] and y < x + self.durations[0]
        return times(self.weight, overlap) + sum(self._price(i, start) for i, start in enumerate(starts))

    def decompose(self, builder: Builder) -> None:
        xs, ys = starts = [np.arange(builder.sizes[variable]) for variable in self.scope]
        for i, variable in enumerate(self.scope):
            builder.add_dense([variable], builder.penalties(self._price(i, start) for start in starts[i].tolist()))
        held: list[Array] = [starts[i] < self.horizons[i] for i in (0, 1)]
        (cost,) = builder.penalties([self.weight])
        if len(xs) * len(ys) <= _MOST_TABULATED_CELLS:
            overlap = (xs[:, None] < ys + self.durations[1]) & (ys < xs[:, None] + self.durations[0])
            builder.add_dense(self.scope, cost * (overlap & held[0][:, None] & held[1]))
            return
        builder.add_dense([order := builder.hidden(3)], np.array([0, 0, cost]))  # x first, y first, or neither
        far = len(xs) + len(ys) + sum(map(abs, self.durations))
        for first, signs in enumerate(((-1, 1), (1, -1))):
            terms = [np.where(held[i], signs[i] * starts[i], far) for i in (0, 1)] + [far * (np.arange(3) != first)]
            Sum((*self.scope, order), terms, Measure(low=self.durations[first])).decompose(builder)

    def _price(self, task: int, start: int) -> Penalty:
        return math.inf if start > self.horizons[task] else times(self.prices[task], start == self.horizons[task])
