"""The functions of a network as tries along an order of the variables, and the steps that take a search down them."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wcspsolve.jit.lanes import NARROW_LANES, NARROW_MOST
from wcspsolve.jit.record import zeroed
from wcspsolve.model.arrays import Array, starts
from wcspsolve.model.table import Relation, dense_relation
from wcspsolve.presolve.functions import Sparse
from wcspsolve.presolve.network import Network
from wcspsolve.scheduling.strategy import PYTHON_STEP
from wcspsolve.strategies.trie_search.forward_checking import BLOCK, ForwardChecking

CELL_BYTES = 24  # with what building a second order takes
MOST_CELLS = 1 << 30  # a child is a 32-bit index
_WORK_PER_CELL, _PYTHON_STEPS_PER_SLOT = 4, 10
_ROOT = 1
# For each byte, the positions of its set bits and then of the others. A last row lets whole lanes be read.
_SET_BITS = (np.arange(257)[:, None] >> np.arange(8) & 1 == 0).argsort(1, kind="stable").astype(np.uint16).ravel()


def most_cells(network: Network) -> float:
    """A bound on the cells of all the tries, whatever the order. Tables that share a relation are counted apart."""
    cells = 3.0 * network.tables.cells.sum() + 2.0 * network.sizes[network.clauses.scopes.variables].sum()
    for each in network.listed:
        sizes = np.sort(network.sizes[list(each.scope)])[::-1].astype(float)
        cells += (np.minimum(sizes.cumprod(), sizes * len(each.relation.costs)) + 2 * sizes).sum()
    return float(cells)


def block_bytes(network: Network) -> int:
    """Of one search, which has a block of sums for each step."""
    return len(network.scopes.variables) * BLOCK * (2 * _in_whole_lanes(int(network.sizes.max())) + 6)


def building_work(network: Network) -> int:
    slots = len(network.scopes.variables)
    return int(_WORK_PER_CELL * most_cells(network)) + _PYTHON_STEPS_PER_SLOT * PYTHON_STEP * slots


def as_relations(network: Network) -> Iterator[Sparse]:
    """Every function that is not unary."""
    for table in map(network.table, range(len(network.tables))):
        yield Sparse(table.scope, dense_relation(table.costs, table.costs.shape, default=network.top))
    clauses = network.clauses
    for f, scope in enumerate(clauses.scopes):
        values = clauses.values[None, clauses.scopes.start[f] : clauses.scopes.start[f + 1]]
        yield Sparse(tuple(scope), Relation(values, clauses.weights[f : f + 1], 0))
    yield from network.listed


class Trie(NamedTuple):
    """A trie, whose levels have a row for each node and a column for each value. Node 0 is the prefixes of no tuple."""

    rows: list[Array]
    children: list[Array]  # the last level has none
    least: int

    @staticmethod
    def of(columns: Array, costs: Array, default: Array, sizes: Sequence[int]) -> "Trie":
        node, count, children = np.full(len(costs), _ROOT, np.int32), _ROOT + 1, []
        for column, size in zip(columns[:-1], sizes, strict=False):
            cell, child = node * size + column, np.zeros((count, size), np.int32)
            is_used = np.zeros(child.size, bool)
            is_used[cell] = True
            used = np.flatnonzero(is_used)
            child.ravel()[used] = np.arange(1, len(used) + 1)
            node, count = child.take(cell), len(used) + 1
            children.append(child)
        below = np.full((count, sizes[-1]), default, np.uint16)
        below.ravel()[node * sizes[-1] + columns[-1]] = costs
        rows: list[Array] = []
        for level in reversed(range(len(sizes))):
            least = below.T.copy().min(0)  # numpy is slow along short rows
            rows.insert(0, np.where(below == NARROW_MOST, below, below - least[:, None]))
            below = least.take(children[level - 1]) if level else below
        return Trie(rows, children, int(least[_ROOT]))


class Tries:
    """All the tries. Costs are divided by `unit` and rounded down, so that those under `upper` fit narrow lanes."""

    def __init__(
        self,
        network: Network,
        functions: Sequence[Sparse],
        order: Array,
        upper: int,
        raise_if_stopped: Callable[[], None],
    ) -> None:
        self.order, self.upper, self.unit = order, upper, -(-upper // NARROW_MOST)
        self.sizes, depth_of = network.sizes[order], order.argsort()
        self._stride = _in_whole_lanes(int(self.sizes.max()))
        distinct: dict[Hashable, int] = {}
        tries: list[Trie] = []
        which, depths = [], []
        for function in functions:
            raise_if_stopped()
            own = depth_of[list(function.scope)]
            columns = own.argsort()
            sizes = self.sizes[own[columns]].tolist()
            which.append(distinct.setdefault((id(function.relation), *columns.tolist(), *sizes), len(tries)))
            if which[-1] == len(tries):
                tries.append(self._trie(function.relation, columns, sizes))
            depths.append(own[columns].tolist())
        self._fields, roots = self._laid_out(tries)
        self._fields |= _steps(depths, len(order))
        self._roots = roots[which]
        sums = np.full((len(order), self._stride), NARROW_MOST)
        for depth, x in enumerate(order):
            sums[depth, : self.sizes[depth]] = self._narrowed(network.unary_of(x))
        for trie, (first, *_) in zip(which, depths, strict=True):
            sums[first, : self.sizes[first]] += tries[trie].rows[0][_ROOT]
        self._sums = np.minimum(sums, NARROW_MOST)
        self._root_bound = sum(tries[trie].least for trie in which) + int(self._sums.min(1).sum())

    def limit(self, upper: int) -> int:
        return -(-min(upper, self.upper) // self.unit)

    def new_search(self, halt: Array) -> ForwardChecking:
        n, places, largest = len(self.order), self._fields["place"][-1], int(self.sizes.max())
        node, least = np.zeros(places, np.int32), np.zeros(places, np.uint16)
        sums = np.empty((places, self._stride), np.uint16)
        node[n : n + len(self._roots)], least[:n], sums[:n] = self._roots, self._sums.min(1), self._sums
        lineage_stride, children_stride = _in_whole_lanes(n), BLOCK * largest + NARROW_LANES
        return ForwardChecking(
            **self._fields,
            **zeroed(
                (n, "value untried child_count taken block_start"),
                (BLOCK, "alive old row"),
            ),
            halt=halt,
            variable_count=n,
            stride=self._stride,
            largest_domain=largest,
            set_bits=_SET_BITS,
            root_bound=min(self._root_bound, NARROW_MOST),
            node=node,
            least=least,
            sums=sums.ravel(),
            children_stride=children_stride,
            children=np.empty(n * children_stride, np.uint16),
            others=np.empty(n * BLOCK, np.int32),
            own_sums=np.empty(n * BLOCK, np.int32),
            lineage_stride=lineage_stride,
            lineage=np.empty(n * BLOCK * lineage_stride, np.uint16),
        )

    def _narrowed(self, costs: Array) -> Array:
        return np.where(costs < self.upper, costs // self.unit, NARROW_MOST)

    def _trie(self, relation: Relation, columns: Array, sizes: Sequence[int]) -> Trie:
        kept = np.flatnonzero((relation.costs < self.upper) | (relation.default < self.upper))
        costs, default = self._narrowed(relation.costs[kept]), self._narrowed(np.array(relation.default))
        return Trie.of(relation.tuples.take(kept, 0).T[columns], costs, default, sizes)

    def _laid_out(self, tries: Sequence[Trie]) -> tuple[dict[str, Array], Array]:
        """In two flat arrays, where a node is the start of its row; and each root. Levels with children come first."""
        inner = [(t, level) for t, trie in enumerate(tries) for level in range(len(trie.children))]
        levels = inner + [(t, len(trie.children)) for t, trie in enumerate(tries)]
        rows = [tries[t].rows[level].ravel() for t, level in levels]
        start = dict(zip(levels, starts([len(each) for each in rows]).tolist(), strict=False))

        def place(t: int, level: int, nodes: Array) -> Array:
            return start[t, level] + nodes.ravel() * tries[t].rows[level].shape[1]

        arrays = {
            "rows": np.concatenate([*rows, np.zeros(self._stride, np.uint16)]),
            "child": np.concatenate([place(t, level + 1, tries[t].children[level]) for t, level in inner]),
        }
        return arrays, np.concatenate([place(t, 0, np.array(_ROOT)) for t in range(len(tries))])


def _in_whole_lanes(count: int) -> int:
    return -(-count // NARROW_LANES) * NARROW_LANES


def _steps(depths: Sequence[Sequence[int]], n: int) -> dict[str, Array]:
    """From the depths of each function's variables. Steps towards nearer variables go first, as they fail most."""
    steps = sorted((each[i], each[i + 1], f) for f, each in enumerate(depths) for i in range(len(each) - 1))
    first = n + len(depths)
    above, source = np.zeros((2, first + len(steps)), np.int64)
    last_step, trie_step = np.arange(n), np.arange(n, first)
    for step, (_, later, f) in enumerate(steps, first):
        above[step], source[step] = trie_step[f], last_step[later]
        trie_step[f] = last_step[later] = step
    depth_after = np.array([0] * first + [depth + 1 for depth, _, _ in steps])
    return {
        "above": above,
        "source": source,
        "depth_after": depth_after,
        "place": starts(np.where(depth_after > 0, BLOCK, 1)),
        "last_step": last_step,
        "step_start": depth_after.searchsorted(np.arange(n + 1) + 1),
    }
