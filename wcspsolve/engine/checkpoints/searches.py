"""The state of each component's search, kept under the digest of its network.

A run that goes on repeats the presolve, and so meets the same networks. Whichever it meets takes up its bounds, its
solution, its main search, and what its other strategies have saved.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from wcspsolve.engine.checkpoints.digests import digest
from wcspsolve.parallel.saving import below, require, resume_search, saved_search
from wcspsolve.parallel.shared_search import SharedSearch
from wcspsolve.parallel.sharing import Saved
from wcspsolve.strategies.career import Career
from wcspsolve.strategies.component import Component

_MAIN = "main"


class SavedSearches:
    """An array is named by a digest, the strategy that it is of, and its own name."""

    def __init__(self, arrays: Saved) -> None:
        self._states: dict[str, dict[str, Saved]] = defaultdict(lambda: defaultdict(dict))
        for name, array in arrays.items():
            key, strategy, own = name.split(" ", 2)
            self._states[key][strategy][own] = array
        self._followed: list[tuple[str, Component]] = []

    def follow(self, components: Sequence[Component]) -> None:
        """These are about to be searched, and those before them no longer."""
        self.arrays()
        self._followed = [(digest(component.network), component) for component in components]
        for key, component in self._followed:
            if key in self._states:
                _restore(component, self._states[key])

    def arrays(self) -> Saved:
        """Brought up to date. No job may be running."""
        self._states |= {key: _state(component) for key, component in self._followed}
        return {
            f"{key} {strategy} {own}": array
            for key, state in self._states.items()
            for strategy, saved in state.items()
            for own, array in saved.items()
        }


def _state(component: Component) -> dict[str, Saved]:
    bounds = component.bounds
    component.main.collect()  # a stop may have come before the solutions that it has pruned with were taken
    main = saved_search(component.main.search) | {
        "totals": np.array([bounds.lower, bounds.upper, component.work]),
        "solution": np.zeros(0, np.int64) if bounds.solution is None else bounds.solution,
    }
    if bounds.are_closed:
        return {_MAIN: main | {name: main[name][:0] for name in ("nodes", "paths")}}
    return {_MAIN: main} | {name: career.saved() for name, career in component.careers.items()}


def _restore(component: Component, state: dict[str, Saved]) -> None:
    """Bounds that were closed are left for the search to close, which has nothing to do."""
    bounds, sizes, main = component.bounds, component.network.sizes, state[_MAIN]
    lower, upper, component.work = main["totals"].tolist()
    if len(main["solution"]):
        require(main["solution"].shape == sizes.shape)
        bounds.offer(upper, below(main["solution"], sizes))
    bounds.prove(min(lower, bounds.upper - 1))
    component.main.replace(SharedSearch(component.resources, component.flat, bounds, bounds.upper))
    bounds.frontier = resume_search(component.main.search, main)
    component.careers = {name: Career(saved) for name, saved in state.items() if name != _MAIN}
