"""Solutions from elsewhere become solutions of the presolved network, from which its heuristics go on."""

from itertools import combinations, pairwise
from random import Random

import numpy as np
import pytest
from checking.mixed.scheduling import hurrying, watching_strategies
from conftest import examples
from hypothesis import assume, given
from networks import INF, SEEDS, hard_network, networks
from strategy_bench import Bench

from wcspsolve import Problem, solve
from wcspsolve.jit.runner import Runner
from wcspsolve.presolve.lowering import lower
from wcspsolve.presolve.simplify import Reduced, reduce_fully
from wcspsolve.scheduling.sharing import Bounds
from wcspsolve.strategies import completion


@given(networks(irregular=False), SEEDS)
@examples(60)
def test_projection_undoes_the_way_back(described, seed):
    network = lower(described.problem()).network
    assume(not network.is_infeasible)
    reduced = reduce_fully(Reduced(network), Runner(), most_arity=1)
    assume(not reduced.network.is_infeasible)
    values = np.random.default_rng(seed).integers(reduced.network.sizes)
    assert reduced.project(reduced.restore(values)).tolist() == values.tolist()


@given(networks(irregular=False), SEEDS)
@examples(60)
def test_it_finds_the_best_solution_with_the_suggested_values(described, seed):
    bench, rng = Bench(described), Random(seed)
    assume(described.optimum is not None)
    known = rng.choice(np.argwhere(described.totals < INF).tolist())
    kept = [value if rng.random() < 0.7 else -1 for value in known]
    bench.bounds.upper = described.totals[tuple(known)] - bench.offset
    bench.component.suggestion = lambda: np.array(kept, np.int64)[bench.network.origin]
    strategy = completion.start(bench.component)
    while jobs := strategy.jobs(1):
        jobs[0](500, None)
        strategy.collect()
    best = np.min(described.totals[tuple(slice(None) if value < 0 else value for value in kept)])
    assert bench.cost(bench.bounds.solution) == bench.bounds.upper == best - bench.offset


@pytest.fixture
def matched(monkeypatch):
    """The costs of the solutions that are completed."""
    costs, match = [], Bounds.match
    monkeypatch.setattr(Bounds, "match", lambda self, cost, found: costs.append(cost) or match(self, cost, found))
    return costs


def test_the_heuristics_start_from_an_initial_solution_that_the_main_search_does_not_beat():
    problem = hard_network().problem()
    good = solve(problem, node_limit=20_000, threads=1)
    with hurrying(["completion", "neighbourhood_search"]), watching_strategies() as started:
        again = solve(problem, initial=good, node_limit=2000, threads=1)
    assert "neighbourhood_search" in started and again.cost <= good.cost


def test_solutions_of_the_search_on_integers_reach_the_cost_transfers(matched):
    rng, problem = Random(0), Problem()
    x = [problem.add_variable(f"x{i}", 12) for i in range(30)]
    for pair in rng.sample(list(combinations(x, 2)), 120):
        problem.add_table(pair, [[rng.randrange(10) for _ in range(12)] for _ in range(12)])
    for group in pairwise(range(0, 31, 6)):
        problem.add_linear(x[slice(*group)], [3, 5, 7, 11, 13, 17], "==", 300)
    with hurrying(["completion", "lazy_clauses", "integer_neighbourhoods"]):
        solve(problem, should_stop=lambda: bool(matched), node_limit=200_000, threads=1)
    assert matched
