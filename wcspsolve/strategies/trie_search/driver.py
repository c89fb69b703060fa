"""Rounds of trie search under rising upper bounds, each chosen so that the round should be several times the last.

Sampling tells the work of a round before it is begun, mostly to within a factor of two. It also chooses among orders of
the variables, and says how much of the job is done.
"""

import threading
from collections.abc import Iterator
from functools import partial

import numpy as np

from wcspsolve.scheduling.saving import Saved, require
from wcspsolve.scheduling.strategy import PYTHON_STEP, Calls, Staged, Strategy
from wcspsolve.scheduling.tree import Tree
from wcspsolve.scheduling.workers import Subproblem
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.trie_search.forward_checking import BLOCK
from wcspsolve.strategies.trie_search.join_order import join_order
from wcspsolve.strategies.trie_search.sampling import new_sample
from wcspsolve.strategies.trie_search.tries import CELL_BYTES, Tries, as_relations, building_work, most_cells
from wcspsolve.strategies.trie_search.worker import EVERY_VALUE, TrieWorker

_LEAST_SAMPLE, _SAMPLE, _WORK_PER_SAMPLED = 4, BLOCK, 1 << 14  # nodes of each depth, as the work so far pays for them
_FIRST_ROUND, _GROWTH = 1 << 24, 8
_LAST_ROUND_LEEWAY = 4  # a round under the best solution's cost may be so many times longer, as it ends the proof
_ORDERING_PART = 12  # of a round's expected work, that may go to trying other orders
_MOST_FAILURES = 12  # orders in a row that are no better; the beam search then has little more to offer
_FIRST_BEAM, _BEAM = 32, 96
_EVEN_SHARES = (2, 1, 4)  # for each order in turn: a tuple counts as cheap up to so many of them of the bound
_FEWEST_UNITS = 1 << 12  # tries that round their costs are made again once the upper bound has fewer of their units
_LOW_BOUND = 8  # as a part of the upper one
_MOST_TIES = 256  # assignments that only rounding made look better, after which it gives up


class TrieSearch(Staged):
    """The strategy that searches the tries in rounds, under rising upper bounds."""

    name, lower = "trie search", 0
    counters = ("upper", "_orders", "_searched", "_expected")

    def __init__(self, component: Component, is_made_for: bool = True) -> None:
        self.component, self._is_made_for = component, is_made_for
        self.bounds, self.network, self.resources = component.bounds, component.network, component.resources
        self.functions, self._building_work = list(as_relations(self.network)), building_work(self.network)
        self._build = partial(Tries, self.network, self.functions, raise_if_stopped=self._raise_if_stopped)
        self._thread = threading.current_thread()
        self.round: Tree | None = None
        self.upper = self.bounds.upper  # of the round
        self._orders = self._ties = 0  # so far
        self._searched = 0  # the work of the earlier rounds
        self._expected = self._expected_of_proof = 0  # of this round, and of one under the best solution's cost

    def stages(self) -> Iterator[Strategy | None]:
        """A round is dropped once others have made it useless."""
        if not self.round:
            self.tries = self._new_tries()
        while self._ties <= _MOST_TIES:
            if not self.round:
                yield from self._plan_round()
            tree = self.round = self.round or self._new_round()
            while self.bounds.lower < tree.upper and not self._is_too_coarse() and self._ties_in(tree) <= _MOST_TIES:
                if self.bounds.upper < self.upper:
                    self.upper = self.bounds.upper
                    self._expected = tree.work + self._estimate(self.tries, self.upper)
                yield tree
            tree.abandon()
            self.round, self._searched, self._ties = None, self._searched + tree.work, self._ties_in(tree)

    def collect(self) -> None:
        """A round that has overrun is taken to be half done."""
        super().collect()
        spent = self.round.work if self.round else 0
        left = max(self._expected - spent, spent * (spent > self._expected))
        if self.upper < self.bounds.upper:
            left += _GROWTH * self._expected if self._may_meet_optimum else self._expected_of_proof
        self.done = self.work / (self.work + left + 1)

    def saved(self) -> Saved:
        if not self.round:
            return {}
        return super().saved() | self.round.saved() | {"order": self.tries.order, "scale": np.array([self.tries.upper])}

    def resume(self, saved: Saved) -> None:
        super().resume(saved)
        order, scale = saved["order"], saved["scale"].item()
        require(sorted(order.tolist()) == list(range(self.network.variable_count)) and 0 < self.upper <= scale)
        self.tries = self._build(order, scale)
        self.round = self._new_round()
        self.round.resume(saved)

    @property
    def _may_meet_optimum(self) -> bool:
        """Whether the next round may end the job, as the optimum may lie far under the best solution's cost."""
        return self._is_made_for and _LOW_BOUND * (self.component.main.root_bound or 0) < self.bounds.upper

    def _raise_if_stopped(self) -> None:
        """Only the scheduler's thread may ask, as that calls the user's functions."""
        if threading.current_thread() is self._thread:
            self.resources.runner.raise_if_stopped()

    def _ties_in(self, tree: Tree) -> int:
        return self._ties + sum(worker.ties for worker in tree.workers if isinstance(worker, TrieWorker))

    def _is_too_coarse(self) -> bool:
        return self.tries.unit > 1 and self.bounds.upper < _FEWEST_UNITS * self.tries.unit

    def _new_round(self) -> Tree:
        new_worker = partial(TrieWorker, self.network, self.tries)
        tree = Tree(self.name, self.resources, self.bounds, new_worker, [Subproblem(EVERY_VALUE)])
        tree.upper = self.upper
        return tree

    def _plan_round(self) -> Iterator[Strategy]:
        """Further orders are tried, one by each thread, while they may pay."""
        self._choose_upper()
        failures, room = 0, self.resources.memory.strategy_bytes // (CELL_BYTES * most_cells(self.network))
        while failures < _MOST_FAILURES and _ORDERING_PART * self._orders * self._building_work < self._expected:
            upper, calls = self.bounds.upper, Calls(self._new_tries, max(min(self.threads, int(room)), 1))
            failures += calls.count
            while not calls.is_over:
                yield calls
            if self.bounds.upper < upper or self.bounds.lower >= self.upper:
                self._choose_upper()
            for other in calls.results:
                if (expected := self._estimate(other, self.upper)) < self._expected:
                    self.tries, self._expected, failures = other, expected, 0

    def _choose_upper(self) -> None:
        """By bisection, the highest whose round stays within the budget, but at least one that raises the bound."""
        if self._is_too_coarse():
            self.tries = self._build(self.tries.order, self.bounds.upper)
        budget, unit = max(_FIRST_ROUND, _GROWTH * self._searched), self.tries.unit
        low, high = self.bounds.lower // unit + 1, self.tries.limit(self.bounds.upper)
        self.upper, self._expected = self.bounds.upper, self._estimate(self.tries, self.bounds.upper)
        self._expected_of_proof = self._expected
        if self._expected <= _LAST_ROUND_LEEWAY * budget or low >= high:
            return
        expected = self._estimate(self.tries, low * unit)
        while high - low > 1 and 2 * expected < budget:
            middle = (low + high) // 2
            if (work := self._estimate(self.tries, middle * unit)) <= budget:
                low, expected = middle, work
            else:
                high = middle
        if self._expected > _LAST_ROUND_LEEWAY * expected:
            self.upper, self._expected = low * unit, expected

    def _estimate(self, tries: Tries, upper: int) -> int:
        self.resources.runner.raise_if_stopped()
        size = min(max(self.work // _WORK_PER_SAMPLED, _LEAST_SAMPLE), _SAMPLE)
        sample = new_sample(tries.new_search(self.resources.halt), size)
        sample.search.limit = tries.limit(upper)
        self.resources.kernel(sample, 0)
        self.work += TrieWorker.work_unit * sample.search.work + PYTHON_STEP
        return TrieWorker.work_unit * int(sample.estimate[0])

    def _new_tries(self) -> Tries:
        self._orders = number = self._orders + 1
        self.work += self._building_work
        shares = _EVEN_SHARES[(number - 1) % len(_EVEN_SHARES)]
        cheap_below = min(shares * self.upper // len(self.functions) + 1, self.upper)
        order = join_order(self.network, cheap_below, _BEAM if number > 1 else _FIRST_BEAM, number)
        return self._build(order, self.bounds.upper)
