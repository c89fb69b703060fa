"""How the memory limit is divided among the things that could grow without end."""

import re

from wcspsolve.errors import InputError, quote
from wcspsolve.structs import struct

DEFAULT_LIMIT = 2 << 30
_PROCESS_BYTES = 100 << 20  # Python, numpy and LLVM
_PATH_ENTRY_BYTES = 64  # five words, and room for the arrays to grow


def parse_size(size: object) -> int:
    """Bytes, from a number of them or from text such as 500M or 4G. Text without a unit is in megabytes."""
    if type(size) is int and size > 0:
        return size
    parts = re.fullmatch(r"(\d{1,15}(?:\.\d*)?)\s*(?:([kmgt])(?:i?b)?)?", str(size).strip().lower())
    if not parts or not float(parts[1]):
        raise InputError(f"--memory-limit must be a size such as 500M or 4G, not {quote(size)}")
    return max(1, int(float(parts[1]) * 1024 ** (1 + "kmgt".index(parts[2] or "m"))))


@struct
class Memory:
    """What each of `users` independent problems may take."""

    limit: int
    users: int = 1

    def _part(self, percent: int) -> int:
        return max(self.limit - _PROCESS_BYTES, self.limit // 8) * percent // 100 // max(self.users, 1)

    @property
    def table_cells(self) -> int:
        """Of elimination."""
        return self._part(40) // 8

    @property
    def diffusion_cells(self) -> int:
        return self._part(10) // 24

    @property
    def local_search_slots(self) -> int:
        return self._part(15) // 64  # with what setting up takes

    @property
    def clause_literals(self) -> int:
        """Of an encoding, which two SAT solvers may hold."""
        return self._part(30) // 64

    @property
    def message_bytes(self) -> int:
        return self._part(10)

    @property
    def max_sat_bytes(self) -> int:
        return self._part(10)

    @property
    def trie_bytes(self) -> int:
        return self._part(20)

    @property
    def cache_entries(self) -> int:
        return self._part(15) // 24  # while it doubles, both copies exist

    @property
    def path_entries(self) -> int:
        """Of the open nodes of one search; two can be under way."""
        return self._part(10) // _PATH_ENTRY_BYTES

    @property
    def thread_bytes(self) -> int:
        """For the states of one search's further threads."""
        return self._part(5)
