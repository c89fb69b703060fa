"""Branch and cut on a network of tables, on which every point is costed."""

from functools import partial

from wcspsolve.model.arrays import Array
from wcspsolve.scheduling.sharing import Resources
from wcspsolve.scheduling.strategy import PYTHON_STEP
from wcspsolve.strategies.branch_and_cut.relaxation import Steps
from wcspsolve.strategies.branch_and_cut.tree import BranchAndCut, PlungeWorker
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.costing import whole_cost
from wcspsolve.strategies.linear_relaxation.formulation import Formulation

_COSTING_WORK = 100  # for each slot


class NetworkWorker(PlungeWorker):
    def __init__(self, formulation: Formulation, resources: Resources) -> None:
        super().__init__(formulation.program, formulation.scale, resources)
        self.columns, self.upper = formulation.columns, formulation.columns.network.top

    @property
    def guide(self) -> Array | None:
        return None if self.solution is None else self.columns.point(self.solution)

    def complete(self, point: Array, is_leaf: bool) -> Steps:
        network, solution = self.columns.network, self.columns.solution(point)
        self.offer(whole_cost(network, solution, self.upper), solution)
        yield PYTHON_STEP * (10 + len(network.propagated)) + _COSTING_WORK * len(network.scopes.variables)


class LinearRelaxation(BranchAndCut):
    def __init__(self, component: Component, formulation: Formulation) -> None:
        super().__init__(component.resources, component.bounds, partial(NetworkWorker, formulation), 0)
        self.columns = formulation.columns

    def publish(self, limits: Array) -> None:
        self.bounds.rule_out(self.columns.outside(*limits))
