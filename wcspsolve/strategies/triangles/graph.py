"""A network's binary tables as the edges of a graph, and its triangles in order of promise."""

import numpy as np

from wcspsolve.jit.lanes import WIDE_LANES
from wcspsolve.model.arrays import Array
from wcspsolve.model.segments import batches
from wcspsolve.presolve.network import Network
from wcspsolve.presolve.scopes import ranges

_MOST_WEDGES = 1 << 20  # pairs of edges at one variable that are looked at; far more triangles would not fit in memory
_SAMPLED_VALUES = 16  # of each variable, to tell the strength of an edge


class Graph:
    """Edges are in order of their later variable, and then of their earlier one. Other functions are left out."""

    def __init__(self, network: Network, upper: int, is_ordered: Array) -> None:
        self.is_ordered = is_ordered  # by variable: whether near values have like costs
        tables, n = network.tables, network.variable_count
        binary = np.flatnonzero(tables.scopes.arities == 2)
        ends = tables.scopes.variables[tables.scopes.start[binary, None] + [0, 1]]
        order = (ends.max(1) * n + ends.min(1)).argsort()
        self.network, self.ends, self.cost_start = network, np.sort(ends[order], 1), tables.cost_start[binary[order]]
        # By edge and end: how far apart the cells of two successive values are.
        self.strides = network.strides[tables.scopes.start[binary, None] + ends.argsort(1)][order]
        some = batches(np.full(len(ends), _SAMPLED_VALUES**2))
        self.strengths = np.concatenate([self._strengths(batch, upper / n) for batch in some])
        triangles = self._triangles(self.strengths)
        strongest_first = (-self.strengths[triangles].min(1)).argsort(kind="stable")
        self.triangles = triangles[strongest_first]  # three edges each, in order

    def open_cells(self, sizes: Array) -> Array:
        """Of the edges' matrices and then of each further triangle's, for these domains; none at a fixed variable."""
        cells = matrix_cells(self.ends, sizes) * (sizes[self.ends] > 1).all(1)
        xy, xz, yz = cells[self.triangles.T]
        return np.append(cells.sum(), (xy + xz + yz) * ((xy > 0) & (xz > 0))).cumsum()

    def _strengths(self, edges: slice, most: float) -> Array:
        """How far each table is from a sum of unary costs. A few clashes should not outweigh all else, so it is cut."""
        sizes = self.network.sizes[self.ends[edges], None]
        count = min(int(sizes.max()), _SAMPLED_VALUES)
        steps = np.arange(count) * sizes // count * self.strides[edges, :, None]
        costs = self.network.tables.costs[self.cost_start[edges, None, None] + steps[:, 0, :, None] + steps[:, 1, None]]
        sample = np.minimum(costs - costs.min((1, 2), keepdims=True), most)
        sample -= sample.mean(1, keepdims=True)
        return np.abs(sample - sample.mean(2, keepdims=True)).mean((1, 2))

    def _triangles(self, strengths: Array) -> Array:
        """All, or those among the stronger edges. Each is found as two edges that end in its last variable."""
        edges, n = np.arange(len(self.ends)), self.network.variable_count
        while True:
            first, last = self.ends[edges].T
            earlier = np.arange(len(edges)) - last.searchsorted(last)  # edges with the same last variable
            if earlier.sum() <= _MOST_WEDGES:
                break
            edges = np.sort(edges[strengths[edges].argsort(kind="stable")[len(edges) // 4 :]])
        xz, yz = ranges(last.searchsorted(last), earlier), np.arange(len(edges)).repeat(earlier)
        keys, wanted = last * n + first, first[yz] * n + first[xz]
        xy = keys.searchsorted(wanted)
        return edges[np.stack([xy, xz, yz], 1)[keys[xy] == wanted]]


def widths(sizes: Array) -> Array:
    """Filled up to whole vectors."""
    return -(-sizes // WIDE_LANES) * WIDE_LANES


def matrix_cells(ends: Array, sizes: Array) -> Array:
    return sizes[ends[:, 0]] * widths(sizes)[ends[:, 1]]
