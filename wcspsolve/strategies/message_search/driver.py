"""The workers of the message-passing search."""

from dataclasses import replace
from functools import partial

import numpy as np

from wcspsolve.jit.record import zeroed
from wcspsolve.model.arrays import Array
from wcspsolve.presolve.network import FullTables, Network
from wcspsolve.scheduling.branches import NONE
from wcspsolve.scheduling.sharing import Resources
from wcspsolve.scheduling.tree import Tree
from wcspsolve.scheduling.workers import BinaryWorker
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.message_passing.layout import FINEST_UNIT, Layout, finest_unit, in_vectors
from wcspsolve.strategies.message_search.search import MOST_ROOT_ROUNDS, MOST_ROUNDS, MessageSearch


def stack_length(network: Network) -> int:
    """The stack holds the whole network, and then nodes of which each has a free variable fewer than the last."""
    blocks = in_vectors(network.sizes) * (1 + np.bincount(network.scopes.variables, minlength=network.variable_count))
    return int((np.sort(blocks) + 2) @ np.arange(2, len(blocks) + 2)) + 2 * (len(blocks) + 1)


def message_search(component: Component) -> Tree | None:
    """The message-passing search, or None if its sums might overflow."""
    network, resources, upper = component.network, component.resources, component.bounds.upper
    unit = finest_unit(network, upper, 2 * (MOST_ROOT_ROUNDS + (MOST_ROUNDS + 1) * len(network.unary)))
    if not unit:
        return None
    length = stack_length(network)
    if len(network.tables) < network.function_count:
        network = replace(network, tables=FullTables.of(list(network.dense_functions())))
    layout = Layout(network, upper, min(unit, FINEST_UNIT), resources.runner)
    new_worker = partial(MessageWorker, layout, _spreads(network.tables, upper)[layout.tables], length)
    room = max(resources.memory.strategy_bytes // (8 * length), 1)
    return Tree("message-passing search", resources, component.bounds, new_worker, most_workers=room)


class MessageWorker(BinaryWorker):
    """One thread's branch and bound with message passing at every node."""

    work_unit = 2
    first_part = 0.3  # one value, against all the others

    def __init__(self, layout: Layout, slot_weight: Array, length: int, resources: Resources) -> None:
        super().__init__(resources)
        n, values = layout.network.variable_count, len(layout.network.unary)
        self.search = MessageSearch(
            messages=layout.new_messages((layout.upper - 1) * layout.unit + 1),
            variable_count=n,
            unit=layout.unit,
            halt=resources.halt,
            value_variable=np.arange(n).repeat(layout.network.sizes),
            slot_weight=slot_weight,
            best_cost=NONE,
            **zeroed((values, "assumed decision branch bound_at top_at"), (n, "best"), (length, "stack")),
        )

    def advance(self, work: int, node_limit: int) -> int:
        s, m = self.search, self.search.messages
        m.upper, s.node_limit = min(m.upper, (self.upper - 1) * s.unit + 1), node_limit
        outcome = self.resources.kernel(s, work)
        self.work, self.nodes = m.work, s.nodes
        if s.best_cost != NONE:
            self.offer(s.best_cost, s.best)
        return outcome


def _spreads(tables: FullTables, upper: int) -> Array:
    """By table: how far its mean cost is above its least."""
    costs = np.minimum(tables.costs, upper)
    coarse = costs * (FINEST_UNIT / (int(costs.max()) * FINEST_UNIT // (1 << 30) + 1))  # so that no sum overflows
    spread = tables.reduce(np.add, coarse) / tables.cells - tables.reduce(np.minimum, coarse)
    return 1 + spread.astype(np.int64) // (tables.scopes.arities - 1) ** 2
