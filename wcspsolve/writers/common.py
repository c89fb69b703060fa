"""What the writers share: costs as text, a bound that excludes nothing, and names as single words."""

import math
import re
from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from wcspsolve.model.arrays import Array
from wcspsolve.model.costs import FORBIDDEN, Cost, format_cost, unscale
from wcspsolve.model.problem import Problem
from wcspsolve.model.table import Relation
from wcspsolve.model.variable import Value, parse_value
from wcspsolve.text import printable

_ROWS_AT_ONCE = 1 << 16


def cost_text(relation: Relation, cost: int, forbidden: str) -> str:
    return forbidden if cost == FORBIDDEN else format_cost(unscale(cost, relation.decimals))


def rows_of(relation: Relation, forbidden: str) -> Iterator[Iterable[tuple[list[int], str]]]:
    """The tuples with their costs as text, in batches."""
    distinct, which = np.unique(relation.costs, return_inverse=True)
    texts: Array = np.array([cost_text(relation, cost, forbidden) for cost in distinct.tolist()], object)
    for start in range(0, len(which), _ROWS_AT_ONCE):
        batch = slice(start, start + _ROWS_AT_ONCE)
        yield zip(relation.tuples[batch].tolist(), texts[which[batch]].tolist(), strict=True)


def finite_bound(problem: Problem) -> Cost:
    """The problem's bound, or an integer beyond every total and every single cost."""
    if problem.bound is not None:
        return problem.bound
    worst: dict[Relation, Fraction] = {}
    for relation in (function.relation for function in problem.functions):
        if relation not in worst:
            costs = np.append(relation.costs, relation.default)
            worst[relation] = Fraction(
                int((problem.sign * costs[costs != FORBIDDEN]).max(initial=0)), 10**relation.decimals
            )
    return problem.sign * (math.floor(sum(worst[function.relation] for function in problem.functions)) + 1)


def word(text: object) -> str:
    """Text without what the formats use to separate things."""
    return re.sub(r"[\s|:#]|\.(?=\.)|^\(", "_", printable(text)) or "_"


def distinct_words(texts: Iterable[object]) -> list[str]:
    """Distinct also when read back, where 3 and 03 are one value."""
    words: dict[Value, str] = {}
    for candidate in map(word, texts):
        while parse_value(candidate) in words:
            candidate += "_"
        words[parse_value(candidate)] = candidate
    return list(words.values())
