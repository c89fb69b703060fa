"""The two shapes of a cost function during presolve. Costs lie in 0..top, and top forbids."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wcspsolve.model.arrays import Array, group_rows
from wcspsolve.model.table import Relation, dense_relation

Scope = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Dense:
    """One cost per cell, with an axis for each variable of the scope, which is in increasing order."""

    scope: Scope
    costs: Array

    def spread(self, scope: Scope) -> Array:
        """The costs, shaped to broadcast over a larger sorted scope."""
        sizes = dict(zip(self.scope, self.costs.shape, strict=True))
        return self.costs.reshape([sizes.get(x, 1) for x in scope])


@dataclass(frozen=True, eq=False)
class Sparse:
    """A relation, perhaps shared, over distinct variables in any order."""

    scope: Scope
    relation: Relation


Function = Dense | Sparse

MOST_AXES = 30  # numpy has a limit, which variables of one value can reach in a small table
_ALWAYS_DENSE_CELLS = 1 << 9
_DENSE_BINARY_CELLS = 1 << 16
_DENSE_CELLS_PER_TUPLE = 4
DENSE_BINARY_CELLS_PER_TUPLE = 64


def is_better_dense(shape: Sequence[int], tuple_count: int) -> bool:
    cells = math.prod(shape)
    if len(shape) == 2:
        return cells <= max(_DENSE_BINARY_CELLS, DENSE_BINARY_CELLS_PER_TUPLE * tuple_count)
    if len(shape) > MOST_AXES:
        return False
    return len(shape) < 2 or cells <= max(_ALWAYS_DENSE_CELLS, _DENSE_CELLS_PER_TUPLE * tuple_count)


def expand(relation: Relation, shape: Sequence[int]) -> Array:
    costs = np.full(shape, relation.default, np.int64)
    if len(relation.costs):
        costs[tuple(relation.tuples.T)] = relation.costs if shape else relation.costs[0]
    return costs


def sorted_dense(scope: Sequence[int], costs: Array) -> Dense:
    order = sorted(range(len(scope)), key=scope.__getitem__)
    return Dense(tuple(sorted(scope)), costs if order == sorted(order) else costs.transpose(order))


def as_sparse(function: Function, default: int) -> Sparse:
    """A dense function lists the cells that differ from `default`."""
    if isinstance(function, Sparse):
        return function
    return Sparse(function.scope, dense_relation(function.costs, function.costs.shape, default=default))


def add_functions(first: Function, second: Function, top: int) -> Function:
    """The sum of two functions on the same variables."""
    if isinstance(first, Sparse) and isinstance(second, Dense):
        first, second = second, first
    if isinstance(first, Dense):
        if isinstance(second, Sparse):
            shape = [first.costs.shape[first.scope.index(x)] for x in second.scope]
            second = sorted_dense(second.scope, expand(second.relation, shape))
        return Dense(first.scope, np.minimum(first.costs + second.costs, top))
    assert isinstance(second, Sparse)
    one, other = first.relation, second.relation
    aligned = other.tuples[:, [second.scope.index(x) for x in first.scope]]
    tuples, group = group_rows(np.concatenate([one.tuples, aligned]))
    costs = np.full(len(tuples), one.default + other.default, np.int64)
    costs[group[: len(one.costs)]] += one.costs - one.default
    costs[group[len(one.costs) :]] += other.costs - other.default
    return Sparse(first.scope, trimmed(tuples, np.minimum(costs, top), min(one.default + other.default, top)))


def trimmed(tuples: Array, costs: Array, default: int) -> Relation:
    """A relation without the tuples that only repeat the default cost."""
    needed = costs != default
    return Relation(tuples, costs, default) if needed.all() else Relation(tuples[needed], costs[needed], default)
