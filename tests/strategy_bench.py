"""One strategy at a time, on a network as it is written, beside the costs of all its assignments."""

import random
from itertools import combinations, product

import numpy as np
from hypothesis import reject
from networks import INF, Description

from wcspsolve import Options
from wcspsolve.jit.runner import Runner
from wcspsolve.presolve.components import ordered
from wcspsolve.presolve.lowering import lower
from wcspsolve.runtime.memory import DEFAULT_LIMIT, Memory
from wcspsolve.scheduling.kernel_tree import KernelTree
from wcspsolve.scheduling.sharing import Resources
from wcspsolve.strategies import STRATEGIES
from wcspsolve.strategies.component import Component


def only(monkeypatch, *names):
    """Leave `auto` these strategies beside the main search, so that it matters little how it divides the work."""
    monkeypatch.setenv("WCSPSOLVE_WITHOUT", ",".join(name for name in STRATEGIES if name not in names))


def component_of(problem):
    """For a problem that is too large to enumerate. Its least cost must be 0 before any is moved."""
    return Component(Resources(Runner(), Options(), Memory(DEFAULT_LIMIT)), lower(problem).network)


def run_until(strategy, is_done, most_work=10**10):
    while not is_done() and strategy.work < most_work:
        for job in strategy.jobs(1):
            job(10**5, None)
        strategy.collect()


class Bench:
    """Costs are the component's, and `optimum` is its top if there is no solution."""

    def __init__(self, described, memory=DEFAULT_LIMIT, **options):
        lowered = lower(described.problem())
        self.described, self.offset = described, lowered.units.offset + lowered.network.constant
        self.resources = Resources(Runner(), Options(**options), Memory(memory))
        if lowered.network.is_infeasible:
            reject()
        self.component = Component(self.resources, ordered(lowered.network, self.resources.runner).network)
        self.network, self.flat, self.bounds = self.component.network, self.component.flat, self.component.bounds
        self.optimum = self.flat.top if described.optimum is None else described.optimum - self.offset

    def cost(self, solution):
        return self.described.totals[tuple(solution[self.network.origin.argsort()])] - self.offset

    def start_from(self, values):
        """Make these values of the description's variables the best solution."""
        solution = np.array(values)[self.network.origin]
        self.bounds.offer(self.cost(solution), solution)

    def start_from_next_best(self):
        """From the cheapest solution that is not optimal, if there is one."""
        totals, optimum = self.described.totals, self.described.optimum
        if optimum is not None and (dearer := np.where(totals > optimum, totals, INF)).min() < INF:
            self.start_from(np.unravel_index(dearer.argmin(), dearer.shape))

    def step(self, strategy, work=500, threads=1):
        """A slice of it and of its companions, whose jobs run in turn. What the bounds claim must then be true."""
        for each in (*strategy.companions, strategy):
            for job in each.jobs(threads):
                job(work, None)
            each.collect()
        assert self.bounds.lower <= self.optimum <= self.bounds.upper
        assert self.bounds.solution is None or self.cost(self.bounds.solution) == self.bounds.upper

    def assert_no_better_solution_is_ruled_out(self):
        if self.bounds.ruled_out is not None:
            better = np.argwhere(self.described.totals < self.bounds.upper + self.offset)[:, self.network.origin]
            assert not self.bounds.ruled_out[self.network.value_start[:-1] + better].any()

    def finish(self, strategy, **slices):
        while not self.bounds.are_closed:
            assert not strategy.is_over
            self.step(strategy, **slices)

    def finish_in_runs(self, start, **slices):
        """Each run is a slice longer than the last, and knows only the bounds and what that one saved.

        Returns how many runs took up a state.
        """
        saved, resumed, length = {}, 0, 0
        while True:
            strategy, length = start(self.component), length + 1
            if saved:
                strategy.resume({name: np.array(array, np.int64) for name, array in saved.items()})
                resumed += 1
            for _ in range(length):
                self.step(strategy, **slices)
                if self.bounds.are_closed:
                    return resumed
            saved = strategy.saved()

    def search(self, flat=None):
        return KernelTree(self.resources, flat or self.flat, self.bounds, self.bounds.upper)


def packing_network(seed, variables=9):
    """Unary costs, conflicts between values, some forbidden triples, and perhaps a soft function."""
    rng = random.Random(seed)
    sizes = [rng.randint(2, 3) for _ in range(variables)]
    dearest, density = rng.choice([1, 9, 10**6]), rng.choice([0.3, 0.6, 0.9])
    first = rng.choice([1, 1, 1, 0])  # with 0, no value is free of conflicts

    def forbidden(scope, count):
        return scope, {tuple(rng.randrange(first, sizes[x]) for x in scope): INF for _ in range(count)}, 0

    functions = [([x], {(0,): rng.randint(1, dearest), (1,): rng.randint(0, 1)}, 0) for x in range(variables)]
    pairs = [pair for pair in combinations(range(variables), 2) if pair == (0, 1) or rng.random() < density]
    functions += [forbidden(pair, rng.randint(1, 1 + 2 * first)) for pair in pairs]
    functions += [forbidden(rng.sample(range(variables), 3), 2) for _ in range(rng.randint(0, 4))]
    functions += [([2, 3], {(1, 0): dearest}, 0)] * rng.randint(0, 1)
    return Description(sizes, functions)


def disguised(described, seed):
    """The same costs, with each variable's values shuffled and part of its unary costs moved into its binary tables."""
    rng, sizes, functions = random.Random(seed), described.sizes, []
    renamed = [rng.sample(range(size), size) for size in sizes]
    unary = [[0] * size for size in sizes]
    for scope, listed, default in described.functions:
        for a in range(sizes[scope[0]]) if len(scope) == 1 else ():
            unary[scope[0]][a] += listed.get((a,), default)
    for scope, listed, default in (function for function in described.functions if len(function[0]) > 1):
        table = {values: listed.get(values, default) for values in product(*(range(sizes[x]) for x in scope))}
        for column, x in enumerate(scope) if len(scope) == 2 else ():
            moved = [rng.randint(0, cost) if cost < INF else 0 for cost in unary[x]]
            unary[x] = [cost - amount for cost, amount in zip(unary[x], moved, strict=True)]
            table = {values: cost + moved[values[column]] for values, cost in table.items()}
        functions.append((scope, table))
    functions += [([x], {(a,): cost for a, cost in enumerate(costs)}) for x, costs in enumerate(unary)]
    shuffled = [
        (scope, {tuple(renamed[x][a] for x, a in zip(scope, values, strict=True)): c for values, c in table.items()}, 0)
        for scope, table in functions
    ]
    return Description(sizes, shuffled, described.bound)
