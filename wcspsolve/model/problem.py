"""A cost function network in its author's names, values and units."""

import math
from collections.abc import Iterable, Mapping, Sequence, Sized
from decimal import MAX_PREC, Decimal, localcontext
from typing import Any, Self

import numpy as np

from wcspsolve.errors import InputError, quote
from wcspsolve.model.arguments import VariableNumber, is_collection, is_hashable, items
from wcspsolve.model.arrays import Array
from wcspsolve.model.costs import FORBIDDEN, Cost, check_precision, exact, exact_sum, scale, unscale
from wcspsolve.model.function import Global
from wcspsolve.model.limits import check_arity
from wcspsolve.model.objective import Objective
from wcspsolve.model.packed import Block, Packed
from wcspsolve.model.relations import Relations
from wcspsolve.model.segments import batches
from wcspsolve.model.table import Relation, Table, sort_tuples
from wcspsolve.model.variable import Value, Variable, check_domain, values_of

Assignment = Sequence[Value] | Mapping[Any, Value]  # a value for each variable: in order, or by name or number


class Problem:
    """Variables with finite domains, and cost functions whose sum is minimised or maximised.

    A solution uses no forbidden tuple and is strictly better than `bound`, if there is one. Costs that do not fit
    64 bits are rounded for the search, to at most `precision` decimal places.

    The solver works on this class. `wcspsolve.Problem` extends it with the rules, which need the global functions.
    """

    # Here as well, for a problem that was pickled without them.
    precision: int | None = None
    format: str | None = None  # of the file that it was read from

    def __init__(
        self, name: str = "", *, bound: Cost | float | None = None, maximize: bool = False, precision: int | None = None
    ) -> None:
        self.precision = check_precision(precision)
        self.name = name
        self.maximize = maximize
        self.bound: Decimal | None = None
        if bound is not None and self.checked_cost(bound).is_finite():
            self.bound = exact(bound)
        self.variables: list[Variable] = []
        self.warnings: list[str] = []
        self.decimals = 0
        self.approximate = False  # whether its costs were rounded from real numbers
        self._numbers: dict[str, int] = {}
        self._value_count = 0  # in the domains that are listed
        self._functions: list[Table | Global] | None = []  # None while they exist only in packed form
        self._packed = Packed([], {})

    def __copy__(self) -> Self:
        """One that can be changed without changing this one. They share only what never changes."""
        return self.copy_of(self)

    @classmethod
    def copy_of(cls, problem: "Problem") -> Self:
        """A copy that is of this class."""
        twin = object.__new__(cls)
        for name, value in vars(problem).items():
            setattr(twin, name, value.copy() if isinstance(value, list | dict) else value)
        return twin

    def __repr__(self) -> str:
        goal = ", maximised" * self.maximize + ("" if self.bound is None else f", bound {self.bound:f}")
        return f"<Problem {self.name!r}: {len(self.variables)} variables, {len(self.packed())} functions{goal}>"

    @property
    def functions(self) -> list[Table | Global]:
        if self._functions is None:
            self._functions = list(self._packed.functions)
        return self._functions

    @functions.setter
    def functions(self, functions: list[Table | Global]) -> None:
        self._functions = functions

    def packed(self) -> Packed:
        """The functions as they are now, in the form that suits work on all of them."""
        if self._functions is not None and self._functions != self._packed.functions:
            self._packed = Packed.of(self._functions)
        return self._packed

    def set_packed(self, packed: Packed) -> None:
        """Replace the functions by these, whose scopes and value indices are known to be valid."""
        self._packed, self._functions = packed, None
        decimals = [block.relations.decimals for block in packed.blocks]
        self.decimals = max([self.decimals, *decimals, *(function.decimals for function in packed.globals.values())])

    @property
    def sign(self) -> int:
        """What to multiply costs by so that lower is better."""
        return -1 if self.maximize else 1

    def sizes(self, scope: Iterable[int] | None = None) -> list[int]:
        """The domain sizes of these variables, or of them all."""
        return [len(self.variables[x].values) for x in (range(len(self.variables)) if scope is None else scope)]

    def add_variable(self, name: str, domain: int | Iterable[Value]) -> int:
        """Add a variable with the given values, or with 0..domain-1, and return its number. A range is never listed."""
        values = values_of(name, domain)
        if not is_hashable(name):
            raise InputError(f"expected the name of one variable, found {quote(name)}")
        if name in self._numbers:
            raise InputError(f"variable {name} is declared twice")
        is_listed = isinstance(values, tuple)
        check_domain(name, values, len(self.variables), self._value_count, may_be_wide=not is_listed)
        self._value_count += len(values) * is_listed
        self._numbers[name] = len(self.variables)
        self.variables.append(Variable(name, values))
        return self._numbers[name]

    def take_variables(self) -> list[Variable]:
        """Remove and return them all, for a reader that adds them again under other names or with other values."""
        variables, self.variables, self._numbers, self._value_count = self.variables, [], {}, 0
        return variables

    def set_numbered_variables(self, sizes: Sequence[int], first: int = 0) -> None:
        """Give a problem all its variables, named by numbers from `first` on. The sizes are known to be valid."""
        names = list(map(str, range(first, first + len(sizes))))
        domains = {size: range(size) for size in set(sizes)}
        self.variables = list(map(Variable, names, map(domains.__getitem__, sizes)))
        self._numbers = dict(zip(names, range(len(names)), strict=True))

    def add_table(self, scope: Sequence[str | int], costs: "np.typing.ArrayLike", name: str | None = None) -> None:
        """Add a function as an array with one axis per variable. An infinite cost forbids."""
        numbers = self.numbers(scope)
        shape = tuple(self.sizes(numbers))
        array = _as_array(costs)
        if array.shape != shape:
            raise InputError(f"expected a table of shape {shape} for this scope, found {array.shape}")
        tuples = np.indices(shape, np.int32).reshape(len(shape), array.size).T
        self._add(name, numbers, tuples, array.ravel(), 0)

    def add_tables(self, scopes: "np.typing.ArrayLike", costs: "np.typing.ArrayLike") -> None:
        """Add a function for each row of variable numbers: all with one table, stored once, or each with its own.

        In the latter case the first axis of `costs` is that of the rows. Every row has the same domain sizes.
        """
        rows, array = _as_scopes(scopes, len(self.variables)), _as_array(costs)
        if not len(rows):
            return
        shapes = np.array(self.sizes())[rows]
        shape = tuple(shapes[0].tolist())
        if (shapes != shapes[0]).any():
            raise InputError(f"expected domains of sizes {shape} in every scope, as in the first")
        if array.shape not in (shape, (len(rows), *shape)):
            raise InputError(f"expected a table of shape {shape}, or {len(rows)} of them, found {array.shape}")
        distinct, which = _distinct(array.ravel())
        scaled, decimals = scale(map(self.checked_cost, distinct))
        packed, tables = self.packed(), which.reshape(-1, math.prod(shape))
        numbers, blocks = len(packed) + np.arange(len(rows)), list(packed.blocks)
        for batch in batches(np.full(len(tables), tables.shape[1])):
            relations = Relations.dense(scaled[tables[batch].ravel()], shapes[batch], decimals)
            users = slice(None) if len(tables) == 1 else batch
            blocks.append(Block(numbers[users], rows[users], np.arange(len(rows[users])) % len(relations), relations))
        names = packed.names and [*packed.names, *map(str, numbers.tolist())]
        self.set_packed(Packed(blocks, packed.globals, packed.first_name, names))

    def add_tuples(
        self,
        scope: Sequence[str | int],
        tuples: Iterable[Sequence[Value]] | Array,
        costs: "np.typing.ArrayLike",
        default: Cost | float = 0,
        name: str | None = None,
    ) -> None:
        """Add a function as tuples of values, their costs (or one for all), and the cost of every other tuple."""
        numbers = self.numbers(scope)
        rows = items(tuples.tolist() if isinstance(tuples, np.ndarray) else tuples, "a list of tuples")
        if len(numbers) == 1:
            rows = [row if is_collection(row) else [row] for row in rows]
        if any(not isinstance(row, Sized) or len(row) != len(numbers) for row in rows):
            raise InputError(f"every tuple must have {len(numbers)} values")
        array = _as_array(costs)
        if array.shape not in ((), (len(rows),)):
            raise InputError(f"expected one cost or {len(rows)}, found an array of shape {array.shape}")
        indices = [
            [self.variables[x].table_index(value) for x, value in zip(numbers, row, strict=True)] for row in rows
        ]
        matrix = np.array(indices, np.int32).reshape(len(rows), len(numbers))
        self._add(name, numbers, matrix, np.broadcast_to(array, len(rows)), default)

    def add_function(self, function: Table | Global) -> None:
        """Add a function whose scope and value indices are known to be valid."""
        check_arity(len(function.scope))
        self.functions.append(function)
        self.decimals = max(self.decimals, function.decimals)

    def has_variable(self, name: str) -> bool:
        return name in self._numbers

    def number(self, variable: str | int) -> int:
        """The position of a variable given by name or by position."""
        if isinstance(variable, str):
            if variable in self._numbers:
                return self._numbers[variable]
        elif isinstance(variable, (int, np.integer)) and 0 <= variable < len(self.variables):
            return int(variable)
        raise InputError(f"there is no variable {quote(variable)}")

    def numbers(self, scope: Any) -> list[int]:
        """The positions of some variables, or of a single one. "xy" stands for x and y, if there are such."""
        is_several = all(map(self.has_variable, scope)) if isinstance(scope, str) else is_collection(scope)
        return list(map(self.number, scope if is_several else [scope]))

    def indices(self, values: Assignment) -> list[int]:
        """The position of each variable's value in its domain."""
        if type(values) is not list:
            values = self._in_order(values)
        if len(values) != len(self.variables):
            raise InputError(f"expected {len(self.variables)} values, one per variable, found {len(values)}")
        return [variable.index(value) for variable, value in zip(self.variables, values, strict=True)]

    def function_costs(self, values: Assignment) -> list[Cost | None]:
        """What each function charges for an assignment; None where it forbids it."""
        return [None if cost is None else unscale(cost, self.decimals) for cost in self._scaled_costs(values)]

    def ranked_costs(self, values: Assignment) -> list[Cost] | None:
        """The functions' costs from the worst to the best, or None if one of them forbids the assignment."""
        return self.ranked(self.function_costs(values))

    def ranked(self, costs: Sequence[Cost | None]) -> list[Cost] | None:
        """`ranked_costs` from what `function_costs` gave."""
        return None if None in costs else sorted((c for c in costs if c is not None), reverse=not self.maximize)

    def total(self, values: Assignment, objective: str = Objective.SUM) -> Cost | None:
        """The cost whatever the bound: the sum, or under `max` and `lex` the worst. None if a function forbids it."""
        if _objective(objective) is not Objective.SUM:
            return self.combined(self.function_costs(values), objective)
        total = self._scaled_sum(values)
        return None if total is None else unscale(total, self.decimals)

    def combined(self, costs: Sequence[Cost | None], objective: str) -> Cost | None:
        """`total` from what `function_costs` gave."""
        finite, zero = [cost for cost in costs if cost is not None], unscale(0, self.decimals)
        if len(finite) < len(costs):
            return None
        if _objective(objective) is not Objective.SUM:
            return (min if self.maximize else max)(finite, default=zero)
        with localcontext(prec=MAX_PREC):
            return sum(finite, zero)

    def cost(self, values: Assignment, objective: str = Objective.SUM) -> Cost | None:
        """The exact cost of an assignment, or None if it is not a solution."""
        return self.within_bound(self.total(values, objective))

    def within_bound(self, total: Cost | None) -> Cost | None:
        """`cost` from what `total` gave."""
        return total if total is None or self.bound is None or self.is_better(total, self.bound) else None

    def is_better(self, cost: Cost, other: Cost) -> bool:
        return cost > other if self.maximize else cost < other

    def _in_order(self, assignment: Assignment) -> Sequence[Value]:
        if isinstance(assignment, str):
            return assignment
        if not isinstance(assignment, Mapping):
            return items(assignment, "a list of values, or a dict from variables to values")
        if assignment.keys() == self._numbers.keys() and VariableNumber not in map(type, assignment):
            return [assignment[variable.name] for variable in self.variables]
        given: dict[int, Value] = {}
        for reference, value in assignment.items():
            if (x := self.number(reference)) in given:
                raise InputError(f"variable {self.variables[x].name} is given twice")
            given[x] = value
        for x, variable in enumerate(self.variables):
            if x not in given:
                raise InputError(f"expected a value for every variable, found none for {variable.name}")
        return [given[x] for x in range(len(given))]

    def _scaled_sum(self, values: Assignment) -> int | None:
        indices, packed = self.indices(values), self.packed()
        array, total = np.array(indices, np.int64), 0
        for block in packed.blocks:
            costs = block.costs(array)
            if (costs == FORBIDDEN).any():
                return None
            total += exact_sum(costs) * 10 ** (self.decimals - block.relations.decimals)
        for function in packed.globals.values():
            if (cost := self.scaled_penalty(function, indices)) is None:
                return None
            total += cost
        return total

    def _scaled_costs(self, values: Assignment) -> list[int | None]:
        indices, packed = self.indices(values), self.packed()
        array = np.array(indices, np.int64)
        costs: list[int | None] = [None] * len(packed)
        for block in packed.blocks:
            factor = 10 ** (self.decimals - block.relations.decimals)
            for number, cost in zip(block.numbers.tolist(), block.costs(array).tolist(), strict=True):
                costs[number] = None if cost == FORBIDDEN else cost * factor
        for number, function in packed.globals.items():
            costs[number] = self.scaled_penalty(function, indices)
        return costs

    def scaled_penalty(self, function: Global, indices: list[int]) -> int | None:
        """A global function's cost in units of 10 ** -decimals, or None if it forbids these value indices."""
        penalty = function.definition.penalty(indices)
        return None if penalty == math.inf else self.sign * int(penalty) * 10 ** (self.decimals - function.decimals)

    def checked_cost(self, cost: object) -> Decimal:
        """A cost as an exact number, refusing the infinity that would be better than everything."""
        value = exact(cost)
        if value.is_infinite() and (value > 0) == self.maximize:
            goal, right = ("maximising", "-infinity") if self.maximize else ("minimising", "infinity")
            raise InputError(f"when {goal}, the only infinite cost is {right}")
        return value

    def _add(self, name: str | None, scope: list[int], tuples: Array, costs: Array, default: object) -> None:
        distinct, which = _distinct(costs)
        scaled, decimals = scale(map(self.checked_cost, [*distinct, default]))
        tuples, listed, _ = sort_tuples(tuples, scaled[which])
        relation = Relation(tuples, listed, int(scaled[-1]), decimals)
        self.add_function(Table(str(len(self.functions)) if name is None else str(name), tuple(scope), relation))


def check_problem(given: object) -> None:
    """For the library's calls, whose argument is easily a file's name."""
    if not isinstance(given, Problem):
        raise InputError(f"expected a Problem, found {quote(given)}; wcspsolve.read makes one from a file")


def _objective(name: str) -> Objective:
    try:
        return Objective(name)
    except ValueError:
        raise InputError(f"objective must be one of {', '.join(Objective)}, not {quote(name)}") from None


def _distinct(costs: Array) -> tuple[Sequence[object] | Array, Array]:
    """The costs that occur, and which of them each is. Numbers of different types cannot always be compared."""
    if costs.dtype != object:
        return np.unique(costs, return_inverse=True)
    number: dict[tuple[type, object], int] = {}
    try:
        which = [number.setdefault((type(cost), cost), len(number)) for cost in costs.tolist()]
    except TypeError:
        raise InputError("expected one number as the cost of each tuple") from None
    return [cost for _, cost in number], np.array(which, np.int64)


def _as_scopes(scopes: "np.typing.ArrayLike", variable_count: int) -> Array:
    try:
        rows = np.array(scopes)
    except ValueError:
        raise InputError("expected scopes of one length") from None
    if rows.shape[:1] == (0,):
        return rows
    if rows.ndim != 2 or not rows.size or rows.dtype.kind not in "iu":
        raise InputError("expected a row of variable numbers for each function")
    if rows.min() < 0 or rows.max() >= variable_count:
        raise InputError(f"expected variable numbers from 0 to {variable_count - 1}")
    check_arity(rows.shape[1])
    return rows.astype(np.int64, copy=False)


def _as_array(costs: "np.typing.ArrayLike") -> Array:
    # Left to itself, numpy would round the large integers of a list that also holds an infinity.
    try:
        return costs if isinstance(costs, np.ndarray) else np.array(costs, object)
    except ValueError:
        raise InputError("expected an array of costs, found rows of different shapes") from None
