"""Boolean networks as max-cut, under the semidefinite bound and under odd cycles."""

import random
from itertools import combinations, product

import numpy as np
import pytest
from checking.instances import Instance, Table
from checking.mixed.oracle import optimum_of
from networks import INF, Description
from strategy_bench import Bench, only
from structures import cut_network, spin_glass

from wcspsolve import solve
from wcspsolve.jit.outcomes import FOUND
from wcspsolve.jit.runner import Runner
from wcspsolve.presolve.lowering import lower
from wcspsolve.strategies import max_cut
from wcspsolve.strategies.branch_and_cut.relaxation import Model
from wcspsolve.strategies.max_cut import semidefinite
from wcspsolve.strategies.max_cut.branch_and_cut import OddCycleWorker
from wcspsolve.strategies.max_cut.certificate import certify, definite, lagrangian
from wcspsolve.strategies.max_cut.graph import graph_of

BOUNDS = ["semidefinite bound", "odd cycles"]


def started(bench, bound):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(max_cut, "_is_dense", lambda _: bound == "semidefinite bound")
        return max_cut.start(bench.component)


def grid(rows, columns):
    across = [(x, x + 1) for x in range(rows * columns) if (x + 1) % columns]
    return across + [(x, x + columns) for x in range((rows - 1) * columns)]


@pytest.mark.parametrize("is_pure", [True, False])
def test_a_cut_costs_what_its_assignment_does_or_less_if_there_are_other_functions(is_pure):
    for seed in range(10):
        bench = Bench(cut_network(seed, is_pure))
        graph = graph_of(bench.network)
        for values in product(range(2), repeat=9):
            sides = np.array([0, *values])
            cost = graph.scale.least_cost(int(graph.weights @ (sides[graph.ends[:, 0]] ^ sides[graph.ends[:, 1]])))
            assert cost == bench.cost(sides[1:]) if is_pure else cost <= bench.cost(sides[1:])


@pytest.mark.parametrize("bound", BOUNDS)
@pytest.mark.parametrize("is_pure", [True, False])
def test_each_search_alone_proves_the_optimum(bound, is_pure):
    for seed in range(8):
        bench = Bench(cut_network(seed, is_pure))
        bench.finish(started(bench, bound), threads=1 + seed % 3)
        assert bench.bounds.lower == bench.optimum


@pytest.mark.parametrize("bound", BOUNDS)
def test_each_search_runs_as_python_too(either_kernel, monkeypatch, bound):
    monkeypatch.setattr(semidefinite, "_STEPS", 1)
    monkeypatch.setattr(semidefinite, "_MOST_ROUNDS", 3)
    bench = Bench(cut_network(3, is_pure=True))
    bench.finish(started(bench, bound))
    assert bench.bounds.lower == bench.optimum


def test_branching_finds_the_optimum_without_rounding_or_enumeration(monkeypatch):
    monkeypatch.setattr(semidefinite, "_ENUMERATING", 0)
    monkeypatch.setattr(semidefinite, "_MOST_ROUNDS", 2)
    monkeypatch.setattr(semidefinite.SemidefiniteWorker, "_round", lambda *_: 1)
    for seed in range(8):
        bench = Bench(cut_network(seed, is_pure=seed % 2), memory=[1, 2**30][seed > 3])
        bench.finish(started(bench, "semidefinite bound"), threads=2)
        assert bench.bounds.lower == bench.optimum and bench.bounds.nodes > 2


@pytest.mark.parametrize("dearest", [3, 10**12])
def test_a_certificate_leaves_just_the_cheap_signs_whatever_the_multipliers(dearest):
    rng, kernel, size = np.random.default_rng(dearest), Runner().kernel, 7
    for _ in range(20):
        costs = rng.integers(-dearest, dearest, (size, size))
        costs += costs.T
        triangles = 2 * np.array(list(combinations(range(size), 3))) + rng.integers(0, 2, (35, 3))
        multipliers = rng.random(35) * dearest
        matrix = definite(lagrangian(costs, triangles, multipliers), rng.random(size) * dearest, np.ones(size))
        values = {s: int(np.array(s) @ costs @ s) for s in product((1, -1), repeat=size) if s[0] == 1}
        certificate, most, found = certify(costs, triangles, multipliers, matrix), sorted(values.values())[5], set()
        assert certificate.partial[0] <= min(values.values()) * certificate.scale
        certificate.most = most * certificate.scale
        while kernel(certificate, 10**9) == FOUND:
            found.add(tuple(certificate.signs))
        assert found == {s for s, value in values.items() if value <= most}


def test_a_cycle_that_is_never_found_costs_only_time(monkeypatch):
    monkeypatch.setattr(OddCycleWorker, "separate", Model.separate)
    for seed in range(3):
        bench = Bench(spin_glass(random.Random(seed), 5, combinations(range(5), 2), 9))
        bench.finish(started(bench, "odd cycles"), work=10**6)
        assert bench.bounds.lower == bench.optimum


def test_costs_moved_into_a_wide_or_hard_function_stay_in_the_bound():
    wide = [0, 1, 2], {cell: 50 * sum(cell) + 2 * (cell == (1, 1, 1)) for cell in product(range(2), repeat=3)}, 0
    hard = [2, 3], {(0, 0): INF, (0, 1): 70, (1, 0): 0, (1, 1): 70}, 0
    bench = Bench(Description([2] * 4, [wide, hard]))
    graph, sides = graph_of(bench.network), np.array([0, 1, 1, 1, 1])
    weight = int(graph.weights @ (sides[graph.ends[:, 0]] ^ sides[graph.ends[:, 1]]))
    assert graph.scale.least_cost(weight) + bench.offset == 3 * 50 + 70


def test_costs_too_large_for_a_certificate_are_declined():
    assert graph_of(lower(spin_glass(random.Random(0), 4, combinations(range(4), 2), 10**16).problem()).network) is None


def test_presolve_keeps_wide_graphs_binary_and_eliminates_narrow_ones():
    for rows, arity in (12, None), (30, 2):
        network = lower(spin_glass(random.Random(0), rows * 30, grid(rows, 30), 9).problem()).network
        assert max_cut.most_arity(network) == arity


@pytest.mark.parametrize("threads", [1, 2])
def test_the_best_cut_of_a_complete_graph_halves_it(threads, monkeypatch):
    only(monkeypatch, "max_cut")
    functions = [(pair, {(0, 0): 1, (1, 1): 1}, 0) for pair in combinations(range(50), 2)]
    result = solve(Description([2] * 50, functions).problem(), threads=threads, timeout=60)
    assert (result.status, result.cost) == ("optimal", 25 * 24) and "semidefinite bound" in result.method


def test_odd_cycles_and_dynamic_programming_agree_on_a_grid(monkeypatch):
    described = spin_glass(random.Random(1), 14 * 14, grid(14, 14), 10**6)
    optimum = optimum_of(Instance(described.sizes, [Table(*function) for function in described.functions]))
    monkeypatch.setattr(Description, "optimum", optimum)
    bench = Bench(described)
    bench.cost = bench.network.cost
    bench.finish(started(bench, "odd cycles"), work=10**7)
    assert bench.bounds.lower == bench.optimum
