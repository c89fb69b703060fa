"""Solving a network through its elimination tree, with tables that grow while the search over them takes long."""

import math
from collections.abc import Generator, Iterator
from itertools import count

import numpy as np

from wcspsolve.engine.searcher import NO_LIMIT
from wcspsolve.engine.strategy import PYTHON_STEP, Bounds, Job, Means, Strategy
from wcspsolve.engine.structure.joining import fewest_nodes_order
from wcspsolve.engine.structure.mini_buckets import Plan
from wcspsolve.engine.structure.tree import Tree, build_tree, start_ordering
from wcspsolve.kernel.record import Record
from wcspsolve.kernel.state import EXHAUSTED, FOUND, PAUSED
from wcspsolve.kernel.structure.and_or import AndOr
from wcspsolve.kernel.structure.buckets import Elimination
from wcspsolve.kernel.structure.min_fill import BIT_SCALE
from wcspsolve.presolve.network import Network

_ORDERING_WORK = 1 << 22  # of further trials, once there is an order
_HOPELESS_TRIALS = 6
# An order is of use if its tables have this few cells, or at most that many and far fewer than there are assignments.
_ALWAYS_USEFUL_BITS, _MOST_USEFUL_BITS, _USEFUL_PART_OF_BITS = 36, 48, 0.6
_NODE_BITS, _MOST_NODES = 8, 1e9  # a node of the search takes as long as 2 ** 8 cells
_FIRST_CELLS, _GROWTH = 1 << 14, 8  # of a mini-bucket
_FIRST_CACHE_ENTRIES = 1 << 14


class Decomposing(Strategy):
    """Unless it is `insistent`, it gives up on a network that is too wide."""

    def __init__(self, means: Means, network: Network, variables: list[int], bounds: Bounds, insistent: bool) -> None:
        self.means, self.network, self.variables, self.bounds = means, network, variables, bounds
        self.insistent = insistent
        self.description: str | None = None
        self.finished = False
        self.lower: int | None = None  # of the mini-buckets
        self.will_end = False  # whether exact elimination fits in memory
        self.is_short = False  # whether the tables are so tight that the search should be
        self._outcome = PAUSED
        self._cache = np.zeros(2, np.int64)
        self._script = self._stages()
        self._record: Record | None = None

    def jobs(self, threads: int) -> list[Job]:
        self._record = next(self._script, None)
        self.finished = self._record is None
        return [] if self.finished else [self._advance]

    def collect(self) -> None:
        """The stages take in each slice's outcome when they are next resumed, unless it ends the search."""
        if isinstance(self._record, AndOr) and self._outcome in (FOUND, EXHAUSTED):
            self.jobs(1)

    def _advance(self, work: int, nodes: int | None) -> int:
        record = self._record
        assert record is not None
        if searching := isinstance(record, AndOr):
            record.node_limit = NO_LIMIT if nodes is None else min(nodes, NO_LIMIT)
        record.work = 0
        self._outcome = self.means.kernel(record, work)
        self.work += record.work
        if searching:
            self.bounds.nodes += record.nodes
            record.nodes = 0
        return self._outcome

    def _stages(self) -> Iterator[Record]:
        """Yields the record to run for each slice."""
        tree = yield from self._find_tree()
        if tree is None:
            return
        self.will_end = sum(map(tree.cells, tree.contexts)) <= self.means.memory.table_cells
        plans = self._plans(tree)
        plan = next(plans, None)
        while plan:
            elimination = plan.elimination(self.bounds.upper)
            yield elimination
            while self._outcome != EXHAUSTED:
                yield elimination
            self.lower = plan.bound(elimination)
            self.bounds.prove(self.lower)
            kind = "bucket elimination" if plan.is_exact else "AND/OR search with mini-buckets"
            self.description = f"{kind} (width {tree.width})"
            plan = yield from self._search(plan, elimination, plans)
            del elimination
            self._record = None

    def _find_tree(self) -> Generator[Record, None, Tree | None]:
        network = self.network
        all_bits = sum(math.log2(len(costs)) for costs in network.unary.values())
        useful = max(_ALWAYS_USEFUL_BITS, min(_MOST_USEFUL_BITS, _USEFUL_PART_OF_BITS * all_bits))
        order, bits = yield from self._min_fill(all_bits + 64 if self.insistent else useful)
        if (joined := fewest_nodes_order(network)) and joined[1] < min(2 ** min(bits - _NODE_BITS, 62), _MOST_NODES):
            order, self.is_short = joined[0], True
        self.work += PYTHON_STEP * len(network.functions)
        return None if order is None else build_tree(network, order)

    def _min_fill(self, most_bits: float) -> Generator[Record, None, tuple[list[int] | None, float]]:
        """An order, if there is one of fewer than 2 ** most_bits cells, and the logarithm of their number."""
        ordering = start_ordering(self.network, self.means.options.seed, most_bits)
        while ordering.best_bits == int(most_bits * BIT_SCALE):
            if ordering.trials > _HOPELESS_TRIALS and self.work > _ORDERING_WORK:
                return None, math.inf
            yield ordering
        end = self.work + _ORDERING_WORK
        while self.work < min(end, 2 ** min(ordering.best_bits // BIT_SCALE, 62)):
            yield ordering
        variables = list(self.network.unary)
        return [variables[i] for i in ordering.best_order.tolist()], ordering.best_bits / BIT_SCALE

    def _plans(self, tree: Tree) -> Iterator[Plan]:
        """Ever stronger ones, as long as they fit in memory."""
        for step in count():
            plan = Plan(tree, _FIRST_CELLS * _GROWTH**step)
            self.work += PYTHON_STEP * len(tree.sizes)
            if sum(plan.factor_cells) > self.means.memory.table_cells:
                yield from [Plan(tree, 1)] if step == 0 else []
                return
            yield plan
            if plan.is_exact:
                return

    def _search(self, plan: Plan, done: Elimination, plans: Iterator[Plan]) -> Generator[Record, None, Plan | None]:
        """Returns the next plan once this search has taken as long as that one will."""
        bounds, tree, start = self.bounds, plan.tree, self.work
        t = plan.search(done, self._cache)
        t.limit[0] = bounds.upper
        following: Plan | None = None
        while bounds.lower < bounds.upper:
            if t.top == 0 and self.work - start > (following.work if following else 2 * plan.work):
                if following:
                    return following
                following = next(plans, None)
            if t.top == 0 and bounds.upper < t.limit[0]:
                t.limit[0], t.variable = bounds.upper, -1
            self._grow_cache(t)
            yield t
            if self._outcome == FOUND and t.limit[0] < bounds.upper:
                values = dict(zip(tree.variables, t.value[1:].tolist(), strict=True))
                bounds.upper, bounds.solution = t.limit.item(0), [values[x] for x in self.variables]
            if t.top > 0 or self._outcome == EXHAUSTED:
                self.lower = t.limit.item(0)
                bounds.prove(self.lower)
        return None

    def _grow_cache(self, t: AndOr) -> None:
        """A copy after the original leaves every entry where a longer mask looks for it."""
        entries = len(self._cache) // 2
        while entries < max(_FIRST_CACHE_ENTRIES, 2 * t.stored) and 2 * entries <= self.means.memory.cache_entries:
            entries *= 2
        if 2 * entries > len(self._cache):
            t.cache = self._cache = np.tile(self._cache, 2 * entries // len(self._cache))
            t.cache_mask = entries - 1
