"""Rounds of trie search under rising upper bounds, each chosen so that the round should be several times the last.

Sampling tells the work of a round before it is begun, mostly to within a factor of two. It also chooses among orders of
the variables, and says what share the strategy deserves.
"""

from functools import cached_property, partial

import numpy as np

from wcspsolve.jit.outcomes import EXHAUSTED, FOUND
from wcspsolve.kernel.searcher import NO_LIMIT
from wcspsolve.parallel.saving import below, require
from wcspsolve.parallel.sharing import Job, Saved
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.strategy import PYTHON_STEP, RESTING, Strategy
from wcspsolve.strategies.trie_search import is_favoured
from wcspsolve.strategies.trie_search.join_order import join_order
from wcspsolve.strategies.trie_search.sampling import new_sample
from wcspsolve.strategies.trie_search.tries import Tries, as_relations, set_up_work
from wcspsolve.strategies.trie_search.worker import Worker

_LEAST_SAMPLE, _SAMPLE, _WORK_PER_SAMPLED = 4, 512, 1 << 13  # nodes of each depth, as the work so far pays for them
_FIRST_ROUND, _GROWTH = 1 << 23, 8
_LAST_ROUND_LEEWAY = 4  # a round under the best solution's cost may be so many times longer, as it ends the proof
_ORDERING_PART = 12  # of a round's expected work, that may go to trying other orders
_FIRST_BEAM, _BEAM = 32, 96
_EVEN_SHARES = (2, 1, 4)  # for each order in turn: a tuple counts as cheap up to so many of them of the bound
_FEWEST_UNITS = 1 << 12  # tries that round their costs are made again once the upper bound has fewer of their units
_MOST_TIES = 256  # assignments that only rounding made look better, after which it gives up
_PATIENCE, _GREAT_PATIENCE = 8, 32  # it rests while it has this many times the component's work still to do
_TRUSTED, _DOUBTED = 16, 1 / 8  # shares
_PART = ("depth", "value", "untried")  # the fields of a search that say what it has left
_YOUTH, _HOPELESS_WORK = 1 << 29, 1 << 38


class TrieSearch(Strategy):
    name, trades_nodes = "trie search", True
    counters = ("upper", "_orders", "_searched", "_round_start", "_expected", "_expected_of_proof")

    def __init__(self, component: Component) -> None:
        self.component, self.bounds, self.network = component, component.bounds, component.network
        self.functions, self.resources = list(as_relations(self.network)), component.resources
        self._build = partial(Tries, self.network, self.functions, checkpoint=self.resources.runner.checkpoint)
        self.workers: list[Worker] = []
        self.upper = self.bounds.upper  # of the round
        self._set_up_work = set_up_work(self.network)
        self._orders = 0  # tried so far
        self._searched = self._round_start = self._ties = 0
        self._expected = self._expected_of_proof = 0  # work of this round, and of one under the best solution's cost
        self._estimated = (0, 0)  # the upper bound and the component's work when those were found

    @cached_property
    def tries(self) -> Tries:
        return self._new_tries()

    def share(self) -> float:
        component, done = self.component, self._searched - self._round_start
        if is_favoured(component):
            if self.workers and self._expected - done > _GREAT_PATIENCE * component.work:
                return RESTING
            if self._expected_of_proof > _HOPELESS_WORK and self._searched > _YOUTH:
                return 1
        elif self._expected_of_proof - done > _PATIENCE * component.work:
            return RESTING
        overrun = done / (2 * max(self._expected, self._set_up_work)) if self.workers else 0
        return max(_TRUSTED / max(overrun, 1) ** 2, _DOUBTED)

    def jobs(self, threads: int) -> list[Job]:
        if not self.workers:
            self._plan_round()
            return []
        while len(self.workers) < threads:
            donor = min(self.workers, key=lambda each: each.open_depth)
            if donor.open_depth == self.network.variable_count:
                break
            self.workers.append(donor.give(self.tries.new_search(self.resources.halt)))
        self.upper = min(self.upper, self.bounds.upper)
        return [partial(self._advance, worker) for worker in self.workers[:threads]]

    def _advance(self, worker: Worker, work: int, nodes: int | None) -> int:
        t = worker.search
        t.limit, t.node_limit = self.tries.limit(self.upper), NO_LIMIT if nodes is None else min(nodes, NO_LIMIT)
        worker.outcome = self.resources.kernel(t, work)
        return worker.outcome

    def collect(self) -> None:
        for worker in self.workers:
            t = worker.search
            self.work, self._searched = self.work + t.work, self._searched + t.work
            self.bounds.nodes += t.nodes
            if t.nodes and worker.outcome == FOUND:
                self._ties += not self.component.offer(t.value[self.tries.order.argsort()])
                self.work += PYTHON_STEP * len(self.functions)
            t.work = t.nodes = 0
        if self.workers and all(each.outcome == EXHAUSTED for each in self.workers):
            self.bounds.prove(self.upper)
        self.workers = [each for each in self.workers if each.outcome != EXHAUSTED]

    def review(self) -> None:
        """Drop a round that others have made useless, and look again at one that they have made shorter."""
        bounds, (upper, work) = self.bounds, self._estimated
        self.is_over = self._ties > _MOST_TIES
        if self.workers and (bounds.lower >= self.upper or self._is_too_coarse()):
            self.workers = []
        elif bounds.upper < upper and 4 * self.component.work > 5 * work:
            self._estimate_proof()
            if bounds.upper <= self.upper:
                self._expected = self._searched - self._round_start + self._expected_of_proof

    def saved(self) -> Saved:
        if not self.workers:
            return {}
        parts = {name: np.array([getattr(each.search, name) for each in self.workers]) for name in _PART}
        return super().saved() | parts | {"order": self.tries.order, "scale": np.array([self.tries.upper])}

    def resume(self, saved: Saved) -> None:
        super().resume(saved)
        order, n, scale = saved["order"], self.network.variable_count, saved["scale"].item()
        require(sorted(order.tolist()) == list(range(n)) and 0 < self.upper <= scale)
        self.tries = self._build(order, scale)
        self._estimated = self.bounds.upper, self.component.work
        for depth, value, untried in zip(below(saved["depth"], n), saved["value"], saved["untried"], strict=True):
            path = below(value[:depth], self.tries.sizes[:depth])
            self.workers.append(Worker(self.tries.new_search(self.resources.halt), path, untried[: depth + 1]))

    def _is_too_coarse(self) -> bool:
        return self.tries.unit > 1 and self.bounds.upper < _FEWEST_UNITS * self.tries.unit

    def _plan_round(self) -> None:
        if self._is_too_coarse():
            self.tries = self._build(self.tries.order, self.bounds.upper)
        self._choose_upper()
        while _ORDERING_PART * self._orders * self._set_up_work < self._expected < self._work_in_reach:
            other = self._new_tries()
            if (expected := self._estimate(other, self.upper)) < self._expected:
                self.tries, self._expected = other, expected
        self.workers = [Worker(self.tries.new_search(self.resources.halt), np.zeros(0), np.full(1, -1))]
        self._round_start = self._searched

    @property
    def _work_in_reach(self) -> int:
        return (_GREAT_PATIENCE if is_favoured(self.component) else 0) * self.component.work

    def _choose_upper(self) -> None:
        """By bisection, the highest whose round stays within the budget, but at least one that raises the bound."""
        budget, unit = max(_FIRST_ROUND, _GROWTH * self._searched), self.tries.unit
        low, high = self.bounds.lower // unit + 1, self.tries.limit(self.bounds.upper)
        self._estimate_proof()
        self.upper, self._expected = self.bounds.upper, self._expected_of_proof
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

    def _estimate_proof(self) -> None:
        self._expected_of_proof = self._estimate(self.tries, self.bounds.upper)
        self._estimated = self.bounds.upper, self.component.work

    def _estimate(self, tries: Tries, upper: int) -> int:
        self.resources.runner.checkpoint()
        size = min(max(self.component.work // _WORK_PER_SAMPLED, _LEAST_SAMPLE), _SAMPLE)
        sample = new_sample(tries.new_search(self.resources.halt), size)
        sample.search.limit = tries.limit(upper)
        self.resources.kernel(sample, 0)
        self.work += 2 * sample.search.work + PYTHON_STEP
        return int(sample.estimate[0])

    def _new_tries(self) -> Tries:
        shares = _EVEN_SHARES[self._orders % len(_EVEN_SHARES)]
        cheap_below = min(shares * self.upper // len(self.functions) + 1, self.upper)
        self.work, self._orders = self.work + self._set_up_work, self._orders + 1
        order = join_order(self.network, cheap_below, _BEAM if self._orders > 1 else _FIRST_BEAM, self._orders)
        return self._build(order, self.bounds.upper)
