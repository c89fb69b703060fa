"""Dividing the work on one component among its strategies. It knows none of them by name.

Each starts when it says that it is due, and then has the share that it asks for. Work, not time, drives all this.
"""

from contextlib import ExitStack

from wcspsolve.errors import InternalError
from wcspsolve.jit.outcomes import NODE_LIMIT
from wcspsolve.kernel.searcher import LONGEST_SLICE
from wcspsolve.parallel.sharing import Job
from wcspsolve.parallel.threads import Threads
from wcspsolve.strategies import proposals
from wcspsolve.strategies.career import Career
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.strategy import ALONE, AT_ONCE, NEVER, Strategy

_FIRST_SLICE = 1 << 18
_SLICES_UNTIL_SHARING = 64  # a slice is cut by this much while other threads wait for open nodes


class Portfolio:
    """The component's bounds close in as `step` is called."""

    def __init__(self, component: Component, threads: Threads) -> None:
        self.component, self.threads, self.bounds = component, threads, component.bounds
        self.at_node_limit = False
        self._proposals = proposals()
        self._due: dict[str, float] = {}  # by proposal; empty until the first slice
        self._careers: dict[Strategy, Career] = {}
        self._turns: dict[Strategy, float] = {}  # the work that each has had, divided by its share at the time
        self._main_turn = 0.0
        self._work = 0  # in this run; after a checkpoint the slices start small again

    def step(self, nodes: int | None) -> None:
        """Run one slice, of at most this many nodes."""
        component, main = self.component, self.component.main
        self._start_what_is_due()
        work = min(max(_FIRST_SLICE, self._work // 8), LONGEST_SLICE)
        shares = self._furthest_behind(work)
        is_at_root = next(iter(shares)) is main and component.root_bound is None
        has_stopped = self._run(shares, work, 0 if is_at_root else nodes) == NODE_LIMIT
        if is_at_root and has_stopped:
            component.root_bound = main.lower
        self.at_node_limit = has_stopped and (nodes == 0 or not is_at_root)
        self._review()

    def correct_upper(self, cost: int) -> None:
        """Take the true cost of the solution, which its hidden variables may have overstated."""
        if cost < self.bounds.lower:
            raise InternalError("a solution costs less than the proved bound")
        self.bounds.upper = cost
        self._review()

    def _start_what_is_due(self) -> None:
        component = self.component
        if not self._due:
            self._due = {name: self._first_due(name) for name in self._proposals}
        self._turns |= dict.fromkeys(component.newcomers, -NEVER)  # one that another has prepared goes next
        component.newcomers.clear()
        work = AT_ONCE if component.root_bound is None else component.work
        for name in [name for name, due in self._due.items() if due <= work]:
            self._due[name] = self._proposals[name].due(component)
            if self._due[name] <= work:
                self._due[name] = NEVER
                if strategy := self._proposals[name].start(component):
                    self._careers[strategy] = component.careers.setdefault(name, Career())
                    self._careers[strategy].begin(strategy)
                    component.newcomers.append(strategy)
        self._turns |= dict.fromkeys(self.component.newcomers, self._main_turn)
        self.component.newcomers.clear()

    def _first_due(self, name: str) -> float:
        career = self.component.careers.get(name)
        return self.component.work + career.wait if career and career.wait else AT_ONCE

    def _furthest_behind(self, work: int) -> dict[Strategy, float]:
        """Those that want work, in that order, with their shares. One that has rested does not make up for it."""
        main, shares = self.component.main, {}
        for strategy, turn in reversed(self._turns.items()):
            self._turns[strategy] = max(turn, self._main_turn - 2 * work)
            shares[strategy] = self._careers.get(strategy, strategy).share()
            if shares[strategy] == ALONE:
                return {strategy: ALONE}
        ranked = sorted(
            [*filter(shares.get, self._turns), main], key=lambda each: self._turns.get(each, self._main_turn)
        )
        return {each: shares.get(each, 1) for each in ranked}

    def _run(self, shares: dict[Strategy, float], work: int, nodes: int | None) -> int | None:
        """The first has the slice. The next ones that can fill the threads which it leaves."""
        component, (first, *others) = self.component, shares
        threads = min(self.threads.count, 1 + component.work // component.head_start) if nodes is None else 1
        before, budget = {first: first.work}, min(work, first.longest_slice)
        jobs: list[Job] = first.jobs(threads)
        if jobs and component.root_bound is not None and not first.trades_nodes:
            for other in others:
                if other.can_fill and len(jobs) < threads:
                    before[other] = other.work
                    jobs += other.jobs(threads - len(jobs))
        with ExitStack() as stack:  # a stop in one must not leave another with a solution that a checkpoint lacks
            for each, done in reversed(before.items()):
                stack.callback(self._collect, each, done, work, shares[each], each is first)
            if len(jobs) == 1:
                will_share = threads > 1 and first.trades_nodes
                return jobs[0](max(budget // _SLICES_UNTIL_SHARING, 1) if will_share else budget, nodes)
            if jobs:
                self.threads.run(jobs, budget)
        return None

    def _collect(self, strategy: Strategy, work_before: int, work: int, share: float, is_first: bool) -> None:
        bounds = self.bounds
        known, was_closed = bounds.solution, bounds.are_closed and not is_first
        strategy.collect()
        self.component.work += strategy.work - work_before
        self._work += strategy.work - work_before
        turn = (strategy.work - work_before or work) / share
        if strategy is self.component.main:
            self._main_turn += turn
        else:
            self._turns[strategy] += turn
        if (bounds.are_closed and not was_closed) or bounds.solution is not known:
            strategy.credit(self.component.techniques, bounds.are_closed)

    def _review(self) -> None:
        for strategy in list(self._turns):
            strategy.review()
            if strategy.is_over:
                del self._turns[strategy]
                if career := self._careers.pop(strategy, None):
                    career.end()
        if not self.bounds.are_closed:
            self.component.main.review()
