"""Cost shifting among the mini-buckets of a pseudo tree, before they bound a search.

Moment matching is one pass, which knows nothing of the buckets that are still to come. After some rounds of cost
shifting, small tables bound as well as tables many times their size would without.
"""

from dataclasses import replace

import numpy as np

from wcspsolve.model.arrays import Array
from wcspsolve.presolve.functions import Dense
from wcspsolve.presolve.network import FullTables
from wcspsolve.strategies.elimination.buckets import INFINITE, LARGEST_UPPER
from wcspsolve.strategies.elimination.cost_shifting.graph import JoinGraph
from wcspsolve.strategies.elimination.cost_shifting.layout import MOST_LOWER, cluster_costs, new_shifting
from wcspsolve.strategies.elimination.cost_shifting.shifting import CostShifting
from wcspsolve.strategies.elimination.factors import Factors
from wcspsolve.strategies.elimination.tree import PseudoTree

_ROUNDS = 24
_WORK_PER_CELL = 12  # of a cluster, in one round
_FINE_COST = 1 << 12  # the search has no finer unit than the network, and smaller costs are lost in their shares


def can_tighten(tree: PseudoTree, upper: int) -> bool:
    costs = (function.costs for bucket in tree.functions for function in bucket)
    if upper > MOST_LOWER or min(tree.sizes[1:]) == 1:  # a cluster might then have more axes than numpy allows
        return False
    return any(each.max(initial=0, where=each < upper) >= _FINE_COST for each in costs)


class Tightening:
    """The join graph of a tree's mini-buckets of at most this many cells."""

    def __init__(self, tree: PseudoTree, most_cells: int) -> None:
        self.tree, self.tables = tree, FullTables.of([function for bucket in tree.functions for function in bucket])
        self.graph = JoinGraph(tree.sizes, self.tables.scopes, most_cells)
        for x in reversed(range(1, len(tree.sizes))):
            self.graph.eliminate(x)
        self.work = _ROUNDS * _WORK_PER_CELL * sum(map(self.graph.cells, self.graph.clusters))

    def new_shifting(self, upper: int, halt: Array) -> CostShifting:
        costs = np.where(self.tables.costs < upper, self.tables.costs, INFINITE)
        shifting = new_shifting(self.graph, Factors(self.tables.scopes, self.tables.cost_start, costs), 1, halt)
        shifting.most_rounds = _ROUNDS
        return shifting

    def tightened(self, done: CostShifting, upper: int) -> PseudoTree:
        """The tree with the clusters as its functions. Every assignment under `upper` keeps its cost."""
        tables = [cluster_costs(done, cluster) for cluster in range(len(self.graph.clusters))]
        constant = sum(int(costs.min()) for costs in tables)
        if not 0 < constant < upper:
            return self.tree
        functions: list[list[Dense]] = [[] for _ in self.tree.sizes]
        for scope, costs in zip(self.graph.clusters, tables, strict=True):
            excess, constant = costs - costs.min() + constant, 0
            costs[...] = np.where(costs < LARGEST_UPPER, excess, upper).clip(max=upper)
            functions[scope[-1]].append(Dense(scope, costs))
        return replace(self.tree, functions=functions)
