"""Clauses for a knapsack: a decision diagram, which propagates fully, or else adders, which are small."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, pairwise, product
from typing import NamedTuple

import numpy as np

from wcspsolve.backends.sat_solver import TRUE, Steps
from wcspsolve.model.arrays import Array
from wcspsolve.model.propagated import Knapsack
from wcspsolve.presolve.scopes import joined
from wcspsolve.strategies.clause_learning.encoding import Encoding
from wcspsolve.strategies.clause_learning.formula import Formula

_MOST_ARCS = 1 << 16
_MOST_ADDED_BITS = 1 << 13
_TERM_WORK, _ARC_WORK = 1 << 15, 500

_Clauses = list[int]  # of three literals each, end to end. Most knapsacks are too small to pay for numpy's calls.


class _Term(NamedTuple):
    """A variable's distinct weights in increasing order, each with a literal that is true if it weighs no more."""

    weights: list[int]
    at_most: list[int]


def write_knapsack(encoding: Encoding, knapsack: Knapsack) -> Steps:
    """One that is too large for both forms is left out."""
    formula, clauses, terms = encoding.formula, _Clauses(), []
    for x, row in zip(knapsack.scope, knapsack.weights, strict=True):
        yield
        formula.solver.spend(_TERM_WORK)
        terms.append(_term(encoding, x, row, clauses))
    terms.sort(key=lambda term: (max(len(term.weights), 3), term.weights[0] - term.weights[-1]))
    least, most = (sum(term.weights[end] for term in terms) for end in (0, -1))
    if knapsack.demand > most:
        formula.solver.add([-TRUE])
    elif least < knapsack.demand and most < 1 << 62:
        if layers := _layers(terms, knapsack.demand, least, most):
            clauses += _diagram(formula, terms, layers)
        else:
            formula.solver.spend(_ARC_WORK * _MOST_ARCS)
            yield from _write_adders(formula, terms, knapsack.demand - least)
        formula.solver.spend(_ARC_WORK * len(clauses) // 3)
        formula.add_columns(*np.array(clauses, np.int64).reshape(-1, 3).T)


def _term(encoding: Encoding, x: int, row: Array, clauses: _Clauses) -> _Term:
    """Only a hidden variable has more than two values."""
    values, weights = dict(zip(encoding.domain(x).tolist(), row.tolist(), strict=True)), sorted(set(row.tolist()))
    if len(values) == len(weights) == 2:
        return _Term(weights, [min(values, key=values.__getitem__), TRUE])
    at_most = [*(encoding.formula.solver.new_variable() for _ in weights[1:]), TRUE]
    for lighter, heavier in pairwise(at_most):
        clauses += -lighter, heavier, -TRUE
    for literal, weight in values.items():
        clauses += -literal, at_most[bisect_left(weights, weight)], -TRUE
    return _Term(weights, at_most)


def _layers(terms: Sequence[_Term], demand: int, least: int, most: int) -> list[list[int]] | None:
    """For each term, the undecided demands on it and those after it. None if the arcs are too many."""
    layers, arcs = [[demand]], 0
    for term in terms[:-1]:
        if (arcs := arcs + len(layers[-1]) * len(term.weights)) > _MOST_ARCS:
            return None
        least, most = least - term.weights[0], most - term.weights[-1]
        left = {demand - weight for demand in layers[-1] for weight in term.weights}
        layers.append(sorted(each for each in left if least < each <= most))
    return layers


def _diagram(formula: Formula, terms: Sequence[_Term], layers: Sequence[list[int]]) -> _Clauses:
    """A node's literal says that the terms from its layer on meet its demand. Those of the last term are its own."""
    last, clauses = terms[-1], _Clauses()
    least = last.weights[0]
    following = {demand: -last.at_most[bisect_left(last.weights, demand) - 1] for demand in layers[-1]}
    for term, demands in zip(terms[-2::-1], layers[-2::-1], strict=True):
        nodes = {demand: formula.solver.new_variable() for demand in demands}
        for demand, node in nodes.items():
            for weight, at_most in zip(term.weights, term.at_most, strict=True):
                if demand - weight <= least:
                    break
                clauses += -node, -at_most, following.get(demand - weight, -TRUE)
        for easier, harder in pairwise(nodes.values()):
            clauses += -harder, easier, -TRUE
        least, following = least + term.weights[0], nodes
    return [*clauses, *following.values(), -TRUE, -TRUE]


def _write_adders(formula: Formula, terms: Sequence[_Term], demand: int) -> Steps:
    """Each step up in a term's weight is written in binary, and full adders sum the digits (Warners, 1998)."""
    steps = np.array([heavier - lighter for term in terms for lighter, heavier in pairwise(term.weights)])
    taken = -np.array([literal for term in terms for literal in term.at_most[:-1]])
    if np.bitwise_count(steps).sum() > _MOST_ADDED_BITS:
        return
    carries, digits = defaultdict[int, list[Array]](list), []
    for place in range(int(steps.sum()).bit_length()):
        bits = joined([taken[steps >> place & 1 == 1], *carries[place]])
        while len(bits) > 1:
            yield
            formula.solver.spend(8 * _TERM_WORK)
            bits = np.append(bits, -TRUE) if len(bits) == 2 else bits
            count = len(bits) // 3
            sums, carried = _full_adders(formula, bits[: 3 * count].reshape(3, count))
            bits = np.append(bits[3 * count :], sums)
            carries[place + 1].append(carried)
        digits.append(int(bits[0]) if len(bits) else -TRUE)
    for place in (place for place in range(len(digits)) if demand >> place & 1):
        spare = (digits[higher] for higher in range(place + 1, len(digits)) if not demand >> higher & 1)
        formula.solver.add([digits[place], *spare])


def _full_adders(formula: Formula, inputs: Array) -> tuple[Array, Array]:
    """The sum and the carry of each column of three literals."""
    sums, carries = (formula.solver.new_variables(inputs.shape[1]) for _ in range(2))
    for signs in map(np.array, product((1, -1), repeat=3)):
        formula.add_columns(*(-signs[:, None] * inputs), signs.prod() * sums)
    for (one, other), sign in product(combinations(inputs, 2), (1, -1)):
        formula.add_columns(-sign * one, -sign * other, sign * carries)
    return sums, carries
