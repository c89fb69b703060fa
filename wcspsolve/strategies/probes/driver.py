"""A probe pretends that a solution slightly dearer than the proved bound is known.

That prunes so much that the probe soon either raises the bound to its own or finds a solution, in which case it takes
over as the main search.
"""

import numpy as np

from wcspsolve.parallel.saving import resume_search, saved_search
from wcspsolve.parallel.shared_search import SharedSearch
from wcspsolve.parallel.sharing import Job, Saved
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.strategy import RESTING, Strategy

_FIRST_RESTART, _LAST_QUICK_RESTART = 10**7, 2 * 10**8
_QUICK_WORK = 1 << 30
_SMALL_WORK, _STEEP_GROWTH = 1 << 25, 5
_MOST_LEVELS = 1 << 10  # of cost, between the bounds
_LEAST_STEP = 16  # as a part of the gap


class Probes(Strategy):
    """Each aims to double what has been proved beyond the root, but goes at most half-way to the best solution."""

    trades_nodes = True
    counters = ("root_bound", "_ended", "_last_work", "_earlier_work", "_restart_work")

    def __init__(self, component: Component) -> None:
        self.component, self.bounds = component, component.bounds
        self.probe: SharedSearch | None = None
        self._begin()

    def _begin(self) -> None:
        """On the network that the main search has."""
        self.flat, self.root_bound = self.component.main.flat, self.bounds.lower
        self.last: SharedSearch | None = None
        self._ended = self._last_work = self._earlier_work = 0  # how many; the work of the last, and of the one before
        self._restart_work = _FIRST_RESTART

    def share(self) -> float:
        """Large costs and long refutations make probes worth less."""
        if self.probe is None and self._next_upper() is None:
            return RESTING
        if self._gap > _MOST_LEVELS:
            return 1 / 4
        if not self._ended:
            return 4
        work = self.probe.work if self.probe else 0
        is_flat = _SMALL_WORK < self._last_work < _STEEP_GROWTH * self._earlier_work  # a low bound prunes little
        return 1 / 4 if is_flat or work > 4 * _QUICK_WORK else 4 if work < _QUICK_WORK else 1

    def jobs(self, threads: int) -> list[Job]:
        if self.probe is None:
            self.probe = self._new_probe(self._next_upper() or 0, self.last)
        elif not self._ended and self.probe.work > self._restart_work:
            # The first is a satisfiability problem, where one bad early choice can cost everything.
            self.probe.disband()
            self.probe, work = self._new_probe(self.probe.upper, self.probe), self._restart_work
            self._restart_work += work // 2 if work < _LAST_QUICK_RESTART else 7 * work
        return self.probe.jobs(threads)

    def collect(self) -> None:
        if self.probe:
            self.work += self.probe.collect()

    def review(self) -> None:
        """End a probe that has done its job, or whose network the main search has left."""
        probe, bounds, main = self.probe, self.bounds, self.component.main
        if probe and (probe.has_solved or probe.upper >= bounds.upper or probe.upper <= bounds.lower):
            self._ended, self._last_work, self._earlier_work = self._ended + 1, probe.work, self._last_work
            self.probe, self.last = None, probe
            if probe.has_solved and probe.upper >= bounds.upper:
                main.replace(probe)
                self.component.techniques["probes"] = None
            else:
                probe.disband()
        if main.flat is not self.flat:
            if self.probe:
                self.probe.disband()
            self.probe = None
            self._begin()

    def saved(self) -> Saved:
        saved = super().saved()
        return saved | saved_search(self.probe) | {"upper": np.array([self.probe.upper])} if self.probe else saved

    def resume(self, saved: Saved) -> None:
        super().resume(saved)
        if "upper" in saved and self.bounds.lower < saved["upper"].item() < self.bounds.upper:
            self.probe = self._new_probe(saved["upper"].item(), None)
            resume_search(self.probe, saved)

    def credit(self, techniques: dict[str, None], has_closed: bool) -> None:
        self.component.main.credit(techniques, has_closed)

    @property
    def _gap(self) -> int:
        """Until there is a solution, the bound itself gives the scale."""
        return self.bounds.lower if self.bounds.solution is None else self.bounds.upper - self.bounds.lower

    def _next_upper(self) -> int | None:
        """Without lists of tuples to cut down, a probe only saves finding a solution, so one is enough."""
        bounds = self.bounds
        if self.flat.clique_rows or (self._ended and not self.flat.tuple_counts.any()):
            return None
        step = max(bounds.lower - self.root_bound, self._gap // _LEAST_STEP) if self._ended else 1
        room = bounds.upper - bounds.lower
        has_room = room > (2 if self._ended else 1) and step <= room
        return bounds.lower + max(1, min(step, room // 2)) if has_room else None

    def _new_probe(self, upper: int, teacher: SharedSearch | None) -> SharedSearch:
        probe = SharedSearch(self.component.resources, self.flat, self.bounds, upper)
        if teacher:
            probe.learn_from(teacher)
        return probe
