"""Results files as runs to compare."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from wcspsolve.batch.results_file import read_rows
from wcspsolve.batch.row import Row, settings
from wcspsolve.errors import InputError


@dataclass(frozen=True)
class Run:
    """The rows of one file that have the same options; the last one for each instance."""

    label: str
    options: str  # those that are not the defaults
    rows: dict[str, Row]


def load_runs(paths: Sequence[Path], warn: Callable[[str], None]) -> list[Run]:
    paths = list(dict.fromkeys(paths))
    stems = [path.stem for path in paths]
    runs = []
    for path in paths:
        groups = _by_options(path, warn)
        shared = frozenset.intersection(*groups)
        name = path.stem if stems.count(path.stem) == 1 else os.fspath(path)
        for options, rows in groups.items():
            label = name if len(groups) == 1 else f"{name} ({_describe(options - shared)})"
            runs.append(Run(label, _describe(options), rows))
    return runs


def _by_options(path: Path, warn: Callable[[str], None]) -> dict[frozenset[tuple[str, str]], dict[str, Row]]:
    groups: dict[frozenset[tuple[str, str]], dict[str, Row]] = {}
    for row in read_rows(path, lambda _: warn(f"{path}: the last line is half written, and is left out")):
        groups.setdefault(settings(row.options), {})[row.file] = row
        row.values = None
    if not groups:
        raise InputError("the file holds no results", str(path))
    return groups


def _describe(options: frozenset[tuple[str, str]]) -> str:
    return " ".join(f"{name}={value}" for name, value in sorted(options)) or "defaults"


def instances(runs: Sequence[Run]) -> list[str]:
    return sorted({name for run in runs for name in run.rows})
