"""The cost transfers as strategies beside those on integers: on the whole problem, and on its narrow part."""

import math
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property

import numpy as np

from wcspsolve.engine.cost_transfers import Minimization
from wcspsolve.engine.forms import MOST_SIZE, tables_size
from wcspsolve.engine.preparation import bound_admitting_best, lower_for
from wcspsolve.engine.result import Result
from wcspsolve.engine.run import Run
from wcspsolve.errors import TooLarge
from wcspsolve.presolve.lowering import Units, lowering_size
from wcspsolve.presolve.narrow_part import has_soft_tables, narrow_part
from wcspsolve.scheduling import policy
from wcspsolve.scheduling.strategy import NOT_NOW, Candidate, Fit, Job, Setup, Strategy
from wcspsolve.strategies.integer_problem import IntegerProblem

_WORK_PER_SIZE = 100  # of lowering and presolve
_MOST_USUAL_DOMAIN = 48  # with wider ones, a node of theirs takes as long as hundreds of conflicts


class Transfers:
    """Proposes them. If the problem is not stated on integers, its network of tables is built whatever its size."""

    def __init__(self, run: Run, units: Units, subject: IntegerProblem, cleanup: ExitStack) -> None:
        self.run, self.units, self.subject, self.cleanup = run, units, subject, cleanup
        self.is_refused = False

    def candidates(self) -> dict[str, Candidate]:
        if not self.subject.is_stated_on_integers:
            return {"cost_transfers": Candidate(Fit.SPECIAL, 0, Setup, self._start_whole)}
        sizes = self.run.problem.sizes() or [1]
        fit = Fit.PORTFOLIO if sorted(sizes)[(len(sizes) - 1) // 2] <= _MOST_USUAL_DOMAIN else Fit.GENERAL
        found = {"cost_transfers": Candidate(fit, 0, self._lowering, self._start_whole)}
        if self.run.problem.packed().globals and has_soft_tables(self.run.problem):
            self.subject.part = narrow_part(self.run.problem, MOST_SIZE)
            setup = Setup(_WORK_PER_SIZE * lowering_size(self.subject.part.problem))
            found["narrow_part"] = Candidate(Fit.PORTFOLIO, policy.LOADING_WORK, lambda: setup, self._start_part)
        return found

    @cached_property
    def _size(self) -> int:
        return tables_size(self.run.problem)

    @property
    def _is_needed(self) -> bool:
        return self.subject.refusal is not None or not self.subject.is_stated_on_integers

    def _lowering(self) -> Setup:
        return (
            Setup() if self._is_needed else Setup(_WORK_PER_SIZE * self._size) if self._size <= MOST_SIZE else NOT_NOW
        )

    def _start_whole(self) -> Strategy | None:
        run = self.run
        # A checkpoint knows a search by its network, which must then be the same whatever has been found.
        bound = run.options.ub if run.on_components else bound_admitting_best(run)
        inner = run.subordinate(run.problem)
        inner.lowered = run.lowered
        try:
            lowered = lower_for(inner, bound, None if self._is_needed else 2 * MOST_SIZE)
        except TooLarge:
            self.is_refused = True
            return None
        minimization = Minimization(inner, lowered, not self._is_needed)
        minimization.resources.is_relaxed_elsewhere &= self.subject.is_relaxed_on_integers
        return _OnWhole(self, minimization)

    def _start_part(self) -> Strategy | None:
        assert self.subject.part
        inner = self.run.subordinate(self.subject.part.problem)
        inner.restriction = inner.on_components = inner.log = None
        try:
            return _OnPart(self, Minimization(inner, lower_for(inner, None, 2 * MOST_SIZE), True))
        except TooLarge:
            return None


class _Slices(Strategy):
    """Those of a minimisation run in the scheduler's thread, as they have their own threads and re-cost solutions."""

    stops_on_halt = False

    def __init__(self, transfers: Transfers, minimization: Minimization) -> None:
        self.outer, self.units, self.subject = transfers.run, transfers.units, transfers.subject
        self.run, self.minimization, self.steps = minimization.run, minimization, minimization.steps()
        self.run.on_solution, self.run.on_progress = self.take, None
        transfers.cleanup.callback(self.steps.close)
        self.prove(minimization.units.offset)

    def take(self, solution: Result) -> None:
        raise NotImplementedError

    def prove(self, penalty: float) -> None:
        """No solution that it has yet to find has less."""
        raise NotImplementedError

    def jobs(self, threads: int) -> list[Job]:
        before = self.run.result
        if (left := self.outer.nodes_left) is not None:
            self.minimization.node_limit = before.nodes + left
        try:
            self.is_over = next(self.steps, self) is self
        finally:
            result = self.run.result
            self.subject.bounds.nodes += result.nodes - before.nodes
            self.work = max(self.minimization.work, self.work + 1)
            if result.bound is not None:
                self.prove(self.units.internal(result.bound))
        if self.is_over:
            self.prove(math.inf if result.cost is None else self.units.internal(result.cost))
        return []

    def collect(self) -> None:
        pass

    def credit(self, techniques: dict[str, None], has_closed: bool) -> None:
        techniques.update(dict.fromkeys(filter(None, (self.run.result.method or "").split(", "))))


class _OnWhole(_Slices):
    def jobs(self, threads: int) -> list[Job]:
        if (bounds := self.subject.bounds).solution is not None:
            self.minimization.follow(self.units.external(bounds.upper), bounds.solution)
        super().jobs(threads)
        if len(schedulers := self.minimization.schedulers) == 1 and (rest := schedulers[0].work_to_finish()) < math.inf:
            self.done = self.work / (self.work + rest)
        return []

    def take(self, solution: Result) -> None:
        assert solution.cost is not None and solution.values is not None
        indices = np.array(self.run.problem.indices(solution.values))
        if self.subject.bounds.offer(self.units.internal(solution.cost), indices):
            self.outer.offer(replace(solution, names=self.outer.result.names))

    def prove(self, penalty: float) -> None:
        self.lower = int(min(penalty, self.subject.bounds.upper))
        self.subject.bounds.prove(self.lower)


class _OnPart(_Slices):
    """Its bound holds for the cost of those tables in any solution, and its solutions are there to be completed."""

    def take(self, solution: Result) -> None:
        assert solution.values is not None and self.subject.part
        indices = self.run.problem.indices(solution.values)
        self.subject.suggestion = {x: indices[x] for x in self.subject.part.variables}

    def prove(self, penalty: float) -> None:
        subject = self.subject
        if penalty == math.inf:
            subject.bounds.prove(subject.bounds.upper)
            return
        subject.part_bound = int(penalty)
        if subject.shared:
            self.lower = subject.shared.prove_part(subject.part_bound)
