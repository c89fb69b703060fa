"""Hard cardinalities with the `deltacosts` that toulbar2 leaves in them when it dumps a problem after propagating.

A delta is the dual price of a value in its assignment problem: cost that it took from the unary functions and could
not move to the lower bound.
"""

from collections.abc import Mapping, Sequence

from wcspsolve.functions.cardinality import Cardinality
from wcspsolve.functions.combinations import AllOf, Constant
from wcspsolve.functions.measures import Measure, times
from wcspsolve.model.arrays import Array
from wcspsolve.model.function import Definition, Penalty

Bounds = Mapping[int, Sequence[int]]  # the least and the most variables that take each value


def priced_cardinality(
    scope: Sequence[int],
    domains: Sequence[Array],
    bounds: Bounds,
    most: int,
    deltas: Mapping[int, Penalty],
    constant: Penalty | None = None,
) -> Definition:
    """A value without bounds is taken at most `most` times.

    A delta is paid for each use of its value or, if there are no lower bounds, for each place left unused. In the
    first case `constant` is added, or if none is stated, what keeps the total from being negative.
    """
    n, size = len(scope), max(map(len, domains), default=0)
    deltas = {value: delta for value, delta in deltas.items() if delta and value < size}
    ranges = {value: bounds.get(value, (0, most)) for value in (*bounds, *deltas)}
    measures = {value: [Measure(low, high)] for value, (low, high) in ranges.items()}
    ranges = {value: ends for value, ends in ranges.items() if value < size}
    spare = n - sum(low for low, _ in ranges.values())
    elsewhere = min(most, spare) * (size - len(ranges))
    added: Penalty = 0
    if elsewhere + sum(min(high - low, spare) for low, high in ranges.values()) > spare:  # else the counts are fixed
        for value, delta in deltas.items():
            measures[value].append(
                Measure(high=0, weight=delta) if spare < n else Measure(ranges[value][1], weight=delta)
            )
        if spare < n:
            least = _least_price(spare, ranges | {-1: (0, elsewhere)}, deltas)
            added = max(-least, 0) if constant is None else constant
    cardinality = Cardinality(scope, domains, measures, Measure(high=most))
    return AllOf([cardinality, Constant(added)]) if added else cardinality


def _least_price(spare: int, ranges: Bounds, deltas: Mapping[int, Penalty]) -> Penalty:
    """The uses that the lower bounds leave to spare go to the cheapest values first."""
    total: Penalty = 0
    for value in sorted(ranges, key=lambda value: deltas.get(value, 0)):
        low, high = ranges[value]
        extra = max(0, min(spare, high - low))
        spare -= extra
        total += times(deltas.get(value, 0), max(0, low + extra))
    return total
