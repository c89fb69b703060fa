"""XCSP's functional expressions. They are parsed into trees, and never run as code."""

import re
from collections.abc import Callable

from wcspsolve.errors import InputError, quote
from wcspsolve.functions.terms import ARITIES, ASSOCIATIVE, UNDEFINED, Call, Term
from wcspsolve.limits import MAX_EXPRESSION_DEPTH
from wcspsolve.model.variable import parse_value

_TOKEN = re.compile(r"([^\s(),]+)\s*(\()?|[(),]")
_CONSTANTS: dict[str, Term] = {"true": 1, "false": 0, "infinity": UNDEFINED, "-infinity": UNDEFINED}
_MOST_NESTING = 100_000  # counting nested uses of one associative operator, which become one level


def parse_expression(text: str, identifier: Callable[[str], Term]) -> Term:
    """`identifier` gives what a name stands for."""
    pending: list[tuple[str, list[tuple[Term, int]]]] = [("", [])]  # operators, and their operands with their depths
    expects_operand = True
    for token in _TOKEN.finditer(text):
        word, opens = token[1], token[2]
        if expects_operand != bool(word) or token[0] == "(" or (not word and len(pending) == 1):
            raise InputError(f"unexpected {quote(token[0].strip())} in the expression")
        expects_operand = bool(opens) or token[0] == ","
        if opens:
            if word.lower() not in ARITIES:
                raise InputError(f"unknown operator {quote(word)}; expected one of {' '.join(ARITIES)}")
            pending.append((word.lower(), []))
        elif word:
            pending[-1][1].append((atom(word, identifier), 0))
        elif token[0] == ")":
            closed = _close(*pending.pop())
            pending[-1][1].append(closed)
        if len(pending) > _MOST_NESTING:
            raise InputError(f"the expression is nested deeper than the limit of {MAX_EXPRESSION_DEPTH}")
    if expects_operand or len(pending) > 1:
        raise InputError("the expression ends too early")
    return pending[0][1][0][0]


def atom(word: str, identifier: Callable[[str], Term]) -> Term:
    value = parse_value(word)
    return value if isinstance(value, int) else _CONSTANTS[word] if word in _CONSTANTS else identifier(word)


def _close(name: str, operands: list[tuple[Term, int]]) -> tuple[Term, int]:
    if len(operands) != ARITIES[name] and not (name in ASSOCIATIVE and len(operands) > 2):
        raise InputError(f"{name} takes {ARITIES[name]} operands, found {len(operands)}")
    terms: list[Term] = []
    depth = 0
    for operand, operand_depth in operands:
        merged = operand.operands if isinstance(operand, Call) and operand.operator == name in ASSOCIATIVE else ()
        terms += merged or [operand]
        depth = max(depth, operand_depth + (not merged))
    if depth > MAX_EXPRESSION_DEPTH:
        raise InputError(f"the expression is nested deeper than the limit of {MAX_EXPRESSION_DEPTH}")
    return Call(name, tuple(terms)), depth
