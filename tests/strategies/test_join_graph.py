"""Join graphs, and the bound that shifting costs on them gives."""

from conftest import examples
from hypothesis import given
from hypothesis import strategies as st
from networks import SEEDS, Description, as_if_large, random_clauses, random_network, spin_glass
from strategy_bench import Bench, component_of, run_until

from wcspsolve import solve
from wcspsolve.strategies.elimination.cost_shifting.graph import JoinGraph
from wcspsolve.strategies.elimination.cost_shifting.layout import new_shifting
from wcspsolve.strategies.elimination.factors import factors_of
from wcspsolve.strategies.join_graph.driver import JoinGraphBound

SHAPES = st.sampled_from([(10, 2, 22, 3), (8, 3, 12, 3), (8, 3, 20, 2), (12, 2, 9, 4)])


def graph_of(bench, cells):
    factors = factors_of(bench.network)
    graph = JoinGraph(bench.network.sizes.tolist(), factors.scopes, cells)
    list(graph.build())
    return graph, factors


@examples(30)
@given(seed=SEEDS, shape=SHAPES, cells=st.sampled_from([1, 8, 30, 10**6]))
def test_each_function_has_one_cluster_and_the_clusters_of_a_variable_are_connected(seed, shape, cells):
    graph, factors = graph_of(Bench(random_network(seed, *shape)), cells)
    scopes = list(factors.scopes)
    assert sorted(f for held in graph.functions for f in held) == list(range(len(scopes)))
    for cluster, held in zip(graph.clusters, graph.functions, strict=True):
        assert all(set(scopes[f]) <= set(cluster) for f in held)
        assert graph.cells(cluster) <= max(cells, *map(graph.cells, scopes))
    for x in range(len(graph.sizes)):
        holders = {i for i, cluster in enumerate(graph.clusters) if x in cluster}
        reached = {min(holders)}
        for _ in holders:
            reached.update(*(ends for ends, scope in graph.edges.items() if x in scope and reached & set(ends)))
        assert reached == holders


@examples(15)
@given(seed=SEEDS, shape=SHAPES, cells=st.sampled_from([1, 8, 30]))
def test_no_round_bounds_above_the_optimum_however_it_is_paused(either_kernel, seed, shape, cells):
    bench = Bench(random_network(seed, *shape))
    shifting = new_shifting(*graph_of(bench, cells), 1, bench.resources.halt)
    for rounds in range(1, 7):
        while shifting.rounds < rounds:
            bench.resources.kernel(shifting, 100)
        assert min(shifting.lower, bench.network.top) <= bench.optimum


@examples(30)
@given(seed=SEEDS, shape=SHAPES, has_clauses=st.booleans())
def test_its_clusters_grow_until_they_prove_the_optimum(seed, shape, has_clauses):
    with as_if_large():
        bench = Bench(random_clauses(seed, 8, longest=4) if has_clauses else random_network(seed, *shape, False))
        strategy = JoinGraphBound(bench.component)
        while not strategy.is_over and not bench.bounds.are_closed:
            bench.step(strategy, 10**6)
    assert bench.bounds.lower == bench.optimum or bench.network.listed


def test_it_rests_while_the_next_graph_does_not_fit_in_memory():
    bench = Bench(random_network(3, 10, 3, 40, 2, False), memory=1)
    strategy = JoinGraphBound(bench.component)
    bench.step(strategy, 10**9)
    assert not strategy.is_over and not strategy.jobs(1)


def test_a_function_that_is_too_large_for_a_cluster_is_left_out_of_the_bound():
    clause = list(range(12)), {(0,) * 12: 5}, 0
    bench = Bench(Description([2] * 12, [clause, *(([x], {(1,): 7}, 1) for x in range(12))]))
    strategy = JoinGraphBound(bench.component)
    while not strategy.is_over:
        bench.step(strategy, 10**6)
    assert (bench.bounds.lower, bench.bounds.upper) == (0, 5)


def test_small_clusters_nearly_close_the_gap_of_a_spin_glass():
    """Its costs are 0 and 1, and arc consistency has nothing to move."""
    problem = spin_glass(12, 1).problem()
    optimum, component = solve(problem, search="and-or").cost, component_of(problem)
    strategy, bounds = JoinGraphBound(component), component.bounds
    first = strategy.most_cells
    run_until(strategy, lambda: bounds.are_closed or strategy.most_cells > first)
    assert 0.9 * optimum <= bounds.lower <= optimum <= bounds.upper <= 1.1 * optimum


def test_a_hub_is_not_scored_anew_after_each_of_its_neighbours(monkeypatch):
    count, read = 1000, []
    graph = JoinGraph([3] * (count + 1), [(x, y) for x in range(count - 1) for y in (x + 1, count)], 81)
    monkeypatch.setattr(graph, "cells", lambda scope: read.append(len(scope)) or 3 ** len(scope))
    list(graph.build())
    assert graph.is_exact and sum(read) < 20 * count
