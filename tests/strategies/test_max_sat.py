from itertools import combinations, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import SEEDS, Description, random_clauses, random_network
from strategy_bench import Bench, only
from structures import dense_formula

from wcspsolve import solve
from wcspsolve.presolve.lowering import lower
from wcspsolve.scheduling.strategy import NOT_NOW
from wcspsolve.strategies import candidates, max_sat
from wcspsolve.strategies.max_sat import layout


def boolean_tables(seed):
    described = random_network(seed, variables=8, largest_domain=2, functions=20, irregular=False)
    return Description([2] * 8, described.functions, described.bound)


def proves_the_optimum(described, threads=1, from_next_best=False):
    bench = Bench(described)
    if from_next_best:
        bench.start_from_next_best()
    search = max_sat.start(bench.component)
    bench.finish(search, work=1, threads=threads)
    assert bench.bounds.lower == bench.optimum == bench.bounds.upper


FORMULAS = st.builds(dense_formula, SEEDS) | st.builds(random_clauses, SEEDS, largest_domain=st.just(2))


@settings(max_examples=80)
@given(FORMULAS | st.builds(boolean_tables, SEEDS), st.integers(1, 3), st.booleans())
def test_its_bounds_hold_after_every_node_and_meet_at_the_optimum(described, threads, from_next_best):
    proves_the_optimum(described, threads, from_next_best)


@pytest.mark.parametrize("limit", ["_RESOLVENTS_PER_LITERAL", "_ENTRIES_PER_LITERAL"])
@pytest.mark.parametrize("seed", range(8))
def test_it_stays_right_when_its_arrays_fill_up(limit, seed, monkeypatch):
    monkeypatch.setattr(layout, limit, 1)
    proves_the_optimum(dense_formula(seed, lengths=[2, 2, 3], per_variable=12, hardness=0))


def test_the_root_bound_counts_odd_cycles_that_share_no_edge():
    triangles = [(0, 1, 2), (2, 3, 4), (4, 5, 6)]
    edges = [(pair, {(0, 0): 5, (1, 1): 5}, 0) for triangle in triangles for pair in combinations(triangle, 2)]
    bench = Bench(Description([2] * 7, edges))
    bench.step(max_sat.start(bench.component), work=1)
    assert (bench.bounds.nodes, bench.bounds.lower) == (1, 15)


def test_weights_that_could_overflow_and_too_little_memory_are_declined():
    heavy = Description([2] * 3, [([0, 1, 2], dict.fromkeys(product([0, 1], [0, 1], [0]), 2**53), 0)])
    assert max_sat.start(Bench(heavy).component) is None
    assert candidates(Bench(dense_formula(1, hardness=0), memory=1).component)["max_sat"].setup() == NOT_NOW


@pytest.mark.parametrize(("per_variable", "hardness", "arity"), [(8, 0, 2), (1, 0, None), (8, 1, None)])
def test_presolve_keeps_only_dense_soft_clauses_short(per_variable, hardness, arity):
    described = dense_formula(1, 40, [3], per_variable, hardness)
    assert max_sat.most_arity(lower(described.problem()).network) == arity


def test_a_solve_proves_with_it_what_toulbar2_proves(monkeypatch):
    only(monkeypatch, "max_sat")
    problem = dense_formula(2, 36, [3], 10, 0).problem()
    found = solve(problem, threads=1)
    assert "Max-SAT branch and bound" in found.method
    assert (found.proved, found.cost) == (True, 13)
