"""The stretch of a domain from its first present value to its last. Steps that go by whole rows keep to it."""

from wcspsolve.jit.decorators import kernel
from wcspsolve.kernel.core.state import ABSENT, State


@kernel
def span_start(s: State, x: int) -> int:
    return s.span[x] >> 32


@kernel
def span_end(s: State, x: int) -> int:
    """One past the last value."""
    return s.span[x] & 0xFFFFFFFF


@kernel
def narrow_span(s: State, x: int) -> None:
    """After removals that leave a value."""
    unary, first, end = s.value_start[x], span_start(s, x), span_end(s, x)
    while s.unary[unary + first] == ABSENT:
        first += 1
    while s.unary[unary + end - 1] == ABSENT:
        end -= 1
    s.span[x] = first << 32 | end
