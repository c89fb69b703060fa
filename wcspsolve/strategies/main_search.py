"""The branch and bound by cost transfers that applies to every network. A better search may take its place."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from wcspsolve.jit.outcomes import NODE_LIMIT, PAUSED
from wcspsolve.kernel.core.flat_network import FlatNetwork
from wcspsolve.kernel.loading.footprint import ROOTS_PER_DIVE, root_bytes, search_bytes
from wcspsolve.kernel.loading.initial_state import may_extend
from wcspsolve.model.arrays import Array
from wcspsolve.presolve.network import Network
from wcspsolve.presolve.scopes import ranges
from wcspsolve.runtime.memory import has_room
from wcspsolve.scheduling import policy
from wcspsolve.scheduling.kernel_tree import KernelTree
from wcspsolve.scheduling.saving import Saved
from wcspsolve.scheduling.strategy import PYTHON_STEP, Fit, Job, Setup, Staged, Strategy

SEARCHER_WORK = 128 * PYTHON_STEP  # of making one, however small the network
_WORTHWHILE_PART = 4  # it starts again without the values that others have ruled out, if they are one in so many
_WORK_PER_DELTA = 16


def fit(network: Network) -> Fit:
    """It is made for chains that cross, as in a nonogram: its full supports are dynamic programming along each.

    The graph is then too wide to eliminate, and a change of one value never leads to another solution.
    """
    steps = sum(len(chain) // 2 for chain in network.chains)
    are_crossing = steps >= 2 * np.count_nonzero(~network.is_hidden) and not network.propagated
    return Fit.SPECIAL if are_crossing and network.function_count <= steps else Fit.LIKELY


def search_setup(network: Network) -> Setup:
    """Of one search of it by the kernel, beside SEARCHER_WORK."""
    slots = network.scopes.variables
    deltas = int(network.sizes[slots].sum())
    root = search_bytes(deltas, len(slots), len(network.unary), network.variable_count, network.function_count)
    return Setup(_WORK_PER_DELTA * deltas, ROOTS_PER_DIVE * root)


class MainSearch(Staged):
    """The default branch and bound. Its first slices end at the root, to share the bound and the values removed."""

    lower: int = 0

    def __init__(self, search: KernelTree) -> None:
        self.search = search
        self.root_bound: int | None = None  # once the root is propagated
        self._is_at_root = False
        self._seen: Array | None = None  # the bounds' `ruled_out`, when it last looked
        self._absent = np.zeros(len(search.flat.unary), bool)  # the values that its root has been known to lack

    @property
    def flat(self) -> FlatNetwork:
        return self.search.flat

    def stages(self) -> Iterator[Strategy]:
        """Extensions wait for an upper bound under which they cannot overflow."""
        resources, bounds = self.search.resources, self.search.bounds
        while True:
            can_extend = may_extend(self.flat, resources.options, bounds.upper)
            if can_extend and not self.search.leader.state.use_directional and self._has_room_for_another():
                self.replace(KernelTree(resources, self.flat, bounds, bounds.upper))
            if bounds.ruled_out is not None and bounds.ruled_out is not self._seen and self._has_room_for_another():
                self._seen = bounds.ruled_out
                self._start_again_without(bounds.ruled_out)
            yield self.search

    def jobs(self, threads: int) -> list[Job]:
        if self.root_bound is None:
            return [partial(self._propagate_root, job) for job in super().jobs(1)]
        return super().jobs(threads)

    def follow(self, stage: Strategy) -> None:
        s, bounds, self.lower = self.search.leader.state, self.search.bounds, self.search.lower
        if self._is_at_root and self.root_bound is None:
            self.root_bound = self.lower
        if s.depth == 0 and self.search.upper >= bounds.upper and not bounds.are_closed:
            edges = self.flat.arrays["value_start"]
            lost = np.diff(edges) - s.size
            self._absent[edges[:-1].repeat(lost) + s.domain[ranges(edges[1:] - lost, lost)]] = True
            bounds.rule_out(self._absent)

    def saved(self) -> Saved:
        return self.search.saved()

    def resume(self, saved: Saved) -> None:
        self.search.resume(saved)

    def credit(self, techniques: dict[str, None], has_closed: bool) -> None:
        if has_closed:
            techniques[self.search.name] = None

    def replace(self, search: KernelTree) -> None:
        self.search.abandon()
        self.search, self.lower = search, search.lower

    def _has_room_for_another(self) -> bool:
        """And still for the dives of the search that is under way."""
        return has_room((ROOTS_PER_DIVE + 1) * root_bytes(self.flat))

    def _propagate_root(self, job: Job, work: int, nodes: int | None) -> int:
        outcome = job(work, 0)
        self._is_at_root = outcome == NODE_LIMIT
        return PAUSED if self._is_at_root and nodes != 0 else outcome

    def _start_again_without(self, values: Array) -> None:
        """If enough of them are news to it, and it has not got far."""
        old, flat = self.search, self.flat
        choices = np.count_nonzero(~self._absent) - flat.variable_count
        if _WORTHWHILE_PART * np.count_nonzero(values & ~self._absent) > choices and old.work < policy.LONGEST_RESTART:
            self._absent |= values
            flat = replace(flat, unary=np.where(values, flat.top * flat.unit, flat.unary))
            self.replace(KernelTree(old.resources, flat, old.bounds, old.bounds.upper))
            self.search.learn_from(old)
