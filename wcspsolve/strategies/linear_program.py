"""A linear program over columns from 0 to 1, which HiGHS solves, and the exact bounds that its duals give."""

import math
from collections.abc import Iterator

import numpy as np

from wcspsolve.backends.simplex import INFINITY, Outcome, Simplex
from wcspsolve.model.arrays import Array
from wcspsolve.scheduling.strategy import PYTHON_STEP
from wcspsolve.strategies.branch_and_cut.rows import Rows

_MEAN_COST = 1 << 10  # HiGHS's tolerances are absolute, and a bound must be right to one unit of billions
_RANGE_BITS = 60
_SLICE = 1 << 25
_SLACK = 1e-3
_RUN_WORK, _NEW_ROWS_WORK = 25, 150  # for each entry, before the first pivot


class LinearProgram:
    """An LP that minimises `costs`. Its dearest point must cost under 2 ** 59."""

    def __init__(self, costs: Array) -> None:
        self.costs, self.rows = costs, Rows.joined([])
        self.point, self.duals = (costs < 0).astype(float), np.zeros(0)
        self._unit = max(float(np.abs(costs).mean()), 1) / _MEAN_COST
        self._limits, self._has_new_rows = np.repeat([[0], [1]], len(costs), axis=1), False
        self.simplex = Simplex(costs / self._unit, self._limits[1], adds_rows=True)

    def add_rows(self, rows: Rows) -> None:
        scopes, ceilings = rows.scopes, np.full(len(rows), INFINITY)
        self.simplex.add_rows(rows.floors, ceilings, scopes.start, scopes.variables, rows.coefficients)
        self.rows, self.duals = Rows.joined([self.rows, rows]), np.pad(self.duals, (0, len(rows)))
        self._has_new_rows = True

    def drop_rows(self, is_dropped: Array) -> None:
        self.simplex.drop_rows(np.flatnonzero(is_dropped))
        self.rows, self.duals = self.rows.take(np.flatnonzero(~is_dropped)), self.duals[~is_dropped]

    @property
    def is_slack(self) -> Array:
        return self.rows.surplus(self.point) > _SLACK

    def solve(self, lowest: Array, highest: Array) -> Iterator[int]:
        """Update `point` and `duals`, with the columns between these limits. Yields the work of each slice."""
        changed = np.flatnonzero((lowest != self._limits[0]) | (highest != self._limits[1]))
        self._limits[0], self._limits[1] = lowest, highest
        self.simplex.limit_columns(changed, lowest[changed], highest[changed])
        pivot_work = 4000 + 3 * (entries := len(self.rows.coefficients) + len(self.costs))
        while True:
            setting_up = 15 * PYTHON_STEP + entries * (_NEW_ROWS_WORK if self._has_new_rows else _RUN_WORK)
            self._has_new_rows = False
            yield setting_up + self.simplex.run(max(_SLICE // pivot_work, 100)) * pivot_work
            if self.simplex.outcome is not Outcome.UNFINISHED:
                break
        if solution := self.simplex.solution():
            self.point, self.duals = solution[0].clip(lowest, highest), solution[1] * self._unit

    def bound(self, lowest: Array, highest: Array) -> tuple[int, Array, int]:
        """A bound within these limits, the reduced costs, and the scale of both. They hold whatever the duals are."""
        rows, duals = self.rows, np.maximum(self.duals, 0)
        reach = rows.scopes.reduce(np.add, np.abs(rows.coefficients)) + np.abs(rows.floors)
        if not (extent := float(duals @ reach)) < 2 ** (_RANGE_BITS - 1):
            duals, extent = np.zeros(len(duals)), 0.0
        scale = 1 << int(_RANGE_BITS - math.log2(extent + float(np.abs(self.costs).sum()) + 1))
        multipliers, reduced = (duals * scale).astype(np.int64), self.costs * scale
        np.subtract.at(reduced, rows.scopes.variables, rows.coefficients * multipliers[rows.holders])
        return int(multipliers @ rows.floors + reduced @ np.where(reduced < 0, highest, lowest)), reduced, scale
