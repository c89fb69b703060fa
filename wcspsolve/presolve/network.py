"""A network in flat arrays: non-negative integer costs to minimise, over variables and values numbered from 0."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from wcspsolve.model.arrays import Array, starts
from wcspsolve.model.costs import exact_sum
from wcspsolve.model.propagated import Propagated
from wcspsolve.model.segments import gather
from wcspsolve.model.table import Relation
from wcspsolve.presolve.functions import Dense, Sparse, expand, sorted_dense
from wcspsolve.presolve.scopes import Scopes, joined, ranges, ranks
from wcspsolve.runtime.structs import struct


@struct
class FullTables:
    """Functions with a cost for every tuple. The last variable of a scope varies fastest; scopes are not sorted.

    Tables of one shape may share their cells. In a Network, every cell belongs to some table.
    """

    scopes: Scopes
    cost_start: Array
    cells: Array  # how many each has
    costs: Array

    @staticmethod
    def of(functions: Sequence[Dense]) -> "FullTables":
        cells, scopes = np.array([f.costs.size for f in functions], np.int64), Scopes.of([f.scope for f in functions])
        return FullTables(scopes, starts(cells)[:-1], cells, joined([f.costs.ravel() for f in functions]))

    @staticmethod
    def joined(parts: Sequence["FullTables"]) -> "FullTables":
        if len(parts) == 1:
            return replace(parts[0], scopes=Scopes.joined([parts[0].scopes]))
        offsets = starts([len(part.costs) for part in parts])
        return FullTables(
            Scopes.joined([part.scopes for part in parts]),
            joined([part.cost_start + offset for part, offset in zip(parts, offsets, strict=False)]),
            joined([part.cells for part in parts]),
            joined([part.costs for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.scopes)

    @property
    def shares_cells(self) -> bool:
        return bool(self.cells.sum() > len(self.costs))

    def take(self, chosen: Array) -> "FullTables":
        return FullTables(self.scopes.take(chosen), self.cost_start[chosen], self.cells[chosen], self.costs).compacted()

    def compacted(self) -> "FullTables":
        """Without the cells that no table uses."""
        sources, first, which = np.unique(self.cost_start, return_index=True, return_inverse=True)
        cells = self.cells[first]
        edges = starts(cells)
        is_packed = np.array_equal(sources, edges[:-1]) and len(self.costs) < 8 * edges[-1]  # so a view wastes little
        costs = self.costs[: edges[-1]] if is_packed else gather(self.costs, sources, cells)
        if len(sources) == 1 and not is_packed:  # a view would keep the whole pool alive
            costs = costs.copy()
        return replace(self, cost_start=edges[which], costs=costs)

    def unshared_costs(self) -> Array:
        """The cells of each table in turn."""
        return gather(self.costs, self.cost_start, self.cells)

    def reduce(self, operation: np.ufunc, by_cell: Array) -> Array:
        """By table: the sum, minimum or maximum of its part of an array that is laid out like `costs`."""
        is_first = np.zeros(len(by_cell), bool)
        is_first[self.cost_start] = True
        firsts = np.flatnonzero(is_first)
        kind = np.int64 if operation is np.add else by_cell.dtype  # numpy would first copy all cells into a wider one
        return operation.reduceat(by_cell, firsts, dtype=kind).astype(np.int64)[firsts.searchsorted(self.cost_start)]


@struct
class Clauses:
    """A clause costs its weight when every one of its variables takes the value of its slot, and else nothing."""

    scopes: Scopes
    values: Array  # by slot
    weights: Array

    @staticmethod
    def joined(parts: Sequence["Clauses"]) -> "Clauses":
        scopes = Scopes.joined([part.scopes for part in parts])
        return Clauses(scopes, joined([part.values for part in parts]), joined([part.weights for part in parts]))

    def __len__(self) -> int:
        return len(self.scopes)

    def take(self, chosen: Array) -> "Clauses":
        return Clauses(self.scopes.take(chosen), self.values[self.scopes.slots(chosen)], self.weights[chosen])

    def violated(self, solution: Array) -> Array:
        return self.scopes.reduce(np.logical_and, solution[self.scopes.variables] == self.values, True)


@struct
class Network:
    """An assignment costs `constant` plus its unary and other costs, and is a solution if that is below `top`.

    A cost of `top` or more thus forbids. None is over MAX_COST, so any two add without overflow. Tables and clauses
    have two variables or more, all distinct, and no two tables have the same ones. The arrays are never written to.
    """

    top: int
    constant: int
    value_start: Array  # value a of variable x is number value_start[x] + a
    unary: Array  # by that number
    origin: Array  # by variable: its number in the Problem
    visible: int  # how many variables the Problem has; decompositions have added those numbered from here on
    tables: FullTables
    clauses: Clauses
    listed: Sequence[Sparse] = ()  # the tables that are too large to be full
    propagated: Sequence[Propagated] = ()
    chains: Sequence[Sequence[int]] = ()  # of decompositions, along which costs should flow

    @property
    def is_infeasible(self) -> bool:
        return self.constant >= self.top

    @property
    def variable_count(self) -> int:
        return len(self.value_start) - 1

    @property
    def function_count(self) -> int:
        return len(self.tables) + len(self.clauses) + len(self.listed) + len(self.propagated)

    @property
    def is_boolean(self) -> bool:
        """A formula: two values a variable, on average, and only full tables and clauses."""
        return len(self.unary) <= 2 * self.variable_count and not self.listed and not self.propagated

    @property
    def is_hidden(self) -> Array:
        return self.origin >= self.visible

    @property
    def byte_count(self) -> int:
        """Roughly what its arrays take, and so what a copy does."""
        tables, clauses = self.tables, self.clauses
        relations = {each.relation for each in self.listed}
        words = len(self.unary) + 2 * self.variable_count + len(tables.costs) + 3 * self.function_count
        words += len(tables.scopes.variables) + 2 * len(clauses.values)
        return 8 * words + sum(each.tuples.nbytes + each.costs.nbytes for each in relations)

    @cached_property
    def sizes(self) -> Array:
        return self.value_start[1:] - self.value_start[:-1]

    @cached_property
    def scopes(self) -> Scopes:
        """Of the full tables, the clauses, the listed tables and the propagated functions, in that order."""
        others = Scopes.of([each.scope for each in self.listed] + [each.scope for each in self.propagated])
        return Scopes.joined([self.tables.scopes, self.clauses.scopes, others])

    @cached_property
    def strides(self) -> Array:
        """By slot of the full tables."""
        return self.tables.scopes.strides(self.sizes)

    def soft_table_count(self) -> int:
        """Of the full tables that do more than forbid."""
        costs = self.tables.costs
        return int(self.tables.reduce(np.maximum, (costs > 0) & (costs < self.top)).sum())

    def unary_of(self, x: int) -> Array:
        return self.unary[self.value_start[x] : self.value_start[x + 1]]

    def table(self, f: int) -> Dense:
        """One full table, for work that is not done on all at once."""
        scope, start = self.tables.scopes[f], self.tables.cost_start[f]
        costs = self.tables.costs[start : start + self.tables.cells[f]]
        return sorted_dense(scope.tolist(), costs.reshape(self.sizes[scope]))

    def dense_functions(self) -> Iterator[Dense]:
        """Every table and clause in full, in the order of `scopes`."""
        sizes, tables, clauses = self.sizes.tolist(), self.tables, self.clauses
        for scope, start, cells in zip(tables.scopes, tables.cost_start.tolist(), tables.cells.tolist(), strict=True):
            yield sorted_dense(scope, tables.costs[start : start + cells].reshape([sizes[x] for x in scope]))
        for f, scope in enumerate(clauses.scopes):
            values = clauses.values[None, clauses.scopes.start[f] : clauses.scopes.start[f + 1]]
            yield expand(Sparse(scope, Relation(values, clauses.weights[f : f + 1], 0)), self.sizes)
        yield from (expand(function, self.sizes) for function in self.listed)

    def table_costs(self, solution: Array) -> Array:
        scopes = self.tables.scopes
        cells = scopes.reduce(np.add, solution[scopes.variables] * self.strides)
        return self.tables.costs[self.tables.cost_start + cells]

    def cost(self, solution: Array) -> int:
        """Of a value for each variable, leaving out the propagated functions."""
        listed = sum(each.relation.cost_of(solution[list(each.scope)].tolist()) for each in self.listed)
        violated = self.clauses.weights[self.clauses.violated(solution)]
        others = joined([self.unary[self.value_start[:-1] + solution], self.table_costs(solution), violated])
        return self.constant + listed + exact_sum(others)

    def cell_clauses(self, wanted: Array) -> Clauses:
        """A clause for each cell of the full tables where `wanted`, laid out like their `unshared_costs`, is true."""
        tables, edges, cells = self.tables, starts(self.tables.cells), np.flatnonzero(wanted)
        holders = np.arange(len(tables)).repeat(np.diff(cells.searchsorted(edges)))
        cells -= edges[holders]
        scopes, slots = tables.scopes.take(holders), tables.scopes.slots(holders)
        values = cells.repeat(scopes.arities) // self.strides[slots] % self.sizes[scopes.variables]
        return Clauses(scopes, values, tables.costs[tables.cost_start[holders] + cells])

    def on(self, variables: Array) -> "Network":
        """These variables, numbered in this order, and the functions that have no other."""
        number = ranks(variables, self.variable_count)
        inside = np.flatnonzero(self.scopes.reduce(np.minimum, number[self.scopes.variables]) >= 0)
        return self.part(variables, number, inside, [c for c in self.chains if number[list(c)].min(initial=0) >= 0])

    def part(self, variables: Array, number: Array, functions: Array, chains: Sequence[Sequence[int]]) -> "Network":
        """`number` gives each of these variables its position, and `functions` are increasing numbers in `scopes`."""
        edges = starts([len(self.tables), len(self.clauses), len(self.listed)])
        by_kind = np.split(functions, functions.searchsorted(edges[1:]))
        chosen = [each - first for each, first in zip(by_kind, edges, strict=True)]
        tables = self.tables if len(chosen[0]) == len(self.tables) else self.tables.take(chosen[0])
        clauses = self.clauses if len(chosen[1]) == len(self.clauses) else self.clauses.take(chosen[1])

        def renumbered(scope: Sequence[int]) -> tuple[int, ...]:
            return tuple(number[list(scope)].tolist())

        return Network(
            self.top,
            self.constant,
            starts(self.sizes[variables]),
            self.unary[ranges(self.value_start[variables], self.sizes[variables])],
            self.origin[variables],
            self.visible,
            replace(tables, scopes=tables.scopes.renumbered(number)),
            replace(clauses, scopes=clauses.scopes.renumbered(number)),
            [Sparse(renumbered(self.listed[f].scope), self.listed[f].relation) for f in chosen[2]],
            [replace(self.propagated[f], scope=renumbered(self.propagated[f].scope)) for f in chosen[3]],
            [renumbered(chain) for chain in chains],
        )
