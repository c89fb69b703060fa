"""toulbar2's .wcsp format, as formats/wcsp.md describes it."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from wcspsolve.errors import InputError, quote
from wcspsolve.model.arrays import Array
from wcspsolve.model.costs import FORBIDDEN, exact
from wcspsolve.model.problem import Problem
from wcspsolve.model.table import Relation, Table, sort_tuples
from wcspsolve.readers.source import Source
from wcspsolve.readers.tokens import INTEGER_LIMIT, Vocabulary, is_word, line_of_token

_COMMENT = re.compile(rb"^[ \t]*#[^\n]*", re.MULTILINE)


def parse(source: Source) -> Problem:
    return _Reader(source).read()


@dataclass(frozen=True)
class _SharedTable:
    relation: Relation
    sizes_needed: list[int]


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.text = _COMMENT.sub(b"", source.text) if b"#" in source.text else source.text
        self.vocabulary = Vocabulary()
        self.tokens = self.vocabulary.tokenize(self.text)
        self.position = 0
        self.problem = Problem()
        self.sizes: list[int] = []
        self.shared: list[_SharedTable] = []
        self.integer_bound = INTEGER_LIMIT

    def read(self) -> Problem:
        try:
            function_count = self.read_header()
            for number in range(function_count):
                self.read_function(number)
            if self.position < len(self.tokens):
                found = self.show(self.next("more"))
                raise InputError(f"expected the end of the file after {function_count} functions, found {found}")
        except InputError as error:
            raise self.source.error(error.message, self.line(self.position - 1)) from None
        return self.problem

    def read_header(self) -> int:
        name = self.vocabulary.text(self.next("the problem's name"))
        variable_count = self.integer("the number of variables", 0)
        self.integer("the largest domain size")
        function_count = self.integer("the number of functions", 0)
        bound = exact(self.vocabulary.text(self.next("the upper bound")))
        self.problem = Problem(name, bound=bound)
        self.integer_bound = min(math.ceil(bound), INTEGER_LIMIT) if bound.is_finite() else INTEGER_LIMIT
        for x in range(variable_count):
            size = abs(self.integer(f"the domain size of variable {x}"))
            self.problem.add_variable(str(x), size)
            self.sizes.append(size)
        return function_count

    def read_function(self, number: int) -> None:
        arity = self.integer(f"the arity of function {number}")
        scope = tuple(self.variable() for _ in range(abs(arity)))
        default = self.next("a default cost")
        if default == -1 and self.position < len(self.tokens) and is_word(self.tokens[self.position]):
            self.read_keyword_function(number, scope)
            return
        if is_word(default):
            exact(self.vocabulary.text(default))  # refuse what is not a cost while we are on its line
        count = self.integer("a tuple count")
        if count < 0:  # the shared table brings its own default cost
            relation = self.shared_table(-count, scope).relation
        else:
            relation = self.relation(self.read_rows(scope, count, number), default, number)
        if arity < 0:
            self.shared.append(_SharedTable(relation, (relation.tuples.max(0, initial=0) + 1).tolist()))
        self.problem.add_function(Table(str(number), scope, relation))

    def read_keyword_function(self, number: int, scope: tuple[int, ...]) -> None:
        from wcspsolve.functions.calls import add_global
        from wcspsolve.readers.wcsp_keywords import read_arguments

        def word(expected: str) -> str:
            return self.vocabulary.text(self.next(expected))

        keyword = word("a keyword")
        add_global(self.problem, keyword, scope, str(number), **read_arguments(keyword, self.problem, scope, word))

    def shared_table(self, number: int, scope: tuple[int, ...]) -> _SharedTable:
        if number > len(self.shared):
            raise InputError(f"shared table {number} is used, but only {len(self.shared)} are defined before it")
        table = self.shared[number - 1]
        if len(scope) != len(table.sizes_needed):
            raise InputError(f"shared table {number} has arity {len(table.sizes_needed)}, not {len(scope)}")
        for x, needed in zip(scope, table.sizes_needed, strict=True):
            if needed > self.sizes[x]:
                raise InputError(f"in shared table {number}, {self.outside_domain(needed - 1, x)}")
        return table

    def read_rows(self, scope: tuple[int, ...], count: int, number: int) -> Array:
        """A function's tuples, each followed by its cost."""
        start, width = self.position, len(scope) + 1
        complete = min(count, (len(self.tokens) - start) // width)
        rows = self.tokens[start : start + complete * width].reshape(complete, width)
        sizes = np.array([self.sizes[x] for x in scope], np.uint64)
        outside = rows[:, :-1].view(np.uint64) >= sizes
        if outside.any():
            row, column = np.argwhere(outside)[0].tolist()
            self.position = start + row * width + column
            raise InputError(self.outside_domain(self.integer("a value index"), scope[column]))
        if complete < count:
            self.position = len(self.tokens)
            raise InputError(f"the file ends after {complete} of the {count} tuples of function {number}")
        if count and is_word(rows[:, -1].min()):
            self.check_costs(rows[:, -1], start + width - 1, width)
        self.position = start + count * width
        return rows

    def check_costs(self, column: Array, start: int, step: int) -> None:
        distinct, first = np.unique(column, return_index=True)
        for row, token in sorted(zip(first.tolist(), distinct.tolist(), strict=True)):
            self.position = start + row * step + 1
            exact(self.vocabulary.text(token))

    def relation(self, rows: Array, default: int, number: int) -> Relation:
        column = rows[:, -1]
        if is_word(column.min(initial=default)):
            scaled, decimals = self.vocabulary.costs(np.append(column, default), self.forbid_from_bound)
            costs, default = scaled[:-1], int(scaled[-1])
        else:
            costs, decimals = np.where(column < self.integer_bound, column, FORBIDDEN), 0
            default = default if default < self.integer_bound else FORBIDDEN
        tuples, costs, conflict = sort_tuples(rows[:, :-1], costs)
        if conflict and not self.problem.warnings:
            self.problem.warnings.append(
                f"{self.source.name}:{self.line(self.position - 1)}: "
                f"function {number} lists a tuple twice with different costs; the last one counts"
            )
        return Relation(tuples, costs, default, decimals)

    def forbid_from_bound(self, cost: Decimal) -> Decimal:
        if cost == -math.inf:
            raise InputError("expected a cost, found minus infinity")
        return Decimal("inf") if self.problem.bound is not None and cost >= self.problem.bound else cost

    def next(self, expected: str) -> int:
        if self.position >= len(self.tokens):
            raise InputError(f"expected {expected}, found the end of the file")
        self.position += 1
        return self.tokens.item(self.position - 1)

    def integer(self, expected: str, least: int = -INTEGER_LIMIT) -> int:
        token = self.next(expected)
        if token < least:
            raise InputError(f"expected {expected}, found {self.show(token)}")
        return token

    def variable(self) -> int:
        x = self.integer("a variable index")
        if not 0 <= x < len(self.sizes):
            raise InputError(f"variable {x} does not exist; the header declares {len(self.sizes)}, numbered from 0")
        return x

    def outside_domain(self, value: int, x: int) -> str:
        return f"value {value} is outside the domain of variable {x} (0..{self.sizes[x] - 1})"

    def show(self, token: int) -> str:
        return quote(self.vocabulary.text(token))

    def line(self, position: int) -> int:
        return line_of_token(self.text, max(position, 0))
