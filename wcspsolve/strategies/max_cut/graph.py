"""A Boolean network as a graph with signed weights, whose lightest cut is its best assignment."""

from dataclasses import replace

import numpy as np

from wcspsolve.model.arrays import Array
from wcspsolve.presolve.clausal_form import MOST_GROWTH, clausal_form
from wcspsolve.presolve.network import Network
from wcspsolve.presolve.scopes import joined
from wcspsolve.runtime.structs import struct
from wcspsolve.strategies.cost_scale import CostScale

_MOST_WEIGHT = 1 << 48  # of all costs together; certificates need the other bits for fractions


@struct
class Graph:
    """A weighted graph. Vertex x + 1 is variable x, whose value is 1 if the cut parts it from vertex 0.

    The weight of its cut gives an assignment's cost if all functions are soft and binary. If not, it gives a bound,
    and each vertex has an edge to vertex 0, so that the edges of a cut tell its assignment.
    """

    size: int
    ends: Array  # a row of two vertices per edge, the lesser first
    weights: Array
    scale: CostScale

    @property
    def least_cost(self) -> int:
        """No assignment costs less."""
        return max(self.scale.least_cost(int(self.weights.sum(where=self.weights < 0))), 0)

    def cut(self, sides: Array) -> Array:
        """By edge: 1 if its ends are on different sides."""
        return sides[self.ends[:, 0]] ^ sides[self.ends[:, 1]]


def assignment_of(sides: Array) -> Array:
    """From the side of each vertex."""
    return (sides[1:] != sides[0]).astype(np.int64)


def graph_of(network: Network) -> Graph | None:
    """The graph, or None if costs are too large. Wider functions count by their linear part; hard ones turn soft."""
    size, top = network.variable_count + 1, network.top
    costs = network.unary, network.tables.unshared_costs(), network.clauses.weights
    if top >= _MOST_WEIGHT:
        if any(((each >= _MOST_WEIGHT) & (each < top)).any() for each in costs):
            return None
        top = _MOST_WEIGHT
    if sum(each.clip(max=top).sum(dtype=float) for each in costs) * MOST_GROWTH > 1 << 62:
        return None
    unary, clauses, is_whole = clausal_form(replace(network, top=top))
    pairs, unary = clauses.take(np.flatnonzero(clauses.scopes.arities == 2)), unary.reshape(-1, 2)
    charges = _softened(pairs.weights, top)
    if np.abs(unary).sum(dtype=float) + charges.sum(dtype=float) > _MOST_WEIGHT:
        return None
    # Twice a clause is its weight times: 1 for each variable that has its value, less 1 if just one has.
    ends, signs = pairs.scopes.variables + 1, 2 * pairs.values - 1
    keys = joined(
        [np.arange(1, size), ends, np.minimum(ends[::2], ends[1::2]) * size + np.maximum(ends[::2], ends[1::2])]
    )
    amounts = [2 * (unary[:, 1] - unary[:, 0]), signs * charges.repeat(2), -signs[::2] * signs[1::2] * charges]
    constant = 2 * int(unary[:, 0].sum() + charges @ ((signs[::2] < 0) & (signs[1::2] < 0)))
    keys, edge = np.unique(keys, return_inverse=True)
    weights = np.zeros(len(keys), np.int64)
    np.add.at(weights, edge, joined(amounts))
    is_exact = is_whole and len(pairs) == len(clauses) and all((each < top).all() for each in (*costs, pairs.weights))
    kept, unit = (weights != 0) | (keys < size) & (not is_exact), max(int(np.gcd.reduce(weights)), 1)
    return Graph(
        size, np.column_stack(np.divmod(keys[kept], size)), weights[kept] // unit, CostScale(constant, unit, 2)
    )


def _softened(weights: Array, top: int) -> Array:
    """A hard clause weighs a few times the heaviest soft one, as a huge weight would swamp the others."""
    return weights.clip(max=min(4 * int(weights.max(initial=1, where=weights < top)), top))
