"""Many relations of one arity in a few flat arrays."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from wcspsolve.model.arrays import Array, row_keys, starts
from wcspsolve.model.costs import FORBIDDEN
from wcspsolve.model.segments import gather, spread
from wcspsolve.model.table import Relation, last_of_each

_TUPLES_PER_BISECTION = 2000  # a bisection in Python takes as long as making keys for so many tuples
_FEW_LOOKUPS = 4


class Relations:
    """Relation i has the rows `edges[i]` up to `edges[i + 1]` of `tuples` and `costs`, ordered as in a Relation."""

    def __init__(self, counts: Array, tuples: Array, costs: Array, defaults: Array, decimals: int = 0) -> None:
        self.counts, self.edges = counts, starts(counts)
        self.tuples, self.costs, self.defaults, self.decimals = tuples, costs, defaults, decimals

    @staticmethod
    def of(relations: Sequence[Relation]) -> "Relations":
        """They have the same arity and decimals. A single one is not copied."""
        first, several = relations[0], len(relations) > 1
        kind = object if any(relation.costs.dtype == object for relation in relations) else np.int64
        return Relations(
            np.array([len(relation.costs) for relation in relations]),
            np.concatenate([relation.tuples for relation in relations]) if several else first.tuples,
            np.concatenate([relation.costs for relation in relations]) if several else first.costs,
            np.array([relation.default for relation in relations], kind),
            first.decimals,
        )

    @staticmethod
    def dense(costs: Array, shapes: Array, decimals: int) -> "Relations":
        """As `dense_relation` makes each of them, from all their costs end to end."""
        cells = shapes.prod(1)
        edges = starts(cells)
        balance = np.add.reduceat((costs == FORBIDDEN).astype(np.int8) - (costs == 0), edges[:-1], dtype=np.int64)
        defaults = np.where(balance > 0, FORBIDDEN, 0).astype(costs.dtype)
        listed = np.flatnonzero(costs != spread(defaults, cells))
        counts = np.diff(listed.searchsorted(edges))
        places, tuples = listed - spread(edges[:-1], counts), np.empty((len(listed), shapes.shape[1]), np.int32)
        for column in reversed(range(shapes.shape[1])):
            places, tuples[:, column] = np.divmod(places, spread(shapes[:, column], counts))
        return Relations(counts, tuples, costs[listed], defaults, decimals)

    @property
    def is_wide(self) -> bool:
        """Whether its costs are Python's integers, because some are over MAX_COST."""
        return self.costs.dtype == object

    def __len__(self) -> int:
        return len(self.counts)

    def __getitem__(self, i: int) -> Relation:
        rows = slice(self.edges.item(i), self.edges.item(i + 1))
        return Relation(self.tuples[rows], self.costs[rows], self.defaults.item(i), self.decimals)

    def take(self, chosen: Array) -> "Relations":
        firsts, counts = self.edges[chosen], self.counts[chosen]
        tuples, costs = gather(self.tuples, firsts, counts), gather(self.costs, firsts, counts)
        return Relations(counts, tuples, costs, self.defaults[chosen], self.decimals)

    def sorted(self) -> tuple["Relations", Array]:
        """For rows in any order: these relations in due order, and those in which a repeated tuple changed cost."""
        if self._key_count < 2**63:
            keys = self._keys
        else:
            keys = row_keys(np.column_stack([np.arange(len(self), dtype=np.int32).repeat(self.counts), self.tuples]))
        kept, changed = last_of_each(keys, self.costs)
        vars(self).pop("_keys", None)  # `costs_of` needs them only for many short relations
        if kept is None:
            return self, changed
        counts = self.counts
        if len(kept) < len(keys):
            counts = np.bincount(self._holders(kept), minlength=len(self))
        result = Relations(counts, self.tuples.take(kept, axis=0), self.costs[kept], self.defaults, self.decimals)
        return result, self._holders(changed)

    def costs_of(self, which: Array, rows: Array) -> Array:
        """What each row of value indices costs in the relation that `which` gives for it."""
        if not len(self.costs):
            return self.defaults[which]
        are_many = len(which) > _FEW_LOOKUPS + len(self.costs) // _TUPLES_PER_BISECTION
        if not are_many or self._key_count >= 2**63:
            wanted_rows = zip(which.tolist(), rows.tolist(), strict=True)
            return np.array([self[i].cost_of(row) for i, row in wanted_rows], self.costs.dtype)
        wanted, inside = which.astype(np.int64), np.ones(len(which), bool)
        for column in rows.T:
            wanted = wanted * self._radix + column
            inside &= column < self._radix
        if self._key_count == len(self.costs):  # every row is listed, so its key is its position
            return np.where(inside, self.costs.take(wanted, mode="clip"), self.defaults[which])
        keys = self._keys
        nearest = np.minimum(keys.searchsorted(wanted), len(keys) - 1)
        return np.where(inside & (keys[nearest] == wanted), self.costs[nearest], self.defaults[which])

    def _holders(self, rows: Array) -> Array:
        return self.edges.searchsorted(rows, "right") - 1

    @cached_property
    def _radix(self) -> int:
        return int(self.tuples.max(initial=0)) + 1

    @cached_property
    def _key_count(self) -> int:
        """How many keys there could be, or some number from 2^63 on."""
        arity = self.tuples.shape[1]
        return 2**63 if arity > 63 else len(self) * self._radix**arity

    @cached_property
    def _keys(self) -> Array:
        """Each row as a number whose digits are its relation and its values."""
        keys = np.zeros(len(self.costs), np.int64)
        keys += spread(np.arange(len(self)), self.counts)
        for column in self.tuples.T:
            keys *= self._radix
            keys += column
        return keys
