"""Arrays with room to spare, of which only the part that is written takes memory."""

import mmap
from typing import Any

import numpy as np

_FEW_BYTES = 1 << 17  # clearing these takes no longer than mapping them


def reserved(length: int, dtype: type = np.int64) -> np.ndarray[Any, Any]:
    """Zeros. numpy would ask for huge pages, which fill 2 MB at the first write, or have malloc clear old ones."""
    size = int(length) * np.dtype(dtype).itemsize
    if size < _FEW_BYTES:
        return np.zeros(length, dtype)
    return np.frombuffer(mmap.mmap(-1, size, access=mmap.ACCESS_COPY), dtype)
