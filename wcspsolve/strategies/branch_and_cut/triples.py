"""Sets of literals of which no three can be true, so that at most two are: the cliques of forbidden triples.

Stated triple by triple, such a set lets each literal be two thirds true, however many it has.
"""

from collections import defaultdict
from collections.abc import Generator
from itertools import permutations

import numpy as np

from wcspsolve.model.arrays import Array
from wcspsolve.presolve.scopes import Scopes

_LONGEST_ROW, _MOST_TRIPLES = 6, 1 << 16  # a longer row is such a set already
_MOST_SEEDS = 200
_VIOLATION = 0.05
_LEAST_SHARE = 1e-6
_BITSET_WORK = 150


class Triples:
    """`groups` have at most two true literals each. `neighbours` has, by literal, those that it excludes by itself."""

    def __init__(self, groups: Scopes, neighbours: list[int]) -> None:
        self.neighbours = neighbours
        self.thirds: defaultdict[int, dict[int, int]] = defaultdict(dict)  # by two literals: those that they exclude
        short = groups.take(np.flatnonzero((groups.arities > 2) & (groups.arities <= _LONGEST_ROW))[:_MOST_TRIPLES])
        for group in short:
            members = sum(1 << literal for literal in group)
            for one, other in permutations(group, 2):
                self.thirds[one][other] = self.thirds[one].get(other, 0) | members
        self.work = 2 * _BITSET_WORK * int(short.arities @ short.arities)

    def violated(self, shares: Array) -> Generator[int, None, list[list[int]]]:
        """From each literal that is partly true, a set grows greedily by the literals' shares."""
        order = np.flatnonzero(shares > _LEAST_SHARE)
        literals = order[(-shares[order]).argsort(kind="stable")].tolist()
        found: dict[frozenset[int], list[int]] = {}
        for seed in [each for each in literals if each in self.thirds][:_MOST_SEEDS]:
            partners = [each for each in literals if each in self.thirds[seed]]
            if len(partners) > 2 and shares[members := self._grown(seed, partners + literals)].sum() > 2 + _VIOLATION:
                found[frozenset(members)] = members
                yield _BITSET_WORK * len(members) ** 2
            yield _BITSET_WORK * len(literals)
        return list(found.values())

    def _grown(self, seed: int, preferred: list[int]) -> list[int]:
        members, candidates = [seed], (1 << len(self.neighbours)) - 1 & ~(3 << (seed & -2))
        for literal in preferred:
            if not candidates:
                break
            if candidates >> literal & 1:
                candidates = self._add(literal, members, candidates)
        while candidates:
            candidates = self._add(candidates.bit_length() - 1, members, candidates)
        return members

    def _add(self, literal: int, members: list[int], candidates: int) -> int:
        """Returns the candidates that no two members leave free to be true. A column is in a set only once."""
        thirds, excluded = self.thirds.get(literal, {}), self.neighbours[literal]
        for other in members:
            if not excluded >> other & 1:
                candidates &= thirds.get(other, 0) | excluded | self.neighbours[other]
        members.append(literal)
        return candidates & ~(3 << (literal & -2))
