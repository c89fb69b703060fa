"""One thread's search, and its part of the tree."""

import numpy as np

from wcspsolve.jit.outcomes import PAUSED
from wcspsolve.model.arrays import Array
from wcspsolve.strategies.trie_search.forward_checking import ForwardChecking


class Worker:
    """Its part is a path of values and, at each depth along it, the values that it has still to try there."""

    def __init__(self, search: ForwardChecking, value: Array, untried: Array) -> None:
        self.search, self.outcome = search, PAUSED
        search.depth, search.is_new = len(untried) - 1, 1
        search.value[: len(value)], search.untried[: len(untried)] = value, untried

    @property
    def open_depth(self) -> int:
        """The first above its own where it has values left, or else one past the last."""
        t = self.search
        return int(min(np.flatnonzero(t.untried[: t.depth]), default=t.variable_count))

    def give(self, search: ForwardChecking) -> "Worker":
        """Every other value of those at its open depth."""
        t, depth = self.search, self.open_depth
        values, untried = int(t.untried[depth]), np.zeros(depth + 1, np.int64)
        untried[depth] = sum([1 << a for a in range(values.bit_length()) if values >> a & 1][::2])
        t.untried[depth] ^= untried[depth]
        return Worker(search, t.value[:depth], untried)
