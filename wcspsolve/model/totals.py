"""The exact costs of many assignments at once, from the problem's own tables and definitions.

A search lists assignments that differ little from one to the next. So a function is looked up for the first, and
after that only where one of its variables has changed. A table in which a single variable ever changes is looked up
once for each of the values that it takes.
"""

import numpy as np

from wcspsolve.model.arrays import Array, starts
from wcspsolve.model.costs import FORBIDDEN
from wcspsolve.model.packed import Block
from wcspsolve.model.problem import Problem

_STEPS_PER_DEFINED_SLOT = 200  # a definition is evaluated in Python


class TakenValues:
    """The distinct values in each column of a matrix, numbered from column to column. `numbers` has each cell's."""

    def __init__(self, indices: Array) -> None:
        first = starts(indices.max(0) + 1)
        cells, occurs = indices + first[:-1], np.zeros(first[-1], bool)
        occurs[cells] = True
        used = np.flatnonzero(occurs)
        self.column = first.searchsorted(used, "right") - 1
        self.value, self.numbers = used - first[self.column], (occurs.cumsum() - 1).take(cells)


def steps_per_total(problem: Problem) -> int:
    """At most, where a step is one value of a table's scope."""
    packed = problem.packed()
    defined = sum(len(function.scope) + 1 for function in packed.globals.values())
    return len(problem.variables) + sum(each.scopes.size for each in packed.blocks) + _STEPS_PER_DEFINED_SLOT * defined


def scaled_totals(problem: Problem, indices: Array) -> tuple[Array, Array]:
    """For rows of value indices: each sum in units of 10 ** -decimals, and whether no function forbids the row.

    The sums are Python's integers. That of a forbidden row means nothing.
    """
    columns, packed = np.ascontiguousarray(indices.T), problem.packed()
    changed = np.ones(columns.shape, bool)
    np.not_equal(columns[:, 1:], columns[:, :-1], out=changed[:, 1:])
    totals, allowed = np.zeros(len(indices), object), np.ones(len(indices), bool)
    varies = np.logical_or.reduce(changed[:, 1:], 1)
    taken = TakenValues(np.hstack([np.zeros((len(indices), 1), np.int64), indices[:, varies]]))
    by_value = np.zeros((2, len(taken.value)), object)
    for block in packed.blocks:
        varying, factor = varies[block.scopes].sum(1), 10 ** (problem.decimals - block.relations.decimals)
        by_value += (
            _sums_by_values(block, np.flatnonzero(varying <= 1), indices[0], varies, taken).astype(object) * factor
        )
        if (varying > 1).any():
            sums, violations = _sums_by_changes(block, np.flatnonzero(varying > 1), columns, changed)
            totals += sums.astype(object) * factor
            allowed &= violations == 0
    sums, violations = by_value
    totals += _fitted(sums, len(sums)).take(taken.numbers).sum(1).astype(object)
    if violations.any():
        allowed &= ~(violations > 0).take(taken.numbers).any(1)
    rows = indices.tolist() if packed.globals else []
    for function in packed.globals.values():
        is_new = _is_new(changed, np.array([function.scope], np.int64))[0]
        found = [problem.scaled_penalty(function, rows[i]) for i in np.flatnonzero(is_new).tolist()]
        latest = is_new.cumsum() - 1
        totals += np.array([cost or 0 for cost in found], object)[latest]
        allowed &= np.array([cost is not None for cost in found])[latest]
    return totals, allowed


def _is_new(changed: Array, scopes: Array) -> Array:
    """By scope and row: whether its tuple is not that of the row before."""
    is_new: Array = np.logical_or.reduce(changed[scopes], 1)
    is_new[:, 0] = True
    return is_new


def _charges(block: Block, tables: Array, tuples: Array) -> Array:
    """Two rows: what each of these tables charges for its tuple if that is finite, and 1 if it is not."""
    costs = block.relations.costs_of(block.which[tables], tuples)
    is_forbidden = costs == FORBIDDEN
    costs[is_forbidden] = 0
    return np.stack([_fitted(costs, len(block)), is_forbidden])


def _fitted(costs: Array, count: int) -> Array:
    """In 64 bits if a sum of so many of them, or of their differences, cannot overflow; else as Python's integers."""
    return costs.astype(np.int64 if int(np.abs(costs).max(initial=0)) * count < 2**62 else object, copy=False)


def _added_up(charges: Array, places: Array, count: int) -> Array:
    sums = np.zeros((len(charges), count), charges.dtype)
    for row, amounts in zip(sums, charges, strict=True):
        np.add.at(row, places, amounts)
    return sums


def _sums_by_changes(block: Block, tables: Array, columns: Array, changed: Array) -> Array:
    """Of these tables' `_charges`, for each assignment."""
    count, scopes = columns.shape[1], block.scopes[tables]
    which, rows = np.divmod(np.flatnonzero(_is_new(changed, scopes)), count)
    charges = _charges(block, tables[which], columns.take((scopes.T * count).take(which, 1) + rows).T)
    charges[:, 1:] -= charges[:, :-1] * (rows[1:] > 0)
    return _added_up(charges, rows, count).cumsum(1)


def _sums_by_values(block: Block, tables: Array, first: Array, varies: Array, taken: TakenValues) -> Array:
    """The same by taken value, of tables in which at most one variable `varies`. The others are as in `first`.

    Column 0 of `taken` has one value, which is charged for the tables in which none does.
    """
    scopes = block.scopes[tables]
    column = (varies.cumsum() * varies)[scopes].sum(1)
    start, counts = taken.column.searchsorted(column), np.bincount(taken.column)[column]
    which = np.arange(len(tables)).repeat(counts)
    numbers, scopes = np.arange(len(which)) + (start - starts(counts)[:-1])[which], scopes[which]
    tuples = np.where(varies[scopes], taken.value[numbers, None], first[scopes])
    return _added_up(_charges(block, tables[which], tuples), numbers, len(taken.value))
