"""Lists of hundreds of tuples, which a search takes from masks to lanes and lets wait, against enumeration."""

import random

import numpy as np
import pytest
from networks import INF, Description

from wcspsolve import solve


def long_lists(seed, widest, dearest):
    """Some tables have more columns than a vector has lanes. The first variable has `widest` values."""
    rng, sizes = random.Random(seed), [widest, 5, 4, 3, 2, 2, 2, 2, 2, 2]
    functions = [([x], {(a,): rng.randint(0, dearest) for a in range(sizes[x])}, 0) for x in range(3)]
    for scope in ([0, 1, 2, 3], [2, 0, 4, 5, 6], [9, 1, 8, 2, 7, 3, 6, 4, 5], [1, 7, 8, 9, 0], [*range(10)]):
        count = 6000 if len(scope) == 10 else 900
        tuples = {tuple(rng.randrange(sizes[x]) for x in scope) for _ in range(count)}
        functions.append((scope, {each: rng.randint(0, dearest) for each in sorted(tuples)}, INF))
    return Description(sizes, functions)


@pytest.mark.parametrize(
    "method", [{}, {"consistency": "fdac"}, {"consistency": "gacw"}, {"consistency": "ac"}], ids=str
)
@pytest.mark.parametrize(("widest", "dearest"), [(32, 0), (32, 6), (33, 1), (12, 1)])
def test_the_optimum_and_the_solutions_under_a_bound_are_those_of_enumeration(method, widest, dearest):
    described = long_lists(widest + dearest, widest, dearest)
    problem, totals = described.problem(), described.totals
    options = {"presolve": False, "search": "dfs", "threads": 1} | method
    assert solve(problem, **options).cost == totals.min()
    ub = int(totals.min()) + dearest + 1
    listed = solve(problem, all=True, ub=ub, **options).solutions
    assert sorted(each.values for each in listed) == np.argwhere(totals < ub).tolist()
