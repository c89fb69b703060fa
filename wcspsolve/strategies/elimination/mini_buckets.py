"""The plan of an elimination whose tables stay under a size, and the kernel's records for carrying it out."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain

import numpy as np

from wcspsolve.jit.record import zeroed
from wcspsolve.model.arrays import Array, starts
from wcspsolve.presolve.functions import Scope
from wcspsolve.strategies.elimination.buckets import BLOCK_CELLS, INFINITE, MATCH, MINIMISE, Elimination
from wcspsolve.strategies.elimination.tree import PseudoTree, partition

_MOST_MATCHED_CELLS = 1 << 16
_LEAST_DIVIDED_CELLS = 1 << 20  # of a step that threads share
_MOST_KEYS = 2**62
_FACTOR_ARRAYS = ("cells", "factor_start", "scope_start", "scope_variable", "scope_stride")


class Plan:
    """Steps of elimination, which split buckets over `most_cells`. Factors are the functions, then steps' results."""

    def __init__(self, tree: PseudoTree, most_cells: int) -> None:
        self.tree, self.most_cells = tree, most_cells
        self.is_exact = True
        self.work = 0  # that the steps will take
        self.scopes: list[Scope] = []
        self.steps: list[tuple[int, Scope, list[int]]] = []  # the kind, the range and the operands
        self.buckets = [[self._new_factor(function.scope) for function in bucket] for bucket in tree.functions]
        self.passing: list[list[int]] = [[] for _ in tree.sizes]
        self.sent: list[list[int]] = [[] for _ in tree.sizes]
        for x in reversed(range(1, len(tree.sizes))):
            self._eliminate(x, most_cells)

    @cached_property
    def factor_cells(self) -> list[int]:
        return [self.tree.cells(scope) for scope in self.scopes]

    def _new_factor(self, scope: Scope) -> int:
        self.scopes.append(scope)
        return len(self.scopes) - 1

    def _eliminate(self, x: int, most_cells: int) -> None:
        bucket = self.buckets[x]
        parts = partition([self.scopes[factor] for factor in bucket], self.tree.sizes, most_cells)
        groups = [(scope, [bucket[i] for i in members]) for scope, members in parts]
        if len(groups) > 1:
            self.is_exact = False
            self._match(groups)
        for scope, factors in groups:
            message = self._minimise(scope, factors, scope[:-1] or (0,))
            self.sent[x].append(message)
            self.buckets[self.scopes[message][-1]].append(message)
        parent = self.tree.parents[x]
        self.passing[parent] += [m for m in self.passing[x] + self.sent[x] if self.scopes[m][-1] != parent]

    def _match(self, groups: list[tuple[Scope, list[int]]]) -> None:
        """Give each mini-bucket one more factor, after which they agree on the variables that they all have."""
        shared = tuple(sorted(set.intersection(*(set(scope) for scope, _ in groups))))
        while len(shared) > 1 and self.tree.cells(shared) > _MOST_MATCHED_CELLS:
            shared = shared[1:]
        for scope, factors in groups:
            factors.append(self._minimise(scope, factors, shared))
        self.steps.append((MATCH, (), [factors[-1] for _, factors in groups]))

    def _minimise(self, scope: Scope, factors: list[int], kept: Scope) -> int:
        result = self._new_factor(kept)
        self.steps.append((MINIMISE, scope, [result, *factors]))
        self.work += self.tree.cells(scope) * (len(factors) + 1)
        return result

    def stages(self, upper: int, threads: int, halt: Array) -> Iterator[list[Elimination]]:
        """Those of a stage can run side by side, and must end before the next. All write to the same cells."""
        sizes = self.tree.sizes
        block = max(BLOCK_CELLS, *sizes)
        offsets = max(len(factors) * max(BLOCK_CELLS, self.tree.cells(scope[-1:])) for _, scope, factors in self.steps)
        shared = self._elimination_fields() | {"upper": upper, "halt": halt}

        def stage(start: int, end: int, parts: int) -> list[Elimination]:
            own = [(len(sizes), "value"), (block, "block_sum"), (offsets, "block_offset")]
            return [
                Elimination(**shared, **zeroed(*own), step=start, step_count=end, part=part, part_count=parts)
                for part in range(parts)
            ]

        done = 0
        for step, (_, scope, _) in enumerate(self.steps if threads > 1 else ()):
            if self.tree.cells(scope) >= _LEAST_DIVIDED_CELLS:
                yield from [stage(done, step, 1)] if done < step else []
                yield stage(step, done := step + 1, threads)
        yield stage(done, len(self.steps), 1)

    def _allocated(self) -> tuple[Array, Array]:
        """Where each factor starts, and room for the cells of all."""
        factor_start = starts(self.factor_cells)
        return factor_start, np.full(factor_start[-1], INFINITE, np.int64)

    def _elimination_fields(self) -> dict[str, Array]:
        tree, (factor_start, cells) = self.tree, self._allocated()
        functions = [function.costs.ravel() for bucket in tree.functions for function in bucket]
        np.concatenate(functions, out=cells[: sum(map(len, functions))])
        kinds, ranges, operands = zip(*self.steps, strict=True)
        return {
            **_packed("scope_start", "scope_variable", self.scopes),
            **_packed("operand_start", "operand", operands),
            **_packed("range_start", "range_variable", ranges),
            "size": np.array(tree.sizes),
            "cells": cells,
            "factor_start": factor_start,
            "scope_stride": np.array([stride for scope in self.scopes for stride in _strides(tree, scope, 1)]),
            "step_kind": np.array(kinds),
        }

    def bound(self, done: Elimination) -> int:
        return sum(done.cells[done.factor_start[self.buckets[0]]].tolist())

    def search_fields(self, done: Elimination) -> dict[str, Array]:
        """The arrays of AndOr that searches only read."""
        tree, n = self.tree, len(self.tree.sizes)
        subtree_end = list(range(1, n + 1))
        for x in reversed(range(1, n)):
            subtree_end[tree.parents[x]] = max(subtree_end[tree.parents[x]], subtree_end[x])
        keys = [context if self._is_cached(x) else () for x, context in enumerate(tree.contexts)]
        fields = {name: getattr(done, name) for name in _FACTOR_ARRAYS}
        fields |= _packed("bucket_start", "bucket", self.buckets) | _packed("key_start", "key_variable", keys)
        fields |= _packed("leaving_start", "leaving", [a + b for a, b in zip(self.passing, self.sent, strict=True)])
        return fields | {
            "value_start": starts(tree.sizes),
            "parent": np.array(tree.parents),
            "subtree_end": np.array(subtree_end),
            "bucket_messages": fields["bucket_start"][:-1] + [len(functions) for functions in tree.functions],
            "leaving_own": fields["leaving_start"][:-1] + [len(messages) for messages in self.passing],
            "key_stride": np.array([stride for key in keys for stride in _strides(tree, key, n)], np.int64),
        }

    def _is_cached(self, x: int) -> bool:
        """A context that holds all of its parent's comes back only when that one does."""
        contexts = self.tree.contexts
        comes_back = len(contexts[x]) <= len(contexts[self.tree.parents[x]])
        return comes_back and self.tree.cells(contexts[x]) * len(contexts) <= _MOST_KEYS


def _strides(tree: PseudoTree, scope: Scope, last: int) -> list[int]:
    strides = []
    for x in reversed(scope):
        strides.append(last)
        last *= tree.sizes[x]
    return strides[::-1]


def _packed(start_name: str, name: str, lists: Sequence[Sequence[int]]) -> dict[str, Array]:
    return {start_name: starts([len(each) for each in lists]), name: np.fromiter(chain(*lists), np.int64)}
