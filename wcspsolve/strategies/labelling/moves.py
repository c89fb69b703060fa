"""A labelling, and the graph cuts that improve it."""

import numpy as np

from wcspsolve.jit.outcomes import EXHAUSTED, PAUSED
from wcspsolve.jit.record import zeroed
from wcspsolve.model.arrays import Array
from wcspsolve.scheduling.sharing import Resources
from wcspsolve.scheduling.strategy import Job, Strategy
from wcspsolve.strategies.labelling.fusion import Fusion
from wcspsolve.strategies.labelling.graph import Graph
from wcspsolve.strategies.labelling.max_flow import MaxFlow

_ROOM = 1 << 60  # for the costs at one vertex


class Moves(Strategy):
    """The stage that fuses proposals into its `labels`, which start as all 0. It is over when none is left."""

    stops_on_halt = False

    def __init__(self, graph: Graph, resources: Resources, aligned: Array | None = None) -> None:
        self.graph, self.resources = graph, resources
        self.aligned = aligned  # by vertex: its own number for each label to expand, if those differ
        n, network, arc_start = graph.count, graph.network, graph.side_start[::2]
        flow = MaxFlow(
            count=n,
            head=graph.head,
            twin=graph.arc[graph.slot ^ 1],
            arc_start=arc_start,
            **zeroed((len(graph.head), "capacity"), (n, "excess checked tree parent depth is_active active orphans")),
        )
        self.fusion = Fusion(
            flow=flow,
            most=min(network.top, _ROOM // (1 + int(np.diff(arc_start).max()))),
            size=graph.size,
            first_value=graph.first_value,
            edge_count=len(graph.ends),
            ends=graph.ends.ravel(),
            arc=graph.arc,
            cost_start=graph.cost_start,
            unary=network.unary,
            costs=network.tables.costs,
            **zeroed((n, "labels proposal")),
        )
        self.labels = self.fusion.labels
        self.changes = 0  # of a vertex's label, so far
        self._waiting: list[Array | int] = []

    def propose(self, *proposals: Array | int) -> None:
        """Each is a label for every vertex, or one label to expand."""
        self._waiting += proposals
        self.is_over = False

    def jobs(self, threads: int) -> list[Job]:
        return [self._advance]

    def collect(self) -> None:
        self.work, self.is_over = self.fusion.flow.work, not self._waiting

    def _advance(self, work: int, _: int | None) -> int:
        m = self.fusion
        end = m.flow.work + work
        while self._waiting and m.flow.work < end:
            if not m.has_begun:
                proposal = self._waiting[0]
                if self.aligned is not None and isinstance(proposal, int):
                    proposal = self.aligned[:, proposal]
                m.proposal[:] = np.where(proposal < self.graph.size, proposal, self.labels)
            if self.resources.kernel(m, end - m.flow.work) == EXHAUSTED:
                self.changes += m.changed
                del self._waiting[0]
        return PAUSED
