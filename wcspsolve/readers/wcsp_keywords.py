"""The arguments of a keyword function in a .wcsp file, where a list starts with its length."""

from collections.abc import Callable
from functools import cache
from itertools import product, repeat
from typing import Any

from wcspsolve.errors import InputError
from wcspsolve.functions.calls import check_scalar, find_keyword
from wcspsolve.functions.schema import Choice, Kind, Many, Scalar
from wcspsolve.model.problem import Problem
from wcspsolve.readers.cursor import Tokens

_RULE_TYPES = Choice(("0", "1", "2", "3"))
_LISTED_WEIGHTS = Many(Many((Scalar.INDEX, Scalar.INTEGER)), per_variable=True)


def read_arguments(
    keyword: str, problem: Problem, scope: tuple[int, ...], cursor: Tokens, by_manual: bool
) -> dict[str, Any]:
    members, expected = set(scope), f"the arguments of {keyword}"

    @cache
    def scalar(kind: Scalar | Choice, token: int) -> Any:
        value = check_scalar(problem, members, kind, cursor.vocabulary.text(token))
        forbids = kind in (Scalar.COST, Scalar.WEIGHT) and problem.bound is not None and value >= problem.bound > 0
        return "inf" if forbids else value

    def read(kind: Kind) -> Any:
        if isinstance(kind, tuple):
            return tuple(map(read, kind))
        if isinstance(kind, Many):
            count = len(scope) if kind.per_variable else read(Scalar.INDEX)
            return read_rows(kind.item, count) or [read(kind.item) for _ in range(count)]
        return scalar(kind, cursor.next(expected))

    def read_rows(kind: Kind, count: int) -> list[Any] | None:
        """A column at a time, which is faster. None if that cannot be done, or if something is wrong."""
        parts = kind if isinstance(kind, tuple) else (kind,)
        width, end = len(parts), cursor.position + count * len(parts)
        if end > cursor.length or not all(isinstance(part, Scalar) for part in parts):
            return None
        tokens = cursor.tokens[cursor.position : end].tolist()
        try:
            columns = [list(map(scalar, repeat(part), tokens[i::width])) for i, part in enumerate(parts)]
        except InputError:
            return None
        cursor.position = end
        return list(zip(*columns, strict=True)) if isinstance(kind, tuple) else columns[0]

    arguments: dict[str, Any] = {}
    for name, kind in find_keyword(keyword).kinds(arguments):
        if name == "vars1":  # both lengths come before both lists
            lengths = read((Scalar.INDEX, Scalar.INDEX))
            arguments["vars1"], arguments["vars2"] = ([read(Scalar.VARIABLE) for _ in range(n)] for n in lengths)
        elif name == "terminals":
            arguments |= _read_rules(read, weighted=arguments["metric"] == "weight")
        elif name in ("exceptedvalues", "deltacosts") and not by_manual and cursor.is_at_line_end():
            arguments[name] = []
        elif name == "deltacosts" and not by_manual:
            constants = find_keyword(keyword).constants
            has_removed, has_deltas, has_constants = _layout_of_dump(cursor, len(constants))
            if has_removed:
                read(Many(Scalar.INDEX))  # the unary costs forbid these values too
            arguments[name] = read(kind) if has_deltas else []
            arguments |= {field: read(Scalar.INTEGER) for field in constants if has_constants}
        elif (keyword.lower(), name) == ("knapsackc", "weights") and not by_manual:
            arguments |= _plain_weights(arguments["capacity"], read(_LISTED_WEIGHTS))
        elif name not in arguments:
            arguments[name] = read(kind)
    return arguments


def _layout_of_dump(cursor: Tokens, constants: int) -> tuple[bool, bool, bool]:
    """Whether the rest of the line has removed values, deltas and constants. Only its length tells."""
    start, words = cursor.position, list[str]()
    while not cursor.is_at_line_end():
        words.append(cursor.word("a number"))
    cursor.position = start

    def after_list(place: int, width: int) -> int:
        is_count = place < len(words) and words[place].isascii() and words[place].isdigit()
        return place + 1 + width * int(words[place]) if is_count else len(words) + 1

    for has_removed, has_constants in product((False, True), repeat=2):
        if after_list(after_list(0, 1) if has_removed else 0, 2) + constants * has_constants == len(words):
            return has_removed, True, has_constants
    return (True, False, False) if after_list(0, 1) == len(words) else (False, True, False)


def _plain_weights(capacity: int, listed: list[list[tuple[int, int]]]) -> dict[str, Any]:
    """From the weights of either value of each Boolean variable, those of setting it to 1."""
    if any(value > 1 for rows in listed for value, _ in rows):
        raise InputError("expected the values 0 and 1")
    totals = [[sum(weight for value, weight in rows if value == a) for a in (0, 1)] for rows in listed]
    return {"capacity": capacity - sum(off for off, _ in totals), "weights": [on - off for off, on in totals]}


def _read_rules(read: Callable[[Kind], Any], weighted: bool) -> dict[str, Any]:
    """One list holds both sorts of rule. Each starts with its type: odd for a non-terminal, 2 or 3 with a weight."""
    rules: dict[str, Any] = {"terminals": [], "non_terminals": []}
    for _ in range(read(Scalar.INDEX)):
        has_weight, is_binary = divmod(int(read(_RULE_TYPES)), 2)
        symbols, weight = read((Scalar.INDEX,) * (2 + is_binary)), read(Scalar.WEIGHT) if has_weight else 0
        rules["non_terminals" if is_binary else "terminals"].append(symbols + (weight,) * weighted)
    return rules
