"""Rows for clauses, tables and flows. A function that would take too many is left out, which keeps the bound true."""

from dataclasses import replace

import numpy as np

from wcspsolve.model.arrays import Array, starts
from wcspsolve.model.propagated import Flow
from wcspsolve.presolve.network import Clauses, Network
from wcspsolve.presolve.scopes import Scopes, joined, ranges
from wcspsolve.strategies.linear_relaxation.columns import Writer

MOST_INDICATORS = 1 << 8  # of one variable
_MOST_TUPLES = 1 << 10  # that one table lists in the program
_FEW_SOFT_CELLS = 2
_MANY_ROWS, _SHORT_RUN = 8, 3  # for each value, and tuples in a run


class Functions:
    """The functions of a network that are small enough for rows, each in the form that has fewer entries.

    In the form of *conflicts*, a row counts the values of a costly tuple. In that of *tuples*, each allowed one has a
    column, and those that hold a value add up to its indicator. The second is the function's convex hull.
    """

    def __init__(self, network: Network) -> None:
        self.network, self.is_narrow = network, network.sizes <= MOST_INDICATORS
        tables, top = network.tables, network.top
        costly, forbidden = tables.reduce(np.add, tables.costs > 0), tables.reduce(np.add, tables.costs >= top)
        allowed, soft = tables.cells - forbidden, costly - forbidden
        as_conflicts = (soft <= _FEW_SOFT_CELLS) & (forbidden <= allowed)
        fits = self._are_narrow(tables.scopes) & (np.where(as_conflicts, costly, allowed) <= _MOST_TUPLES)
        by_conflicts = replace(network, tables=tables.take(np.flatnonzero(fits & as_conflicts)))
        clauses = network.clauses.take(np.flatnonzero(self._are_narrow(network.clauses.scopes)))
        conflicts = [by_conflicts.cell_clauses(by_conflicts.tables.unshared_costs() > 0), clauses]

        by_tuples = replace(network, tables=tables.take(chosen := np.flatnonzero(fits & ~as_conflicts)))
        tuples = [by_tuples.cell_clauses(by_tuples.tables.unshared_costs() < top)]
        scopes, counts = [by_tuples.tables.scopes], [allowed[chosen]]
        for function in network.listed:
            relation = function.relation
            if len(relation.costs) > _MOST_TUPLES or not self.is_narrow[list(function.scope)].all():
                continue
            rows = Scopes.of_rows(np.tile(function.scope, (len(relation.costs), 1)))
            listed = Clauses(rows, relation.tuples.astype(np.int64).ravel(), relation.costs)
            if relation.default >= top:
                tuples.append(listed.take(np.flatnonzero(relation.costs < top)))
                scopes.append(Scopes.of([function.scope]))
                counts.append(np.array([len(tuples[-1])]))
            elif relation.default == 0:
                conflicts.append(listed)
        self.conflicts, self.tuples = Clauses.joined(conflicts), Clauses.joined(tuples)
        self.tuple_scopes, self.tuple_counts = Scopes.joined(scopes), joined(counts)
        flows = (each for each in network.propagated if isinstance(each, Flow))
        self.flows = [flow for flow in flows if self.is_narrow[list(flow.scope)].all()]

    def _are_narrow(self, scopes: Scopes) -> Array:
        return scopes.reduce(np.logical_and, self.is_narrow[scopes.variables], True)

    @property
    def variables(self) -> Array:
        flows = Scopes.of([flow.scope for flow in self.flows])
        return joined([self.conflicts.scopes.variables, self.tuple_scopes.variables, flows.variables])

    def write(self, writer: Writer) -> None:
        self._write_conflicts(writer)
        self._write_tuples(writer)
        for flow in self.flows:
            self._write_flow(writer, flow)

    def _numbers(self, clauses: Clauses) -> Array:
        return self.network.value_start[clauses.scopes.variables] + clauses.values

    def _write_conflicts(self, writer: Writer) -> None:
        """Forbidden tuples in a run that differ only in their last value exclude one another, and share a row.

        Many short runs of pairs do not: rows of two values are later merged into cliques, which are far fewer.
        """
        conflicts = self.conflicts
        scopes, numbers, is_hard = conflicts.scopes, self._numbers(conflicts), conflicts.weights >= self.network.top
        earlier = np.arange(len(numbers)) - scopes.arities.repeat(scopes.arities)
        is_last = scopes.columns == scopes.arities.repeat(scopes.arities) - 1
        is_other_value = (scopes.variables == scopes.variables[earlier]) & (numbers > numbers[earlier])
        continues = scopes.reduce(np.logical_and, np.where(is_last, is_other_value, numbers == numbers[earlier]))
        continues[1:] &= is_hard[1:] & is_hard[:-1] & (np.diff(scopes.arities) == 0)
        continues[:1] = False
        run_count = np.count_nonzero(~continues)
        if run_count > max(_MANY_ROWS * len(self.network.unary), len(continues) / _SHORT_RUN):
            continues &= scopes.arities > 2
        rows = writer.new_rows(1 - scopes.arities[~continues])[(~continues).cumsum() - 1]
        is_written = is_last | ~continues.repeat(scopes.arities)
        writer.add_values(rows.repeat(scopes.arities)[is_written], numbers[is_written], -1)
        writer.add(rows[~is_hard], writer.new_columns(conflicts.weights[~is_hard]), 1)

    def _write_tuples(self, writer: Writer) -> None:
        tuples, scopes, network = self.tuples, self.tuple_scopes, self.network
        sizes, columns = network.sizes[scopes.variables], writer.new_columns(tuples.weights)
        slots = scopes.slots(np.arange(len(scopes)).repeat(self.tuple_counts))
        numbers, places = ranges(network.value_start[scopes.variables], sizes), starts(sizes)[slots] + tuples.values
        for sign in (1, -1):
            rows = writer.new_rows(0 * numbers)
            writer.add_values(rows, numbers, -sign)
            writer.add(rows[places], columns.repeat(tuples.scopes.arities), sign)

    def _write_flow(self, writer: Writer, flow: Flow) -> None:
        """Each count is held between the least and the most that are allowed. Its costs are left out."""
        network, scope = self.network, np.array(flow.scope)
        numbers, counted = ranges(network.value_start[scope], network.sizes[scope]), joined(flow.columns)
        is_allowed = flow.costs < network.top
        least, most = is_allowed.argmax(1), is_allowed.shape[1] - 1 - is_allowed[:, ::-1].argmax(1)
        writer.add_values(writer.new_rows(least)[counted], numbers, 1)
        writer.add_values(writer.new_rows(-most)[counted], numbers, -1)
