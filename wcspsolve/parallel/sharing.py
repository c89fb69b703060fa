"""What the searches of one network know together, and what all those of a run have to work with."""

from collections.abc import Callable
from dataclasses import field
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from wcspsolve.jit.loader import Kernel
from wcspsolve.jit.runner import Runner
from wcspsolve.memory import Memory
from wcspsolve.model.arrays import Array
from wcspsolve.options import Options
from wcspsolve.structs import struct

if TYPE_CHECKING:
    from wcspsolve.parallel.frontier import Frontier

Job = Callable[[int, int | None], int]  # given a limit on work and one on nodes, it returns why it stopped
Saved = dict[str, Array]  # a state, as named arrays of integers


class Loans(Protocol):
    """The open nodes of one search that are away on other machines."""

    def exchange(self) -> None: ...

    def proved_bound(self) -> int: ...

    def cancel(self) -> None: ...


class Cluster(Protocol):
    completed: int  # errands

    def errands(self, search: Any) -> Loans: ...


@struct
class Resources:
    runner: Runner
    options: Options
    memory: Memory
    remote: Cluster | None = None
    halt: Array = field(default_factory=lambda: np.zeros(1, np.int64))  # set to end a slice in all threads

    @property
    def kernel(self) -> Kernel:
        return self.runner.kernel


@struct
class Bounds:
    """On the optimum of a network. Until there is a solution, `upper` is the least cost that forbids."""

    upper: int
    lower: int = 0
    solution: Array | None = None  # a value for each variable; it costs `upper`, and is never written to
    nodes: int = 0
    frontier: "Frontier | None" = None  # from a checkpoint: every solution under `upper` is in one of these nodes
    ruled_out: Array | None = None  # by value number: no solution under `upper` has it; never written to

    @property
    def are_closed(self) -> bool:
        return self.lower >= self.upper

    def prove(self, lower: int) -> None:
        """No solution costs less, except perhaps the one that is known."""
        self.lower = min(max(self.lower, lower), self.upper)

    def rule_out(self, values: Array) -> None:
        """Add to `ruled_out`, which becomes another array only if it grows."""
        known = np.zeros(len(values), bool) if self.ruled_out is None else self.ruled_out
        if (values & ~known).any():
            self.ruled_out = values | known

    def offer(self, cost: int, solution: Array) -> bool:
        """Keep a copy of a solution if it is the best so far. Returns whether it is."""
        if cost >= self.upper:
            return False
        self.upper, self.solution = cost, np.array(solution, np.int64)
        return True
