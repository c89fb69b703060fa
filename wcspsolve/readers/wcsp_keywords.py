"""The arguments of a keyword function in a .wcsp file, where a list starts with its length."""

from collections.abc import Callable
from functools import cache
from typing import Any

from wcspsolve.functions.calls import check_scalar, find_keyword
from wcspsolve.functions.schema import Choice, Kind, Many, Scalar
from wcspsolve.model.problem import Problem

_RULE_TYPES = Choice(("0", "1", "2", "3"))


def read_arguments(
    keyword: str, problem: Problem, scope: tuple[int, ...], word: Callable[[str], str]
) -> dict[str, Any]:
    """`word` gives the next token, and is told what is expected."""
    members, expected = set(scope), f"the arguments of {keyword}"

    @cache
    def scalar(kind: Scalar | Choice, text: str) -> Any:
        value = check_scalar(problem, members, kind, text)
        forbids = kind in (Scalar.COST, Scalar.WEIGHT) and problem.bound is not None and value >= problem.bound > 0
        return "inf" if forbids else value

    def read(kind: Kind) -> Any:
        if isinstance(kind, tuple):
            return tuple(map(read, kind))
        if isinstance(kind, Many):
            return [read(kind.item) for _ in range(len(scope) if kind.per_variable else read(Scalar.INDEX))]
        return scalar(kind, word(expected))

    arguments: dict[str, Any] = {}
    for name, kind in find_keyword(keyword).kinds(arguments):
        if name == "vars1":  # both lengths come before both lists
            lengths = read((Scalar.INDEX, Scalar.INDEX))
            arguments["vars1"], arguments["vars2"] = ([read(Scalar.VARIABLE) for _ in range(n)] for n in lengths)
        elif name == "terminals":
            arguments |= _read_rules(read, weighted=arguments["metric"] == "weight")
        elif name not in arguments:
            arguments[name] = read(kind)
    return arguments


def _read_rules(read: Callable[[Kind], Any], weighted: bool) -> dict[str, Any]:
    """One list holds both sorts of rule. Each starts with its type: odd for a non-terminal, 2 or 3 with a weight."""
    rules: dict[str, Any] = {"terminals": [], "non_terminals": []}
    for _ in range(read(Scalar.INDEX)):
        has_weight, is_binary = divmod(int(read(_RULE_TYPES)), 2)
        symbols, weight = read((Scalar.INDEX,) * (2 + is_binary)), read(Scalar.WEIGHT) if has_weight else 0
        rules["non_terminals" if is_binary else "terminals"].append(symbols + (weight,) * weighted)
    return rules
