"""A network's arrays for the message-passing search."""

import numpy as np

from wcspsolve.jit.lanes import LANES
from wcspsolve.jit.record import zeroed
from wcspsolve.model.arrays import Array, starts
from wcspsolve.presolve.network import FullTables, Network
from wcspsolve.presolve.scopes import joined, ranges
from wcspsolve.strategies.branches import NONE
from wcspsolve.strategies.message_search.messages import ABSENT, SHARE_BITS, Messages
from wcspsolve.strategies.message_search.search import MessageSearch

_MOST_ROUNDS, _PATIENCE = 10, 4
_MOST_ROOT_ROUNDS, _ROOT_PATIENCE = 200, 200
_FINEST_UNIT = 1 << 10


def unit_for(network: Network, upper: int) -> int:
    """What a cost of 1 can be scaled to, or 0 if sums might overflow even so.

    No tuple comes to cost more than a whole assignment, and a pass moves a delta by less than the upper bound.
    """
    passes = 2 * (_MOST_ROOT_ROUNDS + (_MOST_ROUNDS + 1) * len(network.unary))
    terms = network.function_count + network.variable_count + passes * int(network.scopes.arities.max())
    return min((ABSENT >> 1) // (max(terms, 1 << SHARE_BITS) * upper), _FINEST_UNIT)


def search_bytes(network: Network) -> int:
    return 8 * _stack_length(_block_lengths(network))


class Layout:
    """What the searches of all threads share. A cost over the upper bound is cut down to it."""

    def __init__(self, network: Network, upper: int) -> None:
        self.network, self.upper, self.unit = network, upper, unit_for(network, upper)
        is_full = len(network.tables) == network.function_count
        tables = network.tables if is_full else FullTables.of(list(network.dense_functions()))
        scopes, sizes, costs = tables.scopes, network.sizes, np.minimum(tables.costs, upper) * self.unit
        slot_start, slots = scopes.members(network.variable_count)
        holder, variable, strides = scopes.holders[slots], scopes.variables[slots], scopes.strides(sizes)
        self.most_rows = int(tables.cells.max())

        partners, own = scopes.slots(holder), slots.repeat(scopes.arities[holder])
        partners, own = partners[partners != own], own[partners != own]
        block_start, cells = starts(_block_lengths(network)), tables.cells[holder]
        places = np.arange(len(slots)) - slot_start[variable] + 1
        self.arrays = {
            "value_start": network.value_start,
            "block_start": block_start,
            "slot_start": slot_start,
            "slot_variable": variable,
            "slot_deltas": block_start[variable] + places * _filled(sizes)[variable],
            "slot_costs": starts(cells),
            "slot_weight": _weights(tables, costs)[holder],
            "other_start": starts(scopes.arities[holder] - 1),
            "other_slot": slots.argsort()[partners],
            "other_stride": strides[partners] * np.where(partners > own, sizes[scopes.variables[own]], 1),
            "costs": _by_slot(costs, tables.cost_start[holder], cells, strides[slots], sizes[variable]),
        }

    def new_search(self, halt: Array) -> MessageSearch:
        network, arrays = self.network, self.arrays
        n, sizes, values = network.variable_count, network.sizes, len(network.unary)
        lengths = np.diff(arrays["block_start"])
        messages = Messages(
            upper=(self.upper - 1) * self.unit + 1,
            domain=ranges(0 * sizes, sizes),
            **arrays,
            **zeroed((n, "free is_free size"), (2 * n, "list_end"), (2 * len(arrays["slot_variable"]), "lists")),
            **zeroed((self.most_rows, "rows moved"), (lengths.sum(), "state")),
        )
        stack, heads = np.zeros(_stack_length(lengths), np.int64), 2 + starts(lengths + 2)[:-1]
        stack[1], stack[heads], stack[heads + 1] = n, np.arange(n), sizes
        stack[ranges(heads + 2, _filled(sizes))] = ABSENT
        stack[ranges(heads + 2, sizes)] = np.minimum(network.unary, self.upper) * self.unit
        return MessageSearch(
            messages=messages,
            variable_count=n,
            unit=self.unit,
            halt=halt,
            value_variable=np.arange(n).repeat(sizes),
            most_rounds=_MOST_ROUNDS,
            patience=_PATIENCE,
            most_root_rounds=_MOST_ROOT_ROUNDS,
            root_patience=_ROOT_PATIENCE,
            depth=NONE,
            stack=stack,
            best_cost=NONE,
            **zeroed((values, "assumed decision branch bound_at top_at"), (n, "best")),
        )


def _filled(sizes: Array) -> Array:
    return -(-sizes // LANES) * LANES


def _block_lengths(network: Network) -> Array:
    return _filled(network.sizes) * (1 + np.bincount(network.scopes.variables, minlength=network.variable_count))


def _stack_length(lengths: Array) -> int:
    """The whole network, and then nodes of which each has a free variable fewer than the last."""
    return int((np.sort(lengths) + 2) @ np.arange(2, len(lengths) + 2)) + 2 * (len(lengths) + 1)


def _by_slot(costs: Array, sources: Array, cells: Array, strides: Array, widths: Array) -> Array:
    """Each slot's table with its own axis last."""
    row, a = np.divmod(ranges(0 * cells, cells), widths.repeat(cells))
    strides = strides.repeat(cells)
    above, below = np.divmod(row, strides)
    places = sources.repeat(cells) + (above * widths.repeat(cells) + a) * strides + below
    return joined([costs[places], np.zeros(LANES, np.int64)])


def _weights(tables: FullTables, costs: Array) -> Array:
    """By table: how far its mean cost is above its least."""
    coarse = costs // (int(costs.max()) // (1 << 30) + 1)  # so that no sum overflows
    spread = tables.reduce(np.add, coarse) // tables.cells - tables.reduce(np.minimum, coarse)
    return 1 + spread // (tables.scopes.arities - 1) ** 2
