"""Dense binary networks, as in protein design: a bound that is tightened on triangles (Sontag et al., 2008)."""

import numpy as np

from wcspsolve.presolve.network import Network
from wcspsolve.presolve.scopes import ranks
from wcspsolve.scheduling.strategy import NOT_NOW, Fit, Setup, Strategy
from wcspsolve.strategies.component import Component

_PAIRS_PER_VARIABLE = 2  # a sparser network is better left to elimination
_PAIRS_PER_OTHER = 16  # the other functions are left out of the bound
_MOST_PAIRS = 1 << 18  # every node goes through them all in numpy
_SAMPLED_PAIRS = 64
_FEWEST_TRIANGLES, _MANY_TRIANGLES = 1.5, 3  # on an edge; with fewer, messages among pairs alone search faster
_MOST_CELLS_KEPT_BINARY = 1 << 23  # a larger network would lose its dead ends too
_SPARE_CELLS, _CELLS_PER_CELL = 1 << 22, 7
_WORK_PER_PAIR, _WORK_PER_SIDE, _TRIPLES_PER_WORK = 4000, 200, 20  # the last two in a round
_FIRST_ROUNDS, _ROOT_ROUNDS = 6, 80


def most_arity(network: Network) -> int | None:
    """A table that took the place of a variable would be left out of the bound."""
    is_binary = network.scopes.arities.max(initial=0) == 2 and network.tables.cells.sum() <= _MOST_CELLS_KEPT_BINARY
    return 2 if is_binary and _triangles_per_edge(network) >= _MANY_TRIANGLES else None


def fit(component: Component) -> Fit:
    if (count := _triangles_per_edge(component.network)) < _FEWEST_TRIANGLES:
        return Fit.NONE
    return Fit.LIKELY if count >= _MANY_TRIANGLES and not component.is_mostly_ordered else Fit.GENERAL


def setup(component: Component) -> Setup:
    """With the first rounds, before which it has no bound to show. It takes its unit of cost from a solution.

    Where near values have like costs, the main search is the quicker to a proof. All that this one adds is then the
    bound of its root, so all of that counts.
    """
    if component.bounds.solution is None:
        return NOT_NOW
    network = component.network
    pairs, cells = len(network.tables), int(network.tables.cells.sum())
    sides = min(_triangles_per_edge(network), most_cells(cells) / cells)  # on an edge
    round_work = sides * (_WORK_PER_SIDE * pairs + cells * network.sizes.mean() / _TRIPLES_PER_WORK)
    return Setup(_WORK_PER_PAIR * pairs + round_work * (_ROOT_ROUNDS if component.is_mostly_ordered else _FIRST_ROUNDS))


def most_cells(edge_cells: int) -> int:
    """Of a relaxation's matrices. Weaker triangles than those which fit would mostly slow the passes."""
    return _SPARE_CELLS + _CELLS_PER_CELL * edge_cells


def start(component: Component) -> Strategy | None:
    from wcspsolve.strategies.triangles.driver import triangle_search

    return triangle_search(component, most_cells)


def _triangles_per_edge(network: Network) -> float:
    """From a sample. It is 0 for a Boolean network, which is a max-cut, and for one that mostly forbids."""
    scopes, n = network.tables.scopes, network.variable_count
    slots = scopes.start[:-1][scopes.arities == 2]
    is_binary = _PAIRS_PER_OTHER * (network.function_count - len(slots)) <= len(slots) and not network.propagated
    if not is_binary or not 0 < _PAIRS_PER_VARIABLE * n <= len(slots) <= _MOST_PAIRS or network.is_boolean:
        return 0
    ends = scopes.variables[slots[:, None] + [0, 1]]
    sample, which = np.unique(ends[:: -(-len(ends) // _SAMPLED_PAIRS)], return_inverse=True)
    is_near = np.zeros((len(sample) + 1, n), bool)  # the last row takes the variables outside the sample
    is_near[ranks(sample, n)[ends], ends[:, ::-1]] = True
    count = float(is_near[which.reshape(-1, 2)].all(1).sum(1).mean())
    return count if count and 2 * network.soft_table_count() > network.function_count else 0
