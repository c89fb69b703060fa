"""Rows that are too many to list, and are written when a point violates them."""

import numpy as np

from wcspsolve.learning.literals import TRUE, bounds_of, quantity_of
from wcspsolve.learning.network import IntegerNetwork
from wcspsolve.model.arrays import Array, starts
from wcspsolve.presolve.scopes import Scopes, ranges, ranks
from wcspsolve.scheduling.strategy import PYTHON_STEP
from wcspsolve.strategies.integer_relaxation.constraints import all_cases, flat
from wcspsolve.strategies.integer_relaxation.encoding import Encoding, Writer, is_negative, variables_of

_VIOLATION = 0.02
_STEP = 0.25  # of the way from the centre to each new point


class SubTours:
    """If a circuit visits a node within a set and one outside it, then some arc leaves the set.

    The sets come from joining, again and again, the two that have the most flow between them.
    """

    def __init__(self, encoding: Encoding, arcs: Array) -> None:
        self.encoding, self.arcs = encoding, arcs
        self.work = 2 * PYTHON_STEP * len(arcs) + 60 * arcs.size

    def write(self, writer: Writer, point: Array) -> None:
        flow = self.encoding.shares(self.arcs, point)
        visits = 1 - flow.diagonal()
        visited = np.flatnonzero(visits > _VIOLATION)
        between, label = (flow + flow.T)[np.ix_(visited, visited)], np.arange(len(visited))
        np.fill_diagonal(between, 0)
        for _ in range(len(visited) - 2):
            one, other = divmod(int(between.argmax()), len(visited))
            if between[one, other] <= 0:
                break
            between[one] = between[:, one] = between[one] + between[other]
            between[other] = between[:, other] = between[one, one] = 0
            label[label == other] = one
            if (leaving := between[one].sum() / 2) < 1 - _VIOLATION:
                sides = sorted((visited[label == one], visited[label != one]), key=len)
                witnesses = np.array([side[visits[side].argmax()] for side in sides])
                if leaving < visits[witnesses].sum() - 1 - _VIOLATION:
                    row = writer.new_rows(np.array([1 - len(sides[0])]))
                    writer.add_literals(row, self.arcs[np.ix_(sides[0], sides[0])].ravel(), -1)
                    writer.add_literals(row, self.arcs[witnesses, witnesses], 1)


class Maxima:
    """For any level, a maximum is at most that plus all that its operands have above it.

    This is linear where the operands are given by cases, as the distances to a few facilities are. Levels are taken
    from the centre of recent points if they cut off this one, as vertices alone would jump about for many rounds.
    """

    def __init__(self, encoding: Encoding, net: IntegerNetwork) -> None:
        self.encoding = encoding
        maxima = [each for each in net.selections if {*each.guards} == {TRUE}]
        cases = all_cases(net)
        twins = _twins(net, {*cases.variables.tolist()}) if maxima else {}
        operands = Scopes.of([each.quantities for each in maxima])
        own = operands.variables - bounds_of(operands.variables)
        quantities = flat([[twins.get(q, q) for q in own.tolist()]]) + bounds_of(operands.variables)
        which = ranks(cases.variables, net.variable_count)[variables_of(quantities)]
        is_whole = operands.reduce(np.logical_and, which >= 0)
        counts = np.append(cases.literals.arities, 0)[which] * is_whole[operands.holders]
        places, quantities = ranges(cases.literals.start[which], counts), quantities.repeat(counts)
        values, literals = cases.values, cases.literals.variables
        heights = np.where(is_negative(quantities), -1, 1) * bounds_of(values[places]) - bounds_of(quantities)
        order = np.lexsort((-heights, operands.holders.repeat(counts)))
        self.results, self.heights = flat([[each.result for each in maxima]])[is_whole], heights[order]
        self.centre = 1 / counts.repeat(counts)[order]  # the shares of recent points; at first all cases are alike
        self.literals = Scopes(starts(operands.reduce(np.add, counts)[is_whole]), literals[places[order]])
        self.work = 10 * PYTHON_STEP + 80 * len(order)

    def write(self, writer: Writer, point: Array) -> None:
        d, risen = self.encoding.domains, point[variables_of(self.results)]
        results = np.where(is_negative(self.results), d.upper(self.results) - risen, d.lower(self.results) + risen)
        shares = self.encoding.shares(self.literals.variables, point).clip(0)
        self.centre = self.centre + _STEP * (shares - self.centre)
        levels = self._levels(self.centre)
        levels = np.where(results > self._limits(levels, shares), levels, self._levels(shares))
        self._write(writer, levels, results > self._limits(levels, shares))

    def write_first(self, writer: Writer) -> None:
        levels = self._levels(self.centre)
        self._write(writer, levels, self.encoding.domains.upper(self.results) > self._limits(levels, self.centre))

    def _levels(self, shares: Array) -> Array:
        """The best is that at which the shares of the values above it reach 1."""
        start, totals = self.literals.start, np.append(0, shares.cumsum())
        return self.heights[(totals.searchsorted(totals[start[:-1]] + 1 - 1e-6) - 1).clip(start[:-1], start[1:] - 1)]

    def _gains(self, levels: Array) -> Array:
        return np.maximum(self.heights - levels.repeat(self.literals.arities), 0)

    def _limits(self, levels: Array, shares: Array) -> Array:
        return levels + self.literals.reduce(np.add, self._gains(levels) * shares) + _VIOLATION

    def _write(self, writer: Writer, levels: Array, is_violated: Array) -> None:
        literals, holders, gains = self.literals, self.literals.holders, self._gains(levels)
        writer.add_quantities(rows := writer.new_rows(-levels[is_violated]), self.results[is_violated], -1)
        kept = is_violated[holders] & (gains > 0)
        writer.add_literals(rows[(is_violated.cumsum() - 1)[holders[kept]]], literals.variables[kept], gains[kept])


def _twins(net: IntegerNetwork, wanted: set[int]) -> dict[int, int]:
    """By the quantity of a view: an equal one on a wanted variable."""
    twins = {}
    for equation in net.equations:
        if [*map(abs, equation.terms.values())] == [1, 1]:
            (x, a), (y, b) = sorted(equation.terms.items(), key=lambda term: term[0] in wanted)
            if x not in wanted:
                for sign in (1, -1):
                    twin = quantity_of(2 * y + (sign * b > 0)) + sign * equation.constant
                    twins[quantity_of(2 * x + (sign * a < 0))] = twin
    return twins


Separator = SubTours | Maxima


def separators(writer: Writer, net: IntegerNetwork) -> list[Separator]:
    """Some rows are written at once."""
    found: list[Separator] = [SubTours(writer.encoding, np.array(each.arcs, np.int64)) for each in net.circuits]
    if len((maxima := Maxima(writer.encoding, net)).results):
        maxima.write_first(writer)
        found.append(maxima)
    return found
