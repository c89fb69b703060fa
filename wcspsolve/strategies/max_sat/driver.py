"""The workers of Max-SAT branch and bound."""

from functools import partial

from wcspsolve.model.arrays import Array
from wcspsolve.presolve.network import Clauses
from wcspsolve.scheduling.branches import NONE
from wcspsolve.scheduling.sharing import Resources
from wcspsolve.scheduling.tree import Tree
from wcspsolve.scheduling.workers import BinaryWorker
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.max_sat.layout import as_clauses, new_search, with_hard_weights


def max_sat_search(component: Component, most_workers: int) -> Tree | None:
    """The Max-SAT search, or None if its sums might overflow."""
    resources, n = component.resources, component.network.variable_count
    weighted = with_hard_weights(as_clauses(component.network), component.bounds.upper)
    if weighted is None:
        return None
    new_worker = partial(MaxSatWorker, *weighted, n)
    return Tree("Max-SAT branch and bound", resources, component.bounds, new_worker, most_workers=most_workers)


class MaxSatWorker(BinaryWorker):
    """One thread's Max-SAT branch and bound."""

    first_part = 0.65  # the better value leaves the wider gap

    def __init__(self, clauses: Clauses, upper: int, variable_count: int, resources: Resources) -> None:
        """No solution costs from `upper` up to the component's upper bound."""
        super().__init__(resources)
        self.search = new_search(clauses, variable_count, upper, resources.halt)

    def advance(self, work: int, node_limit: int) -> int:
        s = self.search
        s.subsets.upper, s.node_limit = min(s.subsets.upper, self.upper), node_limit
        outcome = self.resources.kernel(s, work)
        self.work, self.nodes = s.subsets.formula.work, s.nodes
        if s.best_cost != NONE:
            self.offer(s.best_cost, s.best)
        return outcome

    def literals(self, depth: int) -> Array:
        """All that it had fixed there, as what it fixed by dominance is no consequence of its decisions."""
        return self.search.subsets.formula.fixed[: self.search.fixed_at[depth]]
