"""Solving a network through its elimination tree, with tables that grow while the search over them takes long."""

from collections.abc import Generator, Iterator
from functools import partial
from itertools import count

import numpy as np

from wcspsolve.errors import InternalError
from wcspsolve.jit.outcomes import EXHAUSTED, FOUND
from wcspsolve.jit.record import Record
from wcspsolve.kernel.searcher import NO_LIMIT
from wcspsolve.parallel.sharing import Job
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.elimination.and_or import AndOr
from wcspsolve.strategies.elimination.and_or_records import Cache, Searches
from wcspsolve.strategies.elimination.min_fill import BIT_SCALE
from wcspsolve.strategies.elimination.mini_buckets import Plan
from wcspsolve.strategies.elimination.tree import Tree, build_tree, start_ordering
from wcspsolve.strategies.strategy import ALONE, LEADING, PYTHON_STEP, TRAILING, Strategy

_ORDERING_WORK = 1 << 22  # of further trials, once there is an order
_DOUBTFUL_TRIALS, _HOPELESS_TRIALS = 1, 6
# An order is of use if its tables have this few cells, or at most that many and far fewer than there are assignments.
_ALWAYS_USEFUL_BITS, _MOST_USEFUL_BITS, _USEFUL_PART_OF_BITS = 36, 48, 0.6
_QUICK_CELLS_PER_STEP, _QUICK_STEPS = 1 << 16, 64  # full elimination is then as quick as planning mini-buckets
_FIRST_CELLS, _GROWTH = 1 << 14, 8  # of a mini-bucket


class TreeSearch(Strategy):
    """Unless it is `insistent`, it gives up on a network that is too wide."""

    def __init__(self, component: Component, insistent: bool) -> None:
        self.component, self.resources = component, component.resources
        self.network, self.bounds = component.network, component.bounds
        self.insistent = insistent
        self.lower: int | None = None  # of the mini-buckets
        self.will_end = False  # whether exact elimination fits in memory
        self.is_short = False  # whether the tables are so few that it should be
        self._seems_wide = False  # it has no order yet, after some trials
        self._threads = 1
        self._caches: list[Cache] = []
        self._script = self._stages()
        self._next: list[Record] = []
        self._outcomes: dict[Record, int] = {}

    def share(self) -> float:
        if self.insistent:
            return ALONE
        if self.is_short:
            return 4 * LEADING
        if self._seems_wide:
            return 4 * TRAILING
        leads = self.lower is None or self.lower >= max(self.bounds.lower, 1)
        share = LEADING if leads else 1 if self.will_end else TRAILING
        return share / 8 if self.component.main.flat.clique_rows else share

    def credit(self, techniques: dict[str, None], has_closed: bool) -> None:
        """Its proof owes nothing to the others."""
        if has_closed and self.name:
            techniques.clear()
            super().credit(techniques, has_closed)

    def jobs(self, threads: int) -> list[Job]:
        self._threads = max(self._threads, threads)
        records, self._next = self._next or next(self._script, []), []
        self.is_over, self._outcomes = not records, {}
        return [partial(self._advance, record) for record in records[:threads]]

    def collect(self) -> None:
        """The stages take in a slice's outcomes when they are next resumed, or now if a search has ended."""
        for record in self._outcomes:
            self.work += record.work
            if isinstance(record, AndOr):
                self.bounds.nodes += record.nodes
                record.nodes = 0
        if any(isinstance(record, AndOr) and self._outcomes[record] in (FOUND, EXHAUSTED) for record in self._outcomes):
            self._next = next(self._script, [])

    def _advance(self, record: Record, work: int, nodes: int | None) -> int:
        if isinstance(record, AndOr):
            record.node_limit = NO_LIMIT if nodes is None else min(nodes, NO_LIMIT)
        record.work = 0
        self._outcomes[record] = outcome = self.resources.kernel(record, work)
        return outcome

    def _stages(self) -> Iterator[list[Record]]:
        """Yields the records that may run in each slice."""
        tree = yield from self._find_tree()
        if tree is None:
            return
        self.will_end = sum(map(tree.cells, tree.contexts)) <= self.resources.memory.table_cells
        plans = self._plans(tree)
        cells = [tree.cells((*context, x)) for x, context in enumerate(tree.contexts)]
        if self.will_end and not self.insistent and sum(cells) <= _QUICK_CELLS_PER_STEP * (len(cells) + _QUICK_STEPS):
            plans, self.is_short = iter([Plan(tree, max(cells))]), True
        plan = next(plans, None)
        while plan:
            plan = yield from self._follow(plan, plans)
            self._outcomes = {}  # free its tables before the next are made

    def _find_tree(self) -> Generator[list[Record], None, Tree | None]:
        network = self.network
        all_bits = float(np.log2(network.sizes).sum())
        useful = max(_ALWAYS_USEFUL_BITS, min(_MOST_USEFUL_BITS, _USEFUL_PART_OF_BITS * all_bits))
        order = yield from self._min_fill(all_bits + 64 if self.insistent else useful)
        self.work += PYTHON_STEP * network.function_count
        return None if order is None else build_tree(network, order)

    def _min_fill(self, most_bits: float) -> Generator[list[Record], None, list[int] | None]:
        """An order, if there is one of fewer than 2 ** most_bits cells."""
        ordering = start_ordering(self.network, self.resources.options.seed, most_bits)
        while ordering.best_bits == int(most_bits * BIT_SCALE):
            if ordering.trials > _HOPELESS_TRIALS and self.work > _ORDERING_WORK:
                return None
            self._seems_wide = ordering.trials > _DOUBTFUL_TRIALS and self.work > 8 * _ORDERING_WORK
            yield [ordering]
        self._seems_wide = False
        end = self.work + _ORDERING_WORK
        while self.work < min(end, 2 ** min(ordering.best_bits // BIT_SCALE, 62)):
            yield [ordering]
        return ordering.best_order.tolist()

    def _plans(self, tree: Tree) -> Iterator[Plan]:
        """Ever stronger ones, as long as they fit in memory."""
        for step in count():
            plan = Plan(tree, _FIRST_CELLS * _GROWTH**step)
            self.work += PYTHON_STEP * len(tree.sizes)
            if sum(plan.factor_cells) > self.resources.memory.table_cells:
                yield from [Plan(tree, 1)] if step == 0 else []
                return
            yield plan
            if plan.is_exact:
                return

    def _follow(self, plan: Plan, plans: Iterator[Plan]) -> Generator[list[Record], None, Plan | None]:
        """Eliminate, then search. Returns the next plan once the search has taken as long as that one will."""
        bounds, tree = self.bounds, plan.tree
        for stage in plan.stages(bounds.upper, self._threads, self.resources.halt):
            elimination = stage[0]
            while stage := [each for each in stage if self._outcomes.get(each) != EXHAUSTED]:
                yield list(stage)
        self.lower = plan.bound(elimination)
        bounds.prove(self.lower)
        kind = "bucket elimination" if plan.is_exact else "AND/OR search with mini-buckets"
        self.name = f"{kind} (width {tree.width})"
        threads = 1 if plan.is_exact else self._threads
        self._caches += [Cache() for _ in range(threads - len(self._caches))]
        searches = Searches(plan, elimination, self.resources.halt)
        parts = dict(zip(searches.divided(threads), self._caches, strict=False))
        start, following = self.work, None
        while parts and bounds.lower < bounds.upper:
            if self.work - start > (following.work if following else 2 * plan.work):
                if following:
                    return following
                following = next(plans, None)
            for t, cache in parts.items():
                t.upper = bounds.upper
                cache.lend(t, self.resources.memory.cache_entries // threads)
            yield list(parts)
            best, ended = (
                min(parts, key=lambda t: t.best_cost),
                [t for t in parts if self._outcomes.get(t) == EXHAUSTED],
            )
            if best.best_cost < bounds.upper:
                yield from self._extract(searches.extraction(best), tree)
            parts = {t: cache for t, cache in parts.items() if t not in ended}
        bounds.prove(bounds.upper)
        return None

    def _extract(self, t: AndOr, tree: Tree) -> Iterator[list[Record]]:
        while self._outcomes.get(t) != FOUND:
            if self._outcomes.get(t) == EXHAUSTED:
                raise InternalError("a solution of the AND/OR search cannot be found again")
            yield [t]
        self.bounds.offer(t.limit.item(0), t.value[1:][np.argsort(tree.variables)])
