"""One connected network, and all that its strategies may know of each other."""

from dataclasses import replace

from wcspsolve.kernel.loading.flatten import flatten
from wcspsolve.model.arrays import Array
from wcspsolve.parallel.shared_search import SharedSearch
from wcspsolve.parallel.sharing import Bounds, Resources
from wcspsolve.presolve.network import Network
from wcspsolve.strategies.career import Career
from wcspsolve.strategies.main_search import MainSearch
from wcspsolve.strategies.strategy import PYTHON_STEP, Strategy


class Component:
    """Its network has no constant, and numbers the variables as the kernel does."""

    head_start = 1 << 24  # the work that the main search has alone, and then before each further thread joins

    def __init__(self, resources: Resources, network: Network) -> None:
        self.resources, self.options = resources, resources.options
        self.flat = flatten(network, self.options, resources.runner)
        self.network = replace(network, top=self.flat.top, constant=0)
        self.bounds = Bounds(self.flat.top)
        self.main = MainSearch(SharedSearch(resources, self.flat, self.bounds, self.flat.top))
        self.work = 0  # of all its strategies
        self.root_bound: int | None = None  # once the main search has propagated the root
        self.techniques: dict[str, None] = {}  # those that have contributed
        self.newcomers: list[Strategy] = []  # that other strategies have started, for the portfolio to take in
        self.careers: dict[str, Career] = {}  # of the strategies that have started, by the names of their folders
        self.is_racing = False  # a search with another bound is challenging the main one
        self.improvement_share = 0.0  # what a strategy that needs an optimal solution asks for those that seek one

    @property
    def python_work(self) -> int:
        """That it takes Python to go through the network a function at a time."""
        return PYTHON_STEP * (self.network.function_count + self.network.variable_count)

    def offer(self, solution: Array) -> bool:
        """Cost an assignment of a network without propagated functions. Returns whether it is the best solution."""
        return self.bounds.offer(self.network.cost(solution), solution)
