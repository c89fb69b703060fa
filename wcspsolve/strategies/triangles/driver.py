"""The tree of the search on triangles, and its share of the memory."""

from collections.abc import Callable
from functools import partial

from wcspsolve.scheduling.tree import Tree
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.triangles.graph import Graph
from wcspsolve.strategies.triangles.relaxation import Scale
from wcspsolve.strategies.triangles.worker import COPIES, TriangleWorker

_BYTES_PER_CELL = 4 * COPIES
_SHARERS = 3  # so many threads at least have room


def triangle_search(component: Component, wanted_cells: Callable[[int], int]) -> Tree | None:
    """None if the edges alone do not fit in memory."""
    network, upper = component.network, component.bounds.upper
    graph = Graph(network, upper, component.is_ordered)
    room = component.resources.memory.strategy_bytes // _BYTES_PER_CELL
    cells = graph.open_cells(network.sizes).tolist()
    if cells[0] > room // _SHARERS:
        return None
    most_cells = min(room // _SHARERS, wanted_cells(cells[0]))
    new_worker = partial(TriangleWorker, graph, Scale(upper), most_cells)
    tree = Tree("triangles", component.resources, component.bounds, new_worker, most_workers=room // most_cells)
    tree.proves_gradually = True
    return tree
