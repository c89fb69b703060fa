"""Propagated functions as tables, beside their definitions."""

import random
from itertools import combinations, permutations, product

import numpy as np
import pytest
from networks import INF, Description, random_network
from strategy_bench import Bench, only
from structures import WithSums

from wcspsolve import Problem, solve
from wcspsolve.functions import linear
from wcspsolve.jit.runner import Runner
from wcspsolve.presolve.lowering import lower
from wcspsolve.presolve.tables_only import tables_only
from wcspsolve.strategies import candidates


class WithAllDifferent(Description):
    """A network, and for each of some scopes a cost for every pair of its variables that agree."""

    def __init__(self, network, rules, bound=None):
        super().__init__(network.sizes, network.functions, bound)
        self.rules, grid = rules, np.indices(self.sizes)
        for scope, weight in rules:
            for x, y in combinations(scope, 2):
                self.totals[grid[x] == grid[y]] += weight
        self.totals[self.totals >= (INF if bound is None else bound)] = INF

    def problem(self):
        problem = super().problem()
        for scope, weight in self.rules:
            problem.add_all_different([f"x{x}" for x in scope], weight)
        return problem


class WithCounts(Description):
    """A network, and how often some variables take each of two values, at a cost for each time too few or too many."""

    def __init__(self, seed):
        rng, network = random.Random(seed), random_network(seed, 6, 4, 5, 3, irregular=False)
        super().__init__(network.sizes, network.functions)
        self.scope, self.weight = rng.sample(range(6), rng.randint(1, 6)), rng.choice([INF, 3])
        self.counts = {a: (low := rng.randint(0, 1), low + rng.randint(0, 2)) for a in range(2)}
        for a, (low, high) in self.counts.items():
            counts = (np.indices(self.sizes)[self.scope] == a).sum(0)
            misses = abs(counts - counts.clip(low, high))
            self.totals[misses > 0] += misses[misses > 0].astype(object) * self.weight

    def problem(self):
        problem = super().problem()
        problem.add_cardinality([f"x{x}" for x in self.scope], self.counts, self.weight)
        return problem


def with_all_different(seed):
    rng = random.Random(seed)
    rules = [(rng.sample(range(6), rng.randint(3, 5)), rng.choice([INF, 2, 10**15])) for _ in range(rng.randint(1, 3))]
    return WithAllDifferent(random_network(seed, 6, 5, 5, 3, irregular=False), rules, rng.choice([None, None, 40]))


KINDS = {"all-different": with_all_different, "counts": WithCounts, "sums": lambda seed: WithSums(seed, 40)}


@pytest.fixture(autouse=True)
def whole_sums(monkeypatch):
    monkeypatch.setattr(linear, "_MOST_RANGE_STATES", 0)
    monkeypatch.setattr(linear, "_MOST_TABULATED_CELLS", 0)


@pytest.mark.parametrize("kind", KINDS)
def test_every_assignment_costs_what_the_definitions_say(kind):
    restated = 0
    for described in map(KINDS[kind], range(20)):
        lowered = lower(described.problem())
        if not lowered.network.propagated:
            continue
        network, restated = tables_only(lowered.network, Runner()), restated + 1
        assert not network.propagated and network.top == lowered.network.top
        solutions = np.argwhere(described.totals < INF)[:50].tolist()
        for values in solutions + random.Random(0).choices(list(product(*map(range, described.sizes))), k=100):
            cost = network.cost(np.array(values))
            assert (lowered.units.external(cost) if cost < network.top else INF) == described.totals[tuple(values)]
    assert restated > 10


def test_values_are_compared_and_not_their_places_in_the_domains():
    problem, domains = Problem(), [[1, 2, 3], [3, 4], [2, 3, 4, 5], [1, 5]]
    problem.add_all_different([problem.add_variable(f"x{x}", domain) for x, domain in enumerate(domains)])
    network = tables_only(lower(problem).network, Runner())
    for indices in product(*map(range, map(len, domains))):
        are_different = len({domain[a] for domain, a in zip(domains, indices, strict=True)}) == len(domains)
        assert (network.cost(np.array(indices)) < network.top) == are_different


def test_a_large_function_is_restated_only_if_pairs_can_express_it():
    def restated(counts):
        problem = Description([3] * 30, []).problem()
        problem.add_cardinality([f"x{x}" for x in range(30)], {0: counts})
        return tables_only(lower(problem).network, Runner())

    assert restated((0, 2)) is restated((1, 1)) is None
    assert restated((0, 1)).scopes.arities.max() == 2


@pytest.mark.parametrize("kind", KINDS)
def test_elimination_proves_the_optimum_beside_propagated_functions(kind):
    benches = [Bench(each) for each in map(KINDS[kind], range(20)) if each.optimum is not None]
    benches = [each for each in benches if each.network.propagated]
    for bench in benches:
        bench.finish(candidates(bench.component)["elimination"].start())
        assert bench.bounds.upper == bench.optimum
    assert len(benches) > 5


def test_a_quadratic_assignment_is_known_for_one_when_it_is_written_with_all_different(monkeypatch):
    rng, n = random.Random(0), 8
    flows, distances = (np.array([[rng.randint(1, 9) for _ in range(n)] for _ in range(n)]) for _ in range(2))
    problem = Description([n] * n, []).problem()
    for x, y in combinations(range(n), 2):
        problem.add_table([x, y], flows[x, y] * distances)
    problem.add_all_different([f"x{x}" for x in range(n)])
    places = np.array(list(permutations(range(n))))
    totals = sum(flows[x, y] * distances[places[:, x], places[:, y]] for x, y in combinations(range(n), 2))
    only(monkeypatch, "permutations")
    result = solve(problem, threads=1)
    assert (result.status, result.cost) == ("optimal", totals.min()) and "permutations" in result.method
