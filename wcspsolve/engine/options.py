"""The options of a solve, declared once. The command line, the API, results and the tests all derive from this."""

import math
from dataclasses import dataclass, field, fields
from decimal import Decimal
from enum import StrEnum
from typing import Any

from wcspsolve.errors import InputError, quote
from wcspsolve.model.costs import exact


class Consistency(StrEnum):
    AUTO = "auto"
    EDAC = "edac"
    GACW = "gacw"


class Bound(StrEnum):
    TRANSFER = "transfer"


class Tables(StrEnum):
    AUTO = "auto"
    WSTR = "wstr"


class Search(StrEnum):
    AUTO = "auto"
    DFS = "dfs"
    HBFS = "hbfs"


LIMITS, METHOD = "Limits", "Method"


def _option(default: Any, kind: type, group: str, help: str, metavar: str | None = None, least: int = 0) -> Any:
    return field(
        default=default, metadata={"kind": kind, "group": group, "help": help, "metavar": metavar, "least": least}
    )


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to solve and when to stop. Choices may be given as strings."""

    timeout: float | None = _option(
        None, float, LIMITS, "Stop after this much wall-clock time, not counting the one-off compile.", "SECONDS"
    )
    node_limit: int | None = _option(None, int, LIMITS, "Stop after this many search nodes.", "N")
    ub: Decimal | None = _option(None, Decimal, LIMITS, "Seek only solutions strictly better than this cost.", "COST")
    gap: float = _option(
        0.0, float, LIMITS, "Stop once the bound is within this fraction of the best cost (0.05 is 5%).", "FRACTION"
    )
    threads: int = _option(
        1, int, LIMITS, "Use at most this many threads: with two, probing runs beside the search.", "N", least=1
    )
    seed: int = _option(0, int, METHOD, "Break ties between variables at random; 0 keeps their order.", "N")
    consistency: Consistency = _option(
        Consistency.AUTO,
        Consistency,
        METHOD,
        "edac: EDAC on binary functions and full supports on tables. gacw: projections only, as in GACw-WSTR.",
    )
    bound: Bound = _option(Bound.TRANSFER, Bound, METHOD, "transfer: the lower bound comes from moving costs.")
    tables: Tables = _option(
        Tables.AUTO, Tables, METHOD, "auto: dense or bitset propagators where they suit. wstr: scan every table."
    )
    search: Search = _option(
        Search.AUTO,
        Search,
        METHOD,
        "dfs: depth-first. hbfs: hybrid best-first. auto: hbfs, interleaved with probes under low upper bounds.",
    )
    presolve: bool = _option(True, bool, METHOD, "Eliminate variables and dominated values before searching.")

    def __post_init__(self) -> None:
        for option in fields(self):
            value = getattr(self, option.name)
            if value is not None or option.default is not None:
                object.__setattr__(self, option.name, _checked(option.name, value, **option.metadata))

    def as_dict(self) -> dict[str, Any]:
        return {option.name: getattr(self, option.name) for option in fields(self)}


def _checked(name: str, value: Any, kind: Any, least: int, **_: Any) -> Any:
    if issubclass(kind, StrEnum):
        if value not in list(kind):
            raise InputError(f"{name} must be one of {', '.join(kind)}, not {quote(value)}")
        return kind(value)
    if kind is bool:
        return bool(value)
    try:
        number = exact(value)
    except InputError:
        raise InputError(f"{name} must be a number, not {quote(value)}") from None
    if kind is Decimal:
        if not number.is_finite():
            raise InputError(f"{name} must be finite, not {quote(value)}")
        return number
    if name == "timeout" and number == math.inf:
        return None
    if not number.is_finite() or number < least or (kind is int and number != int(number)):
        wanted = "an integer" if kind is int else "a number"
        raise InputError(f"{name} must be {wanted} of at least {least}, not {value}")
    return kind(number)
