"""Cuts on cliques of forbidden triples."""

import random
from itertools import combinations, product

import numpy as np
from conftest import examples
from hypothesis import given
from networks import SEEDS

from wcspsolve.presolve.scopes import Scopes
from wcspsolve.strategies.branch_and_cut.cliques import Conflicts
from wcspsolve.strategies.branch_and_cut.program import IntegerProgram
from wcspsolve.strategies.branch_and_cut.rows import Rows


def cuts_for(count, groups, point):
    """A group is its columns, the value of each that counts, and how many may count. Returns its rows, and the cuts."""
    scopes = Scopes.of([columns for columns, _, _ in groups])
    values = np.concatenate([values for _, values, _ in groups])
    rows = Rows(scopes, 1 - 2 * values, scopes.reduce(np.add, 1 - values) - [most for _, _, most in groups])
    ones = np.ones(count, np.int64)
    steps = Conflicts(IntegerProgram.first(-ones, ones, rows, ones > 0)).violated(point)
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return rows, end.value


def test_all_triples_of_a_set_merge_into_one_row():
    _, cuts = cuts_for(6, [(triple, [1] * 3, 2) for triple in combinations(range(6), 3)], np.full(6, 2 / 3))
    assert (len(cuts), cuts.coefficients.tolist(), cuts.floors.tolist()) == (1, [-1] * 6, [-2])


@examples(40)
@given(seed=SEEDS)
def test_a_cut_misses_the_fractional_point_and_no_integer_one(seed):
    rng, groups = random.Random(seed), []
    signs, point = [rng.randrange(2) for _ in range(7)], np.array([rng.uniform(0.3, 0.7) for _ in range(7)])
    for size, most, density in ((2, 1, 0.1), (3, 2, 0.6), (4, 2, 0.05), (4, 3, 0.2)):
        chosen = [each for each in combinations(range(7), size) if rng.random() < density]
        groups += [(each, [signs[j] ^ (rng.random() < 0.05) for j in each], most) for each in chosen]
    rows, cuts = cuts_for(7, groups, point)
    assert (cuts.surplus(point) < 0).all()
    for values in map(np.array, product((0, 1), repeat=7)):
        assert (rows.surplus(values) < 0).any() or (cuts.surplus(values) >= 0).all()
