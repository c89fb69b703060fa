"""The kernel's branch and bound as a tree.

It is best-first, so each worker holds many open nodes in the kernel's own heap. Between slices the workers pool their
weights and even out those nodes, so that all work on the ones of least bound.
"""

from collections.abc import Sequence
from functools import partial
from itertools import cycle

import numpy as np

from wcspsolve.kernel import searcher as kernel
from wcspsolve.kernel.core.flat_network import FlatNetwork
from wcspsolve.kernel.searcher import Searcher
from wcspsolve.model.arrays import Array
from wcspsolve.scheduling.frontier import Frontier
from wcspsolve.scheduling.saving import Saved, require
from wcspsolve.scheduling.sharing import Bounds, Resources
from wcspsolve.scheduling.tree import Tree
from wcspsolve.scheduling.workers import PRESENT, OpenNode, Subproblem, Worker

_STATE_COPIES = 4  # of its reversible arrays that a searcher takes, with its trail
_FEW_GIFTS, _MOST_GIFTS = 3, 24  # to one worker between two slices
_RICH = 2  # one with so many times the open nodes of another gives it more, or that one would soon end the slice


class KernelWorker(Worker):
    """One thread of the kernel's branch and bound. A path is of the kernel's decisions. It starts idle."""

    work_unit = 2

    def __init__(self, flat: FlatNetwork, upper: int, resources: Resources, is_remote: bool = False) -> None:
        """A remote one goes depth-first, so that few nodes are left to send back."""
        super().__init__(resources)
        self.searcher = Searcher(resources.kernel, flat, resources.options, upper)
        s = self.state = self.searcher.state
        s.halt, s.idle, s.use_best_first = resources.halt, 1, s.use_best_first and not is_remote

    @property
    def is_busy(self) -> bool:
        return not self.searcher.exhausted

    def advance(self, work: int, node_limit: int) -> int:
        s = self.state
        outcome = self.searcher.advance(work, node_limit - s.nodes)
        self.work, self.nodes = s.work, s.nodes
        if s.solutions:
            s.solutions, self.found = 0, (self.searcher.solution_cost, s.incumbent)
        return outcome

    def tighten(self, upper: int) -> None:
        self.searcher.tighten(upper)

    def take(self, subproblem: Subproblem) -> None:
        bound = max((subproblem.bound - 1) * self.searcher.flat.unit + 1, 0)
        self.searcher.take(kernel.Subproblem(bound, subproblem.path.tolist()))

    def left(self) -> list[OpenNode]:
        return [OpenNode(PRESENT, self.searcher.proved_bound(), 1)] if self.is_busy else []

    def spare(self) -> Subproblem | None:
        given = self.searcher.spare()
        return given and self._whole(given)

    def unfinished(self) -> list[Subproblem]:
        """It cannot go on afterwards."""
        return list(map(self._whole, self.searcher.give_all()))

    def hints(self) -> tuple[Array, Array, Array]:
        s = self.state
        return s.heuristics.weight.copy(), s.heuristics.total_weight.copy(), s.incumbent.copy()

    def adopt_hints(self, hints: tuple[Array, Array, Array]) -> None:
        s = self.state
        s.heuristics.weight[:], s.heuristics.total_weight[:], s.incumbent[:] = hints

    def _whole(self, given: kernel.Subproblem) -> Subproblem:
        return Subproblem(np.array(given.decisions, np.int64), -(-given.bound // self.searcher.flat.unit))


class KernelTree(Tree):
    """One complete search of a flat network, under `upper`."""

    workers: list[KernelWorker]  # type: ignore[assignment]

    def __init__(self, resources: Resources, flat: FlatNetwork, bounds: Bounds, upper: int) -> None:
        super().__init__(resources.options.search_name, resources, bounds, partial(KernelWorker, flat, upper), ())
        self.new_remote_worker = partial(KernelWorker, flat, upper, is_remote=True)
        self.flat, self.upper = flat, upper
        self.add_worker()
        s = self.leader.state
        s.idle = 0
        if bounds.frontier:
            bounds.frontier.confine(self.leader)
        self.most_workers = resources.memory.threads_within(_STATE_COPIES * s.reversible.nbytes)
        self._guide: Array | None = None
        self._pooled = self.workers[0].hints()[:2]

    @property
    def leader(self) -> Searcher:
        return self.workers[0].searcher

    def learn_from(self, other: "KernelTree") -> None:
        self.leader.learn_from(other.leader)
        self._pooled = self.workers[0].hints()[:2]

    def confine(self, decisions: list[int]) -> None:
        """Before the first slice. What it then proves holds only under these."""
        self.leader.state.idle = 1
        self.leader.take(kernel.Subproblem(0, decisions))

    @property
    def busy(self) -> list[Worker]:
        return sorted(super().busy, key=lambda worker: worker.left()[0].bound)

    def collect(self) -> None:
        super().collect()
        self.done = None  # the sizes of its open nodes differ too much to tell
        if len(self.workers) > 1:
            for name, pooled in zip(("weight", "total_weight"), self._pooled, strict=True):
                own = [getattr(worker.state.heuristics, name) for worker in self.workers]
                pooled += sum(each - pooled for each in own)
                for each in own:
                    each[:] = pooled

    def follow_bounds(self) -> None:
        """A probe is not guided by a solution far above its own bound."""
        solution = self.bounds.solution if self.bounds.upper <= self.upper else None
        super().follow_bounds()
        for worker in self.workers:
            worker.searcher.most_paths = self.resources.memory.path_entries // len(self.workers)
            if solution is not None and solution is not self._guide:
                worker.state.incumbent[:] = solution
        self._guide = solution

    def share_out(self, threads: int) -> None:
        while len(self.workers) < threads:
            self.add_worker()
        if len(self.workers) > 1:
            even_out([worker.searcher for worker in self.workers])

    def add(self, subproblems: Sequence[Subproblem]) -> None:
        for each in subproblems:
            self.workers[0].take(each)

    def saved(self) -> Saved:
        """With the open nodes as the kernel holds them, as there may be millions."""
        frontier, (weight, total_weight, _) = Frontier.of([w.searcher for w in self.workers]), self.workers[0].hints()
        effort = [sum(w.state.work for w in self.workers), sum(w.state.frontier.replay_work for w in self.workers)]
        arrays = {"weight": weight, "total_weight": total_weight, "effort": np.array(effort)}
        return arrays | {"nodes": frontier.nodes, "paths": frontier.paths}

    def resume(self, saved: Saved) -> None:
        frontier, worker, s = Frontier(saved["nodes"], saved["paths"]), self.workers[0], self.leader.state
        require(frontier.fits(s.variable_count))
        frontier.confine(self.leader)
        if saved["weight"].shape == s.heuristics.weight.shape:
            worker.adopt_hints((saved["weight"], saved["total_weight"], s.incumbent))
            self.learn_from(self)
        s.work, s.frontier.replay_work = saved["effort"].tolist()
        worker.work, self.work = s.work, s.work * worker.work_unit


def even_out(searchers: Sequence[Searcher]) -> None:
    """The worst-off take open nodes from the best-off."""
    ranked = sorted(searchers, key=lambda each: (each.exhausted, each.open_bound))
    for taker, giver in zip(reversed(ranked), cycle([each for each in ranked if not each.exhausted])):
        is_rich = giver.state.frontier.count > _RICH * taker.state.frontier.count
        for _ in range(min(max(_FEW_GIFTS, is_rich * giver.state.frontier.count // 2), _MOST_GIFTS)):
            is_poorer = _RICH * taker.state.frontier.count < giver.state.frontier.count and taker is not giver
            given = giver.spare() if taker.exhausted or is_poorer or giver.open_bound < taker.open_bound else None
            if given is None:
                break
            taker.take(given)
