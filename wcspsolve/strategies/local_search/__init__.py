"""Local search: changing one variable at a time, for good solutions long before a tree search meets them."""

from wcspsolve.presolve.network import Network
from wcspsolve.scheduling.strategy import Fit, Setup, Strategy
from wcspsolve.strategies.component import Component

BYTES_PER_SLOT = 64  # with what setting up takes
_WORK_PER_SLOT, _WORK_PER_CELL = 200, 10


def fit(component: Component) -> Fit:
    return Fit.NONE if component.network.propagated else Fit.GENERAL


def setup(component: Component) -> Setup:
    network, slots = component.network, _slot_count(component.network)
    return Setup(_WORK_PER_SLOT * slots + _WORK_PER_CELL * len(network.tables.costs), BYTES_PER_SLOT * slots)


def start(component: Component) -> Strategy | None:
    from wcspsolve.strategies.local_search.driver import LocalSearch
    from wcspsolve.strategies.local_search.layout import Layout, may_overflow

    network = component.network
    return None if may_overflow(network) else LocalSearch(component, Layout(network, component.resources))


def _slot_count(network: Network) -> int:
    """With each listed tuple as a clause."""
    return len(network.scopes.variables) + sum(each.relation.tuples.size for each in network.listed)
