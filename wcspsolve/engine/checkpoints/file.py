"""The checkpoint file: a line with its version, a line with the SHA-256 of the rest, a line of JSON, and arrays.

The JSON gives each array's shape. The arrays follow in that order, as little-endian 64-bit integers.
"""

import hashlib
import json
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from wcspsolve.errors import InputError
from wcspsolve.model.arrays import Array
from wcspsolve.model.costs import Cost, exact, format_cost
from wcspsolve.runtime.files import replacing

VERSION = 1
_OPENING = b"wcspsolve checkpoint "
_LONGEST_LINE = 100  # of the first two


def write_checkpoint(path: Path, facts: Mapping[str, Any], arrays: Mapping[str, Array]) -> None:
    """Atomically, and through to the disk."""
    header = json.dumps({"facts": facts, "shapes": {name: array.shape for name, array in arrays.items()}})
    body = b"".join([header.encode(), b"\n", *(array.astype("<i8", copy=False).tobytes() for array in arrays.values())])
    with replacing(path) as stream:
        stream.write(b"%s%d\n%s\n" % (_OPENING, VERSION, hashlib.sha256(body).hexdigest().encode()))
        stream.write(body)
        stream.flush()
        os.fsync(stream.fileno())


def read_checkpoint(path: Path) -> tuple[dict[str, Any], dict[str, Array]] | None:
    """The facts and the arrays in a checkpoint file, or None if it is missing or empty."""
    if path.exists() and not path.is_file():
        raise InputError("a checkpoint must be a regular file", str(path))
    if not path.exists() or not path.stat().st_size:
        return None
    with open(path, "rb") as stream:
        opening = stream.readline(_LONGEST_LINE)
        if not opening.startswith(_OPENING):
            raise InputError("this is not a checkpoint, and would be overwritten", str(path))
        if opening != b"%s%d\n" % (_OPENING, VERSION):
            raise InputError(f"this checkpoint is not of version {VERSION}, which this wcspsolve reads", str(path))
        checksum, body = stream.readline(_LONGEST_LINE), stream.read()
    if checksum.strip() != hashlib.sha256(body).hexdigest().encode():
        raise InputError("this checkpoint is damaged; delete it to start afresh", str(path))
    offset = body.index(b"\n") + 1
    header, arrays = json.loads(body[:offset]), {}
    for name, shape in header["shapes"].items():
        arrays[name] = np.frombuffer(body, "<i8", math.prod(shape), offset).reshape(shape).astype(np.int64)
        offset += arrays[name].nbytes
    return header["facts"], arrays


def cost_text(cost: Cost | None) -> str | None:
    """A cost among the facts is text, as JSON would round it."""
    return None if cost is None else format_cost(cost)


def cost_from(text: str | None) -> Cost | None:
    return None if text is None else exact(text) if "." in text else int(text)
