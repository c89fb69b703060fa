"""Adding a keyword function to a problem, with its arguments checked."""

import math
from collections.abc import Container, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

from wcspsolve.errors import InputError, quote
from wcspsolve.functions.keywords import KEYWORDS, Scope
from wcspsolve.functions.schema import Choice, Keyword, Many, Scalar, convert
from wcspsolve.model.arguments import refuse_variable
from wcspsolve.model.costs import decimals_of
from wcspsolve.model.function import Global
from wcspsolve.model.problem import Problem, check_problem
from wcspsolve.model.variable import check_listable, parse_value

_REFUSED = {
    "mst": "spanning trees",
    "smstdp": "spanning trees",
    "wcsp": "nested problems",
    "cfnconstraint": "nested problems",
}
_LARGEST_INTEGER = 2**61


def find_keyword(name: str) -> Keyword:
    if name.lower() in _REFUSED:
        raise InputError(f"keyword function {quote(name)} is not supported, as {_REFUSED[name.lower()]} are not")
    if name.lower() in KEYWORDS:
        return KEYWORDS[name.lower()]
    from wcspsolve.functions.labels import LABELLED_KEYWORDS

    if name.lower() not in LABELLED_KEYWORDS:
        raise InputError(f"expected the keyword of a cost function, found {quote(name)}")
    return LABELLED_KEYWORDS[name.lower()]


def check_scalar(problem: Problem, scope: Container[int], kind: Scalar | Choice, value: Any) -> Any:
    """An argument, or its text, as an int, a Decimal cost, a word or infinity."""
    if kind is not Scalar.VARIABLE:
        refuse_variable(value, "a constant")
    text = str(value)
    if isinstance(kind, Choice):
        if text.lower() not in kind.words:
            raise InputError(f"expected one of {' '.join(kind.words)}, found {quote(text)}")
        return text.lower()
    if kind in (Scalar.COST, Scalar.WEIGHT):
        cost = problem.checked_cost(problem.sign * math.inf if text == "UB" else text)
        if kind is Scalar.WEIGHT and problem.sign * cost < 0:
            raise InputError(f"a violation must not improve the objective, as the cost {quote(text)} would")
        return cost
    if kind is Scalar.LIMIT and text in ("UB", "inf"):
        return math.inf
    number = parse_value(text)
    if kind is Scalar.VARIABLE and (x := problem.number(number)) in scope:
        return x
    if not isinstance(number, int) or kind is Scalar.VARIABLE or (number < 0 and kind is Scalar.INDEX):
        raise InputError(f"expected {kind.value}, found {quote(text)}")
    if abs(number) > _LARGEST_INTEGER:
        raise InputError(f"{quote(text)} is over the limit of {_LARGEST_INTEGER}")
    return number


def add_global(
    problem: Problem, keyword: str, scope: Sequence[str | int], name: str | None = None, **arguments: Any
) -> None:
    """Add one of the functions of formats/keywords.md. Its arguments refer to values by their index."""
    check_problem(problem)
    entry, numbers = find_keyword(str(keyword)), tuple(problem.numbers(scope))
    stated = {field: arguments.pop(field) for field in entry.constants if field in arguments}
    if arguments.keys() != entry.fields.keys():
        raise InputError(f"{keyword} takes the arguments {', '.join(entry.fields)}")
    members, checked, places = set(numbers), dict[str, Any](), [0]
    name = str(len(problem.functions)) if name is None else str(name)

    def warn(message: str) -> None:
        problem.warnings.append(f"function {name} ({keyword}): {message}")

    def check_listing() -> None:
        check_listable((problem.variables[x] for x in members), "it")

    @lru_cache(maxsize=None, typed=True)
    def check(kind: Scalar | Choice, value: Any) -> Any:
        value = check_scalar(problem, members, kind, value)
        if isinstance(value, Decimal) and value.is_finite():
            places[0] = max(places[0], decimals_of(value))
        return value

    @lru_cache(maxsize=None, typed=True)
    def as_penalty(_: Scalar | Choice, value: Any) -> Any:
        if not isinstance(value, Decimal):
            return value
        return problem.sign * int(Fraction(value) * 10 ** places[0]) if value.is_finite() else math.inf

    try:
        for field, kind in entry.kinds(checked):
            try:
                checked[field] = convert(kind, arguments[field], check)
            except InputError:
                raise
            except (TypeError, ValueError):
                raise InputError(f"{field} does not have the right shape") from None
            if isinstance(kind, Many) and kind.per_variable and len(checked[field]) != len(numbers):
                raise InputError(f"expected {len(numbers)} {field}, one per variable, found {len(checked[field])}")
        stated = {field: check(Scalar.COST, cost) for field, cost in stated.items()}
        penalties = {field: convert(kind, checked[field], as_penalty) for field, kind in entry.kinds(checked)}
        penalties |= {field: as_penalty(Scalar.COST, cost) for field, cost in stated.items()}
        definition = entry.build(
            Scope(numbers, problem.sizes(numbers), 10 ** places[0], warn, check_listing), **penalties
        )
    except InputError as error:
        raise InputError(f"{keyword}: {error.message}") from None
    problem.add_function(Global(name, numbers, definition, places[0], keyword.lower(), None if stated else checked))
