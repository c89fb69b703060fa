"""Boolean networks of soft binary functions as max-cut: a semidefinite bound where dense, odd cycles where sparse."""

from functools import partial

import numpy as np

from wcspsolve.presolve.network import Network
from wcspsolve.scheduling.strategy import Fit, Setup, Strategy
from wcspsolve.scheduling.tree import Tree
from wcspsolve.scheduling.workers import WHOLE_TREE
from wcspsolve.strategies.component import Component

_LEAST_VARIABLES = 25
_EDGES_PER_OTHER = 16  # with more functions that are wide or hard, the graph says too little
_ALWAYS_DENSE, _MOST_DENSE = 320, 640  # variables; the semidefinite bound takes their cube
_DENSE_DEGREE, _MOST_SPARSE_DEGREE = 5, 12
_MOST_SPARSE_FUNCTIONS = 1 << 16
_NARROW_WIDTH = 23  # elimination takes about as long as odd cycles do at this width
_SAMPLE = 256  # tables, which soon show a large conflict graph for what it is
_WORK_PER_PAIR, _WORK_PER_EDGE = 2000, 20_000
_NODE_BYTES = 1000  # for each vertex
_BYTES_PER_PAIR, _BYTES_PER_EDGE = 100, 2000


def most_arity(network: Network) -> int | None:
    """A narrow graph is better eliminated."""
    return 2 if _is_graph(network) and not _is_narrow(network) else None


def fit(component: Component) -> Fit:
    if not _is_graph(component.network):
        return Fit.NONE
    return Fit.GENERAL if _is_narrow(component.network) else Fit.SPECIAL


def setup(component: Component) -> Setup:
    """With the first rounds, before which it has no bound to show."""
    pairs, edges = component.network.variable_count**2, component.network.function_count
    if _is_dense(component.network):
        return Setup(_WORK_PER_PAIR * pairs, _BYTES_PER_PAIR * pairs)
    return Setup(_WORK_PER_EDGE * edges, _BYTES_PER_EDGE * edges)


def start(component: Component) -> Strategy | None:
    from wcspsolve.strategies.max_cut.graph import graph_of

    network, resources, graph = component.network, component.resources, graph_of(component.network)
    if graph is None or not graph.weights.any():
        return None
    if not _is_dense(network):
        from wcspsolve.strategies.branch_and_cut.tree import BranchAndCut
        from wcspsolve.strategies.max_cut.branch_and_cut import OddCycleWorker

        new_worker = partial(OddCycleWorker, network, graph)
        return BranchAndCut(resources, component.bounds, new_worker, graph.least_cost, "odd cycles")
    from wcspsolve.strategies.max_cut.semidefinite import SemidefiniteWorker

    root = [WHOLE_TREE._replace(bound=graph.least_cost)]
    tree = Tree("semidefinite bound", resources, component.bounds, partial(SemidefiniteWorker, network, graph), root)
    tree.most_waiting, tree.stops_on_halt = resources.memory.thread_bytes // (_NODE_BYTES * graph.size), False
    return tree


def _is_dense(network: Network) -> bool:
    count = network.variable_count
    return count <= _ALWAYS_DENSE or (count <= _MOST_DENSE and 2 * network.function_count >= _DENSE_DEGREE * count)


def _is_graph(network: Network) -> bool:
    """Whether it is Boolean, nearly all soft and binary, and of a size that one of the bounds can take."""
    count, functions, tables, clauses = network.variable_count, network.function_count, network.tables, network.clauses
    if count < _LEAST_VARIABLES or (network.sizes != 2).any() or network.propagated or network.chains:
        return False
    if not _is_dense(network) and functions > min(_MOST_SPARSE_DEGREE * count // 2, _MOST_SPARSE_FUNCTIONS):
        return False
    sample = tables.cost_start[:: len(tables) // _SAMPLE + 1, None] + np.arange(4)
    if len(tables) > _SAMPLE and 2 * (tables.costs[sample] >= network.top).any(axis=1).sum() > len(sample):
        return False
    edges = int(((tables.cells == 4) & (tables.reduce(np.maximum, tables.costs) < network.top)).sum())
    edges += int(((clauses.scopes.arities == 2) & (clauses.weights < network.top)).sum())
    return edges >= max(_EDGES_PER_OTHER * (functions - edges), count)


def _is_narrow(network: Network) -> bool:
    """Whether it is sparse, and has only small layers around a vertex on its rim."""
    scopes = network.scopes
    if 2 * len(scopes) >= _DENSE_DEGREE * network.variable_count:
        return False
    neighbours: list[list[int]] = [[] for _ in range(network.variable_count)]
    for scope in scopes:
        for x in scope:
            neighbours[x] += scope
    rim = int(np.bincount(scopes.variables).argmax())
    for _ in range(2):  # the first pass finds the rim
        layer, seen, width = {rim}, {rim}, 0
        while layer:
            rim, width = min(layer), max(width, len(layer))
            layer = {y for x in layer for y in neighbours[x]} - seen
            seen |= layer
    return width <= _NARROW_WIDTH
