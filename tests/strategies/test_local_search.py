import random
from itertools import combinations, permutations, product

import numpy as np
import pytest
from checking.mixed.scheduling import hurrying
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from networks import INF, SEEDS, Description, as_if_large, hard_network, networks, random_clauses
from strategy_bench import Bench
from structures import random_costs

from wcspsolve import solve
from wcspsolve.scheduling.strategy import NOT_NOW
from wcspsolve.strategies import candidates, local_search
from wcspsolve.strategies.local_search import driver, walks
from wcspsolve.strategies.local_search.crossover import crossover

METHODS = [walks.TABU, walks.ANNEALING, walks.KICKS, walks.WEIGHTING]


@pytest.fixture(autouse=True)
def short_rounds(monkeypatch):
    monkeypatch.setattr(driver, "_LEAST_ROUND", 20_000)


def started(described, listed=False):
    with as_if_large(listed):
        bench = Bench(described)
    return bench, local_search.start(bench.component)


def check_scores(bench, s):
    """Between assignments that nothing forbids, the total and the scores are those of the definition."""
    solution = s.value - s.value_start[:-1]
    cost = bench.cost(solution)
    if cost == INF:
        assert s.violated_count or s.total >= s.top
        return
    if cost >= s.top:  # weighting takes it for forbidden
        return
    assert (s.violated_count, s.total) == (0, cost)
    for v, x in enumerate(s.owner):
        moved = solution.copy()
        moved[x] = v - s.value_start[x]
        change = s.score[v] - s.score[s.value[x]]
        assert bench.cost(moved) >= s.top or bench.cost(moved) == cost + change


@settings(max_examples=60)
@given(networks(6, irregular=False) | st.builds(random_clauses, SEEDS), st.booleans())
def test_every_method_keeps_the_cost_of_every_move(described, listed):
    assume(described.sizes)
    bench, search = started(described, listed)
    for _ in range(30):
        bench.step(search, 15_000)
        s = search.walk.landscape
        if search.walk.entered == s.table_count + s.clause_count > 0:
            check_scores(bench, s)


@pytest.mark.parametrize("seed", range(12))
def test_rows_read_in_vectors_and_tables_that_count_again_keep_the_scores(seed, monkeypatch):
    """Against the definition, with each table's finite costs times its weight."""
    monkeypatch.setattr(driver.LocalSearch, "_kinds", lambda _: [walks.GUIDED, walks.KICKS])
    bench, search = started(
        random_costs(seed, (19, 8, 9, 3), 4, arity=2 + seed // 9, dearest=99, hardness=seed % 2 / 9)
    )
    network, most_weight = search.layout.network, 0

    def total(solution):
        costs, s = network.table_costs(solution), search.walk.landscape
        return int(np.where(costs < s.top, costs * s.table_weight, s.penalty).sum())

    for _ in range(20):
        bench.step(search, 7000)
        s = search.walk.landscape
        if search.walk.entered and s is search.layout.landscape:
            solution, most_weight = s.value - s.value_start[:-1], max(most_weight, s.table_weight.max())
            assert s.total == total(solution)
            for v, x in enumerate(s.owner):
                moved = np.where(np.arange(4) == x, v - s.value_start[x], solution)
                assert total(moved) - s.total == s.score[v] - s.score[s.value[x]]
    assert most_weight > 1


def test_guidance_alone_finds_the_optimum_under_costs_of_several_magnitudes(monkeypatch):
    monkeypatch.setattr(driver.LocalSearch, "_kinds", lambda _: [walks.GUIDED])
    rng, near = random.Random(1), [(a, b) for a in range(9) for b in range(9) if abs(a - b) < 3]
    bench, search = started(
        Description([9] * 6, [(p, dict.fromkeys(near, 100 ** rng.randrange(4)), 0) for p in combinations(range(6), 2)])
    )
    for _ in range(200):
        if bench.bounds.upper > bench.optimum:
            bench.step(search, 20_000)
    assert bench.bounds.upper == bench.optimum


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_each_method_alone_finds_the_best_independent_set(method, seed, monkeypatch):
    monkeypatch.setattr(driver.LocalSearch, "_kinds", lambda _: [method])
    rng = random.Random(seed)
    functions = [([x], {(0,): rng.randint(1, 20)}, 0) for x in range(13)]
    functions += [(pair, {(1, 1): INF}, 0) for pair in combinations(range(13), 2) if rng.random() < 0.3]
    bench, search = started(Description([2] * 13, functions))
    for _ in range(200):
        if bench.bounds.upper > bench.optimum:
            bench.step(search, 20_000)
    assert bench.bounds.upper == bench.optimum


def test_kicks_find_the_best_permutation_though_no_single_move_keeps_one(monkeypatch):
    monkeypatch.setattr(driver.LocalSearch, "_kinds", lambda _: [walks.KICKS])
    rng = random.Random(1)
    costs = [{pair: rng.randrange(50) for pair in permutations(range(6), 2)} for _ in range(15)]
    functions = [(pair, each, INF) for pair, each in zip(combinations(range(6), 2), costs, strict=True)]
    bench, search = started(Description([6] * 6, functions))
    bench.start_from(range(6))
    assert bench.bounds.upper > bench.optimum
    for _ in range(200):
        if bench.bounds.upper > bench.optimum:
            bench.step(search, 50_000)
    assert bench.bounds.upper == bench.optimum


@hurrying(["local_search"])
def test_a_solve_owes_a_solution_to_it_and_repeats():
    problem = hard_network().problem()
    first, second = (solve(problem, threads=1, node_limit=300) for _ in range(2))
    assert "local search" in first.method
    assert (first.cost, first.values) == (second.cost, second.values)


def test_weighting_joins_once_some_finite_costs_reach_the_upper_bound():
    functions = [(pair, {(1, 1): 1000}, 0) for pair in combinations(range(6), 2)]
    bench, search = started(Description([2] * 6, functions + [([x], {(0,): 1}, 0) for x in range(6)]))
    assert not search.layout.has_constraints
    for _ in range(20):
        bench.step(search, 50_000)
    weighting = search.methods[-1]
    assert (weighting.kind, weighting.layout.has_constraints, weighting.cost) == (walks.WEIGHTING, True, bench.optimum)


@settings(max_examples=60)
@given(networks(7, functions=7, irregular=False), SEEDS, st.booleans())
def test_crossover_costs_no_more_than_either_parent(described, seed, listed):
    assume(described.sizes)
    bench, rng = started(described, listed)[0], np.random.default_rng(seed)
    parents = rng.integers(bench.network.sizes, size=(2, len(described.sizes)))
    assert bench.cost(crossover(bench.network, bench.resources.runner, *parents)) <= min(map(bench.cost, parents))


def test_crossover_takes_each_separate_part_from_the_better_parent():
    bench = Bench(Description([2] * 5, [([x, x + 1], {(0, 0): 0}, 1) for x in range(4)]))
    parents = np.array([[1, 1, 0, 0, 0], [0, 0, 0, 1, 1]])[:, bench.network.origin]
    assert crossover(bench.network, bench.resources.runner, *parents).tolist() == [0] * 5


def test_costs_that_could_overflow_are_declined():
    functions = [(pair, {(0, 1): 2**57, (1, 1): 1}, 0) for pair in combinations(range(4), 2)]
    assert started(Description([2] * 4, functions))[1] is None


def test_it_is_not_set_up_if_its_clauses_would_not_fit_in_memory():
    described = Description([2] * 3, [([0, 1, 2], dict.fromkeys(product([0, 1], [0], [1]), 1), 0)])
    roomy, cramped = Bench(described).component, Bench(described, memory=1).component
    assert candidates(roomy)["local_search"].setup() < NOT_NOW == candidates(cramped)["local_search"].setup()
