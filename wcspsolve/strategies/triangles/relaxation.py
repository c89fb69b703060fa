"""The state of message passing on some of a network's values, and on some of its triangles."""

import numpy as np

from wcspsolve.jit.lanes import WIDE_LANES
from wcspsolve.jit.record import address
from wcspsolve.model.arrays import Array, starts
from wcspsolve.presolve.scopes import Scopes, ranges
from wcspsolve.scheduling.strategy import PYTHON_STEP
from wcspsolve.strategies.triangles.filling import MatrixCopying, MatrixLoading
from wcspsolve.strategies.triangles.graph import Graph, matrix_cells, widths
from wcspsolve.strategies.triangles.passes import MOST_UPPER, OUT, ROWS, TrianglePasses

_LINE = 64  # bytes; a vector that lies across two lines of the cache is read at half the speed


class Scale:
    """Costs under `upper` times `unit` over `divisor`, rounded down, are under MOST_UPPER. One of the two is 1."""

    def __init__(self, upper: int) -> None:
        self.upper, self.unit, self.divisor = upper, max(MOST_UPPER // upper, 1), -(-upper // MOST_UPPER)

    def costs(self, costs: Array) -> Array:
        return np.where(costs < self.upper, np.minimum(costs, self.upper) // self.divisor * self.unit, OUT)

    def limit(self, upper: int) -> int:
        """That the scaled cost of a solution under this bound stays under."""
        return (min(upper, self.upper) - 1) // self.divisor * self.unit + 1

    def bound(self, lower: int) -> int:
        """In the network's unit, from a scaled one."""
        return -(-lower // self.unit) * self.divisor


class Relaxation:
    """Its matrices hold only `values`, which are increasing numbers among all the network's.

    It has yet to load its costs, or to copy them from the `source`, which has those values and no further triangle.
    """

    def __init__(self, graph: Graph, values: Array, triangle_count: int, source: "Relaxation | None" = None) -> None:
        self.graph, self.values, self.triangle_count = graph, values, triangle_count
        self.value_start = values.searchsorted(graph.network.value_start)
        self.sizes = sizes = np.diff(self.value_start)
        n, triangles, unary_start = len(sizes), graph.triangles[:triangle_count], starts(widths(sizes))
        self.places = ranges(unary_start[:-1], sizes)  # of the values, in `unary` and `slack`
        has_turns = (sizes[graph.ends] > 1).all(1) | (source is None)
        has_side_turns = has_turns[triangles].all(1).repeat(3)
        self.is_open: Array = np.append(has_turns, has_side_turns)  # by matrix: whether it is yet to be folded
        is_held, cells = self.is_open.copy(), matrix_cells(graph.ends, sizes)
        if source:
            is_held[: len(source.is_open)] = source.is_open
        matrix_start = starts(np.append(cells, cells[triangles]) * is_held)
        edges = np.flatnonzero(has_turns)
        turns = np.insert(edges, graph.ends[edges, 1].searchsorted(np.arange(n), "right"), ~np.arange(n))
        end_start, edge_ends = _grouped(graph.ends.ravel(), has_turns.repeat(2), n)
        side_start, sides = _grouped(triangles.ravel(), has_side_turns, len(has_turns))
        largest = int(cells.max()) + WIDE_LANES * int(sizes.max()) * (ROWS + 1)  # also turned, or with further rows
        self.passes = TrianglePasses(
            edge_count=len(graph.ends),
            turn_count=len(turns),
            turns=turns,
            size=sizes,
            unary_start=unary_start,
            end_start=end_start,
            label=np.zeros(len(sizes), np.int64),
            ends=graph.ends.ravel(),
            side_start=side_start,
            edge_ends=edge_ends,
            sides=sides,
            side_edge=triangles.ravel(),
            matrix_start=matrix_start,
            cells=_aligned(matrix_start[-1]),
            unary=np.full(unary_start[-1], OUT, np.int32),
            slack=np.zeros(unary_start[-1], np.int32),
            scores=np.zeros(sizes.max(), np.int64),
            **{name: _aligned(largest) for name in ("minima", "turned", "totals")},
        )

    @property
    def setup_work(self) -> int:
        """With the clearing of fresh pages."""
        return 8 * PYTHON_STEP + 100 * self.triangle_count + len(self.passes.cells) // 2

    def loading(self, scale: Scale) -> MatrixLoading:
        """Take the network's unary costs, if it has all the values. The record does the rest."""
        graph, network = self.graph, self.graph.network
        self.passes.unary[self.places] = scale.costs(network.unary)
        return MatrixLoading(
            target=self.passes,
            upper=scale.upper,
            unit=scale.unit,
            divisor=scale.divisor,
            costs=network.tables.costs,
            cost_start=graph.cost_start,
            strides=graph.strides.ravel(),
        )

    def copying(self, source: "Relaxation") -> MatrixCopying:
        """Take the source's unary costs. The record does the rest."""
        kept, p = source.values.searchsorted(self.values), self.passes
        p.unary[self.places] = source.passes.unary[source.places[kept]]
        p.lower, p.upper = source.passes.lower, source.passes.upper
        is_folded, is_fixed = source.is_open & ~self.is_open[: len(source.is_open)], self.sizes[self.graph.ends] == 1
        edges, triangles = np.flatnonzero(is_folded[: p.edge_count]), np.flatnonzero(is_folded[p.edge_count :: 3])
        is_x_fixed, is_y_fixed = is_fixed[self.graph.triangles[triangles, 0]].T
        copies, sides = np.flatnonzero(source.is_open), 3 * triangles + np.where(is_x_fixed, 2, is_y_fixed)
        return MatrixCopying(
            source=source.passes,
            target=p,
            kept_start=self.value_start,
            kept=kept - source.value_start[:-1].repeat(self.sizes),
            steps=np.concatenate([copies, sides, 2 * edges + is_fixed[edges, 0]]),
            copies_end=len(copies),
            sides_end=len(copies) + len(sides),
            step_count=len(copies) + len(sides) + len(edges),
        )


def _grouped(keys: Array, is_chosen: Array, count: int) -> tuple[Array, Array]:
    """The chosen places by their keys: where those of each begin, and the places."""
    places = np.flatnonzero(is_chosen)
    start, order = Scopes.of_rows(keys[places, None]).members(count)
    return start, places[order]


def _aligned(length: int) -> Array:
    room = np.zeros(length + _LINE // 4, np.int32)
    return room[-address(room) % _LINE // 4 :][:length]
