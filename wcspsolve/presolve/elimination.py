"""Variable elimination: a variable is replaced by a function of its neighbours, and its value looked up later."""

import math

import numpy as np

from wcspsolve.model.arrays import group_rows
from wcspsolve.model.table import Relation
from wcspsolve.presolve.functions import MOST_AXES, Dense, Sparse, trimmed
from wcspsolve.presolve.network import Network

_MOST_JOINED_CELLS = 1 << 22
# For a new function of three variables or more: always, and while the network has not grown by more than its allowance.
_SMALL_CELLS, _MOST_NEW_CELLS = 1 << 6, 1 << 10
GROWTH_ALLOWANCE = 1 << 18


def eliminated_cells(network: Network, x: int, room: int) -> int | None:
    """The size of the function that `eliminate` would make, or None if that is too large to pay.

    `room` is how many cells the network may still grow by.
    """
    functions = list(network.functions_of[x].values())
    if len(functions) == 1 and isinstance(functions[0], Sparse) and x not in network.pinned:
        tuple_count = len(functions[0].relation.costs)
        return tuple_count if tuple_count * network.size(x) <= _MOST_JOINED_CELLS else None
    if not network.is_only_in_dense(x):
        return None
    neighbours = network.neighbours(x)
    cells = math.prod(network.size(y) for y in neighbours)
    covered = any(len(function.scope) > len(neighbours) for function in functions)
    small = len(neighbours) <= 2 or (
        cells <= min(max(room, _SMALL_CELLS), _MOST_NEW_CELLS) and len(neighbours) <= MOST_AXES
    )
    return cells if covered or (small and cells * network.size(x) <= _MOST_JOINED_CELLS) else None


def eliminate(network: Network, x: int) -> None:
    """Replace x and its functions by their least sum for each assignment of the neighbours."""
    neighbours = tuple(sorted(network.neighbours(x)))
    functions = network.take_functions(x)
    if functions and isinstance(functions[0], Sparse):
        _eliminate_from_sparse(network, x, functions[0])
        return
    scope = tuple(sorted((*neighbours, x)))
    joined = Dense((x,), network.unary[x]).spread(scope)
    for function in functions:
        assert isinstance(function, Dense)
        joined = np.minimum(joined + function.spread(scope), network.top)
    axis = scope.index(x)
    choice = joined.argmin(axis).astype(np.min_scalar_type(network.size(x)))
    network.add(Dense(neighbours, joined.min(axis)))
    network.eliminate(x, lambda assignment: choice[tuple(assignment[y] for y in neighbours)])


def _eliminate_from_sparse(network: Network, x: int, function: Sparse) -> None:
    relation, column, unary = function.relation, function.scope.index(x), network.unary[x]
    others = function.scope[:column] + function.scope[column + 1 :]
    tuples, group = group_rows(np.delete(relation.tuples, column, 1))
    joined = np.full((len(tuples), len(unary)), relation.default, np.int64)
    joined[group, relation.tuples[:, column]] = relation.costs
    joined += unary
    choice = Relation(tuples, joined.argmin(1), int(unary.argmin()))
    default = min(relation.default + int(unary.min()), network.top)
    network.add_relation(others, trimmed(tuples, np.minimum(joined.min(1), network.top), default))
    network.eliminate(x, lambda assignment: choice.cost_of([assignment[y] for y in others]))


def fix(network: Network, x: int, a: int) -> None:
    """Give x the value a."""
    network.constant += int(network.unary[x][a])
    for function in network.take_functions(x):
        axis = function.scope.index(x)
        others = function.scope[:axis] + function.scope[axis + 1 :]
        if isinstance(function, Dense):
            network.add(Dense(others, function.costs.take(a, axis)))
        else:
            relation = function.relation
            rows = relation.tuples[:, axis] == a
            tuples = np.delete(relation.tuples[rows], axis, 1)
            network.add_relation(others, Relation(tuples, relation.costs[rows], relation.default))
    network.eliminate(x, lambda _: a)
