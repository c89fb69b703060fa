"""Files to Problems. A format is one module with a `parse(source)` function, and one line in FORMATS."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib import import_module
from typing import BinaryIO

from wcspsolve.errors import InputError, quote
from wcspsolve.model.problem import Problem
from wcspsolve.readers.source import Source, load, plain_name


@dataclass(frozen=True)
class Format:
    module: str
    extensions: tuple[str, ...]
    opening: bytes  # a pattern that the text starts with
    takes_evidence: bool = False


_AFTER_COMMENTS = rb"(?:\s*+#[^\n]*+)*+\s*+"
_UAI = _AFTER_COMMENTS + rb"(?i:MARKOV|BAYES)\s" + _AFTER_COMMENTS + rb"\d"
_CFN_GAP = rb"(?:\s*+(?:#|//)[^\n]*+)*+\s*+"
_CFN = _CFN_GAP + rb"[{[]" + _CFN_GAP + rb"(?:[{[]|\"|(?i:problem|variables|functions)\b)"
_P_LINE = rb"(?i:(?:\s*+[c#][^\n]*+)*+\s*+p\s+%scnf\s)"
_HARD_CLAUSE = rb"(?i:(?:\s*+[c#\d][^\n]*+)*+\s*+h(?:[ \t]+-?0*+\d+)*+[ \t]+0[ \t]*(?:\n|\Z))"
_WCSP_LINE = _AFTER_COMMENTS + rb"(?!\d+\s)\S++(?:[ \t]++\S++){4}[ \t]*+\n"
FORMATS = {
    "xcsp": Format("xcsp", (".xml", ".xcsp"), rb"\s*<[?!A-Za-z]"),
    "cfn": Format("cfn", (".cfn",), _CFN),
    "uai": Format("uai", (".uai",), _UAI, takes_evidence=True),
    "lg": Format("lg", (".lg",), _UAI, takes_evidence=True),
    "wcnf": Format("wcnf", (".wcnf",), _P_LINE % b"w?" + b"|" + _HARD_CLAUSE),
    "cnf": Format("wcnf", (".cnf",), _P_LINE % b""),
    "wcsp": Format("wcsp", (".wcsp",), _AFTER_COMMENTS + rb"\S++(?:\s++\d++){3}\s++(?:[+-]?\d|(?i:inf))"),
}
INSTANCE_EXTENSIONS = {suffix for format in FORMATS.values() for suffix in format.extensions}

File = str | os.PathLike[str] | BinaryIO


def read(file: File, format: str | None = None, evidence: File | None = None) -> Problem:
    """Read an instance from a path or a binary stream, plain or compressed. Raises InputError.

    A UAI model takes its evidence from NAME.uai.evid beside it, unless `evidence` is given.
    """
    check_format(format)
    source = load(file)
    if evidence is None and isinstance(file, str | os.PathLike):
        evidence = evidence_beside(os.fspath(file))
    if format:
        return _parse(source, format.lower(), evidence)
    likeliest = _detect(source)
    try:
        return _parse_unstated(source, likeliest, evidence)
    except InputError:
        for other in _alternatives(source, FORMATS[likeliest]):
            with suppress(InputError):
                return _parse_unstated(source, other, evidence)
        raise


def _parse(source: Source, format: str, evidence: File | None) -> Problem:
    if evidence is not None and FORMATS[format].takes_evidence:
        source = replace(source, companion=load(evidence, may_be_empty=True))
    return import_module(f"{__name__}.{FORMATS[format].module}").parse(source)


def _parse_unstated(source: Source, format: str, evidence: File | None) -> Problem:
    problem = _parse(source, format, evidence)
    if format == "uai" and source.extension != ".uai":
        problem.warnings.append(f"{source.name}: read as probabilities; if it holds logarithms, give --format lg")
    return problem


def evidence_beside(path: str) -> str | None:
    names = (name + suffix for name in (path, plain_name(path)) for suffix in (".evid", ".EVID"))
    return next(filter(os.path.exists, names), None)


def check_format(format: str | None) -> None:
    if format is not None and format.lower() not in FORMATS:
        raise InputError(f"unknown format {quote(format)}; expected one of {', '.join(FORMATS)}")


def _by_content(source: Source) -> list[str]:
    """Nothing in its text tells an .LG file from a .uai one."""
    return [name for name, format in FORMATS.items() if name != "lg" and re.match(format.opening, source.text)]


def _alternatives(source: Source, failed: Format) -> list[str]:
    """What else it may be: MARKOV, for one, is also a name for a .wcsp problem.

    A damaged file of another format could pass for a .wcsp, so that takes a header laid out in the usual way.
    """
    names = [name for name in _by_content(source) if name != "wcsp" or re.match(_WCSP_LINE, source.text)]
    return [name for name in names if FORMATS[name].module != failed.module and FORMATS[name].opening != failed.opening]


def _detect(source: Source) -> str:
    """The extension decides, unless the text is plainly of another format. Much else starts as a .wcsp does."""
    by_name = [name for name, format in FORMATS.items() if source.extension in format.extensions]
    if by_name and re.match(FORMATS[by_name[0]].opening, source.text):
        return by_name[0]  # without compiling the other patterns, which takes milliseconds
    by_content = _by_content(source)
    if by_name and (not by_content or (by_content == ["wcsp"] and by_name != ["xcsp"])):
        return by_name[0]
    if not by_content:
        raise source.error(f"cannot tell the format; expected one of {', '.join(FORMATS)} (see --format)", 1)
    return by_content[0]
