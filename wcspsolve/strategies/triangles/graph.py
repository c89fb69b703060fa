"""A network's binary tables as the edges of a graph, and its triangles in order of promise."""

import numpy as np

from wcspsolve.jit.lanes import WIDE_LANES
from wcspsolve.model.arrays import Array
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
        self.network, self.tables, self.ends = network, binary[order], np.sort(ends[order], 1)
        self.strengths = np.array([_strength(self.costs(e), upper / n) for e in range(len(ends))])
        triangles = self._triangles(self.strengths)
        self.triangles = triangles[
            (-self.strengths[triangles].min(1)).argsort(kind="stable")
        ]  # three edges each, in order

    def open_cells(self, sizes: Array) -> Array:
        """Of the edges' matrices and then of each further triangle's, for these domains; none at a fixed variable."""
        cells = matrix_cells(self.ends, sizes) * (sizes[self.ends] > 1).all(1)
        xy, xz, yz = cells[self.triangles.T]
        return np.append(cells.sum(), (xy + xz + yz) * ((xy > 0) & (xz > 0))).cumsum()

    def costs(self, e: int) -> Array:
        """With a row for each value of its earlier variable."""
        return self.network.table(self.tables[e]).costs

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


def _strength(costs: Array, most: float) -> float:
    """How far a table is from a sum of unary costs. A few clashes should not outweigh all else, so it is cut."""
    rows, columns = costs.shape
    sample = costs[:: -(-rows // _SAMPLED_VALUES), :: -(-columns // _SAMPLED_VALUES)]
    sample = np.minimum(sample - sample.min(), most)
    return float(np.abs(sample - sample.mean(0) - sample.mean(1)[:, None] + sample.mean()).mean())
