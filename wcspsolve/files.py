"""Writing files so that a reader, or a crash, never meets half of one."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A stream whose content takes the place of `path` once it is whole. A device or a pipe is written directly."""
    if path.exists() and not path.is_file():
        with open(path, "wb") as stream:
            yield stream
        return
    path = path.resolve()
    draft = path.with_name(f".{path.name[:100]}.{os.getpid()}-{threading.get_native_id()}.tmp")
    try:
        with open(draft, "wb") as stream:
            yield stream
        with suppress(OSError):
            draft.chmod(path.stat().st_mode)
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def replace_atomically(path: Path, content: bytes) -> None:
    with replacing(path) as stream:
        stream.write(content)
