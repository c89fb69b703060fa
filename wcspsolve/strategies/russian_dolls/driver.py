"""Russian doll search on the tree driver, which shares out the assignments of the hubs.

A path has three rows, end to end: some of those assignments by their numbers, their bounds, and their rounds so far.
"""

from functools import partial
from typing import Any

import numpy as np

from wcspsolve.model.arrays import Array
from wcspsolve.presolve.scopes import ranks
from wcspsolve.scheduling.saving import below, require
from wcspsolve.scheduling.sharing import Resources
from wcspsolve.scheduling.tree import Tree
from wcspsolve.scheduling.workers import PRESENT, OpenNode, Subproblem, Worker
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.russian_dolls.layout import Layout, new_dolls
from wcspsolve.strategies.russian_dolls.search import NONE
from wcspsolve.strategies.russian_dolls.structure import find_hubs

_SPARE = 0  # as a level: every other one of its assignments, in the order of their bounds


def russian_doll_search(component: Component) -> Tree:
    resources, is_hub = component.resources, find_hubs(component.network)
    assert is_hub is not None
    layout = Layout(component.network, is_hub, component.bounds.upper, resources.runner)
    fields, count = layout.fields(), int(layout.hub_sizes.prod())
    new_worker = partial(DollWorker, fields, np.argsort(layout.order))
    root = Subproblem(np.pad(np.arange(count), (0, 2 * count)))
    most_workers = min(count, resources.memory.threads_within(fields["cells"].nbytes))
    return Tree("Russian doll search", resources, component.bounds, new_worker, [root], most_workers)


class DollWorker(Worker):
    """A round that is saved begins again, as it takes longer than all before it."""

    def __init__(self, fields: dict[str, Any], places: Array, resources: Resources) -> None:
        super().__init__(resources)
        self.search, self.places = new_dolls(fields, resources.halt), places

    def begin(self, path: Array) -> None:
        d, (numbers, bounds, rounds) = self.search, path.reshape(3, -1)
        d.assignment, d.lower, d.waiting.key[numbers], d.rounds[numbers] = NONE, int(bounds.min()), bounds, rounds
        self._wait_for(numbers[bounds.argsort(kind="stable")])

    def advance(self, work: int, node_limit: int) -> int:
        d = self.search
        d.upper = min(d.upper, self.upper)
        outcome, self.work = self.resources.kernel(d, work), d.work
        if d.best_cost != NONE:
            self.offer(d.best_cost, d.best[self.places])
        return outcome

    def check(self, path: Array) -> None:
        require(len(path) and len(path) % 3 == 0 and path.min() >= 0)
        require(len(np.unique(below(path[: len(path) // 3], len(self.search.rounds)))) == len(path) // 3)

    def open_nodes(self, subproblem: Subproblem) -> list[OpenNode]:
        d = self.search
        levels = [_SPARE, PRESENT] if d.waiting.count + (d.assignment != NONE) > 1 else [PRESENT]
        return [OpenNode(level, d.lower, subproblem.part / len(levels)) for level in levels]

    def path_to(self, level: int) -> Array:
        d, numbers = self.search, self._assignments()[level == _SPARE :: 2]
        return np.concatenate([numbers, d.waiting.key[numbers], d.rounds[numbers] - (numbers == d.assignment)])

    def drop(self, level: int) -> None:
        assert self.subproblem
        self.subproblem = self.subproblem._replace(part=self.subproblem.part / 2)
        self._wait_for((kept := self._assignments()[::2])[kept != self.search.assignment])

    def _assignments(self) -> Array:
        """The one whose round is under way comes first."""
        d, waiting = self.search, self.search.waiting.items[: self.search.waiting.count]
        waiting = waiting[d.waiting.key[waiting].argsort(kind="stable")]
        return waiting if d.assignment == NONE else np.append(d.assignment, waiting)

    def _wait_for(self, numbers: Array) -> None:
        """In the order of their bounds, which makes them a heap."""
        heap = self.search.waiting
        heap.count, heap.items[: len(numbers)], heap.place[:] = len(numbers), numbers, ranks(numbers, len(heap.place))
