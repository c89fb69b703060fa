"""Russian doll search as a strategy."""

import numpy as np

from wcspsolve.scheduling.strategy import Job, Strategy
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.russian_dolls.layout import Layout
from wcspsolve.strategies.russian_dolls.search import NONE
from wcspsolve.strategies.russian_dolls.structure import find_hubs


class RussianDolls(Strategy):
    """It has one thread. After a checkpoint it starts again, as a round takes longer than all before it."""

    name = "Russian doll search"

    def __init__(self, component: Component) -> None:
        self.resources, self.bounds, is_hub = component.resources, component.bounds, find_hubs(component.network)
        assert is_hub is not None
        layout = Layout(component.network, is_hub, self.bounds.upper, self.resources.runner)
        self.search, self._places = layout.new_dolls(self.resources), np.argsort(layout.order)

    def jobs(self, threads: int) -> list[Job]:
        self.search.upper = min(self.search.upper, self.bounds.upper)
        return [lambda work, _: self.resources.kernel(self.search, work)]

    def collect(self) -> None:
        d = self.search
        if d.best_cost != NONE:
            self.bounds.offer(d.best_cost, d.best[self._places])
        self.work, self.lower = d.work, d.lower
        self.bounds.prove(d.lower)
