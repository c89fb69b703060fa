"""Linear inequalities over integer columns, and a way to write them in any order."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from wcspsolve.model.arrays import Array, starts
from wcspsolve.presolve.scopes import Scopes, joined
from wcspsolve.runtime.structs import struct

LARGEST_SUM = 1 << 58


@struct
class Rows:
    """Linear inequalities: the columns of a row's scope times their coefficients add up to at least its floor."""

    scopes: Scopes
    coefficients: Array  # by slot
    floors: Array

    @staticmethod
    def joined(parts: Sequence["Rows"]) -> "Rows":
        scopes = Scopes.joined([part.scopes for part in parts])
        return Rows(scopes, joined([part.coefficients for part in parts]), joined([part.floors for part in parts]))

    def __len__(self) -> int:
        return len(self.floors)

    def __getitem__(self, row: int) -> tuple[Array, Array, int]:
        slots = slice(self.scopes.start[row], self.scopes.start[row + 1])
        return self.scopes.variables[slots], self.coefficients[slots], int(self.floors[row])

    def take(self, chosen: Array) -> "Rows":
        return Rows(self.scopes.take(chosen), self.coefficients[self.scopes.slots(chosen)], self.floors[chosen])

    def surplus(self, point: Array) -> Array:
        """By row: how far the point is above its floor."""
        return self.scopes.reduce(np.add, self.coefficients * point[self.scopes.variables]) - self.floors

    def depths(self, point: Array) -> Array:
        """By row: the distance by which the point misses it."""
        return -self.surplus(point) / self.norms

    @cached_property
    def norms(self) -> Array:
        return np.maximum(np.sqrt(self.scopes.reduce(np.add, self.coefficients.astype(float) ** 2)), 1)

    @cached_property
    def holders(self) -> Array:
        return self.scopes.holders


class RowWriter:
    """Over columns from 0 to `highest`. It takes a batch of entries at a time, and adds them up at the end."""

    def __init__(self, highest: Array) -> None:
        self.highest, self.row_count = highest, 0
        self._floors: list[Array] = []
        self._entries: list[list[Array]] = [[highest[:0]] * 3]
        self._constants: list[list[Array]] = [[highest[:0]] * 3]

    def new_rows(self, floors: Array) -> Array:
        self._floors.append(floors)
        self.row_count += len(floors)
        return np.arange(self.row_count - len(floors), self.row_count)

    def new_booleans(self, count: int) -> Array:
        self.highest = np.pad(self.highest, (0, count), constant_values=1)
        return np.arange(len(self.highest) - count, len(self.highest))

    def add(self, rows: Array | int, columns: Array, coefficients: Array | int) -> None:
        self._entries.append(list(np.broadcast_arrays(rows, columns, coefficients)))

    def add_constants(self, rows: Array | int, amounts: Array, factors: Array | int = 1) -> None:
        self._constants.append(list(np.broadcast_arrays(rows, amounts, factors)))

    def finish(self) -> tuple[Rows, Array]:
        """The rows, each in the order of its columns, and which of them are small enough to have been added up."""
        rows, columns, coefficients = (joined(each) for each in zip(*self._entries, strict=True))
        holders, amounts, factors = (joined(each) for each in zip(*self._constants, strict=True))
        floors, count = joined(self._floors), len(self.highest)
        reach = np.abs(floors) + np.bincount(holders, np.abs(amounts * factors.astype(float)), len(floors))
        reach = reach + np.bincount(rows, np.abs(coefficients) * np.maximum(self.highest, 1.0)[columns], len(floors))
        np.subtract.at(floors, holders, amounts * factors)
        order = (places := rows * count + columns).argsort(kind="stable")
        firsts = np.flatnonzero(np.diff(places[order], prepend=-1))
        sums = np.add.reduceat(coefficients[order], firsts)
        kept = order[firsts[sums != 0]]
        scopes = Scopes(starts(np.bincount(rows[kept], minlength=len(floors))), columns[kept])
        return Rows(scopes, sums[sums != 0], floors), reach < LARGEST_SUM
