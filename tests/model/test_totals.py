"""Costing many assignments at once, against costing each alone."""

import random
from decimal import Decimal
from itertools import product

import numpy as np
import pytest
from keywords import mixed_network
from networks import random_network

from wcspsolve import Problem
from wcspsolve.model.costs import unscale
from wcspsolve.model.limits import MAX_COST
from wcspsolve.model.totals import scaled_totals


def with_extreme_costs(cost):
    problem = Problem(maximize=True)
    for name in "abc":
        problem.add_variable(name, ["low", "high"])
    for scope in ["ab", "bc", "ac"] * 6:
        problem.add_table(scope, [[cost, -cost], [-np.inf if scope == "ab" else 0, cost]])
    problem.add_table("b", [Decimal("0.125"), 2])
    problem.add_table([], 7)
    return problem


@pytest.mark.parametrize(
    "problem",
    [
        *(random_network(seed).problem() for seed in range(12)),
        *map(mixed_network, range(6)),
        *map(with_extreme_costs, [MAX_COST, 10**30]),
    ],
)
def test_totals_are_those_of_each_assignment_in_any_order(problem):
    rows = list(product(*map(range, problem.sizes())))[:150]
    for some in (rows[-1:], rows[:4], rows[-12:], rows + random.Random(0).choices(rows, k=50)):
        totals, allowed = scaled_totals(problem, np.array(some).reshape(len(some), -1))
        found = [unscale(total, problem.decimals) if ok else None for total, ok in zip(totals, allowed, strict=True)]
        values = ([x.values[a] for x, a in zip(problem.variables, row, strict=True)] for row in some)
        assert found == list(map(problem.total, values))
