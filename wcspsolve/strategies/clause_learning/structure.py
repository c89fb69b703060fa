"""What a sample of a network's costs says about the chances of clause learning."""

from collections.abc import Sequence, Sized
from typing import Any, NamedTuple, TypeVar

import numpy as np

from wcspsolve.model.arrays import Array, starts
from wcspsolve.model.propagated import Knapsack, Propagated, SubsetSum
from wcspsolve.presolve.network import Network
from wcspsolve.presolve.scopes import joined, ranges

_SAMPLED_FUNCTIONS, _SAMPLED_CELLS = 128, 32
_SCATTER = 1_000_003  # a prime, whose multiples fall on every row and column of a table
_FEW_WEIGHTS = 4
_MANY_WEIGHTS = 16  # in a table's sample; nearly each of its tuples then needs a clause of its own
_LITTLE = 0.2
_WIDE = 16  # values for each variable
_COMPACT_LITERALS = 400  # for each value
_MOST_SOFT_CLAUSES = 4  # for each variable; formulas that are denser have only large cores
_GLOBAL_LITERALS = 32  # for each value in a propagated function's scope
_RUN_LITERALS, _MOST_WIDTH = 2, 64  # of a knapsack: for each step in a weight, and the nodes that it may meet
_Items = TypeVar("_Items", Array, Sequence[Any])


class Structure(NamedTuple):
    """The size of a network's encoding, and the traits that tell whether clause learning suits it."""

    literals: int  # roughly, in the encoding
    is_compact: bool  # that is few for each value, unlike long lists of tuples, on which bitsets are far quicker
    is_mostly_hard: bool  # most functions of two variables or more only forbid
    has_few_weights: bool  # in the others
    is_clausal: bool  # Boolean, and mostly hard or else sparse with few weights, as the formulas of applications are
    has_one_objective: bool  # it is mostly hard, and one variable of several values has all the unary costs
    shrinks: bool  # it also has knapsacks and wide domains, which a better solution narrows, as in a schedule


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
    literals += sum(_global_literals(network, each) for each in _sample(network.propagated)) * _stride(
        network.propagated
    )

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
    priced = np.flatnonzero(np.logical_or.reduceat(is_soft(network.unary), network.value_start[:-1]))
    has_one_objective = is_mostly_hard and len(priced) == 1 and network.sizes[priced[0]] > 2
    is_wide = len(network.unary) > _WIDE * network.variable_count
    shrinks = has_one_objective and is_wide and any(isinstance(each, Knapsack) for each in network.propagated)
    facts = is_mostly_hard, has_few_weights, is_clausal, has_one_objective, shrinks
    return Structure(int(literals), is_compact or shrinks, *facts)


def _global_literals(network: Network, function: Propagated) -> int:
    if isinstance(function, Knapsack):
        runs = sum(np.count_nonzero(np.diff(row)) for row in _sample(function.weights)) * _stride(function.weights)
        return _RUN_LITERALS * int(runs) * min(len(function.scope), _MOST_WIDTH) // 2
    return 0 if isinstance(function, SubsetSum) else _GLOBAL_LITERALS * int(network.sizes[list(function.scope)].sum())


def _sample(items: _Items) -> _Items:
    return items[:: _stride(items)]


def _stride(items: Sized) -> int:
    return len(items) // _SAMPLED_FUNCTIONS + 1


def _mean(items: Array | list[int] | list[np.bool_]) -> float:
    return float(np.sum(items)) / max(len(items), 1)
