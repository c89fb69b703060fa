"""XCSP constraints that are not relations: predicates, cost functions, and four global constraints."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from wcspsolve.errors import InputError, quote
from wcspsolve.functions.cardinality import Cardinality
from wcspsolve.functions.expression import Expression
from wcspsolve.functions.measures import Measure
from wcspsolve.functions.terms import Leaf, Term, call, substitute, variables_of
from wcspsolve.limits import MAX_CUMULATIVE_TASKS
from wcspsolve.model.function import Definition, Global
from wcspsolve.model.problem import Problem
from wcspsolve.model.variable import Value, parse_value
from wcspsolve.readers.xcsp_expressions import atom, parse_expression
from wcspsolve.readers.xml_tree import Element, check_depth, required

Item = Any  # a word, or a list of items

_COMPARISONS = ("eq", "ne", "ge", "gt", "le", "lt")
_WRAPPERS = {"list": ("[", "]"), "dict": ("{", "}"), "i": ("", ""), "entry": ("", "")}


def read_formula(element: Element) -> tuple[Term, int]:
    """A predicate's or function's expression, whose leaves number its formal parameters, and how many it has."""
    formal = parameter_text(element).split()
    if len(formal) % 2 or any(kind.lower() not in ("int", "boolean") for kind in formal[::2]):
        raise InputError(f"expected parameters such as 'int X int Y', found {quote(' '.join(formal))}")
    leaves = {name: Leaf(position) for position, name in enumerate(formal[1::2])}
    if len(leaves) < len(formal) // 2:
        raise InputError("two parameters have one name")
    if (text := element.findtext("expression/functional")) is None:
        raise InputError("expected an <expression> in the <functional> notation")

    def identifier(name: str) -> Term:
        if name not in leaves:
            raise InputError(f"{quote(name)} is not one of its parameters")
        return leaves[name]

    return parse_expression(text, identifier), len(leaves)


def parameter_text(element: Element) -> str:
    """The content of an element's <parameters>, with tags turned into the abridged notation."""
    parameters = element.find("parameters")
    return "" if parameters is None else _abridged(parameters)


def _abridged(element: Element, depth: int = 0) -> str:
    check_depth(depth)
    parts = [element.text or ""]
    for child in element:
        if child.tag in _WRAPPERS:
            opening, closing = _WRAPPERS[str(child.tag)]
            key = f" /{child.get('key')} " if child.get("key") else ""
            parts.append(f" {opening} {key}{_abridged(child, depth + 1)} {closing} ")
        elif child.tag in ("var", "parameter"):
            parts.append(f" {child.get('type', '')} {required(child, 'name')} ")
        else:
            parts.append(f" {child.tag!s} " if child.tag in ("true", "false") else f" <{child.tag!s}> ")
        parts.append(child.tail or "")
    return "".join(parts)


class Intension:
    """Adds constraints to a problem whose variables are all there."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._integer_domains: dict[int, Sequence[int]] = {}

    def add_formula(
        self, name: str, constraint: Element, scope: tuple[int, ...], formula: tuple[Term, int], is_cost: bool
    ) -> None:
        term, count = formula
        given = constraint.find("parameters") is not None
        actual = [self.term(word) for word in parameter_text(constraint).split()] if given else list(map(Leaf, scope))
        if len(actual) != count:
            raise InputError(f"expected {count} parameters, found {len(actual)}")
        self._add(name, "expression", scope, self.expression(substitute(term, dict(enumerate(actual))), is_cost))

    def add_global(self, name: str, constraint: Element, scope: tuple[int, ...], kind: str) -> None:
        builders: dict[str, Callable[..., Definition]] = {
            "alldifferent": self.all_different,
            "weightedsum": self.weighted_sum,
            "element": self.element,
            "cumulative": self.cumulative,
        }
        if kind.lower() not in builders:
            known = "allDifferent, weightedSum, element or cumulative"
            raise InputError(f"the global constraint {quote(kind)} is not supported; expected {known}")
        items = _nested(parameter_text(constraint))
        if kind.lower() == "alldifferent" and not (items and isinstance(items[0], list)):
            items = [items or [self.problem.variables[x].name for x in scope]]
        self._add(name, kind, scope, builders[kind.lower()](items))

    def all_different(self, items: list[Item]) -> Definition:
        (words,) = _shaped(items, [list], "one list of variables")
        fixed = Counter(value for word in words if isinstance(value := parse_value(_word(word)), int))
        scope = [self.problem.number(word) for word in words if isinstance(parse_value(word), str)]
        label: dict[Value, int] = {}
        labels = [
            np.array([label.setdefault(value, len(label)) for value in self.problem.variables[x].values]) for x in scope
        ]
        taken = {label.setdefault(value, len(label)): [Measure(high=1 - count)] for value, count in fixed.items()}
        return Cardinality(scope, labels, taken, Measure(high=1))

    def weighted_sum(self, items: list[Item]) -> Definition:
        rows, operator, limit = _shaped(
            items, [list, str, str], "a list of {coefficient variable}, an operator and a limit"
        )
        if operator.strip("<>").lower() not in _COMPARISONS:
            raise InputError(f"expected one of the operators {' '.join(_COMPARISONS)}, found {quote(operator)}")
        products = [call("mul", *map(self.term, _record(row, ("coef", "var")))) for row in rows]
        return self.expression(call(operator.strip("<>").lower(), call("add", 0, 0, *products), self.term(limit)))

    def element(self, items: list[Item]) -> Definition:
        """The index counts from 1."""
        index_word, table, value_word = _shaped(items, [str, list, str], "an index, a list and a value")
        index, value = self.term(index_word), self.term(value_word)
        cases = [
            call("or", call("ne", index, i), call("eq", value, self.term(item))) for i, item in enumerate(table, 1)
        ]
        return self.expression(call("and", call("ge", index, 1), call("le", index, len(table)), *cases))

    def cumulative(self, items: list[Item]) -> Definition:
        """The load is highest when some task starts, so those are the only times checked."""
        rows, limit = _shaped(items, [list, str], "a list of {origin duration end height} and a limit")
        if len(rows) > MAX_CUMULATIVE_TASKS:
            raise InputError(f"{len(rows)} tasks are over the limit of {MAX_CUMULATIVE_TASKS}")
        tasks, conditions = [], []
        for row in rows:
            words = _record(row, ("origin", "duration", "end", "height"))
            if words.count("<nil>") > 1 or words[3] == "<nil>":
                raise InputError("a task needs its height, and two of its origin, duration and end")
            origin, duration, end, height = (0 if word == "<nil>" else self.term(word) for word in words)
            if words[0] == "<nil>":
                origin = call("sub", end, duration)
            elif words[2] == "<nil>":
                end = call("add", origin, duration)
            elif words[1] != "<nil>":
                conditions.append(call("eq", call("add", origin, duration), end))
            conditions += [
                call("ge", height, 0),
                call("le", origin, end) if words[1] == "<nil>" else call("ge", duration, 0),
            ]
            tasks.append((origin, end, height))
        for time, _, _ in tasks:
            loads = [call("if", call("and", call("le", o, time), call("lt", time, e)), h, 0) for o, e, h in tasks]
            conditions.append(call("le", call("add", 0, *loads), self.term(limit)))
        return self.expression(call("and", 1, 1, *conditions))

    def term(self, item: Item) -> Term:
        return atom(_word(item), lambda name: Leaf(self.problem.number(name)))

    def expression(self, term: Term, is_cost: bool = False) -> Expression:
        return Expression(term, {x: self._integers(x) for x in variables_of(term)}, self.problem.sign * is_cost)

    def _integers(self, x: int) -> Sequence[int]:
        variable = self.problem.variables[x]
        if id(variable.values) not in self._integer_domains:
            values = variable.values
            integers = values if isinstance(values, range) else tuple(v for v in values if isinstance(v, int))
            if len(integers) < len(values):
                raise InputError(f"variable {variable.name} has values that are not integers")
            self._integer_domains[id(values)] = integers
        return self._integer_domains[id(variable.values)]

    def _add(self, name: str, kind: str, scope: tuple[int, ...], definition: Definition) -> None:
        used = definition.domains if isinstance(definition, Expression) else getattr(definition, "scope", ())
        self.problem.add_function(Global(name, tuple(dict.fromkeys([*scope, *used])), definition, 0, kind))


def _nested(text: str) -> list[Item]:
    stack: list[list[Item]] = [[]]
    for token in re.findall(r"[][{}]|[^][{}\s,]+", text):
        if token in "[{":
            stack.append([])
            stack[-2].append(stack[-1])
        elif token not in "]}":
            stack[-1].append(token)
        elif len(stack) > 1:
            stack.pop()
        else:
            raise InputError(f"unexpected {token!r} in the parameters")
    if len(stack) > 1:
        raise InputError("a bracket in the parameters is not closed")
    return stack[0]


def _shaped(items: list[Item], kinds: list[type], expected: str) -> list[Item]:
    if list(map(type, items)) != kinds:
        raise InputError(f"expected as parameters {expected}")
    return items


def _word(item: Item) -> str:
    if not isinstance(item, str):
        raise InputError("expected a variable or an integer, found a list")
    return item


def _record(row: Item, keys: tuple[str, ...]) -> list[str]:
    """A dictionary's values, given in the conventional order or after `/key`."""
    words = list(map(_word, row)) if isinstance(row, list) else []
    if words and len(words) % 2 == 0 and all(key.startswith("/") and key[1:] in keys for key in words[::2]):
        named = dict(zip(words[::2], words[1::2], strict=True))
        return [named.get(f"/{key}", "<nil>") for key in keys]
    if len(words) != len(keys):
        raise InputError(f"expected {{{' '.join(keys)}}} for each item of the list")
    return words
