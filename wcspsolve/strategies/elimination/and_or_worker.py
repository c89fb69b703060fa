"""The workers of an AND/OR search, and their caches. A path says which of how many hashed parts a worker has."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from wcspsolve.errors import InternalError
from wcspsolve.jit.outcomes import EXHAUSTED, FOUND, PAUSED
from wcspsolve.jit.record import zeroed
from wcspsolve.model.arrays import Array
from wcspsolve.scheduling.sharing import Bounds, Resources
from wcspsolve.scheduling.tree import Tree
from wcspsolve.scheduling.workers import PRESENT, OpenNode, Subproblem, Worker
from wcspsolve.strategies.elimination.and_or import AndOr
from wcspsolve.strategies.elimination.buckets import INFINITE, Elimination
from wcspsolve.strategies.elimination.mini_buckets import Plan

_FIRST_CACHE_ENTRIES = 1 << 14
_FREE_ENTRIES, _WORK_PER_ENTRY = 1 << 20, 2048  # few entries are ever read again, so a cache need not hold them all
_DIVIDED_BRANCHES = 1 << 14  # enough for threads to get like shares, though most are pruned


class Cache:
    """The cache of an AND/OR search. It outlives the search, as it stays true whatever the mini-buckets."""

    def __init__(self) -> None:
        self.entries = np.zeros(2, np.int64)

    def lend(self, t: AndOr, most_entries: int) -> None:
        """It grows by being repeated, which leaves every entry where a longer mask looks for it."""
        count = len(self.entries) // 2
        while count < max(_FIRST_CACHE_ENTRIES, 2 * t.stored) and 2 * count <= most_entries:
            count *= 2
        if 2 * count > len(self.entries):
            self.entries = np.tile(self.entries, 2 * count // len(self.entries))
        t.cache, t.cache_mask = self.entries, count - 1


def and_or_search(
    resources: Resources, bounds: Bounds, plan: Plan, done: Elimination, caches: Sequence[Cache], bound: int
) -> Tree:
    """An AND/OR search over the plan, in as many parts as there are caches."""
    count = len(caches)
    new_worker = partial(AndOrWorker, plan, plan.search_fields(done), caches)
    parts = [Subproblem(np.array([part, count]), bound, 1 / count) for part in range(count)]
    return Tree("AND/OR search", resources, bounds, new_worker, parts, count)


class AndOrWorker(Worker):
    """One part's AND/OR search. It keeps only its best solution's branch; a second search extracts the rest."""

    can_split = False

    def __init__(self, plan: Plan, fields: dict[str, Array], caches: Sequence[Cache], resources: Resources) -> None:
        super().__init__(resources)
        self.plan, self.fields, self.caches = plan, fields, caches
        self._extraction: AndOr | None = None

    def begin(self, path: Array) -> None:
        (part, count), tree, x, branches = path.tolist(), self.plan.tree, 0, 1
        last_child = {parent: child for child, parent in enumerate(tree.parents)}
        while count > 1 and branches < _DIVIDED_BRANCHES and x in last_child:
            x = last_child[x]
            branches *= tree.sizes[x]
        self.search, self._has_ended = self._new(narrowed=x, part=part, part_count=count), False

    def advance(self, work: int, node_limit: int) -> int:
        t, outcome = self.search, PAUSED
        if not (self._extraction or self._has_ended):
            t.upper = self.upper
            earned = _FREE_ENTRIES + self.work // _WORK_PER_ENTRY
            self.caches[t.part].lend(t, min(self.resources.memory.cache_entries // len(self.caches), earned))
            self._has_ended = (outcome := self._run(t, work, node_limit)) == EXHAUSTED
            if t.best_cost < self.upper:
                branch = {"narrowed": t.best_end, "best_value": t.best_value, "upper": t.best_cost + 1}
                self._extraction = self._new(extracting=1, cache=t.cache, cache_mask=t.cache_mask, **branch)
        if e := self._extraction:
            if (outcome := self._run(e, work, node_limit)) == EXHAUSTED:
                raise InternalError("a solution of the AND/OR search cannot be found again")
            if outcome != FOUND:
                return outcome
            self.offer(e.limit.item(0), e.value[1:][np.argsort(self.plan.tree.variables)])
            self._extraction, outcome = None, PAUSED
        return EXHAUSTED if self._has_ended else outcome

    def open_nodes(self, subproblem: Subproblem) -> list[OpenNode]:
        """The values of a variable count as equal parts. Of its children only the last counts, which is the largest."""
        t, x, done = self.search, self.search.variable, 0.0
        while x > 0:
            parent = t.parent.item(x)
            if t.tried[x]:
                untried = np.count_nonzero(t.promise[t.value_start[x] : t.value_start[x + 1]] < t.limit[x])
                done = (t.tried.item(x) - 1 + done) / (t.tried.item(x) + untried)
            x, done = parent, done if t.subtree_end[x] == t.subtree_end[parent] else 0
        return [OpenNode(PRESENT, subproblem.bound, subproblem.part * (1 - done))]

    def _run(self, t: AndOr, work: int, node_limit: int) -> int:
        t.work, t.nodes, t.node_limit = self.work, self.nodes, node_limit
        outcome = self.resources.kernel(t, work)
        self.work, self.nodes = t.work, t.nodes
        return outcome

    def _new(self, **fields: Any) -> AndOr:
        sizes = self.plan.tree.sizes
        own = zeroed(
            (len(self.plan.scopes), "row current"),
            (len(sizes), "value limit solved estimate passing outside refuted total tried next_child key best_value"),
            (sum(sizes), "own_cost promise"),
            (0, "cache"),
        )
        fields |= {"variable_count": len(sizes), "variable": -1, "best_cost": INFINITE, "halt": self.resources.halt}
        return AndOr(**self.fields, **own | fields)
