"""Making the rows fewer and smaller, as a translation into literals leaves many columns that others define.

A *form* is a linear function of the columns. It is kept as a row, whose surplus is its value.
"""

from collections.abc import Callable

import numpy as np

from wcspsolve.model.arrays import Array
from wcspsolve.presolve.scopes import Scopes, ranks, scope_keys
from wcspsolve.strategies.branch_and_cut.program import tightened, with_equations
from wcspsolve.strategies.branch_and_cut.rows import LARGEST_SUM, Rows, RowWriter

_MOST_ROUNDS = 12
_LEAST_PACE = 0.005  # of the columns that a round must remove for there to be another


def substituted(rows: Rows, forms: Rows, highest: Array) -> tuple[Rows, Array]:
    """With a form in the place of each column, and which of the rows stay small enough for that."""
    writer, parts = RowWriter(highest), forms.take(rows.scopes.variables)
    writer.new_rows(rows.floors)
    writer.add(
        rows.holders[parts.holders], parts.scopes.variables, rows.coefficients[parts.holders] * parts.coefficients
    )
    writer.add_constants(rows.holders, -parts.floors, rows.coefficients)
    sizes = parts.scopes.reduce(np.add, np.abs(parts.coefficients).astype(float)) * np.abs(rows.coefficients)
    result, is_exact = writer.finish()
    return result, is_exact & (rows.scopes.reduce(np.add, sizes) < LARGEST_SUM)


def _chosen(rows: Rows, is_chosen: Array) -> Rows:
    return rows.take(np.flatnonzero(is_chosen))


def _negated(rows: Rows) -> Rows:
    return Rows(rows.scopes, -rows.coefficients, -rows.floors)


def _own_forms(is_kept: Array) -> Rows:
    """Each column as itself, or as 0."""
    scopes = Scopes(np.append(0, is_kept.cumsum()), np.flatnonzero(is_kept))
    return Rows(scopes, np.ones_like(scopes.variables), np.zeros(len(is_kept), np.int64))


class Reduction:
    """`forms` has one for each of the first columns, and then the objective. Every point of the rows stays one."""

    def __init__(self, rows: Rows, objective: Rows, highest: Array, is_implied: Array) -> None:
        """`is_implied` says, for the first columns, whether the rows keep them within their limits."""
        self.highest, self._is_implied = highest, np.pad(is_implied, (0, len(highest) - len(is_implied)))
        self.forms = Rows.joined([_own_forms(np.ones(len(highest), bool)), objective])
        self.rows = rows
        self._substitute(_own_forms(highest > 0))
        self.rows = tightened(self.rows, highest)

    @property
    def objective(self) -> tuple[Array, Array, int]:
        return self.forms[len(self.highest)]

    def run(self, raise_if_stopped: Callable[[], None]) -> None:
        for _ in range(_MOST_ROUNDS):
            raise_if_stopped()
            rows, is_equation = with_equations(self.rows, len(self.highest))
            equations = _chosen(rows, is_equation)
            self.rows = Rows.joined([rows, _negated(equations)])
            uses = np.bincount(rows.scopes.variables, minlength=len(self.highest))
            if self._eliminate(equations, uses) <= _LEAST_PACE * np.count_nonzero(uses):
                break

    def _eliminate(self, equations: Rows, uses: Array) -> int:
        """Solve equations for a column each, where that adds no entries. Returns how many."""
        pivots = self._pivots(equations, uses)
        columns, signs = equations.scopes.variables[pivots], equations.coefficients[pivots]
        solved, writer = equations.take(equations.holders[pivots]), RowWriter(self.highest)
        writer.add(rows := writer.new_rows(0 * self.highest), rows, 1)
        writer.add(columns[solved.holders], solved.scopes.variables, -signs[solved.holders] * solved.coefficients)
        writer.add_constants(columns, solved.floors, signs)
        bounded = columns[~self._is_implied[columns]]
        limits = Rows(Scopes.of_rows(bounded[:, None]), np.ones_like(bounded), 0 * bounded)
        limits = Rows.joined([limits, Rows(limits.scopes, -limits.coefficients, -self.highest[bounded])])
        forms, is_exact = writer.finish()
        return len(columns) if len(columns) and is_exact.all() and self._substitute(forms, limits) else 0

    def _pivots(self, equations: Rows, uses: Array) -> Array:
        """Slots of the equations. No chosen equation holds the column of another's."""
        scopes, holders, count = equations.scopes, equations.holders, len(self.highest)
        columns, sizes = scopes.variables, scopes.arities[holders]
        widths = np.abs(equations.coefficients) * self.highest[columns]
        is_widest = (np.abs(equations.coefficients) == 1) & (widths == scopes.reduce(np.maximum, widths)[holders])
        fill = (uses[columns] - 1) * (sizes - 2) - sizes
        signs = np.sign(equations.coefficients)
        is_sum = (sizes <= 2) | (widths > 1) | (scopes.reduce(np.add, signs)[holders] * signs == 2 - sizes)
        slots = np.flatnonzero(is_widest & is_sum & (fill <= uses[columns]))
        slots = slots[np.lexsort((-columns[slots], uses[columns[slots]], holders[slots]))]
        slots = slots[np.diff(holders[slots], prepend=-1) > 0]
        slots = slots[np.lexsort((scope_keys(len(slots)), sizes[slots]))]
        rank = ranks(holders[slots], len(equations))[holders]
        first_pivot, first_holder = np.full(count, len(slots)), np.full(count, len(slots))
        np.minimum.at(first_pivot, columns[slots], rank[slots])
        np.minimum.at(first_holder, columns[rank >= 0], rank[rank >= 0])
        is_first = scopes.reduce(np.minimum, first_pivot[columns])[holders[slots]] == rank[slots]
        return slots[is_first & (first_holder[columns[slots]] == rank[slots])]

    def _substitute(self, forms: Rows, limits: Rows | None = None) -> bool:
        """Returns False, and changes nothing, if the numbers would grow too large."""
        composed, is_exact = substituted(self.forms, forms, self.highest)
        if not is_exact.all():
            return False
        is_gone = np.bincount(forms.scopes.variables, minlength=len(self.highest)) == 0
        is_touched = self.rows.scopes.reduce(np.logical_or, is_gone[self.rows.scopes.variables])
        touched = Rows.joined([_chosen(self.rows, is_touched), *filter(None, [limits])])
        changed = tightened(_chosen(*substituted(touched, forms, self.highest)), self.highest)
        self.forms, self.rows = composed, Rows.joined([_chosen(self.rows, ~is_touched), changed])
        return True
