"""A solution as text, in the file's own values or as other programs expect it."""

from collections.abc import Callable, Sequence
from enum import StrEnum

from wcspsolve.model.problem import Problem
from wcspsolve.model.variable import Value, Variable

_NATIVELY_VALUES = ("xcsp", "bif", "xmlbif", "qpbo", "pre")


class SolutionFormat(StrEnum):
    VALUES = "values"
    INDICES = "indices"  # what toulbar2 reads
    NATIVE = "native"  # what the competition of the instance's format expects


def value_word(problem: Problem, format: SolutionFormat) -> Callable[[Variable, int], object] | None:
    """If a `v` line is just a word for each variable: that word, given the index of its value."""
    if _is_values(problem, format):
        return lambda variable, a: variable.values[a]
    return (lambda _, a: a) if format is SolutionFormat.INDICES else None


def _is_values(problem: Problem, format: SolutionFormat) -> bool:
    return format is SolutionFormat.VALUES or (format is SolutionFormat.NATIVE and problem.format in _NATIVELY_VALUES)


def solution_words(problem: Problem, values: Sequence[Value], format: SolutionFormat) -> list[str]:
    """Those of a `v` line."""
    if _is_values(problem, format):
        return list(map(str, values))
    names = (variable.name for variable in problem.variables)
    if format is SolutionFormat.NATIVE and problem.format in ("opb", "wbo"):
        return ["-" * (not value) + name for name, value in zip(names, values, strict=True)]
    if format is SolutionFormat.NATIVE and problem.format in ("lp", "mps"):
        return [f"{name}={value}" for name, value in zip(names, values, strict=True)]
    if format is SolutionFormat.NATIVE and problem.format == "xcsp3":
        return _instantiation(problem, values)
    indices = list(map(str, problem.indices(values)))
    if format is SolutionFormat.NATIVE and problem.format in ("wcnf", "cnf"):
        return ["".join(indices)]
    return [str(len(indices))] * _is_uai_result(problem, format) + indices


def _instantiation(problem: Problem, values: Sequence[Value]) -> list[str]:
    """In the file's identifiers and integers, where its notes have given the variables others."""
    spelled = {name: (identifier, flag) for identifier, (name, flag) in getattr(problem, "spellings", {}).items()}
    names, words = [], []
    for variable, value in zip(problem.variables, values, strict=True):
        identifier, is_position = spelled.get(variable.name, (variable.name, False))
        names.append(identifier)
        words.append(str(variable.index(value) if is_position else value))
    return ["<instantiation>", "<list>", *names, "</list>", "<values>", *words, "</values>", "</instantiation>"]


def solution_text(problem: Problem, values: Sequence[Value], format: SolutionFormat) -> str:
    """That of a solution file."""
    line = " ".join(solution_words(problem, values, format)) + "\n"
    if format is SolutionFormat.NATIVE and problem.format in ("wcnf", "cnf", "opb", "wbo"):
        return f"v {line}"
    return "MPE\n" * _is_uai_result(problem, format) + line


def _is_uai_result(problem: Problem, format: SolutionFormat) -> bool:
    return format is SolutionFormat.NATIVE and problem.format in ("uai", "lg", "erg")
