"""A network being simplified: non-negative integer costs, minimised, and one function per set of variables."""

from collections.abc import Callable, Sequence

import numpy as np

from wcspsolve.model.arrays import Array
from wcspsolve.model.propagated import Propagated
from wcspsolve.model.table import Relation
from wcspsolve.presolve.functions import (
    Dense,
    Function,
    Scope,
    Sparse,
    add_functions,
    expand,
    is_better_dense,
    sorted_dense,
)


class Network:
    """An assignment costs `constant` plus its unary and other costs, and is a solution if that is below `top`."""

    def __init__(self, sizes: Sequence[int], top: int, visible: int | None = None) -> None:
        self.visible = len(sizes) if visible is None else visible  # the later variables are hidden ones
        self.top = top
        self.constant = 0
        self.dense_cells = 0
        self.unary: dict[int, Array] = {x: np.zeros(size, np.int64) for x, size in enumerate(sizes)}
        self.functions: dict[Scope, Function] = {}
        self.functions_of: list[dict[Scope, Function]] = [{} for _ in sizes]
        self.propagated: list[Propagated] = []
        self.pinned: set[int] = set()  # their variables and those of chains, which presolve leaves as they are
        self.chains: list[list[int]] = []
        self._way_back: list[tuple[int, Callable[[list[int]], int]]] = []

    @property
    def is_infeasible(self) -> bool:
        return self.constant >= self.top

    def size(self, x: int) -> int:
        return len(self.unary[x])

    def neighbours(self, x: int) -> set[int]:
        return {y for scope in self.functions_of[x] for y in scope} - {x}

    def is_only_in_dense(self, x: int) -> bool:
        return x not in self.pinned and all(isinstance(function, Dense) for function in self.functions_of[x].values())

    def add(self, function: Function) -> None:
        """Add a function, merging it into the one that the same variables may already have."""
        scope = tuple(sorted(function.scope))
        if isinstance(function, Dense) and len(scope) < 2:
            if scope:
                self.unary[scope[0]] = np.minimum(self.unary[scope[0]] + function.costs, self.top)
            else:
                self.constant += int(function.costs)
            return
        if scope in self.functions:
            function = add_functions(self.remove(scope), function, self.top)
        self.dense_cells += function.costs.size if isinstance(function, Dense) else 0
        self.functions[scope] = function
        for x in scope:
            self.functions_of[x][scope] = function

    def add_relation(self, scope: Scope, relation: Relation) -> None:
        shape = [self.size(x) for x in scope]
        dense = is_better_dense(shape, len(relation.costs))
        self.add(sorted_dense(scope, expand(relation, shape)) if dense else Sparse(scope, relation))

    def take_functions(self, x: int) -> list[Function]:
        """Remove the functions of x from the network, and return them."""
        return [self.remove(scope) for scope in list(self.functions_of[x])]

    def remove(self, scope: Scope) -> Function:
        for x in scope:
            del self.functions_of[x][scope]
        function = self.functions.pop(scope)
        self.dense_cells -= function.costs.size if isinstance(function, Dense) else 0
        return function

    def eliminate(self, x: int, value_of: Callable[[list[int]], int]) -> None:
        """Drop a variable that is in no function any more. `value_of` finds its value from those of the others."""
        del self.unary[x]
        self._way_back.append((x, value_of))

    def keep_values(self, x: int, kept: Array) -> None:
        """Renumber the domain of a variable that is only in dense functions."""
        self.unary[x] = self.unary[x][kept]
        for function in self.take_functions(x):
            assert isinstance(function, Dense)
            self.add(Dense(function.scope, function.costs.take(kept, function.scope.index(x))))
        self._way_back.append((x, lambda assignment: kept[assignment[x]]))

    def restore(self, remaining: dict[int, int]) -> list[int]:
        """The value index of every original variable, from those of the remaining ones."""
        assignment = [remaining.get(x, 0) for x in range(len(self.functions_of))]
        for x, value_of in reversed(self._way_back):
            assignment[x] = int(value_of(assignment))
        return assignment
