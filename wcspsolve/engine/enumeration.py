"""Listing or counting the solutions of a network of tables. Presolve keeps to the steps that lose none."""

import math
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import accumulate, chain

import numpy as np

from wcspsolve.engine.preparation import check_range, kernel_options, lower_for
from wcspsolve.engine.result import Result
from wcspsolve.engine.run import Run, Stopped
from wcspsolve.engine.solutions import Ranking, Solutions
from wcspsolve.errors import InternalError
from wcspsolve.jit.outcomes import FOUND, NODE_LIMIT, PAUSED
from wcspsolve.kernel.core.state import COUNT, ENUMERATE
from wcspsolve.kernel.loading.flatten import flatten
from wcspsolve.kernel.searcher import LONGEST_SLICE, Searcher
from wcspsolve.model.arrays import Array
from wcspsolve.model.costs import Cost, unscale
from wcspsolve.model.totals import scaled_totals, steps_per_total
from wcspsolve.options import Search
from wcspsolve.presolve.components import ordered
from wcspsolve.presolve.simplify import Reduced, reduce_keeping_solutions
from wcspsolve.scheduling.listing import Listing
from wcspsolve.scheduling.threads import Threads

SOLUTION_WORK = 1 << 18  # that Python has with one solution alone, or with a batch beside its steps
_STEPS_PER_BATCH, _LEAST_STEPS = 1 << 21, 256  # a batch takes some milliseconds, so limits are seen in time
_WORK_PER_STEP = 8
_HEAD_START = LONGEST_SLICE


def enumerate_solutions(run: Run, on_idle: Callable[[], None] = lambda: None) -> None:
    """`on_idle` is called after each slice that has used up its work."""
    with closing(Threads(run.options.thread_count, np.zeros(1, np.int64))) as threads:
        _enumerate(run, Enumeration(run, threads, on_idle))
    run.conclude()


def _enumerate(run: Run, enumeration: "Enumeration") -> None:
    if enumeration.network.is_infeasible:
        enumeration.check_range(enumeration.network.top)
    elif not enumeration.network.variable_count:
        run.offer(enumeration.only_solution())
        run.update(count=1)
    elif run.options.best is not None:
        enumeration.list_best(run.options.best)
    elif run.options.all:
        for solutions in enumeration.batches(enumeration.start(ENUMERATE)):
            run.offer_all(solutions)
    else:
        enumeration.count()


class Enumeration:
    """The search that lists or counts the solutions of a run's problem."""

    def __init__(self, run: Run, threads: Threads, on_idle: Callable[[], None] = lambda: None) -> None:
        self.run, self.threads, self.on_idle = run, threads, on_idle
        self.lowered = lower_for(run, run.options.ub)
        self.runner, self.options = run.runner(), kernel_options(run, self.lowered)
        network = self.lowered.network
        self.reduced = reduce_keeping_solutions(network, self.runner) if run.options.presolve else Reduced(network)
        part = ordered(self.reduced.network, self.runner)
        self.network, self._places = part.network, part.variables.argsort()
        self.flat = flatten(self.network, self.options, self.runner)
        self.has_hidden = bool(self.flat.arrays["is_hidden"].any())
        self._steps = steps_per_total(run.problem) + self.network.variable_count  # that Python takes over a solution
        self._batch_size = _STEPS_PER_BATCH // (self._steps + _LEAST_STEPS) + 1

    def check_range(self, searched: int) -> None:
        check_range(self.lowered.units, self.lowered.top, searched)

    def start(self, goal: int, upper: int | None = None) -> Listing:
        if upper is None:
            self.check_range(self.network.constant + self.flat.top)
        return Listing(lambda: self.new_searcher(goal, upper), self.threads)

    def new_searcher(self, goal: int, upper: int | None) -> Searcher:
        searcher = Searcher(self.runner.kernel, self.flat, self.options, upper or self.flat.top)
        searcher.state.goal = goal
        if goal == ENUMERATE:
            searcher.list_in_batches(self._batch_size)
        if upper is None and self.options.search is Search.AUTO:
            searcher.state.use_best_first = 0  # the whole tree is visited anyway
        return searcher

    def count(self) -> None:
        """What listing does not finish at once is counted by its structure too, unless a method was asked for."""
        listing, options = self._count_by_listing(), self.run.options
        is_free = options.presolve and options.node_limit is None and options.chooses_bound
        for work in accumulate(listing):
            if options.search is Search.AND_OR or (is_free and work >= _HEAD_START):
                from wcspsolve.engine.counting import count_alongside

                return count_alongside(self.run, self.lowered, self.threads, listing)

    def _count_by_listing(self) -> Iterator[int]:
        """Yields the work of each slice."""
        run, total = self.run, 0
        if self.has_hidden:  # only the definitions can tell whether a leaf is a solution
            for solutions in self.batches(self.start(ENUMERATE)):
                run.offer_all(solutions)
                run.update(count=(total := total + len(solutions)))
                yield SOLUTION_WORK + _WORK_PER_STEP * self._steps * len(solutions) if solutions else LONGEST_SLICE
            return
        seen: dict[Searcher, int] = {}
        for searcher, outcome in chain.from_iterable(map(dict.items, self.slices(self.start(COUNT)))):
            s = searcher.state
            if s.solutions > seen.get(searcher, 0):
                run.offer_all(self.costed(s.incumbent[None], np.array([searcher.solution_cost])))
            total += s.counted + (math.prod(s.size.tolist()) if outcome == FOUND else 0)
            s.counted, seen[searcher] = 0, s.solutions
            run.update(count=total)
            yield SOLUTION_WORK if outcome == FOUND else LONGEST_SLICE

    def list_best(self, wanted: int) -> None:
        """Search under bounds that double, as probes do. A solution is given out once none can be better."""
        passed = root = self.root_bound()
        while passed < self.flat.top:
            upper = min(passed + max(1, passed - root), self.flat.top)
            listing, waiting = self.start(ENUMERATE, upper), Ranking(self.run.problem)
            try:
                for solutions in self.batches(listing):
                    costs = self.internal(solutions.totals)
                    waiting.add(solutions, costs, (passed <= costs) & (costs < listing.upper), wanted)
                    proved = max(passed, listing.proved_bound())
                    ready = waiting.take(upper if listing.exhausted else proved)
                    wanted -= len(ready)
                    self.run.offer_all(ready)
                    self.run.prove(self.external(min(proved, waiting.costs.item(0)) if waiting else proved))
                    if not wanted:
                        return
                    if len(waiting) == wanted:
                        listing.tighten(waiting.costs.item(-1))
            except Stopped:
                self.run.offer_all(waiting.take(upper))
                raise
            passed = upper
        self.check_range(self.network.constant + self.flat.top)

    def root_bound(self) -> int:
        searcher = Searcher(self.runner.kernel, self.flat, self.options, self.flat.top)
        while searcher.advance(LONGEST_SLICE, nodes=0) == PAUSED:
            self.run.raise_if_stopped()
        return searcher.proved_bound()

    def batches(self, listing: Listing) -> Iterator[Solutions]:
        """The solutions of each slice, which may be none. Raises Stopped at a limit."""
        for searchers in self.slices(listing):
            values, costs = zip(*(each.take_batch() for each in searchers), strict=True)
            yield self.costed(np.concatenate(values), np.concatenate(costs))

    def slices(self, listing: Listing) -> Iterator[dict[Searcher, int]]:
        """For each slice, the searchers that ran and why they paused. Raises Stopped at a limit."""
        run = self.run
        while not listing.exhausted:
            run.raise_if_stopped()
            nodes, outcomes = listing.nodes, listing.advance(run.nodes_left)
            run.update(nodes=run.result.nodes + listing.nodes - nodes)
            yield outcomes
            if NODE_LIMIT in outcomes.values():
                raise Stopped
            if PAUSED in outcomes.values():
                self.on_idle()

    def costed(self, rows: Array, claimed: Array) -> Solutions:
        """The problem's solutions, costed on it, from those of the network that is searched.

        With hidden variables the kernel claims only a lower bound on the cost, so a row may be no solution.
        """
        problem, restriction = self.run.problem, self.run.restriction
        if not len(rows):
            return Solutions(problem, rows, claimed)
        indices = self.reduced.restore(rows[:, self._places])[:, : len(problem.variables)]
        totals, allowed = scaled_totals(problem, indices)
        costs = self.internal(totals)
        if self.has_hidden:
            kept = allowed & (costs < self.flat.top)
            indices, totals = indices[kept], totals[kept]
        elif not (is_right := allowed & (costs == claimed)).all():
            row = is_right.argmin()
            found, real = self.external(claimed.item(row)), self.external(costs[row]) if allowed[row] else None
            raise InternalError(f"the search found a solution of cost {found}, but it really costs {real}")
        worst = (min if problem.maximize else max)(totals.tolist(), default=None)
        if worst is not None and problem.within_bound(unscale(worst, problem.decimals)) is None:
            raise InternalError("the search found a solution that is no better than the problem's bound")
        if restriction and not restriction.allows_all(indices):
            raise InternalError("the search found a solution that differs from what was asked for")
        return Solutions(problem, indices, totals)

    def only_solution(self) -> Result:
        """Of a network that has no variable left."""
        return self.run.costed(self.run.values(self.reduced.restore(np.zeros(0, np.int64)).tolist()), self.external(0))

    def internal(self, totals: Array) -> Array:
        """The costs in the network that is searched."""
        return self.lowered.units.of_totals(totals.astype(object)) - self.network.constant

    def external(self, cost: int) -> Cost:
        return self.lowered.units.external(self.network.constant + cost)
