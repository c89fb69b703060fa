"""One search that lists or counts, divided among threads.

The kernel stops at each full batch of solutions for Python to take it, so further threads help only where solutions
are far apart. They join in after a slice that has filled none.
"""

from collections.abc import Callable
from functools import partial

from wcspsolve.jit.outcomes import EXHAUSTED, FOUND, PAUSED
from wcspsolve.kernel.searcher import LONGEST_SLICE, Searcher
from wcspsolve.scheduling.kernel_tree import even_out
from wcspsolve.scheduling.threads import Threads


class Listing:
    """A listing whose members search disjoint parts of the tree. `new_searcher` makes one that is at the root."""

    def __init__(self, new_searcher: Callable[[], Searcher], threads: Threads) -> None:
        self.new_searcher, self.threads = new_searcher, threads
        self.members: list[Searcher] = []
        self._add_member()
        self._is_sparse = False

    @property
    def exhausted(self) -> bool:
        return all(member.exhausted for member in self.members)

    @property
    def upper(self) -> int:
        return self.members[0].upper

    @property
    def nodes(self) -> int:
        return sum(member.state.nodes for member in self.members)

    def proved_bound(self) -> int:
        return min(member.proved_bound() for member in self.members)

    def tighten(self, upper: int) -> None:
        for member in self.members:
            member.tighten(upper)

    def advance(self, nodes: int | None) -> dict[Searcher, int]:
        """Run one slice. Gives each member that ran, and why it stopped. A node limit keeps it to one thread."""
        if not self._is_sparse or nodes is not None or self.threads.count == 1:
            busy = [member for member in self.members if not member.exhausted]
            member = busy[0] if len(busy) == 1 else min(busy, key=Searcher.proved_bound)
            outcomes = {member: member.advance(LONGEST_SLICE, nodes)}
        else:
            outcomes = dict.fromkeys(self._shared(), EXHAUSTED)

            def job(member: Searcher, work: int, nodes: int | None) -> int:
                outcomes[member] = member.advance(work, nodes)
                return outcomes[member]

            self.threads.run([partial(job, member) for member in outcomes], LONGEST_SLICE)
        self._is_sparse = FOUND not in outcomes.values() and (self._is_sparse or PAUSED in outcomes.values())
        return outcomes

    def _shared(self) -> list[Searcher]:
        """The members that have something to do, once those that had not have been given some."""
        while len(self.members) < self.threads.count:
            member = self._add_member()
            member.state.idle = 1
            member.learn_from(self.members[0])
            member.tighten(self.upper)
        even_out(self.members)
        return [member for member in self.members if not member.exhausted]

    def _add_member(self) -> Searcher:
        self.members.append(member := self.new_searcher())
        member.state.halt = self.threads.halt
        return member
