"""Branch and cut alone, against enumeration and against HiGHS's own integer solver."""

import random
from functools import partial
from itertools import combinations, product
from types import SimpleNamespace

import highspy
import numpy as np
import pytest
from checking.mixed.scheduling import hurrying
from conftest import EFFORT, examples
from hypothesis import given
from hypothesis import strategies as st
from networks import INF, SEEDS, Description, networks, random_clauses
from programs import LinearDescription, random_program
from strategy_bench import Bench, only, packing_network

from wcspsolve import read, solve
from wcspsolve.jit.outcomes import CONSISTENT, FAILED
from wcspsolve.strategies import linear_relaxation
from wcspsolve.strategies.branch_and_cut import bound
from wcspsolve.strategies.costing import whole_cost
from wcspsolve.strategies.linear_relaxation import tables

PROGRAMS = st.builds(random_program, SEEDS)
NETWORKS = st.one_of(networks(irregular=False), st.builds(random_clauses, SEEDS), st.builds(packing_network, SEEDS))


def run_alone(described, **options):
    bench = Bench(described, **options)
    strategy = linear_relaxation.start(bench.component)
    while not bench.bounds.are_closed:
        assert not strategy.is_over
        bench.step(strategy, work=400_000)
        bench.assert_no_better_solution_is_ruled_out()


@examples(60)
@given(described=PROGRAMS, memory=st.sampled_from([1 << 10, 1 << 30]))
def test_it_solves_integer_programs_and_every_bound_on_the_way_is_true(described, memory):
    run_alone(described, memory=memory)


@examples(60)
@given(described=NETWORKS)
def test_it_solves_tables_and_clauses(described):
    run_alone(described)


@examples(20)
@given(described=networks(variables=4, irregular=False))
def test_it_stays_exact_when_functions_are_left_out(described):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tables, "MOST_INDICATORS", 3)
        patch.setattr(tables, "_MOST_TUPLES", 6)
        run_alone(described)


@pytest.mark.parametrize("seed", range(3))
def test_nothing_that_the_simplex_says_is_trusted(seed, monkeypatch):
    def solve_badly(lp, *_):
        lp.value[:], lp.objective[0] = rng.uniform(lp.low, lp.high).round(rng.integers(2)), rng.choice([0, 1e9])
        lp.duals[:], lp.basis.vector[:] = rng.normal(size=(2, len(lp.duals))) * rng.choice([0.1, 1e30])
        return rng.choice([CONSISTENT, FAILED])

    rng = np.random.default_rng(seed)
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    monkeypatch.setattr(bound, "optimise", solve_badly)
    costs = [([x], {(a,): int(rng.integers(9)) for a in range(3)}, 0) for x in range(4)]
    run_alone(LinearDescription([3] * 4, costs, None, (([0, 1, 2, 3], [3, 5, -2, 4], ">=", 11),)))


def assignment_program(seed, agents=3, jobs=16):
    """The generalised assignment problem, in LP format."""
    rng = random.Random(seed)

    def total(pairs, low, high):
        return " + ".join(f"{rng.randint(low, high)} x{i}_{j}" for i, j in pairs)

    pairs = list(product(range(agents), range(jobs)))
    rows = [total(product(range(agents), [j]), 1, 1) + " = 1" for j in range(jobs)]
    rows += [total(product([i], range(jobs)), 5, 25) + f" <= {12 * jobs // agents}" for i in range(agents)]
    names = [f"x{i}_{j}" for i, j in pairs]
    return "\n".join(["Minimize", total(pairs, 10, 50), "Subject To", *rows, "Binary", *names, "End"])


@pytest.mark.parametrize("seed", range(2 * EFFORT))
def test_with_restarts_and_neighbourhoods_it_proves_the_optimum_that_highs_finds(seed, write):
    path, peer = write("assignment.lp", assignment_program(seed, 4, 36)), highspy.Highs()
    peer.setOptionValue("output_flag", False)
    peer.setOptionValue("mip_rel_gap", 0)
    peer.readModel(str(path))
    peer.run()
    bench = Bench(SimpleNamespace(problem=partial(read, path), optimum=round(peer.getObjectiveValue())))
    bench.cost = partial(whole_cost, bench.network, top=bench.flat.top)
    bench.finish(linear_relaxation.start(bench.component), work=10**7)
    assert bench.bounds.lower == bench.optimum


def test_auto_refutes_pigeons_that_need_two_holes_by_its_relaxation(write, monkeypatch):
    only(monkeypatch, "linear_relaxation")
    holes = [" ".join(f"-1 x{p}_{h}" for p in range(30)) + " >= -2 ;" for h in range(29)]
    pigeons = [" ".join(f"+1 x{p}_{h}" for h in range(29)) + " >= 2 ;" for p in range(30)]
    result = solve(read(write("pigeons.opb", "\n".join(holes + pigeons))), threads=1)
    assert result.status == "infeasible" and "branch and cut" in result.method


@hurrying(["linear_relaxation"])
def test_auto_proves_a_packing_of_intervals_by_its_cliques():
    rng = np.random.default_rng(1)
    spans = sorted((int(start + rng.integers(5, 60)), int(start)) for start in rng.integers(0, 400, 200))
    edges = [(i, j) for i, j in combinations(range(200), 2) if spans[j][1] < spans[i][0]]
    free_from = taken = 0
    for end, start in spans:  # the earliest end first, which is optimal
        if start >= free_from:
            free_from, taken = end, taken + 1
    functions = [([x], {(0,): 10}, 0) for x in range(200)] + [(edge, {(1, 1): INF}, 0) for edge in edges]
    result = solve(Description([2] * 200, functions).problem(), threads=1, presolve=False, node_limit=2000)
    assert (result.status, result.cost, "branch and cut" in result.method) == ("optimal", 10 * (200 - taken), True)


@pytest.mark.parametrize("seed", range(3))
def test_queens_whose_conflicts_are_written_as_pairs_have_the_optimum(seed, monkeypatch):
    monkeypatch.setattr("wcspsolve.strategies.linear_relaxation.tables._MANY_ROWS", 0)
    rng, rows = random.Random(seed), range(7)
    functions = [([x], {(a,): rng.randint(0, 9) for a in rows}, 0) for x in rows]
    for x, y in combinations(rows, 2):
        functions.append(([x, y], {(a, b): INF for a in rows for b in rows if abs(a - b) in (0, y - x)}, 0))
    bench = Bench(Description([7] * 7, functions))
    bench.finish(linear_relaxation.start(bench.component), work=10**6)
    assert bench.bounds.upper == bench.optimum
