"""Collects the tables, hidden variables and propagated functions that global functions decompose into."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from wcspsolve.errors import InputError, TooLarge
from wcspsolve.model.arrays import Array
from wcspsolve.model.costs import FORBIDDEN
from wcspsolve.model.function import Global, Penalty
from wcspsolve.model.limits import MAX_COST, MAX_DECOMPOSED_TUPLES, MAX_DOMAIN_SIZE
from wcspsolve.model.problem import Problem
from wcspsolve.model.propagated import Automaton, Flow, Propagated
from wcspsolve.model.table import Relation, Table, dense_relation, sort_tuples
from wcspsolve.model.variable import check_listable

_TUPLES_PER_TABLE = 200  # what a table costs beside its tuples, in their terms
_TUPLES_PER_ASKING = 1 << 14  # whether to stop, which takes as long as adding a small table
# What Python takes for each, in the time of one tuple or weight.
SIZE_OF_A_TABLE, SIZE_OF_A_ROW, SIZE_OF_A_COLUMN, SIZE_OF_AN_OPERATION = 600, 2000, 100, 300


class Builder:
    """Costs come in as penalties of the function being decomposed, in int64 arrays where FORBIDDEN is infinite.

    `size` counts all that it holds: values, tuples, the weights of propagated functions, and so much for each function.
    """

    function: Global

    def __init__(
        self,
        problem: Problem,
        monolithic: bool = False,
        raise_if_stopped: Callable[[], None] = lambda: None,
        most_size: float = math.inf,
        size: int = 0,
    ) -> None:
        self.most_size, self.size = most_size, size
        self.problem, self.monolithic, self.raise_if_stopped = problem, monolithic, raise_if_stopped
        self.sizes = problem.sizes()
        self.tables: list[Table] = []
        self.propagated: list[Propagated] = []  # with costs in the problem's decimals
        self.chains: list[list[int]] = []  # variables in the directional order that suits a decomposition
        self.memo: dict[Any, Any] = {}  # for what several functions can share
        self.later: list[tuple[Global, Callable[[], None]]] = []
        self._tuples = self._unasked = 0
        self._has_wide_domains = sum(self.sizes) > MAX_DOMAIN_SIZE

    def decompose(self, functions: Iterable[Global]) -> None:
        for function in functions:
            self._within(function, partial(self._decompose, function))
        for function, action in self.later:
            self._within(function, action)

    def reserve(self, tuples: int) -> None:
        """Call before building something large."""
        self._unasked += tuples + _TUPLES_PER_TABLE
        if self._unasked > _TUPLES_PER_ASKING:
            self._unasked = 0
            self.raise_if_stopped()
        self.expect(tuples)
        if self._tuples + tuples > MAX_DECOMPOSED_TUPLES:
            raise TooLarge(f"decomposing it goes over the limit of {MAX_DECOMPOSED_TUPLES:,} tuples")

    def expect(self, size: int) -> None:
        """Call before work that will add at least so much to `size`."""
        if self.size + size > self.most_size:
            raise TooLarge(f"decomposing it goes over the limit of {self.most_size:,} values, tuples and weights")

    def grow(self, size: int) -> None:
        """Count what is no tuple, before making it."""
        self.expect(size)
        self.size += size

    def propagate(self, function: Propagated) -> None:
        if isinstance(function, Automaton):
            self.grow(len(function.scope) * len(function.transitions))
        else:
            self.grow(
                SIZE_OF_A_ROW
                + len(function.scope) * SIZE_OF_A_COLUMN
                + sum(map(self.sizes.__getitem__, function.scope))
            )
        if isinstance(function, Flow):
            self.grow(function.costs.size)
        self.propagated.append(function)

    def hidden(self, size: int) -> int:
        if size > MAX_DOMAIN_SIZE:
            raise TooLarge(f"decomposing it needs a variable over the limit of {MAX_DOMAIN_SIZE:,} values")
        self._spend(size)
        self.sizes.append(size)
        return len(self.sizes) - 1

    def penalties(self, penalties: Iterable[Penalty]) -> Array:
        bound = self.problem.bound
        bounded = bound is not None and abs(bound) * 10**self.problem.decimals <= MAX_COST // 2
        listed = list(penalties)
        if max(map(abs, listed), default=0) <= MAX_COST:
            return np.array(listed, np.int64)
        if any(MAX_COST < abs(penalty) < math.inf and not (bounded and penalty > 0) for penalty in listed):
            raise TooLarge(f"one of its costs is over the limit of {MAX_COST}")
        return np.array([FORBIDDEN if penalty > MAX_COST else penalty for penalty in listed], np.int64)

    def relation(self, tuples: Array, costs: Array | int, default: int = FORBIDDEN) -> Relation:
        """The tuples are distinct."""
        self._spend(len(tuples))
        signed = np.empty(len(tuples) + 1, np.int64)
        signed[:-1], signed[-1] = costs, default
        if self.problem.maximize:
            signed[signed != FORBIDDEN] *= -1
        return Relation(*sort_tuples(tuples, signed[:-1])[:2], int(signed[-1]), self.function.decimals)

    def dense_relation(self, costs: Array) -> Relation:
        listed = dense_relation(costs, costs.shape)
        return self.relation(listed.tuples, listed.costs, listed.default)

    def add(self, scope: Sequence[int], relation: Relation) -> None:
        self._spend(_TUPLES_PER_TABLE)
        own_tuples = len(relation.costs) // 2 if len(scope) > 2 else 0  # only full tables go on sharing a relation
        self.grow(SIZE_OF_A_TABLE - _TUPLES_PER_TABLE + own_tuples)
        self.tables.append(Table(self.function.name, tuple(scope), relation))

    def add_dense(self, scope: Sequence[int], costs: Array) -> None:
        if costs.any():
            self.add(scope, self.dense_relation(costs))

    def add_constant(self, penalty: Penalty) -> None:
        self.add_dense((), self.penalties([penalty]).reshape(()))

    def forbid(self, scope: Sequence[int], where: Array) -> None:
        self.add_dense(scope, np.where(where, FORBIDDEN, 0))

    def distinct(self, scope: Sequence[int]) -> list[int]:
        """The scope, with a hidden copy in the place of each repeated variable."""
        result: dict[int, None] = {}
        for x in scope:
            copy = self.hidden(self.sizes[x]) if x in result else x
            if copy != x:
                self.add((x, copy), self.relation(np.arange(self.sizes[x]).repeat(2).reshape(-1, 2), 0))
            result[copy] = None
        return list(result)

    def in_problem_decimals(self, costs: Array) -> Array:
        factor = 10 ** (self.problem.decimals - self.function.decimals)
        if factor == 1:
            return costs
        scaled = (math.inf if cost == FORBIDDEN else cost * factor for cost in costs.ravel().tolist())
        return self.penalties(scaled).reshape(costs.shape)

    def _decompose(self, function: Global) -> None:
        if self._has_wide_domains:
            check_listable(map(self.problem.variables.__getitem__, set(function.scope)), "decomposing it")
        function.definition.decompose(self)

    def _spend(self, tuples: int) -> None:
        self.reserve(tuples)
        self._tuples += tuples
        self.size += tuples

    def _within(self, function: Global, action: Callable[[], None]) -> None:
        self.function = function
        try:
            action()
        except InputError as error:
            raise type(error)(f"function {function.name} ({function.keyword}): {error.message}") from None
