"""Passing messages until the bound settles, and racing the main search from the costs that this leaves.

The passes converge to the kind of bound that VAC reaches, but each moves costs everywhere at once.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wcspsolve.jit.outcomes import PAUSED
from wcspsolve.kernel.core.flat_network import FlatNetwork
from wcspsolve.kernel.loading.flatten import in_finer_unit
from wcspsolve.presolve.scopes import ranges
from wcspsolve.scheduling import policy
from wcspsolve.scheduling.kernel_tree import KernelTree
from wcspsolve.scheduling.strategy import Job, Staged, Strategy
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.diffusion.passes import Passes
from wcspsolve.strategies.message_passing.layout import FINEST_UNIT, Layout, finest_unit
from wcspsolve.strategies.message_passing.messages import ABSENT

_MOST_PASSES = 1000
_FINE_COST = 1 << 20  # costs are scaled up until the largest is this fine
_LEAST_FACTOR = 16
_WINDOW, _PATIENCE = 4, 32  # it goes on while that many windows of passes, at its pace, would close the gap
_WORTHWHILE_PART = 4  # of the gap


def finest_factor(component: Component) -> int:
    """By how much the flat network's unit can be refined, so that neither the passes nor a search overflows."""
    flat, network = component.flat, component.network
    for_search = flat.forbidden // (4 * _MOST_PASSES * int(network.tables.scopes.arities.max()) * flat.top)
    return min(for_search, finest_unit(network, flat.top, _MOST_PASSES)) // flat.unit


class Diffusion(Strategy):
    """The stage that passes messages at the root. `rival` is the root bound that it has to beat."""

    lower: int = 0

    def __init__(self, component: Component, rival: int) -> None:
        self.component, self.bounds, self.rival = component, component.bounds, rival
        flat = component.flat
        factor = min(
            _FINE_COST // max(flat.largest_table_cost(flat.forbidden), 1), FINEST_UNIT, finest_factor(component)
        )
        # A finer unit takes another flat network, and propagated functions are too large to store twice.
        self._factor = 1 if component.network.propagated or factor < _LEAST_FACTOR else factor
        self.layout = Layout(component.network, self.bounds.upper, flat.unit * self._factor, component.resources.runner)
        self.passes = Passes(messages=self.layout.new_messages(ABSENT))
        self._earlier, self._pace = 0, ABSENT  # the bound one window ago, and what the last window gained

    @property
    def is_promising(self) -> bool:
        """Whether the gap would soon close at this pace. A better solution can make it so again."""
        return self.passes.count % 2 == 1 or self._would_close(self.bounds.upper)

    @property
    def has_gained(self) -> bool:
        return self._would_be_worth_a_search(self.bounds.upper)

    @property
    def is_spent(self) -> bool:
        """Whether not even a solution at the best bound of all the strategies would give it more to do."""
        least = self.bounds.lower + 1
        return not (self._would_close(least) or self._would_be_worth_a_search(least))

    def _would_close(self, upper: int) -> bool:
        lower, unit = self.passes.messages.lower, self.layout.unit
        goal, windows = (upper, _PATIENCE) if self.lower >= self.rival else (self.rival, _PATIENCE // 4)
        is_closing = self._pace * windows > min(goal * unit, 2 * lower + unit) - lower > 0
        return is_closing and self.passes.count < _MOST_PASSES

    def _would_be_worth_a_search(self, upper: int) -> bool:
        """A solution far above the bound says little about the gap."""
        return (self.lower - self.rival) * _WORTHWHILE_PART > min(upper, 4 * self.lower // 3) - self.rival

    def jobs(self, threads: int) -> list[Job]:
        return [self._advance]

    def collect(self) -> None:
        self.work = 2 * self.passes.messages.work
        self.bounds.prove(self.lower)

    def result(self) -> FlatNetwork:
        """With the moves so far, which later ones then have to beat."""
        component, m, network, self.rival = self.component, self.passes.messages, self.component.network, self.lower
        flat = component.flat
        if self._factor > 1:
            flat = in_finer_unit(flat, self._factor, network, component.options, component.resources.runner)
        unary = m.state[ranges(m.block_start[:-1], network.sizes)]
        unary -= np.minimum.reduceat(unary, network.value_start[:-1]).repeat(network.sizes)
        unary[: network.sizes[0]] += m.lower
        table, variable = flat.full_tables[flat.arrays["slot_function"]], flat.arrays["slot_variable"]
        slots = np.lexsort((table, variable, table < 0))[: len(m.slot_variable)]  # in the order of the layout's
        delta, sizes = np.zeros(flat.arrays["slot_delta"][-1], np.int64), network.sizes[m.slot_variable]
        delta[ranges(flat.arrays["slot_delta"][slots], sizes)] = m.state[ranges(m.slot_deltas, sizes)]
        return replace(flat, unary=np.minimum(unary, flat.top * flat.unit), delta=delta)

    def _advance(self, work: int, _: int | None) -> int:
        m, resources = self.passes.messages, self.component.resources
        end = m.work + work // 2
        while m.work <= end and self.is_promising:
            resources.kernel(self.passes, 0)
            self.lower = min(-(-m.lower // self.layout.unit), self.layout.upper)
            if self.passes.count % _WINDOW == 0:
                self._pace, self._earlier = m.lower - self._earlier, m.lower
            if resources.halt[0]:
                break
        return PAUSED


class DiffusedSearch(Staged):
    """The diffusion strategy: message passing, and then a search from the costs that it leaves."""

    name = "diffusion"
    lower: int = 0

    def __init__(self, component: Component) -> None:
        self.component = component

    def stages(self) -> Iterator[Strategy | None]:
        diffusion = Diffusion(self.component, 0)
        while True:
            diffusion.rival = max(diffusion.rival, self.component.main.root_bound or 0)
            if diffusion.is_promising:
                yield diffusion
            elif diffusion.has_gained:
                yield from self._race(diffusion.result())
            elif diffusion.is_spent:
                return
            else:
                yield None

    def credit(self, techniques: dict[str, None], has_closed: bool) -> None:
        if has_closed:
            techniques[self.name] = None
            self.component.main.credit(techniques, has_closed)

    def _race(self, flat: FlatNetwork) -> Iterator[Strategy]:
        """A search from these costs takes the main one's place if it proves more in no more work."""
        main, bounds = self.component.main, self.component.bounds
        rival = KernelTree(self.component.resources, flat, bounds, bounds.upper)
        rival.learn_from(main.search)
        while rival.nodes == 0 or rival.work <= min(main.search.work, policy.LONGEST_RACE):
            yield rival
            if rival.lower > main.lower and rival.work >= min(main.search.work, policy.TRIAL):
                main.replace(rival)
                bounds.techniques[self.name] = None
                return
        rival.abandon()
