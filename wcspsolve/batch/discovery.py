"""From directories, globs and files to named instances."""

import glob
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from wcspsolve.errors import InputError
from wcspsolve.readers import INSTANCE_EXTENSIONS
from wcspsolve.readers.source import extension


class Selection:
    """The instances that some paths stand for. Each is named relative to the folder that holds all the paths."""

    def __init__(self, arguments: Iterable[str]) -> None:
        self.directories: list[Path] = []  # those solved whole
        files: set[Path] = set()
        bases = []
        for argument in arguments:
            path = absolute(argument)
            if path.is_dir():
                self.directories.append(path)
                bases.append(path)
                files.update(walk(path, is_instance))
            elif os.path.lexists(path):
                bases.append(path.parent)
                files.add(path)
            elif glob.has_magic(argument):
                base, pattern = _split_pattern(Path(argument))
                bases.append(absolute(base))
                pattern = os.path.join(glob.escape(str(base)), pattern, *[""] * argument.endswith("/"))
                for match in map(absolute, glob.iglob(pattern, recursive=True)):
                    files.update(walk(match, is_instance) if match.is_dir() else filter(is_instance, [match]))
            else:
                raise InputError("no such file or directory", argument)
        self.root = Path(os.path.commonpath(bases))
        self.files = {self.name(path): path for path in sorted(files)}

    def name(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def covers(self, path: Path) -> bool:
        return any(path.is_relative_to(directory) for directory in self.directories)


def _split_pattern(pattern: Path) -> tuple[Path, str]:
    """The folder where the wildcards begin, and the rest. A folder that exists is meant literally, as `run [2]` is."""
    base = Path()
    for part in pattern.parts[:-1]:
        if glob.has_magic(part) and not (base / part).is_dir():
            break
        base /= part
    return base, str(pattern.relative_to(base))


def absolute(path: str | Path) -> Path:
    """Links are kept, since an instance goes by the name it has in its folder."""
    return Path(os.path.abspath(path))


def is_instance(path: Path) -> bool:
    return extension(path.name) in INSTANCE_EXTENSIONS


def walk(directory: Path, wanted: Callable[[Path], bool]) -> Iterator[Path]:
    """Files below a directory, other than hidden ones. Linked folders are followed, once each."""

    def refuse(error: OSError) -> None:
        raise InputError(f"cannot list: {error.strerror}", error.filename)

    seen = set()
    for folder, subfolders, names in os.walk(directory, onerror=refuse, followlinks=True):
        real = os.path.realpath(folder)
        subfolders[:] = [] if real in seen else sorted(name for name in subfolders if not name.startswith("."))
        if real not in seen:
            yield from filter(wanted, (Path(folder, name) for name in names if not name.startswith(".")))
        seen.add(real)
