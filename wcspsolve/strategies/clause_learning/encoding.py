"""A network as a Max-SAT formula with the same optimum, or a lower one if a function had to be left out."""

import numpy as np

from wcspsolve.backends.sat_solver import TRUE, Steps
from wcspsolve.model.arrays import Array, starts
from wcspsolve.model.segments import batches, gather
from wcspsolve.presolve.functions import Sparse
from wcspsolve.presolve.network import Network
from wcspsolve.presolve.scopes import Scopes, ranges
from wcspsolve.strategies.clause_learning.formula import Formula

_CELL_WORK = 20


class Encoding:
    """A network's clauses, with a literal for each value. A Boolean variable's two values have opposite ones."""

    def __init__(self, network: Network, formula: Formula) -> None:
        self.network, self.formula = network, formula
        sizes, firsts = network.sizes, network.value_start[:-1]
        is_own = (sizes > 1).repeat(sizes)
        is_own[firsts[sizes == 2]] = False
        self.literals = np.full(len(is_own), TRUE)  # by value number
        self.literals[is_own] = formula.solver.new_variables(int(is_own.sum()))
        self.literals[firsts[sizes == 2]] = -self.literals[firsts[sizes == 2] + 1]

    def write(self) -> Steps:
        """All but the propagated functions."""
        network = self.network
        self._write_domains()
        for batch in batches(network.tables.cells):
            yield
            self._write_tables(np.arange(batch.start, batch.stop))
        for batch in batches(network.clauses.scopes.arities):
            yield
            clauses = network.clauses.take(np.arange(batch.start, batch.stop))
            clauses = clauses.take(np.flatnonzero(clauses.weights))
            levels = self.formula.levels(np.arange(len(clauses)), clauses.weights)
            self._write_conflicts(clauses.scopes, clauses.values, levels)
        for function in network.listed:
            yield from self._write_listed(function)

    def of(self, variables: Array, values: Array) -> Array:
        """The literals which say that these variables take these values."""
        return self.literals[self.network.value_start[variables] + values]

    def domain(self, x: int) -> Array:
        return self.literals[self.network.value_start[x] : self.network.value_start[x + 1]]

    def solution(self, model: Array) -> Array:
        """`model` tells, by literal, whether it is true."""
        return np.flatnonzero(model[self.literals]) - self.network.value_start[:-1]

    def _write_domains(self) -> None:
        formula, sizes, unary = self.formula, self.network.sizes, self.network.unary
        is_large = (sizes > 2).repeat(sizes)
        formula.add_runs(sizes[sizes > 2], self.literals[is_large])
        formula.add_at_most_one(sizes[sizes > 2], self.literals[is_large])
        formula.charge(self.literals[~is_large], unary[~is_large])
        costly = np.flatnonzero(is_large & (unary > 0))
        variables = np.arange(len(sizes)).repeat(sizes)
        formula.add_columns(-self.literals[costly], formula.levels(variables[costly], unary[costly]))

    def _write_conflicts(self, scopes: Scopes, values: Array, levels: Array) -> None:
        """The direct encoding: each of these tuples implies its level."""
        literals, is_soft = -self.of(scopes.variables, values), levels != -TRUE
        self.formula.add_runs(scopes.arities + is_soft, np.insert(literals, scopes.start[1:][is_soft], levels[is_soft]))

    def _write_tables(self, chosen: Array) -> None:
        """Each level of a table gets the direct or the support encoding, whichever has fewer literals."""
        network, tables = self.network, self.network.tables
        counts = tables.cells[chosen]
        costs = np.minimum(gather(tables.costs, tables.cost_start[chosen], counts), self.formula.top)
        self.formula.solver.spend(_CELL_WORK * len(costs))
        cells = np.flatnonzero(costs)
        holders = np.arange(len(chosen)).repeat(counts)[cells]
        costs, cells, holders = costs[cells], cells - starts(counts)[holders], chosen[holders]
        levels = self.formula.levels(holders, costs)
        if network.sizes.max() > 2:
            is_direct = self._write_tight_levels(holders, costs, levels)
            cells, holders, levels = cells[is_direct], holders[is_direct], levels[is_direct]
        scopes, slots = tables.scopes.take(holders), tables.scopes.slots(holders)
        values = cells.repeat(scopes.arities) // network.strides[slots] % network.sizes[scopes.variables]
        self._write_conflicts(scopes, values, levels)

    def _write_tight_levels(self, tables: Array, costs: Array, levels: Array) -> Array:
        """Given the cells that have a cost, in the order of their tables. Returns which are still to be written."""
        network, order = self.network, np.lexsort((costs, tables))
        tables, costs, levels = tables[order], costs[order], levels[order]
        firsts = np.flatnonzero(np.diff(tables, prepend=-1) | np.diff(costs, prepend=0))
        equal, tables = np.diff(firsts, append=len(order)), tables[firsts]
        cells = network.tables.cells[tables]
        cheaper = cells - (np.append(firsts, len(order))[tables.searchsorted(tables, "right")] - firsts)
        scopes = network.tables.scopes.take(tables)
        lines = scopes.reduce(np.add, cells.repeat(scopes.arities) // network.sizes[scopes.variables])
        is_tight = cheaper + lines < equal
        self._write_supports(tables[is_tight], costs[firsts[is_tight]], levels[firsts[is_tight]])
        is_direct = np.empty(len(order), bool)
        is_direct[order] = ~is_tight.repeat(equal)
        return is_direct

    def _write_supports(self, tables: Array, costs: Array, levels: Array) -> None:
        """The support encoding (Gent, 2002), on which unit propagation is arc consistency if the table is binary.

        A *line* is the cells that differ in one variable alone. Its clause says that, where the others have the line's
        values, that variable takes one that costs less, or the level is true.
        """
        network, full = self.network, self.network.tables
        slots, owners = full.scopes.slots(tables), np.arange(len(tables)).repeat(full.scopes.arities[tables])
        counts = full.cells[tables[owners]] // network.sizes[full.scopes.variables[slots]]
        slots, owners, rank = slots.repeat(counts), owners.repeat(counts), ranges(0 * counts, counts)
        tables, lines = tables[owners], np.arange(len(slots))
        variables, strides = full.scopes.variables[slots], network.strides[slots]
        sizes = network.sizes[variables]
        origins = rank // strides * strides * sizes + rank % strides

        line, values = lines.repeat(sizes), ranges(0 * sizes, sizes)
        found = full.costs[(full.cost_start[tables] + origins)[line] + values * strides[line]]
        is_cheaper = found < costs[owners][line]
        supports = line[is_cheaper], self.of(variables[line[is_cheaper]], values[is_cheaper])

        line, others = lines.repeat(full.scopes.arities[tables]), full.scopes.slots(tables)
        line, others = line[others != slots[line]], others[others != slots[line]]
        fixed = full.scopes.variables[others]
        premises = line, -self.of(fixed, origins[line] // network.strides[others] % network.sizes[fixed])
        self.formula.add_grouped(len(lines), premises, (lines, levels[owners]), supports)

    def _write_listed(self, function: Sparse) -> Steps:
        """A tuple that is cheaper than the default gets a literal, and supports its values (Bacchus, 2007)."""
        formula, relation, scope = self.formula, function.relation, np.array(function.scope)
        costs = np.minimum(np.append(relation.costs, relation.default), formula.top)
        levels = np.full(len(costs), TRUE)
        levels[costs > 0] = formula.levels(0 * costs[costs > 0], costs[costs > 0])
        dearer, cheaper = np.flatnonzero(costs > costs[-1]), np.flatnonzero(costs < costs[-1])
        for batch in batches(np.full(len(dearer), len(scope))):
            yield
            rows = relation.tuples[dearer[batch]]
            self._write_conflicts(Scopes.of_rows(np.tile(scope, (len(rows), 1))), rows.ravel(), levels[dearer[batch]])
        if not costs[-1]:
            return
        taken = formula.solver.new_variables(len(cheaper))
        formula.add_columns(-taken[costs[cheaper] > 0], levels[cheaper][costs[cheaper] > 0])
        for x, column in zip(function.scope, relation.tuples[cheaper].T.astype(np.int64), strict=True):
            yield
            self._write_choices(x, column, taken, int(levels[-1]))

    def _write_choices(self, x: int, values: Array, choices: Array, excuse: int) -> None:
        """Each choice implies its value of x, and each value needs one of its choices, or else the excuse."""
        own = self.domain(x)
        domain = np.arange(len(own))
        self.formula.add_columns(-choices, own[values])
        self.formula.add_grouped(len(own), (domain, -own), (domain, np.full(len(own), excuse)), (values, choices))
