"""Improving an assignment by sweeps of regions, for a strategy that is given what they find."""

from collections.abc import Iterator

import numpy as np

from wcspsolve.jit.outcomes import PAUSED
from wcspsolve.model.arrays import Array
from wcspsolve.scheduling.strategy import PYTHON_STEP
from wcspsolve.strategies.elimination.factors import Factors
from wcspsolve.strategies.elimination.min_fill import BIT_SCALE
from wcspsolve.strategies.join_graph.region_layout import MOST_BITS, MOST_VARIABLES, new_sweep
from wcspsolve.strategies.local_search.crossover import crossover
from wcspsolve.strategies.stepwise import Stepwise

# The most variables of a region, and the most bits of a bucket's cells. The second takes some twice the work.
SHAPES = (64, 10), (MOST_VARIABLES, MOST_BITS)
_CROSSING_COSTINGS = 10  # the work of a crossover


class RegionDescent:
    """Holds one solution, which sweeps change. The methods that sweep yield their work."""

    def __init__(self, owner: Stepwise, factors: Factors) -> None:
        self.owner, self.network, self.resources = owner, owner.component.network, owner.component.resources
        self.sweep = new_sweep(self.network, factors, self.resources)
        self.generator = np.random.default_rng(self.resources.options.seed)

    def start_from(self, solution: Array) -> None:
        self.sweep.solution[:] = self.sweep.elimination.value[:] = solution

    def descend(self, shapes: int) -> Iterator[int]:
        """With each of the first shapes until a sweep gains nothing. Each result is crossed with the best solution."""
        owner, solution = self.owner, self.sweep.solution
        cost = self.network.cost(solution)
        for shape in SHAPES[:shapes]:
            has_gained = True
            while has_gained:
                yield from self._sweep(shape)
                before, cost, best = cost, self.network.cost(solution), owner.best[1]
                child = solution if best is None else crossover(self.network, self.resources.runner, best, solution)
                yield _CROSSING_COSTINGS * owner.consider(child)
                has_gained = cost < before

    def _sweep(self, shape: tuple[int, int]) -> Iterator[int]:
        r, outcome = self.sweep, PAUSED
        r.most_variables, r.most_bits, r.next_seed = shape[0], shape[1] * BIT_SCALE, 0
        r.seeds[:], r.is_covered[:] = self.generator.permutation(r.variable_count), 0
        while outcome == PAUSED:
            r.work = 0
            outcome = self.resources.kernel(r, self.owner.budget)
            yield r.work * 3 // 4 + PYTHON_STEP
