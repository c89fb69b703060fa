"""Costs of how often each value is taken: all-different, global cardinality, and same.

Decomposed value by value they would miss even the pigeonhole principle, so where the costs are convex they go to the
flow propagator.
"""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from wcspsolve.functions.builder import Builder
from wcspsolve.functions.linear import Sum
from wcspsolve.functions.measures import Measure, times
from wcspsolve.model.arrays import Array
from wcspsolve.model.costs import FORBIDDEN
from wcspsolve.model.function import Penalty
from wcspsolve.model.propagated import Flow


@dataclass(frozen=True, eq=False)
class Cardinality:
    """Each label costs its measures of how many variables take it. A label without any costs `others`, if given."""

    scope: Sequence[int]
    labels: Sequence[Array]  # by variable and value index
    measures: Mapping[int, Sequence[Measure]]
    others: Measure | None = None

    @property
    def is_hard(self) -> bool:
        return all(measure.is_hard for measure in sum(map(list, self.measures.values()), [self.others or Measure()]))

    def penalty(self, indices: Sequence[int]) -> Penalty:
        counts = Counter(int(labels[indices[x]]) for x, labels in zip(self.scope, self.labels, strict=True))
        return sum(measure(counts[label]) for label in {*counts, *self.measures} for measure in self._of(label))

    def decompose(self, builder: Builder) -> None:
        every = np.unique(np.concatenate([*self.labels, list(self.measures)]).astype(np.int64))
        measures = [self._of(label) for label in every.tolist()]
        if self.scope and all(measure.power > 0 or measure.is_hard for group in measures for measure in group):
            costs = [lambda n, group=group: sum(measure(n) for measure in group) for group in map(tuple, measures)]
            add_flow(builder, self.scope, [every.searchsorted(labels) for labels in self.labels], costs, measures)
            return
        for label, group in zip(every.tolist(), measures, strict=True):
            for measure in group:
                Sum(self.scope, [labels == label for labels in self.labels], measure).decompose(builder)

    def _of(self, label: int) -> Sequence[Measure]:
        return self.measures.get(label, [self.others] if self.others else [])


def add_flow(
    builder: Builder,
    scope: Sequence[int],
    columns: Sequence[Array],
    costs: Sequence[Callable[[int], Penalty]],
    keys: Sequence[Sequence[object]],
) -> None:
    """Each column has a convex cost of its count. Columns with equal keys have equal costs."""
    builder.reserve(len(costs) * (len(scope) + 1))
    rows: dict[tuple[object, ...], Array] = {}
    gains: dict[tuple[object, ...], Penalty] = {}  # the propagator takes no negative costs
    for cost, key in zip(costs, map(tuple, keys), strict=True):
        if key not in rows:
            row = list(map(cost, range(len(scope) + 1)))
            gains[key] = min(0, *row)
            rows[key] = builder.in_problem_decimals(builder.penalties(penalty - gains[key] for penalty in row))
    builder.add_constant(sum(gains[tuple(key)] for key in keys))
    table = np.array([rows[tuple(key)] for key in keys])
    if (table == FORBIDDEN).all(1).any():
        builder.add_constant(math.inf)
    else:
        builder.propagated.append(Flow(builder.distinct(scope), columns, table))


@dataclass(frozen=True)
class EqualPairs:
    """`weight` for each pair of variables with the same value: as a flow, or as one binary function per pair."""

    scope: Sequence[int]
    weight: Penalty
    as_binary: bool

    @property
    def is_hard(self) -> bool:
        return self.weight == math.inf

    def penalty(self, indices: Sequence[int]) -> Penalty:
        return times(self.weight, sum(indices[x] == indices[y] for x, y in combinations(self.scope, 2)))

    def decompose(self, builder: Builder) -> None:
        sizes = [builder.sizes[x] for x in self.scope]
        if not self.as_binary and sizes:
            costs = [lambda n: times(self.weight, math.comb(n, 2))] * max(sizes)
            add_flow(builder, self.scope, list(map(np.arange, sizes)), costs, [()] * len(costs))
            return
        (cost,) = builder.penalties([self.weight])
        relations = {size: builder.relation(np.arange(size).repeat(2).reshape(-1, 2), cost, 0) for size in set(sizes)}
        for pair in combinations(self.scope, 2):
            builder.add(pair, relations[min(builder.sizes[x] for x in pair)])


@dataclass(frozen=True)
class Reassignments:
    """`weight` for each variable that must change for the counts to lie within their bounds.

    That is the larger of the total shortage and the total excess, provided the lower bounds can all be met.
    """

    scope: Sequence[int]
    bounds: Mapping[int, tuple[int, int]]
    weight: Penalty

    @property
    def is_hard(self) -> bool:
        return self.weight == math.inf

    def penalty(self, indices: Sequence[int]) -> Penalty:
        counts = Counter(indices[x] for x in self.scope)
        shortage = sum(max(0, low - counts[value]) for value, (low, _) in self.bounds.items())
        excess = sum(max(0, counts[value] - high) for value, (_, high) in self.bounds.items())
        return times(self.weight, max(shortage, excess))

    def decompose(self, builder: Builder) -> None:
        """A hidden copy of the variables keeps the bounds, and pays where it differs. Label -1 is any other value."""
        measures = {value: [Measure(low, high)] for value, (low, high) in self.bounds.items()}
        domains = [np.arange(builder.sizes[x]) for x in self.scope]
        if self.is_hard:
            Cardinality(self.scope, domains, measures).decompose(builder)
            return
        labels = np.array([*self.bounds, -1])
        copies = [builder.hidden(len(labels)) for _ in self.scope]
        (cost,) = builder.penalties([self.weight])
        for x, copy, domain in zip(self.scope, copies, domains, strict=True):
            builder.reserve(len(domain) * len(labels))
            builder.add_dense((x, copy), cost * (np.where(np.isin(domain, labels), domain, -1)[:, None] != labels))
        Cardinality(copies, [labels] * len(copies), measures).decompose(builder)


@dataclass(frozen=True)
class Same:
    """For each value, a measure of how much more often the first list takes it than the second."""

    first: Sequence[int]
    second: Sequence[int]
    measure: Measure

    @property
    def is_hard(self) -> bool:
        return self.measure.is_hard

    def penalty(self, indices: Sequence[int]) -> Penalty:
        ones, others = (Counter(indices[x] for x in half) for half in (self.first, self.second))
        return sum(self.measure(ones[value] - others[value]) for value in {*ones, *others})

    def decompose(self, builder: Builder) -> None:
        signed = [
            (x, sign)
            for pair in zip(self.first, self.second, strict=True)
            for x, sign in zip(pair, (1, -1), strict=True)
        ]
        for value in range(max((builder.sizes[x] for x, _ in signed), default=0)):
            terms = [sign * (np.arange(builder.sizes[x]) == value) for x, sign in signed]
            Sum([x for x, _ in signed], terms, self.measure).decompose(builder)
