"""Branch and cut on integer networks: its rows and its search against enumeration, and its strength on known optima."""

from itertools import combinations, permutations, product
from random import Random

import numpy as np
import pytest
from checking.mixed.scheduling import hurrying, watching_strategies
from conftest import EFFORT
from integer_bench import network_bench, problem_bench, step, xcsp
from integer_models import model
from integer_networks import KINDS

from wcspsolve import Problem, element, read, solve
from wcspsolve.backends.simplex import INFINITY, Outcome, Simplex
from wcspsolve.learning.literals import at_most, quantity_of, variable_of
from wcspsolve.strategies.branch_and_cut import relaxation
from wcspsolve.strategies.branch_and_cut.rows import Rows
from wcspsolve.strategies.integer_relaxation import driver
from wcspsolve.strategies.integer_relaxation.driver import IntegerRelaxation
from wcspsolve.strategies.integer_relaxation.encoding import variables_of
from wcspsolve.strategies.integer_relaxation.formulation import formulate


def result_of(steps):
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


def least_penalty(formulation, rows, box):
    """Of the linear program, by HiGHS."""
    costs, scopes = formulation.program.costs, rows.scopes
    peer = Simplex(costs / max(np.abs(costs).max(), 1), box[1], box[0])
    peer.add_rows(rows.floors, np.full(len(rows), INFINITY), scopes.start, scopes.variables, rows.coefficients)
    peer.run()
    assert peer.outcome is Outcome.OPTIMAL
    return formulation.scale.least_cost(int(costs @ peer.solution()[0].round().astype(int)))


def started(shared):
    return IntegerRelaxation(shared, formulate(shared, shared.facts.copy()))


@pytest.mark.parametrize("kind", KINDS)
def test_every_solution_within_the_facts_keeps_to_the_rows_and_the_cuts_at_its_penalty(kind):
    checked = 0
    for seed in range(8 * EFFORT):
        rng, bench = Random(seed), network_bench(seed, [kind, Random(seed).choice([kind, "clauses", "row"])])
        shared, values, penalties = bench.shared, bench.values, bench.penalties
        if not len(penalties):
            continue
        facts, centre = shared.facts.copy(), values[:, rng.randrange(len(penalties))]
        for x in rng.sample(range(len(values)), 3):
            low, high = int(centre[x]) - rng.randrange(2), int(centre[x]) + rng.randrange(3)
            facts[2 * x : 2 * x + 2] = facts[2 * x : 2 * x + 2].clip(
                [quantity_of(2 * x) + low, at_most(quantity_of(2 * x), high)]
            )
            is_kept = (low <= values[x]) & (values[x] <= high)
            values, penalties = values[:, is_kept], penalties[is_kept]
        formulation = formulate(shared, facts)
        program = formulation.program
        if not len(program.costs):
            continue
        points = np.random.default_rng(seed).random((3, len(program.costs))) ** 3
        rows = Rows.joined([program.rows, *filter(None, (result_of(formulation.separate(each)) for each in points))])
        for i in rng.sample(range(len(penalties)), min(len(penalties), 6)):
            box, point = program.box(), formulation.point(np.pad(values[:, i], (0, 3)))
            box[:, : len(point)] = point
            assert least_penalty(formulation, rows, box) <= penalties[i]
            checked += 1
    assert checked >= 12


def run_alone(bench, seed, monkeypatch):
    monkeypatch.setattr(relaxation, "_FEW_ROWS", [2, 300][seed % 2])
    monkeypatch.setattr(driver, "_CONFLICTS", [1, 50, 50][seed % 3])
    strategy = started(bench.shared)
    while not bench.shared.bounds.are_closed:
        assert not strategy.is_over
        bench.step(strategy)


@pytest.mark.parametrize("seed", range(60 * EFFORT))
def test_it_solves_networks_and_every_bound_and_fact_on_the_way_is_true(seed, monkeypatch):
    run_alone(network_bench(seed), seed, monkeypatch)


@pytest.mark.parametrize("seed", range(80 * EFFORT))
def test_it_solves_problems_with_every_kind_of_function(seed, monkeypatch):
    run_alone(problem_bench(model(seed)), seed, monkeypatch)


def look_up(row, index, value):
    return f"<element><list>{' '.join(map(str, row))}</list><index>{index}</index><value>{value}</value></element>"


def assert_nearly_proved_at_the_root(shared, optimum):
    """Without the cuts, the bound would be under a fifth of the optimum."""
    strategy = started(shared)
    while not (strategy.is_over or (strategy.workers and strategy.workers[0].root.heuristics.turn)):
        step(strategy, 1)
    assert 0.95 * optimum <= shared.bounds.lower <= optimum
    while not strategy.is_over:
        step(strategy)
    assert shared.bounds.lower == shared.bounds.upper == optimum


def test_sub_tour_cuts_prove_a_tour_of_clusters(write):
    rng = Random(0)
    places = [(100 * (i // 3) + rng.randrange(9), 70 * (i // 3 % 2) + rng.randrange(9)) for i in range(9)]
    far = [[abs(a - c) + abs(b - d) for c, d in places] for a, b in places]
    optimum = min(sum(far[a][b] for a, b in zip((0, *t), (*t, 0), strict=True)) for t in permutations(range(1, 9)))
    arcs = "".join(look_up(far[i], f"s[{i}]", f"d[{i}]") + f"<intension>ne(s[{i}],{i})</intension>" for i in range(9))
    arrays = '<array id="s" size="[9]">0..8</array><array id="d" size="[9]">0..999</array>'
    shared = xcsp(write, arrays, f"<circuit>s[]</circuit>{arcs}", '<minimize type="sum">d[]</minimize>')
    assert_nearly_proved_at_the_root(shared, optimum)


def test_cuts_on_minima_prove_the_medians_of_a_line(write):
    places = Random(1).sample(range(900), 14)
    optimum = min(sum(min(abs(p - c) for c in chosen) for p in places) for chosen in combinations(places, 3))
    rules = [
        look_up([abs(p - places[j]) for p in places], f"x[{i}]", f"d[{i}][{j}]")
        for i, j in product(range(3), range(14))
    ]
    rules += [f"<minimum><list>d[][{j}]</list><condition>(eq,m[{j}])</condition></minimum>" for j in range(14)]
    arrays = '<array id="x" size="[3]">0..13</array><array id="d" size="[3][14]">0..999</array>'
    arrays += '<array id="m" size="[14]">0..999</array>'
    assert_nearly_proved_at_the_root(
        xcsp(write, arrays, "".join(rules), '<minimize type="sum">m[]</minimize>'), optimum
    )


def test_it_claims_no_progress_where_the_relaxation_says_nothing(write):
    rng = Random(2)
    lengths, heights = (" ".join(str(rng.randint(2, 9)) for _ in range(40)) for _ in range(2))
    resource = f"<origins>s[]</origins><lengths>{lengths}</lengths><heights>{heights}</heights>"
    resource = f"<cumulative>{resource}<condition>(le,12)</condition></cumulative>"
    shared = xcsp(
        write, '<array id="s" size="[40]">0..300</array>', resource, '<minimize type="maximum">s[]</minimize>'
    )
    strategy = started(shared)
    while strategy.work < 1 << 27:
        step(strategy, 1 << 22)
    assert strategy.done < 1e-3 and not shared.bounds.are_closed


def test_the_tuples_of_large_tables_prove_the_cheapest_path_through_them(write):
    rng, rules, cheapest = np.random.default_rng(3), "", np.zeros(12, int)
    for i in range(6):
        costs = rng.integers(-300, 700, (12, 12))
        cheapest = (cheapest[:, None] + costs).min(0)
        rows = "".join(f"({a},{b},{cost})" for (a, b), cost in np.ndenumerate(costs))
        rules += f"<extension><list>x[{i}] x[{i + 1}] c[{i}]</list><supports>{rows}</supports></extension>"
    arrays = '<array id="x" size="[7]">0..11</array><array id="c" size="[6]">-300..700</array>'
    shared = xcsp(write, arrays, rules, '<minimize type="sum">c[]</minimize>')
    program = (formulation := formulate(shared, shared.facts)).program
    assert all(table.outcomes for table in shared.network.tables) and len(shared.network.tables) == 6
    assert least_penalty(formulation, program.rows, program.box()) == cheapest.min()


def test_the_objective_has_no_column_that_a_point_could_pin(write):
    arcs = "".join(look_up([(i - j) % 5 for j in range(5)], f"s[{i}]", f"d[{i}]") for i in range(5))
    arrays = '<array id="s" size="[5]">0..4</array><array id="d" size="[5]">0..9</array>'
    shared = xcsp(write, arrays, f"<circuit>s[]</circuit>{arcs}", '<minimize type="sum">d[]</minimize>')
    assert variable_of(shared.objective.level) not in variables_of(formulate(shared, shared.facts).quantities)


def packing_in_lp_format(write, highest):
    rng = Random(0)
    profit, *loads = (" + ".join(f"{rng.randint(1, 99)} x{i}" for i in range(40)) for _ in range(5))
    rows, bounds = [f"{load} <= {500 * highest}" for load in loads], [f"x{i} <= {highest}" for i in range(40)]
    names = [f"x{i}" for i in range(40)]
    lines = ["Maximize", profit, "Subject To", *rows, "Bounds", *bounds, "General", *names, "End"]
    return read(write("packing.lp", "\n".join(lines)))


def assignment_by_counts(*_):
    problem = Problem()
    x = problem.variable("x", range(14), shape=14)
    problem.add_objective(sum(map(element, np.random.default_rng(0).integers(99, size=(14, 14)).tolist(), x)))
    problem.add_all_different(list(x))
    return problem


@pytest.mark.parametrize(
    ("make", "highest", "expected"),
    [
        (packing_in_lp_format, 1, "linear_relaxation"),
        (packing_in_lp_format, 9, "integer_relaxation"),
        (assignment_by_counts, 0, "linear_relaxation"),
    ],
)
def test_a_problem_gets_one_of_the_two_formulations(make, highest, expected, write):
    both = {"linear_relaxation", "integer_relaxation"}
    with hurrying(both), watching_strategies() as seen:
        solve(make(write, highest), threads=1, node_limit=3000)
    assert seen & both == {expected}
