"""Cost functions in extension."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wcspsolve.model.arrays import Array, row_keys
from wcspsolve.model.costs import FORBIDDEN


@dataclass(frozen=True, eq=False)
class Relation:
    """Listed tuples with their costs, and a default for the rest. Several tables may share one.

    `tuples` holds value indices, one distinct row per tuple in lexicographic order. Costs are in units of
    10 ** -decimals and may be negative or FORBIDDEN.
    """

    tuples: Array
    costs: Array
    default: int
    decimals: int = 0

    def cost_of(self, indices: list[int]) -> int:
        rows = self.tuples
        position = bisect_left(rows, indices, key=np.ndarray.tolist)
        listed = position < len(rows) and rows[position].tolist() == indices
        return int(self.costs[position]) if listed else self.default


@dataclass(frozen=True)
class Table:
    """A relation applied to variables. A variable may occur twice in `scope`."""

    name: str
    scope: Sequence[int]
    relation: Relation

    @property
    def decimals(self) -> int:
        return self.relation.decimals


def dense_relation(costs: Array, shape: Sequence[int], decimals: int = 0, default: int | None = None) -> Relation:
    """From the cost of every tuple in lexicographic order. The usual default is the commoner of 0 and FORBIDDEN."""
    costs = costs.ravel()
    if default is None:
        default = FORBIDDEN if np.count_nonzero(costs == FORBIDDEN) > np.count_nonzero(costs == 0) else 0
    cells = listed = np.flatnonzero(costs != default)
    tuples = np.empty((len(cells), len(shape)), np.int32)
    for column in reversed(range(len(shape))):
        cells, tuples[:, column] = np.divmod(cells, shape[column])
    return Relation(tuples, costs[listed], default, decimals)


def sort_tuples(tuples: Array, costs: Array) -> tuple[Array, Array, bool]:
    """Tuples and costs as a Relation holds them, and whether a repeated tuple changed cost (the last one wins)."""
    tuples = np.ascontiguousarray(tuples, np.int32)
    if len(tuples) < 2:
        return tuples, costs, False
    keys = row_keys(tuples)
    if (keys[1:] > keys[:-1]).all():
        return tuples, costs, False
    order = np.argsort(keys, kind="stable")
    keys, costs = keys[order], costs[order]
    repeated = keys[1:] == keys[:-1]
    conflict = bool((repeated & (costs[1:] != costs[:-1])).any())
    last = np.append(~repeated, True)
    return tuples[order[last]], costs[last], conflict
