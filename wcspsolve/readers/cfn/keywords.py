"""The arguments of a keyword function in a .cfn file."""

from collections.abc import Callable, Mapping
from typing import Any

from wcspsolve.errors import InputError
from wcspsolve.functions.calls import find_keyword
from wcspsolve.functions.schema import Kind, Many, Scalar
from wcspsolve.readers.cfn.costs import Costs
from wcspsolve.readers.cfn.syntax import Group, Item, as_group, as_word

_OPTIONAL = ("exceptedvalues", "deltacosts")


def read_arguments(
    keyword: str, given: Mapping[str, Item], costs: Costs, variable: Callable[[str], int]
) -> dict[str, Any]:
    def argument(kind: Kind, item: Item) -> Any:
        if isinstance(kind, Many) and isinstance(kind.item, tuple):
            words, width = as_group(item, "a list").words(), len(kind.item)
            if len(words) % width:
                raise InputError(f"expected rows of {width} items, found {len(words)} items in all")
            return [tuple(map(argument, kind.item, words[i : i + width])) for i in range(0, len(words), width)]
        if isinstance(kind, Many):
            return [argument(kind.item, each) for each in as_group(item, "a list").items]
        word = as_word(item, "a parameter")
        if kind in (Scalar.COST, Scalar.WEIGHT):
            return word if word == "UB" else costs.truncated(word)
        return variable(word) if kind is Scalar.VARIABLE else word

    arguments: dict[str, Any] = {}
    for field, kind in find_keyword(keyword).kinds(arguments):
        if field not in given and field not in _OPTIONAL:
            raise InputError(f"{keyword} needs the parameter {field}")
        arguments[field] = argument(kind, given.get(field, Group(0)))
    stated = (field for field in find_keyword(keyword).constants if field in given)
    return arguments | {field: argument(Scalar.COST, given[field]) for field in stated}
