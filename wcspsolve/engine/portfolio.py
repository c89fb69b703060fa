"""Dividing the work on one component among its strategies. It knows none of them by name.

Each starts when it says that it is due, and then has the share that it asks for. Work, not time, drives all this.
"""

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

    def step(self, nodes: int | None) -> None:
        """Run one slice, of at most this many nodes."""
        component, main = self.component, self.component.main
        self._start_what_is_due()
        work = min(max(_FIRST_SLICE, component.work // 8), LONGEST_SLICE)
        strategy, share = self._furthest_behind(work)
        is_at_root = strategy is main and component.root_bound is None
        known, before = self.bounds.solution, strategy.work
        has_stopped = self._run(strategy, share, work, 0 if is_at_root else nodes) == NODE_LIMIT
        if is_at_root and has_stopped:
            component.root_bound = main.lower
        self.at_node_limit = has_stopped and (nodes == 0 or not is_at_root)
        turn = (strategy.work - before or work) / share
        if strategy is main:
            self._main_turn += turn
        else:
            self._turns[strategy] += turn
        if self.bounds.are_closed or self.bounds.solution is not known:
            strategy.credit(component.techniques, self.bounds.are_closed)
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

    def _furthest_behind(self, work: int) -> tuple[Strategy, float]:
        """With its share. One that has rested does not make up for it."""
        chosen: tuple[Strategy, float] = self.component.main, 1
        least = self._main_turn
        for strategy, turn in reversed(self._turns.items()):
            self._turns[strategy] = turn = max(turn, self._main_turn - 2 * work)
            if (share := self._careers.get(strategy, strategy).share()) == ALONE:
                return strategy, share
            if share and turn <= least:
                chosen, least = (strategy, share), turn
        return chosen

    def _run(self, strategy: Strategy, share: float, work: int, nodes: int | None) -> int | None:
        """The main search fills the threads that the strategy leaves."""
        component, outcome = self.component, None
        threads = min(self.threads.count, 1 + component.work // component.head_start) if nodes is None else 1
        work, before = min(work, strategy.longest_slice), {strategy: strategy.work}
        jobs: list[Job] = strategy.jobs(threads)
        can_fill = component.root_bound is not None and share != ALONE and not strategy.trades_nodes
        if 0 < len(jobs) < threads and can_fill:
            before[component.main] = component.main.work
            jobs += component.main.jobs(threads - len(jobs))
        if len(jobs) > 1:
            self.threads.run(jobs, work)
        elif jobs:
            will_share = threads > 1 and strategy.trades_nodes
            outcome = jobs[0](max(work // _SLICES_UNTIL_SHARING, 1) if will_share else work, nodes)
        for each, done in before.items():
            each.collect()
            component.work += each.work - done
        return outcome

    def _review(self) -> None:
        for strategy in list(self._turns):
            strategy.review()
            if strategy.is_over:
                del self._turns[strategy]
                if career := self._careers.pop(strategy, None):
                    career.end()
        if not self.bounds.are_closed:
            self.component.main.review()
