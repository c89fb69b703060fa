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
