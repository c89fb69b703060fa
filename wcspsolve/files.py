"""Writing files so that a reader, or a crash, never meets half of one."""

import errno
import os
import stat
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A stream whose content takes the place of `path` once it is whole. A device or a pipe is written directly."""
    try:
        mode = path.stat().st_mode
    except FileNotFoundError:
        mode = None
    if mode is not None and not stat.S_ISREG(mode):
        with open(path, "wb") as stream:
            yield stream
        return
    if mode is not None and not os.access(path, os.W_OK):  # renaming over it would need no permission
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
    path = path.resolve()
    draft = path.with_name(f".{path.name[:50]}.{os.getpid()}-{threading.get_native_id()}.tmp")
    try:
        with open(draft, "wb") as stream:
            yield stream
        if mode is not None:
            with suppress(OSError):
                draft.chmod(mode)
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def replace_atomically(path: Path, content: bytes) -> None:
    with replacing(path) as stream:
        stream.write(content)
