"""Cost functions that are given by a definition rather than by their tuples."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

Penalty = int | float
"""A cost to minimise, whatever the problem's direction, scaled to an integer. The only float is infinity."""


class Definition(Protocol):
    @property
    def is_hard(self) -> bool:
        """Whether its penalty is always zero or infinite."""

    def penalty(self, indices: Sequence[int]) -> Penalty:
        """Straight from the definition. `indices` holds the value index of every variable of the problem."""

    def decompose(self, builder: Any) -> None:
        """Give a `functions.builder.Builder` a network whose minimum over its hidden variables is the penalty."""


@dataclass(frozen=True, eq=False)
class Global:
    """Penalties are in units of 10 ** -decimals. `keyword` and `arguments` are how a file would state it."""

    name: str
    scope: Sequence[int]
    definition: Definition
    decimals: int = 0
    keyword: str = "expression"
    arguments: Mapping[str, Any] | None = field(default=None, repr=False)
