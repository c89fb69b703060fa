"""Files to Problems. A format is one module with a `parse(source)` function, and one line in FORMATS."""

import os
import re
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
_UAI = _AFTER_COMMENTS + rb"(?i:MARKOV|BAYES)\s+\d"
FORMATS = {
    "xcsp": Format("xcsp", (".xml", ".xcsp"), rb"\s*<[?!A-Za-z]"),
    "cfn": Format("cfn", (".cfn",), _AFTER_COMMENTS + rb"[{[]\s*(?:[{[]|\"|(?:problem|variables|functions)\b)"),
    "uai": Format("uai", (".uai",), _UAI, takes_evidence=True),
    "lg": Format("lg", (".lg",), _UAI, takes_evidence=True),
    "wcnf": Format("wcnf", (".wcnf",), rb"(?:\s*+c[^\n]*+)*+\s*+(?:p\s+w?cnf\s|h(?:[ \t]+-?\d+)*[ \t]+0[ \t]*\n)"),
    "cnf": Format("wcnf", (".cnf",), rb"(?:\s*+c[^\n]*+)*+\s*+p\s+cnf\s"),
    "wcsp": Format("wcsp", (".wcsp",), _AFTER_COMMENTS + rb"\S++(?:\s++\d++){4}"),
}
INSTANCE_EXTENSIONS = {suffix for format in FORMATS.values() for suffix in format.extensions}

File = str | os.PathLike[str] | BinaryIO


def read(file: File, format: str | None = None, evidence: File | None = None) -> Problem:
    """Read an instance from a path or a binary stream, plain or compressed. Raises InputError.

    A UAI model takes its evidence from NAME.uai.evid beside it, unless `evidence` is given.
    """
    check_format(format)
    source = load(file)
    chosen = FORMATS[format.lower() if format else _detect(source)]
    if evidence is None and isinstance(file, str | os.PathLike):
        evidence = evidence_beside(os.fspath(file))
    if evidence is not None and chosen.takes_evidence:
        source = replace(source, companion=load(evidence, may_be_empty=True))
    return import_module(f"{__name__}.{chosen.module}").parse(source)


def evidence_beside(path: str) -> str | None:
    names = (name + suffix for name in (path, plain_name(path)) for suffix in (".evid", ".EVID"))
    return next(filter(os.path.exists, names), None)


def check_format(format: str | None) -> None:
    if format is not None and format.lower() not in FORMATS:
        raise InputError(f"unknown format {quote(format)}; expected one of {', '.join(FORMATS)}")


def _detect(source: Source) -> str:
    """The extension decides, unless the text is plainly of another format. Much else starts as a .wcsp does."""
    by_name = [name for name, format in FORMATS.items() if source.extension in format.extensions]
    if by_name and re.match(FORMATS[by_name[0]].opening, source.text):
        return by_name[0]  # without compiling the other patterns, which takes milliseconds
    by_content = [name for name, format in FORMATS.items() if re.match(format.opening, source.text)]
    if by_name and (not by_content or (by_content == ["wcsp"] and by_name != ["xcsp"])):
        return by_name[0]
    if not by_content:
        raise source.error(f"cannot tell the format; expected one of {', '.join(FORMATS)} (see --format)", 1)
    return by_content[0]
