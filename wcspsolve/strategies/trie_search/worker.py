"""One thread's search down the tries. A path is of values, and then the bits of those to try at the next depth."""

import numpy as np

from wcspsolve.jit.outcomes import FOUND, PAUSED
from wcspsolve.model.arrays import Array
from wcspsolve.presolve.network import Network
from wcspsolve.scheduling.saving import below
from wcspsolve.scheduling.sharing import Resources
from wcspsolve.scheduling.strategy import PYTHON_STEP
from wcspsolve.scheduling.workers import OpenNode, Subproblem, Worker
from wcspsolve.strategies.trie_search.tries import Tries

EVERY_VALUE = np.full(1, -1)  # the path of the whole tree


class TrieWorker(Worker):
    """One thread's forward checking down the tries. A level is a depth of the search."""

    work_unit = 2
    ties = 0  # assignments that only rounding made look better

    def __init__(self, network: Network, tries: Tries, resources: Resources) -> None:
        super().__init__(resources)
        self.network, self.tries, self.search = network, tries, tries.new_search(resources.halt)

    def begin(self, path: Array) -> None:
        t, depth = self.search, len(path) - 1
        t.depth, t.is_new, t.value[:depth], t.untried[:depth], t.untried[depth] = depth, 1, path[:-1], 0, path[-1]

    def advance(self, work: int, node_limit: int) -> int:
        t = self.search
        t.limit, t.node_limit = self.tries.limit(self.upper), node_limit
        if (outcome := self.resources.kernel(t, work)) == FOUND:
            cost = self.network.cost(solution := t.value[self.tries.order.argsort()])
            self.ties += cost >= self.upper
            self.offer(cost, solution)
            t.work += PYTHON_STEP * self.network.function_count // 2
        self.work, self.nodes = t.work, t.nodes
        return PAUSED if outcome == FOUND else outcome

    def check(self, path: Array) -> None:
        below(np.array(len(path) - 1), len(self.tries.order))
        below(path[:-1], self.tries.sizes[: len(path) - 1])

    def open_nodes(self, subproblem: Subproblem) -> list[OpenNode]:
        """A node of the search is so quick that the one it is at counts for nothing."""
        t = self.search
        depths = [*np.flatnonzero(t.untried[: t.depth]).tolist(), t.depth]
        return [OpenNode(depth, subproblem.bound, 2.0**-depth) for depth in depths]

    def path_to(self, level: int) -> Array:
        return np.append(self.search.value[:level], self.search.untried[level])

    def drop(self, level: int) -> None:
        self.search.untried[level], self.search.is_new = 0, 1
