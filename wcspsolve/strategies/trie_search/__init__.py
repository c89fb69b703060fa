"""A search in one fixed order down tries of the functions. It prunes less than the main search, in quicker nodes."""

import numpy as np

from wcspsolve.presolve.network import Network
from wcspsolve.scheduling.strategy import NOT_NOW, Fit, Setup, Strategy
from wcspsolve.strategies.component import Component

_MOST_VALUES = 62  # the bits of a word, short of its sign
_MOST_VARIABLES, _MOST_FUNCTIONS = 128, 512
_MOST_BITS = 88  # of the number of assignments; a deeper tree needs tight tables
_MOST_DENSE_BITS = 128  # or a table on most pairs, so that each decision narrows most domains
_LARGE_TABLE, _LEAST_FREE = 1024, 1 / 16  # cells, and the part of them


def fit(component: Component) -> Fit:
    network = component.network
    is_small = network.variable_count <= _MOST_VARIABLES and 1 < network.function_count <= _MOST_FUNCTIONS
    if not is_small or network.propagated or network.is_boolean or network.sizes.max() > _MOST_VALUES:
        return Fit.NONE
    is_wide = 2 * (arities := network.scopes.arities)[arities > 2].sum() > arities.sum()
    bits, is_dense = np.log2(network.sizes).sum(), 3 * network.function_count > network.variable_count**2
    is_shallow = bits <= _MOST_BITS
    if is_wide and 2 * (len(network.listed) + _tight_tables(network)) > network.function_count:
        return Fit.SPECIAL
    if is_wide and is_shallow:
        return Fit.LIKELY
    return Fit.GENERAL if is_wide or is_shallow or (is_dense and bits <= _MOST_DENSE_BITS) else Fit.NONE


def _tight_tables(network: Network) -> int:
    """The large full tables that are like lists of allowed tuples: a good part costs nothing, and the rest is more.

    In a table of probabilities or energies, hardly any cell does.
    """
    tables = network.tables
    free = tables.reduce(np.add, tables.costs == 0) / tables.cells
    return int(np.count_nonzero((tables.cells >= _LARGE_TABLE) & (free >= _LEAST_FREE) & (free <= 1 / 2)))


def setup(component: Component) -> Setup:
    from wcspsolve.strategies.trie_search.tries import CELL_BYTES, MOST_CELLS, block_bytes, building_work, most_cells

    network, cells = component.network, most_cells(component.network)
    return Setup(building_work(network), CELL_BYTES * cells + block_bytes(network)) if cells <= MOST_CELLS else NOT_NOW


def start(component: Component) -> Strategy:
    from wcspsolve.strategies.trie_search.driver import TrieSearch

    return TrieSearch(component, fit(component) is Fit.SPECIAL)
