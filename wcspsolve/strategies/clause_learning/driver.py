"""Clause learning as a strategy: its slices, and what it tells the others."""

import time
from typing import TYPE_CHECKING

import numpy as np

from wcspsolve.backends.sat_solver import SatSolver, Steps
from wcspsolve.jit.outcomes import PAUSED
from wcspsolve.model.arrays import Array
from wcspsolve.model.propagated import Knapsack
from wcspsolve.scheduling.strategy import Job, Strategy
from wcspsolve.strategies.clause_learning.core_guided import CoreGuided
from wcspsolve.strategies.clause_learning.encoding import Encoding
from wcspsolve.strategies.clause_learning.fixed_values import FixedValues
from wcspsolve.strategies.clause_learning.formula import Formula
from wcspsolve.strategies.clause_learning.structure import LITERAL_BYTES
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.costing import whole_cost

if TYPE_CHECKING:
    from wcspsolve.strategies.clause_learning.symmetry_breaking import SymmetryBreaking

_HANDOVER_SECONDS = 0.0005  # for other threads to enter the kernel, before CaDiCaL takes the GIL
_SYMMETRY_DELAY, _DELAY_PER_LITERAL = 1 << 26, 500
_COSTING_WORK = 10  # for each slot


class ClauseLearning(Strategy):
    """The strategy that asks a SAT solver for solutions, and only for those better than the best one."""

    name = "clause learning"
    stops_on_halt = False

    def __init__(self, component: Component) -> None:
        self.component, self.bounds = component, component.bounds
        self.solver = SatSolver()
        self.formula = Formula(self.solver, self.bounds.upper)
        self.encoding = Encoding(component.network, self.formula)
        self.search = CoreGuided(self.formula, self._note_model)
        self.fixed_values = FixedValues(self.encoding, self.bounds)
        self.symmetry: SymmetryBreaking | None = None
        self._literals = 0  # of the encoding
        self._has_company = False  # in this slice, another thread runs
        self._found: tuple[int, Array] | None = None  # in this slice: the best solution's cost, and its values
        self._steps = self._run()

    def jobs(self, threads: int) -> list[Job]:
        bounds, self._has_company = self.bounds, threads > 1
        self.fixed_values.take()
        if bounds.upper < self.formula.top:
            self.formula.top = bounds.upper
            if bounds.solution is not None:
                self.solver.guide = self.encoding.of(np.arange(len(bounds.solution)), bounds.solution).tolist()
        return [self._advance]

    def collect(self) -> None:
        self.lower = min(self.search.lower, self.formula.top)
        if self._found:
            self.bounds.offer(*self._found)
            self._found = None
        self.bounds.prove(self.lower)
        if not self.bounds.are_closed and not (self.symmetry and self.symmetry.has_broken):
            self.fixed_values.give()
        self.work = self.solver.work
        self.is_over |= LITERAL_BYTES * self.solver.size > 2 * self.component.resources.memory.strategy_bytes

    def _advance(self, work: int, nodes: int | None) -> int:
        formula, end, halt = self.formula, self.solver.work + work, self.component.resources.halt
        if self._has_company:
            time.sleep(_HANDOVER_SECONDS)
        self._break_symmetries()
        for _ in self._steps:
            if self.solver.work >= end or self.search.lower >= formula.top or halt[0]:
                return PAUSED
        self.is_over = True
        return PAUSED

    def _break_symmetries(self) -> None:
        """They are sought once the questions have proved hard."""
        is_due = self.solver.work > _SYMMETRY_DELAY + _DELAY_PER_LITERAL * self._literals
        if self.symmetry:
            self.symmetry.catch_up()
        elif is_due and self.solver.has_met_hard_question:
            from wcspsolve.strategies.clause_learning import symmetry_breaking

            self.symmetry = symmetry_breaking.SymmetryBreaking(self.encoding)

    def _run(self) -> Steps:
        """A subset sum needs no clauses, as it comes with a knapsack for each side."""
        yield from self.encoding.write()
        for knapsack in (each for each in self.component.network.propagated if isinstance(each, Knapsack)):
            from wcspsolve.strategies.clause_learning.knapsacks import write_knapsack

            yield from write_knapsack(self.encoding, knapsack)
        self._literals = self.solver.size
        yield from self.search.run()

    def _note_model(self, model: Array) -> None:
        """It is costed on the network, as it may break a function that was left out."""
        network, solution, top = self.component.network, self.encoding.solution(model), self.formula.top
        cost = whole_cost(network, solution, top)
        self.solver.spend(_COSTING_WORK * len(network.scopes.variables))
        if cost < top:
            self.formula.top, self._found = cost, (cost, solution)
