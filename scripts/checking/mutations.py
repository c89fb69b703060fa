"""Random damage to a file: to its words, its lines, its bytes, or its encoding and compression."""

import bz2
import gzip
import lzma
import re
from collections.abc import Callable
from random import Random

_SMALL = ["0", "1", "-1", "2", "7"]
_HOSTILE = [
    *_SMALL,
    *["-5", "1.5", "-0", "+1", "1_0", "0x1", "1e400", "1e-400", "1e999999999", "nan", "inf", "-inf", "infinity", "UB"],
    *["x", "é", "²", "\N{ARABIC-INDIC DIGIT THREE}", "h", "v", "null", "true", "NaN", "Infinity", "[]", "{}", '""'],
    *'{}[]()|:,;<>&"#=\\\0\t\r\n',
    *["", "..", "//", "\\ud800", "&#0;", "10000", "9" * 19, "9" * 5000, "-" + "9" * 19, "0." + "0" * 30 + "1"],
    *(str(2**bits + step) for bits in (31, 32, 62, 63, 64) for step in (-1, 0)),
]
_WRAPPERS: list[Callable[[bytes], bytes]] = [
    lambda content: gzip.compress(content, mtime=0),
    bz2.compress,
    lambda content: lzma.compress(content, preset=0),
    lambda content: content.decode(errors="replace").encode("utf-16"),
    lambda content: content.decode(errors="replace").encode("utf-8-sig"),
]


def mutated(content: bytes, rng: Random) -> bytes:
    for _ in range(rng.choice([1, 1, 1, 2, 3])):
        content = rng.choice([_word] * 7 + [_line, _run_of_words, _bytes])(content, rng)
    if rng.random() < 0.05:
        content = rng.choice(_WRAPPERS)(content)
        content = _bytes(content, rng) if rng.random() < 0.7 else content
    return content


def _pieces(content: bytes) -> list[bytes]:
    return re.findall(rb"[\w.-]+|\W", content) or [b""]


def _word(content: bytes, rng: Random) -> bytes:
    """Numbers are changed more often than the rest, since that gets past the syntax."""
    pieces = _pieces(content)
    pattern = rb"-?[\d.]+$" if rng.random() < 0.5 else rb"\S"
    places = [i for i, piece in enumerate(pieces) if re.match(pattern, piece)] or [0]
    words = [rng.choice(_HOSTILE).encode(), rng.choice(_SMALL).encode(), pieces[rng.choice(places)]]
    pieces[rng.choice(places)] = rng.choice(words)
    return b"".join(pieces)


def _line(content: bytes, rng: Random) -> bytes:
    return _rearranged(content.splitlines(keepends=True), 2, rng)


def _run_of_words(content: bytes, rng: Random) -> bytes:
    return _rearranged(_pieces(content), 8, rng)


def _rearranged(pieces: list[bytes], longest: int, rng: Random) -> bytes:
    """A run of the pieces is dropped, repeated or moved."""
    start, copies = rng.randint(0, len(pieces)), rng.choice([0, 1, 2, 2, 300])
    run = pieces[start : start + rng.randint(1, longest)]
    del pieces[start : start + len(run)]
    place = rng.randint(0, len(pieces)) if copies == 1 else start
    return b"".join([*pieces[:place], *run * copies, *pieces[place:]])


def _bytes(content: bytes, rng: Random) -> bytes:
    place = rng.randint(0, len(content))
    rest = b"" if rng.random() < 0.3 else rng.randbytes(rng.randint(0, 2)) + content[place + rng.randint(0, 2) :]
    return content[:place] + rest
