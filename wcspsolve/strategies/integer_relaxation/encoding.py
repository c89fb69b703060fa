"""The columns that stand for the variables and the literals of an integer network.

A column is a quantity, cut off at 0 and at its highest value. Each variable has one, which counts from its lower bound.
So has each *threshold*: a literal x >= k in use, where x has more than two values.
"""

import numpy as np

from wcspsolve.learning.literals import BOUND_BITS, FALSE, TRUE, bounds_of, negations, opposites, quantities_of
from wcspsolve.learning.network import IntegerNetwork
from wcspsolve.model.arrays import Array
from wcspsolve.presolve.scopes import joined
from wcspsolve.strategies.branch_and_cut.rows import RowWriter

BEYOND = np.iinfo(np.int64).max


def variables_of(literals: Array) -> Array:
    return literals >> BOUND_BITS + 1


def is_negative(literals: Array) -> Array:
    """Whether each is on the view -x."""
    return (literals >> BOUND_BITS) & 1 == 1


class Domains:
    """What the facts leave of the variables. A value v of x is written as the literal x >= v, which sorts them all."""

    def __init__(self, net: IntegerNetwork, facts: Array) -> None:
        self.facts, self.least, self.most = facts, facts[0::2], negations(facts[1::2]) - 1
        own = quantities_of(2 * np.arange(net.variable_count))
        self.is_listed = np.isin(np.arange(len(own)), list(net.listed))
        self.listed = joined([*(own[x] + np.array(net.listed[x]) for x in sorted(net.listed)), np.array([BEYOND])])
        made = sorted(net.value_literals.items())
        values = joined([own[x] + np.array(list(each), np.int64) for x, each in made])
        literals = joined([np.array(list(each.values()), np.int64) for _, each in made])
        order = values.argsort()
        kept = order[self.count(values[order], values[order] + 1) > 0]
        self.values, self.value_literals = values[kept], self.normal(literals[kept])  # those that have a literal

    def lower(self, quantities: Array) -> Array:
        return self.facts[quantities >> BOUND_BITS] - quantities

    def upper(self, quantities: Array) -> Array:
        return -self.lower(opposites(quantities))

    def count(self, first: Array, end: Array) -> Array:
        """Of a variable's values from one up to another."""
        x = variables_of(first)
        first, end = np.maximum(first, self.least[x]), np.minimum(end, self.most[x] + 1)
        return np.where(self.is_listed[x], self.listed.searchsorted(end) - self.listed.searchsorted(first), end - first)

    def normal(self, literals: Array) -> Array:
        """TRUE or FALSE where that is known. Literals that differ only by a hole become the same."""
        positive, x = np.where(is_negative(literals), negations(literals), literals), variables_of(literals)
        holds = positive <= self.least[x]
        positive = np.where(self.is_listed[x], self.listed[self.listed.searchsorted(positive)], positive)
        positive = np.where(holds, TRUE, np.where(positive > self.most[x], FALSE, positive))
        return np.where(is_negative(literals), negations(positive), positive)

    def with_ends(self) -> tuple[Array, Array]:
        """`values` and their literals, with the least and the greatest value of each of their variables."""
        x = np.unique(variables_of(self.values))
        ends = self.normal(joined([negations(self.least[x] + 1), self.most[x]]))
        values, firsts = np.unique(joined([self.values, self.least[x], self.most[x]]), return_index=True)
        return values, joined([self.value_literals, ends])[firsts]


class Encoding:
    """`quantities` and `highest` are by column. Only the given literals, and those of values, can be written."""

    def __init__(self, domains: Domains, literals: Array) -> None:
        self.domains, widths = domains, domains.most - domains.least
        literals = joined([domains.normal(literals), domains.with_ends()[1]])
        literals = literals[widths[variables_of(literals)] > 1]
        self.thresholds = np.unique(np.where(is_negative(literals), negations(literals), literals))
        self.quantities = joined([domains.least, self.thresholds - 1])
        self.highest = joined([widths, np.ones_like(self.thresholds)])

    def indicators(self, literals: Array) -> tuple[Array, Array]:
        """For each literal a column, and whether the literal says that this is 0. That of variable 0 always is."""
        literals = self.domains.normal(literals)
        x, is_negated = variables_of(literals), is_negative(literals)
        places = self.thresholds.searchsorted(np.where(is_negated, negations(literals), literals))
        columns = np.where(self.highest[x] > 1, len(self.domains.least) + places, x)
        return columns, np.where(x == 0, literals == TRUE, is_negated)

    def shares(self, literals: Array, point: Array) -> Array:
        """How true each is at a point."""
        columns, is_negated = self.indicators(literals)
        return np.where(is_negated, 1 - point[columns], point[columns])


class Writer(RowWriter):
    """Rows in terms of quantities and literals."""

    def __init__(self, encoding: Encoding) -> None:
        super().__init__(encoding.highest)
        self.encoding, self.domains = encoding, encoding.domains
        self.is_implied = np.zeros(len(self.highest), bool)  # by column: the rows keep it within its limits

    def add_quantities(self, rows: Array | int, quantities: Array, weights: Array | int) -> None:
        x, signs = variables_of(quantities), np.where(is_negative(quantities), -1, 1)
        self.add(rows, x, signs * weights)
        self.add_constants(rows, signs * bounds_of(self.domains.least[x]) - bounds_of(quantities), weights)

    def add_literals(self, rows: Array | int, literals: Array, weights: Array | int) -> None:
        """Each weight counts in its row if its literal is true."""
        columns, is_negated = self.encoding.indicators(literals)
        self.add(rows, columns, np.where(is_negated, -1, 1) * weights)
        self.add_constants(rows, is_negated * weights)

    def link(self) -> None:
        """Tie variables to their thresholds and values, which gives their convex hull.

        The thresholds cut a domain into *segments*. The variable is in one as far as the threshold at its start is
        true and the next is not. The literals of its values take their shares of that, and the rest is at either end.
        """
        d, thresholds = self.domains, self.encoding.thresholds
        is_linked = self.highest[variables_of(d.values)] > 1
        values, literals = d.values[is_linked], d.value_literals[is_linked]
        linked = np.unique(variables_of(np.append(thresholds, values)))
        firsts = np.sort(joined([d.least[linked], thresholds]))
        x = variables_of(firsts)
        ends = np.minimum(np.append(firsts[1:], BEYOND), d.most[x] + 1)
        lasts = np.where(d.is_listed[x], d.listed[d.listed.searchsorted(ends) - 1], ends - 1).clip(firsts, ends - 1)
        segment = firsts.searchsorted(values, "right") - 1
        is_full = np.bincount(segment, minlength=len(firsts)) >= d.count(firsts, ends)

        def add_rests(rows: Array, weights: Array) -> None:
            self.add_literals(rows, firsts, weights)
            self.add_literals(rows, ends, -weights)
            self.add_literals(rows[segment], literals, -weights[segment])

        add_rests(self.new_rows(0 * x), np.ones_like(x))
        add_rests(self.new_rows(0 * x), -is_full.astype(np.int64))
        for sign, extremes in ((1, firsts), (-1, lasts)):
            rows = self.new_rows(0 * linked)
            self.add(rows, linked, sign)
            add_rests(rows := rows[linked.searchsorted(x)], -sign * (extremes - d.least[x]) * ~is_full)
            self.add_literals(rows[segment], literals, -sign * (values - d.least[x[segment]]))
        values, literals = d.values[~is_linked], d.value_literals[~is_linked]
        for sign in (1, -1):
            self.add_literals(rows := self.new_rows(0 * values), literals, -sign)
            self.add_literals(rows, values, sign)
            self.add_literals(rows, values + 1, -sign)
        self.is_implied[linked] = True
