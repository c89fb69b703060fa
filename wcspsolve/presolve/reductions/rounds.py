"""One round of the compiled reductions: from a Network to a workspace, and back to a smaller Network."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wcspsolve.jit.heap import new_heap
from wcspsolve.jit.runner import Runner
from wcspsolve.model.arrays import Array, starts
from wcspsolve.model.segments import batches, gather
from wcspsolve.presolve.functions import MOST_AXES
from wcspsolve.presolve.network import Clauses, FullTables, Network
from wcspsolve.presolve.reductions.way_back import WayBack
from wcspsolve.presolve.reductions.workspace import CLAUSE, GONE, Agenda, Workspace
from wcspsolve.presolve.scopes import Scopes, joined, ranges, ranks, scope_keys
from wcspsolve.runtime.memory import require_room
from wcspsolve.runtime.pages import reserved
from wcspsolve.runtime.structs import struct

Step = Callable[[Array], Array]  # from a solution of the reduced network to one of the network before

_SPARE_CELLS = 1 << 22  # pages that are never written take no memory
_FEW_CELLS = 1 << 12
_MOST_SUBSTITUTION_VISITS, _MOST_DEAD_END_VISITS = 8, 3
_LOG_ENTRY = 2 * MOST_AXES + 8  # at most, without its values


@struct
class Round:
    network: Network
    kept: Array  # the former number of each of its variables
    way_back: Step
    growth_left: int
    is_unfinished: bool  # another round could do more


def merged(network: Network, runner: Runner) -> Network:
    """The same network, from one that may have tables of under two variables, and several on the same variables."""
    w = _workspace(network, np.zeros(network.variable_count, np.int8), False)
    runner.finish(w)
    return _extracted(w, network, np.arange(network.variable_count))


def reduce_once(
    network: Network, runner: Runner, most_arity: Array, growth: int, dead_ends: bool, keeps_solutions: bool = False
) -> Round:
    """`most_arity` limits, by variable, the table that its elimination makes. All may add `growth` cells."""
    w = _workspace(network, most_arity, dead_ends)
    w.reduces, w.growth_left, w.keeps_solutions = 1, growth, keeps_solutions
    runner.finish(w)
    kept, log, count = np.flatnonzero(w.size), w.log[: w.log_count], network.variable_count
    if len(log) < _SPARE_CELLS // 4:  # a long one is not held twice
        log = log.copy()

    def way_back(solution: Array) -> Array:
        """It also takes a matrix with a solution in each row."""
        whole = np.zeros((*solution.shape[:-1], count), np.int64)
        whole[..., kept] = solution
        sizes = {"log_count": len(log), "variable_count": max(count, 1), "value_count": whole.size}
        runner.finish(WayBack(log=log, solutions=whole.reshape(-1), **sizes))
        return whole

    return Round(_extracted(w, network, kept), kept, way_back, w.growth_left, bool(w.is_full and w.changes))


def _agenda(items: Array, visits: int) -> Agenda:
    n = len(items)
    waiting = n if visits else 0
    return Agenda(count=waiting, capacity=n, items=items, is_waiting=np.ones(n), visits_left=np.full(n, visits))


def _with_room(parts: list[Array], capacity: int, dtype: type = np.int64) -> Array:
    used = sum(map(len, parts))
    is_sparse = used < _FEW_CELLS and capacity >= _SPARE_CELLS  # huge pages would be slow to clear
    result: Array = reserved(capacity, dtype) if is_sparse else np.empty(capacity, dtype)
    np.concatenate(parts, out=result[:used], casting="unsafe")
    return result


def _merged_cells(tables: FullTables, keys: Array) -> int:
    """At most, of the shared tables that get cells of their own because another has the same variables."""
    if tables.cells.sum() <= 2 * len(tables.costs):
        return len(tables.costs)
    hashes = tables.scopes.reduce(np.add, keys[tables.scopes.variables])
    ordered = np.sort(hashes)
    return int(tables.cells[np.isin(hashes, ordered[1:][ordered[1:] == ordered[:-1]])].sum())


def _workspace(network: Network, most_arity: Array, dead_ends: bool) -> Workspace:
    require_room(network.tables.costs.nbytes + network.unary.nbytes)
    tables, clauses, n = network.tables, network.clauses, network.variable_count
    scopes, keys = Scopes.joined([tables.scopes, clauses.scopes]), scope_keys(n)
    functions, slots = len(scopes) + n, len(scopes.variables) + 4 * n + MOST_AXES
    largest = max(int(network.sizes.max(initial=1)), int(tables.cells.max(initial=1)))
    spare = 2 * (len(tables.costs) + len(network.unary)) + _SPARE_CELLS
    cost_limit = len(tables.costs) + _merged_cells(tables, keys) + spare
    pinned = np.zeros(n, np.int8)
    pinned[network.scopes.variables[len(scopes.variables) :]] = pinned[Scopes.of(network.chains).variables] = 1
    buckets = 1 << functions.bit_length()
    return Workspace(
        same_hash=np.empty(functions, np.int64),
        **{name: np.empty(slots, np.int64) for name in ("function", "next_slot", "previous_slot")},
        **{name: np.empty(2 * MOST_AXES + 2, np.int64) for name in ("axis_variable", "axis_stride", "axis_cursor")},
        **{name: np.empty(network.sizes.max(initial=1), np.int64) for name in ("image", "least", "worst")},
        **{name: np.empty(network.sizes.max(initial=1), np.int64) for name in ("rival", "margin")},
        top=network.top,
        constant=network.constant,
        value_start=network.value_start,
        size=network.sizes.copy(),
        unary=network.unary.copy(),
        is_pinned=pinned,
        most_arity=most_arity,
        first_slot=np.full(n, -1),
        degree=np.zeros(n, np.int64),
        key=keys,
        axis_of=np.full(n, -1),
        function_count=len(scopes),
        given_count=len(scopes),
        slot_start=_with_room([scopes.start[:-1]], functions),
        slot_end=_with_room([scopes.start[1:]], functions),
        arity=_with_room([scopes.arities], functions),
        cost_start=_with_room([tables.cost_start, np.full(len(clauses), CLAUSE)], functions),
        cells=_with_room([tables.cells, clauses.weights], functions),
        is_shared=_with_room([_is_shared(tables)], functions, np.int8),
        private_slot=np.full(len(scopes) if len(clauses) else 0, -1),
        buckets=np.full(buckets, -1),
        hash_mask=buckets - 1,
        slot_count=len(scopes.variables),
        slot_limit=slots,
        variable=_with_room([scopes.variables], slots),
        value=joined([np.zeros(len(tables.scopes.variables), np.int64), clauses.values] if len(clauses) else []),
        costs=_with_room([tables.costs], cost_limit + max(largest, _SPARE_CELLS)),
        cost_count=len(tables.costs),
        cost_limit=cost_limit,
        log=_with_room([network.unary[:0]], spare + _LOG_ENTRY, np.int32),
        log_limit=spare,
        forced=_agenda(np.arange(n)[::-1], 2**62),
        determined=_agenda(np.arange(n)[::-1], _MOST_SUBSTITUTION_VISITS),
        dominated=_agenda(np.arange(n), _MOST_DEAD_END_VISITS * dead_ends),
        eliminable=new_heap(n),
    )


def _is_shared(tables: FullTables) -> Array:
    if not tables.shares_cells:
        return np.zeros(len(tables), bool)
    return np.bincount(tables.cost_start)[tables.cost_start] > 1


def _packed_tables(w: Workspace, functions: Array, scopes: Scopes) -> FullTables:
    """Their cells move to the front of the workspace's pool, which is then cut off: a copy would be the third."""
    tables = FullTables(scopes, w.cost_start[functions], w.cells[functions], w.costs)
    if not w.costs.flags.owndata:  # few cells, in pages that were reserved
        return tables.compacted()
    sources, first, which = np.unique(tables.cost_start, return_index=True, return_inverse=True)
    cells, costs = tables.cells[first], w.costs
    edges = starts(cells)
    for some in batches(cells):
        if sources[some.stop - 1] > edges[some.stop - 1]:
            costs[edges[some.start] : edges[some.stop]] = gather(costs, sources[some], cells[some])
    costs.resize(edges[-1], refcheck=False)  # no view of it exists, and the workspace is not run again
    return replace(tables, cost_start=edges[which])


def _extracted(w: Workspace, network: Network, kept: Array) -> Network:
    if not w.changes and w.constant == network.constant:
        return network
    number, alive = ranks(kept, network.variable_count), np.flatnonzero(w.arity[: w.function_count])
    is_clause = w.cost_start[alive] == CLAUSE

    def scopes_of(chosen: Array) -> tuple[Scopes, Array]:
        slots = ranges(w.slot_start[chosen], w.slot_end[chosen] - w.slot_start[chosen])
        slots = slots[w.variable[slots] != GONE]
        return Scopes(starts(w.arity[chosen]), number[w.variable[slots]]), slots

    full, short = alive[~is_clause], alive[is_clause]
    tables = _packed_tables(w, full, scopes_of(full)[0])
    scopes, slots = scopes_of(short)
    others = np.arange(len(network.tables) + len(network.clauses), network.function_count)
    return replace(
        network.part(kept, number, others, network.chains),
        constant=w.constant,
        value_start=starts(w.size[kept]),
        unary=w.unary[ranges(w.value_start[kept], w.size[kept])],
        tables=tables,
        clauses=Clauses(scopes, w.value[slots], w.cells[short]),
    )
