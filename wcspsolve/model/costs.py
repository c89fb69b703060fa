"""Exact costs: integers or decimals outside, scaled 64-bit integers inside."""

from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from fractions import Fraction

import numpy as np

from wcspsolve.errors import InputError, quote
from wcspsolve.limits import MAX_COST, MAX_COST_CHARACTERS, MAX_DECIMALS
from wcspsolve.model.arrays import Array

Cost = int | Decimal

FORBIDDEN = 2**63 - 1
"""The stored cost of a tuple that no solution may use, whether minimising or maximising."""

_LONGEST_EXPONENT = 400


def exact(number: object) -> Decimal:
    """A number, or its text, as a decimal that may be infinite. A float means what it prints as."""
    text = number.decode("utf-8", "replace") if isinstance(number, bytes) else str(number)
    if len(text) > MAX_COST_CHARACTERS:
        raise InputError(f"cost {quote(text)} is over the limit of {MAX_COST_CHARACTERS:,} characters")
    try:
        value = Decimal(int(number)) if isinstance(number, bool | np.bool_) else Decimal(text)
    except InvalidOperation:
        value = Decimal("nan")
    if value.is_nan() or "_" in text:
        raise InputError(f"expected a cost, found {quote(text)}")
    if value.is_finite() and abs(value.adjusted()) > _LONGEST_EXPONENT:
        raise InputError(f"cost {quote(text)} is out of range")
    return value


def decimals_of(value: Decimal) -> int:
    """How many decimal places a finite number needs."""
    denominator = value.as_integer_ratio()[1]
    for places in range(MAX_DECIMALS + 1):
        if 10**places % denominator == 0:
            return places
    raise InputError(f"cost {quote(value)} has more than {MAX_DECIMALS} decimal places")


def scale(costs: Iterable[Decimal]) -> tuple[Array, int]:
    """Costs as integers over one power of ten, and its exponent. Infinite ones become FORBIDDEN."""
    values = list(costs)
    decimals = max((decimals_of(value) for value in values if value.is_finite()), default=0)
    scaled = [_times(value, 10**decimals) if value.is_finite() else FORBIDDEN for value in values]
    for value, integer in zip(values, scaled, strict=True):
        if value.is_finite() and abs(integer) > MAX_COST:
            places = f" with {decimals} decimal places" if decimals else ""
            raise InputError(f"cost {quote(value)}{places} is over the limit of {MAX_COST}")
    return np.array(scaled, np.int64), decimals


def _times(value: Decimal, factor: int) -> int:
    numerator, denominator = value.as_integer_ratio()
    return numerator * factor // denominator


def exact_sum(costs: Array) -> int:
    """In two halves, neither of which can overflow."""
    return (int((costs >> 32).sum()) << 32) + int((costs & 0xFFFFFFFF).sum())


def unscale(scaled: int, decimals: int) -> Cost:
    return Decimal(f"{scaled}e-{decimals}") if decimals else scaled


def agrees_when_rounded(cost: Cost, known: Cost) -> bool:
    """For sums of rounded logarithms: whether they agree to the decimals of `known`, give or take a millionth."""
    places = len(format_cost(known).partition(".")[2])
    return abs(Fraction(cost) - Fraction(known)) <= Fraction(1, 2 * 10**places) + Fraction(1, 10**6)


def format_cost(cost: Cost) -> str:
    """Plain digits, never an exponent."""
    return f"{cost:f}" if isinstance(cost, Decimal) else str(cost)
