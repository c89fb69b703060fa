"""Predicates and cost functions in intension.

One over few tuples is tabulated. A larger one is split: a conjunction into its parts, a sum of costs into its terms,
a comparison into a linear constraint, and anything else into sub-expressions whose values are hidden variables.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from wcspsolve.errors import InputError
from wcspsolve.functions.builder import Builder
from wcspsolve.functions.linear import Sum
from wcspsolve.functions.measures import comparison
from wcspsolve.functions.terms import (
    Call,
    Leaf,
    Term,
    Values,
    call,
    exact_array,
    substitute,
    value_of,
    values_of,
    variables_of,
)
from wcspsolve.limits import MAX_COST, MAX_TABULATED_TUPLES
from wcspsolve.model.arrays import Array
from wcspsolve.model.costs import FORBIDDEN
from wcspsolve.model.function import Penalty

_COMPARATORS = {"eq": "==", "ne": "!=", "ge": ">=", "gt": ">", "le": "<=", "lt": "<"}
_MOST_WHOLE_CELLS = 1 << 16
_MOST_WHOLE_BINARY_CELLS = 1 << 20
_MOST_PART_CELLS = 1 << 12


@dataclass(frozen=True, eq=False)
class Expression:
    """With `sign` 0 it is a predicate, which forbids where it is false. Otherwise its penalty is sign * its value."""

    term: Term
    domains: Mapping[int, Sequence[int]]
    sign: int = 0

    @property
    def is_hard(self) -> bool:
        return self.sign == 0

    def penalty(self, indices: Sequence[int]) -> Penalty:
        value = value_of(self.term, {x: domain[indices[x]] for x, domain in self.domains.items()})
        return math.inf if value is None or not (value or self.sign) else self.sign * value

    def decompose(self, builder: Builder) -> None:
        _Splitter(builder, self.domains).post(self.term, self.sign)


class _Splitter:
    def __init__(self, builder: Builder, domains: Mapping[int, Sequence[int]]) -> None:
        self.builder, self.domains = builder, domains
        self.hidden: dict[int, Values] = {}
        self.named: dict[Term, Leaf] = {}

    def post(self, term: Term, sign: int) -> None:
        limit = _MOST_WHOLE_BINARY_CELLS if len(variables_of(term)) <= 2 else _MOST_WHOLE_CELLS
        if not isinstance(term, Call) or self.fits(term, limit):
            self.tabulate(term, sign)
        elif term.operator == ("add" if sign else "and"):
            for operand in term.operands:
                self.post(operand, sign)
        elif term.operator in _COMPARATORS and not sign:
            self.post_comparison(term)
        else:
            self.tabulate(self.shallow(term), sign)

    def post_comparison(self, term: Call) -> None:
        scope: list[int] = []
        columns, constant = [], 0
        for sign, addend in _addends(call("sub", *term.operands), 1):
            small = addend if self.fits(addend, 0) else self.name(addend)
            values, undefined = self.evaluate(small)
            values = sign * values
            self.builder.forbid(variables_of(small), undefined)
            if variables_of(small):
                scope += variables_of(small)
                columns.append(np.where(undefined, 0, values))
            else:
                constant += int(values)
        Sum(scope, columns, comparison(_COMPARATORS[term.operator], -constant)).decompose(self.builder)

    def name(self, term: Term) -> Term:
        """A variable that has the term's value."""
        if not isinstance(term, Call):
            return term
        if term not in self.named:
            small = term if self.fits(term, _MOST_PART_CELLS) else self.shallow(term)
            values, undefined = self.evaluate(small)
            distinct = np.unique(values[~undefined])
            size = len(distinct) + bool(undefined.any())
            x = self.builder.hidden(size)
            self.hidden[x] = (
                np.append(distinct, np.zeros(size - len(distinct), distinct.dtype)),
                np.arange(size) >= len(distinct),
            )
            result = np.where(undefined, size - 1, distinct.searchsorted(values))
            rows = np.c_[np.indices(values.shape).reshape(values.ndim, values.size).T, result.ravel()]
            self.builder.add((*variables_of(small), x), self.builder.relation(rows, 0))
            self.named[term] = Leaf(x)
        return self.named[term]

    def shallow(self, term: Call) -> Call:
        """The same operation on at most three variables."""
        operands = [operand if self.fits(operand, 0) else self.name(operand) for operand in term.operands]
        while len(operands) > 2 and term.operator != "if":
            operands[:2] = [self.name(call(term.operator, *operands[:2]))]
        return call(term.operator, *operands)

    def tabulate(self, term: Term, sign: int) -> None:
        """Constraints that differ only in their variables share one relation."""
        scope, builder = variables_of(term), self.builder
        shape = substitute(term, {x: Leaf(position) for position, x in enumerate(scope)})
        key = ("expression", shape, sign, *(self.domains.get(x, x) for x in scope))
        if key not in builder.memo:
            builder.memo[key] = builder.dense_relation(penalties_of(*self.evaluate(term), sign))
        builder.add(scope, builder.memo[key])

    def fits(self, term: Term, cells: int) -> bool:
        """A function of one variable always does."""
        scope = variables_of(term)
        return len(scope) <= 1 or (len(scope) <= 30 and math.prod(self.builder.sizes[x] for x in scope) <= cells)

    def evaluate(self, term: Term) -> Values:
        scope = variables_of(term)
        if not self.fits(term, MAX_TABULATED_TUPLES):
            raise InputError(f"one operation has more combinations than the limit of {MAX_TABULATED_TUPLES:,}")
        self.builder.checkpoint()
        return grid_values(term, {x: self.hidden.get(x) or defined(self.domains[x]) for x in scope})


def defined(domain: Sequence[int]) -> Values:
    return exact_array(domain), np.zeros(len(domain), bool)


def grid_values(term: Term, axes: Mapping[int, Values]) -> Values:
    """Over the product of some variables' values, with an axis for each."""
    shape = [len(values) for values, _ in axes.values()]
    leaves = {}
    for axis, (x, (values, undefined)) in enumerate(axes.items()):
        spread = [-1 if i == axis else 1 for i in range(len(shape))]
        leaves[x] = values.reshape(spread), undefined.reshape(spread)
    values, undefined = (np.broadcast_to(array, shape or [1]).reshape(shape) for array in values_of(term, leaves))
    return values, undefined


def penalties_of(values: Array, undefined: Array, sign: int) -> Array:
    if not sign:
        return np.where(undefined | (values == 0), FORBIDDEN, 0)
    if (abs(values[~undefined]) > MAX_COST).any():
        raise InputError(f"one of its costs is over the limit of {MAX_COST}")
    return np.where(undefined, FORBIDDEN, sign * np.where(undefined, 0, values).astype(np.int64))


def _addends(term: Term, sign: int) -> Iterator[tuple[int, Term]]:
    if isinstance(term, Call) and term.operator in ("add", "sub", "neg"):
        for position, operand in enumerate(term.operands):
            negated = term.operator == "neg" or (term.operator == "sub" and position > 0)
            yield from _addends(operand, -sign if negated else sign)
    else:
        yield sign, term
