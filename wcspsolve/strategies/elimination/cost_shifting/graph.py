"""A join graph: clusters of bounded size that hold all functions, made as mini-buckets are (Mateescu et al., 2010).

The order is chosen on the way, by the size of the buckets as earlier splits have left them. So the time does not depend
on the network's width.
"""

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from wcspsolve.presolve.functions import Scope
from wcspsolve.strategies.elimination.tree import partition

_MOST_SCORED_FACTORS = 128  # a hub with more goes last, as it would be scored again after each of its neighbours


class _Factor(NamedTuple):
    """A function or a message that waits for its bucket."""

    scope: Scope
    source: int  # the function's number, or the cluster that has sent the message
    is_message: bool


class JoinGraph:
    """Its clusters have at most `most_cells`, unless one function has more. It is complete once `build` has ended."""

    def __init__(self, sizes: Sequence[int], scopes: Iterable[Scope], most_cells: int) -> None:
        self.sizes, self.most_cells = sizes, most_cells
        self.clusters: list[Scope] = []
        self.functions: list[list[int]] = []  # by cluster
        self.edges: dict[tuple[int, int], Scope] = {}  # by two clusters, the lesser first: the variables of both
        self.is_exact = True  # no bucket was split, so the graph is a tree
        self._waiting: list[dict[_Factor, None]] = [{} for _ in sizes]  # by variable
        for f, scope in enumerate(scopes):
            self._post(_Factor(scope, f, False))

    def cells(self, scope: Iterable[int]) -> int:
        return math.prod([self.sizes[x] for x in scope])

    def build(self) -> Iterator[int]:
        """Yields, for each variable, how many scores it has changed."""
        scores = [self._score(x) for x in range(len(self.sizes))]
        queue = sorted((score, x) for x, score in enumerate(scores))
        while queue:
            score, x = heapq.heappop(queue)
            if score == scores[x] and self._waiting[x]:
                neighbours = self.eliminate(x)
                for y in neighbours:
                    if scores[y] != (score := self._score(y)):
                        scores[y] = score
                        heapq.heappush(queue, (score, y))
                yield len(neighbours)

    def _score(self, x: int) -> float:
        if len(self._waiting[x]) > _MOST_SCORED_FACTORS:
            return math.inf
        return self.cells(set().union(*[factor.scope for factor in self._waiting[x]]))

    def _post(self, factor: _Factor) -> None:
        for x in factor.scope:
            self._waiting[x][factor] = None

    def eliminate(self, x: int) -> set[int]:
        """Returns its neighbours."""
        bucket, siblings = list(self._waiting[x]), list[int]()
        for factor in bucket:
            for y in factor.scope:
                del self._waiting[y][factor]
        for scope, members in partition([factor.scope for factor in bucket], self.sizes, self.most_cells):
            cluster = self._gather(scope, [bucket[i] for i in members])
            if siblings:
                self.is_exact = False
                self._join(cluster, max(siblings, key=lambda other: self.cells(self._shared(cluster, other))))
            siblings.append(cluster)
            self._post(_Factor(tuple([y for y in scope if y != x]), cluster, True))
        return {y for factor in bucket for y in factor.scope} - {x}

    def _gather(self, scope: Scope, factors: list[_Factor]) -> int:
        """The cluster of a mini-bucket. That of a message will do, if the others add no variable to it."""
        hosts = (each.source for each in factors if each.is_message and set(scope).issubset(self.clusters[each.source]))
        if (cluster := next(hosts, len(self.clusters))) == len(self.clusters):
            self.clusters.append(scope)
            self.functions.append([])
        for factor in factors:
            if factor.is_message:
                self._join(cluster, factor.source)
            else:
                self.functions[cluster].append(factor.source)
        return cluster

    def _shared(self, one: int, other: int) -> Scope:
        return tuple(sorted(set(self.clusters[one]).intersection(self.clusters[other])))

    def _join(self, one: int, other: int) -> None:
        if one != other:
            self.edges[min(one, other), max(one, other)] = self._shared(one, other)
