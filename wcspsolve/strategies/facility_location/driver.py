"""Running the search on the facilities in each thread, and turning its choices into solutions."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from wcspsolve.jit.outcomes import EXHAUSTED, FOUND, PAUSED
from wcspsolve.jit.record import zeroed
from wcspsolve.jit.runner import Runner
from wcspsolve.parallel.sharing import Bounds, Job
from wcspsolve.presolve.simplify import Reduced, full_reduction_work, reduce_fully
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.facility_location.lagrangian import (
    FREE,
    NO_LITERAL,
    RESTRICTING,
    SAVED_LEVELS,
    UNBOUNDED,
    Location,
)
from wcspsolve.strategies.facility_location.market import Market, is_in_range, market_of
from wcspsolve.strategies.facility_location.selectors import with_clients
from wcspsolve.strategies.strategy import ALONE, PYTHON_STEP, TRAILING, Strategy

_DOMINANT = 16  # its share while its bound is the best
_TRIAL_STEPS = 2000  # that it may take to show that


@dataclass
class _Worker:
    record: Location
    bounds: Bounds  # the best solution that it knows
    is_busy: bool = False
    floor: int = UNBOUNDED  # the least bound of the leaves that it could not solve


def search_for(component: Component) -> "LocationSearch | None":
    """None if the costs are too large. Those that reach the best solution's count as forbidding."""
    network = replace(component.network, top=component.bounds.upper)
    if not is_in_range(network):
        return None
    reduced = with_clients(network) if network.sizes.max() == 2 else Reduced(network)
    if not is_in_range(reduced.network):
        return None
    market = market_of(reduced.network, component.resources.runner.checkpoint)
    return LocationSearch(component, reduced, market) if market else None


class LocationSearch(Strategy):
    name = "facility location"
    can_fill = False

    def __init__(self, component: Component, reduced: Reduced, market: Market) -> None:
        self.component, self.reduced, self.market, self.bounds = component, reduced, market, component.bounds
        self.workers = [_Worker(_record(market), Bounds(self.bounds.upper), is_busy=True)]
        self.lower, self._trial_share = 0, ALONE if market.is_faithful else _DOMINANT

    def share(self) -> float:
        if self.work < _TRIAL_STEPS * (len(self.market.costs) + len(self.market.prices)):
            return self._trial_share
        return _DOMINANT if self.lower >= max(self.bounds.lower, 1) else TRAILING

    def jobs(self, threads: int) -> list[Job]:
        while len(self.workers) < threads:
            self.workers.append(_Worker(_record(self.market), Bounds(self.bounds.upper)))
        for worker in self.workers:
            worker.bounds.upper = self.bounds.upper
        for idle in (worker for worker in self.workers[:threads] if not worker.is_busy):
            idle.is_busy = any(_hand_over(each.record, idle.record) for each in self.workers if each.is_busy)
        busy = [worker for worker in self.workers if worker.is_busy]
        return [partial(self._advance, worker) for worker in busy[:threads]]

    def collect(self) -> None:
        least = min(worker.floor for worker in self.workers)
        for worker in self.workers:
            s, found = worker.record, worker.bounds
            if found.solution is not None:
                self.component.offer(self.reduced.restore(found.solution))
            if worker.is_busy:
                waiting = s.level_bounds[: s.depth][s.alternatives[: s.depth] != NO_LITERAL]
                least = min(least, int(waiting.min(initial=s.proved)))
            self.work, self.bounds.nodes = self.work + s.work, self.bounds.nodes + s.nodes
            s.work, s.nodes, found.solution = 0, 0, None
        self.lower = self.market.constant - (-least // self.market.scale)
        self.bounds.prove(self.bounds.upper if least == UNBOUNDED else self.lower)
        self.is_over = not any(worker.is_busy for worker in self.workers)

    def _advance(self, worker: _Worker, work: int, nodes: int | None) -> int:
        s, market, outcome = worker.record, self.market, FOUND
        s.node_limit = UNBOUNDED if nodes is None else nodes
        while outcome == FOUND and s.work < work:
            s.most = max(worker.bounds.upper - 1 - market.constant, -1) * market.scale
            if (outcome := self.component.resources.kernel(s, work - s.work)) == FOUND:
                self._complete(worker)
        worker.is_busy = outcome != EXHAUSTED
        return PAUSED if outcome == FOUND else outcome

    def _complete(self, worker: _Worker) -> None:
        """Give the clients their values. At a leaf where functions that the market lacks matter, presolve does it."""
        s, network, market = worker.record, self.reduced.network, self.market
        solution = market.completed(network, s.choice)
        worker.bounds.offer(network.cost(solution), solution)
        s.work += 10 * PYTHON_STEP + 20 * (len(network.scopes.variables) + len(network.unary))
        is_closed = market.constant + s.choice_cost // market.scale >= worker.bounds.upper
        if s.free_count or is_closed or len(market.facilities) == network.variable_count:
            return
        unary = network.unary.copy()
        unary[network.value_start[market.facilities] + 1 - s.choice] = network.top
        rest = reduce_fully(Reduced(replace(network, unary=unary)), Runner(self.component.resources.kernel))
        s.work += full_reduction_work(network) + 100 * PYTHON_STEP
        if rest.network.constant >= min(worker.bounds.upper, rest.network.top):
            return
        if rest.network.variable_count:
            worker.floor = min(worker.floor, s.choice_cost)
        else:
            solution = rest.restore(np.zeros(0, np.int64))
            worker.bounds.offer(network.cost(solution), solution)


def _hand_over(giver: Location, taker: Location) -> bool:
    """Move the shallowest alternative to an idle search, if there is one."""
    levels = np.flatnonzero(giver.alternatives[: giver.depth] != NO_LITERAL)
    if not len(levels):
        return False
    level = levels[0]
    fixed, literal = giver.trail[: giver.marks[level]], giver.alternatives[level]
    taker.values[:] = FREE
    taker.values[fixed], taker.values[literal >> 1] = giver.values[fixed], literal & 1
    taker.trail[: len(fixed) + 1], taker.bids[:] = [*fixed, literal >> 1], giver.bids
    taker.fixed_count, taker.proved, taker.phase = len(fixed) + 1, giver.level_bounds[level], RESTRICTING
    taker.depth, taker.alternatives[0], giver.alternatives[level] = 1, NO_LITERAL, NO_LITERAL
    return True


def _record(market: Market) -> Location:
    """Each client first bids what an option would cost it if all who can use that literal shared its price."""
    options, scale, facilities, clients = market.options, market.scale, len(market.facilities), len(market.options)
    literals = options.variables
    shared = market.costs * scale + market.prices[literals] * scale // np.bincount(literals)[literals]
    return Location(
        facility_count=facilities,
        client_count=clients,
        prices=market.prices * scale,
        option_start=options.start,
        option_literal=literals,
        option_cost=market.costs * scale,
        fallbacks=market.fallbacks * scale,
        values=np.full(facilities, FREE),
        bids=options.reduce(np.minimum, shared),
        **zeroed(
            (facilities + 1, "trail marks alternatives level_bounds free"),
            (facilities, "margins shares choice"),
            (2 * facilities, "reduced is_chosen"),
            (clients, "live live_start ceilings trial_bids directions"),
            (len(literals) + clients, "live_literal live_cost"),
            (SAVED_LEVELS * clients, "saved_bids"),
            (2, "pace"),
        ),
    )
