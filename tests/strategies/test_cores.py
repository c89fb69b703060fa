"""Proofs by small parts of a network."""

import random
from itertools import combinations, product

import numpy as np
import pytest
from conftest import examples
from hypothesis import assume, given
from hypothesis import strategies as st
from networks import INF, SEEDS, Description, random_network
from strategy_bench import Bench

from wcspsolve import solve
from wcspsolve.strategies.cores import driver as cores


def sparse_network(seed):
    """Most functions can be met at once, so that few variables are in those that cannot."""
    rng, functions = random.Random(seed), []
    for _ in range(rng.randint(12, 24)):
        scope = rng.sample(range(9), rng.choice([1, 2, 2, 2, 3]))
        tuples = list(product(range(3), repeat=len(scope)))
        least = rng.choice([0, 0, 2])
        listed = rng.sample(tuples, len(tuples) // 2)
        functions.append((scope, {each: least + rng.choice([1, 1, 5, 40, 40, INF]) for each in listed}, least))
    return Description([3] * 9, functions)


@examples(80)
@given(seed=SEEDS, sparse=st.booleans(), threads=st.integers(1, 2), rank=st.sampled_from([0, 1, 5, 300]))
def test_cores_alone_lead_from_any_solution_to_the_optimum(either_kernel, seed, sparse, threads, rank):
    described = sparse_network(seed) if sparse else random_network(seed, 8, 3, 12, 3, irregular=False)
    assume(described.optimum is not None)
    bench = Bench(described)
    order = described.totals.ravel().argsort(kind="stable")[: (described.totals < INF).sum()]
    start = np.unravel_index(order[min(rank, len(order) - 1)], described.sizes)
    bench.start_from(start)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cores, "_MOST_PAYING", 1)
        patch.setattr(cores, "_LARGEST_CORE", 1)
        patch.setattr(cores, "_POLISHING_WORK", rank)
        strategy = cores.Cores(bench.component)
        while bench.bounds.lower < bench.bounds.upper:
            assert not strategy.is_resting
            bench.step(strategy, threads=threads)


def test_auto_proves_cliques_that_cannot_be_coloured_one_by_one(monkeypatch):
    """Each clique of six has one clash in five colours. A search of the whole would multiply their refutations."""
    monkeypatch.setenv("WCSPSOLVE_WITHOUT", "clause_learning,linear_relaxation")  # which would end first
    rng, clash = random.Random(1), {(a, a): 1 for a in range(5)}
    edges = [pair for first in range(0, 72, 6) for pair in combinations(range(first, first + 6), 2)]
    edges += [rng.sample(range(72, 160), 2) for _ in range(350)] + [(x, rng.randrange(72, 160)) for x in range(72)]
    problem = Description([5] * 160, [(edge, clash, 0) for edge in edges]).problem()
    result = solve(problem, threads=1, presolve=False, node_limit=10**6)
    assert (result.status, result.cost, "cores" in result.method) == ("optimal", 12, True)


def test_cores_go_on_from_what_they_saved(monkeypatch):
    monkeypatch.setattr(cores, "_MOST_PAYING", 1)
    monkeypatch.setattr(cores, "_LARGEST_CORE", 1)
    resumed = 0
    for described in (each for each in map(sparse_network, range(20)) if each.optimum is not None):
        bench = Bench(described)
        bench.start_from(
            np.unravel_index(np.where(described.totals < INF, described.totals, 0).argmax(), described.sizes)
        )
        resumed += bench.finish_in_runs(cores.Cores, work=300)
    assert resumed > 20
