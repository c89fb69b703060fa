"""The cells of full tables in the kernel's pool: a matrix for each end of a binary function, then the dense tables."""

import numpy as np

from wcspsolve.jit.lanes import LANES
from wcspsolve.jit.runner import Runner
from wcspsolve.kernel.loading.pools import Contents
from wcspsolve.kernel.loading.transposition import Transposition
from wcspsolve.model.arrays import Array, starts
from wcspsolve.presolve.functions import MOST_AXES
from wcspsolve.presolve.network import Network
from wcspsolve.presolve.scopes import Scopes, joined
from wcspsolve.runtime.memory import require_room

_MOST_SHARED_ARITY = 5  # so that an order of the axes fits in 15 bits
_SPARE_PART = 4  # for the pool to grow into without a copy; pages that are never written take no memory


class Cells:
    """A dense table has its variables in increasing order. Tables that would have the same cells share them."""

    def __init__(self, network: Network, matrices: Array, dense: Array, contents: Contents, runner: Runner) -> None:
        scopes = network.tables.scopes
        pairs, unsorted = scopes.start[matrices, None] + [0, 1], scopes.take(dense)
        slots = scopes.slots(dense)[unsorted.sorting()]
        self.ends = scopes.variables[pairs]  # a row for each binary function
        self.dense_tables = dense
        self.dense_scopes = Scopes(unsorted.start, scopes.variables[slots])
        self.dense_strides = self.dense_scopes.strides(network.sizes)
        tables = joined([matrices.repeat(2), dense])
        axes = Scopes(starts(scopes.arities[tables]), joined([pairs[:, [0, 1, 1, 0]].ravel(), slots]))  # of slots
        cells, firsts = transposed(network, tables, axes, (contents.top, contents.forbidden, contents.unit), runner)
        self.matrix_start, self.dense_start = np.split(firsts, [2 * len(matrices)])
        self.in_matrices = int((self.matrix_start + network.tables.cells[matrices].repeat(2)).max(initial=0))
        contents.costs.add(cells)
        contents.costs.room = cells.base


def transposed(
    network: Network, tables: Array, axes: Scopes, costs: tuple[int, int, int], runner: Runner
) -> tuple[Array, Array]:
    """A copy of each of these full tables with its axes in the order of these slots, and where each copy starts.

    Of the three `costs`, the first and all above it become the second, and the others are multiplied by the third.
    """
    first, which = _distinct(network, tables, axes)
    edges = starts(network.tables.cells[tables[first]])
    axes = axes.take(first) if len(first) < len(tables) else axes
    require_room(8 * int(edges[-1]))
    length = edges[-1] + LANES  # the last row can be read in whole vectors
    t = Transposition(
        **dict(zip(("top", "forbidden", "unit"), costs, strict=True)),
        table_count=len(first),
        source=network.tables.costs,
        source_start=network.tables.cost_start[tables[first]],
        target=np.zeros(length + length // _SPARE_PART, np.int64)[:length],
        axis_start=axes.start,
        size=network.sizes[network.tables.scopes.variables[axes.variables]],
        stride=network.strides[axes.variables],
        cursor=np.zeros(MOST_AXES, np.int64),
    )
    runner.finish(t)
    return t.target, edges[which]


def _distinct(network: Network, tables: Array, axes: Scopes) -> tuple[Array, Array]:
    """The first of each set of copies that are alike, in increasing order, and each copy's place among those."""
    if not network.tables.shares_cells:
        return np.arange(len(tables)), np.arange(len(tables))
    columns = axes.variables - network.tables.scopes.start[tables].repeat(axes.arities)
    places = np.minimum(axes.columns, _MOST_SHARED_ARITY)
    keys = network.tables.cost_start[tables] << 15 | axes.reduce(np.add, columns << 3 * places)
    keys = np.where(axes.arities <= _MOST_SHARED_ARITY, keys, -1 - np.arange(len(tables)))
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return np.sort(first), np.sort(first).searchsorted(first)[which]
