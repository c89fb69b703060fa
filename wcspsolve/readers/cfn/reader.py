"""From the groups of a .cfn file to a Problem."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

import numpy as np

from wcspsolve.errors import InputError, quote
from wcspsolve.model.arrays import Array
from wcspsolve.model.costs import exact
from wcspsolve.model.limits import MAX_VARIABLES, check_arity, check_count
from wcspsolve.model.problem import Problem
from wcspsolve.model.table import Table
from wcspsolve.model.variable import parse_value
from wcspsolve.readers.bulk import merged, require
from wcspsolve.readers.cfn.costs import Costs
from wcspsolve.readers.cfn.plain_tables import PlainTables
from wcspsolve.readers.cfn.syntax import Group, Item, Plain, as_group, as_word, parse_groups, show
from wcspsolve.readers.cfn.tables import REPEATED_TUPLE, Tables
from wcspsolve.readers.source import Source

_SECTIONS = ("problem", "variables", "functions")
_FUNCTION_TAGS = ("scope", "defaultcost", "costs", "type", "params")


class _Entry(NamedTuple):
    """A function that is read singly."""

    number: int
    name: str
    body: Group
    fields: dict[str, Item]


@contextmanager
def _inside(group: Group, what: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{what}: {error.message}", line=error.line or group.line) from None


class Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.problem = Problem()
        self.plain = Plain()
        self.warned: set[str] = set()
        self.variable = cache(self._variable)

    def read(self, in_bulk: bool) -> Problem:
        text = parse_groups(self.source, self.plain if in_bulk else None)
        with _inside(text, "the file"):
            if len(text.items) != 1:
                raise InputError(f"expected one object, found {len(text.items)} items")
            root = as_group(text.items[0], "an object")
            found = root.fields((*_SECTIONS, "spellings"), self.warn) or self.fields(root, _SECTIONS)
            header, variables, functions = (as_group(found.get(name), f"the {name}") for name in _SECTIONS)
        with _inside(header, "problem"):
            self.read_header(self.fields(header, ("name", "mustbe")))
        with _inside(variables, "variables"):
            self.read_variables(variables)
        self.read_functions(functions)
        if "spellings" in found:
            from wcspsolve.readers.cfn.spellings import PARTS, respell

            with _inside(section := as_group(found["spellings"], "the spellings"), "spellings"):
                respell(self.problem, self.fields(section, PARTS))
        return self.problem

    def fields(self, group: Group, names: Sequence[str]) -> dict[str, Item]:
        """By tag, or else by position."""
        if (tagged := group.fields(names, self.warn)) is None and len(group.items) > len(names):
            raise group.error(f"expected only {', '.join(names)}, found {show(group.items[len(names)])} too")
        return tagged or dict(zip(names, group.items, strict=False))

    def read_header(self, fields: dict[str, Item]) -> None:
        mustbe = as_word(fields.get("mustbe"), "mustbe, such as <100")
        if not (bound := re.fullmatch(r"([<>])\s*([+-]?\d*(?:\.(\d*))?)", mustbe)):
            raise InputError(f"expected mustbe to be < or > and a decimal number, found {quote(mustbe)}")
        self.problem = Problem(
            as_word(fields.get("name", ""), "a name"), bound=exact(bound[2]), maximize=bound[1] == ">"
        )
        self.problem.decimals = len(bound[3] or "")
        self.costs = Costs(self.problem, self.problem.decimals, self.warn)
        self.tables = Tables(self.problem, self.costs, self.warn)

    def read_variables(self, group: Group) -> None:
        items, position = group.items, 0
        first = items[0] if items else None
        named = isinstance(first, str) and (isinstance(parse_value(first), str) or _pairs_in_braces(group))
        check_count(len(items) // (1 + named), MAX_VARIABLES, "variables")
        while position < len(items):
            name = as_word(items[position], "a variable's name") if named else str(position)
            domain = items[position + named] if position + named < len(items) else None
            position += 1 + named
            if isinstance(domain, Group):
                self.problem.add_variable(name, [as_word(value, "a value's name") for value in domain.items])
            elif isinstance(size := parse_value(domain or ""), int):
                self.problem.add_variable(name, abs(size))
            else:
                raise InputError(f"expected the size or the values of variable {name}, found {show(domain)}")

    def read_functions(self, group: Group) -> None:
        """A function may borrow the table of a later one, so those that own theirs are read first."""
        entries, count = self.entries(group)
        require(count == len(entries) + len(self.plain.names))
        tables: dict[int, Table] = {}
        for number, name, body, fields in entries:
            if isinstance(fields.get("costs"), Group):
                with _inside(body, f"function {name}"):
                    tables[number] = Table(name, scope := self.scope(fields), self.tables.relation(scope, fields))
        owners = {table.name: table for table in tables.values()}
        for number, name, body, fields in entries:
            with _inside(body, f"function {name}"):
                if "type" in fields:
                    self.read_global(name, fields)
                else:
                    self.problem.add_function(tables.get(number) or self.borrowed(name, fields, owners))
        if self.plain.names:
            self.read_plain_tables(np.delete(np.arange(count), [entry.number for entry in entries]), owners)

    def entries(self, group: Group) -> tuple[list[_Entry], int]:
        """The functions that are not plain tables, and how many functions there are in all."""
        entries: list[_Entry] = []
        items, count = iter(group.items), 0
        for item in items:
            if isinstance(item, Group) and item.plain:
                count += item.plain
                continue
            name = item if isinstance(item, str) else str(count)
            with _inside(entries[-1].body if entries and isinstance(item, str) else group, f"function {name}"):
                body = as_group(next(items, None) if isinstance(item, str) else item, "its scope and costs")
                fields = body.fields(_FUNCTION_TAGS, self.warn) or _untagged_function(body)
            entries.append(_Entry(count, name, body, fields))
            count += 1
        return entries, count

    def read_plain_tables(self, numbers: Array, owners: dict[str, Table]) -> None:
        plain = self.plain
        names = [name.strip('"') or str(number) for name, number in zip(plain.names, numbers.tolist(), strict=True)]
        borrows = plain.borrows()
        wanted = {plain.costs[i].strip('"') for i in np.flatnonzero(borrows).tolist()}
        require(not owners or owners.keys().isdisjoint(names))
        for i in [i for i, name in enumerate(names) if name in wanted and not borrows[i]] if wanted else ():
            require(names[i] not in owners)
            fields = plain.fields(i)
            owners[names[i]] = Table(names[i], scope := self.scope(fields), self.tables.relation(scope, fields))
            plain.costs[i] = f'"{names[i]}"'
        tables = PlainTables(plain, numbers, self.costs, self._variable, self.tables.value)
        self.problem.set_packed(merged(list(tables.blocks(owners)), names, self.problem.functions))
        if tables.has_conflict:
            self.warn(REPEATED_TUPLE)

    def scope(self, fields: dict[str, Item]) -> tuple[int, ...]:
        items = as_group(fields.get("scope"), "a scope").items
        check_arity(len(items))
        return tuple(self.variable(as_word(item, "a variable")) for item in items)

    def _variable(self, word: str) -> int:
        """A number is an index, unless it is the name of a variable."""
        if self.problem.has_variable(word):
            return self.problem.number(word)
        if isinstance(number := parse_value(word), str) and self.problem.has_variable(f"{word}:"):
            self.warn("a variable's name is used without the colon that is inside its quotes")
            return self.problem.number(f"{word}:")
        return self.problem.number(number)

    def borrowed(self, name: str, fields: dict[str, Item], owners: dict[str, Table]) -> Table:
        owner, scope = as_word(fields.get("costs"), "its costs or its type"), self.scope(fields)
        if owner not in owners and f"{owner}:" in owners:
            self.warn("a table's name is used without the colon that is inside its quotes")
            owner += ":"
        if owner not in owners:
            raise InputError(f"there is no table {quote(owner)} to share")
        if self.problem.sizes(scope) != self.problem.sizes(owners[owner].scope):
            raise InputError(f"its domain sizes differ from those of {quote(owner)}, whose table it shares")
        return Table(name, scope, owners[owner].relation)

    def read_global(self, name: str, fields: dict[str, Item]) -> None:
        from wcspsolve.functions.calls import add_global, find_keyword
        from wcspsolve.readers.cfn.keywords import read_arguments

        keyword = as_word(fields["type"], "a type")
        tags = [*(entry := find_keyword(keyword)).fields, *entry.constants]
        given = self.fields(as_group(fields.get("params"), "its params"), tags)
        arguments = read_arguments(keyword, given, self.costs, self.variable)
        add_global(self.problem, keyword, self.scope(fields), name, **arguments)

    def warn(self, message: str, line: int | None = None) -> None:
        """Of each thing once."""
        if message not in self.warned:
            self.warned.add(message)
            self.source.warn(message, line)


def _pairs_in_braces(group: Group) -> bool:
    """Whether names that are numbers are meant, as in {"1": [a, b], "2": [c, d]}."""
    names, domains = group.items[::2], group.items[1::2]
    listed = all(isinstance(name, str) for name in names) and all(isinstance(domain, Group) for domain in domains)
    return group.is_object and len(names) == len(domains) and listed


def _untagged_function(body: Group) -> dict[str, Item]:
    """A scope, then costs, a default cost and costs, or a type and its parameters."""
    if len(body.items) not in (2, 3):
        raise body.error(f"expected a scope and costs, found {len(body.items)} items")
    names: tuple[str, ...] = ("scope", "costs")
    if len(body.items) == 3:
        numeric = re.match(r"[-+.\d]|inf$", as_word(body.items[1], "a default cost or a type"))
        names = ("scope", "defaultcost", "costs") if numeric else ("scope", "type", "params")
    return dict(zip(names, body.items, strict=True))
