"""What a sample of a network's costs says about the chances of clause learning."""

from typing import NamedTuple

import numpy as np

from wcspsolve.model.arrays import Array, starts
from wcspsolve.model.propagated import Knapsack
from wcspsolve.presolve.network import Network
from wcspsolve.presolve.scopes import joined, ranges

LITERAL_BYTES = 64  # of an encoding, which two SAT solvers may hold
_SAMPLED_FUNCTIONS, _SAMPLED_CELLS = 128, 32
_SCATTER = 1_000_003  # a prime, whose multiples fall on every row and column of a table
_FEW_WEIGHTS = 4
_MANY_WEIGHTS = 16  # in a table's sample; nearly each of its tuples then needs a clause of its own
_LITTLE = 0.2
_COMPACT_LITERALS = 400  # for each value
_MOST_SOFT_CLAUSES = 4  # for each variable; formulas that are denser have only large cores
_MOST_WIDTH = 64  # the nodes that a term of a knapsack may meet


class Structure(NamedTuple):
    """The size of a network's encoding, and the traits that tell whether clause learning suits it."""

    literals: int  # roughly, in the encoding
    is_compact: bool  # that is few for each value, unlike long lists of tuples, on which bitsets are far quicker
    is_mostly_hard: bool  # most functions of two variables or more only forbid
    has_few_weights: bool  # in the others
    is_clausal: bool  # Boolean, and mostly hard or else sparse with few weights, as the formulas of applications are


def structure(network: Network) -> Structure:
    top, tables, clauses = network.top - network.constant, network.tables, network.clauses
    chosen = _sample(np.arange(len(tables)))
    counts = np.minimum(tables.cells[chosen], _SAMPLED_CELLS)
    owners, firsts = chosen.repeat(counts), starts(counts)[:-1]
    cells = tables.costs[tables.cost_start[owners] + ranges(0 * counts, counts) * _SCATTER % tables.cells[owners]]
    costly = np.add.reduceat(cells > 0, firsts, dtype=np.int64) / counts
    distinct = np.add.reduceat(np.diff(cells[np.lexsort((cells, owners))], prepend=-1) != 0, firsts, dtype=np.int64)
    written = np.where(distinct > _MANY_WEIGHTS, costly, np.minimum(costly, 1.1 - costly))
    written *= tables.cells[chosen] * (tables.scopes.arities[chosen] + 1)
    literals = _mean(written) * len(tables) + len(clauses.values) + 6 * len(network.unary)

    weights, listed = _sample(clauses.weights), network.listed[:: len(network.listed) // 8 + 1]
    lists = [np.append(_sample(each.relation.costs), each.relation.default) for each in listed]
    literals += _mean([3 * each.relation.tuples.size for each in listed]) * len(network.listed)
    terms = [len(each.scope) for each in network.propagated if isinstance(each, Knapsack)]
    literals += sum(count * min(count, _MOST_WIDTH) for count in terms)

    def is_soft(costs: Array) -> Array:
        return (costs > 0) & (costs < top)

    soft = _mean(np.logical_or.reduceat(is_soft(cells), firsts)) * len(tables) + _mean(is_soft(weights)) * len(clauses)
    soft += _mean([is_soft(each).any() for each in lists]) * len(network.listed)
    costs = joined([cells, weights, *lists])
    has_few_weights = len(set(costs[is_soft(costs)].tolist())) <= _FEW_WEIGHTS
    is_mostly_hard = soft <= _LITTLE * network.function_count
    is_sparse = len(clauses) > 0 and soft <= _MOST_SOFT_CLAUSES * network.variable_count
    is_clausal = network.is_boolean and (is_mostly_hard or (is_sparse and has_few_weights))
    is_compact = is_clausal or literals <= _COMPACT_LITERALS * len(network.unary)
    return Structure(int(literals), is_compact, is_mostly_hard, has_few_weights, is_clausal)


def _sample(items: Array) -> Array:
    return items[:: len(items) // _SAMPLED_FUNCTIONS + 1]


def _mean(items: Array | list[int] | list[np.bool_]) -> float:
    return float(np.sum(items)) / max(len(items), 1)
