"""A Problem's costs as non-negative integers to minimise, through one scale, offset and sign."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from wcspsolve.errors import InputError
from wcspsolve.limits import MAX_COST
from wcspsolve.model.arrays import Array
from wcspsolve.model.costs import FORBIDDEN, Cost, unscale
from wcspsolve.model.function import Global
from wcspsolve.model.problem import Problem
from wcspsolve.model.propagated import Automaton, Flow, Propagated
from wcspsolve.model.table import Relation, Table
from wcspsolve.presolve.functions import Scope, Sparse, expand, is_better_dense, sorted_dense, trimmed
from wcspsolve.presolve.network import Network


@dataclass(frozen=True)
class Units:
    """A Problem's cost is sign * (internal cost + offset) / 10 ** decimals."""

    sign: int
    decimals: int
    offset: int

    def external(self, internal: int) -> Cost:
        return unscale(self.sign * (internal + self.offset), self.decimals)

    def internal(self, cost: Cost) -> int:
        """Rounded up, so that what is better than `cost` is below the result."""
        return math.ceil(self.sign * Fraction(cost) * 10**self.decimals) - self.offset


@dataclass(frozen=True)
class Lowered:
    """`top` is the true bound on internal costs. The network's is lower if that one is over MAX_COST."""

    network: Network
    units: Units
    top: int


def lower(
    problem: Problem,
    bound: Cost | None = None,
    listed_from: int | None = None,
    monolithic: bool = False,
    checkpoint: Callable[[], None] = lambda: None,
) -> Lowered:
    """The network whose solutions are those of the problem that are also better than `bound`.

    No table of `listed_from` variables or more is expanded, however small.
    """
    sizes = problem.sizes()
    listed = [function for function in problem.functions if isinstance(function, Table)]
    propagated: list[Propagated] = []
    chains: list[list[int]] = []
    if len(listed) < len(problem.functions):
        from wcspsolve.functions.builder import Builder

        builder = Builder(problem, monolithic, checkpoint)
        builder.decompose(function for function in problem.functions if isinstance(function, Global))
        sizes, listed, propagated, chains = builder.sizes, listed + builder.tables, builder.propagated, builder.chains
    tables = [_without_repeats(table) for table in listed]
    keys = [(relation, tuple(sizes[x] for x in scope)) for scope, relation in tables]
    spans = {key: _span(problem, *key) for key in dict.fromkeys(keys)}
    units = Units(problem.sign, problem.decimals, sum(spans[key][0] for key in keys))
    dearest = sum(spans[key][1] for key in keys) - units.offset + sum(map(_dearest, propagated))
    top = max(0, min([dearest + 1, *(units.internal(given) for given in (problem.bound, bound) if given is not None)]))
    network = Network(sizes, min(top, MAX_COST), len(problem.variables))
    network.propagated, network.chains = propagated, chains
    network.pinned = {x for scope in (*chains, *(function.scope for function in propagated)) for x in scope}
    shifted, expanded = {}, {}
    for (scope, relation), key in zip(tables, keys, strict=True):
        checkpoint()
        if key not in shifted:
            shifted[key] = _shifted(problem, relation, spans[key][0], network.top)
            if is_better_dense(key[1], len(relation.costs)) and (listed_from is None or len(scope) < listed_from):
                expanded[key] = expand(shifted[key], key[1])
        network.add(sorted_dense(scope, expanded[key]) if key in expanded else Sparse(scope, shifted[key]))
    return Lowered(network, units, top)


def rescaled(problem: Problem) -> tuple[Problem, Units]:
    """The same functions with costs that are non-negative integers to minimise, and the units that they are in."""
    from wcspsolve.functions.tabulation import as_table

    sizes = problem.sizes()
    tables = [as_table(problem, function, "rescaling") for function in problem.functions]
    keys = [(table.relation, tuple(sizes[x] for x in table.scope)) for table in tables]
    least = {key: _span(problem, *key)[0] for key in dict.fromkeys(keys)}
    shifted = {key: _shifted(problem, key[0], least[key], FORBIDDEN) for key in least}
    units = Units(problem.sign, problem.decimals, sum(least[key] for key in keys))
    result = Problem(problem.name, bound=None if problem.bound is None else max(0, units.internal(problem.bound)))
    for variable in problem.variables:
        result.add_variable(variable.name, variable.values)
    for function, key in zip(tables, keys, strict=True):
        result.add_function(Table(function.name, function.scope, shifted[key]))
    return result, units


def _dearest(function: Propagated) -> int:
    def largest(costs: Array) -> int:
        return int(costs.max(initial=0, where=costs != FORBIDDEN))

    if isinstance(function, Automaton):
        steps = len(function.scope) * largest(function.transitions[:, -1])
        return largest(function.initial) + steps + largest(function.final)
    return sum(map(largest, function.costs)) if isinstance(function, Flow) else 0


def _without_repeats(table: Table) -> tuple[Scope, Relation]:
    """With a variable twice in the scope, only the tuples that agree on it count."""
    scope, relation = tuple(table.scope), table.relation
    distinct = tuple(dict.fromkeys(scope))
    if distinct == scope:
        return scope, relation
    agree = (relation.tuples == relation.tuples[:, [scope.index(x) for x in scope]]).all(1)
    tuples = relation.tuples[agree][:, [scope.index(x) for x in distinct]]
    return distinct, Relation(tuples, relation.costs[agree], relation.default, relation.decimals)


def _factor(problem: Problem, relation: Relation) -> int:
    return problem.sign * 10 ** (problem.decimals - relation.decimals)


def _span(problem: Problem, relation: Relation, shape: tuple[int, ...]) -> tuple[int, int]:
    """The best and the worst cost that is not forbidden, scaled and signed."""
    finite = relation.costs[relation.costs != FORBIDDEN]
    extremes = [int(finite.min()), int(finite.max())] if len(finite) else []
    if relation.default != FORBIDDEN and len(relation.costs) < math.prod(shape):
        extremes.append(relation.default)
    scaled = [cost * _factor(problem, relation) for cost in extremes] or [0]
    if max(map(abs, scaled)) > MAX_COST:
        raise InputError(f"with {problem.decimals} decimal places, a cost is over the limit of {MAX_COST}")
    return min(scaled), max(scaled)


def _shifted(problem: Problem, relation: Relation, least: int, top: int) -> Relation:
    factor, finite = _factor(problem, relation), relation.costs != FORBIDDEN
    costs = np.where(finite, np.minimum(relation.costs * finite * factor - least, top), top)
    # A default below every listed cost is one that no tuple takes.
    default = top if relation.default == FORBIDDEN else min(max(relation.default * factor - least, 0), top)
    return trimmed(relation.tuples, costs, default)
