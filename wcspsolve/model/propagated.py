"""The functions that the kernel propagates whole. Their variables are distinct, and their costs non-negative."""

from collections.abc import Sequence
from dataclasses import dataclass

from wcspsolve.model.arrays import Array


@dataclass(frozen=True, eq=False)
class Knapsack:
    """Hard: the weights of the chosen values, all non-negative, sum to at least `demand`."""

    scope: Sequence[int]
    weights: Sequence[Array]
    demand: int


@dataclass(frozen=True, eq=False)
class SubsetSum:
    """Hard: the weights of the chosen values, all non-negative, sum to between `low` and `high`, which is small."""

    scope: Sequence[int]
    weights: Sequence[Array]
    low: int
    high: int


@dataclass(frozen=True, eq=False)
class Flow:
    """Each value belongs to a column. A column that n variables choose costs `costs[column, n]`, convex in n."""

    scope: Sequence[int]
    columns: Sequence[Array]
    costs: Array


@dataclass(frozen=True, eq=False)
class Automaton:
    """The cost of the cheapest path that spells the values. A transition is a row: from, symbol, to, cost."""

    scope: Sequence[int]
    initial: Array  # a cost by state
    final: Array
    transitions: Array


Propagated = Knapsack | SubsetSum | Flow | Automaton
