"""A network as a `Landscape`."""

from dataclasses import replace

import numpy as np

from wcspsolve.jit.lanes import LANES
from wcspsolve.jit.record import zeroed
from wcspsolve.jit.runner import Runner
from wcspsolve.kernel.loading.cells import transposed
from wcspsolve.model.arrays import Array, starts
from wcspsolve.model.segments import batches
from wcspsolve.presolve.functions import Sparse
from wcspsolve.presolve.network import Clauses, Network
from wcspsolve.presolve.scopes import Scopes, joined, ranges, ranks
from wcspsolve.runtime.memory import has_room
from wcspsolve.scheduling.sharing import Resources
from wcspsolve.strategies.local_search import BYTES_PER_SLOT
from wcspsolve.strategies.local_search.landscape import NONE, Landscape

_ROOM = 1 << 60  # for all finite costs together, and for all penalties
_CELLS_PER_CLAUSE = 8  # a table with fewer costs than one in so many cells is faster as clauses


def may_overflow(network: Network) -> bool:
    return _most_cost(network) * (network.function_count + network.variable_count) >= _ROOM


def _most_cost(network: Network) -> int:
    """The largest finite one."""
    costs = [network.unary, network.tables.costs, network.clauses.weights]
    costs += [np.append(each.relation.costs, each.relation.default) for each in network.listed]
    return max(int(each.max(initial=0, where=each < network.top)) for each in costs)


class Layout:
    """A network's landscape, and what it takes to start that afresh."""

    def __init__(self, network: Network, resources: Resources) -> None:
        top, self.most_cost = network.top, _most_cost(network)
        network, plain = _with_sparse_tables_as_clauses(network, resources)
        resources.runner.raise_if_stopped()
        # The clauses of the lists of allowed tuples come last, and so do their constraints.
        allowing = [each for each in network.listed if each.relation.default >= top]
        others = [each for each in network.listed if each.relation.default < top]
        free = Clauses.joined([plain, *(_tuple_clauses(each, top) for each in others)])
        lists = [_tuple_clauses(each, top) for each in allowing]
        clauses, hard = Clauses.joined([free, *lists]), np.flatnonzero(free.weights >= top)
        counts = np.array([0, 1]).repeat([len(network.tables), len(hard)])
        counts = joined([counts, np.array([len(each) for each in lists], np.int64)])
        firsts = joined([0 * network.tables.cells, hard, len(free) + starts([len(each) for each in lists])[:-1]])

        self.network, self.constraint_count = network, len(counts)
        self.has_constraints = bool(len(hard) or lists or (network.tables.costs >= top).any())
        self.most_penalty = _ROOM // max(len(counts), 1)
        self.most_weight = _ROOM // (max(self.most_cost, 1) * (len(counts) + len(clauses) + network.variable_count))
        self._lists = np.arange(len(counts) - len(lists), len(counts))
        self._unary = np.where(network.unary < top, network.unary, 0)
        self._defaults = sum(each.relation.default for each in others)
        self._weights = np.where(clauses.weights < top, clauses.weights, 0)
        self._signs = np.array([0, -1]).repeat([len(free), len(clauses) - len(free)])
        self._signs[hard] = 1
        self.landscape = _landscape(network, clauses, firsts, counts, len(lists), resources.runner)
        resources.runner.raise_if_stopped()

    @property
    def size(self) -> int:
        """How many scores and clauses' values it takes to go through every function once."""
        s = self.landscape
        return int(self.network.sizes[s.slot_variable].sum()) + len(s.clause_value) + len(s.score)

    def reset(self, solution: Array, penalty: int) -> None:
        """Take this assignment, and one penalty for all. The tables and clauses have then yet to be entered."""
        s, n, lists = self.landscape, self.network.variable_count, self._lists
        s.value[:], s.score[:-LANES], s.penalty[:] = s.value_start[:-1] + solution, self._unary, penalty
        s.table_cell[:], s.clause_weight[:] = self.network.tables.cost_start, self._weights + penalty * self._signs
        s.total = int(self._unary[s.value].sum()) + self._defaults + penalty * len(lists)
        s.place[:], s.violated[: len(lists)], s.violated_count = ranks(lists, len(s.place)), lists, len(lists)
        s.table_weight[:], s.surplus = 1, 0
        s.waiting[:] = s.changed[:] = np.arange(n)
        s.is_waiting[:] = s.is_changed[:] = 1
        s.waiting_count = s.changed_count = n

    def best(self) -> Array:
        """The best solution since `reset`, if `best_cost` has fallen since."""
        return np.subtract(self.landscape.best, self.network.value_start[:-1])


def _with_sparse_tables_as_clauses(network: Network, resources: Resources) -> tuple[Network, Clauses]:
    """The network without those tables, and their cells beside its clauses and forbidden values."""
    tables, banned = network.tables, np.flatnonzero(network.unary >= network.top)
    holders = network.value_start.searchsorted(banned, "right") - 1
    units = Clauses(Scopes.of_rows(holders[:, None]), banned - network.value_start[holders], network.unary[banned])
    counts = tables.reduce(np.add, tables.costs > 0)
    is_sparse = counts <= np.maximum(tables.cells // _CELLS_PER_CLAUSE, 1)
    is_sparse &= (
        2 * BYTES_PER_SLOT * (counts * tables.scopes.arities * is_sparse).cumsum() <= resources.memory.strategy_bytes
    )
    chosen, parts = np.flatnonzero(is_sparse), [network.clauses, units]
    if not len(chosen):
        return network, Clauses.joined(parts)
    for batch in batches(tables.cells[chosen]):
        resources.runner.raise_if_stopped()
        sparse = replace(network, tables=tables.take(chosen[batch]))
        parts.append(sparse.cell_clauses(sparse.tables.unshared_costs() > 0))
    return replace(network, tables=tables.take(np.flatnonzero(~is_sparse))), Clauses.joined(parts)


def _tuple_clauses(function: Sparse, top: int) -> Clauses:
    """They weigh what they add to a finite default. Under one that forbids, only the allowed tuples are kept."""
    tuples, costs, default = function.relation.tuples, function.relation.costs, function.relation.default
    if default >= top:
        tuples, costs = tuples[costs < top], costs[costs < top]
    else:
        costs = np.where(costs < top, costs - default, top)
    return Clauses(Scopes.of_rows(np.tile(function.scope, (len(costs), 1))), tuples.ravel(), costs)


def _turned(network: Network, runner: Runner) -> tuple[Array, Array]:
    """The transposes of the binary tables whose columns fill a vector, if there is room, and where each table's is."""
    scopes, firsts = network.tables.scopes, np.full(len(network.tables), NONE)
    chosen = np.flatnonzero((scopes.arities == 2) & (network.sizes[scopes.variables[scopes.start[:-1]]] >= LANES))
    if not len(chosen) or not has_room(network.tables.costs.nbytes):
        return firsts[:0], firsts
    axes = Scopes.of_rows(scopes.start[chosen, None] + [1, 0])
    costs, firsts[chosen] = transposed(network, chosen, axes, (network.top, network.top, 1), runner)
    return costs, firsts


def _landscape(
    network: Network, clauses: Clauses, firsts: Array, counts: Array, list_count: int, runner: Runner
) -> Landscape:
    """Each constraint has `counts` clauses from `firsts` on."""
    n, scopes, value_count = network.variable_count, network.tables.scopes, len(network.unary)
    member_start, member_slot = scopes.members(n)
    values = Scopes(clauses.scopes.start, network.value_start[clauses.scopes.variables] + clauses.values)
    occurrence_start, occurrences = values.members(value_count)
    constraints = np.full(len(clauses), NONE)
    constraints[ranges(firsts, counts)] = np.arange(len(counts)).repeat(counts)
    turned, turned_start = _turned(network, runner)
    return Landscape(
        top=network.top,
        variable_count=n,
        table_count=len(scopes),
        clause_count=len(clauses),
        constraint_count=len(counts),
        value_start=network.value_start,
        owner=np.arange(n).repeat(network.sizes),
        table_start=scopes.start,
        costs=network.tables.costs,
        table_first=network.tables.cost_start,
        turned_start=turned_start,
        turned=turned,
        slot_table=scopes.holders,
        slot_variable=scopes.variables,
        slot_stride=network.strides,
        member_start=member_start,
        member_slot=member_slot,
        clause_start=values.start,
        clause_value=values.variables,
        clause_constraint=constraints,
        occurrence_start=occurrence_start,
        occurrence=values.holders[occurrences],
        first_clause=firsts,
        end_clause=firsts + counts,
        sign=np.array([1, -1]).repeat([len(counts) - list_count, list_count]),
        **zeroed(
            (n, "value waiting is_waiting best changed is_changed"),
            (value_count + LANES, "score"),
            (len(scopes), "table_cell table_weight"),
            (len(clauses), "clause_weight missing missing_xor"),
            (len(counts), "penalty place violated"),
        ),
    )
