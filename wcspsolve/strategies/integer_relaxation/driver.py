"""Branch and cut on an integer network. Clause learning completes its points, and propagates what the rows lack."""

from collections.abc import Generator
from functools import partial

import numpy as np

from wcspsolve.jit.outcomes import EXHAUSTED, FAILED, FOUND, NODE_LIMIT, PAUSED
from wcspsolve.learning.literals import BOUND_BITS
from wcspsolve.learning.solver import NO_LIMIT
from wcspsolve.model.arrays import Array
from wcspsolve.scheduling.saving import Saved
from wcspsolve.scheduling.sharing import Resources
from wcspsolve.scheduling.strategy import PYTHON_STEP
from wcspsolve.strategies.branch_and_cut.program import IntegerProgram
from wcspsolve.strategies.branch_and_cut.relaxation import Steps
from wcspsolve.strategies.branch_and_cut.rows import Rows
from wcspsolve.strategies.branch_and_cut.tree import BranchAndCut, PlungeWorker
from wcspsolve.strategies.integer_relaxation.encoding import variables_of
from wcspsolve.strategies.integer_relaxation.formulation import Formulation
from wcspsolve.strategies.integer_search import Shared, Solution

_CONFLICTS = 50  # to complete a point, or to propagate a node
_LEARNER_SLICE = 1 << 22


class IntegerWorker(PlungeWorker):
    def __init__(self, shared: Shared, formulation: Formulation, resources: Resources) -> None:
        super().__init__(formulation.program, formulation.scale, resources)
        self.formulation, self.objective, self.learner = formulation, shared.objective, shared.new_learner()
        self.knows_more, self.facts = not formulation.is_whole, shared.facts.copy()
        self._is_result = np.isin(np.arange(shared.network.variable_count), list(shared.network.results))
        self.upper, self._told = shared.objective.most + 1, NO_LIMIT  # the latter is the learner's upper bound

    @property
    def guide(self) -> Array | None:
        return None if self.solution is None else self.formulation.point(self.solution)

    def complete(self, point: Array, is_leaf: bool) -> Steps:
        """The rows may misjudge the variables that others determine, so those are left to the learner."""
        literals = self.formulation.literals(point, point)
        literals = literals if is_leaf else literals[~self._is_result[variables_of(literals)]]
        while (yield from self._attempt(literals, NO_LIMIT if is_leaf else _CONFLICTS, True)) == FOUND:
            pass

    def propagate(self, program: IntegerProgram, box: Array) -> Generator[int, None, bool]:
        literals = self.formulation.literals(program.original(box[0]), program.original(box[1]))
        while (outcome := (yield from self._attempt(literals, _CONFLICTS, False))) == FOUND:
            pass
        if outcome in (FAILED, EXHAUSTED):
            return False
        strongest = self.learner.state.trail.strongest if outcome == NODE_LIMIT else self.learner.facts
        columns = program.origin[: (count := int(program.is_decision.sum()))]
        lowest, highest = self.formulation.limits(strongest, columns) - program.base[columns]
        box[0, :count], box[1, :count] = np.maximum(box[0, :count], lowest), np.minimum(box[1, :count], highest)
        yield 4 * PYTHON_STEP + 40 * len(program.base)
        return bool((box[0] <= box[1]).all())

    def separate(self, point: Array) -> Generator[int, None, Rows | None]:
        return self.formulation.separate(point)

    def _attempt(self, literals: Array, conflicts: int, decides: bool) -> Generator[int, None, int]:
        """Unless it `decides`, the learner stops with NODE_LIMIT once it has propagated the literals."""
        learner, outcome = self.learner, PAUSED
        for clause in self.objective.below(self.upper) if self.upper < self._told else ():
            learner.add_clause(*clause)
        if len(news := self.facts[self.facts > learner.facts]):
            learner.add_facts(news)
        self._told = self.upper
        learner.assume(literals[literals > learner.facts[literals >> BOUND_BITS]], conflicts)
        while outcome == PAUSED:
            before = learner.work
            outcome = learner.run(_LEARNER_SLICE, NO_LIMIT if decides else learner.state.nodes)
            if outcome == FOUND:
                learner.follow(values := learner.solution())
                self.offer(self.objective.of(values), values)
            elif outcome == EXHAUSTED:
                self.root.bound = self.most + 1
            yield learner.work - before + 3 * PYTHON_STEP + 10 * len(self.facts)
        return outcome


class IntegerRelaxation(BranchAndCut):
    def __init__(self, shared: Shared, formulation: Formulation) -> None:
        new_worker = partial(IntegerWorker, shared, formulation)
        super().__init__(shared.resources, shared.bounds, new_worker, shared.objective.least)
        self.shared, self.formulation, self.upper = shared, formulation, min(self.upper, shared.objective.most + 1)

    def inform(self, worker: IntegerWorker) -> None:
        worker.facts, worker.solution = self.shared.facts.copy(), self.shared.best and self.shared.best.values

    def offer(self, cost: int, solution: Array) -> None:
        self.shared.offer(Solution(cost, solution))
        self.upper = min(self.upper, cost)

    def publish(self, limits: Array) -> None:
        literals = self.formulation.literals(*limits)
        np.maximum.at(self.shared.facts, literals >> BOUND_BITS, literals)

    def collect(self) -> None:
        super().collect()
        if self.bounds.lower > self.shared.objective.most:
            self.bounds.prove(self.bounds.upper)

    def saved(self) -> Saved:
        """Nothing, as its columns depend on the facts that it started from."""
        return {}
