"""A network's functions as the factors of a sweep, with room for one region."""

import numpy as np

from wcspsolve.jit.heap import new_heap
from wcspsolve.jit.random import random_state
from wcspsolve.jit.record import zeroed
from wcspsolve.model.arrays import Array
from wcspsolve.presolve.network import Network
from wcspsolve.presolve.scopes import joined
from wcspsolve.scheduling.sharing import Resources
from wcspsolve.strategies.elimination.buckets import BLOCK_CELLS, INFINITE, LARGEST_UPPER, Elimination
from wcspsolve.strategies.elimination.factors import Factors, is_left_out
from wcspsolve.strategies.elimination.min_fill import BIT_SCALE, SET_BITS, Ordering
from wcspsolve.strategies.join_graph.regions import OUTSIDE, RegionSweep

MOST_VARIABLES, MOST_BITS = 128, 11  # of a region, and of a bucket's cells
_MESSAGE_ROOM = 1 << 19  # cells, which stay in the processor's cache
_TIE_PARTS, _DEAREST_TIE = 1000, 4  # what forbids ties no more than a few usual costs do
_MOST_FUNCTIONS = 1 << 10  # of one variable; a hub with more would make every region dear


def _usual_cost(factors: Factors) -> float:
    """The mean of those that are neither nothing nor forbidden."""
    costs = factors.costs[(factors.costs > 0) & (factors.costs < INFINITE)]
    return float(costs.mean()) if len(costs) else 1


def new_sweep(network: Network, factors: Factors, resources: Resources) -> RegionSweep:
    """The variables of the functions that are no factors are pinned."""
    n, sizes, (scopes, cost_start, costs) = network.variable_count, network.sizes, factors
    member_start, slots = scopes.members(n)
    degrees = np.diff(member_start)
    is_pinned = (sizes == 1) | (degrees > _MOST_FUNCTIONS)
    is_pinned[network.scopes.take(np.flatnonzero(is_left_out(network))).variables] = True
    cells = np.zeros(len(costs) + _MESSAGE_ROOM, np.int64)
    cells[: len(costs)] = costs
    most_functions, steps = int(degrees[~is_pinned].max(initial=0)), min(MOST_VARIABLES, n) + 1
    block, ranges = max(BLOCK_CELLS, int(sizes.max())), steps * (MOST_BITS + 1)

    def with_room(count: int, *arrays: Array) -> Array:
        return joined([*arrays, np.zeros(count, np.int64)])

    elimination = Elimination(
        **zeroed((n, "value"), (steps, "operand_start range_start"), (ranges, "range_variable"), (0, "step_kind")),
        **zeroed((len(scopes) + 2 * steps, "operand"), (block, "block_sum")),
        **zeroed(((most_functions + steps) * block, "block_offset")),
        size=sizes,
        upper=LARGEST_UPPER,
        halt=resources.halt,
        part_count=1,
        cells=cells,
        factor_start=with_room(steps, cost_start, np.array([len(costs)])),
        scope_start=with_room(steps, scopes.start),
        scope_variable=with_room(ranges, scopes.variables),
        scope_stride=with_room(ranges, scopes.strides(sizes)),
    )
    words = -(-MOST_VARIABLES // SET_BITS)
    ordering = Ordering(
        **zeroed((steps, "size_bits turn order fill tie"), (2 * steps, "members"), (0, "best_order")),
        **zeroed((steps * words, "edges joined"), (words, "stale")),
        generator=random_state(resources.options.seed),
    )
    return RegionSweep(
        **zeroed((n, "solution is_listed is_covered seeds"), (steps, "reached eliminated bucket")),
        **zeroed((len(scopes) + steps, "following")),
        elimination=elimination,
        ordering=ordering,
        rim=new_heap(n),
        tie=_ties(factors, scopes.reduce(np.multiply, sizes[scopes.variables])),
        message_room=_MESSAGE_ROOM,
        function_count=len(scopes),
        variable_count=n,
        size_bits=np.ceil(np.log2(sizes) * BIT_SCALE),
        is_pinned=is_pinned,
        member_start=member_start,
        member=scopes.holders[slots],
        place=np.full(n, OUTSIDE),
    )


def _ties(factors: Factors, cells: Array) -> Array:
    """By factor: its mean cost, in parts of the usual one."""
    sums = np.append(0, (factors.costs / _usual_cost(factors)).clip(max=_DEAREST_TIE).cumsum())
    return 1 + _TIE_PARTS * (sums[factors.cost_start + cells] - sums[factors.cost_start]) // cells
