"""Files to Problems. A format is one module with a `parse(source)` function, and one line in FORMATS."""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib import import_module
from typing import TYPE_CHECKING, Any, BinaryIO, TextIO

from wcspsolve.errors import InputError, quote
from wcspsolve.model.costs import check_precision
from wcspsolve.model.problem import Problem
from wcspsolve.model.variable import Value
from wcspsolve.readers.source import Source, load, plain_name
from wcspsolve.runtime.structs import struct

if TYPE_CHECKING:
    from wcspsolve.functions import problem as library


@struct
class Format:
    module: str
    extensions: tuple[str, ...]
    opening: bytes  # a pattern that the text starts with
    takes_evidence: bool = False  # from a file beside it, unasked
    needs_name: bool = False  # as its text does not tell it from another format


_AFTER_COMMENTS = rb"(?:\s*+#[^\n]*+)*+\s*+"
_UAI = _AFTER_COMMENTS + rb"(?i:MARKOV|BAYES)\s" + _AFTER_COMMENTS + rb"\d"
_CFN_GAP = rb"(?:\s*+(?:#|//)[^\n]*+)*+\s*+"
_CFN = _CFN_GAP + rb"[{[]" + _CFN_GAP + rb"(?:[{[]|\"|(?i:problem|variables|functions)\b)"
_P_LINE = rb"(?i:(?:\s*+[c#][^\n]*+)*+\s*+p\s+%scnf\s)"
_HARD_CLAUSE = rb"(?i:(?:\s*+[-.c#\d][^\n]*+)*+\s*+h(?:[ \t]+-?0*+\d+)*+[ \t]+0[ \t]*(?:\n|\Z))"
_OBJECTIVE_CLAUSE = rb"(?i:(?:\s*+[ch#][^\n]*+)*+\s*+o\d++[ \t]+[\d.]++(?:[ \t]+-?0*+\d+)*+[ \t]+0[ \t]*(?:\n|\Z))"
_WCSP_LINE = _AFTER_COMMENTS + rb"(?!\d+\s)\S++(?:[ \t]++\S++){4}[ \t]*+\n"
_BARE_NUMBERS = _AFTER_COMMENTS + rb"-?\d++(?!\S|(?:[ \t]++\S++){4}[ \t]*+\n)"  # and not a .wcsp header's five
_AFTER_STARS = rb"(?:\s*+[*#][^\n]*+)*+\s*+"
_OPB = _AFTER_STARS + rb"(?:(?i:min|max)\s*:|(?:[+-]?\d++\s++(?:~?x\d++\s*+)++)++[<>]?=)"
_LP = rb"(?:\s*+\\[^\n]*+)*+\s*+(?i:(?:min|max)(?:imi[sz]e|imum)?)\s++(?!\d++\s++\d|:)"
_MPS = _AFTER_STARS + rb"(?i:(?:NAME\b[^\n]*+" + _AFTER_STARS + rb")?(?:ROWS\s++[NLGE*]|OBJSENSE\s++M))"
_BIF = rb"(?s:\s*+(?://[^\n]*+|/\*.*?\*/))*+\s*+(?i:network|variable)\s[^{\n]*+\s*+\{"
_NUMBERS = _AFTER_COMMENTS + rb"(?:/\*|[-+]?\d)"
_XCSP3 = rb"(?s:\s*+<[?!](?:--.*?--|[^>]*+)>)*+\s*+<instance\s[^>]*?format\s*=\s*.(?i:XCSP3)"
_XMLBIF = rb"(?s:\s*+<[?!](?:--.*?--|[^>[]*+(?:\[.*?]\s*+)?)>)*+\s*+<(?i:BIF)[\s>]"
FORMATS = {
    "xcsp3": Format("xcsp3", (".xml", ".xcsp3"), _XCSP3),
    "xmlbif": Format("xmlbif", (".xml", ".xmlbif", ".bifxml"), _XMLBIF, takes_evidence=True),
    "xcsp": Format("xcsp", (".xml", ".xcsp"), rb"\s*<[?!A-Za-z]"),
    "cfn": Format("cfn", (".cfn",), _CFN),
    "uai": Format("uai", (".uai",), _UAI, takes_evidence=True),
    "lg": Format("lg", (".lg",), _UAI, takes_evidence=True, needs_name=True),
    "mcnf": Format("mcnf", (".mcnf",), _OBJECTIVE_CLAUSE),
    "wcnf": Format("wcnf", (".wcnf",), _P_LINE % b"w?" + b"|" + _HARD_CLAUSE),
    "cnf": Format("wcnf", (".cnf",), _P_LINE % b""),
    "opb": Format("linear.opb", (".opb",), _OPB),
    "wbo": Format("linear.opb", (".wbo",), _AFTER_STARS + rb"(?i:soft)\s*:"),
    "lp": Format("linear.lp", (".lp",), _LP),
    "mps": Format("linear.mps", (".mps",), _MPS),
    "qpbo": Format("qpbo", (".qpbo",), _NUMBERS, needs_name=True),
    "bif": Format("bif", (".bif",), _BIF, takes_evidence=True),
    "erg": Format("ergo", (".erg",), _NUMBERS, takes_evidence=True, needs_name=True),
    "pre": Format("pedigree", (".pre",), _NUMBERS, needs_name=True),
    "wcsp": Format("wcsp", (".wcsp",), _AFTER_COMMENTS + rb"\S++(?:\s++\d++){3}\s++(?:[+-]?\d|(?i:inf))"),
}
INSTANCE_EXTENSIONS = {suffix for format in FORMATS.values() for suffix in format.extensions}

# Files of bare numbers, which could pass for a .wcsp file.
_OTHER_FORMATS = {".bep": "satellite scheduling (BEP)", ".evid": "evidence"}
_NEVER_WCSP = {*_OTHER_FORMATS, ".qpbo", ".pre", ".erg"}

NO_EVIDENCE = "none"

File = str | os.PathLike[str] | BinaryIO


def read(
    file: File | TextIO,
    format: str | None = None,
    evidence: File | TextIO | Mapping[Any, Value] | Iterable[tuple[Any, Value]] | bool | None = None,
    *,
    precision: int | None = None,
    lenient: bool = False,
) -> "library.Problem":
    """Read an instance from a path or a stream, plain or compressed. Raises InputError.

    A UAI model takes its evidence from NAME.uai.evid beside it, unless `evidence` is another file, a dict from
    variables to values, or False. `precision` becomes the Problem's. If `lenient`, a file that may be cut short is
    read as it stands.
    """
    from wcspsolve.functions import problem as library
    from wcspsolve.readers.arguments import as_file, is_file

    if evidence is None or evidence is True:
        problem = Reading(format, None, precision, lenient).read(as_file(file))
    elif is_file(evidence):
        problem = Reading(format, str(evidence), precision, lenient).read_with(as_file(file), as_file(evidence))
    else:
        problem = Reading(format, NO_EVIDENCE, precision, lenient).read(as_file(file))
        if evidence is not False:
            from wcspsolve.readers.evidence import apply_given_evidence

            apply_given_evidence(evidence, problem)
    return library.Problem.copy_of(problem)


def read_objectives(
    file: File | TextIO, format: str | None = None, *, precision: int | None = None, lenient: bool = False
) -> "list[library.Problem]":
    """A problem for each objective of a file, as `pareto` takes them. Only the first need have the constraints."""
    from wcspsolve.functions import problem as library
    from wcspsolve.readers.arguments import as_file

    return list(map(library.Problem.copy_of, Reading(format, None, precision, lenient).read_objectives(as_file(file))))


@dataclass(frozen=True)
class Reading:
    """How to read an instance, as a command line says it. `evidence` is a path, or NO_EVIDENCE."""

    format: str | None = None
    evidence: str | None = None
    precision: int | None = None
    lenient: bool = False

    def __post_init__(self) -> None:
        check_format(self.format)
        check_precision(self.precision)

    def evidence_for(self, file: File) -> str | None:
        """The path of the evidence that goes with this file."""
        if self.evidence is None and isinstance(file, str | os.PathLike):
            return evidence_beside(os.fspath(file))
        return None if self.evidence == NO_EVIDENCE else self.evidence

    def read(self, file: File) -> Problem:
        return self.read_with(file, self.evidence_for(file))

    def read_with(self, file: File, evidence: File | None) -> Problem:
        return self._read(replace(load(file, lenient=self.lenient), precision=self.precision), evidence)

    def read_objectives(self, file: File) -> list[Problem]:
        source = replace(load(file, lenient=self.lenient), precision=self.precision, objective=0)
        first = self._read(source, self.evidence_for(file))
        others = (replace(source, objective=number) for number in range(1, len(source.objectives)))
        return [first, *(_parse(each, str(first.format)) for each in others)]

    def _read(self, source: Source, evidence: File | None) -> Problem:
        """Evidence that was not asked for, but lies beside the file, applies only if the format takes such."""
        problem = _parse(source, self.format.lower()) if self.format else _parse_any(source)
        if evidence is not None and (self.evidence is not None or FORMATS[str(problem.format)].takes_evidence):
            from wcspsolve.readers.evidence import apply_evidence

            apply_evidence(observed := load(evidence, may_be_empty=True, lenient=self.lenient), problem)
            problem.warnings += observed.warnings
        return problem


def _parse(source: Source, format: str) -> Problem:
    source = replace(source, warnings=source.warnings.copy())
    problem: Problem = import_module(f"{__name__}.{FORMATS[format].module}").parse(source)
    problem.format, problem.precision = format, source.precision
    problem.warnings[:0] = source.warnings
    return problem


def _parse_any(source: Source) -> Problem:
    likeliest = _detect(source)
    try:
        return _parse_unstated(source, likeliest)
    except InputError:
        for other in _alternatives(source, FORMATS[likeliest]):
            with suppress(InputError):
                return _parse_unstated(replace(source, lenient=False), other)
        raise


def _parse_unstated(source: Source, format: str) -> Problem:
    problem = _parse(source, format)
    if format == "uai" and source.extension != ".uai":
        problem.warnings.append(f"{source.name}: read as probabilities; if it holds logarithms, give --format lg")
    has_slips = len(problem.warnings) > len(source.warnings)
    if format == "wcsp" and has_slips and source.extension != ".wcsp" and re.match(_BARE_NUMBERS, source.text):
        raise _unknown_format(source)
    return problem


def _unknown_format(source: Source) -> InputError:
    return source.error(f"cannot tell the format; expected one of {', '.join(FORMATS)} (see --format)", 1)


def evidence_beside(path: str) -> str | None:
    """NAME.evid, where NAME may keep or lose its compression suffix, or pass it on."""
    plain = plain_name(path)
    around = ((path, ""), (plain, ""), (plain, path[len(plain) :]))
    names = (name + suffix + packed for name, packed in around for suffix in (".evid", ".EVID"))
    return next(filter(os.path.exists, names), None)


def check_format(format: str | None) -> None:
    if format is not None and str(format).lower() not in FORMATS:
        raise InputError(f"unknown format {quote(format)}; expected one of {', '.join(FORMATS)}")


def _by_content(source: Source) -> list[str]:
    return [name for name, format in FORMATS.items() if not format.needs_name and re.match(format.opening, source.text)]


def _alternatives(source: Source, failed: Format) -> list[str]:
    """What else it may be: MARKOV, for one, is also a name for a .wcsp problem.

    A damaged file of another format could pass for a .wcsp, so that takes a header laid out in the usual way.
    """
    may_be_wcsp = source.extension not in _NEVER_WCSP and re.match(_WCSP_LINE, source.text)
    names = [name for name in _by_content(source) if name != "wcsp" or may_be_wcsp]
    return [name for name in names if FORMATS[name].module != failed.module and FORMATS[name].opening != failed.opening]


def _detect(source: Source) -> str:
    """The extension decides, unless the text is plainly of another format. Much else starts as a .wcsp does."""
    by_name = [name for name, format in FORMATS.items() if source.extension in format.extensions]
    for name in by_name:
        if re.match(FORMATS[name].opening, source.text):
            return name  # without compiling the other patterns, which takes milliseconds
    by_content = _by_content(source)
    if source.extension in _OTHER_FORMATS and by_content in ([], ["wcsp"]):
        what = f"{_OTHER_FORMATS[source.extension]} files ({source.extension})"
        raise source.error(f"{what} are not supported as instances; expected one of {', '.join(FORMATS)}")
    if by_name and (not by_content or (by_content == ["wcsp"] and "xcsp" not in by_name)):
        return by_name[-1]
    if not by_content:
        raise _unknown_format(source)
    return by_content[0]
