"""Large networks whose neighbours like to agree, as an image's pixels do: graph cuts and tree-reweighted messages."""

import numpy as np

from wcspsolve.presolve.network import Network
from wcspsolve.presolve.simplify import KEEP_VALUES
from wcspsolve.scheduling.strategy import Fit, Setup, Strategy
from wcspsolve.strategies.component import Component

_FEWEST_VARIABLES = 200  # presolve and the main search are as quick on less
_PAIRS_PER_OTHER = 16  # the other functions are left out of the moves and of the bound
_SAMPLED_TABLES, _SAMPLED_PAIRS = 64, 61
_WORK_PER_VALUE = 4  # of a table's variable


def most_arity(network: Network) -> int | None:
    """Removing values would renumber the labels, and give each function a copy of its table."""
    return None if _fit(network) is Fit.NONE else KEEP_VALUES


def fit(component: Component) -> Fit:
    return _fit(component.network)


def setup(component: Component) -> Setup:
    network = component.network
    return Setup(_WORK_PER_VALUE * len(network.tables) * int(network.sizes.max()) + len(network.tables.costs))


def start(component: Component) -> Strategy:
    from wcspsolve.strategies.labelling.driver import Labelling

    network = component.network
    return Labelling(component, is_shuffled=not _is_mostly_metric(network) and _is_shuffled(network))


def _fit(network: Network) -> Fit:
    n, tables = network.variable_count, network.tables
    if n < _FEWEST_VARIABLES or len(tables) < n or network.propagated:
        return Fit.NONE
    if not (_is_mostly_metric(network) or _is_shuffled(network)):
        return Fit.NONE
    pairs = np.count_nonzero(tables.scopes.arities == 2)
    others = network.function_count - pairs
    if _PAIRS_PER_OTHER * others > pairs or n * int(network.sizes.max()) > 2 * len(network.unary):
        return Fit.NONE
    return Fit.LIKELY if others else Fit.SPECIAL


def _is_mostly_metric(network: Network) -> bool:
    """Whether seven in eight of a sample of tables are least on their diagonals, as distances are.

    That is, cost(a, a) + cost(b, b) <= cost(a, b) + cost(b, a), which for two values is submodularity. Tables of more
    values must forbid nothing.
    """
    tables = network.tables
    sample = np.linspace(0, len(tables) - 1, _SAMPLED_TABLES).astype(np.int64)
    slots = tables.scopes.start[sample]
    size, other = (network.sizes[tables.scopes.variables[slots + k]] for k in (0, 1))
    chosen = (tables.scopes.start[sample + 1] == slots + 2) & (size == other) & (size > 1)
    if 8 * chosen.sum() < 7 * len(sample):
        return False
    first, size, turn = tables.cost_start[sample[chosen], None], size[chosen, None], np.arange(_SAMPLED_PAIRS)
    a = turn % size
    b = (a + 1 + turn * turn // 3 % (size - 1)) % size
    equal, unequal = (
        tables.costs[first + a * size + c] + tables.costs[first + b * size + d] for c, d in ((a, b), (b, a))
    )
    is_metric = (equal <= unequal).all(1) & (equal < unequal).any(1) & ((unequal < network.top) | (size == 2)).all(1)
    return bool(8 * is_metric.sum() >= 7 * len(sample))


def _is_shuffled(network: Network) -> bool:
    """Whether in seven in eight of a sample of tables, each value has a cheapest partner of its own and no ban.

    With two values that is true of any max-cut, so there must be more.
    """
    tables, size, failures = network.tables, int(network.sizes[0]), 0
    if size < 3 or (network.sizes != size).any():
        return False
    for f in np.linspace(0, len(tables) - 1, _SAMPLED_TABLES).astype(np.int64).tolist():
        costs = tables.costs[tables.cost_start[f] :][: tables.cells[f]].reshape(-1, size)
        failures += len(costs) != size or len(set(costs.argmin(1).tolist())) < size or costs.max() >= network.top
        if 8 * failures > _SAMPLED_TABLES:
            return False
    return True
