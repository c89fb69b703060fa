"""What the searches of one network know together, and what all those of a run have to work with."""

from dataclasses import field
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from wcspsolve.jit.loader import Kernel
from wcspsolve.jit.runner import Runner
from wcspsolve.model.arrays import Array
from wcspsolve.options import Options
from wcspsolve.runtime.memory import Memory
from wcspsolve.runtime.structs import struct

if TYPE_CHECKING:
    from wcspsolve.scheduling.frontier import Frontier
    from wcspsolve.scheduling.workers import Subproblem


class Loans(Protocol):
    """The subproblems of one tree that are lent to other machines."""

    def exchange(self) -> None: ...

    def lent(self) -> "list[Subproblem]": ...

    def cancel(self) -> None: ...


class Cluster(Protocol):
    """Other machines, to which a tree may lend subproblems."""

    completed: int  # loans

    def loans(self, tree: Any) -> Loans: ...


@struct
class Resources:
    """What all the searches of a run share: the options, the memory budget, the halt flag and any cluster."""

    runner: Runner
    options: Options
    memory: Memory
    remote: Cluster | None = None
    halt: Array = field(default_factory=lambda: np.zeros(1, np.int64))  # set to end a slice in all threads
    is_beside_integers: bool = False  # whether the same problem is searched by lazy clause generation meanwhile
    is_relaxed_elsewhere: bool = False  # whether that search has the linear program too

    @property
    def kernel(self) -> Kernel:
        return self.runner.kernel


@struct
class Bounds:
    """The bounds on a network's optimum. Until there is a solution, `upper` is the least cost that forbids.

    A solution of another form of the problem lowers only `upper`, and so leaves `solution` dearer than that, or None.
    """

    upper: int
    lower: int = 0
    solution: Array | None = None  # a value for each variable; never written to
    nodes: int = 0
    frontier: "Frontier | None" = None  # from a checkpoint: every solution under `upper` is in one of these nodes
    ruled_out: Array | None = None  # by value number: no solution under `upper` has it; never written to
    techniques: dict[str, None] = field(default_factory=dict)  # that the solution and the proof are owed to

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

    def match(self, cost: int, solution: Array) -> None:
        """As `offer`, but also at the cost of `upper`, which a solution in another form may have set."""
        if cost <= self.upper:
            self.upper, self.solution = cost, np.array(solution, np.int64)

    def offer(self, cost: int, solution: Array) -> bool:
        """Keep a copy of a solution if it is the best so far. Returns whether it is."""
        if cost >= self.upper:
            return False
        self.upper, self.solution = cost, np.array(solution, np.int64)
        return True
