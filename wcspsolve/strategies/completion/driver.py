"""A suggestion lacks the hidden variables, and the values that presolve has removed. A search finds them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wcspsolve.model.arrays import Array
from wcspsolve.scheduling.kernel_tree import KernelTree
from wcspsolve.scheduling.sharing import Bounds
from wcspsolve.scheduling.strategy import Staged, Strategy
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.main_search import SEARCHER_WORK, search_setup


class Completion(Staged):
    """It drops a suggestion when a newer one comes."""

    def __init__(self, component: Component) -> None:
        self.component = component

    def stages(self) -> Iterator[Strategy | None]:
        component = self.component
        while True:
            if suggestion := component.suggestion:
                component.suggestion = None
                search = self._search_with(suggestion())
                while not (search.is_over or component.suggestion):
                    yield search
            else:
                yield None

    def follow(self, stage: Strategy) -> None:
        assert isinstance(stage, KernelTree)
        bounds, found = self.component.bounds, stage.bounds
        bounds.nodes, found.nodes = bounds.nodes + found.nodes, 0
        if found.solution is not None:
            bounds.match(found.upper, found.solution)
            found.solution = None

    def credit(self, techniques: dict[str, None], has_closed: bool) -> None:
        """The solution is owed to whoever suggested it."""

    def _search_with(self, values: Array) -> KernelTree:
        """For solutions that have these values, other than -1, and are as good as the best that is known."""
        component, flat, network = self.component, self.component.flat, self.component.network
        wanted = np.where(values >= 0, network.value_start[:-1] + values, -1).repeat(network.sizes)
        is_allowed = (wanted < 0) | (wanted == np.arange(len(wanted)))
        flat = replace(flat, unary=np.where(is_allowed, flat.unary, flat.top * flat.unit))
        bounds = Bounds(min(component.bounds.upper + 1, flat.top))
        self.work += SEARCHER_WORK + int(search_setup(network).work)
        search = KernelTree(replace(component.resources, remote=None), flat, bounds, bounds.upper)
        search.most_workers = 1
        return search
