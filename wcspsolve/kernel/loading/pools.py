"""The contents of functions in the kernel's pools. What several functions share is stored once."""

from collections.abc import Sequence

import numpy as np

from wcspsolve.errors import InternalError
from wcspsolve.jit.lanes import LANES
from wcspsolve.kernel.core.state import WORD_BITS
from wcspsolve.model.arrays import Array, starts
from wcspsolve.model.segments import batches
from wcspsolve.model.table import Relation
from wcspsolve.options import Tables
from wcspsolve.presolve.scopes import scope_keys
from wcspsolve.runtime.memory import require_room
from wcspsolve.runtime.structs import struct

_MASK_VALUES_PER_COLUMN = 64  # masks then take at most twice the memory of the tuples
_ALWAYS_MASKED_WORDS = 1 << 18


class Pool:
    """One flat array, built piece by piece."""

    def __init__(self, dtype: type = np.int64) -> None:
        self.dtype = dtype
        self.pieces: list[Array] = []
        self.length = 0
        self.room: Array | None = None  # an array that begins with the first piece, and is free after it

    def add(self, piece: Array) -> int:
        """Returns where the piece starts."""
        self.pieces.append(piece)
        self.length += piece.size
        return self.length - piece.size

    def finish(self) -> Array:
        if len(self.pieces) == 1:
            return self.pieces[0].astype(self.dtype, copy=False).ravel()
        if self.room is not None and len(self.room) >= self.length:
            result, self.pieces = self.room[: self.length], self.pieces[1:]
        else:
            result = np.empty(self.length, self.dtype)
        end, self.room = self.length, None
        while self.pieces:
            piece = self.pieces.pop()
            require_room(piece.nbytes)  # which also gives back the pages of the pieces before it
            result[end - piece.size : end].reshape(piece.shape)[...] = piece
            end -= piece.size
        return result


@struct
class StoredRelation:
    """Where the parts of a relation start in their pools."""

    costs: int
    tuples: int
    count: int
    words: int
    default: int
    masks: Sequence[int]  # by column; -1 without masks
    buckets: int
    hash_mask: int


class Contents:
    """Costs from `top` up are stored as `forbidden`, and the others in multiples of `unit`."""

    def __init__(self, top: int, forbidden: int, largest_arity: int, tables: Tables, unit: int) -> None:
        self.top = top
        self.forbidden = forbidden
        self.tables = tables
        self.unit = unit
        self.costs, self.tuples, self.masks, self.buckets = Pool(), Pool(np.int32), Pool(), Pool()
        self.hash_salt = scope_keys(largest_arity) % 2**23 | 1
        self._relations: dict[tuple[Relation, tuple[int, ...]], StoredRelation] = {}

    def in_units(self, costs: Array) -> Array:
        return np.where(costs < self.top, np.minimum(costs, self.top) * self.unit, self.forbidden)

    def add_relation(self, relation: Relation, shape: tuple[int, ...]) -> StoredRelation:
        if (relation, shape) not in self._relations:
            self._relations[relation, shape] = self._store(relation, shape)
        return self._relations[relation, shape]

    def arrays(self) -> dict[str, Array]:
        if self.masks.length:
            self.tuples.add(np.zeros(LANES, np.int32))  # the last tuple can be read in whole vectors
        pools = {"costs": self.costs, "tuples": self.tuples, "masks": self.masks, "buckets": self.buckets}
        return {"hash_salt": self.hash_salt} | {name: pool.finish() for name, pool in pools.items()}

    def _store(self, relation: Relation, shape: tuple[int, ...]) -> StoredRelation:
        if (relation.tuples.astype(np.int32, copy=False).view(np.uint32) >= np.array(shape, np.uint32)).any():
            raise InternalError("a tuple holds a value outside its domain")
        require_room(2 * (relation.tuples.nbytes + relation.costs.nbytes))
        default = relation.default * self.unit if relation.default < self.top else self.forbidden
        order = _increasing(relation.costs)
        if default == self.forbidden:
            order = order[: np.count_nonzero(relation.costs < self.top)]
        tuples = relation.tuples.take(order, 0)
        words = -(-len(tuples) // WORD_BITS)
        affordable = sum(shape) <= _MASK_VALUES_PER_COLUMN * len(shape) or sum(shape) * words <= _ALWAYS_MASKED_WORDS
        masks = (
            self._add_masks(tuples, shape, words) if self.tables is Tables.AUTO and affordable else [-1] * len(shape)
        )
        indexed = default < self.forbidden or self.tables is Tables.GENERIC
        buckets, hash_mask = self._add_index(tuples) if indexed else (0, 0)
        costs = self.costs.add(self.in_units(relation.costs[order]))
        return StoredRelation(costs, self.tuples.add(tuples), len(tuples), words, default, masks, buckets, hash_mask)

    def _add_masks(self, tuples: Array, shape: tuple[int, ...], words: int) -> list[int]:
        word, position = np.divmod(np.arange(len(tuples)), WORD_BITS)
        bit = 1 << position
        first_values = starts(shape)
        masks = np.zeros(first_values[-1] * words, np.int64)
        for some in batches(np.full(len(shape), len(tuples))):
            places = (tuples[:, some] + first_values[some]).T * words + word
            np.add.at(masks, places.ravel(), np.tile(bit, len(places)))
        return (self.masks.add(masks) + first_values[:-1] * words).tolist()

    def _add_index(self, tuples: Array) -> tuple[int, int]:
        """The hash index that `kernel.implicit.find_tuple` reads."""
        bucket_count = 2 << len(tuples).bit_length()
        keys = tuples @ self.hash_salt[: tuples.shape[1]]
        bucket = (keys ^ (keys >> 16)) & (bucket_count - 1)
        edges = starts(np.bincount(bucket, minlength=bucket_count)) + bucket_count + 1
        return self.buckets.add(np.concatenate([edges, _increasing(bucket)])), bucket_count - 1


def _increasing(keys: Array) -> Array:
    """numpy sorts 16-bit keys by radix, several times faster."""
    return (keys.astype(np.uint16) if keys.max(initial=0) < 2**16 else keys).argsort(kind="stable")
