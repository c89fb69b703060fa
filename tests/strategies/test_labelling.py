"""Graph cuts, tree-reweighted messages and the search of what they leave, against enumeration."""

import random
from itertools import combinations, product

import numpy as np
import pytest
from networks import INF, Description, random_network
from strategy_bench import Bench, only

from wcspsolve import Options, solve
from wcspsolve.jit.runner import Runner
from wcspsolve.presolve.components import ordered
from wcspsolve.presolve.lowering import lower
from wcspsolve.runtime.memory import DEFAULT_LIMIT, Memory
from wcspsolve.scheduling.sharing import Resources
from wcspsolve.scheduling.strategy import Fit
from wcspsolve.strategies import labelling
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.labelling import driver
from wcspsolve.strategies.labelling.alignment import aligned_values
from wcspsolve.strategies.labelling.graph import Graph
from wcspsolve.strategies.labelling.moves import Moves
from wcspsolve.strategies.labelling.relaxation import Relaxation
from wcspsolve.strategies.labelling.undecided import MovedCosts, RegionSearch


def distances(size, slope, limit):
    return {(a, b): slope * min(abs(a - b), limit) for a in range(size) for b in range(size)}


def metric_network(seed, variables, size):
    rng = random.Random(seed)
    dearest = rng.choice([4, 30, 10**6, 10**13])
    functions = [([x], {(a,): rng.randint(0, 2 * dearest) for a in range(size)}, 0) for x in range(variables)]
    for pair in (pair for pair in combinations(range(variables), 2) if pair == (0, 1) or rng.random() < 0.5):
        costs = distances(size, rng.randint(1, dearest // 2), rng.randint(1, 3))
        if size == 2 and rng.random() < 0.3:
            costs[0, 1] = rng.choice([0, INF])
        functions.append((rng.sample(pair, 2), costs, 0))
    return Description([size] * variables, functions)


def binary_network(seed, sizes=None):
    """Any costs, some of them forbidden, on domains of different sizes."""
    rng = random.Random(seed)
    sizes = sizes or rng.choice([[rng.randint(2, 4) for _ in range(7)], [19, 9, 11]])
    dearest, hardness = rng.choice([3, 50, 10**13]), rng.choice([0, 0, 0.1])

    def table(scope):
        rows = product(*(range(sizes[x]) for x in scope))
        return scope, {r: INF if any(r) and rng.random() < hardness else rng.randint(0, dearest) for r in rows}, 0

    pairs = [rng.sample(pair, 2) for pair in combinations(range(len(sizes)), 2) if pair[1] < 3 or rng.random() < 0.6]
    return Description(sizes, [table(scope) for scope in pairs + [[x] for x in range(len(sizes))]])


def image(height, width, size, seed):
    rng = random.Random(seed)
    count = height * width
    functions = [([x], {(a,): rng.randint(0, 20) for a in range(size)}, 0) for x in range(count)]
    pairs = [(x, x + 1) for x in range(count) if (x + 1) % width] + [(x, x + width) for x in range(count - width)]
    return Description([size] * count, functions + [(pair, distances(size, rng.randint(3, 9), 2), 0) for pair in pairs])


def renumbered(described, seed):
    """Each variable numbers its values in its own way, and each table takes its variables in any order."""
    rng, functions = random.Random(seed), []
    names = [rng.sample(range(size), size) for size in described.sizes]
    for scope, listed, default in described.functions:
        step = rng.choice([1, -1])
        rows = {tuple(names[x][a] for x, a in zip(scope, row, strict=True))[::step]: c for row, c in listed.items()}
        functions.append((scope[::step], rows, default))
    return Description(described.sizes, functions)


def component_of(described):
    resources = Resources(Runner(), Options(), Memory(DEFAULT_LIMIT))
    return Component(resources, ordered(lower(described.problem()).network, resources.runner).network)


def finish(stage, threads=1, work=50):
    while not stage.is_over:
        for job in stage.jobs(threads):
            job(work, None)
        stage.collect()


def damped(bench, blocks, rounds):
    relaxation = Relaxation(Graph(bench.network, blocks), bench.resources)
    relaxation.plan(rounds, 1)
    finish(relaxation, blocks)
    return relaxation, MovedCosts(relaxation)


@pytest.mark.parametrize("seed", range(30))
def test_an_expansion_of_metric_costs_is_the_best_choice_of_variables(seed):
    bench, rng = Bench(metric_network(seed, 7, 4)), np.random.default_rng(seed)
    moves = Moves(graph := Graph(bench.network, 1 + seed % 2), bench.resources)
    moves.labels[:] = rng.integers(4, size=7)
    for label in range(4):
        best = min(bench.cost(graph.solution(np.where(c, label, moves.labels))) for c in product((0, 1), repeat=7))
        moves.propose(label)
        finish(moves)
        assert bench.cost(graph.solution(moves.labels)) == best


@pytest.mark.parametrize("seed", range(30))
def test_a_fusion_never_loses_whatever_the_costs(seed):
    bench, rng = Bench(binary_network(seed)), np.random.default_rng(seed)
    moves = Moves(graph := Graph(bench.network), bench.resources)
    costs = [bench.cost(graph.solution(moves.labels))]
    for _ in range(12):
        moves.propose(rng.integers(graph.size))
        finish(moves)
        costs.append(bench.cost(graph.solution(moves.labels)))
    assert costs == sorted(costs, reverse=True)


@pytest.mark.parametrize("seed", range(30))
def test_one_cut_solves_a_submodular_network(seed, monkeypatch):
    monkeypatch.delattr(driver, "Relaxation")
    bench = Bench(metric_network(seed, 11, 2))
    bench.finish(labelling.start(bench.component), work=50)
    assert bench.bounds.upper == bench.optimum


@pytest.mark.parametrize("seed", range(30))
def test_messages_leave_no_negative_cost_and_keep_every_total(seed):
    bench = Bench(binary_network(seed) if seed % 3 else metric_network(seed, 3, 18))
    (relaxation, costs), rng = damped(bench, 1 + seed % 2, 1 + seed % 4), np.random.default_rng(seed)
    graph, is_exact = relaxation.graph, relaxation.divisor == 1
    assert relaxation.lower <= bench.optimum
    for labels in rng.integers(graph.size, size=(100, graph.count)):
        slack, cost = np.concatenate(costs.slack(labels)), bench.cost(graph.solution(labels))
        total = relaxation.in_costs(relaxation.gathered + int(slack.sum()))
        assert slack.min() >= 0
        assert total == cost if is_exact and cost < INF else total <= cost


@pytest.mark.parametrize("seed", range(20))
def test_a_region_that_holds_everything_gives_the_optimum(seed):
    bench = Bench(metric_network(seed, 7, 4) if seed % 2 else binary_network(seed))
    relaxation, costs = damped(bench, 1, 1)
    search = RegionSearch(costs, relaxation.labels, np.ones(relaxation.graph.count, bool), 1 << 40)
    finish(search, work=1000)
    assert search.is_solved
    assert search.lower <= bench.optimum
    if relaxation.divisor == 1:
        assert search.lower == bench.cost(relaxation.graph.solution(search.labels)) == bench.optimum


@pytest.mark.parametrize("seed", range(40))
def test_bounds_and_ruled_out_values_hold_beside_other_functions(seed, monkeypatch):
    monkeypatch.setattr(driver, "_LEAST_BLOCK", 1)
    monkeypatch.setattr(driver, "_MOST_ROUNDS", 40)
    described = metric_network(seed, 7, 2 + seed % 3) if seed % 2 else binary_network(seed, [3] * 7)
    for scope, listed, default in random_network(seed, 7, 2, seed % 4, irregular=False).functions:
        described.functions.append((scope, {row: min(cost, 99) for row, cost in listed.items()}, min(default, 99)))
    bench = Bench(described, threads=2)
    strategy = labelling.start(bench.component)
    if seed % 5 == 0:
        bench.start_from_next_best()
    while not (strategy.is_over or bench.bounds.are_closed):
        bench.step(strategy, 5000, 2)
        bench.assert_no_better_solution_is_ruled_out()
    assert bench.bounds.lower > 0 or bench.optimum == 0


def test_tables_that_are_written_apart_but_equal_are_stored_once():
    functions = [([x, x + 1], distances(3, 1 + x % 2, 2), 0) for x in range(6)]
    relaxation, _ = damped(Bench(Description([3] * 7, functions)), 1, 1)
    assert len(relaxation.cells) == 2


def test_it_fits_large_networks_whose_neighbours_like_to_agree():
    agreeing = image(15, 15, 3, 0)
    differing = [(s, {row: 20 - cost for row, cost in listed.items()}, 0) for s, listed, _ in agreeing.functions]
    mixed = [*agreeing.functions, ([0, 7, 9], {(0, 0, 0): 5}, 0)]

    networks = [Description(agreeing.sizes, functions) for functions in (agreeing.functions, mixed, differing)]
    networks += [renumbered(each, 0) for each in (agreeing, networks[2], image(15, 15, 2, 0))]
    fits = [labelling.fit(component_of(each)) for each in networks]
    assert fits == [Fit.SPECIAL, Fit.LIKELY, Fit.NONE, Fit.SPECIAL, Fit.NONE, Fit.NONE]


def test_renumbered_labels_are_matched_so_that_agreeing_neighbours_pay_nothing():
    network = component_of(renumbered(image(9, 7, 5, 0), 0)).network
    values = aligned_values(network)
    assert (np.sort(values) == np.arange(5)).all()
    assert not any(network.table_costs(solution).any() for solution in values.T)


def test_renumbered_labels_leave_the_optimum_and_the_method_as_they_are():
    described = image(20, 15, 4, 2)
    plain, shuffled = solve(described.problem()), solve(renumbered(described, 1).problem())
    assert (shuffled.proved, shuffled.cost) == (True, plain.cost)
    assert driver.Labelling.name in shuffled.method


@pytest.mark.parametrize(("size", "threads"), [(2, 1), (4, 1), (5, 2)])
def test_an_image_has_the_optimum_that_elimination_finds(size, threads, monkeypatch):
    monkeypatch.setattr(driver, "_LEAST_BLOCK", 50)
    problem = image(60, 5, size, size).problem()
    only(monkeypatch, "elimination")
    expected = solve(problem)
    only(monkeypatch, "labelling")
    result = solve(problem, threads=threads)
    assert (result.proved, result.cost) == (True, expected.cost)
    assert driver.Labelling.name in result.method


def test_an_image_keeps_its_costs_and_is_proved_with_no_search_set_up_if_that_takes_much_memory(monkeypatch):
    described, rng = image(40, 30, 3, 1), np.random.default_rng(0)
    problem = described.problem()
    lowered = lower(problem)
    for values in rng.integers(3, size=(5, 1200)):
        assert lowered.units.external(lowered.network.cost(values)) == problem.cost(values.tolist())
    monkeypatch.setattr("wcspsolve.scheduling.policy.FREE_BYTES", 0)
    monkeypatch.setattr("wcspsolve.scheduling.policy.LOADING_WORK", 1)
    monkeypatch.delattr(Component, "flat")
    assert solve(problem).proved
