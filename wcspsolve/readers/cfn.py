"""toulbar2's .cfn format, as formats/cfn.md describes it."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from decimal import ROUND_DOWN, Context, Decimal
from functools import cache
from typing import Any

import numpy as np

from wcspsolve.errors import InputError, quote
from wcspsolve.functions.calls import add_global, find_keyword
from wcspsolve.functions.schema import Kind, Many, Scalar
from wcspsolve.limits import MAX_COST, MAX_DECIMALS, MAX_TUPLES, MAX_VARIABLES, check_arity, check_count
from wcspsolve.model.arrays import Array, cell_count
from wcspsolve.model.costs import FORBIDDEN, exact
from wcspsolve.model.problem import Problem
from wcspsolve.model.table import Relation, Table, dense_relation, sort_tuples
from wcspsolve.model.variable import parse_value
from wcspsolve.readers.cfn_syntax import Group, parse_groups, show
from wcspsolve.readers.source import Source
from wcspsolve.readers.tokens import Vocabulary

Item = str | Group

_SECTIONS = ("problem", "variables", "functions")
_FUNCTION_TAGS = ("scope", "defaultcost", "costs", "type", "params")
_FEW_COSTS = 40  # below which Python is faster than numpy
_SEPARATORS_TO_SPACES = bytes.maketrans(b",:", b"  ")
_EXACT = Context(prec=1000)


def parse(source: Source) -> Problem:
    try:
        return _Reader(source).read()
    except InputError as error:
        raise source.error(error.message, error.line) from None


@contextmanager
def _inside(group: Group, what: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{what}: {error.message}", line=error.line or group.line) from None


def _group(item: Item | None, expected: str) -> Group:
    if not isinstance(item, Group):
        raise InputError(f"expected {expected} in brackets, found {show(item)}")
    return item


def _word(item: Item | None, expected: str) -> str:
    if not isinstance(item, str):
        raise InputError(f"expected {expected}, found {show(item)}")
    return item


def _fields(group: Group, names: Sequence[str]) -> dict[str, Item]:
    """By tag, or else by position."""
    if (tagged := group.fields(names)) is None and len(group.items) > len(names):
        raise group.error(f"expected only {', '.join(names)}, found {show(group.items[len(names)])} too")
    return tagged or dict(zip(names, group.items, strict=False))


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.problem = Problem()
        self.decimals = 0
        self.warned: set[str] = set()
        self.variable, self.scaled = cache(self._variable), cache(self._scaled)

    def read(self) -> Problem:
        text = parse_groups(self.source.text.decode())
        with _inside(text, "the file"):
            if len(text.items) != 1:
                raise InputError(f"expected one object, found {len(text.items)} items")
            root = _group(text.items[0], "an object")
            found = _fields(root, _SECTIONS)
            header, variables, functions = (_group(found.get(name), f"the {name}") for name in _SECTIONS)
        with _inside(header, "problem"):
            self.read_header(_fields(header, ("name", "mustbe")))
        with _inside(variables, "variables"):
            self.read_variables(variables)
        self.read_functions(functions)
        return self.problem

    def read_header(self, fields: dict[str, Item]) -> None:
        mustbe = _word(fields.get("mustbe"), "mustbe, such as <100")
        if not (bound := re.fullmatch(r"([<>])\s*([+-]?\d*(?:\.(\d*))?)", mustbe)):
            raise InputError(f"expected mustbe to be < or > and a decimal number, found {quote(mustbe)}")
        self.decimals = len(bound[3] or "")
        if self.decimals > MAX_DECIMALS:
            raise InputError(f"mustbe has more than {MAX_DECIMALS} decimal places")
        self.problem = Problem(_word(fields.get("name", ""), "a name"), bound=exact(bound[2]), maximize=bound[1] == ">")
        self.problem.decimals = self.decimals

    def read_variables(self, group: Group) -> None:
        items, position = group.items, 0
        first = items[0] if items else None
        named = isinstance(first, str) and (isinstance(parse_value(first), str) or _pairs_in_braces(group))
        check_count(len(items) // (1 + named), MAX_VARIABLES, "variables")
        while position < len(items):
            name = _word(items[position], "a variable's name") if named else str(position)
            domain = items[position + named] if position + named < len(items) else None
            position += 1 + named
            if isinstance(domain, Group):
                self.problem.add_variable(name, [_word(value, "a value's name") for value in domain.items])
            elif isinstance(size := parse_value(domain or ""), int):
                self.problem.add_variable(name, abs(size))
            else:
                raise InputError(f"expected the size or the values of variable {name}, found {show(domain)}")

    def read_functions(self, group: Group) -> None:
        """A function may borrow the table of a later one, so those that own theirs are read first."""
        entries: list[tuple[str, Group, dict[str, Item]]] = []
        items = iter(group.items)
        for item in items:
            name = item if isinstance(item, str) else str(len(entries))
            with _inside(entries[-1][1] if entries and isinstance(item, str) else group, f"function {name}"):
                body = _group(next(items, None) if isinstance(item, str) else item, "its scope and costs")
                entries.append((name, body, body.fields(_FUNCTION_TAGS) or _untagged_function(body)))
        tables: dict[int, Table] = {}
        for number, (name, body, fields) in enumerate(entries):
            if isinstance(fields.get("costs"), Group):
                with _inside(body, f"function {name}"):
                    tables[number] = Table(name, scope := self.scope(fields), self.relation(scope, fields))
        owners = {table.name: table for table in tables.values()}
        for number, (name, body, fields) in enumerate(entries):
            with _inside(body, f"function {name}"):
                if "type" in fields:
                    self.read_global(name, fields)
                else:
                    self.problem.add_function(tables.get(number) or self.borrowed(name, fields, owners))

    def scope(self, fields: dict[str, Item]) -> tuple[int, ...]:
        items = _group(fields.get("scope"), "a scope").items
        check_arity(len(items))
        return tuple(self.variable(_word(item, "a variable")) for item in items)

    def _variable(self, word: str) -> int:
        with suppress(InputError):
            return self.problem.number(word)
        return self.problem.number(parse_value(word))

    def borrowed(self, name: str, fields: dict[str, Item], owners: dict[str, Table]) -> Table:
        owner, scope = _word(fields.get("costs"), "its costs or its type"), self.scope(fields)
        if owner not in owners:
            raise InputError(f"there is no table {quote(owner)} to share")
        if self.problem.sizes(scope) != self.problem.sizes(owners[owner].scope):
            raise InputError(f"its domain sizes differ from those of {quote(owner)}, whose table it shares")
        return Table(name, scope, owners[owner].relation)

    def relation(self, scope: tuple[int, ...], fields: dict[str, Item]) -> Relation:
        group, shape = _group(fields["costs"], "costs"), self.problem.sizes(scope)
        if "defaultcost" not in fields:
            words = group.words()
            if (cells := cell_count(shape)) > MAX_TUPLES:
                raise InputError(f"its tuples are over the limit of {MAX_TUPLES:,}; give a defaultcost")
            if len(words) != cells:
                raise InputError(f"expected {cells} costs, one per tuple, found {len(words)}")
            return dense_relation(self.costs(words), shape, self.decimals)
        tuples, costs, conflict = sort_tuples(
            *(self.indexed_rows(group.text, shape) or self.rows(group.words(), scope))
        )
        if conflict:
            self.warn("a tuple is listed twice with different costs; the last one counts")
        return Relation(tuples, costs, self.scaled(_word(fields["defaultcost"], "a default cost")), self.decimals)

    def rows(self, words: list[str], scope: tuple[int, ...]) -> tuple[Array, Array]:
        """The tuples, and their costs."""
        width = len(scope) + 1
        if len(words) % width:
            raise InputError(f"expected tuples of {width - 1} values and a cost, found {len(words)} items")
        tuples = np.empty((len(words) // width, len(scope)), np.int32)
        for column, x in enumerate(scope):
            index = {word: self.value(x, word) for word in dict.fromkeys(words[column::width])}
            tuples[:, column] = list(map(index.__getitem__, words[column::width]))
        return tuples, self.costs(words[width - 1 :: width])

    def indexed_rows(self, text: str, shape: list[int]) -> tuple[Array, Array] | None:
        """The same without an object for each word, if the text is whole rows in which every value is an index."""
        if not text:
            return None
        vocabulary = Vocabulary()
        tokens = vocabulary.tokenize(text.encode().translate(_SEPARATORS_TO_SPACES))
        if len(tokens) % (len(shape) + 1):
            return None
        rows = tokens.reshape(-1, len(shape) + 1)
        if (rows[:, :-1].view(np.uint64) >= np.array(shape, np.uint64)).any():
            return None
        distinct, which = np.unique(rows[:, -1], return_inverse=True)
        return rows[:, :-1], self.costs(list(map(vocabulary.text, distinct.tolist())))[which]

    def value(self, x: int, word: str) -> int:
        """A number is an index, unless it is no index but the name of a value."""
        variable, number = self.problem.variables[x], parse_value(word)
        if isinstance(number, int) and 0 <= number < len(variable.values):
            return number
        return variable.index(word)

    def costs(self, words: list[str]) -> Array:
        """Floats are exact enough for small costs with no more digits than the precision. Decimal takes the rest."""
        if len(words) < _FEW_COSTS and all(
            word.isdigit() and word.isascii() and len(word) + self.decimals < 19 for word in words
        ):
            return np.array([int(word) * 10**self.decimals for word in words], np.int64)
        approximate = np.full(len(words), np.nan)
        if not re.search(rf"\.\d{{{self.decimals}}}0*[1-9]|\d[eE_]", " ".join(words)):
            with suppress(ValueError):
                approximate = np.array(words, np.float64).clip(-1e30, 1e30) * 10.0**self.decimals
        plain = abs(approximate) < 1e14
        costs = np.rint(np.where(plain, approximate, 0)).astype(np.int64)
        costs[~plain] = [self.scaled(words[i]) for i in np.flatnonzero(~plain).tolist()]
        return costs

    def truncated(self, word: str) -> Decimal:
        cost = exact(word)
        if cost.is_infinite():
            return self.problem.sign * abs(cost) if cost > 0 else self.problem.checked_cost(cost)
        result = cost.quantize(Decimal(1).scaleb(-self.decimals), ROUND_DOWN, _EXACT)
        if result != cost:
            self.warn(f"costs are cut to the {self.decimals} decimal places of mustbe")
        return result

    def _scaled(self, word: str) -> int:
        cost = self.truncated(word).scaleb(self.decimals, _EXACT)
        if cost.is_finite() and not -MAX_COST <= cost <= MAX_COST:
            raise InputError(f"cost {quote(word)} with {self.decimals} decimal places is over the limit of {MAX_COST}")
        return int(cost) if cost.is_finite() else FORBIDDEN

    def read_global(self, name: str, fields: dict[str, Item]) -> None:
        keyword = _word(fields["type"], "a type")
        entry = find_keyword(keyword)
        given = _fields(_group(fields.get("params"), "its params"), list(entry.fields))
        arguments: dict[str, Any] = {}
        for field, kind in entry.kinds(arguments):
            if field not in given and field not in ("exceptedvalues", "deltacosts"):
                raise InputError(f"{keyword} needs the parameter {field}")
            arguments[field] = self.argument(kind, given.get(field, Group(0)))
        add_global(self.problem, keyword, self.scope(fields), name, **arguments)

    def argument(self, kind: Kind, item: Item) -> Any:
        if isinstance(kind, Many) and isinstance(kind.item, tuple):
            words, width = _group(item, "a list").words(), len(kind.item)
            if len(words) % width:
                raise InputError(f"expected rows of {width} items, found {len(words)} items in all")
            return [tuple(map(self.argument, kind.item, words[i : i + width])) for i in range(0, len(words), width)]
        if isinstance(kind, Many):
            return [self.argument(kind.item, each) for each in _group(item, "a list").items]
        word = _word(item, "a parameter")
        if kind in (Scalar.COST, Scalar.WEIGHT):
            return word if word == "UB" else self.truncated(word)
        return self.variable(word) if kind is Scalar.VARIABLE else word

    def warn(self, message: str) -> None:
        if message not in self.warned:
            self.warned.add(message)
            self.problem.warnings.append(f"{self.source.name}: {message}")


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
        numeric = re.match(r"[-+.\d]|inf$", _word(body.items[1], "a default cost or a type"))
        names = ("scope", "defaultcost", "costs") if numeric else ("scope", "type", "params")
    return dict(zip(names, body.items, strict=True))
