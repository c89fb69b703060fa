"""The columns that stand for a network's variables, and rows written in terms of its values.

A variable's *index* column is the number of its value, which suffices where all that depends on it is linear. Else it
has an *indicator* column for each value. A Boolean variable's index is the indicator of its second value.
"""

import numpy as np

from wcspsolve.model.arrays import Array
from wcspsolve.presolve.network import Network
from wcspsolve.presolve.scopes import joined, ranges
from wcspsolve.strategies.branch_and_cut.rows import RowWriter


class Columns:
    """The variables' columns. `index` is by variable and `indicator` by value number; -1 is no such column."""

    def __init__(self, network: Network, has_index: Array, has_indicators: Array) -> None:
        sizes = network.sizes
        has_indicators = has_indicators & (sizes > 2)
        has_index = has_index | ~has_indicators
        self.network, self.owners = network, np.arange(len(sizes)).repeat(sizes)
        self.values = ranges(0 * sizes, sizes)
        self.index = np.where(has_index, has_index.cumsum() - 1, -1)
        is_indicated = has_indicators[self.owners]
        self.indicator = np.where(is_indicated, has_index.sum() + is_indicated.cumsum() - 1, -1)
        self.highest = joined([sizes[has_index] - 1, np.ones(is_indicated.sum(), np.int64)])
        self.decision_count = len(self.highest)

    def solution(self, point: Array) -> Array:
        """The value of each variable at an integer point."""
        solution, chosen = point[self.index], (self.indicator >= 0) & (point[self.indicator] > 0)
        solution[self.index < 0] = 0
        solution[self.owners[chosen]] = self.values[chosen]
        return solution

    def point(self, solution: Array) -> Array:
        point = np.zeros(self.decision_count, np.int64)
        point[self.index[self.index >= 0]] = solution[self.index >= 0]
        indicators = self.indicator[self.network.value_start[:-1] + solution]
        point[indicators[indicators >= 0]] = 1
        return point

    def outside(self, lowest: Array, highest: Array) -> Array:
        """By value number: whether these limits on the columns exclude it."""
        index = self.index[self.owners]
        is_beyond = (index >= 0) & ((self.values < lowest[index]) | (self.values > highest[index]))
        return is_beyond | ((self.indicator >= 0) & (highest[self.indicator] == 0))


class Writer(RowWriter):
    """Collects rows and costs. Row 0 is the objective, and its floor minus its constant."""

    def __init__(self, columns: Columns) -> None:
        super().__init__(columns.highest)
        self.columns = columns
        self.new_rows(np.zeros(1, np.int64))

    def new_columns(self, costs: Array) -> Array:
        """They are 0 or 1."""
        self.add(0, columns := self.new_booleans(len(costs)), costs)
        return columns

    def add_values(self, rows: Array | int, numbers: Array, weights: Array | int) -> None:
        """Each weight counts in its row if its value is taken. The variables have indicators, or two values at most."""
        columns = self.columns
        rows, weights = np.broadcast_to(rows, len(numbers)), np.broadcast_to(weights, len(numbers))
        is_boolean = columns.indicator[numbers] < 0
        is_negated = is_boolean & (columns.values[numbers] == 0)
        chosen = np.where(is_boolean, columns.index[columns.owners[numbers]], columns.indicator[numbers])
        self.add(rows, chosen, np.where(is_negated, -weights, weights))
        self.add_constants(rows[is_negated], weights[is_negated])
