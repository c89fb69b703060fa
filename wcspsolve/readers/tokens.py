"""Whitespace-separated text as one integer array, at numpy's speed.

A token that is not an integer of at most 18 digits is a *word*. It is stored as a code below every such integer,
so a check that a token is a valid index also rejects words.
"""

import re
from collections.abc import Callable, Iterator
from decimal import Decimal

import numpy as np

from wcspsolve.model.arrays import Array
from wcspsolve.model.costs import exact, scale

INTEGER_LIMIT = 10**18
_FIRST_WORD = -2 * INTEGER_LIMIT
_WORD = re.compile(rb"(?<!\S)(?![+-]?0*\d{1,18}(?!\S))\S+")
_SPACE = re.compile(rb"\s")
_IS_SPACE = np.array([bytes([byte]).isspace() for byte in range(256)])
_FIRST_CHUNK = 1 << 10
_CHUNK = 1 << 20


class Vocabulary:
    """The words met so far, each with its code."""

    def __init__(self) -> None:
        self.words: list[bytes] = []
        self._codes: dict[bytes, int] = {}

    def code(self, word: bytes) -> int:
        if word not in self._codes:
            self._codes[word] = _FIRST_WORD - len(self.words)
            self.words.append(word)
        return self._codes[word]

    def text(self, token: int) -> str:
        return self.words[_FIRST_WORD - token].decode() if is_word(token) else str(token)

    def tokenize(self, text: bytes) -> Array:
        parts = [self._tokenize_chunk(chunk) for chunk in _chunks(text) if not chunk.isspace()]
        return parts[0] if len(parts) == 1 else np.concatenate([np.zeros(0, np.int64), *parts])

    def costs(self, tokens: Array, adjust: Callable[[Decimal], Decimal]) -> tuple[Array, int]:
        """Tokens read as costs, scaled to integers, and their decimal places. `adjust` may make a cost infinite."""
        distinct, which = np.unique(tokens, return_inverse=True)
        scaled, decimals = scale(adjust(exact(self.text(token))) for token in distinct.tolist())
        return scaled[which], decimals

    def _tokenize_chunk(self, chunk: bytes) -> Array:
        if _has_only_integers(chunk):
            tokens = np.fromstring(chunk, np.int64, sep=" ")
            if tokens.min() > -INTEGER_LIMIT and tokens.max() < INTEGER_LIMIT:
                return tokens
        return np.fromstring(_WORD.sub(lambda word: b"%d" % self.code(word[0]), chunk), np.int64, sep=" ")


def is_word(token: int) -> bool:
    return token <= _FIRST_WORD


def token_offsets(text: bytes) -> Array:
    """The byte at which each token starts."""
    space = _IS_SPACE[np.frombuffer(b" " + text, np.uint8)]
    return np.flatnonzero(space[:-1] & ~space[1:])


def line_of_token(text: bytes, position: int) -> int:
    """The line, from 1, of the token at a position; of the last token if there are too few."""
    line = 1
    for chunk in _chunks(text.rstrip()):
        offsets = token_offsets(chunk)
        if position < len(offsets):
            return line + chunk.count(b"\n", 0, offsets[position])
        position -= len(offsets)
        line += chunk.count(b"\n")
    return line


def _chunks(text: bytes) -> Iterator[bytes]:
    """Pieces cut at white space. The first is short, so that words in a header slow down little else."""
    start, length = 0, _FIRST_CHUNK
    while start < len(text):
        space = _SPACE.search(text, start + length)
        end = space.start() if space else len(text)
        yield text[start:end]
        start, length = end, _CHUNK


def _has_only_integers(chunk: bytes) -> bool:
    rest = chunk.translate(None, b"0123456789 \t\n")
    if not rest:
        return True
    if rest.strip(b"-"):
        return False
    padded = np.frombuffer(b" " + chunk + b" ", np.uint8)
    signs = np.flatnonzero(padded == ord("-"))
    return bool(_IS_SPACE[padded[signs - 1]].all() and (padded[signs + 1] >= ord("0")).all())
