"""Weighted regular, and soft regular with the Hamming or the edit distance (Allouche et al., 2012)."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property, partial

import numpy as np

from wcspsolve.functions.builder import Builder
from wcspsolve.functions.chain import COST, FROM, TO, VALUE, add_chain, cheapest_transitions
from wcspsolve.functions.measures import least_by_key, times
from wcspsolve.model.costs import FORBIDDEN
from wcspsolve.model.function import Penalty
from wcspsolve.model.propagated import Automaton
from wcspsolve.runtime.structs import struct


@struct
class WeightedRegular:
    """The cost of the cheapest path that spells the values. The automaton need not be deterministic."""

    scope: Sequence[int]
    initial: Sequence[tuple[int, Penalty]]
    final: Sequence[tuple[int, Penalty]]
    transitions: Sequence[tuple[int, int, int, Penalty]]  # from, value, to, cost

    @property
    def is_hard(self) -> bool:
        return all(row[-1] in (0, math.inf) for row in (*self.initial, *self.final, *self.transitions))

    @cached_property
    def _moves(self) -> dict[int, dict[int, list[tuple[int, int, int, Penalty]]]]:
        """The transitions by value, and then by the state that they leave."""
        moves: dict[int, dict[int, list[tuple[int, int, int, Penalty]]]] = defaultdict(partial(defaultdict, list))
        for row in self.transitions:
            moves[row[1]][row[0]].append(row)
        return moves

    def penalty(self, indices: Sequence[int]) -> Penalty:
        best = least_by_key(self.initial)
        for x in self.scope:
            before, best, moves = best, {}, self._moves.get(indices[x], {})
            for q, spent in before.items():
                for _, _, to, cost in moves.get(q, ()):
                    if spent + cost < best.get(to, math.inf):
                        best[to] = spent + cost
        return min((best[q] + cost for q, cost in self.final if q in best), default=math.inf)

    def decompose(self, builder: Builder) -> None:
        largest = max((builder.sizes[x] for x in self.scope), default=0)
        steps = [row for row in self.transitions if row[VALUE] < largest]
        sources, values, targets, costs = zip(*steps, strict=True) if steps else [()] * 4
        states = sorted({*sources, *targets, *(q for q, _ in (*self.initial, *self.final))})
        initial, final = (
            builder.penalties(least.get(q, math.inf) for q in states)
            for least in map(least_by_key, (self.initial, self.final))
        )
        rows = np.array([sources, values, targets], np.int64).T
        rows[:, [FROM, TO]] = np.searchsorted(np.array(states, np.int64), rows[:, [FROM, TO]])
        transitions = cheapest_transitions(np.c_[rows, builder.penalties(costs)])
        if not builder.monolithic or not self.scope or not states:
            add_chain(builder, self.scope, initial, [transitions] * len(self.scope), final)
            return
        for own, uses in ((initial, 1), (final, 1), (transitions[:, COST], len(self.scope))):
            least = int(own.min(initial=0))
            builder.add_constant(least * uses)
            own[own != FORBIDDEN] -= least
            own[:] = builder.in_problem_decimals(own)
        builder.propagate(Automaton(scope := builder.distinct(self.scope), initial, final, transitions))
        builder.chains.append(scope)


@struct
class SoftRegular:
    """`weight` times the fewest substitutions, and with `edit` insertions and deletions, that give an accepted word."""

    scope: Sequence[int]
    initial: Sequence[int]
    final: Sequence[int]
    transitions: Sequence[tuple[int, int, int]]
    weight: Penalty
    edit: bool

    @property
    def is_hard(self) -> bool:
        return self.weight == math.inf

    def penalty(self, indices: Sequence[int]) -> Penalty:
        edits = self._after_insertions(dict.fromkeys(self.initial, 0))
        for x in self.scope:
            moves = [(to, edits[q] + (value != indices[x])) for q, value, to in self.transitions if q in edits]
            deletions = [(q, count + 1) for q, count in edits.items() if self.edit]
            edits = self._after_insertions(least_by_key(moves + deletions))
        fewest = min((edits[q] for q in self.final if q in edits), default=None)
        return math.inf if fewest is None else times(self.weight, int(fewest))

    def decompose(self, builder: Builder) -> None:
        """A weighted automaton whose every step reads one value and then makes any number of insertions."""
        values = range(max((builder.sizes[x] for x in self.scope), default=0))
        exact = set(self.transitions)
        pairs = {(q, to) for q, _, to in exact}
        states = {*self.initial, *(q for pair in pairs for q in pair)}
        builder.reserve(20 * len(values) * (len(states) ** 2 if self.edit else len(pairs)))
        closure = {q: self._after_insertions({q: 0}) for q in states}
        steps = [(q, a, to, int((q, a, to) not in exact)) for q, to in pairs for a in values]
        steps += [(q, a, q, 1) for q in states for a in values if self.edit]
        edits: dict[tuple[int, int, int], Penalty] = {}
        for q, a, middle, count in steps:
            builder.raise_if_stopped()
            for to, insertions in closure[middle].items():
                edits[q, a, to] = min(edits.get((q, a, to), math.inf), count + insertions)
        start = self._after_insertions(dict.fromkeys(self.initial, 0))
        WeightedRegular(
            self.scope,
            [(q, times(self.weight, int(count))) for q, count in start.items()],
            [(q, 0) for q in self.final],
            [(*step, times(self.weight, int(count))) for step, count in edits.items()],
        ).decompose(builder)

    def _after_insertions(self, edits: Mapping[int, Penalty]) -> Mapping[int, Penalty]:
        while self.edit:
            further = least_by_key(
                [*edits.items(), *((to, edits[q] + 1) for q, _, to in self.transitions if q in edits)]
            )
            if further == edits:
                break
            edits = further
        return edits
