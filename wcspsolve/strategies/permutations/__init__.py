"""Permutations: binary tables that keep any two variables from taking the same item, as in quadratic assignment."""

from wcspsolve.presolve.network import Network
from wcspsolve.scheduling.strategy import Fit, Setup, Strategy
from wcspsolve.strategies.component import Component

MOST_ITEMS = 64  # the costs of all pairs of choices then take 134 MB
_FEWEST_VARIABLES = 7  # the main search is quicker on less
_WORK_PER_CELL, _BYTES_PER_CELL = 40, 64


def fit(component: Component) -> Fit:
    """It is made for costs between all the variables. Queens, whose tables only forbid, are no such case."""
    network = component.network
    if not _may_be_permutation(network):
        return Fit.NONE
    return Fit.SPECIAL if network.soft_table_count() >= network.variable_count - 1 else Fit.GENERAL


def setup(component: Component) -> Setup:
    cells = int(component.network.tables.cells.sum())
    return Setup(_WORK_PER_CELL * cells, _BYTES_PER_CELL * cells)


def start(component: Component) -> Strategy | None:
    from wcspsolve.strategies.permutations.driver import PermutationSearch
    from wcspsolve.strategies.permutations.items import as_assignment

    assignment = as_assignment(component.network, component.resources)
    return PermutationSearch(component, assignment) if assignment else None


def _may_be_permutation(network: Network) -> bool:
    """Every pair of variables could have a table, and in a few of these most rows are dearest in different columns."""
    count, tables = network.variable_count, len(network.tables)
    if not _FEWEST_VARIABLES <= count <= MOST_ITEMS or 2 * tables < count * (count - 1) or network.propagated:
        return False
    if network.sizes.max() > MOST_ITEMS or 2 * network.sizes.max() < count:
        return False
    sample = (network.table(f).costs for f in (0, tables // 2, tables - 1))
    return all(2 * len(set(each.argmax(1).tolist())) > min(each.shape) for each in sample if each.ndim == 2)
