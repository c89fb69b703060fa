"""A network as the rows of a Russian doll search."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from wcspsolve.jit.heap import new_heap
from wcspsolve.jit.lanes import LANES
from wcspsolve.jit.record import zeroed
from wcspsolve.jit.runner import Runner
from wcspsolve.model.arrays import Array, starts
from wcspsolve.model.segments import batches
from wcspsolve.presolve.functions import expand
from wcspsolve.presolve.network import Clauses, FullTables, Network
from wcspsolve.presolve.scopes import Scopes, joined, ranges, ranks
from wcspsolve.strategies.russian_dolls.search import CONSTANT, NONE, Dolls
from wcspsolve.strategies.russian_dolls.structure import row_shape


class Layout:
    """`order` lists the variables as the search numbers them, with the hubs last. Costs are cut to `upper`."""

    def __init__(self, network: Network, is_hub: Array, upper: int, runner: Runner) -> None:
        self.network, self.upper, self.runner = network, upper, runner
        self.order = joined([_order(network, is_hub, upper, runner), np.flatnonzero(is_hub)])
        self.sizes, self.hub_sizes = np.split(network.sizes[self.order], [np.count_nonzero(~is_hub)])
        self.shape = row_shape(self.sizes)
        self.row_length = int(self.shape.group_start[-1])
        self.rows_start = CONSTANT + 1 + self.row_length + starts(self.sizes * self.shape.rows_length)
        self._radices = np.cumprod(np.append(1, self.hub_sizes + 1))[:-1]  # a condition is a number in these

    def fields(self) -> dict[str, Any]:
        """Those of `Dolls` that every search starts from."""
        n, length = len(self.sizes), self.row_length
        cells, (conditions, places, costs) = self._cells_and_entries()
        arranged, (conditions, counts) = np.lexsort((places, conditions)), np.unique(conditions, return_counts=True)
        alike = [self._first_to_tell_apart(cells, a) if a and not len(counts) else 0 for a in range(self.sizes.max())]
        return self.shape._asdict() | {
            "upper": self.upper,
            "variable_count": n,
            "size": self.sizes,
            "row_length": length,
            "cells": cells,
            "rows_start": self.rows_start,
            "alike_below": np.array(alike),
            "hub_count": len(self.hub_sizes),
            "hub_size": self.hub_sizes,
            "condition_count": len(conditions),
            "condition_value": (conditions[:, None] // self._radices % (self.hub_sizes + 1) - 1).ravel(),
            "entry_start": starts(counts),
            "entry_place": places[arranged],
            "entry_cost": costs[arranged],
            "added": np.pad(self._empty_row(), (n * length, 0)),
        }

    def _empty_row(self) -> Array:
        """With a vector to spare. The places of no value stay the dearest, whatever is added to the others."""
        row = np.full(self.row_length + LANES, self.upper * (self.network.function_count + 1))
        values = ranges(0 * self.sizes, self.sizes)
        row[self.shape.value_place.repeat(self.sizes) + values * self.shape.value_stride] = 0
        return row

    def _cells_and_entries(self) -> tuple[Array, Array]:
        """The costs that depend on no hub, added up, and the entries of the others."""
        cells, entries = np.zeros(self.rows_start[-1] + LANES, np.int64), []
        for clauses in self._clauses():
            self.runner.raise_if_stopped()
            batch = self._entries(clauses)
            np.add.at(cells, *batch[1:, batch[0] == 0])
            entries.append(batch[:, batch[0] > 0])
        return cells, np.hstack(entries)

    def _clauses(self) -> Iterator[Clauses]:
        """One for each value and tuple that has a cost."""
        network, variables = self.network, np.arange(self.network.variable_count)
        holders = Scopes.of_rows(variables.repeat(network.sizes)[:, None])
        yield Clauses(holders, ranges(0 * variables, network.sizes), network.unary)
        yield network.clauses
        yield from (part.cell_clauses(part.tables.unshared_costs() > 0) for part in _in_full(network))

    def _entries(self, clauses: Clauses) -> Array:
        """Three rows: each clause's condition, its place in the cells, and its cost."""
        n, shape, scopes, values = len(self.sizes), self.shape, clauses.scopes, clauses.values
        x = ranks(self.order, len(self.order))[scopes.variables]
        conditions = scopes.reduce(np.add, np.append(0 * self.sizes, self._radices)[x] * (values + 1))
        plain = np.where(x < n, x, NONE)
        upmost, is_pair = scopes.reduce(np.maximum, plain), scopes.reduce(np.add, (x < n).astype(np.int64)) == 2
        has_rows = (plain == upmost[scopes.holders]) & is_pair[scopes.holders]
        rows, columns = self.rows_start[plain] + values * shape.rows_length[plain], shape.value_place[plain]
        places = scopes.reduce(np.add, np.where(has_rows, rows, (columns + values * shape.value_stride) * (x < n)))
        places += np.where(is_pair, 0, CONSTANT + (upmost != NONE))
        return np.stack([conditions, places, np.minimum(clauses.weights, self.upper)])

    def _first_to_tell_apart(self, cells: Array, a: int) -> int:
        """The first variable with a cost that changes if the values a - 1 and a are swapped in all domains."""
        swap, columns, unary = np.arange(self.sizes.max()), np.arange(self.row_length), cells[CONSTANT + 1 :]
        swap[[a - 1, a]] = a, a - 1
        for x, size in enumerate(self.sizes.tolist()):
            self.runner.raise_if_stopped()
            rows = cells[self.rows_start[x] : self.rows_start[x + 1]].reshape(size, self.shape.rows_length[x])
            renamed, pair = (
                columns[: rows.shape[1]],
                self.shape.value_place[x] + swap[[a - 1, a]] * self.shape.value_stride,
            )
            if size == a or (
                size > a and (unary[pair[0]] != unary[pair[1]] or (rows[a] != rows[a - 1, renamed]).any())
            ):
                return x
            if (rows != rows[swap[:size]][:, renamed]).any():  # the one row above has ruled out most networks sooner
                return x
            if size > a:
                columns[pair] = pair[::-1]
        return len(self.sizes)


def new_dolls(fields: dict[str, Any], halt: Array) -> Dolls:
    """Only hubs change the cells."""
    n, hubs, assignments = fields["variable_count"], fields["hub_count"], int(fields["hub_size"].prod())
    return Dolls(
        **fields | {name: fields[name].copy() for name in (("added", "cells") if hubs else ("added",))},
        **zeroed((n + hubs, "best value"), (n, "doll guide cost ahead untried_count"), (2 * LANES, "lanes")),
        **zeroed((n * fields["row_length"], "untried"), (fields["condition_count"], "holds"), (assignments, "rounds")),
        halt=halt,
        best_cost=NONE,
        waiting=new_heap(assignments),
    )


def _in_full(network: Network) -> Iterator[Network]:
    """Its full and listed tables, all as full ones, and few at a time to save memory."""
    variables, numbers = np.arange(network.variable_count), np.arange(len(network.tables))
    yield from (network.part(variables, variables, numbers[batch], ()) for batch in batches(network.tables.cells))
    yield from (replace(network, tables=FullTables.of([expand(each, network.sizes)])) for each in network.listed)


def _order(network: Network, is_hub: Array, upper: int, runner: Runner) -> Array:
    """Of the other variables, from the top down: each has the dearest tables with those above, for its size."""
    links = _links(network.clauses.scopes, np.minimum(network.clauses.weights, upper), network.sizes, is_hub)
    for tables in (part.tables for part in _in_full(network)):
        runner.raise_if_stopped()
        sums = np.add.reduceat(np.minimum(tables.unshared_costs(), upper), starts(tables.cells)[:-1], dtype=float)
        links += _links(tables.scopes, sums, network.sizes, is_hub)
    scores, order = np.where(is_hub, -np.inf, links.mean(1)), []
    for _ in range(np.count_nonzero(~is_hub)):
        order.append(x := (scores / network.sizes).argmax())
        scores += links[x]
        scores[x] = -np.inf
    return np.array(order[::-1], np.int64)


def _links(scopes: Scopes, sums: Array, sizes: Array, is_hub: Array) -> Array:
    """By two variables that are no hubs: the mean costs of these functions on them, given the sums of their costs."""
    n, is_plain = len(sizes), ~is_hub[scopes.variables]
    is_pair = scopes.reduce(np.add, is_plain.astype(np.int64)) == 2
    ends = scopes.variables[is_plain & is_pair[scopes.holders]].reshape(-1, 2)
    means = sums / scopes.reduce(np.multiply, sizes[scopes.variables])
    links = np.bincount(ends @ [n, 1], means[is_pair], n * n).reshape(n, n).astype(float)
    return links + links.T
