"""One branch and bound search: a kernel state, and the Python that allocates for it."""

import numpy as np

from wcspsolve.engine.flatten import FlatNetwork
from wcspsolve.engine.initial_state import PATH_ARRAYS, initial_state, kernel_bound
from wcspsolve.engine.native import Kernel
from wcspsolve.engine.options import Options
from wcspsolve.kernel.state import EXHAUSTED, GROW

LONGEST_SLICE = 1 << 25  # of work; some tens of milliseconds
_NO_LIMIT = 2**62
_MOST_PATH_ENTRIES = 1 << 22  # about 170 MB of open nodes; past it, dives run to their end


class Searcher:
    """Seeks assignments of a flat network that cost less than `upper`, a slice of work at a time."""

    def __init__(self, kernel: Kernel, flat: FlatNetwork, options: Options, upper: int) -> None:
        self.kernel = kernel
        self.flat = flat
        self.state = initial_state(flat, options, upper)
        self.exhausted = False
        self._make_room()

    @property
    def upper(self) -> int:
        return self._whole(self.state.upper)

    @property
    def solution_cost(self) -> int:
        return self._whole(self.state.solution_cost)

    def tighten(self, upper: int) -> None:
        self.state.upper = min(self.state.upper, kernel_bound(self.flat, upper))

    def advance(self, work: int, nodes: int | None = None) -> int:
        """Run for about this much work and at most this many nodes. Returns why the kernel stopped."""
        s = self.state
        s.node_limit = _NO_LIMIT if nodes is None else min(s.nodes + nodes, _NO_LIMIT)
        end = s.work + work
        while (outcome := self.kernel(s, end - s.work)) == GROW:
            self._make_room()
        self.exhausted = outcome == EXHAUSTED
        return outcome

    def proved_bound(self) -> int:
        """No assignment costs less, other than solutions already found."""
        s = self.state
        if self.exhausted:
            return self.upper
        untried = s.level_bound[: s.depth][s.level_open[: s.depth] != 0]
        shelved = s.open_bound[: min(s.open_count, 1)]
        return self._whole(min([s.upper, max(s.node_bound, s.lower), *untried[:1].tolist(), *shelved.tolist()]))

    def learn_from(self, other: "Searcher") -> None:
        self.state.weight[:] = other.state.weight
        self.state.total_weight[:] = other.state.total_weight

    def _whole(self, cost: int) -> int:
        return -(-cost // self.flat.unit)

    def _make_room(self) -> None:
        """Each limit leaves room for the most that the kernel writes between two checks of it."""
        s = self.state
        s.trail_limit = self._reserve(("trail",), s.trail_top, 3 * len(s.reversible) + 8)
        s.arena_limit = self._reserve(("live_bits", "live_word"), s.arena_top, int(s.table_words.max(initial=0)) + 1)
        if s.path_count > _MOST_PATH_ENTRIES:
            s.use_best_first, s.path_limit = 0, _NO_LIMIT
        else:
            s.path_limit = self._reserve(PATH_ARRAYS, s.path_count, 2 * len(s.level_open))

    def _reserve(self, names: tuple[str, ...], used: int, margin: int) -> int:
        """Pages that are never written take no memory."""
        s = self.state
        if len(getattr(s, names[0])) < used + used // 2 + margin:
            for name in names:
                larger = np.empty(2 * (used + margin), np.int64)
                larger[:used] = getattr(s, name)[:used]
                setattr(s, name, larger)
        return len(getattr(s, names[0])) - margin
