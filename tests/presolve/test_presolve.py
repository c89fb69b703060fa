"""Presolve keeps the optimum, and each of its reductions does what it is there for."""

import random
from itertools import product

import numpy as np
import pytest
from conftest import examples
from hypothesis import given
from hypothesis import strategies as st
from networks import INF, SEEDS, Description, as_if_large, networks, random_clauses

from wcspsolve import Problem, solve
from wcspsolve.jit.runner import Runner
from wcspsolve.presolve import lists
from wcspsolve.presolve.components import components
from wcspsolve.presolve.forms import Forms
from wcspsolve.presolve.lowering import lower
from wcspsolve.presolve.reductions import rounds
from wcspsolve.presolve.simplify import ANY_ARITY, reduce_cheaply, reduce_fully


def reduced(description, most_arity=ANY_ARITY, forms=None):
    """With a `most_arity` of 0, only cheaply."""
    lowered = lower(description.problem(), forms=forms)
    result = reduce_cheaply(lowered.network, Runner())
    return lowered.units, reduce_fully(result, Runner(), most_arity) if most_arity else result


def check(description, *how):
    units, result = reduced(description, *how)
    network, costs = result.network, []
    for values in () if network.is_infeasible else product(*map(range, network.sizes)):
        if (cost := network.cost(np.array(values, int))) < network.top:
            costs.append(units.external(cost))
            assert description.totals[tuple(result.restore(np.array(values, int)))] == costs[-1]
    assert min(costs, default=None) == description.optimum
    assert len({frozenset(scope) for scope in network.tables.scopes}) == len(network.tables)


@examples(200)
@given(
    description=st.one_of(networks(variables=6, largest_domain=3), SEEDS.map(lambda seed: random_clauses(seed, 7))),
    large=st.booleans(),
    most_arity=st.sampled_from([0, 1, 2, ANY_ARITY]),
)
def test_presolve_keeps_the_optimum_and_maps_each_solution_back_at_its_cost(
    either_kernel, description, large, most_arity
):
    with as_if_large(large):
        check(description, most_arity)


@examples(150)
@given(description=networks(variables=6, largest_domain=3, functions=4), candidates=st.sampled_from([1, 64]))
def test_variables_are_taken_out_of_listed_tables_whatever_their_default(description, candidates):
    with as_if_large(), pytest.MonkeyPatch.context() as patch:
        patch.setattr(lists, "_MOST_CANDIDATES", candidates)
        check(description, 0, Forms(listed_from=2, clauses=False))


@examples(60)
@given(description=networks(variables=6, largest_domain=3))
def test_a_workspace_that_runs_out_of_room_loses_nothing(description):
    def cramped(*arguments):
        w = workspace(*arguments)
        w.log_limit, w.slot_limit = min(w.log_limit, 12), w.slot_count + 2
        return w

    workspace = rounds._workspace
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rounds, "_workspace", cramped)
        check(description)


def test_functions_on_one_scope_are_merged_whatever_the_order_of_variables():
    functions = [([0, 1], {(0, 2): 4}, 0), ([1, 0], {(2, 0): 1, (0, 1): 2}, 0)]
    network = lower(Description([2, 3], functions).problem()).network
    assert [function.costs.tolist() for function in network.dense_functions()] == [[[0, 0, 5], [2, 0, 0]]]


def test_a_ring_is_eliminated_whole():
    ring = [([x, (x + 1) % 31], {(0, 0): 1, (1, 1): 1}, 0) for x in range(31)]
    network = reduced(Description([2] * 31, ring))[1].network
    assert (network.variable_count, network.constant) == (0, 1)  # an odd ring cannot be two-coloured


def test_a_determined_variable_is_replaced_by_the_one_that_determines_it():
    halves = ([0, 1], {(a, a // 2): 0 for a in range(4)}, INF)
    others = [([1, 2], {(1, 0): 7}, 0), ([2, 3], {(0, 1): 1}, 0), ([0, 3], {(0, 1): 1}, 0)]
    result = reduced(Description([4, 2, 2, 2], [halves, *others]), 0)[1]
    tables = {function.scope: function.costs.tolist() for function in result.network.dense_functions()}
    assert (result.network.origin.tolist(), tables[0, 1]) == ([0, 2, 3], [[0, 0], [0, 0], [7, 0], [7, 0]])
    assert result.restore(np.array([3, 1, 0])).tolist() == [3, 1, 1, 0]


def test_a_dominated_value_goes_and_one_of_two_equal_values_stays():
    rows = np.array([[0, 5], [1, 6], [5, 0], [5, 0]])
    network = lower(Description([4, 2], [([0, 1], dict(np.ndenumerate(rows)), 0)]).problem()).network
    done = rounds.reduce_once(network, Runner(), np.zeros(2), 0, dead_ends=True)
    assert [done.way_back(np.array([a, 0]))[0] for a in range(done.network.sizes[0])] == [0, 2]


def test_a_value_goes_if_each_value_of_a_neighbour_has_a_better_one():
    rows = np.array([[0, 6], [6, 0], [4, 7], [5, 5]])
    network = lower(Description([4, 2], [([0, 1], dict(np.ndenumerate(rows)), 0)]).problem()).network
    done = rounds.reduce_once(network, Runner(), np.zeros(2), 0, dead_ends=True)
    assert [done.way_back(np.array([a, 0]))[0] for a in range(done.network.sizes[0])] == [0, 1]


@examples(40)
@given(description=networks(variables=8, functions=5, largest_arity=3))
def test_components_share_out_the_variables_and_the_cost(description):
    network = lower(description.problem()).network
    parts, values = components(network, Runner()) if network.variable_count else [], network.sizes - 1
    assert sorted(x for part in parts for x in part.variables) == list(range(network.variable_count))
    own_costs = [part.network.cost(values[part.variables]) - network.constant for part in parts]
    assert network.constant + sum(own_costs) == network.cost(values)


@pytest.mark.parametrize("tuples", [1, 3])
def test_a_table_of_a_great_many_variables_is_solved_without_search(tuples):
    """It forbids the cheapest assignment, and then also those that change one of the two cheapest variables."""
    count, problem = 5000, Problem()
    prices = random.Random(0).sample(range(10, 10 + count), count)
    for x, price in enumerate(prices):
        problem.add_table([problem.add_variable(f"x{x}", 2)], [0, price])
    rows = [[int(price == changed) for price in prices] for changed in (None, 10, 11)[:tuples]]
    problem.add_tuples(range(count), rows, [INF] * tuples, 0)
    result = solve(problem)
    assert (result.status, result.cost, result.nodes) == ("optimal", 9 + tuples, 0)
