"""The search tree of a conflict graph, divided among threads by the last vertex of the set."""

import numpy as np

from wcspsolve.jit.outcomes import EXHAUSTED, FOUND, PAUSED
from wcspsolve.jit.record import zeroed
from wcspsolve.model.arrays import Array
from wcspsolve.parallel.sharing import Resources
from wcspsolve.strategies.conflict_graph.bit_graph import WORD_BITS
from wcspsolve.strategies.conflict_graph.branch_and_bound import SetSearch
from wcspsolve.strategies.conflict_graph.graph import ConflictGraph

_WORK_PER_CALL = 1 << 13  # what Python does around the kernel
_NO_LIMIT = 1 << 62
_ESTIMATED_DEPTH = 8  # deeper branches are too small a part to count


class Tree:
    """It looks for sets that weigh more than `best`, which the caller may raise between slices."""

    def __init__(self, graph: ConflictGraph, resources: Resources) -> None:
        self.graph, self.bits, self.resources = graph, graph.as_bits(), resources
        self.best = -1
        self.found: list[Array] = []  # solutions, for the caller to take
        self.searches: list[SetSearch] = []
        self.roots = list(range(self.bits.count))  # the last vertices that no search has taken yet
        self._taken: dict[SetSearch, int] = {}  # the root that each took last

    @property
    def is_exhausted(self) -> bool:
        return not self.roots and all(s.depth < 0 for s in self.searches)

    @property
    def unfinished_roots(self) -> list[int]:
        return sorted(self.roots + [v for s, v in self._taken.items() if s.depth >= 0])

    @property
    def part_done(self) -> float:
        """An estimate, which takes the branches of a node to be of one size."""
        done = float(self.bits.count - len(self.roots))
        for s in self.searches:
            part, width = 1.0, self.bits.width
            done -= s.depth >= 0
            for depth in range(1, min(s.depth, _ESTIMATED_DEPTH)):
                left = int.from_bytes(s.branches[depth * width : (depth + 1) * width].tobytes()).bit_count()
                part /= s.branch_count.item(depth)
                done += part * (s.branch_count.item(depth) - left - 1)
        return done / self.bits.count

    def take_searches(self, threads: int) -> list[SetSearch]:
        """Those under way come first."""
        count, width = self.bits.count + 1, self.bits.width
        sets = 4 * count * width * 8  # bytes
        while len(self.searches) < min(threads, 1 + self.resources.memory.thread_bytes // sets):
            arrays = zeroed(
                (count, "total chosen branch_count residue spare spare_before open_classes unit_class involved"),
                (count * width, "candidates branches classes killed"),
                (width, "uncovered alive to_explain"),
            )
            halt, is_chosen = self.resources.halt, np.zeros(count, np.int8)
            self.searches.append(SetSearch(graph=self.bits, halt=halt, depth=-1, is_chosen=is_chosen, **arrays))
        return sorted(self.searches, key=lambda s: s.depth < 0)[:threads]

    def advance(self, s: SetSearch, work: int, nodes: int | None) -> int:
        """A job."""
        end, s.node_limit = s.work + work, _NO_LIMIT if nodes is None else s.nodes + nodes
        while s.work < end and (s.depth >= 0 or self._begin(s)):
            s.best = max(s.best, self.best)
            outcome = self.resources.kernel(s, end - s.work)
            s.work += _WORK_PER_CALL
            if outcome == FOUND:
                s.best = s.total.item(s.depth)
                self.found.append(self.graph.solution(s.chosen[: s.depth]))
            elif outcome != EXHAUSTED:
                return outcome
        return PAUSED

    def _begin(self, s: SetSearch) -> bool:
        """Give a search the next root as its only branch, with the vertices before it as candidates."""
        try:
            v = self.roots.pop()
        except IndexError:  # asking first would race with the other threads
            return False
        self._taken[s] = v
        width, word, bit = self.bits.width, v // WORD_BITS, self.bits.bit[v]
        s.candidates[:width] = s.branches[:width] = s.depth = 0
        s.candidates[:word], s.candidates[word], s.branches[word] = -1, (1 << v % WORD_BITS) - 1, bit
        return True
