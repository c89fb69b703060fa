"""The driver of every tree search: it shares the tree among threads and machines, saves it, and reports progress."""

import threading
from bisect import insort
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from wcspsolve.jit.outcomes import EXHAUSTED, PAUSED
from wcspsolve.kernel.searcher import NO_LIMIT
from wcspsolve.model.arrays import Array, starts
from wcspsolve.presolve.scopes import joined
from wcspsolve.scheduling import policy
from wcspsolve.scheduling.saving import Saved
from wcspsolve.scheduling.sharing import Bounds, Resources
from wcspsolve.scheduling.strategy import PYTHON_STEP, Job, Strategy
from wcspsolve.scheduling.workers import WHOLE_TREE, Subproblem, Worker

NewWorker = Callable[[Resources], Worker]

_FEW_NODES, _ROUNDING = 32, 1e-9  # a tree that has closed nothing in so few nodes cannot tell its size yet


class Tree(Strategy):
    """A tree search with a worker per thread. An idle one takes a waiting subproblem, or another's highest node.

    `new_worker` may be sent to other machines, so it holds arrays and no compiled record. The tree seeks solutions
    under `upper`, which a strategy may set below that of the bounds; it then proves no more than that.
    """

    lower: int = 0
    has_solved = False  # whether it has found a solution
    slack = 0  # by how much `upper` may stay above the best solution's cost
    most_waiting = NO_LIMIT  # beyond so many subproblems it goes on depth-first

    def __init__(
        self,
        name: str,
        resources: Resources,
        bounds: Bounds,
        new_worker: NewWorker,
        roots: Sequence[Subproblem] = (WHOLE_TREE,),
        most_workers: int = NO_LIMIT,
    ) -> None:
        self.name, self.resources, self.bounds, self.new_worker = name, resources, bounds, new_worker
        self.upper, self.most_workers, self.new_remote_worker = bounds.upper, most_workers, new_worker
        self.floor = NO_LIMIT  # it proves no more than this, as it has left something undecided
        self.waiting = list(roots)  # the last is next
        self.workers: list[Worker] = []
        self.nodes = 0
        self.loans = resources.remote.loans(self) if resources.remote and most_workers > 1 else None
        self._overhead = 0  # work beside the workers'
        self._vain_slices = 0  # in a row, after which a thread still had no subproblem
        self._lock = threading.Lock()

    @property
    def busy(self) -> list[Worker]:
        return [worker for worker in self.workers if worker.is_busy]

    def jobs(self, threads: int) -> list[Job]:
        if self.loans:
            self.loans.exchange()
            self._overhead += PYTHON_STEP
        threads = min(threads, self.most_workers)
        self.follow_bounds()
        self.share_out(threads)
        chosen = self.busy[:threads]
        is_awaited = len(chosen) < threads
        cut = policy.splitting_cut(self._vain_slices) if is_awaited else 1
        self._vain_slices = self._vain_slices + 1 if is_awaited else 0
        return [partial(self._advance, worker, cut if worker.can_split else 1) for worker in chosen]

    def collect(self) -> None:
        for worker in self.workers:
            if worker.found:
                self.offer(*worker.found)
            worker.found, self.floor = None, min(self.floor, worker.floor)
        nodes = sum(worker.nodes for worker in self.workers)
        self.bounds.nodes, self.nodes = self.bounds.nodes + nodes - self.nodes, nodes
        self.work = self._overhead + sum(worker.work * worker.work_unit for worker in self.workers)
        left = [*self.waiting, *(self.loans.lent() if self.loans else ())]
        nodes_left = [(each.bound, each.part) for each in left]
        nodes_left += [(each.bound, each.part) for worker in self.workers for each in worker.left()]
        self.lower = min([self.upper, self.floor, *(bound for bound, _ in nodes_left)])
        self.bounds.prove(self.lower)
        self.lower = max([self.lower, *(min(worker.estimate, self.upper - 1) for worker in self.workers)])
        self.is_over = not nodes_left
        done = max(1 - sum(part for bound, part in nodes_left if bound < self.upper), 0)
        self.done = done if done > _ROUNDING or nodes > _FEW_NODES else None

    def offer(self, cost: int, solution: Array) -> None:
        self.has_solved, self.upper = True, min(self.upper, cost + self.slack)
        self.bounds.offer(cost, solution)

    def follow_bounds(self) -> None:
        self.upper = min(self.upper, self.bounds.upper + self.slack)
        for worker in self.workers:
            worker.tighten(self.upper)

    def share_out(self, threads: int) -> None:
        while len(self.busy) < threads and (subproblem := self.spare()):
            (next((each for each in self.workers if not each.is_busy), None) or self.add_worker()).take(subproblem)

    def add_worker(self) -> Worker:
        worker = self.new_worker(self.resources)
        worker.tighten(self.upper)
        if self.workers:
            worker.adopt_hints(self.workers[0].hints())
        self.workers.append(worker)
        return worker

    def spare(self) -> Subproblem | None:
        """Remove and return a subproblem that nobody is searching, if there is one."""
        if waiting := self._next_waiting(self.upper):
            return waiting
        donors = sorted(self.busy, key=lambda worker: -worker.left()[0].part)
        return next(filter(None, (worker.spare() for worker in donors)), None)

    def add(self, subproblems: Sequence[Subproblem]) -> None:
        """Queue subproblems. The one of least bound is searched first and, among equals, the latest."""
        with self._lock:
            for each in subproblems:
                if len(self.waiting) < self.most_waiting:
                    insort(self.waiting, each, key=lambda other: -other.bound)
                else:
                    self.waiting.append(each)

    def unfinished(self) -> list[Subproblem]:
        """All the subproblems that are left on this machine. Call it between two slices."""
        return self.waiting + [each for worker in self.workers for each in worker.unfinished()]

    def abandon(self) -> None:
        """Give up the search unfinished, and cancel what is lent to other machines."""
        if self.loans:
            self.loans.cancel()

    def saved(self) -> Saved:
        left = self.unfinished()
        return {
            "paths": joined([each.path for each in left]),
            "subproblems": np.array([(len(each.path), each.bound) for each in left], np.int64).reshape(-1, 2),
            "parts": np.array([each.part for each in left], float).view(np.int64),
            "limits": np.array([self.upper, self.floor]),
        }

    def resume(self, saved: Saved) -> None:
        (lengths, bounds), (upper, self.floor) = saved["subproblems"].T.tolist(), saved["limits"].tolist()
        paths, self.upper = np.split(saved["paths"], starts(lengths)[1:-1]), min(self.upper, upper)
        self.waiting = list(map(Subproblem, paths, bounds, saved["parts"].view(float).tolist()))
        worker = self.add_worker()
        for each in self.waiting:
            worker.check(each.path)

    def _next_waiting(self, upper: int) -> Subproblem | None:
        with self._lock:
            while self.waiting:
                if (subproblem := self.waiting.pop()).bound < upper:
                    return subproblem
        return None

    def _advance(self, worker: Worker, cut: int, work: int, nodes: int | None) -> int:
        """A job. It is `cut` short if other threads wait for the worker to have a node to spare."""
        end = worker.work + max(work // worker.work_unit // cut, 1)
        node_limit = NO_LIMIT if nodes is None else min(worker.nodes + nodes, NO_LIMIT)
        while (outcome := worker.advance(end - worker.work, node_limit)) == EXHAUSTED:
            self.add(worker.children)
            worker.subproblem, worker.children = None, []
            if worker.work >= end or not (subproblem := self._next_waiting(worker.upper)):
                return PAUSED if self.waiting else EXHAUSTED
            worker.take(subproblem)
        return outcome
