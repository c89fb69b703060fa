"""An integer program, and the smaller one that is left of it within a box.

A *box* is an array of two rows: the lowest and the highest value of each column.
"""

import numpy as np

from wcspsolve.model.arrays import Array, starts
from wcspsolve.presolve.scopes import Scopes, ranks, scope_keys
from wcspsolve.runtime.structs import struct
from wcspsolve.strategies.branch_and_cut.rows import Rows

LARGEST_COEFFICIENT = 1 << 24  # the simplex fails on wider ranges, and rounded duals lose their precision


@struct
class IntegerProgram:
    """A program that minimises `constant` plus `costs` over integer columns from 0 to `highest`."""

    costs: Array
    constant: int
    highest: Array
    rows: Rows
    cuts: Rows  # further ones, which are dropped when they no longer bind
    is_decision: Array  # by column; the others follow from these, and are never branched on
    origin: Array  # by column: its number in the first program
    base: Array  # the point of the first program at which all of these columns are 0

    @staticmethod
    def first(costs: Array, highest: Array, rows: Rows, is_decision: Array) -> "IntegerProgram":
        return IntegerProgram(costs, 0, highest, rows, Rows.joined([]), is_decision, np.arange(len(costs)), 0 * costs)

    def box(self) -> Array:
        return np.stack([np.zeros_like(self.highest), self.highest])

    def original(self, point: Array) -> Array:
        """The same point in the first program."""
        whole = self.base.astype(point.dtype)
        whole[self.origin] += point
        return whole

    def within(self, box: Array, cuts: Rows) -> "IntegerProgram":
        """With these cuts, and without the columns that the box fixes."""
        lowest, highest = box
        free = np.flatnonzero(lowest < highest)
        widths = (highest - lowest)[free]
        return IntegerProgram(
            self.costs[free],
            self.constant + int(self.costs @ lowest),
            widths,
            restricted(self.rows, lowest, free, widths),
            restricted(cuts, lowest, free, widths),
            self.is_decision[free],
            self.origin[free],
            self.original(lowest),
        )


def restricted(rows: Rows, lowest: Array, free: Array, widths: Array) -> Rows:
    """Over the free columns, each measured from `lowest`, at which the others stay."""
    number = ranks(free, len(lowest))[rows.scopes.variables]
    scopes = Scopes(starts(rows.scopes.reduce(np.add, (number >= 0).astype(np.int64))), number[number >= 0])
    return tightened(Rows(scopes, rows.coefficients[number >= 0], -rows.surplus(lowest)), widths)


def tightened(rows: Rows, highest: Array) -> Rows:
    """The rows with small coefficients, less those that always hold. Every integer point of the rows stays one.

    Measured from its worse end, a column never needs to supply more than the row lacks. Dividing such a row and
    rounding up is exact if the divisor is common, and else relaxes it.
    """
    lacks = -rows.scopes.reduce(np.add, np.minimum(rows.coefficients, 0) * highest[rows.scopes.variables]) + rows.floors
    rows, lacks = rows.take(np.flatnonzero(lacks > 0)), lacks[lacks > 0]
    scopes, sizes = rows.scopes, np.minimum(np.abs(rows.coefficients), lacks[rows.holders])
    divisors = np.maximum(scopes.reduce(np.gcd, sizes), 1)
    divisors *= scopes.reduce(np.maximum, sizes) // divisors // LARGEST_COEFFICIENT + 1
    coefficients = np.sign(rows.coefficients) * -(-sizes // divisors[rows.holders])
    least = scopes.reduce(np.add, np.minimum(coefficients, 0) * highest[scopes.variables])
    return Rows(scopes, coefficients, least - (-lacks // divisors))


def with_equations(rows: Rows, column_count: int) -> tuple[Rows, Array]:
    """The rows without repeats, and with one for each pair of opposite ones; and which stand for such a pair."""
    scopes, keys = rows.scopes, scope_keys(column_count + 1)
    hashes = scopes.reduce(np.add, rows.coefficients * keys[scopes.variables]) + rows.floors * keys[-1]
    _, firsts, group = np.unique(np.abs(hashes), return_index=True, return_inverse=True)
    twins = firsts[group]
    later = np.flatnonzero((twins < np.arange(len(rows))) & (scopes.arities == scopes.arities[twins]))
    signs = np.where(hashes[later] == hashes[twins[later]], 1, -1)
    one, other = rows.take(later), rows.take(twins[later])
    agrees = one.coefficients == other.coefficients * signs[one.holders]
    agrees &= one.scopes.variables == other.scopes.variables
    is_twin = one.scopes.reduce(np.logical_and, agrees, True) & (one.floors == signs * other.floors)
    is_kept, is_equation = np.ones(len(rows), bool), np.zeros(len(rows), bool)
    is_kept[later[is_twin]] = False
    is_equation[twins[later[is_twin & (signs < 0)]]] = True
    return rows.take(np.flatnonzero(is_kept)), is_equation[is_kept]
