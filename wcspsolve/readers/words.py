"""A cursor over whitespace-separated words, for formats whose numbers are not all integers."""

import re
from types import TracebackType

import numpy as np

from wcspsolve.errors import InputError, quote
from wcspsolve.model.arrays import Array
from wcspsolve.readers.source import Source
from wcspsolve.readers.tokens import line_of_token

_COMMENT = re.compile(rb"#[^\n]*")


class Words:
    """As a context, it gives an InputError the file, and the line of the last word taken."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.text = _COMMENT.sub(b"", source.text)
        self.words = self.text.split()
        self.position = 0

    def __enter__(self) -> "Words":
        return self

    def __exit__(self, _: object, error: BaseException | None, __: TracebackType | None) -> None:
        if isinstance(error, InputError):
            raise self.source.error(error.message, line_of_token(self.text, max(self.position - 1, 0))) from None

    @property
    def remaining(self) -> int:
        return len(self.words) - self.position

    def next(self, expected: str) -> bytes:
        if not self.remaining:
            raise InputError(f"expected {expected}, found the end of the file")
        self.position += 1
        return self.words[self.position - 1]

    def integer(self, expected: str, limit: int = 10**18) -> int:
        """One from 0 up to the limit, which is excluded."""
        word = self.next(expected)
        if not word.isdigit() or len(word) > 30 or int(word) >= limit:
            raise InputError(f"expected {expected}{f' below {limit}' * (limit < 10**18)}, found {quote(word)}")
        return int(word)

    def floats(self, count: int) -> Array:
        """NaN stands for a word that is not a number."""
        if count > self.remaining:
            found, self.position = self.remaining, len(self.words)
            raise InputError(f"the file ends after {found} of {count} entries")
        self.position += count
        words = self.words[self.position - count : self.position]
        try:
            return np.fromiter(map(float, words), np.float64, count)
        except ValueError:
            return np.fromiter(map(_float_or_nan, words), np.float64, count)

    def finish(self) -> None:
        if self.remaining:
            raise InputError(f"expected the end of the file, found {quote(self.next('more'))}")


def _float_or_nan(word: bytes) -> float:
    try:
        return float(word)
    except ValueError:
        return np.nan
