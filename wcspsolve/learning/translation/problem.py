"""A whole Problem as an integer network, with the sum of its penalties as the objective."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from wcspsolve.errors import TooLarge
from wcspsolve.functions.builder import Builder
from wcspsolve.learning.affine import Affine, sum_of
from wcspsolve.learning.literals import variable_of
from wcspsolve.learning.network import IntegerNetwork
from wcspsolve.learning.translation.counting import link_different_values
from wcspsolve.learning.translation.definitions import RULES, Scope, parts_of
from wcspsolve.learning.translation.linear import as_quantity, link_values, require_at_most_zero, require_count
from wcspsolve.learning.translation.logic import among, indicator
from wcspsolve.learning.translation.tables import Column, table_cost
from wcspsolve.learning.translation.variables import labelled, new_column, values_in_network
from wcspsolve.model.costs import FORBIDDEN
from wcspsolve.model.function import Global
from wcspsolve.model.problem import Problem
from wcspsolve.model.propagated import Flow, Knapsack
from wcspsolve.model.table import Relation, Table
from wcspsolve.presolve.lowering import Units
from wcspsolve.runtime.structs import struct


@struct
class Translation:
    """The network's variables from 1 on are the Problem's. `penalty` is in its decimals, and is to be minimised."""

    network: IntegerNetwork
    columns: Sequence[Column]
    penalty: Affine
    table_penalties: Mapping[int, Affine]  # those that it includes, by the numbers of the functions


def translate(problem: Problem, raise_if_stopped: Callable[[], None] = lambda: None) -> Translation:
    """Raises TooLarge if some value or sum is too large for the search.

    Tables come after the other functions, by which time it is known whose values have literals.
    """
    net, packed = IntegerNetwork(), problem.packed()
    scope = Scope(net, [new_column(net, values_in_network(variable)) for variable in problem.variables])
    tables = dict(pair for block in packed.blocks for pair in block.tables())
    costs = {number: _table(scope, problem, table) for number, table in tables.items() if len(table.scope) == 1}
    penalties, others = list[Affine](), list[Global]()
    for function in packed.globals.values():
        raise_if_stopped()
        for part in parts_of(function.definition):
            try:
                penalty = RULES[type(part)](scope, part) if type(part) in RULES else None
            except TooLarge as error:
                raise TooLarge(f"function {function.name} ({function.keyword}): {error.message}") from None
            if penalty is None:
                others.append(replace(function, definition=part))
            elif penalty.terms or penalty.constant:
                penalties.append(penalty * 10 ** (problem.decimals - function.decimals))
    _mark_symbolic(scope, tables.values())
    if problem.bound is not None and all(each.definition.is_hard for each in others):
        least = sum(net.range_of(each)[0] for each in (*penalties, *costs.values()))
        tables |= _hardened(problem, {number: each for number, each in tables.items() if number not in costs}, least)
    for number, table in tables.items():
        raise_if_stopped()
        costs[number] = costs.get(number) or _table(scope, problem, table)
    if others:
        penalties += _decomposed(scope, problem, others, raise_if_stopped)
    link_different_values(net)
    link_values(net)
    return Translation(net, scope.columns[: len(problem.variables)], sum_of([*penalties, *costs.values()]), costs)


def _mark_symbolic(scope: Scope, tables: Iterable[Table]) -> None:
    """A variable in several tables passes on the values that it loses, and not just its bounds."""
    for x, count in Counter(x for table in tables if len(table.scope) > 1 for x in table.scope).items():
        if count > 1:
            scope.net.value_literals.setdefault(variable_of(scope.columns[x].quantity), {})


def _hardened(problem: Problem, tables: Mapping[int, Table], least_of_rest: int) -> dict[int, Table]:
    """A tuple is forbidden if it reaches the problem's bound even where every other function costs its least.

    It then needs a clause at most, instead of a literal and a term in the objective.
    """
    assert problem.bound is not None
    users = Counter(table.relation for table in tables.values())
    factors = {each: problem.sign * 10 ** (problem.decimals - each.decimals) for each in users}
    ranges = {each: sorted(factors[each] * cost for cost in _extreme_costs(each)) for each in users}
    least = least_of_rest + sum(count * ranges[each][0] for each, count in users.items())
    gap = Units(problem.sign, problem.decimals, least).internal(problem.bound)
    hardened = {}
    for relation, (low, high) in ranges.items():
        if high - low >= gap:
            limit = -(-(low + gap) // abs(factors[relation]))
            costs = np.where(problem.sign * relation.costs >= limit, FORBIDDEN, relation.costs)
            default = FORBIDDEN if problem.sign * relation.default >= limit else relation.default
            hardened[relation] = replace(relation, costs=costs, default=default)
    return {
        n: replace(each, relation=hardened[each.relation]) for n, each in tables.items() if each.relation in hardened
    }


def _extreme_costs(relation: Relation) -> tuple[int, int]:
    """The least and the greatest that do not forbid, counting the default whether or not a tuple takes it."""
    costs = relation.costs[relation.costs != FORBIDDEN]
    found = [int(costs.min()), int(costs.max())] if len(costs) else []
    found += [relation.default] * (relation.default != FORBIDDEN)
    return min(found, default=0), max(found, default=0)


def _table(scope: Scope, problem: Problem, table: Table) -> Affine:
    cost = table_cost(scope.net, [scope.columns[x] for x in table.scope], table.relation)
    return cost * (problem.sign * 10 ** (problem.decimals - table.decimals))


def _decomposed(
    scope: Scope, problem: Problem, functions: list[Global], raise_if_stopped: Callable[[], None]
) -> list[Affine]:
    """A sum of subsets only repeats knapsacks, and automata come as tables."""
    net, builder = scope.net, Builder(problem, raise_if_stopped=raise_if_stopped)
    builder.decompose(functions)
    scope.columns += [new_column(net, range(size)) for size in builder.sizes[len(problem.variables) :]]
    _mark_symbolic(scope, builder.tables)
    penalties = []
    for table in builder.tables:
        raise_if_stopped()
        penalties.append(_table(scope, problem, table))
    for function in builder.propagated:
        raise_if_stopped()
        columns = [scope.columns[x] for x in function.scope]
        if isinstance(function, Knapsack):
            weights = (
                labelled(net, column, own.tolist()) for column, own in zip(columns, function.weights, strict=True)
            )
            require_at_most_zero(net, -sum_of(weights) + function.demand)
        elif isinstance(function, Flow):
            penalties += _flow(net, columns, function)
    return penalties


def _flow(net: IntegerNetwork, columns: Sequence[Column], flow: Flow) -> list[Affine]:
    takers: list[list[int]] = [[] for _ in flow.costs]
    for (quantity, values), places in zip(columns, flow.columns, strict=True):
        groups: dict[int, set[int]] = {}
        for value, place in zip(values, places.tolist(), strict=True):
            groups.setdefault(place, set()).add(value)
        for place, group in groups.items():
            takers[place].append(among(net, quantity, group))
    penalties = []
    for literals, all_costs in zip(takers, flow.costs, strict=True):
        costs = all_costs[: len(literals) + 1]
        allowed = np.flatnonzero(costs != FORBIDDEN)
        if len(allowed) and not costs[allowed].any():
            require_count(net, literals, int(allowed[0]), int(allowed[-1]))
        else:
            count = as_quantity(net, sum_of(indicator(net, each) for each in literals))
            relation = Relation(allowed[:, None], costs[allowed], FORBIDDEN)
            penalties.append(table_cost(net, [Column(count, range(len(costs)))], relation))
    return penalties
