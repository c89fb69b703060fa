"""A strategy of one thread, written as a generator that calls compiled code."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from wcspsolve.jit.outcomes import PAUSED
from wcspsolve.model.arrays import Array
from wcspsolve.scheduling.strategy import PYTHON_STEP, Job, Strategy
from wcspsolve.strategies.component import Component

_COSTING_WORK = 10  # for each slot


class Stepwise(Strategy):
    """A subclass gives `steps`, which may read the bounds. What it finds and proves is shared after each slice."""

    budget = 0  # the work that is left of the slice

    def __init__(self, component: Component) -> None:
        self.component, self.bounds = component, component.bounds
        self._spent = 0
        self._is_resting = False
        self._found: tuple[int, Array] | None = None

    def steps(self) -> Iterator[int]:
        """Yields the work of each step, or 0 if there is nothing to do for now. The strategy ends with it."""
        raise NotImplementedError

    @property
    def best(self) -> tuple[int, Array | None]:
        """The upper bound and its solution, with those of this slice."""
        return self._found or (self.bounds.upper, self.bounds.solution)

    def consider(self, solution: Array) -> int:
        """Cost an assignment of a network without propagated functions, and keep the best. Returns the work."""
        if (cost := self.component.network.cost(solution)) < self.best[0]:
            self._found = cost, np.array(solution)
        return self.costing_work

    @cached_property
    def costing_work(self) -> int:
        return 2 * PYTHON_STEP + _COSTING_WORK * len(self.component.network.scopes.variables)

    def jobs(self, threads: int) -> list[Job]:
        is_resting, self._is_resting = self._is_resting, False
        return [] if is_resting else [self._advance]

    def collect(self) -> None:
        self.work, self._spent = self.work + self._spent, 0
        if self._found:
            self.bounds.offer(*self._found)
            self._found = None
        self.bounds.prove(self.lower or 0)

    @cached_property
    def _steps(self) -> Iterator[int]:
        return self.steps()

    def _advance(self, work: int, _: int | None) -> int:
        self.budget, halt = work, self.component.resources.halt
        while self.budget > 0 and not halt[0] and (self.lower or 0) < self.best[0]:
            step = next(self._steps, None)
            self.is_over, self._is_resting = step is None, step == 0
            if not step:
                break
            self._spent, self.budget = self._spent + step, self.budget - step
        return PAUSED
