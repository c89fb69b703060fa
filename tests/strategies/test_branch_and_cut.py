"""The parts of branch and cut: its simplex against HiGHS, and its cuts and rows against enumeration."""

import math
from itertools import product

import numpy as np
import pytest
from conftest import EFFORT

from wcspsolve.backends.simplex import INFINITY, Outcome, Simplex
from wcspsolve.jit.loader import load_kernel
from wcspsolve.jit.outcomes import EXHAUSTED
from wcspsolve.model.arrays import starts
from wcspsolve.presolve.scopes import Scopes
from wcspsolve.strategies.branch_and_cut.loading import new_pseudo_costs
from wcspsolve.strategies.branch_and_cut.program import IntegerProgram, tightened, with_equations
from wcspsolve.strategies.branch_and_cut.relaxation import Model, Relaxation
from wcspsolve.strategies.branch_and_cut.rows import Rows


class Unsolved(Model):
    most = 1 << 58

    def __init__(self):
        self.kernel = load_kernel()

    def complete(self, point, is_leaf):
        yield 1


def relaxation_of(costs, highest, rows):
    program = IntegerProgram.first(costs, highest, rows, np.ones(len(costs), bool))
    return Relaxation(program, Unsolved(), new_pseudo_costs(program))


def is_open(relaxation, box):
    list(relaxation.narrow(box))
    return relaxation.outcome != EXHAUSTED


def sparse_rows(rng, highest, count, heaviest):
    """They hold at one point, and a fifth of them come with their opposites."""
    matrix = rng.integers(-heaviest, heaviest + 1, (count, len(highest))) * (rng.random((count, len(highest))) < 0.2)
    slack = rng.integers(heaviest + 1, size=count) * (np.arange(count) >= count // 5)
    floors = matrix @ rng.integers(highest + 1) - slack
    matrix, floors = np.vstack([matrix, -matrix[: count // 5]]), np.append(floors, -floors[: count // 5])
    return Rows(Scopes(starts((matrix != 0).sum(1)), matrix.nonzero()[1]), matrix[matrix != 0], floors)


def optimum_by_highs(costs, box, rows):
    peer, scopes = Simplex(costs, box[1], box[0]), rows.scopes
    peer.add_rows(rows.floors, np.full(len(rows), INFINITY), scopes.start, scopes.variables, rows.coefficients)
    peer.run()
    return math.inf if peer.outcome is Outcome.INFEASIBLE else costs @ peer.solution()[0]


def compare_with_highs(seed, count):
    """One basis goes from box to box. Returns how many of them the simplex has solved, and how many refuted."""
    rng, outcomes = np.random.default_rng(seed), []
    highest, dearest = rng.choice([1, 1, 5, rng.choice([9, 10**4])], count), rng.choice([1, 1000])
    costs, rows = rng.integers(-dearest, dearest + 1, count), sparse_rows(rng, highest, count, rng.choice([1, 50]))
    relaxation = relaxation_of(costs, highest, rows)
    relaxation.search.program.box.trail_room = 0  # so nothing is narrowed, and the box stays the same as HiGHS's
    for part in (0, 0.05, 0.1, 0.2, 0.1, 0):
        box = np.where(rng.random(count) < part, rng.integers(highest + 1), relaxation.program.box())
        optimum = optimum_by_highs(costs, box, rows)
        outcomes.append(is_open(relaxation, box))
        assert outcomes[-1] == (optimum < math.inf)
        if outcomes[-1]:
            assert optimum - 0.1 <= relaxation.bound <= math.ceil(optimum + 1e-4)
            assert (rows.surplus(relaxation.point) > -1e-3).all()
    return np.bincount(outcomes, minlength=2)


def test_the_simplex_proves_the_bounds_that_highs_finds():
    assert sum(compare_with_highs(seed, [20, 60, 150][seed % 3]) for seed in range(30 * EFFORT)).min() > 20


def test_the_simplex_keeps_within_its_arrays(monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    for seed in range(2 * EFFORT):
        compare_with_highs(seed, 25)


def random_rows(rng, highest, count, heaviest):
    matrix = rng.integers(1, heaviest + 1, (count, len(highest))) * rng.choice([1, -1], (count, len(highest)))
    scopes = Scopes.of_rows(np.tile(np.arange(len(highest)), (count, 1)))
    return Rows(scopes, matrix.ravel(), matrix @ rng.integers(highest + 1) - rng.integers(heaviest, size=count))


def points_of(rows, highest):
    points = np.array(list(product(*map(range, highest + 1))))
    for columns, coefficients, floor in map(rows.__getitem__, range(len(rows))):
        points = points[points[:, columns] @ coefficients >= floor]
    return points


def count_cuts(seed, tableau_rows):
    """Three rounds, each of which must keep every integer point and cut off the LP's."""
    rng, count = np.random.default_rng(seed), 0
    highest = np.array([[1] * 10, [1, 1, 1, 1, 1, 4, 9]][seed % 2])
    rows = tightened(random_rows(rng, highest, 3, rng.choice([3, 30, 10**6])), highest)
    relaxation, points = relaxation_of(rng.integers(-99, 99, len(highest)), highest, rows), points_of(rows, highest)
    box = relaxation.program.box()
    for _ in range(3):
        assert is_open(relaxation, box)
        cuts = relaxation.find_cuts(tableau_rows)
        assert len(points_of(Rows.joined([rows, cuts]), highest)) == len(points)
        assert (cuts.surplus(relaxation.point) < 0).all()
        relaxation.change_rows(False, cuts)
        count += len(cuts)
    return count


def test_cuts_keep_every_integer_point_and_cut_off_the_fractional_one():
    from_rows, with_tableau = (sum(count_cuts(seed, rows) for seed in range(60 * EFFORT)) for rows in (0, 9))
    assert 100 < from_rows < with_tableau


def test_cuts_keep_within_their_arrays(monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    assert sum(count_cuts(seed, 9) for seed in range(4 * EFFORT))


@pytest.mark.parametrize("heaviest", [4, 100, 10**12])
def test_tightening_keeps_the_integer_points_and_adds_some_only_to_shrink_huge_coefficients(heaviest):
    rng, highest = np.random.default_rng(heaviest), np.array([1, 1, 2, 5])
    for _ in range(30):
        rows = random_rows(rng, highest, 2, heaviest)
        before, after = (set(map(tuple, points_of(each, highest))) for each in (rows, tightened(rows, highest)))
        assert before == after if heaviest <= 100 else before <= after


def test_opposite_rows_become_one_equation():
    rows = Rows(Scopes.of([[0, 1]] * 4), np.array([1, 2, -1, -2, 1, 2, -1, -2]), np.array([2, -2, 2, -3]))
    merged, is_equation = with_equations(rows, 2)
    assert merged.floors.tolist() == [2, -3] and is_equation.tolist() == [True, False]
