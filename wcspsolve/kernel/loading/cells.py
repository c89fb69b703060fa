"""The cells of full tables for the kernel: a matrix for each end of a binary function, then the dense tables."""

import numpy as np

from wcspsolve.jit.lanes import LANES, SHORT_FORBIDDEN
from wcspsolve.jit.runner import Runner
from wcspsolve.kernel.loading.pools import Contents
from wcspsolve.kernel.loading.transposition import Transposition
from wcspsolve.model.arrays import Array, starts
from wcspsolve.presolve.functions import MOST_AXES
from wcspsolve.presolve.network import FullTables, Network
from wcspsolve.presolve.scopes import Scopes, joined
from wcspsolve.runtime.memory import require_room

_MOST_SHARED_ARITY = 5  # so that an order of the axes fits in 15 bits
_SPARE_PART = 4  # for the pool to grow into without a copy; pages that are never written take no memory


class Cells:
    """A dense table has its variables in increasing order. Tables that would have the same cells share them.

    The matrices are in `short_costs` if they all fit there, and else in the pool with the dense tables.
    """

    def __init__(self, network: Network, matrices: Array, dense: Array, contents: Contents, runner: Runner) -> None:
        scopes = network.tables.scopes
        pairs, unsorted = scopes.start[matrices, None] + [0, 1], scopes.take(dense)
        slots = scopes.slots(dense)[unsorted.sorting()]
        self.ends = scopes.variables[pairs]  # a row for each binary function
        self.dense_tables = dense
        self.dense_scopes = Scopes(unsorted.start, scopes.variables[slots])
        self.dense_strides = self.dense_scopes.strides(network.sizes)
        top, unit, tables, axes = contents.top, contents.unit, matrices.repeat(2), pairs[:, [0, 1, 1, 0]].reshape(-1, 2)
        costs = top, contents.forbidden, unit
        self.short_costs, short_start = np.zeros(0, np.int32), matrices[:0]
        if len(matrices) and fit_32_bits(network.tables, matrices, top, unit):
            self.short_costs, short_start = transposed(network, tables, Scopes.of_rows(axes), costs, runner, np.int32)
            tables, axes = tables[:0], axes[:0]
        tables = joined([tables, dense])
        others = Scopes(starts(scopes.arities[tables]), joined([axes.ravel(), slots]))  # of slots
        cells, firsts = transposed(network, tables, others, costs, runner)
        self.matrix_start, self.dense_start = np.split(joined([short_start, firsts]), [2 * len(matrices)])
        contents.costs.add(cells)
        contents.costs.room = cells.base


def fit_32_bits(tables: FullTables, chosen: Array, top: int, unit: int) -> bool:
    """Whether all their costs below `top` do, in this unit."""
    if (limit := -(-(2**31) // unit)) >= top:
        return True
    is_large = (tables.costs >= limit) & (tables.costs < top)
    return not (is_large.any() and tables.reduce(np.maximum, is_large)[chosen].any())


def transposed(
    network: Network, tables: Array, axes: Scopes, costs: tuple[int, int, int], runner: Runner, dtype: type = np.int64
) -> tuple[Array, Array]:
    """A copy of each of these full tables with its axes in the order of these slots, and where each copy starts.

    Of the three `costs`, the first and all above it become the second, and the others are multiplied by the third.
    In 32 bits the second is always SHORT_FORBIDDEN, which is negative there.
    """
    first, which = _distinct(network, tables, axes)
    edges = starts(network.tables.cells[tables[first]])
    axes = axes.take(first) if len(first) < len(tables) else axes
    require_room(np.dtype(dtype).itemsize * int(edges[-1]))
    length, is_short = edges[-1] + LANES, dtype is np.int32  # the last row can be read in whole vectors
    target: Array = np.zeros(length + length // _SPARE_PART, dtype)[:length]
    t = Transposition(
        top=costs[0],
        forbidden=SHORT_FORBIDDEN - 2**32 if is_short else costs[1],
        unit=costs[2],
        table_count=len(first),
        source=network.tables.costs,
        source_start=network.tables.cost_start[tables[first]],
        target=() if is_short else target,
        is_short=is_short,
        short_target=target if is_short else (),
        axis_start=axes.start,
        size=network.sizes[network.tables.scopes.variables[axes.variables]],
        stride=network.strides[axes.variables],
        cursor=np.zeros(MOST_AXES, np.int64),
    )
    runner.finish(t)
    return target, edges[which]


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
