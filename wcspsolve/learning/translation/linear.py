"""Comparisons of linear expressions, each as the cheapest constraint that propagates as much."""

import math
from collections.abc import Sequence

from wcspsolve.errors import TooLarge
from wcspsolve.learning.affine import Affine, sum_of
from wcspsolve.learning.literals import (
    FALSE,
    LARGEST,
    TRUE,
    ZERO,
    at_most,
    negation,
    opposite,
    quantity_of,
    variable_of,
)
from wcspsolve.learning.network import IntegerNetwork, Row
from wcspsolve.learning.translation.logic import all_of, equals, indicator, size, values

_LARGEST_SUM = 1 << 61
_MOST_LINKED_VALUES = 128  # of two variables that are compared value by value


def as_quantity(net: IntegerNetwork, affine: Affine) -> int:
    """With a new variable, unless it is one already, or a constant, but for a sign and an offset."""
    low, high = net.range_of(affine)
    if max(-low, high, abs(affine.constant)) <= LARGEST:
        if low == high:
            return ZERO - low
        if len(affine.terms) == 1:
            ((x, coefficient),) = affine.terms.items()
            if abs(coefficient) == 1:
                return quantity_of(2 * x + (coefficient < 0)) - affine.constant
    if (key := ("quantity", affine.key())) not in net.memo:
        net.memo[key] = net.new_variable(low, high)
        require_zero(net, affine - Affine.of(net.memo[key]))
    return net.memo[key]


def _row_of(net: IntegerNetwork, affine: Affine) -> tuple[list[int], list[int], int]:
    """The quantities, coefficients and limit that say it is at most 0, without fixed variables or a common factor."""
    quantities, coefficients, limit = [], [], -affine.constant
    for x, coefficient in affine.terms.items():
        low, high = net.bounds_of(x)
        if low == high:
            limit -= coefficient * low
        else:
            quantities.append(quantity_of(2 * x + (coefficient < 0)))
            coefficients.append(abs(coefficient))
    if (divisor := math.gcd(*coefficients)) > 1:
        coefficients, limit = [each // divisor for each in coefficients], limit // divisor
    return quantities, coefficients, limit


def require_at_most_zero(net: IntegerNetwork, affine: Affine, guard: int = TRUE) -> None:
    low, high = net.range_of(affine)
    if low > 0:
        net.add_clause(negation(guard))
    elif high > 0 and guard != FALSE:
        _add_row(net, Row(guard, *_row_of(net, affine)))


def _add_row(net: IntegerNetwork, row: Row) -> None:
    """One that can hold, and can fail."""
    guard, quantities, coefficients, limit = row
    if len(quantities) == 1:
        net.add_clause(negation(guard), at_most(quantities[0], limit))
        return
    lows, highs = list(map(net.lower, quantities)), list(map(net.upper, quantities))
    if guard == TRUE:
        slack = limit - sum(map(int.__mul__, coefficients, lows))
        for quantity, coefficient, low, high in zip(quantities, coefficients, lows, highs, strict=True):
            if coefficient * (high - low) > slack:
                net.add_clause(at_most(quantity, low + slack // coefficient))
    booleans = [i for i, (low, high) in enumerate(zip(lows, highs, strict=True)) if high - low == 1]
    if len(booleans) == len(quantities):
        slack = limit - sum(map(int.__mul__, coefficients, lows))
        if sum(coefficients) - min(coefficients) <= slack:
            net.add_clause(negation(guard), *map(at_most, quantities, lows))
            return
        if guard == TRUE and max(coefficients) <= slack < 2 * min(coefficients):
            net.add_at_most_one(list(map(int.__add__, quantities, highs)))
            return
    if coefficients == [1, 1] and abs(limit) <= LARGEST:
        net.precedences += (guard, quantities[0], opposite(quantities[1]) - limit)
    elif booleans and (len(quantities) == 2 or (guard == TRUE and _is_switched_precedence(coefficients, booleans))):
        _add_by_cases(net, row, booleans[0])
    elif sum(a * max(-low, high) for a, low, high in zip(coefficients, lows, highs, strict=True)) > _LARGEST_SUM:
        raise TooLarge(f"a sum may go over the limit of {_LARGEST_SUM:,}")
    else:
        net.rows.append(row)


def _is_switched_precedence(coefficients: list[int], booleans: list[int]) -> bool:
    """As integer programs write one, with a big M."""
    return (
        len(coefficients) == 3 and len(booleans) == 1 and coefficients[booleans[0]] > 1 and sorted(coefficients)[1] == 1
    )


def _add_by_cases(net: IntegerNetwork, row: Row, term: int) -> None:
    """For each value of a term that has two."""
    switch, coefficient = row.quantities[term], row.coefficients[term]
    pairs = zip(row.quantities, row.coefficients, strict=True)
    rest = sum_of(Affine.of(quantity) * each for quantity, each in pairs if quantity != switch) - row.limit
    low = net.lower(switch)
    require_at_most_zero(net, rest + coefficient * low, row.guard)
    if row.guard == TRUE:
        require_at_most_zero(net, rest + coefficient * (low + 1), switch + low + 1)
    else:
        net.add_clause(negation(row.guard), at_most(switch, low), is_at_most_zero(net, rest + coefficient * (low + 1)))


def is_at_most_zero(net: IntegerNetwork, affine: Affine) -> int:
    low, high = net.range_of(affine)
    if low > 0 or high <= 0:
        return FALSE if low > 0 else TRUE
    quantities, coefficients, limit = _row_of(net, affine)
    if len(quantities) == 1:
        return at_most(quantities[0], limit)
    if (key := (limit, *sorted(zip(quantities, coefficients, strict=True)))) not in net.memo:
        holds, opposites = net.new_literal(), list(map(opposite, quantities))
        net.memo[key], net.memo[-limit - 1, *sorted(zip(opposites, coefficients, strict=True))] = holds, negation(holds)
        _add_row(net, Row(holds, quantities, coefficients, limit))
        require_at_most_zero(net, -affine + 1, negation(holds))
    return net.memo[key]


def _sides(net: IntegerNetwork, affine: Affine) -> tuple[int, int] | None:
    """Two quantities whose difference it is. The second is constant if it has one variable."""
    if not 1 <= len(affine.terms) <= 2 or abs(affine.constant) > LARGEST or {*map(abs, affine.terms.values())} != {1}:
        return None
    first, second, *_ = *(quantity_of(2 * x + (a < 0)) for x, a in sorted(affine.terms.items())), ZERO
    return first, opposite(second) + affine.constant


def require_zero(net: IntegerNetwork, affine: Affine, guard: int = TRUE) -> None:
    if (sides := _sides(net, affine)) and len(affine.terms) == 1 and variable_of(sides[0]) in net.value_literals:
        net.add_clause(negation(guard), is_zero(net, affine))
        return
    require_at_most_zero(net, affine, guard)
    require_at_most_zero(net, -affine, guard)
    if sides and guard != FALSE:
        net.equalities.append((guard, *sides))
    if guard == TRUE and len(affine.terms) > 1:
        net.equations.append(affine)
        _require_stride(net, affine)


def _require_stride(net: IntegerNetwork, zero: Affine) -> None:
    """If all terms but one have a common factor, the bounds of that one move in steps of it."""
    units = [x for x, coefficient in zero.terms.items() if abs(coefficient) == 1]
    if len(units) == 1 and len(zero.terms) > 2:
        x, (low, high) = units[0], net.bounds_of(units[0])
        if (stride := math.gcd(*(a for y, a in zero.terms.items() if y != x))) > 1 and high - low > 1:
            remainder = -zero.constant * zero.terms[x] % stride
            steps = net.new_variable((low - remainder) // stride, (high - remainder) // stride)
            require_between(net, Affine({x: 1}) - Affine.of(steps) * stride, remainder, remainder)


def require_nonzero(net: IntegerNetwork, affine: Affine, guard: int = TRUE) -> None:
    sides = _sides(net, affine)
    if sides and min(size(net, side) for side in sides) <= _MOST_LINKED_VALUES:
        narrow, other = sorted(sides, key=lambda side: size(net, side))
        for value in values(net, narrow):
            if (is_other := equals(net, other, value)) != FALSE:
                net.add_clause(negation(guard), negation(is_other), negation(equals(net, narrow, value)))
    else:
        net.add_clause(negation(guard), is_at_most_zero(net, affine + 1), is_at_most_zero(net, -affine + 1))


def is_zero(net: IntegerNetwork, affine: Affine) -> int:
    if len(affine.terms) == 1:
        ((x, coefficient),) = affine.terms.items()
        value, rest = divmod(-affine.constant, coefficient)
        return FALSE if rest else equals(net, quantity_of(2 * x), value)
    low, high = net.range_of(affine)
    sides = _sides(net, affine)
    if not (sides and low < 0 < high and min(size(net, side) for side in sides) <= _MOST_LINKED_VALUES):
        return all_of(net, [is_at_most_zero(net, affine), is_at_most_zero(net, -affine)])
    if (key := ("zero", min(affine.key(), (-affine).key()))) not in net.memo:
        net.memo[key] = holds = net.new_literal()
        require_zero(net, affine, holds)
        require_nonzero(net, affine, negation(holds))
    return net.memo[key]


def link_values(net: IntegerNetwork) -> None:
    """Once all is stated: where an equality has a variable with literals for its values, it passes on lost values."""
    for guard, one, other in net.equalities:
        is_symbolic = variable_of(one) in net.value_literals or variable_of(other) in net.value_literals
        if is_symbolic and max(size(net, one), size(net, other)) <= _MOST_LINKED_VALUES and net.settled(guard) != FALSE:
            for value in sorted({*values(net, one), *values(net, other)}):
                is_one, is_other = equals(net, one, value), equals(net, other, value)
                net.add_clause(negation(guard), negation(is_one), is_other)
                net.add_clause(negation(guard), is_one, negation(is_other))
    net.equalities.clear()


def require_between(net: IntegerNetwork, affine: Affine, low: float, high: float, guard: int = TRUE) -> None:
    if low == math.inf or high == -math.inf:
        net.add_clause(negation(guard))
    elif low == high:
        require_zero(net, affine - int(low), guard)
    else:
        if high < math.inf:
            require_at_most_zero(net, affine - int(high), guard)
        if low > -math.inf:
            require_at_most_zero(net, -affine + int(low), guard)


def require_count(net: IntegerNetwork, literals: Sequence[int], low: float, high: float) -> None:
    """Of those that are true."""
    if low == 1:
        net.add_clause(*literals)
    if high == 1:
        net.add_at_most_one(literals)
    if low > 1 or (high != 1 and high < len(literals)):
        require_between(net, sum_of(indicator(net, literal) for literal in literals), low, high)
