import random
from itertools import product

import pytest
from conftest import examples
from hypothesis import given, reject
from hypothesis import strategies as st
from networks import SEEDS, Description, random_clauses, random_network
from strategy_bench import Bench, disguised, only, packing_network
from structures import random_costs

from wcspsolve import solve
from wcspsolve.jit.outcomes import NODE_LIMIT
from wcspsolve.presolve.lowering import lower
from wcspsolve.scheduling.strategy import NOT_NOW
from wcspsolve.strategies import candidates, message_search

NETWORKS = st.one_of(
    st.builds(random_network, SEEDS, functions=st.integers(4, 16)),
    st.builds(random_clauses, SEEDS),
    st.builds(disguised, st.builds(packing_network, SEEDS), SEEDS),
    st.builds(
        random_costs,
        SEEDS,
        sizes=st.sampled_from([(3,) * 8, (17, 9, 8, 3, 2, 2)]),  # around the width of a vector
        functions=st.integers(6, 15),
        arity=st.integers(2, 3),
        dearest=st.sampled_from([1, 9, 10**6, 10**13]),
        hardness=st.sampled_from([0, 0.3]),
    ),
)


@examples(80)
@given(NETWORKS, st.integers(1, 3), st.booleans())
def test_its_bounds_hold_after_every_round_and_meet_at_the_optimum(described, threads, from_next_best):
    bench = Bench(described)
    if from_next_best:
        bench.start_from_next_best()
    if not bench.network.function_count or not (search := message_search.start(bench.component)):
        reject()
    bench.finish(search, work=1, threads=threads)
    assert bench.bounds.lower == bench.optimum == bench.bounds.upper


@pytest.mark.parametrize("seed", range(5))
def test_the_root_bound_of_a_chain_is_its_optimum(seed):
    rng = random.Random(seed)
    links = [([x, x + 1], {cell: rng.randint(0, 99) for cell in product(range(4), repeat=2)}, 0) for x in range(6)]
    bench = Bench(Description([4] * 7, links))
    search = message_search.start(bench.component)
    assert search.jobs(1)[0](10**9, 1) == NODE_LIMIT
    search.collect()
    assert (bench.bounds.nodes, bench.bounds.lower) == (1, bench.optimum)


def test_costs_that_could_overflow_and_too_little_memory_are_declined():
    assert message_search.start(Bench(random_costs(1, dearest=10**15)).component) is None
    assert candidates(Bench(random_costs(1)).component)["message_search"].setup() != NOT_NOW
    assert candidates(Bench(random_costs(1), memory=1).component)["message_search"].setup() == NOT_NOW


@pytest.mark.parametrize(
    ("shape", "arity"),
    [
        ({}, 2),
        ({"functions": 40}, None),
        ({"sizes": [2] * 30}, None),
        ({"dearest": 0, "hardness": 0.2}, None),
        ({"arity": 3}, None),
    ],
)
def test_presolve_keeps_only_dense_soft_binary_networks_binary(shape, arity):
    described = random_costs(1, **{"sizes": [4] * 30, "functions": 90} | shape)
    assert message_search.most_arity(lower(described.problem()).network) == arity


def test_a_solve_proves_with_it_what_toulbar2_proves(monkeypatch):
    only(monkeypatch, "message_search")
    problem = random_costs(1, [6] * 28, 100, dearest=99).problem()
    found = solve(problem, threads=1)
    assert "message-passing search" in found.method
    assert (found.proved, found.cost) == (True, 2477)
