"""A batch of listed solutions, as arrays. A listing may have millions, and most only need printing."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from wcspsolve.model.arrays import Array
from wcspsolve.model.costs import Cost, unscale
from wcspsolve.model.problem import Problem
from wcspsolve.model.totals import TakenValues
from wcspsolve.model.variable import Value, Variable


class Solutions:
    """`indices` has a row of value indices for each, and `totals` their costs as `scaled_totals` gave them."""

    def __init__(self, problem: Problem, indices: Array, totals: Array) -> None:
        self.problem, self.indices, self.totals = problem, indices, totals

    def __len__(self) -> int:
        return len(self.totals)

    def __iter__(self) -> Iterator[tuple[Cost, list[Value]]]:
        """The cost and the values of each."""
        if self:
            taken, variables = TakenValues(self.indices), self.problem.variables
            values = [variables[x].values[a] for x, a in zip(taken.column.tolist(), taken.value.tolist(), strict=True)]
            yield from zip(self.costs(), np.array(values, object).take(taken.numbers).tolist(), strict=True)

    def costs(self) -> list[Cost]:
        return [unscale(total, self.problem.decimals) for total in self.totals.tolist()]

    def best(self) -> tuple[Cost, list[Value]]:
        """The cost and the values of the first among the best."""
        row = (self.totals.argmax if self.problem.maximize else self.totals.argmin)()
        values = [each.values[a] for each, a in zip(self.problem.variables, self.indices[row].tolist(), strict=True)]
        return unscale(self.totals[row], self.problem.decimals), values

    def spelled(self, spell: Callable[[Variable, int], str]) -> Array:
        """A row of strings for each, which together are what `spell` makes of its indices and their variables.

        The words that all the rows have are joined to the next one that they do not.
        """
        variables, varies = self.problem.variables, (self.indices != self.indices[0]).any(0)
        varies[-1] = True
        words, own = list(map(spell, variables, self.indices[0].tolist())), np.flatnonzero(varies).tolist()
        common = ["".join(words[before + 1 : x]) for before, x in pairwise([-1, *own])]
        taken = TakenValues(self.indices[:, varies])
        pairs = zip(taken.column.tolist(), taken.value.tolist(), strict=True)
        return np.array([common[k] + spell(variables[own[k]], a) for k, a in pairs], object).take(taken.numbers)


class Ranking:
    """Solutions that wait for their turn, cheapest first, and then in the order in which they were added."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.costs = problem, np.zeros(0, np.int64)
        self._places = np.zeros(0, np.int64)  # of each in the store, whose rows stay where they are until it is full
        self._indices, self._totals = np.zeros((0, len(problem.variables)), np.int64), np.zeros(0, object)
        self._stored = 0

    def __len__(self) -> int:
        return len(self.costs)

    def add(self, solutions: Solutions, costs: Array, chosen: Array, most: int) -> None:
        """The `chosen` ones, which rank by `costs`. Only the `most` best of all stay."""
        if not (count := int(np.count_nonzero(chosen))):
            return
        if self._stored + count > len(self._totals):
            room = len(self) + 2 * count
            self._indices = np.pad(self._indices[self._places], [(0, room), (0, 0)])
            self._totals = np.pad(self._totals[self._places], (0, room))
            self._places, self._stored = np.arange(len(self)), len(self)
        new = np.arange(self._stored, self._stored + count)
        self._indices[new], self._totals[new] = solutions.indices[chosen], solutions.totals[chosen]
        costs, self._stored = np.append(self.costs, costs[chosen].astype(np.int64)), self._stored + count
        order = costs.argsort(kind="stable")[:most]
        self.costs, self._places = costs[order], np.append(self._places, new)[order]

    def take(self, most_cost: int) -> Solutions:
        count = self.costs.searchsorted(most_cost, "right")
        taken, self._places, self.costs = self._places[:count], self._places[count:], self.costs[count:]
        return Solutions(self.problem, self._indices[taken], self._totals[taken])
