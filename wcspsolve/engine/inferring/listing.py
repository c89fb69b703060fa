"""Inference by listing solutions, for what elimination can only relax: a tight bound, or a large global function."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from wcspsolve.engine.enumeration import SOLUTION_WORK, Enumeration
from wcspsolve.engine.rounded_search import RoundedProblem
from wcspsolve.engine.run import Run
from wcspsolve.inference.summation import Mixture, log_sum
from wcspsolve.inference.tasks import Task
from wcspsolve.kernel.core.state import ENUMERATE
from wcspsolve.kernel.searcher import LONGEST_SLICE
from wcspsolve.model.arrays import starts
from wcspsolve.model.rounding import needs_rounding
from wcspsolve.model.variable import Value
from wcspsolve.scheduling.threads import Threads


class ListedSum:
    """The listed solutions' weight. `lower` is that so far of the query's best `values`; with no query, of all."""

    def __init__(self, run: Run, temperature: float, query: Sequence[int]) -> None:
        self.problem, self.temperature, self.query = run.problem, temperature, query
        searched = RoundedProblem(run.problem).coarsest().problem if needs_rounding(run.problem) else run.problem
        self._run = run.subordinate(searched, all=True)
        self.lower, self.mixture = -math.inf, Mixture()
        self.values: list[int] | None = None
        self._weights: defaultdict[tuple[int, ...], float] = defaultdict(lambda: -math.inf)
        self._value_start = starts(run.problem.sizes())

    def run(self, threads: Threads) -> Task[None]:
        enumeration = Enumeration(self._run, threads)
        if enumeration.network.is_infeasible:
            return
        if not enumeration.network.variable_count:
            self._add(enumeration.only_solution().values or [])
        else:
            for solutions in enumeration.batches(enumeration.start(ENUMERATE)):
                if not solutions:
                    yield LONGEST_SLICE
                for _, values in solutions:
                    self._add(values)
                    yield SOLUTION_WORK

    def _add(self, values: list[Value]) -> None:
        if (cost := self.problem.cost(values)) is None:
            return
        weight, indices = -self.problem.sign * float(cost) / self.temperature, self.problem.indices(values)
        chosen = np.zeros(self._value_start[-1])
        chosen[self._value_start[:-1] + np.array(indices, np.int64)] = 1
        self.mixture.add(weight, chosen)
        key = tuple(indices[x] for x in self.query)
        self._weights[key] = log_sum([self._weights[key], weight])
        if self._weights[key] > self.lower:
            self.lower, self.values = self._weights[key], list(key)
