"""Components, elimination orders, mini-buckets and AND/OR search."""

import math
from itertools import combinations, product

import numpy as np
import pytest
from conftest import examples
from hypothesis import given
from hypothesis import strategies as st
from networks import SEEDS, Description, as_if_large, random_network, spin_glass
from strategy_bench import Bench, component_of, only, run_until

from wcspsolve import solve
from wcspsolve.jit.loader import load_kernel
from wcspsolve.presolve.lowering import lower
from wcspsolve.strategies.elimination.driver import EliminationSearch
from wcspsolve.strategies.elimination.min_fill import BIT_SCALE
from wcspsolve.strategies.elimination.mini_buckets import Plan
from wcspsolve.strategies.elimination.tightening import Tightening
from wcspsolve.strategies.elimination.tree import build_tree, start_ordering

SHAPES = st.sampled_from([(10, 2, 22, 3), (9, 3, 12, 3), (9, 3, 20, 2), (12, 2, 9, 4)])


def tree_of(network, work=20_000):
    ordering = start_ordering(network, 0, 1000)
    load_kernel()(ordering, work)
    return build_tree(network, ordering.best_order.tolist()), ordering


def grid(side):
    cells = list(product(range(side), repeat=2))
    pairs = [
        (side * i + j, side * i + j + step) for i, j in cells for step in [1] * (j < side - 1) + [side] * (i < side - 1)
    ]
    strengths = np.random.default_rng(0).integers(1, 1000, (len(pairs), 2)).tolist()
    functions = [
        (pair, {(0, 0): like, (1, 1): like}, unlike) for pair, (like, unlike) in zip(pairs, strengths, strict=True)
    ]
    return Description([2] * side**2, functions)


@examples(15)
@given(seed=SEEDS, shape=SHAPES)
def test_an_order_is_scored_by_the_cells_of_its_buckets(either_kernel, seed, shape):
    tree, ordering = tree_of(lower(random_network(seed, *shape).problem()).network)
    cells = 1 + sum(tree.cells((x, *context)) for x, context in enumerate(tree.contexts) if x)
    assert ordering.best_bits / BIT_SCALE == pytest.approx(math.log2(cells), abs=0.05)


def test_a_sweep_finds_nearly_the_tree_width_of_a_grid():
    assert 16 <= tree_of(lower(grid(16).problem()).network, 10**7)[0].width <= 17


@examples(25)
@given(seed=SEEDS, shape=SHAPES, cells=st.sampled_from([1, 4, 16, 10**6]), threads=st.integers(1, 3))
def test_mini_buckets_bound_the_optimum_and_whole_buckets_give_it(either_kernel, seed, shape, cells, threads):
    with as_if_large():
        bench = Bench(random_network(seed, *shape))
        plan = Plan(tree_of(bench.network)[0], cells)
        eliminations = [each for stage in plan.stages(bench.flat.top, threads, bench.resources.halt) for each in stage]
    for elimination in eliminations:
        bench.resources.kernel(elimination, 2**60)
    bound = min(plan.bound(elimination), bench.flat.top)
    assert bound == bench.optimum if plan.is_exact else bound <= bench.optimum
    assert plan.is_exact or cells < 10**6


@examples(40)
@given(
    seed=SEEDS,
    shape=SHAPES,
    memory=st.sampled_from([1, 5000, 10**5, 10**9]),
    helped=st.booleans(),
    threads=st.integers(1, 3),
)
def test_and_or_search_finds_the_optimum_in_any_memory(either_kernel, seed, shape, memory, helped, threads):
    with as_if_large():
        bench = Bench(random_network(seed, *shape), memory, threads=threads)
        strategy, shared = (
            EliminationSearch(bench.component, True),
            bench.search(),
        )
        while bench.bounds.lower < bench.bounds.upper:
            bench.step(strategy, 200, threads)
            if helped and strategy.name:  # the upper bound then falls in the middle of the search
                bench.step(shared, 100)


@examples(25)
@given(seed=SEEDS, shape=SHAPES, cells=st.sampled_from([1, 8, 30]), slack=st.sampled_from([1, 1000, 10**9]))
def test_tightening_keeps_the_cost_of_every_assignment_under_the_upper_bound(seed, shape, cells, slack):
    bench = Bench(random_network(seed, *shape, irregular=False))
    tree, upper = tree_of(bench.network)[0], min(bench.optimum + slack, bench.network.top)
    tightening = Tightening(tree, cells)
    bench.resources.runner.finish(shifting := tightening.new_shifting(upper, bench.resources.halt))
    tightened, everything = tightening.tightened(shifting, upper), tuple(range(len(tree.sizes)))
    before, after = (
        sum(function.spread(everything) for bucket in each.functions for function in bucket).clip(max=upper)
        for each in (tree, tightened)
    )
    assert (before == after).all()
    assert all(set(f.scope) <= {x, *tree.contexts[x]} for x, bucket in enumerate(tightened.functions) for f in bucket)


def test_a_search_that_outlasts_its_first_mini_buckets_goes_on_with_tightened_ones(monkeypatch):
    problem, trees = spin_glass(12, 10**6).problem(), []
    optimum, tightened = solve(problem).cost, Tightening.tightened
    monkeypatch.setattr(Tightening, "tightened", lambda *given: trees.append(tightened(*given)) or trees[-1])
    with as_if_large():
        component = component_of(problem)
        run_until(EliminationSearch(component, True), lambda: component.bounds.are_closed)
    assert len(trees) > 1 and component.bounds.lower == component.network.cost(component.bounds.solution) == optimum


def test_auto_turns_to_the_tree_on_a_grid_and_agrees_with_elimination_row_by_row(monkeypatch):
    only(monkeypatch, "elimination")
    side, described = 18, grid(18)
    front = np.zeros((1,) * side, np.int64)  # by the values of the last variable in each column
    tables = {
        scope: np.array([[listed.get((a, b), default) for b in (0, 1)] for a in (0, 1)])
        for scope, listed, default in described.functions
    }
    for x in range(side**2):
        column = x % side
        front = np.moveaxis(front, column, -1)[..., None] + tables.get((x - side, x), np.zeros((1, 2), np.int64))
        front = np.moveaxis(front.min(-2), -1, column)
        if column:
            front = front + tables[x - 1, x].reshape([2 if axis in (column - 1, column) else 1 for axis in range(side)])
    for search in ("auto", "and-or"):
        result = solve(described.problem(), search=search, threads=1, presolve=False)
        assert (result.status, result.cost, "width" in result.method) == ("optimal", front.min(), True)


@examples(15)
@given(seeds=st.lists(SEEDS, min_size=2, max_size=5), slack=st.sampled_from([0, 1, 10**18]), large=st.booleans())
def test_the_optima_of_components_add_up(seeds, slack, large):
    parts = [Description(each.sizes, each.functions) for each in (random_network(s, 6, 4, 24, 3, False) for s in seeds)]
    functions = [([6 * i + x for x in scope], *rest) for i, part in enumerate(parts) for scope, *rest in part.functions]
    optima = [part.optimum for part in parts]
    total = None if None in optima else sum(optima)
    with as_if_large(large):
        result = solve(
            Description([d for part in parts for d in part.sizes], functions).problem(), ub=(total or 0) + slack
        )
    assert (result.proved, result.cost) == (True, total if slack else None)


def test_components_are_searched_apart():
    """Together, these would take the product of their searches."""
    rng, tuples = np.random.default_rng(0), list(product(range(5), repeat=2))
    costs = [dict(zip(tuples, rng.integers(0, 9, 25).tolist(), strict=True)) for _ in range(21)]
    part = Description([5] * 7, [(pair, costs.pop(), 0) for pair in combinations(range(7), 2)])
    functions = [([7 * i + x for x in scope], *rest) for i in range(30) for scope, *rest in part.functions]
    result = solve(Description(part.sizes * 30, functions).problem(), search="dfs", node_limit=10**4)
    assert (result.status, result.cost) == ("optimal", 30 * part.optimum)
    assert "30 components" in result.method


def test_threads_that_divide_large_steps_each_write_some_of_the_same_cells():
    with as_if_large():
        bench = Bench(random_network(10, 11, 3, 70, 2, irregular=False))
        plan = Plan(tree_of(bench.network)[0], 10**6)
        whole, divided = (list(plan.stages(bench.flat.top, threads, bench.resources.halt)) for threads in (1, 2))
    changed = [0, 0]
    for elimination in (each for stage in (*whole, *divided) for each in stage):
        before = elimination.cells.copy()
        bench.resources.kernel(elimination, 2**60)
        changed[elimination.part] += elimination.part_count == 2 and (elimination.cells != before).any()
    assert min(changed) > 0
    assert (whole[0][0].cells == divided[0][0].cells).all()
