"""Functional elimination: where a binary function allows one value of y for each value of x, x stands in for y."""

import numpy as np

from wcspsolve.model.arrays import Array
from wcspsolve.presolve.functions import Dense, sorted_dense
from wcspsolve.presolve.network import Network

_MOST_GROWN_CELLS = 1 << 16


def substitute(network: Network, y: int) -> bool:
    """Eliminate y if a neighbour determines it. Returns whether one did."""
    if not network.is_only_in_dense(y):
        return False
    functions = [function for function in network.functions_of[y].values() if isinstance(function, Dense)]
    largest = max((function.costs.size for function in functions), default=0)
    for function in functions:
        if len(function.scope) != 2:
            continue
        axis = function.scope.index(y)
        x = function.scope[1 - axis]
        allowed = function.costs < network.top
        if np.count_nonzero(allowed) > network.size(x) or allowed.sum(axis).max() > 1:
            continue
        if largest // network.size(y) * network.size(x) <= max(largest, _MOST_GROWN_CELLS):
            _replace(network, y, x, allowed.argmax(axis))
            return True
    return False


def _replace(network: Network, y: int, x: int, image: Array) -> None:
    network.add(Dense((x,), network.unary[y][image]))
    for function in network.take_functions(y):
        assert isinstance(function, Dense)
        scope, axis = function.scope, function.scope.index(y)
        if x in scope:
            costs = np.moveaxis(function.costs, (scope.index(x), axis), (0, 1))[np.arange(len(image)), image]
            network.add(sorted_dense([x, *(z for z in scope if z not in (x, y))], costs))
        else:
            network.add(sorted_dense([x if z == y else z for z in scope], function.costs.take(image, axis)))
    network.eliminate(y, lambda assignment: image[assignment[x]])
