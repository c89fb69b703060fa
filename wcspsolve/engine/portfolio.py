"""The ordinary search, interleaved with probes under low upper bounds.

A probe pretends that a solution slightly dearer than the proved bound is known. That prunes so much that the probe
soon either raises the bound to its own or finds a solution, in which case it takes over as the search.
"""

from collections.abc import Callable

from wcspsolve.engine.flatten import FlatNetwork
from wcspsolve.engine.initial_state import may_extend
from wcspsolve.engine.native import Kernel
from wcspsolve.engine.options import Options, Search
from wcspsolve.engine.searcher import LONGEST_SLICE, Searcher
from wcspsolve.errors import InternalError
from wcspsolve.kernel.state import NODE_LIMIT, SUBSET_SUM

_FIRST_SLICE = 1 << 18
_FIRST_RESTART, _LAST_QUICK_RESTART = 10**7, 2 * 10**8
_PROBE_SHARE = 4  # of work, for each unit that the ordinary search gets


class Portfolio:
    """Bounds on the optimum of a flat network, which close in as `step` is called. Work, not time, drives it."""

    def __init__(self, kernel: Kernel, flat: FlatNetwork, options: Options) -> None:
        self.kernel, self.flat, self.options = kernel, flat, options
        self.lower, self.upper = 0, flat.top
        self.solution: list[int] | None = None  # costs `upper`
        self.nodes = 0
        self.at_node_limit = False
        self.main = Searcher(kernel, flat, options, self.upper)
        self.probe: Searcher | None = None
        # With wide equations the difficulty is feasibility, and every probe would repeat the same refutation.
        self.probing = options.search is Search.AUTO and SUBSET_SUM not in flat.arrays["table_kind"]
        self.restart_work = _FIRST_RESTART
        self.root_bound: int | None = None
        self.main_work = self.probe_work = 0
        self.last_probe: Searcher | None = None

    @property
    def finished(self) -> bool:
        return self.lower >= self.upper or self.at_node_limit

    def step(self) -> None:
        self._plan_probe()
        self._restart_first_probe()
        work = min(max(_FIRST_SLICE, (self.main_work + self.probe_work) // 8), LONGEST_SLICE)
        if self.root_bound is None:
            self._propagate_root(work)
        elif self.probe and self.options.threads > 1 and self.options.node_limit is None:
            self._run_together(self.main, self.probe, work)
        else:
            searcher = self.probe if self.probe and self.probe_work <= _PROBE_SHARE * self.main_work else self.main
            remaining = None if self.options.node_limit is None else self.options.node_limit - self.nodes
            collect = self._watch(searcher)
            self.at_node_limit = searcher.advance(work, remaining) == NODE_LIMIT
            collect()
        self._settle_roles()

    def correct_upper(self, cost: int) -> None:
        """Take the true cost of the solution, which its hidden variables may have overstated."""
        if cost < self.lower:
            raise InternalError("a solution costs less than the proved bound")
        self.upper = cost
        self._settle_roles()

    def _propagate_root(self, work: int) -> None:
        collect = self._watch(self.main)
        outcome = self.main.advance(work, nodes=0)
        collect()
        if outcome == NODE_LIMIT:
            self.root_bound = self.lower

    def _run_together(self, main: Searcher, probe: Searcher, work: int) -> None:
        from concurrent.futures import ThreadPoolExecutor

        collectors = self._watch(main), self._watch(probe)
        with ThreadPoolExecutor(1) as pool:
            probing = pool.submit(probe.advance, work)
            main.advance(work)
            probing.result()
        for collect in collectors:
            collect()

    def _watch(self, searcher: Searcher) -> Callable[[], None]:
        """A function that takes in what the searcher has done since now."""
        s = searcher.state
        nodes, work, solutions = s.nodes, s.work, s.solutions

        def collect() -> None:
            self.nodes += s.nodes - nodes
            if searcher is self.main:
                self.main_work += s.work - work
            else:
                self.probe_work += s.work - work
            if s.solutions > solutions and searcher.solution_cost < self.upper:
                self.upper, self.solution = searcher.solution_cost, s.incumbent.tolist()
            self.lower = min(max(self.lower, searcher.proved_bound()), self.upper)

        return collect

    def _settle_roles(self) -> None:
        probe = self.probe
        if probe and (probe.state.solutions or probe.upper >= self.upper or probe.upper <= self.lower):
            if probe.upper >= self.upper and probe.state.solutions:
                self.main = probe
            self.probe, self.last_probe = None, probe
        if self.finished:
            return
        if may_extend(self.flat, self.options, self.upper) and not self.main.state.use_directional:
            self.main = Searcher(self.kernel, self.flat, self.options, self.upper)
        if self.solution is not None and self.main.upper > self.upper:
            self.main.tighten(self.upper)
            self.main.state.incumbent[:] = self.solution

    def _plan_probe(self) -> None:
        """Each probe aims to double what has been proved beyond the root, unless that is most of the way to go."""
        if self.probe or self.root_bound is None or not self.probing:
            return
        target = self.lower + max(1, self.lower - self.root_bound)
        if self.probe_work <= _PROBE_SHARE * self.main_work and target - self.lower <= (self.upper - self.lower) // 2:
            self.probe = Searcher(self.kernel, self.flat, self.options, target)
            if self.last_probe:
                self.probe.learn_from(self.last_probe)

    def _restart_first_probe(self) -> None:
        """It is a satisfiability problem, where one bad early choice can cost everything. Later ones mostly refute."""
        if self.probe and not self.last_probe and self.probe.state.work > self.restart_work:
            stale, self.probe = self.probe, Searcher(self.kernel, self.flat, self.options, self.probe.upper)
            self.probe.learn_from(stale)
            self.restart_work += (
                self.restart_work // 2 if self.restart_work < _LAST_QUICK_RESTART else 7 * self.restart_work
            )
