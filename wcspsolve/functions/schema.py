"""The shapes of keyword functions' arguments, from which each format reads and writes them."""

from collections.abc import Callable, Iterator, Mapping
from enum import StrEnum
from itertools import repeat
from typing import Any

from wcspsolve.model.function import Definition
from wcspsolve.runtime.structs import struct


class Scalar(StrEnum):
    INTEGER = "an integer"
    INDEX = "a non-negative integer"
    LIMIT = "an integer or UB"
    COST = "a cost"
    WEIGHT = "a non-negative cost"
    VARIABLE = "a variable of the scope"


@struct
class Choice:
    words: tuple[str, ...]


@struct
class Many:
    """A list. A .wcsp file gives its length first, unless it has one item for each variable of the scope."""

    item: "Kind"
    per_variable: bool = False


Kind = Scalar | Choice | Many | tuple["Kind", ...]
Arguments = Mapping[str, Any]


@struct
class Keyword:
    """`build` takes the scope, its domain sizes and the arguments, whose costs are penalties by then."""

    build: Callable[..., Definition]
    fields: Mapping[str, Kind | Callable[[Arguments], Kind]]
    constants: tuple[str, ...] = ()  # further costs that only a dump states; a function with them is written as a table

    def kinds(self, arguments: Arguments) -> Iterator[tuple[str, Kind]]:
        """A field's kind may depend on the earlier arguments, so fill those in while iterating."""
        for name, kind in self.fields.items():
            yield name, kind(arguments) if callable(kind) else kind


def convert(kind: Kind, value: Any, scalar: Callable[[Scalar | Choice, Any], Any]) -> Any:
    """Apply a function to every scalar of an argument."""
    if isinstance(kind, Many) and isinstance(kind.item, tuple) and _are_rows(value, len(kind.item)):
        columns = zip(kind.item, zip(*value, strict=True), strict=True)  # far faster than a row at a time
        return list(zip(*(convert(Many(part), column, scalar) for part, column in columns), strict=True))
    if isinstance(kind, Many) and isinstance(kind.item, Scalar):
        return list(map(scalar, repeat(kind.item), value))
    if isinstance(kind, Many):
        return [convert(kind.item, item, scalar) for item in value]
    if isinstance(kind, tuple):
        return tuple(convert(part, item, scalar) for part, item in zip(kind, value, strict=True))
    return scalar(kind, value)


def _are_rows(value: Any, width: int) -> bool:
    return isinstance(value, list) and set(map(type, value)) == {tuple} and set(map(len, value)) == {width}
