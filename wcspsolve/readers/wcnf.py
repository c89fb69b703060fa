"""DIMACS Max-SAT, weighted or not, as formats/wcnf.md describes it."""

import re
from decimal import Decimal

import numpy as np

from wcspsolve.errors import InputError, quote
from wcspsolve.limits import MAX_VARIABLES
from wcspsolve.model.costs import exact, scale
from wcspsolve.model.problem import Problem
from wcspsolve.model.table import Relation, Table
from wcspsolve.readers.source import Source
from wcspsolve.readers.tokens import Vocabulary, is_word, line_of_token

_COMMENT = re.compile(rb"^[ \t]*[cC#][^\n]*", re.MULTILINE)
_SATLIB_ENDING = re.compile(rb"^%\s*(0\s*)?\Z", re.MULTILINE)
_HEADER = re.compile(
    rb"\s*(p[ \t]+(w?cnf)[ \t]+(\d{1,18})[ \t]+(\d{1,18})(?:[ \t]+(\S+))?[ \t]*)$", re.MULTILINE | re.IGNORECASE
)


def parse(source: Source) -> Problem:
    text = _SATLIB_ENDING.sub(b"", _COMMENT.sub(b"", source.text))
    header = _HEADER.match(text)
    reader = _Reader(text[: header.start(1)] + text[header.end(1) :] if header else text)
    try:
        if header:
            top = exact(header[5] or "inf")
            return reader.read(source, header[2].lower() == b"wcnf", top, int(header[3]), int(header[4]))
        if re.match(rb"\s*[pP]", text) or source.extension == ".cnf":
            raise InputError("expected a line such as 'p cnf 3 4' or 'p wcnf 3 4 15' before the clauses")
        return reader.read(source, True, Decimal("inf"), None, None)
    except InputError as error:
        raise source.error(error.message, line_of_token(reader.text, reader.position)) from None


class _Reader:
    def __init__(self, text: bytes) -> None:
        self.text = text
        self.vocabulary = Vocabulary()
        self.tokens: list[int] = self.vocabulary.tokenize(text).tolist()
        self.position = 0

    def read(self, source: Source, weighted: bool, top: Decimal, variables: int | None, clauses: int | None) -> Problem:
        problem, relations = Problem(source.stem), dict[tuple[int, tuple[bool, ...]], Relation]()
        self.add_variables(problem, variables or 0)
        while self.position < len(self.tokens):
            if len(problem.functions) == clauses:
                raise InputError(f"expected the end of the file after {clauses} clauses")
            weight = self.tokens[self.position] if weighted else 1
            start = self.position + weighted
            try:
                end = self.tokens.index(0, start)
            except ValueError:
                raise InputError("the file ends inside a clause; expected 0") from None
            literals = self.tokens[start:end]
            key = weight, tuple(literal < 0 for literal in literals)
            if key not in relations:
                costs, decimals = scale([self.cost(weight, top)])
                relations[key] = Relation(np.array([key[1]], np.int32), costs, 0, decimals)
            if (highest := max(map(abs, literals), default=0)) > len(problem.variables):
                self.position = start + list(map(abs, literals)).index(highest)
                if variables is not None or is_word(self.tokens[self.position]):
                    found = quote(self.vocabulary.text(self.tokens[self.position]))
                    raise InputError(
                        f"expected a literal{f' of 1..{variables}' * (variables is not None)}, found {found}"
                    )
                self.add_variables(problem, highest)
            scope = tuple(abs(literal) - 1 for literal in literals)
            problem.add_function(Table(str(len(problem.functions) + 1), scope, relations[key]))
            self.position = end + 1
        if clauses is not None and len(problem.functions) < clauses:
            raise InputError(f"the file ends after {len(problem.functions)} of its {clauses} clauses")
        return problem

    def cost(self, weight: int, top: Decimal) -> Decimal:
        text = self.vocabulary.text(weight)
        cost = exact("inf" if text.lower() == "h" else text)
        if cost < 0:
            raise InputError(f"expected a weight of 0 or more, found {quote(text)}")
        return cost if cost < top else Decimal("inf")

    def add_variables(self, problem: Problem, count: int) -> None:
        if count > MAX_VARIABLES:
            raise InputError(f"{count:,} variables are over the limit of {MAX_VARIABLES:,}")
        for x in range(len(problem.variables), count):
            problem.add_variable(str(x + 1), 2)
