"""One connected network, and all that its strategies may know of each other."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

from wcspsolve.kernel.loading.flatten import FlatNetwork, flat_top, flatten
from wcspsolve.kernel.search.heuristics import IN_ORDER
from wcspsolve.model.arrays import Array
from wcspsolve.presolve.network import Network
from wcspsolve.runtime.memory import has_room
from wcspsolve.scheduling.kernel_tree import KernelTree
from wcspsolve.scheduling.sharing import Bounds, Resources
from wcspsolve.scheduling.strategy import PYTHON_STEP
from wcspsolve.strategies.main_search import MainSearch


class Component:
    """What a strategy is given to solve. Its network has no constant, and numbers variables as the kernel does."""

    def __init__(self, resources: Resources, network: Network) -> None:
        self.resources, self.options = resources, resources.options
        self._given = network
        self.network = replace(network, top=flat_top(network), constant=0)
        self.bounds = Bounds(self.network.top)
        self.suggestion: Callable[[], Array] | None = None  # gives the values of a solution from elsewhere, or -1

    @cached_property
    def flat(self) -> FlatNetwork:
        return flatten(self._given, self.options, self.resources.runner)

    @cached_property
    def main(self) -> MainSearch:
        return MainSearch(KernelTree(self.resources, self.flat, self.bounds, self.bounds.upper))

    @cached_property
    def tables_only(self) -> "Component | None":
        """Itself with tables in the place of its propagated functions, if it has such functions and they allow that."""
        if not self.network.propagated or not has_room(2 * self.network.byte_count):
            return None
        from wcspsolve.presolve.tables_only import tables_only

        network = tables_only(self.network, self.resources.runner)
        return _Restated(self, network) if network and not network.constant else None

    @property
    def is_ordered(self) -> Array:
        """By variable: whether near values have like costs, so that the main search halves its domain."""
        return self.flat.arrays["splitting"] == IN_ORDER

    @property
    def is_mostly_ordered(self) -> bool:
        return bool(2 * self.is_ordered.sum() > self.network.variable_count)

    @property
    def python_work(self) -> int:
        """That it takes Python to go through the network a function at a time."""
        return PYTHON_STEP * (self.network.function_count + self.network.variable_count)

    def offer(self, solution: Array) -> bool:
        """Cost an assignment of a network without propagated functions. Returns whether it is the best solution."""
        return self.bounds.offer(self.network.cost(solution), solution)


class _Restated(Component):
    """Another network in which every assignment costs the same. The bounds and the main search are the first one's."""

    def __init__(self, first: Component, network: Network) -> None:
        self.first, self.network = first, network
        self.resources, self.options, self.bounds = first.resources, first.options, first.bounds

    @cached_property
    def flat(self) -> FlatNetwork:
        return self.first.flat

    @cached_property
    def main(self) -> MainSearch:
        return self.first.main
