"""How often values are taken: all-different, cardinalities, and the circuit, which is a permutation."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations

from wcspsolve.functions.measures import Measure
from wcspsolve.learning.affine import Affine, sum_of
from wcspsolve.learning.literals import ZERO, negation, variable_of
from wcspsolve.learning.network import Circuit, IntegerNetwork, Matching, Resource, Task
from wcspsolve.learning.translation.linear import (
    as_quantity,
    is_zero,
    require_between,
    require_count,
    require_nonzero,
)
from wcspsolve.learning.translation.logic import all_of, equals, indicator, size, values
from wcspsolve.learning.translation.resources import MOST_ORDERED_TASKS

_MOST_VALUES_PER_OPERAND = 8  # beyond that, operands are compared with each other and not value by value
_FEW_VALUES = 64
_FEWEST_SPARSE_VALUES = 2  # for each operand; with more, reasoning on single values gains little
_MOST_VALUE_LITERALS = 1 << 18  # of an all-different
_FEWEST_MATCHED = 5  # operands; clause learning soon refutes a smaller pigeonhole
_MOST_COMPARED = 32  # operands of an all-different; more are tasks of a machine


def require_different(net: IntegerNetwork, operands: Sequence[Affine]) -> None:
    require_occurrences(net, operands, {}, Measure(high=1))


def require_occurrences(
    net: IntegerNetwork, operands: Sequence[Affine], measures: Mapping[int, Sequence[Measure]], others: Measure | None
) -> None:
    """The count of each value keeps to its measures, which are hard, or if it has none and is taken, to `others`."""
    quantities = [as_quantity(net, each) for each in operands]
    sizes = [size(net, each) for each in quantities]
    is_narrow = max(sizes, default=0) <= max(_MOST_VALUES_PER_OPERAND * len(operands), _FEW_VALUES)
    if others and others.high == 1 and not measures:
        is_narrow &= sum(sizes) <= _MOST_VALUE_LITERALS
        count = len(operands)
        is_sparse = _FEWEST_MATCHED <= count <= MOST_ORDERED_TASKS and max(sizes) > _FEWEST_SPARSE_VALUES * count
        if is_narrow and is_sparse and not _are_symbolic(net, quantities):
            tasks = _unit_tasks(quantities)
            net.machines.append(tasks)
            net.cumulatives.append(tasks)
            net.kept_apart.append(quantities)
            return
    _count_values(net, quantities, measures, others, is_narrow)


def link_different_values(net: IntegerNetwork) -> None:
    """Once all is stated: operands that are kept apart by bounds also exclude values, if those have literals by now."""
    for quantities in net.kept_apart:
        if _are_symbolic(net, quantities):
            _count_values(net, quantities, {}, Measure(high=1), is_narrow=True)
    net.kept_apart.clear()


def _are_symbolic(net: IntegerNetwork, quantities: Sequence[int]) -> bool:
    """Whether others treat most of them value by value. If not, clauses that are learned on bounds say far more."""
    literals = sum(len(net.value_literals.get(variable_of(each), ())) for each in quantities)
    return 2 * literals > sum(size(net, each) for each in quantities)


def _unit_tasks(quantities: Sequence[int]) -> Resource:
    return Resource([Task(each, ZERO - 1, each - 1) for each in quantities])


def _count_values(
    net: IntegerNetwork,
    quantities: list[int],
    measures: Mapping[int, Sequence[Measure]],
    others: Measure | None,
    is_narrow: bool,
) -> None:
    """Values that have no measure get literals only if the domains are narrow."""
    takers = {value: [equals(net, each, value) for each in quantities] for value in measures}
    if is_narrow:
        for each in quantities:
            for value in values(net, each):
                if value not in measures:
                    takers.setdefault(value, []).append(equals(net, each, value) if others else ZERO)
    elif others:
        _compare_operands(net, quantities, measures, others.high)
    ranges = {value: _range(measures.get(value, [others or Measure()]), len(each)) for value, each in takers.items()}
    spare = len(quantities) - sum(low for low, _ in ranges.values())
    room = sum(high for _, high in ranges.values()) - len(quantities) if is_narrow else math.inf
    for value, (low, high) in ranges.items():
        if others or value in measures:
            require_count(net, takers[value], max(low, high - room), min(high, low + spare))
        for hole in {measure.hole for measure in measures.get(value, ())} - {None}:
            require_nonzero(net, sum_of(indicator(net, each) for each in takers[value]) - (hole or 0))
    if (
        is_narrow
        and len(quantities) >= _FEWEST_MATCHED
        and any(high < len(takers[v]) for v, (_, high) in ranges.items())
    ):
        arcs = [{value: equals(net, each, value) for value in values(net, each)} for each in quantities]
        net.matchings.append(
            Matching(quantities, arcs, {value: max(int(high), 0) for value, (_, high) in ranges.items()})
        )


def _range(measures: Sequence[Measure], takers: int) -> tuple[float, float]:
    return max([0, *(each.low for each in measures)]), min([takers, *(each.high for each in measures)])


def _compare_operands(net: IntegerNetwork, quantities: list[int], excepted: Mapping[int, object], most: float) -> None:
    """No value is taken more often than that, but for the excepted ones."""
    operands = list(map(Affine.of, quantities))
    if most == 1 and not excepted:
        tasks = _unit_tasks(quantities)
        if len(operands) <= MOST_ORDERED_TASKS:
            net.machines.append(tasks)
        if len(operands) > _MOST_COMPARED:
            net.cumulatives.append(tasks)
        else:
            for one, other in combinations(operands, 2):
                require_nonzero(net, one - other)
        return
    for i, (quantity, operand) in enumerate(zip(quantities, operands, strict=True)):
        is_ordinary = all_of(net, [negation(equals(net, quantity, value)) for value in excepted])
        earlier = sum_of(indicator(net, is_zero(net, operand - other)) for other in operands[:i])
        require_between(net, earlier + 1, -math.inf, most, is_ordinary)


def require_circuit(net: IntegerNetwork, successors: Sequence[Affine]) -> None:
    """The nodes count from 0. Those off the circuit are their own successors, and not all are."""
    for successor in successors:
        require_between(net, successor, 0, len(successors) - 1)
    require_different(net, successors)
    quantities = [as_quantity(net, each) for each in successors]
    arcs = [[equals(net, each, node) for node in range(len(successors))] for each in quantities]
    net.add_clause(*(negation(row[node]) for node, row in enumerate(arcs)))
    net.circuits.append(Circuit(quantities, arcs))
