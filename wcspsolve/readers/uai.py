"""UAI graphical models, as formats/uai.md describes them. A cost is minus the natural logarithm of an entry."""

import math

import numpy as np

from wcspsolve.errors import InputError, quote
from wcspsolve.model.arrays import Array
from wcspsolve.model.costs import FORBIDDEN
from wcspsolve.model.problem import Problem
from wcspsolve.model.table import Relation, Table, dense_relation
from wcspsolve.readers.source import Source
from wcspsolve.readers.words import Words

DECIMALS = 9
_LARGEST_LOGARITHM = 10**9


def parse(source: Source, logarithms: bool = False) -> Problem:
    problem = Problem(source.stem)
    problem.decimals, problem.approximate = DECIMALS, True
    with Words(source) as words:
        if (kind := words.next("MARKOV or BAYES")).upper() not in (b"MARKOV", b"BAYES"):
            raise InputError(f"expected MARKOV or BAYES, found {quote(kind)}")
        for x in range(words.integer("the number of variables")):
            problem.add_variable(str(x), words.integer(f"the domain size of variable {x}"))
        scopes = [
            tuple(words.integer("a variable index", len(problem.variables)) for _ in range(words.integer("an arity")))
            for _ in range(words.integer("the number of functions"))
        ]
        for number, scope in enumerate(scopes):
            shape = problem.sizes(scope)
            if (count := words.integer(f"the size of table {number}")) != math.prod(shape):
                raise InputError(f"expected table {number} to have {math.prod(shape)} entries, found {count}")
            relation = dense_relation(_costs(words, count, logarithms), shape, DECIMALS)
            problem.add_function(Table(str(number), scope, relation))
        words.finish()
    if source.companion:
        _apply_evidence(source.companion, problem)
    return problem


def _costs(words: Words, count: int, logarithms: bool) -> Array:
    entries = words.floats(count)
    valid = (
        (abs(entries) < _LARGEST_LOGARITHM) | (entries == -np.inf)
        if logarithms
        else (entries >= 0) & (entries < np.inf)
    )
    if not valid.all():
        words.position -= count - int(valid.argmin())
        expected = "a logarithm" if logarithms else "a non-negative number"
        raise InputError(f"expected {expected}, found {quote(words.next(expected))}")
    allowed = entries > (-np.inf if logarithms else 0)
    costs = np.full(count, FORBIDDEN)
    costs[allowed] = np.rint((entries[allowed] if logarithms else np.log(entries[allowed])) * -(10**DECIMALS))
    return costs


def _apply_evidence(source: Source, problem: Problem) -> None:
    """A count and that many pairs of a variable and a value; some files put a 1, the number of samples, before it."""
    with Words(source) as words:
        if not words.remaining:
            return
        if words.remaining % 2 == 0 and (samples := words.integer("the number of samples")) != 1:
            raise InputError(f"expected one sample of evidence, or {samples} whole pairs of a variable and a value")
        count = words.integer("the number of observed variables")
        for _ in range(count):
            x = words.integer("a variable index", len(problem.variables))
            a = words.integer(f"a value of variable {x}", len(problem.variables[x].values))
            relation = Relation(np.array([[a]], np.int32), np.zeros(1, np.int64), FORBIDDEN)
            problem.add_function(Table(f"evidence on {x}", (x,), relation))
        words.finish()
    if count:
        problem.warnings.append(f"{source.name}: applied as evidence on {count} variable{'s' * (count > 1)}")
