import random
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import INF, SEEDS, Description, random_clauses, random_network
from strategy_bench import Bench, only
from structures import listed_tables

from wcspsolve import solve
from wcspsolve.generators.random_tables import random_tables
from wcspsolve.presolve.lowering import lower
from wcspsolve.scheduling.strategy import Fit
from wcspsolve.strategies import trie_search
from wcspsolve.strategies.trie_search import driver
from wcspsolve.strategies.trie_search.forward_checking import BLOCK
from wcspsolve.strategies.trie_search.join_order import join_order


def started(bench):
    return trie_search.start(bench.component)


def finish(bench, search, **slices):
    while not bench.bounds.are_closed and not search.is_over:
        bench.step(search, **slices)


@settings(max_examples=60)
@given(
    st.builds(listed_tables, SEEDS) | st.builds(random_network, SEEDS) | st.builds(random_clauses, SEEDS),
    st.integers(1, 3),
    st.sampled_from([1, 1 << 23]),
)
def test_its_bounds_hold_after_every_slice_and_meet_at_the_optimum(described, threads, first_round):
    bench = Bench(described)
    if bench.network.function_count:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(driver, "_FIRST_ROUND", first_round)
            finish(bench, started(bench), work=200, threads=threads)
        assert bench.bounds.lower == bench.optimum == bench.bounds.upper


def test_costs_that_rounding_hides_still_decide_the_optimum():
    functions = [
        ([x, (x + 1) % 4], {(a, b): (a * 7 + b * x) % 5 for a in range(3) for b in range(3)}, 0) for x in range(4)
    ]
    bench = Bench(
        Description(
            [3] * 4,
            [*functions, ([0, 1, 2], {(0, 0, 0): 0, (1, 1, 1): 0}, 10**15), ([0, 1, 3], {(2, 2, 2): 0}, 10**15)],
        )
    )
    search = started(bench)
    finish(bench, search)
    assert search.tries.unit > 10**9
    assert bench.bounds.lower == bench.optimum == bench.bounds.upper


def test_it_gives_up_where_rounding_leaves_very_many_ties():
    clashes = [([0, 1, 2], {(0, 0, 0): 0}, 10**15 + 1), ([0, 1, 3], {(1, 1, 1): 0}, 10**15 + 1)]
    loose = [([x, x + 1], {(0, 1): 1}, 0) for x in range(3, 9)]
    bench = Bench(Description([3] * 10, clashes + loose))
    search = started(bench)
    finish(bench, search, work=10**6)
    assert search.is_over


def test_the_order_completes_one_tight_table_before_it_begins_another():
    rng = random.Random(0)
    scopes = [0, 2, 4, 6], [1, 3, 5, 7]
    tables = [(scope, {tuple(rng.choices(range(4), k=4)): 0 for _ in range(6)}, INF) for scope in scopes]
    network = Bench(Description([4] * 8, [*tables, ([0, 1], {(0, 0): 1}, 0)])).network
    order = network.origin[join_order(network, 1, 16, 0)].tolist()
    assert sorted(order[:4]) in scopes


@pytest.mark.parametrize(("seed", "optimum"), [(0, 22), (1, 23), (2, 22)])
def test_auto_proves_random_tables_with_it_and_agrees_with_toulbar2(seed, optimum, monkeypatch):
    only(monkeypatch, "trie_search")
    problem = random_tables(arity=5, variables=12, domain=8, functions=10, tuples=1500, default_cost=5, seed=seed)
    result = solve(problem, threads=1)
    assert "trie search" in result.method
    assert (result.status, result.cost) == ("optimal", optimum)


def test_a_sample_tells_the_work_of_a_round(monkeypatch):
    monkeypatch.setattr(driver, "_LEAST_SAMPLE", 64)
    bench = Bench(listed_tables(3, dearest=9, default=4))
    bench.start_from(np.unravel_index(bench.described.totals.argmin(), bench.described.totals.shape))
    search = started(bench)
    bench.finish(search, work=10**9)
    assert search.round.work / 2 < search._expected < 2 * search.round.work


def test_it_runs_as_python_too(either_kernel):
    bench = Bench(listed_tables(1, dearest=9, default=INF))
    finish(bench, started(bench), work=10**4)
    assert bench.bounds.lower == bench.optimum == bench.bounds.upper


@pytest.mark.parametrize("domain", [7, 20, 40])
def test_a_tree_of_many_blocks_keeps_its_optimum_when_it_is_split_after_every_slice(domain):
    rng, sizes = random.Random(domain), [domain, domain, 6, 6, 5, 5]
    scopes = [sorted(rng.sample(range(6), 3)) for _ in range(8)]
    cells = [np.ndindex(*(sizes[x] for x in scope)) for scope in scopes]
    tables = [(scope, {each: rng.randint(0, 30) for each in own}, 0) for scope, own in zip(scopes, cells, strict=True)]
    bench = Bench(Description(sizes, tables))
    finish(bench, started(bench), work=3000, threads=3)
    assert bench.bounds.lower == bench.optimum == bench.bounds.upper
    assert bench.bounds.nodes > 2 * BLOCK


def test_it_is_made_for_tight_full_tables_and_not_for_energies():
    def fit_of(cost, n=30):
        rng = random.Random(0)
        tables = [
            ([x, (x + 1) % n, (x + 5) % n], {each: cost(rng) for each in np.ndindex(11, 11, 11)}, 0) for x in range(n)
        ]
        network = lower(Description([11] * n, tables).problem()).network
        return trie_search.fit(SimpleNamespace(network=network))

    assert fit_of(lambda rng: rng.choice([0, 3, 7])) is Fit.SPECIAL
    assert fit_of(lambda rng: rng.randrange(1000)) is Fit.GENERAL
    assert fit_of(lambda rng: rng.randrange(1000), n=20) is Fit.LIKELY
