"""One complete search, carried out by a searcher per thread and by any remote workers.

Between slices they pool their weights and hand each other open nodes, so that all work on those of least bound.
"""

from itertools import cycle

from wcspsolve.kernel.loading.flatten import FlatNetwork
from wcspsolve.kernel.searcher import NO_LIMIT, Searcher, Subproblem
from wcspsolve.model.arrays import Array
from wcspsolve.parallel.sharing import Bounds, Job, Resources

_STATE_COPIES = 4  # of its reversible arrays that a searcher takes, with its trail
_FEW_GIFTS, _MOST_GIFTS = 3, 24  # to one searcher between two slices
_RICH = 2  # one with so many times the open nodes of another gives it more, or that one would soon end the slice


class SharedSearch:
    """Seeks solutions below `upper`, which may be lower than that of the bounds."""

    slack = 0  # by how much `upper` may stay above the best solution's cost

    def __init__(self, resources: Resources, flat: FlatNetwork, bounds: Bounds, upper: int) -> None:
        self.resources, self.flat, self.bounds, self.upper = resources, flat, bounds, upper
        self.lower = 0  # proved by this search alone
        self.has_solved = False
        self.members: list[Searcher] = []
        self.leader = self._hire()
        self.leader.state.idle = 0
        if bounds.frontier:
            bounds.frontier.confine(self.leader)
        self.errands = resources.remote.errands(self) if resources.remote else None
        self.nodes = self.work = 0
        self._guide: Array | None = None
        self._weights = self._copy_weights()

    def learn_from(self, other: "SharedSearch") -> None:
        self.leader.learn_from(other.leader)
        self._weights = self._copy_weights()

    def confine(self, subproblem: Subproblem) -> None:
        """Before the first slice. What it then proves holds only within the subproblem."""
        self.leader.state.idle = 1
        self.leader.take(subproblem)

    def jobs(self, threads: int) -> list[Job]:
        if threads > len(self.members):
            s = self.leader.state
            tableau_bytes = s.cliques.tableau.nbytes if s.cliques.value_count else 0
            affordable = 1 + self.resources.memory.thread_bytes // (_STATE_COPIES * s.reversible.nbytes + tableau_bytes)
            while len(self.members) < min(threads, affordable):
                self._hire().learn_from(self.leader)
        self._follow_bounds()
        if self.errands:
            self.errands.exchange()
            self._follow_bounds()
        if len(self.members) > 1:
            self._share_nodes()
        busy = [member for member in self.members if not member.exhausted]
        return [member.advance for member in sorted(busy, key=Searcher.proved_bound)[:threads]]

    def collect(self) -> int:
        """After the jobs have stopped. Returns the work that they did."""
        before = self.work
        states = [member.state for member in self.members]
        nodes, self.work = sum(s.nodes for s in states), sum(s.work for s in states)
        self.bounds.nodes += nodes - self.nodes
        self.nodes = nodes
        for member in self.members:
            if member.state.solutions:
                member.state.solutions = 0
                self.offer(member.solution_cost, member.state.incumbent)
        away = self.errands.proved_bound() if self.errands else NO_LIMIT
        self.lower = min(away, *(member.proved_bound() for member in self.members))
        self.bounds.prove(min(self.lower, self.upper))
        if len(states) > 1:
            for name, pooled in zip(("weight", "total_weight"), self._weights, strict=True):
                pooled += sum(getattr(s.heuristics, name) - pooled for s in states)
                for s in states:
                    getattr(s.heuristics, name)[:] = pooled
        return self.work - before

    def offer(self, cost: int, solution: Array) -> None:
        self.has_solved, self.upper = True, min(self.upper, cost + self.slack)
        self.bounds.offer(cost, solution)

    def disband(self) -> None:
        if self.errands:
            self.errands.cancel()

    def _copy_weights(self) -> tuple[Array, Array]:
        heuristics = self.leader.state.heuristics
        return heuristics.weight.copy(), heuristics.total_weight.copy()

    def _hire(self) -> Searcher:
        member = Searcher(self.resources.kernel, self.flat, self.resources.options, self.upper)
        member.state.halt, member.state.idle = self.resources.halt, 1
        self.members.append(member)
        self._guide = None
        return member

    def _follow_bounds(self) -> None:
        """A probe is not guided by a solution far above its own bound."""
        solution = self.bounds.solution if self.bounds.upper <= self.upper else None
        self.upper = min(self.upper, self.bounds.upper + self.slack)
        for member in self.members:
            member.tighten(self.upper)
            member.most_paths = self.resources.memory.path_entries // len(self.members)
            if solution is not None and solution is not self._guide:
                member.state.incumbent[:] = solution
        self._guide = solution

    def _share_nodes(self) -> None:
        """The worst-off take from the best-off."""
        ranked = sorted(self.members, key=lambda member: (member.exhausted, member.open_bound))
        givers = [member for member in ranked if not member.exhausted]
        for taker, giver in zip(reversed(ranked), cycle(givers)):
            is_rich = giver.state.frontier.count > _RICH * taker.state.frontier.count
            for _ in range(min(max(_FEW_GIFTS, is_rich * giver.state.frontier.count // 2), _MOST_GIFTS)):
                is_poorer = _RICH * taker.state.frontier.count < giver.state.frontier.count and taker is not giver
                given = giver.spare() if taker.exhausted or is_poorer or giver.open_bound < taker.open_bound else None
                if given is None:
                    break
                taker.take(given)
