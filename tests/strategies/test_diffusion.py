"""Passing messages at the root, and searching from the costs that this leaves."""

import random
from itertools import combinations, product

import numpy as np
import pytest
from conftest import examples
from hypothesis import assume, given
from hypothesis import strategies as st
from networks import INF, SEEDS, Description, as_if_large, random_network
from strategy_bench import Bench

from wcspsolve.kernel.core.decisions import EQUAL, make_decision
from wcspsolve.scheduling.kernel_tree import KernelTree
from wcspsolve.scheduling.sharing import Bounds
from wcspsolve.strategies.diffusion.driver import Diffusion, finest_factor


def diffused(bench, passes):
    diffusion = Diffusion(bench.component, 0)
    for _ in range(passes):
        bench.resources.kernel(diffusion.passes, 0)
    return diffusion


@examples(30)
@given(
    seed=SEEDS,
    shape=st.sampled_from([(7, 3, 16, 2), (6, 3, 9, 4), (5, 5, 4, 5)]),
    passes=st.integers(1, 9),
    large=st.booleans(),
)
def test_a_search_from_the_diffused_costs_finds_the_optimum(either_kernel, seed, shape, passes, large):
    with as_if_large(large):
        bench = Bench(random_network(seed, *shape, irregular=False))
    assume(len(bench.network.tables) and finest_factor(bench.component))
    flat = diffused(bench, passes).result()
    assert flat.unary.min() >= 0
    bench.finish(bench.search(flat))


def every_kind_of_table(seed):
    """Two tables share their cells, one is wide and full, one is a list and one a clause. Some variables are fixed."""
    rng = random.Random(seed)
    sizes = [3, 3, 3, 2, 2, 2, rng.choice([1, 2]), 1]

    def table(scope, hardness=0.05):
        cells = product(*(range(sizes[x]) for x in scope))
        return scope, {cell: INF if any(cell) and rng.random() < hardness else rng.randint(0, 9) for cell in cells}, 0

    shared, everything = table([0, 1])[1], rng.sample(range(8), 8)
    functions = [([0, 1], shared, 0), ([2, 1], shared, 0), table([x for x in everything if x != 6]), table([7, 3])]
    functions += [table(rng.sample(range(8), rng.randint(1, 3))) for _ in range(7)]
    functions.append((everything, {tuple(rng.randrange(sizes[x]) for x in everything): c for c in (0, 1, 9)}, 4))
    return Description(sizes, [*functions, ([0, 1, 2, 3, 4], {(0, 1, 2, 0, 1): 7}, 0)])


@pytest.mark.parametrize("seed", range(4))
def test_the_diffused_costs_keep_the_total_of_every_assignment(seed, monkeypatch):
    """The kernel, which reads the moved costs, is confined to each assignment in turn."""
    monkeypatch.setattr("wcspsolve.presolve.functions.ALWAYS_DENSE_CELLS", 8)
    bench = Bench(every_kind_of_table(seed), search="dfs")
    network, flat = bench.network, diffused(bench, 1 + seed).result()
    assert network.listed and len(network.clauses) and network.tables.scopes.arities.max() >= 6
    assert flat.delta.any() and flat.unary.min() >= 0
    for values in product(*map(range, network.sizes)):
        bounds = Bounds(flat.top)
        search = KernelTree(bench.resources, flat, bounds, flat.top)
        search.confine([make_decision(x, EQUAL, a) for x, a in enumerate(values)])
        while not search.is_over:
            for job in search.jobs(1):
                job(10**9, None)
            search.collect()
        assert bounds.upper == min(bench.cost(np.array(values)), flat.top)


@examples(10)
@given(seed=SEEDS)
def test_diffusion_reaches_the_optimum_of_a_grid_whose_neighbours_attract(seed):
    """Its functions are submodular, so that the local bound is exact."""
    rng = np.random.default_rng(seed)
    pairs = [(x, y) for x, y in combinations(range(12), 2) if y - x == 4 or (y - x == 1 and y % 4)]
    functions = [([x], {(int(rng.integers(2)),): int(rng.integers(1, 30))}, 0) for x in range(12)]
    functions += [(pair, {(0, 0): 0, (1, 1): 0}, int(rng.integers(1, 12))) for pair in pairs]
    bench = Bench(Description([2] * 12, functions))
    diffusion = diffused(bench, 60)
    assert -(-diffusion.passes.messages.lower // diffusion.layout.unit) == bench.optimum
