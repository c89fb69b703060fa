"""Solution files: a list of values, `name=value` pairs, a log with `v` lines, or the JSON that `solve` prints."""

import json
import os
import re
from contextlib import suppress
from typing import BinaryIO

from wcspsolve.errors import InputError, quote
from wcspsolve.model.problem import Problem
from wcspsolve.model.variable import Value
from wcspsolve.readers.source import load

Word = tuple[int, Value]  # with its line


def read_solution(file: str | os.PathLike[str] | BinaryIO, problem: Problem) -> list[Value]:
    """The value of each variable, in order. Raises InputError unless each has one from its domain."""
    source = load(file, may_be_empty=True)
    text = source.text.decode()
    try:
        with suppress(InputError):  # a plain list comes first, since its values may look like any other form
            return _values(problem, [(1, word) for word in text.split()])
        return _values(problem, _from_json(text) if text.lstrip().startswith(("{", "[")) else _from_text(text, problem))
    except InputError as error:
        raise source.error(error.message, error.line) from None


def _values(problem: Problem, words: list[Word]) -> list[Value]:
    if len(words) != len(problem.variables):
        message = f"expected {len(problem.variables)} values, one per variable, found {len(words)}"
        raise InputError(message, line=words[-1][0] if words else 1)
    values = []
    for variable, (line, word) in zip(problem.variables, words, strict=True):
        try:
            values.append(variable.values[variable.index(word)])
        except InputError as error:
            raise InputError(error.message, line=line) from None
    return values


def _from_json(text: str) -> list[Word]:
    try:
        content = json.loads(text, parse_float=str)
    except (ValueError, RecursionError) as error:
        raise InputError(f"malformed JSON: {error}", line=getattr(error, "lineno", 1)) from None
    values = content.get("values") if isinstance(content, dict) else content
    if not isinstance(values, list) or not all(type(value) in (int, str) for value in values):
        raise InputError('expected "values" to be a list of values; the result may hold no solution', line=1)
    return [(1, value) for value in values]


def _from_text(text: str, problem: Problem) -> list[Word]:
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1)]
    lines = [(number, line) for number, line in lines if line and not line.startswith("#")]
    marked = [(number, line[1:]) for number, line in lines if re.match(r"v(\s+[^=\s]|$)", line)]
    if not marked and any(re.match(r"s [A-Z ]+$", line) for _, line in lines):
        raise InputError("the log has no `v` line, so it holds no solution", line=lines[-1][0])
    if marked:  # one solution may run over several lines; otherwise the last line is the best
        lines = marked[-1:] if len(_words(marked[-1:])) == len(problem.variables) else marked
    words = _words(lines)
    if any("=" in word for _, word in words):
        return _from_pairs(words, problem)
    symbols = (
        value for variable in problem.variables if isinstance(variable.values, tuple) for value in variable.values
    )
    if not any(re.search("[,;]", str(value)) for value in symbols):
        words = _words([(number, re.sub("[,;]", " ", line)) for number, line in lines])
    return list(words)


def _words(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    return [(number, word) for number, line in lines for word in re.sub(r"\s*=\s*", "=", line).split()]


def _from_pairs(words: list[tuple[int, str]], problem: Problem) -> list[Word]:
    numbers = {variable.name: x for x, variable in enumerate(problem.variables)}
    given: dict[int, Word] = {}
    for line, word in words:
        name, equals, value = word.rstrip(",;").partition("=")
        x = numbers.get(name, numbers.get(name.removeprefix("x")))  # toulbar2 calls a .wcsp's variable 3 "x3"
        if not equals:
            raise InputError(f"expected name=value, found {quote(word)}", line=line)
        if x is None:
            raise InputError(f"there is no variable {quote(name)}", line=line)
        if given.setdefault(x, (line, value))[1] != value:
            raise InputError(f"variable {name} is given two values", line=line)
    for name, x in numbers.items():
        if x not in given:
            raise InputError(f"variable {name} is given no value", line=words[-1][0])
    return [given[x] for x in range(len(numbers))]
