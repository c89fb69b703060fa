"""Files to Problems. A format is one module with a `parse(source)` function, and one line in FORMATS."""

import os
import re
from dataclasses import dataclass
from importlib import import_module
from typing import BinaryIO

from wcspsolve.errors import InputError, quote
from wcspsolve.model.problem import Problem
from wcspsolve.readers.source import Source, load


@dataclass(frozen=True)
class Format:
    module: str
    extensions: tuple[str, ...]
    opening: bytes  # a pattern that the text starts with


FORMATS = {
    "xcsp": Format("xcsp", (".xml", ".xcsp"), rb"\s*<[?!A-Za-z]"),
    "wcsp": Format("wcsp", (".wcsp",), rb"(?:\s*+#[^\n]*+)*+\s*+\S++(?:\s++\d++){4}"),
}
UNSUPPORTED_EXTENSIONS = (".cfn", ".uai", ".lg", ".wcnf", ".cnf")
INSTANCE_EXTENSIONS = {
    *UNSUPPORTED_EXTENSIONS,
    *(suffix for format in FORMATS.values() for suffix in format.extensions),
}
COMPRESSED_EXTENSIONS = (".gz", ".bz2", ".xz")


def read(file: str | os.PathLike[str] | BinaryIO, format: str | None = None) -> Problem:
    """Read an instance from a path or a binary stream, plain or compressed. Raises InputError."""
    check_format(format)
    source = load(file)
    chosen = FORMATS[format.lower() if format else _detect(source)]
    return import_module(f"{__name__}.{chosen.module}").parse(source)


def check_format(format: str | None) -> None:
    if format is not None and format.lower() not in FORMATS:
        raise InputError(f"unknown format {quote(format)}; expected one of {', '.join(FORMATS)}")


def plain_name(name: str) -> str:
    """A file name less its compression suffix."""
    stem, suffix = os.path.splitext(name)
    return stem if suffix.lower() in COMPRESSED_EXTENSIONS else name


def extension(name: str) -> str:
    return os.path.splitext(plain_name(name))[1].lower()


def _detect(source: Source) -> str:
    suffix = extension(source.name)
    if suffix in UNSUPPORTED_EXTENSIONS:
        raise source.error(f"the {suffix} format is not supported; expected .wcsp or XCSP 2.1")
    by_name = [name for name, format in FORMATS.items() if suffix in format.extensions]
    by_content = [name for name, format in FORMATS.items() if re.match(format.opening, source.text)]
    # The extension decides, unless the text is plainly of another format.
    candidates = [name for name in by_name if name in by_content] or by_content or by_name
    if not candidates:
        raise source.error(f"cannot tell the format; expected one of {', '.join(FORMATS)} (see --format)", 1)
    return candidates[0]
