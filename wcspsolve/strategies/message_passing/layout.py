"""A network's full tables, laid out for passing messages."""

import numpy as np

from wcspsolve.jit.lanes import LANES
from wcspsolve.jit.record import zeroed
from wcspsolve.jit.runner import Runner
from wcspsolve.kernel.loading.cells import fit_32_bits, transposed
from wcspsolve.model.arrays import Array, starts
from wcspsolve.presolve.network import Network
from wcspsolve.presolve.scopes import Scopes, ranges
from wcspsolve.strategies.message_passing.messages import ABSENT, SHARE_BITS, Messages

FINEST_UNIT = 1 << 10  # to which a cost of 1 is scaled, so that it can be shared out
_CELLS_IN_CACHE = 1 << 17  # more are held in 32 bits if they fit; widening fewer costs more than it saves


def finest_unit(network: Network, upper: int, passes: int) -> int:
    """The largest under which no sum overflows in that many passes. It is 0 if there is none.

    No tuple comes to cost more than a whole assignment, and a pass moves a delta by less than the upper bound.
    """
    terms = network.function_count + network.variable_count + passes * int(network.scopes.arities.max())
    return (ABSENT >> 1) // (max(terms, 1 << SHARE_BITS) * upper)


def in_vectors(sizes: Array) -> Array:
    return -(-sizes // LANES) * LANES


class Layout:
    """The tables that threads share, without other functions. Costs are cut to `upper` and multiplied by `unit`."""

    def __init__(self, network: Network, upper: int, unit: int, runner: Runner) -> None:
        self.network, self.upper, self.unit = network, upper, unit
        scopes, sizes = network.tables.scopes, network.sizes
        slot_start, slots = scopes.members(network.variable_count)
        self.tables, variable = scopes.holders[slots], scopes.variables[slots]  # by slot
        # Each slot reads a copy of its table that has its own axis last.
        partners, arities = scopes.slots(self.tables), scopes.arities[self.tables]
        others = Scopes(starts(arities - 1), partners[partners != slots.repeat(arities)])
        axes = Scopes(starts(arities), np.insert(others.variables, others.start[1:], slots))
        self.is_short = len(network.tables.costs) > _CELLS_IN_CACHE and fit_32_bits(
            network.tables, self.tables, upper, unit
        )
        dtype = np.int32 if self.is_short else np.int64
        costs, slot_costs = transposed(network, self.tables, axes, (upper, upper * unit, unit), runner, dtype)
        strides = np.delete(Scopes(axes.start, scopes.variables[axes.variables]).strides(sizes), axes.start[1:] - 1)
        block_start = starts(in_vectors(sizes) * (1 + np.diff(slot_start)))
        places = np.arange(len(slots)) - slot_start[variable] + 1
        self.arrays = {
            "value_start": network.value_start,
            "block_start": block_start,
            "slot_start": slot_start,
            "slot_variable": variable,
            "slot_deltas": block_start[variable] + places * in_vectors(sizes)[variable],
            "slot_costs": slot_costs,
            "other_start": others.start,
            "other_slot": slots.argsort()[others.variables],
            "other_stride": strides,
            "costs": costs[:0] if self.is_short else costs,
            "short_costs": costs if self.is_short else costs[:0],
        }

    def new_messages(self, upper: int) -> Messages:
        """Before any has been passed. Values are removed that would make the bound reach this `upper`, in units."""
        network, arrays, n = self.network, self.arrays, self.network.variable_count
        sizes, blocks, state = network.sizes, arrays["block_start"][:-1], np.zeros(arrays["block_start"][-1], np.int64)
        state[ranges(blocks, in_vectors(sizes))] = ABSENT
        state[ranges(blocks, sizes)] = np.minimum(network.unary, self.upper) * self.unit
        return Messages(
            upper=upper,
            most_shared=self.upper * self.unit,
            has_short_costs=self.is_short,
            is_stale=1,
            free_count=n,
            free=np.arange(n),
            is_free=np.ones(n, np.int64),
            size=sizes.copy(),
            domain=ranges(0 * sizes, sizes),
            state=state,
            **arrays,
            **zeroed((2 * n, "list_end"), (2 * len(self.tables), "lists"), (network.tables.cells.max(), "rows moved")),
        )
