"""The one place where bytes come in: compression, encodings and line ends end here."""

import codecs
import io
import os
import re
import zlib
from dataclasses import dataclass
from importlib import import_module
from lzma import LZMAError
from typing import BinaryIO

from wcspsolve.errors import InputError
from wcspsolve.limits import MAX_FILE_BYTES

_COMPRESSIONS = {rb"\x1f\x8b": "gzip", rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)": "bz2", rb"\xfd7zXZ\x00": "lzma"}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CHUNK = 1 << 22


@dataclass(frozen=True)
class Source:
    """A file's name, and its text in UTF-8 with a line feed in every line end."""

    name: str
    text: bytes
    companion: "Source | None" = None  # a file beside it that is part of the instance

    @property
    def extension(self) -> str:
        return extension(self.name)

    @property
    def stem(self) -> str:
        return os.path.splitext(os.path.basename(plain_name(self.name)))[0]

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(message, self.name, line)


def plain_name(name: str) -> str:
    """A file name less its compression suffix."""
    stem, suffix = os.path.splitext(name)
    return stem if suffix.lower() in (".gz", ".bz2", ".xz") else name


def extension(name: str) -> str:
    return os.path.splitext(plain_name(name))[1].lower()


def load(file: str | os.PathLike[str] | BinaryIO, *, may_be_empty: bool = False) -> Source:
    name = os.fspath(file) if isinstance(file, str | os.PathLike) else str(getattr(file, "name", "<stream>"))
    try:
        if isinstance(file, str | os.PathLike):
            with open(file, "rb") as stream:
                data = _read_all(stream, name)
        else:
            data = _read_all(file, name)
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror or error}", name) from None
    text = _to_utf8(_decompress(data, name), name)
    if not may_be_empty and (not text or text.isspace()):
        raise InputError("the file is empty", name, 1)
    return Source(name, text)


def _read_all(stream: BinaryIO, name: str) -> bytes:
    buffer = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        buffer.write(chunk)
        if buffer.tell() > MAX_FILE_BYTES:
            raise InputError(f"the content is over the limit of {MAX_FILE_BYTES:,} bytes", name)
    return buffer.getvalue()


def _decompress(data: bytes, name: str) -> bytes:
    for magic, module in _COMPRESSIONS.items():
        if re.match(magic, data):
            try:
                with import_module(module).open(io.BytesIO(data)) as stream:
                    return _read_all(stream, name)
            except (OSError, EOFError, LZMAError, zlib.error) as error:
                raise InputError(f"the compressed data is damaged or cut short ({error})", name) from None
    return data


def _to_utf8(data: bytes, name: str) -> bytes:
    if not data.isascii() or b"\0" in data:
        text = _decode(data, name)
        if "\0" in text:
            raise InputError("expected text, found binary data", name, text.count("\n", 0, text.index("\0")) + 1)
        data = text.replace("\N{NO-BREAK SPACE}", " ").encode()
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a")  # the end-of-file mark of DOS editors


def _decode(data: bytes, name: str) -> str:
    marked = next((encoding for mark, encoding in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    if marked is None and (wide := re.match(rb"(\0[^\0]){2}|([^\0]\0){2}", data)):
        marked = "utf-16-be" if wide[1] else "utf-16-le"
    if marked:
        try:
            return data.decode(marked)
        except UnicodeError as error:
            raise InputError(f"the text starts as {marked} but is damaged ({error})", name) from None
    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!(?i:utf))([\w.-]+)""", data)
    for encoding in (declared[1].decode() if declared else "utf-8", "utf-8", "cp1252"):
        try:
            return data.decode(encoding)
        except (UnicodeError, LookupError):
            continue
    return data.decode("latin-1")
