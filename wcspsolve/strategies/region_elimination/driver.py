"""Rounds of growing length, each of which anneals the best solution and descends again."""

from collections.abc import Iterator

from wcspsolve.strategies.component import Component
from wcspsolve.strategies.elimination.factors import factors_of
from wcspsolve.strategies.region_elimination.descent import SHAPES, RegionDescent
from wcspsolve.strategies.stepwise import Stepwise

_TEMPERATURES = 0.1, 0.2, 0.3  # at the start of a round, in turn
_SWEEPS_PER_ROUND, _MOST_SWEEPS = 2, 256


class RegionElimination(Stepwise):
    """The strategy of exact neighbourhoods."""

    name = "region elimination"
    counters = ("rounds",)

    def __init__(self, component: Component) -> None:
        super().__init__(component)
        self.descent, self.rounds = RegionDescent(self, factors_of(component.network)), 0

    def steps(self) -> Iterator[int]:
        """A solution that another strategy has found first gets a descent with all shapes."""
        descent, own_cost = self.descent, None
        while True:
            cost, solution = self.best
            assert solution is not None
            descent.start_from(solution)
            if cost == own_cost:
                self.rounds += 1
                sweeps = min(_SWEEPS_PER_ROUND * self.rounds, _MOST_SWEEPS)
                yield from descent.anneal(sweeps, _TEMPERATURES[self.rounds % len(_TEMPERATURES)])
            yield from descent.descend(len(SHAPES) if cost != own_cost else 1 + self.rounds.bit_length() // 2)
            own_cost = self.best[0]
