"""A Problem's integer network has its solutions and no others, each at its cost."""

from importlib import import_module
from pkgutil import iter_modules
from random import Random

import numpy as np
import pytest
from conftest import EFFORT
from enumerating import solutions
from integer_models import DEFINITIONS, keyword_model, model
from keywords import variants

from wcspsolve.jit.loader import load_kernel
from wcspsolve.jit.outcomes import FOUND
from wcspsolve.jit.runner import Runner
from wcspsolve.learning import translation
from wcspsolve.learning.literals import negation
from wcspsolve.learning.solver import NO_LIMIT
from wcspsolve.learning.translation.definitions import RULES, parts_of
from wcspsolve.learning.translation.problem import translate
from wcspsolve.model.problem import Problem
from wcspsolve.model.table import Table, dense_relation
from wcspsolve.options import Options
from wcspsolve.runtime.memory import DEFAULT_LIMIT, Memory
from wcspsolve.scheduling.sharing import Bounds, Resources
from wcspsolve.strategies.integer_search import Shared

# At 0, each threshold sends small functions the way of large ones.
MODULES = [import_module(f"{translation.__name__}.{each.name}") for each in iter_modules(translation.__path__)]
THRESHOLDS = [(each, name) for each in MODULES for name in vars(each) if name.startswith(("_MOST", "_FEW", "_CELLS"))]


def least_costs(problem):
    """Of each assignment of the Problem's variables that the network allows."""
    shared = Shared(
        Resources(Runner(load_kernel(), lambda: None), Options(), Memory(DEFAULT_LIMIT)), Bounds(0), translate(problem)
    )
    learner, costs = shared.new_learner(), {}
    while learner.run(NO_LIMIT // 2) == FOUND:
        found = learner.solution()
        indices = [
            column.values.index(value) for column, value in zip(shared.columns, found[1:].tolist(), strict=False)
        ]
        penalty = shared.objective.of(found)
        costs[tuple(each.values[a] for each, a in zip(problem.variables, indices, strict=True))] = (
            problem.sign * penalty
        )
        elsewhere = list(map(negation, shared.fixing(enumerate(indices))))
        for clause in shared.objective.below(penalty):
            learner.add_clause(*elsewhere, *clause)
    return costs


def check(problem, seed):
    """Returns how many solutions it has."""
    expected, rng = solutions(problem), Random(seed)
    try:
        with pytest.MonkeyPatch.context() as patch:
            for module, name in THRESHOLDS:
                if seed % 2 and rng.random() < (0.8 if seed % 4 == 1 else 0.4):
                    patch.setattr(module, name, 0)
            assert least_costs(problem) == expected
    except Exception as error:
        error.add_note(f"seed {seed}")
        raise
    return len(expected)


@pytest.mark.parametrize("kind", [*DEFINITIONS, "table"])
def test_a_function_is_translated_exactly(kind):
    counts = {
        check(model(seed, [kind]), seed) for seed in range((120 if kind in ("condition", "cost") else 30) * EFFORT)
    }
    assert max(counts) > 0


def test_functions_that_share_variables_and_terms_are_translated_exactly():
    assert max(check(model(seed), seed) for seed in range(100 * EFFORT)) > 0


def test_keyword_functions_are_translated_exactly():
    assert max(check(keyword_model(seed), seed) for seed in range(len(variants()) * EFFORT)) > 0


def test_every_rule_of_the_translation_is_drawn():
    problems = [model(0, list(DEFINITIONS)), *map(keyword_model, range(len(variants())))]
    functions = [function for problem in problems for function in problem.packed().globals.values()]
    assert set(RULES) <= {type(part) for function in functions for part in parts_of(function.definition)}


def test_tuples_that_reach_the_bound_are_forbidden_and_no_solution_is_lost():
    for seed in range(80 * EFFORT):
        problem = model(seed, ["table", "table", *["cost"] * (seed % 3 == 0)])
        if not (costs := sorted(set(solutions(problem).values()))):
            continue
        bound = Random(seed).choice(costs)
        problem.bound = bound
        found = {values: cost for values, cost in least_costs(problem).items() if problem.sign * (cost - bound) < 0}
        assert found == solutions(problem), seed


def test_costs_at_the_bound_take_no_term_in_the_objective():
    problem = Problem(bound=9)
    for name in "xy":
        problem.add_variable(name, range(20))
    problem.functions.append(Table("f", (0, 1), dense_relation(9 * np.eye(20, dtype=np.int64), (20, 20))))
    assert not translate(problem).penalty.terms
