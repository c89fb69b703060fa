"""The one argument through which compiled code reaches its data. A subclass's annotations declare its layout."""

import ctypes
from typing import Annotated, Any, ClassVar, get_args

import numpy as np

Ints = Annotated[np.ndarray[Any, np.dtype[np.int64]], np.int64, "plain"]
ShortInts = Annotated[np.ndarray[Any, np.dtype[np.int32]], np.int32, "plain"]
NarrowInts = Annotated[np.ndarray[Any, np.dtype[np.uint16]], np.uint16, "plain"]
Bytes = Annotated[np.ndarray[Any, np.dtype[np.int8]], np.int8, "plain"]
Floats = Annotated[np.ndarray[Any, np.dtype[np.float64]], np.float64, "plain"]
ShortFloats = Annotated[np.ndarray[Any, np.dtype[np.float32]], np.float32, "plain"]
Reversible = Annotated[np.ndarray[Any, np.dtype[np.int64]], np.int64, "reversible"]  # restored on backtracking


def address(array: np.ndarray[Any, Any]) -> int:
    """Of a contiguous array's first item. numpy's own way takes twice as long."""
    if array.size and array.flags.writeable:
        return ctypes.addressof(ctypes.c_char.from_buffer(array))  # type: ignore[arg-type]
    return array.ctypes.data


class Record:
    """Compiled code gets one pointer, to `words`: the integer fields, and the address of each other field.

    A field is an `int`, an array, or a *part*: another record, annotated with its class or the class's name.
    `unit` names the module whose `@entry` runs the record, if that is not the record's own.
    """

    layouts: ClassVar[dict[str, type["Record"]]] = {}  # all subclasses, by name
    positions: ClassVar[dict[str, int]]
    array_types: ClassVar[dict[str, type]]
    part_names: ClassVar[dict[str, str]]
    unit_name: ClassVar[str]
    words: Ints

    def __init_subclass__(cls, unit: str | None = None) -> None:
        if Record.layouts.setdefault(cls.__name__, cls) is not cls:
            raise TypeError(f"two records are named {cls.__name__}")
        fields = cls.__annotations__
        cls.unit_name = unit or cls.__module__
        cls.positions = {name: position for position, name in enumerate(fields)}
        cls.array_types = {name: get_args(kind)[1] for name, kind in fields.items() if get_args(kind)}
        others = {name: kind for name, kind in fields.items() if kind is not int and name not in cls.array_types}
        cls.part_names = {name: getattr(kind, "__name__", kind) for name, kind in others.items()}

    def __init__(self, **fields: Any) -> None:
        """Arrays and parts must all be given. Integers default to 0."""
        self.__dict__["words"] = np.zeros(len(self.positions), np.int64)
        if missing := {*self.array_types, *self.part_names} - fields.keys():
            raise TypeError(f"missing fields: {sorted(missing)}")
        for name, value in fields.items():
            setattr(self, name, value)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self.array_types:
            self.__dict__[name] = value = np.ascontiguousarray(value, self.array_types[name])
            value = address(value)
        elif name in self.part_names:
            self.__dict__[name] = value
            value = address(value.words)
        self.words[self.positions[name]] = value

    def __getattr__(self, name: str) -> Any:
        if name not in self.positions:
            raise AttributeError(name)
        return self.words.item(self.positions[name])


def zeroed(*groups: tuple[int, str]) -> dict[str, Ints]:
    """Arrays by name, from pairs of a length and the names that have it."""
    return {name: np.zeros(length, np.int64) for length, names in groups for name in names.split()}
