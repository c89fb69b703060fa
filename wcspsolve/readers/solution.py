"""Solution files: a list of values, `name=value` pairs, a log with `v` lines, or the JSON that `solve` prints."""

import json
import os
import re
import unicodedata
from contextlib import suppress
from itertools import chain
from typing import BinaryIO

from wcspsolve.errors import InputError, quote
from wcspsolve.model.problem import Problem
from wcspsolve.model.variable import Value, Variable, parse_value
from wcspsolve.readers.cursor import without_comment_lines
from wcspsolve.readers.source import load

Word = tuple[int, Value]  # with its line


def read_solution(file: str | os.PathLike[str] | BinaryIO, problem: Problem) -> list[Value]:
    """The value of each variable, in order. Raises InputError unless each has one from its domain."""
    source = load(file, may_be_empty=True)
    text = source.text.decode()
    try:
        with suppress(InputError):  # a plain list comes first, since its values may look like any other form
            return _values(problem, [(1, word) for word in text.split()])
        text = without_comment_lines(source.text, b"#").decode()
        is_json = re.match(r'\s*+[{[](?![^\s"=]*\s*=)', text)  # and not a pair whose name starts with a bracket
        return _values(problem, _from_json(text) if is_json else _from_text(text, problem))
    except InputError as error:
        raise source.error(error.message, error.line) from None


def _values(problem: Problem, words: list[Word]) -> list[Value]:
    if len(words) != len(problem.variables):
        message = f"expected {len(problem.variables)} values, one per variable, found {len(words)}"
        raise InputError(message, line=words[-1][0] if words else 1)
    values = []
    for variable, (line, word) in zip(problem.variables, words, strict=True):
        try:
            values.append(variable.values[_index(variable, word)])
        except InputError as error:
            raise InputError(error.message, line=line) from None
    return values


def _index(variable: Variable, word: Value) -> int:
    try:
        return variable.index(word)
    except InputError:
        symbols = variable.values if isinstance(variable.values, tuple) else ()
        alike = [a for a, value in enumerate(symbols) if _composed(value) == _composed(word)]
        if len(alike) != 1:
            raise
        return alike[0]


def _composed(text: Value) -> str:
    """An accent may be stored apart from its letter, as macOS does, and looks the same."""
    return unicodedata.normalize("NFC", str(text))


def _from_json(text: str) -> list[Word]:
    try:
        content = json.loads(text, parse_float=str, parse_int=parse_value)
    except (ValueError, RecursionError) as error:
        raise InputError(f"malformed JSON: {error}", line=getattr(error, "lineno", 1)) from None
    values = content.get("values") if isinstance(content, dict) else content
    if not isinstance(values, list) or not all(type(value) in (int, str) for value in values):
        raise InputError('expected "values" to be a list of values; the result may hold no solution', line=1)
    return [(1, value) for value in values]


def _from_text(text: str, problem: Problem) -> list[Word]:
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1)]
    lines = [(number, line) for number, line in lines if line and not line.startswith("#")]
    marked = _marked(lines, "v")
    if not marked and any(re.match(r"[sS] [A-Z ]+$", line) for _, line in lines):
        marked = _marked(lines, "V")
    if not marked and any(re.match(r"s [A-Z ]+$", line) for _, line in lines):
        raise InputError("the log has no `v` line, so it holds no solution", line=lines[-1][0])
    if marked:  # one solution may run over several lines; otherwise the last line is the best
        lines = marked[-1:] if len(_words(marked[-1:])) == len(problem.variables) else marked
    symbols = (
        value for variable in problem.variables if isinstance(variable.values, tuple) for value in variable.values
    )
    words = _words(lines)
    paired = any("=" in word for _, word in words)
    names = (variable.name for variable in problem.variables) if paired else ()
    if not any(re.search("[,;]", str(text)) for text in chain(symbols, names)):
        words = _words([(number, re.sub("[,;]", " ", line)) for number, line in lines])
    return _from_pairs(words, problem) if paired else list(words)


def _marked(lines: list[tuple[int, str]], letter: str) -> list[tuple[int, str]]:
    return [(number, line[1:]) for number, line in lines if re.match(rf"{letter}(\s+[^=\s]|$)", line)]


def _words(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    return [(number, word) for number, line in lines for word in "=".join(map(str.strip, line.split("="))).split()]


def _from_pairs(words: list[tuple[int, str]], problem: Problem) -> list[Word]:
    numbers = {variable.name: x for x, variable in enumerate(problem.variables)}
    spellings = {_composed(name): x for name, x in numbers.items()} | numbers
    given: dict[int, Word] = {}
    for line, word in words:
        name, equals, value = word.rstrip(",;").partition("=")
        forms = (name, _composed(name), name.removeprefix("x"))  # toulbar2 calls a .wcsp's variable 3 "x3"
        x = next((spellings[form] for form in forms if form in spellings), None)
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
