"""Integer variables with their bounds, and the constraints that the search propagates, in the order of their making."""

from array import array
from collections.abc import Mapping, Sequence
from copy import copy
from typing import Any, NamedTuple

from wcspsolve.errors import TooLarge
from wcspsolve.learning.affine import Affine
from wcspsolve.learning.core.clauses import AT_MOST_ONE, GIVEN
from wcspsolve.learning.literals import (
    BOUND_BITS,
    FALSE,
    LARGEST,
    MOST_VARIABLES,
    TRUE,
    ZERO,
    negation,
    opposite,
    quantity_of,
)
from wcspsolve.model.arrays import Array


class Row(NamedTuple):
    """If the guard is true, the views' quantities times the coefficients, which are positive, are at most the limit."""

    guard: int
    quantities: list[int]
    coefficients: list[int]
    limit: int


class Selection(NamedTuple):
    """The result is at most one of the quantities whose guard is true."""

    result: int
    guards: Sequence[int]
    quantities: Sequence[int]


class Outcome(NamedTuple):
    """A column of a table that has no literals for its values, and is kept within bounds."""

    quantity: int
    values: Sequence[int]  # in increasing order
    ranks: Array  # by tuple: which of them it has


class Table(NamedTuple):
    """Some tuple holds. Its cells are slots, counted through all columns, and each slot has a literal."""

    tuples: Array  # shared by tables of one relation
    first_slots: Array  # of each column, and the end of the last
    literals: list[int]
    outcomes: Sequence[Outcome] = ()


class Cases(NamedTuple):
    """Exactly one of the literals is true, and the result has its value."""

    result: int
    literals: Mapping[int, Sequence[int]]  # by value


class Task(NamedTuple):
    start: int
    length: int
    end: int
    height: int = ZERO - 1


class Resource(NamedTuple):
    tasks: Sequence[Task]
    capacity: int = ZERO - 1
    precedes: Sequence[Sequence[int]] = ()  # for each two tasks, a literal that implies that the first comes first


class Circuit(NamedTuple):
    successors: Sequence[int]
    arcs: Sequence[Sequence[int]]


class Matching(NamedTuple):
    """Each quantity takes one of its values, which are in order and have literals, and no value more than its room."""

    quantities: Sequence[int]
    literals: Sequence[dict[int, int]]
    room: dict[int, int]


class IntegerNetwork:
    """Its numbers are the literals and quantities of `literals`. It only ever gains variables and constraints."""

    def __init__(self) -> None:
        self.bounds = [TRUE, opposite(ZERO)]  # by view: the strongest literal that is known to be true
        self.arena = array("q")  # clauses, as the search stores them; a list would hold an object for each literal
        self.precedences: list[int] = []  # a guard, a quantity, and one that is then no less, for each in turn
        self.rows: list[Row] = []
        self.selections: list[Selection] = []
        self.products: list[int] = []  # two factors and their product, for each in turn
        self.tables: list[Table] = []
        self.circuits: list[Circuit] = []
        self.matchings: list[Matching] = []
        self.cumulatives: list[Resource] = []
        self.machines: list[Resource] = []

        self.value_literals: dict[int, dict[int, int]] = {}  # by variable and value, those that have been made
        self.listed: dict[int, list[int]] = {}  # by variable, its values in order if it has holes
        self.restated: list[tuple[range, Cases | Table]] = []  # what some parts of the arena say, as a whole
        self.equations: list[Affine] = []  # that are known to be 0
        self.equalities: list[tuple[int, int, int]] = []  # a guard and two quantities, whose values may yet be linked
        self.kept_apart: list[list[int]] = []  # the quantities of each all-different that works on bounds alone so far
        self.results: set[int] = set()  # the variables that others determine
        self.memo: dict[Any, Any] = {}

    @property
    def variable_count(self) -> int:
        return len(self.bounds) // 2

    @property
    def loading_work(self) -> int:
        """That it takes to set up a search of it."""
        entries = len(self.bounds) + len(self.precedences) + sum(len(row.quantities) for row in self.rows)
        return 1_500_000 + 50 * (len(self.arena) + 4 * entries + sum(table.tuples.size for table in self.tables) // 8)

    def copy(self) -> "IntegerNetwork":
        """One that can gain variables and linear constraints without this one."""
        twin = IntegerNetwork()
        vars(twin).update({name: copy(value) for name, value in vars(self).items()})
        return twin

    def new_variable(self, low: int, high: int) -> int:
        """Returns its quantity."""
        if low < -LARGEST or high > LARGEST:
            raise TooLarge(f"a value may go over the limit of {LARGEST:,}")
        if len(self.bounds) == 2 * MOST_VARIABLES:
            raise TooLarge(f"it needs more variables than the limit of {MOST_VARIABLES:,}")
        quantity = quantity_of(len(self.bounds))
        self.bounds += (quantity + low, opposite(quantity) - high)
        return quantity

    def new_literal(self) -> int:
        return self.new_variable(0, 1) + 1

    def lower(self, quantity: int) -> int:
        return self.bounds[quantity >> BOUND_BITS] - quantity

    def upper(self, quantity: int) -> int:
        return -self.lower(opposite(quantity))

    def range_of(self, affine: Affine) -> tuple[int, int]:
        low = high = affine.constant
        for x, coefficient in affine.terms.items():
            least, most = self.bounds_of(x)
            low += coefficient * (least if coefficient > 0 else most)
            high += coefficient * (most if coefficient > 0 else least)
        return low, high

    def bounds_of(self, x: int) -> tuple[int, int]:
        quantity = (2 * x << BOUND_BITS) + ZERO
        return self.bounds[2 * x] - quantity, quantity + 2 * ZERO - self.bounds[2 * x + 1]

    def at_least(self, quantity: int, bound: int) -> int:
        """The literal, whatever the size of the bound. It is TRUE or FALSE if that is known."""
        return TRUE if bound <= self.lower(quantity) else FALSE if bound > self.upper(quantity) else quantity + bound

    def at_most(self, quantity: int, bound: int) -> int:
        return self.at_least(opposite(quantity), -bound)

    def settled(self, literal: int) -> int:
        """TRUE or FALSE if that is known, and otherwise the literal."""
        return self.at_least(literal, 0)

    def add_clause(self, *literals: int) -> None:
        if TRUE in literals:
            return
        if FALSE in literals:
            literals = tuple([literal for literal in literals if literal != FALSE])
        if len(literals) == 1 and self.settled(literals[0]) != FALSE:
            view = literals[0] >> BOUND_BITS
            self.bounds[view] = max(self.bounds[view], literals[0])
        else:
            self.arena.fromlist([len(literals), GIVEN, 0, *literals])

    def add_at_most_one(self, literals: Sequence[int]) -> None:
        distinct: dict[int, None] = {}
        for literal in literals:
            if literal in distinct:
                self.add_clause(negation(literal))
            distinct[literal] = None
        self.arena.fromlist([len(distinct), AT_MOST_ONE, 0, *distinct])
