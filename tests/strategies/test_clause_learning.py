"""Clause learning alone, against enumeration."""

import random
import signal
from itertools import combinations, cycle, product

import numpy as np
import pytest
from checking.mixed.scheduling import hurrying
from conftest import examples
from hypothesis import given
from hypothesis import strategies as st
from networks import INF, SEEDS, Description, as_if_large, complete_network, networks, random_clauses
from programs import random_schedule
from strategy_bench import Bench, packing_network

from wcspsolve import solve
from wcspsolve.backends import sat_solver
from wcspsolve.backends.sat_solver import SatSolver
from wcspsolve.model.propagated import Automaton, Flow, Knapsack
from wcspsolve.scheduling.strategy import Fit
from wcspsolve.strategies import clause_learning
from wcspsolve.strategies.clause_learning import knapsacks
from wcspsolve.strategies.clause_learning.encoding import Encoding
from wcspsolve.strategies.clause_learning.formula import Formula
from wcspsolve.strategies.costing import global_cost

NETWORKS = st.one_of(
    networks(),
    networks(variables=4, largest_domain=10, largest_arity=3),
    st.builds(random_clauses, SEEDS),
    st.builds(packing_network, SEEDS),
)


def finished(steps):
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


def encoded_cost(encoding, values):
    """The least cost of a model with these values, where no soft literal can be traded for another."""
    formula, solver = encoding.formula, encoding.formula.solver
    fixed = encoding.of(np.arange(len(values)), np.array(values, int)).tolist()
    if not finished(solver.decide(fixed)):
        return formula.top
    paid = [weight for literal, weight in formula.weights.items() if not finished(solver.decide([*fixed, literal]))]
    return min(formula.constant + sum(paid), formula.top)


@examples(50)
@given(described=NETWORKS, is_large=st.booleans(), only_cadical=st.booleans())
def test_it_reaches_the_optimum_and_every_bound_on_the_way_is_true(described, is_large, only_cadical):
    with as_if_large(is_large), pytest.MonkeyPatch.context() as patch:
        if only_cadical:
            patch.setattr(sat_solver, "_EASY_CONFLICTS", 0)
            patch.setattr(sat_solver, "_TRIVIAL_CONFLICTS", 0)
        bench = Bench(described)
        strategy = clause_learning.start(bench.component)
        while not bench.bounds.are_closed:
            assert not strategy.is_over
            bench.step(strategy, work=20_000)
            bench.assert_no_better_solution_is_ruled_out()


@examples(40)
@given(described=NETWORKS)
def test_it_trades_solutions_and_fixed_values_with_the_main_search(described):
    with as_if_large():
        bench = Bench(described)
        strategy, main = clause_learning.start(bench.component), bench.component.main
        for turn in cycle([main, strategy, strategy]):
            if bench.bounds.are_closed:
                break
            bench.step(turn, work=300 if turn is main else 20_000)
            bench.assert_no_better_solution_is_ruled_out()


def test_the_main_search_gives_out_what_its_root_removes():
    increasing = {(a, b): INF for a in range(4) for b in range(a + 1)}
    bench = Bench(Description([4, 4, 4], [([0, 1], increasing, 0), ([1, 2], increasing, 0)]))
    bench.component.main.jobs(1)[0](10**6, 0)
    bench.component.main.collect()
    by_variable = bench.bounds.ruled_out.reshape(3, 4)[bench.network.origin.argsort()]
    assert by_variable.tolist() == [[0, 0, 1, 1], [1, 0, 0, 1], [1, 1, 0, 0]]


def test_the_main_search_starts_again_without_the_values_that_others_rule_out():
    bench = Bench(complete_network(5, 4))
    bench.bounds.rule_out(np.arange(20) % 4 > 0)
    bench.component.main.jobs(1)[0](10**6, None)
    bench.component.main.collect()
    assert bench.bounds.solution.tolist() == [0] * 5 and bench.bounds.nodes == 0


@examples(40)
@given(described=networks(variables=4, largest_domain=5, largest_arity=3), is_large=st.booleans())
def test_every_assignment_keeps_its_cost_in_the_encoding(described, is_large):
    with as_if_large(is_large):
        bench = Bench(described)
        encoding = Encoding(bench.network, Formula(SatSolver(), bench.network.top))
        finished(encoding.write())
    for values in product(*map(range, bench.network.sizes)):
        assert encoded_cost(encoding, values) == min(bench.cost(np.array(values, int)), bench.network.top)


def random_global(rng, sizes, top):
    """A propagated function, and its definition."""
    scope, kind = range(len(sizes)), rng.choice([Knapsack, Knapsack, Flow, Automaton])
    rows = [np.array([rng.randrange(4) for _ in range(size)]) for size in sizes]

    def chosen(values):
        return [row[a] for row, a in zip(rows, values, strict=True)]

    if kind is Knapsack:
        low = rng.randrange(10)
        return Knapsack(scope, rows, low), lambda values: 0 if low <= sum(chosen(values)) else INF
    if kind is Flow:
        shapes = [(rng.randrange(3), rng.choice([0, 1, top]), rng.choice([0, 2, top])) for _ in range(4)]
        costs = [[max(below * (best - n), above * (n - best) ** 2 * (n > best)) for n in range(len(sizes) + 1)]
                 for best, below, above in shapes]  # fmt: skip
        flow = Flow(scope, rows, np.array(costs))
        return flow, lambda values: sum(costs[column][chosen(values).count(column)] for column in range(4))
    arcs = {arc: rng.choice([0, top]) for arc in product(range(2), range(max(sizes)), range(2))}
    initial, final = np.array([0, rng.choice([0, top])]), np.array([rng.choice([2, top]), 1])

    def cheapest_path(values):
        return min(
            initial[path[0]] + sum(arcs[arc] for arc in zip(path, values, path[1:], strict=False)) + final[path[-1]]
            for path in product(range(2), repeat=len(sizes) + 1)
        )

    return Automaton(scope, initial, final, np.array([[*arc, cost] for arc, cost in arcs.items()])), cheapest_path


@examples(60)
@given(seed=SEEDS)
def test_a_propagated_function_is_costed_as_defined(seed):
    rng, top = random.Random(seed), 50
    sizes = [rng.choice([2, 3])] * 4
    function, definition = random_global(rng, sizes, top)
    for values in product(*map(range, sizes)):
        assert global_cost(function, np.array(values), top) == min(definition(values), top)


@examples(40)
@given(seed=SEEDS, most_arcs=st.sampled_from([0, 1 << 16]), most_bits=st.sampled_from([2, 1 << 13]))
def test_diagrams_and_adders_allow_exactly_what_a_knapsack_does(seed, most_arcs, most_bits):
    """Or more, if it is too large for both and is left out."""
    rng = random.Random(seed)
    sizes, heaviest = rng.choice([[2] * 6, [2, 4, 7]]), rng.choice([2, 9, 10**15])
    rows = [rng.choice([list, sorted])(rng.choices(range(heaviest), k=size))[:: rng.choice([1, -1])] for size in sizes]
    knapsack = Knapsack(range(len(sizes)), list(map(np.array, rows)), sum(map(rng.choice, rows)))
    encoding = Encoding(Bench(Description(sizes, [])).network, Formula(SatSolver(), 1))
    knapsack.scope = encoding.network.origin.argsort().tolist()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(knapsacks, "_MOST_ARCS", most_arcs)
        patch.setattr(knapsacks, "_MOST_ADDED_BITS", most_bits)
        finished(encoding.write())
        finished(knapsacks.write_knapsack(encoding, knapsack))
    for values in product(*map(range, sizes)):
        is_short = sum(row[a] for row, a in zip(rows, values, strict=True)) < knapsack.demand
        cost = encoded_cost(encoding, np.array(values)[encoding.network.origin])
        assert cost == is_short if most_arcs or most_bits > 2 else cost <= is_short


@examples(15)
@given(described=st.builds(random_schedule, SEEDS), is_hard=st.booleans())
def test_it_finds_the_least_makespan_under_knapsacks_on_wide_domains(described, is_hard):
    bench = Bench(described)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sat_solver, "_EASY_CONFLICTS", 0 if is_hard else 4000)
        bench.finish(clause_learning.start(bench.component), work=200_000)
    assert bench.bounds.lower == bench.optimum


def pigeons(holes, clash=INF):
    same = {(hole, hole): clash for hole in range(holes)}
    return Description([holes] * (holes + 1), [(pair, same, 0) for pair in combinations(range(holes + 1), 2)])


def run_alone(described):
    bench = Bench(described)
    strategy = clause_learning.start(bench.component)
    while not bench.bounds.are_closed:
        strategy.jobs(1)[0](1 << 22, None)
        strategy.collect()
        yield bench.bounds.lower, bench.bounds.upper, strategy.work


def test_a_question_that_needs_both_solvers_is_sliced_and_repeats(monkeypatch):
    monkeypatch.setattr(Description, "optimum", None)
    monkeypatch.setattr(sat_solver, "_EASY_CONFLICTS", 100)
    slices = list(run_alone(pigeons(7, clash=1)))
    assert slices[-1][:2] == (1, 1) and len(slices) > 3
    assert list(run_alone(pigeons(7, clash=1))) == slices


def test_an_interrupt_during_a_solvers_call_reaches_our_own_handler():
    """The library's handler would end the call with an error instead."""
    solver, received = SatSolver(), []
    previous = signal.signal(signal.SIGINT, lambda number, _: received.append(number))

    class Interrupting(list):
        def __iter__(self):
            signal.raise_signal(signal.SIGINT)
            return super().__iter__()

    try:
        assert finished(solver.decide_hard(Interrupting([sat_solver.TRUE])))
    finally:
        signal.signal(signal.SIGINT, previous)
    assert received == [signal.SIGINT]


def planted_formula(variables):
    rng, functions = random.Random(0), []
    planted = [rng.randrange(2) for _ in range(variables)]
    while len(functions) < 3 * variables:
        scope, values = rng.sample(range(variables), 3), tuple(rng.choices((0, 1), k=3))
        if values != tuple(planted[x] for x in scope):
            functions.append((scope, {values: INF}, 0))
    return Description([2] * variables, functions)


@hurrying(["clause_learning"])
def test_a_large_formula_goes_to_clause_learning():
    result = solve(planted_formula(400).problem(), threads=1)
    assert result.cost == 0 and "clause learning" in result.method


def test_it_is_no_specialist_in_soft_tables(monkeypatch):
    monkeypatch.setattr(Description, "optimum", None)
    for size in (2, 5):
        component = Bench(complete_network(30, size)).component
        assert clause_learning.fit(component) is not Fit.SPECIAL
        assert clause_learning.most_arity(component.network) is None
