"""Finding the labels of a network in which each variable numbers them in its own way."""

import numpy as np

from wcspsolve.model.arrays import Array
from wcspsolve.model.segments import batches
from wcspsolve.presolve.network import Network


def aligned_values(network: Network) -> Array:
    """By variable and label: the value that stands for it. All the domains have one size.

    Each variable follows an earlier neighbour, with the value that is cheapest beside each of that one's. One that has
    no such neighbour names the labels. Tables that disagree with this only make the expansions weaker.
    """
    n, size, tables = network.variable_count, int(network.sizes[0]), network.tables
    binary = np.flatnonzero(tables.scopes.arities == 2)
    ends = tables.scopes.variables[tables.scopes.start[binary, None] + [0, 1]]
    followers, edges = np.unique(ends.max(1), return_index=True)
    leader, values = np.arange(n), np.tile(np.arange(size, dtype=np.int32), (n, 1))  # by each value of its leader
    leader[followers] = ends[edges].min(1)
    for batch in batches(np.full(len(edges), size * size)):
        costs = tables.costs[tables.cost_start[binary[edges[batch]], None] + np.arange(size * size)]
        costs, is_second = costs.reshape(-1, size, size), ends[edges[batch], 1] == followers[batch]
        values[followers[batch]] = np.where(is_second[:, None], costs.argmin(2), costs.argmin(1))
    while (leader[leader] != leader).any():
        values, leader = np.take_along_axis(values, values[leader], 1), leader[leader]
    return values
