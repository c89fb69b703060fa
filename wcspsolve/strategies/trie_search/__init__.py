"""A search in one fixed order down tries of the functions. It prunes less than the main search, in quicker nodes."""

import numpy as np

from wcspsolve.presolve.network import Network
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.strategy import NEVER, Strategy

_MOST_VALUES = 62  # the bits of a word, short of its sign
_MOST_VARIABLES, _MOST_FUNCTIONS = 128, 512
_LOW_BOUND = 8  # as a part of the upper one
# Where it is not favoured: the logarithm of the most assignments, and how many times the work of setting up it waits.
_MOST_BITS, _LATENESS = 80, 4


def due(component: Component) -> float:
    network = component.network
    if not component.options.chooses_bound or not _applies(network):
        return NEVER
    if component.work < (earliest := component.head_start // 4):
        return earliest
    from wcspsolve.strategies.trie_search.tries import CELL_BYTES, MOST_CELLS, most_cells, set_up_work

    if most_cells(network) > min(component.resources.memory.trie_bytes // CELL_BYTES, MOST_CELLS):
        return NEVER
    work = set_up_work(network)
    if is_favoured(component):
        return work // 4
    return NEVER if np.log2(network.sizes).sum() > _MOST_BITS else _LATENESS * max(component.head_start, work)


def start(component: Component) -> Strategy:
    from wcspsolve.strategies.trie_search.driver import TrieSearch

    return TrieSearch(component)


def is_favoured(component: Component) -> bool:
    """Whether it is likely to be far the quickest: most functions are not binary, and the main search proves little."""
    arities, is_low = component.network.scopes.arities, _LOW_BOUND * component.main.lower < component.bounds.upper
    return is_low and bool(2 * arities[arities > 2].sum() > arities.sum())


def _applies(network: Network) -> bool:
    is_small = network.variable_count <= _MOST_VARIABLES and 1 < network.function_count <= _MOST_FUNCTIONS
    return is_small and not network.propagated and not network.is_boolean and network.sizes.max() <= _MOST_VALUES
