"""Solving a network through its elimination tree, with tables that grow while the search over them takes long."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from wcspsolve.jit.record import Record
from wcspsolve.scheduling.strategy import PYTHON_STEP, Routine, Staged, Strategy
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.elimination.and_or_worker import Cache, and_or_search
from wcspsolve.strategies.elimination.min_fill import BIT_SCALE, SWEEP_EVERY
from wcspsolve.strategies.elimination.mini_buckets import Plan
from wcspsolve.strategies.elimination.tightening import Tightening, can_tighten
from wcspsolve.strategies.elimination.tree import PseudoTree, build_tree, start_ordering

_ORDERING_WORK = 1 << 22  # of further trials, once there is an order
_HOPELESS_TRIALS = 6
_LONG_ORDERING_WORK = 1 << 27  # past this, one trial of each kind has to do
# An order is of use if its tables have this few cells, or at most that many and far fewer than there are assignments.
_ALWAYS_USEFUL_BITS, _MOST_USEFUL_BITS, _USEFUL_PART_OF_BITS = 36, 48, 0.6
_QUICK_CELLS_PER_STEP, _QUICK_STEPS = 1 << 16, 64  # full elimination is then as quick as planning mini-buckets
_FIRST_CELLS, _GROWTH = 1 << 14, 4  # of a mini-bucket
_WORK_PER_CELL = 4  # of full elimination
_CLUSTER_PARTS = 32, 4  # of a mini-bucket's cells, for a cluster of the first tightening and of the later ones
_FREE_CELLS, _WORK_PER_HELD_CELL = 1 << 21, 512  # tables that only bound are earned, at some 16 MB for each second


class _Attempt(NamedTuple):
    plan: Plan
    work: int  # that a search must have taken without an end, for this to be worth its time and memory
    tightening: Tightening | None = None


class EliminationSearch(Staged):
    """The elimination strategy. Unless it is `insistent`, it gives up on a network that is too wide."""

    lower: int = 0

    def __init__(self, component: Component, insistent: bool) -> None:
        self.network, self.bounds, self.insistent = component.network, component.bounds, insistent
        self.resources = replace(component.resources, remote=None)  # its tables are too large to send
        self._exact_work: float | None = None  # of full elimination, unless that does not fit in memory
        self._python_work = component.python_work
        self._caches: list[Cache] = []
        self._cached_tree: PseudoTree | None = None  # tightening changes what its subproblems cost

    def stages(self) -> Iterator[Strategy]:
        if (tree := (yield from self._find_tree())) is None:
            return
        attempts = self._attempts(tree)
        cells = [tree.cells((*context, x)) for x, context in enumerate(tree.contexts)]
        is_quick = not self.insistent and sum(cells) <= _QUICK_CELLS_PER_STEP * (len(cells) + _QUICK_STEPS)
        exact_work = self._exact_work
        if sum(map(tree.cells, tree.contexts)) > self.resources.memory.table_cells:
            self._exact_work = None
        elif is_quick:
            attempts = iter([_Attempt(Plan(tree, max(cells)), 0)])
        attempt = next(attempts, None)
        while attempt:
            attempt = yield from self._make(attempt, attempts)
            self.stage = None  # free its tables before the next are made
            self._exact_work = exact_work  # the first mini-buckets were not enough, so the width is what counts

    def follow(self, stage: Strategy) -> None:
        """Whichever would end first: full elimination, or the search."""
        exact = self._exact_work and self.work / (self.work + max(self._exact_work - self.work, self.work // 2))
        self.done = max(exact or 0, stage.done or 0) or None

    def credit(self, techniques: dict[str, None], has_closed: bool) -> None:
        """Its proof owes nothing to the others."""
        if has_closed and self.name:
            techniques.clear()
            super().credit(techniques, has_closed)

    def _find_tree(self) -> Generator[Strategy, None, PseudoTree | None]:
        network, all_bits = self.network, float(np.log2(self.network.sizes).sum())
        useful = max(_ALWAYS_USEFUL_BITS, min(_MOST_USEFUL_BITS, _USEFUL_PART_OF_BITS * all_bits))
        most_bits = all_bits + 64 if self.insistent else useful
        ordering = start_ordering(network, self.resources.options.seed, most_bits)
        trials = Routine(self.resources, ordering)
        while ordering.best_bits == int(most_bits * BIT_SCALE):
            hopeless = SWEEP_EVERY if self.work > _LONG_ORDERING_WORK else _HOPELESS_TRIALS
            if ordering.trials > hopeless and self.work > _ORDERING_WORK:
                return None
            yield trials
        end = self.work + _ORDERING_WORK
        while self.work < min(end, 2 ** min(ordering.best_bits // BIT_SCALE, 62)):
            self._exact_work = end + self._python_work + _WORK_PER_CELL * 2 ** (ordering.best_bits / BIT_SCALE)
            yield trials
        self.work += PYTHON_STEP * network.function_count
        return build_tree(network, ordering.best_order.tolist())

    def _attempts(self, tree: PseudoTree) -> Iterator[_Attempt]:
        """Ever stronger ones, as long as they fit in memory. A larger plan keeps the last one's costs at first."""
        for step in count():
            plan = Plan(self._cached_tree or tree, most_cells := _FIRST_CELLS * _GROWTH**step)
            self.work += PYTHON_STEP * len(tree.sizes)
            if (cells := sum(plan.factor_cells)) > self.resources.memory.table_cells:
                yield from [_Attempt(Plan(tree, 1), 0)] if step == 0 else []
                return
            if plan.is_exact:
                yield _Attempt(plan, plan.work)
                return
            is_tightened = step > 0 and can_tighten(tree, self.bounds.upper)
            work = max(plan.work, _WORK_PER_HELD_CELL * (cells - _FREE_CELLS))
            yield from [] if is_tightened and step == 1 else [_Attempt(plan, work)]
            for part in _CLUSTER_PARTS[step > 1 :] if is_tightened else ():
                self.work += 4 * PYTHON_STEP * len(tree.sizes)
                tightening = Tightening(tree, most_cells // part)
                yield _Attempt(plan, work + tightening.work, tightening)

    def _tighten(self, plan: Plan, tightening: Tightening) -> Generator[Strategy, None, Plan]:
        upper, self._cached_tree, self._caches = self.bounds.upper, None, []
        shifting = tightening.new_shifting(upper, self.resources.halt)
        yield from self._finish(shifting)
        self.work += 8 * PYTHON_STEP * len(plan.tree.sizes)
        tightened = Plan(tightening.tightened(shifting, upper), plan.most_cells)
        return tightened if sum(tightened.factor_cells) <= self.resources.memory.table_cells else plan

    def _finish(self, *records: Record) -> Iterator[Strategy]:
        step = Routine(self.resources, *records)
        while not step.is_over:
            yield step

    def _make(self, attempt: _Attempt, later: Iterator[_Attempt]) -> Generator[Strategy, None, _Attempt | None]:
        """Eliminate, then search. Returns the next attempt once the search has taken as long as that one will."""
        plan = (yield from self._tighten(attempt.plan, attempt.tightening)) if attempt.tightening else attempt.plan
        if plan.tree is not self._cached_tree:
            self._cached_tree, self._caches = plan.tree, []
        for records in plan.stages(self.bounds.upper, self.threads, self.resources.halt):
            yield from self._finish(*records)
        self.lower = max(self.lower, min(plan.bound(records[0]), self.bounds.upper))
        kind = "bucket elimination" if plan.is_exact else "AND/OR search with mini-buckets"
        self.name = f"{kind} (width {plan.tree.width})"
        self._caches += [Cache() for _ in range(self.threads - len(self._caches))]
        caches = self._caches[: 1 if plan.is_exact else None]
        search, following = and_or_search(self.resources, self.bounds, plan, records[0], caches, self.lower), None
        while not search.is_over:
            if search.work > (following.work if following else 2 * plan.work):
                if following:
                    return following
                following = next(later, None)
            yield search
        return None
