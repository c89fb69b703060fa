"""An integer network as an integer program, with the way back to its literals and its penalty."""

import math
from collections.abc import Generator

import numpy as np

from wcspsolve.learning.literals import BOUND_BITS, bounds_of, opposites, variable_of
from wcspsolve.learning.solver import NO_LIMIT
from wcspsolve.model.arrays import Array
from wcspsolve.presolve.scopes import Scopes, joined
from wcspsolve.scheduling.strategy import PYTHON_STEP
from wcspsolve.strategies.branch_and_cut.program import IntegerProgram, restricted
from wcspsolve.strategies.branch_and_cut.rows import LARGEST_SUM, Rows
from wcspsolve.strategies.cost_scale import CostScale
from wcspsolve.strategies.integer_relaxation.constraints import linearise
from wcspsolve.strategies.integer_relaxation.cuts import Separator, separators
from wcspsolve.strategies.integer_relaxation.encoding import Domains, Encoding, Writer, is_negative, variables_of
from wcspsolve.strategies.integer_relaxation.reduction import Reduction, substituted
from wcspsolve.strategies.integer_search import Shared


class Formulation:
    """A solution that keeps to the facts is a point of `program`, whose cost `scale` makes its penalty.

    The decision columns come first, and have `quantities`. The others choose tuples. If it `is_whole`, the rows say
    all that propagation would.
    """

    def __init__(
        self, encoding: Encoding, cutters: list[Separator], reduction: Reduction, offset: int, unit: int, is_whole: bool
    ) -> None:
        priced, prices, floor = reduction.objective
        divisor, costs = max(int(np.gcd.reduce(prices)), 1), 0 * reduction.highest
        self.scale, costs[priced] = CostScale(offset - unit * floor, unit * divisor), prices // divisor
        self._encoding, self._separators, self.is_whole = encoding, cutters, is_whole
        self._forms, self._highest = reduction.forms, reduction.highest
        used = [priced, reduction.rows.scopes.variables, *([self._forms.scopes.variables] if self._separators else [])]
        self._kept = kept = np.flatnonzero(np.bincount(joined(used), minlength=len(costs)))
        highest, is_decision = self._highest[kept], kept < len(encoding.quantities)
        rows = restricted(reduction.rows, 0 * costs, kept, highest)
        self.program = IntegerProgram.first(costs[kept], highest, rows, is_decision)
        self.quantities = encoding.quantities[kept[is_decision]]

    def point(self, values: Array) -> Array:
        """The decision columns of a solution, as near as their limits allow."""
        q = self.quantities
        own = np.where(is_negative(q), -1, 1) * values[variables_of(q)] - bounds_of(q)
        return own.clip(0, self.program.highest[: len(q)])

    def literals(self, lowest: Array, highest: Array) -> Array:
        """That say that the decision columns are within these limits."""
        q = self.quantities
        lowest, highest = lowest[: len(q)], highest[: len(q)]
        return joined([(q + lowest)[lowest > 0], (opposites(q) - highest)[highest < self.program.highest[: len(q)]]])

    def limits(self, strongest: Array, columns: Array) -> Array:
        """The box of some decision columns, given the strongest literal of each view."""
        q, negated = self.quantities[columns], opposites(self.quantities[columns])
        box = np.stack([strongest[q >> BOUND_BITS] - q, negated - strongest[negated >> BOUND_BITS]])
        return box.clip(0, self.program.highest[columns])

    def separate(self, point: Array) -> Generator[int, None, Rows | None]:
        if not self._separators:
            return None
        whole, writer = np.zeros(len(self._highest)), Writer(self._encoding)
        whole[self._kept] = point
        whole = self._forms.surplus(whole)
        for separator in self._separators:
            separator.write(writer, whole)
            yield separator.work
        yield 10 * len(self._forms.coefficients) + (30 + 4 * writer.row_count) * PYTHON_STEP * bool(writer.row_count)
        if not writer.row_count:
            return None
        rows, is_exact = writer.finish()
        rows, stays_exact = substituted(rows, self._forms, self._highest)
        rows = rows.take(np.flatnonzero(is_exact & stays_exact))
        return restricted(rows, 0 * self._highest, self._kept, self.program.highest)


def formulate(shared: Shared, facts: Array) -> Formulation | None:
    """None if the penalties are too large, or the facts leave a variable no value."""
    net, objective, domains = shared.network, shared.objective, Domains(shared.network, facts)
    if (domains.least > domains.most).any() or max(-objective.least, objective.most) >= NO_LIMIT // 2:
        return None
    lows, widths = bounds_of(domains.least).tolist(), (domains.most - domains.least).tolist()
    offset = objective.penalty.constant + sum(a * lows[x] for x, a in objective.penalty.terms.items())
    terms = {x: a for x, a in sorted(objective.penalty.terms.items()) if widths[x]}
    unit = math.gcd(*terms.values()) or 1
    if sum(abs(a) // unit * widths[x] for x, a in terms.items()) >= LARGEST_SUM // 2:
        return None
    costs = Rows(
        Scopes.of([list(terms)]), np.array([a // unit for a in terms.values()], np.int64), np.zeros(1, np.int64)
    )
    cutters = separators(writer := linearise(net, domains), net)
    rows, is_exact = writer.finish()
    is_level = np.isin(
        variables_of(writer.encoding.quantities), [variable_of(objective.level), variable_of(objective.rest)]
    )
    is_level = np.pad(is_level, (0, len(writer.highest) - len(is_level))) & (writer.highest > 0)
    # The objective's own variable is left out, with its rows, as the costs say more.
    rows = rows.take(np.flatnonzero(is_exact & ~rows.scopes.reduce(np.logical_or, is_level[rows.scopes.variables])))
    encoding, reduction = writer.encoding, Reduction(rows, costs, writer.highest * ~is_level, writer.is_implied)
    del writer, rows
    reduction.run(shared.resources.runner.raise_if_stopped)
    beyond_rows = net.circuits, net.cumulatives, net.machines, net.selections, net.products, net.tables
    return Formulation(encoding, cutters, reduction, offset, unit, bool(is_exact.all()) and not any(beyond_rows))
