"""Max-SAT branch and bound as a strategy."""

from functools import partial

from wcspsolve.model.arrays import Array
from wcspsolve.presolve.network import Clauses
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.depth_first import DepthFirst, Worker
from wcspsolve.strategies.max_sat.layout import new_search

# It has an equal share if so much work seems to be left. Second branches are smaller, so that is some 4 times too much.
# Where all clauses are binary, the semidefinite bound is a likely rival.
_FAIR_REMAINDER, _FAIR_BINARY_REMAINDER = 1 << 41, 1 << 38
_PATIENCE = 128  # or, in a long run, so many times the work so far
_LEAST_SHARE, _MOST_SHARE = 1 / 64, 32


class _MaxSatWorker(Worker):
    @property
    def work(self) -> int:
        return self.search.subsets.formula.work

    def tighten(self, upper: int) -> None:
        self.search.subsets.upper = min(self.search.subsets.upper, upper)

    def literals(self, depth: int) -> Array:
        """All that it had fixed there, as what it fixed by dominance is no consequence of its decisions."""
        return self.search.subsets.formula.fixed[: self.search.fixed_at[depth]]


class MaxSat(DepthFirst):
    name = "Max-SAT branch and bound"

    def __init__(self, component: Component, clauses: Clauses, upper: int, most_workers: int) -> None:
        """No solution costs from `upper` up to the component's upper bound."""
        n = component.network.variable_count
        search = partial(new_search, clauses, n, upper, component.resources.halt)
        super().__init__(component, lambda: _MaxSatWorker(search()), most_workers, n)
        self._fair_remainder = _FAIR_REMAINDER if (clauses.scopes.arities > 2).any() else _FAIR_BINARY_REMAINDER

    def share(self) -> float:
        return self.earned_share(self._fair_remainder, _PATIENCE, _LEAST_SHARE, _MOST_SHARE) if self.work else 1
