"""The syntax of .cfn: JSON where quotes, commas and colons are optional, and braces and brackets are alike."""

import json
import re
from collections.abc import Container
from typing import cast

from wcspsolve.errors import InputError, quote

_STRING = r'"(?<!\\")(?:[^"\\\n]++|\\.)*+"'  # never from an escaped quote: a line full of those would be quadratic
_COMMENT = re.compile(rf"({_STRING})|(?:#|//).*")
_TO_NEXT_BRACKET = re.compile(rf'((?:[^][{{}}"]++|{_STRING}|")*+)([][{{}}]|\Z)')
_WORD = re.compile(rf"{_STRING}|[^\s,:]+")
_MOST_DEPTH = 20
_LONG_TEXT = 500


class Group:
    """What stands between two brackets. A long list of bare words stays as `text` until its items are asked for."""

    __slots__ = ("_items", "is_object", "line", "text")

    def __init__(self, line: int, is_object: bool = False) -> None:
        self.line = line
        self.is_object = is_object  # it was written in braces
        self.text = ""
        self._items: list[str | Group] = []

    @property
    def items(self) -> list["str | Group"]:
        if self.text:
            self._items, self.text = list(_words(self.text, self.line)), ""
        return self._items

    def error(self, message: str) -> InputError:
        return InputError(message, line=self.line)

    def words(self) -> list[str]:
        """All the words inside, however they are nested."""
        if Group not in set(map(type, self.items)):
            return cast(list[str], self.items)
        return [word for item in self.items for word in (item.words() if isinstance(item, Group) else [item])]

    def fields(self, names: Container[str]) -> dict[str, "str | Group"] | None:
        """The items by their tags, or None if they have none."""
        if not self.items or not isinstance(self.items[0], str) or self.items[0].lower() not in names:
            return None
        tagged: dict[str, str | Group] = {}
        items = iter(self.items)
        for tag in items:
            if not isinstance(tag, str) or tag.lower() not in names or tag.lower() in tagged:
                raise self.error(f"unexpected {show(tag)}")
            if (value := next(items, None)) is None:
                raise self.error(f"expected a value after {show(tag)}")
            tagged[tag.lower()] = value
        return tagged


def show(item: str | Group | None) -> str:
    return "nothing" if item is None else "a bracketed list" if isinstance(item, Group) else quote(item)


def parse_groups(text: str) -> Group:
    """A group of everything in the text."""
    text = _COMMENT.sub(r"\1", text) if "#" in text or "//" in text else text
    stack, line = [Group(1)], 1
    for stretch in _TO_NEXT_BRACKET.finditer(text):
        between, bracket = stretch.groups()
        if not bracket:
            break
        if len(between) > _LONG_TEXT and not stack[-1].items and '"' not in between and between.isascii():
            stack[-1].text = between
        elif between:
            stack[-1].items.extend(_words(between, line))
        line += between.count("\n")
        if bracket in "[{":
            stack[-1].items.append(group := Group(line, bracket == "{"))
            stack.append(group)
        else:
            stack.pop()
        if not 0 < len(stack) <= _MOST_DEPTH:
            deep = f", nested deeper than the limit of {_MOST_DEPTH - 1}" * bool(stack)
            raise InputError(f"unexpected {bracket!r}{deep}", line=line)
    if len(stack) > 1:
        last = line + between.rstrip().count("\n")
        raise InputError(f"the file ends inside the bracket opened on line {stack[-1].line}", line=last)
    stack[0].items.extend(_words(between, line))
    return stack[0]


def _words(text: str, line: int) -> list[str]:
    if '"' not in text:
        return text.replace(",", " ").replace(":", " ").split()
    return [_unquoted(word, line) for word in _WORD.findall(text)]


def _unquoted(word: str, line: int) -> str:
    if not word.startswith('"'):
        return word
    try:
        return word[1:-1] if "\\" not in word and word.endswith('"', 1) else json.loads(word, strict=False)
    except ValueError:
        raise InputError(f"malformed string {quote(word)}", line=line) from None
