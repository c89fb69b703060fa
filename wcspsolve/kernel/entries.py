"""The function that runs each kind of record. It takes the record and a budget of work, and returns a status."""

from collections.abc import Callable
from typing import Any

from wcspsolve.kernel import diffusion, search
from wcspsolve.kernel.record import Record
from wcspsolve.kernel.state import State
from wcspsolve.kernel.structure import and_or, buckets, min_fill

ENTRIES: dict[type[Record], Callable[[Any, int], int]] = {
    State: search.run,
    diffusion.Diffusion: diffusion.run,
    min_fill.Ordering: min_fill.run,
    buckets.Elimination: buckets.run,
    and_or.AndOr: and_or.run,
}
