"""The hubs of a network, given whose values it is binary, and the shape of the rows for its other variables."""

from typing import NamedTuple

import numpy as np

from wcspsolve.jit.lanes import LANES
from wcspsolve.model.arrays import Array, starts
from wcspsolve.presolve.network import Network

_MOST_HUB_BITS = 16  # of their assignments, each of which takes some microseconds before there is any bound
_SPARE_BITS = 4  # for hubs that later ones make needless
_WORK_PER_WIDE_GROUP = 3  # in vectors: its least lane is dearer to find than the sum of all


def find_hubs(network: Network) -> Array | None:
    """By variable, whether it is one; None if too many would be needed. Small domains are taken first."""
    wide = network.scopes.take(np.flatnonzero(network.scopes.arities > 2))
    is_hub, bits = np.zeros(network.variable_count, bool), np.log2(network.sizes.clip(min=2))

    def is_open() -> Array:
        """By slot: whether its function still has more than two other variables."""
        return (wide.reduce(np.add, 1 - is_hub[wide.variables]) > 2).repeat(wide.arities)

    while (counts := np.bincount(wide.variables, is_open(), len(is_hub)) * ~is_hub).any():
        is_hub[(counts / network.sizes**3.0).argmax()] = True
        if bits @ is_hub > _MOST_HUB_BITS + _SPARE_BITS:
            return None
    for hub in np.flatnonzero(is_hub):
        is_hub[hub] = False
        is_hub[hub] = is_open().any()
    return is_hub if bits @ is_hub <= _MOST_HUB_BITS else None


class RowShape(NamedTuple):
    """As the fields of `Dolls`."""

    value_place: Array
    value_stride: int
    group_start: Array
    rows_length: Array


def row_shape(sizes: Array) -> RowShape:
    """A group is one variable or eight, whichever makes a row quicker to add."""
    variables = np.arange(len(sizes))
    wide = starts(-(-sizes // LANES) * LANES)
    narrow = starts(np.maximum.reduceat(sizes, variables[::LANES]) * LANES)
    if wide[-1] + _WORK_PER_WIDE_GROUP * LANES * len(sizes) < narrow[-1]:
        return RowShape(wide[:-1], 1, wide, wide[:-1])
    return RowShape(narrow[variables // LANES] + variables % LANES, LANES, narrow, narrow[-(-variables // LANES)])
