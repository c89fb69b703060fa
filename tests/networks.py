"""Random networks, described apart from the package so that enumeration can judge it."""

import math
import random
from contextlib import contextmanager, suppress
from dataclasses import dataclass, fields
from enum import StrEnum
from functools import cached_property
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import strategies as st

from wcspsolve import InputError, Options, Problem
from wcspsolve.options import METHOD

INF = math.inf


@dataclass
class Description:
    sizes: list
    functions: list  # scope, costs by tuple, default cost
    bound: int | None = None

    def problem(self):
        problem = Problem(bound=self.bound)
        for x, size in enumerate(self.sizes):
            problem.add_variable(f"x{x}", size)
        for scope, listed, default in self.functions:
            problem.add_tuples(scope, list(listed), list(listed.values()), default)
        return problem

    def wcsp(self):
        bound = self.bound or 10**9
        lines = [["random", len(self.sizes), max(self.sizes, default=0), len(self.functions), bound], self.sizes]
        for scope, listed, default in self.functions:
            lines.append([len(scope), *scope, min(default, bound), len(listed)])
            lines += [[*values, min(cost, bound)] for values, cost in listed.items()]
        return "".join(" ".join(map(str, line)) + "\n" for line in lines)

    def costs_of(self, function):
        """A function's cost for every assignment, as Python numbers."""
        scope, listed, default = function
        table = np.full([self.sizes[x] for x in scope], default, object)
        for values, cost in listed.items():
            table[values] = cost
        grid = np.indices(self.sizes, sparse=True)
        return np.broadcast_to(np.array(table[tuple(grid[x] for x in scope)], object), self.sizes)

    @cached_property
    def totals(self):
        """The cost of every assignment; infinite if it is not a solution."""
        totals = np.zeros(self.sizes, object)
        for function in self.functions:
            totals += self.costs_of(function)
        totals[totals >= (INF if self.bound is None else self.bound)] = INF
        return totals

    @property
    def optimum(self):
        best = self.totals.min()
        return None if best == INF else best


def random_network(seed, variables=6, largest_domain=4, functions=8, largest_arity=4, irregular=True):
    """`irregular` allows repeated variables, constants, and huge costs."""
    rng = random.Random(seed)
    sizes = [rng.randint(1 if rng.random() < 0.1 else 2, largest_domain) for _ in range(variables)]
    dearest = rng.choice([1, 3, 9, 9, 1000, 10**6] + [10**16] * irregular)
    hardness = rng.choice([0, 0, 0.05, 0.3])

    def cost():
        return INF if rng.random() < hardness else rng.choice([0, rng.randint(0, dearest), rng.randint(1, dearest)])

    described, planted = [], [rng.randrange(size) for size in sizes] if rng.random() < 0.85 else None
    for _ in range(functions):
        arity = min(rng.choice([1, 2, 2, largest_arity, rng.randint(1 - irregular, largest_arity)]), variables)
        repeats = irregular and rng.random() < 0.05
        scope = rng.choices(range(variables), k=arity) if repeats else rng.sample(range(variables), arity)
        tuples = list(product(*(range(sizes[x]) for x in scope)))
        default, density = rng.choice([(0, 0.3), (0, 0.9), (INF, 0.6), (INF, 0.95), (cost(), 0.1), (cost(), 0.7)])
        if arity == 2 and rng.random() < 0.1:  # one variable determines the other
            default, density = INF, 1
            tuples = [(a, rng.randrange(sizes[scope[1]])) for a in range(sizes[scope[0]])]
        listed = {values: cost() for values in tuples if rng.random() < density}
        if planted:
            listed[tuple(planted[x] for x in scope)] = rng.randint(0, dearest)
            if density == 1:
                listed = {(a, b): c for (a, b), c in listed.items() if a != planted[scope[0]] or b == planted[scope[1]]}
        described.append((scope, listed, default))
    return Description(sizes, described, rng.choice([None, None, None, 1 + rng.randint(0, dearest * functions // 2)]))


def random_clauses(seed, variables=9, clauses=None, largest_domain=None, longest=5):
    """Each function charges for one tuple, or forbids it."""
    rng = random.Random(seed)
    largest_domain = largest_domain or rng.choice([2, 2, 3])
    sizes = [rng.randint(2, largest_domain) for _ in range(variables)]
    dearest, hardness, functions = rng.choice([1, 9, 10**6]), rng.choice([0, 0.3, 0.7]), []
    for _ in range(clauses or rng.choice([1, 2, 4]) * variables):
        scope = rng.sample(range(variables), rng.choice([1, 2, rng.randint(1, longest), longest]))
        weight = INF if len(scope) > 1 and rng.random() < hardness else rng.randint(1, dearest)
        functions.append((scope, {tuple(rng.randrange(sizes[x]) for x in scope): weight}, 0))
    return Description(sizes, functions)


def complete_network(variables, size):
    """Random costs on every pair of variables, which presolve can do nothing about."""
    rng, cells = random.Random(0), list(product(range(size), repeat=2))
    pairs = combinations(range(variables), 2)
    return Description([size] * variables, [(pair, {cell: rng.randint(0, 9) for cell in cells}, 0) for pair in pairs])


def spin_glass(side, dearest):
    """A grid whose neighbours pay for being alike or for differing, at random."""
    rng, cells = random.Random(0), range(side**2)
    pairs = [(x, x + 1) for x in cells if (x + 1) % side] + [(x, x + side) for x in cells[:-side]]
    charged = [[(0, 0), (1, 1)], [(0, 1), (1, 0)]]
    return Description(
        [2] * side**2, [(pair, dict.fromkeys(rng.choice(charged), rng.randint(1, dearest)), 0) for pair in pairs]
    )


def hard_network():
    """A Max-CSP that has solutions at once and takes hours to prove."""
    rng = random.Random(1)
    pairs = list(product(range(10), repeat=2))
    functions = [(rng.sample(range(80), 2), dict.fromkeys(rng.sample(pairs, 70), 1), 0) for _ in range(500)]
    return Description([10] * 80, functions)


SEEDS = st.integers(0, 2**32)


def networks(variables=7, largest_domain=4, functions=14, largest_arity=5, **fixed):
    sizes = {
        "variables": st.integers(0, variables).map(lambda fewer: variables - fewer**2 // variables),
        "functions": st.integers(0, functions).map(lambda fewer: functions - fewer),
        "largest_domain": st.integers(2, largest_domain),
        "largest_arity": st.integers(2, largest_arity),
    }
    return st.builds(lambda seed, **drawn: random_network(seed, **drawn, **fixed), SEEDS, **sizes)


def sensible(choices):
    """Take the choices in order, less those that Options refuses beside the earlier ones."""
    method = {}
    for name, value in choices * 2:  # some make sense only after a later one
        with suppress(InputError):
            Options(**method | {name: value})
            method[name] = value
    return method


def methods():
    """Every choice of method that Options declares."""
    choices = {"threads": st.integers(1, 3), "memory_limit": st.sampled_from([None, None, 1, 10**5])}
    for option in fields(Options):
        kind, least = option.metadata["kind"], option.metadata["least"]
        if option.metadata["group"] == METHOD:
            numbers = st.sampled_from([option.default, least, least + 1, 9])
            choices[option.name] = (
                st.sampled_from(kind) if issubclass(kind, StrEnum) else st.booleans() if kind is bool else numbers
            )
    return st.fixed_dictionaries(choices).flatmap(lambda drawn: st.permutations(list(drawn.items()))).map(sensible)


# What makes a small network look large, by the name of the constant under wcspsolve.
SMALL_LIMITS = {
    "presolve.functions.ALWAYS_DENSE_CELLS": 8,
    "presolve.functions._DENSE_CELLS_PER_TUPLE": 1.1,
    "strategies.ANY_ARITY": 2,
    "engine.cost_transfers.ANY_ARITY": 2,
    "presolve.simplify.ANY_ARITY": 2,
    "presolve.simplify._SMALL_COMPONENT": 2,
    "kernel.loading.flatten._MOST_DENSE_CELLS": 16,
    "kernel.loading.flatten.WIDE_ABOVE": 3,
    "kernel.search.heuristics._LONG_LIST": 1,
    "engine.cost_transfers._QUICK_REDUCTION": 12_000,
    "scheduling.policy.FIRST_SLICE": 200,
    "scheduling.policy.LONGEST_SLICE": 1 << 15,
    "scheduling.policy.LOADING_WORK": 300,
    "scheduling.policy.THREAD_DELAY": 300,
    "scheduling.policy.TRIAL": 3000,
    "strategies.main_search._WORK_PER_DELTA": 1,
    "strategies.conflict_graph.PYTHON_STEP": 1,
    "strategies.diffusion._WORK_PER_SLOT": 1,
    "strategies.component.PYTHON_STEP": 1,
    "strategies.conflict_graph._FEWEST_VARIABLES": 2,
    "strategies.conflict_graph._VARIABLES_PER_CONSTRAINED": 1,
    "strategies.conflict_graph.driver._FIRST_MOVES_PER_VERTEX": 0,
    "strategies.packing._FUNCTIONS_PER_SOFT_ONE": 1,
    "strategies.packing._MOST_ODD_TABLES": 8,
    "strategies.clause_learning._LITERAL_WORK": 0,
    "strategies.clause_learning.fixed_values._FIRST_PROBING": 1,
    "strategies.clause_learning.core_guided._MANY_ASSUMPTIONS": 2,
    "strategies.clause_learning.formula._MOST_PAIRWISE": 3,
    "strategies.permutations._FEWEST_VARIABLES": 2,
    "strategies.permutations.driver._FIRST_MOVES_PER_CHOICE": 0,
    "strategies.disjoint_subproblems.driver.PYTHON_STEP": 1,
    "strategies.disjoint_subproblems.driver._MOST_PAYING": 1,
    "strategies.elimination.driver.PYTHON_STEP": 1,
    "strategies.elimination.driver._ORDERING_WORK": 300,
    "strategies.elimination.driver._FIRST_CELLS": 4,
    "strategies.elimination.mini_buckets._LEAST_DIVIDED_CELLS": 8,
    "strategies.elimination.and_or_worker._FIRST_CACHE_ENTRIES": 2,
    "strategies.elimination.and_or_worker._DIVIDED_BRANCHES": 4,
    "strategies.elimination.tree._MERGED_CELLS": 4,
    "strategies.join_graph._FEWEST_VARIABLES": 4,
    "strategies.join_graph._WORK_PER_VARIABLE": 1,
    "strategies.join_graph.driver._FIRST_VARIABLES": 2,
    "strategies.join_graph.driver._FEWEST_CELLS": 4,
    "strategies.join_graph.driver._MOST_ROUNDS": 16,
    "strategies.russian_dolls._FEWEST_VARIABLES": 2,
    "strategies.russian_dolls._WORK_PER_VARIABLE": 1,
    "strategies.russian_dolls._WORK_PER_CELL": 1,
    "strategies.elimination.tightening._ROUNDS": 3,
    "strategies.local_search._WORK_PER_SLOT": 1,
    "strategies.local_search._WORK_PER_CELL": 0,
    "strategies.local_search.driver._LEAST_CROSSED": 4,
    "strategies.local_search.driver._LEAST_ROUND": 1000,
    "strategies.facility_location._LEAST_VARIABLES": 2,
    "strategies.facility_location._REGULAR_PER_OTHER": 0,
    "strategies.max_cut._LEAST_VARIABLES": 2,
    "strategies.max_cut._EDGES_PER_OTHER": 0,
    "strategies.max_cut._ALWAYS_DENSE": 5,
    "strategies.max_cut._WORK_PER_PAIR": 1,
    "strategies.max_cut._WORK_PER_EDGE": 1,
    "strategies.max_cut.semidefinite._STEPS": 2,
    "strategies.max_sat._SOFT_FUNCTIONS_PER_VARIABLE": 0,
    "strategies.message_passing.layout._CELLS_IN_CACHE": 0,
    "strategies.neighbourhood_search.driver._LEAST_EPOCH": 1000,
}


@contextmanager
def as_if_large(active=True):
    """Make small networks take the paths that are meant for large ones."""
    with pytest.MonkeyPatch.context() as patch:
        for name, value in SMALL_LIMITS.items() if active else ():
            patch.setattr(f"wcspsolve.{name}", value)
        yield
