"""HiGHS has one pool of threads for each process, which the calling program may want too."""

import highspy
import numpy as np
import pytest

from wcspsolve import Problem, solve
from wcspsolve.backends.simplex import INFINITY, Outcome, Simplex


@pytest.fixture(autouse=True)
def no_pool():
    highspy.Highs.resetGlobalScheduler(True)
    yield
    highspy.Highs.resetGlobalScheduler(True)


def callers_run_succeeds(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    x, y = highs.addVariable(0, 1, obj=2), highs.addVariable(0, 1, obj=3)
    highs.addConstr(x + y >= 1.5)
    return highs.run() == highspy.HighsStatus.kOk and highs.getObjectiveValue() == pytest.approx(3.5)


def triangle_cover():
    """Half of each vertex is best."""
    simplex = Simplex(np.ones(3), np.ones(3))
    simplex.add_rows(np.ones(3), np.full(3, INFINITY), np.arange(0, 7, 2), np.array([0, 1, 1, 2, 0, 2]), np.ones(6))
    return simplex


def solve_with_highs(monkeypatch):
    """Neighbours on a ring of five should differ, and one pair cannot."""
    problem, outcomes, run = Problem(), [], Simplex.run
    monkeypatch.setattr(Simplex, "run", lambda self, pivots: (run(self, pivots), outcomes.append(self.outcome))[0])
    for x in range(5):
        problem.add_variable(f"x{x}", 2)
    for x in range(5):
        problem.add_tuples([x, (x + 1) % 5], [(0, 0), (1, 1)], [4 + x, 4 + x], 0)
    result = solve(problem, consistency="osac", presolve=False)
    assert (result.status, result.cost, set(outcomes)) == ("optimal", 4, {Outcome.OPTIMAL})


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_the_caller_can_choose_any_number_of_threads_after_a_solve(threads, monkeypatch):
    solve_with_highs(monkeypatch)
    assert callers_run_succeeds(threads)


def test_a_solve_uses_the_pool_that_the_caller_has_and_leaves_it_as_it_is(monkeypatch):
    assert callers_run_succeeds(3)
    solve_with_highs(monkeypatch)
    assert not callers_run_succeeds(2)  # the pool of three is still there
    assert callers_run_succeeds(3)


@pytest.mark.parametrize("has_pool", [False, True])
def test_runs_of_one_pivot_each_reach_the_optimum(has_pool):
    assert not has_pool or callers_run_succeeds(3)
    simplex = triangle_cover()
    pivots = [simplex.run(1) for _ in range(10)]
    assert (simplex.outcome, simplex.objective, max(pivots)) == (Outcome.OPTIMAL, pytest.approx(1.5), 1)


def test_an_infeasible_program_has_a_ray():
    simplex = triangle_cover()
    simplex.add_rows(np.zeros(1), np.zeros(1), np.array([0, 2]), np.arange(2), np.ones(2))
    simplex.run(100)
    assert simplex.outcome is Outcome.INFEASIBLE and simplex.dual_ray() is not None
