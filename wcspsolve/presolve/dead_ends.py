"""Dead-end elimination, by Goldstein's rule.

Value b dominates a if replacing a by b costs nothing more whatever the other variables take. It is enough that the
least saving, function by function, sums to zero or more. Some optimal solution then does without a.
"""

import numpy as np

from wcspsolve.limits import MAX_COST
from wcspsolve.model.arrays import Array, starts
from wcspsolve.presolve.functions import Dense
from wcspsolve.presolve.network import Network

_MOST_COMPARED_CELLS = 1 << 16  # per variable; it decides how many values are tried as the dominating one
_MOST_CELLS = 1 << 22


def useful_values(network: Network, x: int) -> Array:
    """The values of x, which is only in dense functions, that are neither forbidden everywhere nor dominated."""
    top, size = network.top, network.size(x)
    functions = [function for function in network.functions_of[x].values() if isinstance(function, Dense)]
    cells = size + sum(function.costs.size for function in functions)
    if cells > _MOST_CELLS or top * (len(functions) + 1) > MAX_COST:
        return np.flatnonzero(network.unary[x] < top)
    blocks = [network.unary[x][:, None], *(f.costs.swapaxes(0, f.scope.index(x)).reshape(size, -1) for f in functions)]
    costs = np.concatenate(blocks, axis=1)
    edges = starts([block.shape[1] for block in blocks])[:-1]
    useful = np.minimum.reduceat(costs, edges, axis=1).sum(1) < top - network.constant
    forbidden = costs >= top
    rivals = np.maximum.reduceat(costs, edges, axis=1).sum(1).argsort(kind="stable")
    for b in rivals[: max(1, _MOST_COMPARED_CELLS // cells)]:
        if useful[b]:
            savings = np.where(forbidden, top, costs - costs[b])
            useful &= np.minimum.reduceat(savings, edges, axis=1).sum(1) < 0
            useful[b] = True
    return np.flatnonzero(useful)
