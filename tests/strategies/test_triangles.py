"""The bound of triangles and its search, against enumeration."""

from itertools import combinations

import numpy as np
import pytest
from conftest import examples
from hypothesis import given, reject
from hypothesis import strategies as st
from networks import SEEDS, Description, random_network
from strategy_bench import Bench, disguised, only, packing_network
from structures import random_costs

from wcspsolve import Options, solve
from wcspsolve.generators import FAMILIES
from wcspsolve.jit.outcomes import EXHAUSTED, NODE_LIMIT
from wcspsolve.jit.runner import Runner
from wcspsolve.presolve.lowering import lower
from wcspsolve.runtime.memory import DEFAULT_LIMIT, Memory
from wcspsolve.scheduling.sharing import Resources
from wcspsolve.scheduling.strategy import Fit
from wcspsolve.strategies import triangles
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.triangles import graph, worker
from wcspsolve.strategies.triangles.passes import BACKWARD, FORWARD, OUT, SLACKS
from wcspsolve.strategies.triangles.relaxation import Relaxation, Scale

SIZES = [(3,) * 8, (33, 17, 16, 5), (2, 1, 6, 3, 1, 4, 5)]  # around the width of a vector, and with fixed variables


def complete(seed, sizes, dearest=9, hardness=0):
    return random_costs(seed, sizes, len(sizes) * (len(sizes) - 1) // 2, dearest=dearest, hardness=hardness)


COMPLETE = st.builds(
    complete, SEEDS, st.sampled_from(SIZES), st.sampled_from([1, 9, 10**6, 10**13]), st.sampled_from([0, 0.3])
)
MIXED = st.builds(random_network, SEEDS, functions=st.integers(8, 20)) | st.builds(
    disguised, st.builds(packing_network, SEEDS), SEEDS
)


def has_edges(network):
    return (network.tables.scopes.arities == 2).any()


def totals_of(relaxation, places):
    """What each row of places in the domains costs in the relaxation's own terms, and the least that any term does."""
    p, ends = relaxation.passes, relaxation.graph.ends

    def entries(matrix, e):
        if p.matrix_start[matrix] == p.matrix_start[matrix + 1]:
            return np.zeros(len(places), np.int64)
        cells = p.cells[p.matrix_start[matrix] : p.matrix_start[matrix + 1]].reshape(p.size[ends[e, 0]], -1)
        return cells[tuple(places[:, ends[e]].T)].astype(np.int64)

    terms = [*p.unary[p.unary_start[:-1] + places].T, *(entries(e, e) for e in range(len(ends)))]
    for t, sides in enumerate(p.side_edge.reshape(-1, 3)):
        terms.append(sum(entries(len(ends) + 3 * t + k, e) for k, e in enumerate(sides)))
    return p.lower + np.sum(terms, 0), np.min(terms)


@examples(25)
@given(COMPLETE, SEEDS)
def test_passes_and_copies_keep_the_total_of_every_solution_and_leave_no_negative_cost(described, seed):
    bench, rng = Bench(described), np.random.default_rng(seed)
    network, runner, scale = bench.network, bench.resources.runner, Scale(bench.bounds.upper)
    if not has_edges(network):
        reject()
    edges = graph.Graph(network, scale.upper, bench.component.is_ordered)
    r = Relaxation(edges, np.arange(len(network.unary)), 0)
    runner.finish(r.loading(scale))
    r.passes.upper = scale.limit(scale.upper)
    for count in len(edges.triangles) // 2, len(edges.triangles), len(edges.triangles):
        is_kept = rng.random(len(r.values)) < 0.8
        is_kept[r.value_start[:-1] + rng.integers(r.sizes)] = True
        source, r = r, Relaxation(edges, r.values[is_kept], count, r)
        runner.finish(r.copying(source))
        for r.passes.kind in FORWARD, BACKWARD, FORWARD, BACKWARD, SLACKS:
            r.passes.slack[:] = r.passes.unary
            runner.finish(r.passes)
        places = rng.integers(r.sizes, size=(200, len(r.sizes)))
        costs = np.array([bench.cost(row) for row in r.values[r.value_start[:-1] + places] - network.value_start[:-1]])
        (totals, least), is_solution = totals_of(r, places), costs < scale.upper
        slacks = r.passes.slack[r.passes.unary_start[:-1] + places].max(1)
        assert least >= 0
        assert (r.passes.lower + slacks <= totals)[is_solution].all()
        assert (scale.bound(totals[is_solution]) <= costs[is_solution]).all()
        if scale.divisor == 1 and max(costs) < scale.upper and r.passes.cells.max(initial=0) <= OUT:
            assert (totals == costs * scale.unit).all()


@examples(60)
@given(COMPLETE | MIXED, st.integers(1, 3), st.booleans(), st.sampled_from([1, 2, 100]), st.booleans())
def test_its_bounds_hold_after_every_step_and_meet_at_the_optimum(described, threads, from_next_best, room, halves):
    bench = Bench(described)
    if from_next_best:
        bench.start_from_next_best()
    if not has_edges(bench.network):
        reject()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(triangles, "_SPARE_CELLS", 0)
        patch.setattr(triangles, "_CELLS_PER_CELL", room)
        patch.setattr(worker, "_STEP", 3000)
        patch.setattr(Component, "is_ordered", np.full(bench.network.variable_count, halves))
        search = triangles.start(bench.component)
        while not (bench.bounds.are_closed or search.is_over):
            bench.step(search, 20_000, threads)
    assert bench.bounds.are_closed or (search.nodes == 1 and search.floor == bench.bounds.lower)


def test_the_compiled_passes_and_the_interpreted_ones_find_the_optimum(either_kernel):
    bench = Bench(complete(1, (17, 3, 2, 4)))
    bench.finish(triangles.start(bench.component), work=10**6)
    assert bench.bounds.upper == bench.optimum


def test_the_root_sees_that_two_colours_leave_a_clash_in_every_triangle():
    """Arc consistency proves nothing here. A strip of 7 variables has 3 triangles that share no edge."""
    pairs = [pair for x in (0, 2, 4) for pair in combinations(range(x, x + 3), 2)]
    bench = Bench(Description([2] * 7, [(pair, {(0, 0): 1, (1, 1): 1}, 0) for pair in pairs]))
    search = triangles.start(bench.component)
    assert search.jobs(1)[0](10**9, 1) in (NODE_LIMIT, EXHAUSTED)
    search.collect()
    assert (bench.bounds.nodes, bench.bounds.lower) == (1, 3)


def test_it_ends_at_the_root_of_a_colouring_in_which_no_triangle_need_clash():
    clashes = {(a, a): 1 for a in range(3)}
    bench = Bench(Description([3] * 6, [(pair, clashes, 0) for pair in combinations(range(6), 2)]))
    bench.step(search := triangles.start(bench.component), 10**9)
    assert (search.is_over, search.nodes, bench.bounds.lower) == (True, 1, 0)


@pytest.mark.parametrize("most_wedges", [10**6, 12])
def test_the_graph_has_all_triangles_or_those_of_the_stronger_edges(most_wedges, monkeypatch):
    monkeypatch.setattr(graph, "_MOST_WEDGES", most_wedges)
    bench = Bench(random_costs(3, (2,) * 9, 26, dearest=99))
    found = graph.Graph(bench.network, 10**6, bench.component.is_ordered)
    strength = dict(zip(map(tuple, found.ends.tolist()), found.strengths, strict=True))
    weakest = found.strengths[found.triangles].min(1)
    expected = [
        sides
        for sides in (tuple(combinations(corners, 2)) for corners in combinations(range(9), 3))
        if all(strength.get(side, -1) >= (weakest.min() if most_wedges == 12 else 0) for side in sides)
    ]
    assert sorted(tuple(map(tuple, sides)) for sides in found.ends[found.triangles].tolist()) == expected
    assert (np.diff(weakest) <= 0).all()


def test_too_little_memory_is_declined():
    assert triangles.start(Bench(complete(1, (3,) * 8), memory=1).component) is None


@pytest.mark.parametrize(
    ("shape", "fit", "arity"),
    [
        ({}, Fit.LIKELY, 2),
        ({"functions": 130}, Fit.GENERAL, None),
        ({"functions": 60}, Fit.NONE, None),
        ({"sizes": [2] * 30}, Fit.NONE, None),
        ({"dearest": 0, "hardness": 0.2}, Fit.NONE, None),
        ({"arity": 3}, Fit.NONE, None),
    ],
)
def test_it_fits_soft_binary_networks_with_many_triangles(shape, fit, arity):
    network = lower(random_costs(1, **{"sizes": [3] * 30, "functions": 220} | shape).problem()).network
    component = Component(Resources(Runner(), Options(), Memory(DEFAULT_LIMIT)), network)
    assert (triangles.fit(component), triangles.most_arity(network)) == (fit, arity)


def test_a_solve_proves_with_it_what_toulbar2_proves(monkeypatch):
    only(monkeypatch, "triangles")
    found = solve(FAMILIES["design"](positions=24, rotamers=24, seed=1), threads=1)
    assert "triangles" in found.method
    assert (found.proved, found.cost) == (True, 49303)
