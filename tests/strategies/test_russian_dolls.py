"""Russian doll search, with its strips, its hubs and its interchangeable values."""

import pickle
import random
from itertools import combinations, permutations, product
from types import SimpleNamespace

import numpy as np
import pytest
from conftest import examples
from hypothesis import assume, given
from hypothesis import strategies as st
from networks import INF, SEEDS, Description, as_if_large, random_clauses, random_network
from strategy_bench import Bench, component_of, only, run_until

from wcspsolve import solve
from wcspsolve.errors import InputError
from wcspsolve.presolve.lowering import lower
from wcspsolve.presolve.scopes import Scopes
from wcspsolve.scheduling.cluster import Loan, Search, search_loan
from wcspsolve.strategies.russian_dolls.driver import russian_doll_search
from wcspsolve.strategies.russian_dolls.structure import find_hubs, row_shape


def clustering(seed, count, colours):
    """Each pair pays for being together, or for being apart."""
    rng, same = random.Random(seed), [(a, a) for a in range(colours)]
    costs = [(rng.randint(1, 9), 0)[:: rng.choice([1, -1])] for _ in combinations(range(count), 2)]
    pairs = zip(combinations(range(count), 2), costs, strict=True)
    return Description([colours] * count, [(pair, dict.fromkeys(same, cost), other) for pair, (cost, other) in pairs])


def block_model(seed, count, blocks):
    """The last variables say whether one block points to another. Each arc that they get wrong costs 1."""
    rng, cells = random.Random(seed), list(product(range(blocks), repeat=2))
    arcs = {pair: rng.randrange(2) for pair in permutations(range(count), 2)}
    functions = [
        ([*pair, count + hub], {(*cell, 1 - is_there): 1}, 0)
        for (pair, is_there), (hub, cell) in product(arcs.items(), enumerate(cells))
    ]
    return Description([blocks] * count + [2] * len(cells), functions)


def searched(described):
    """To the end, with every bound on the way checked."""
    bench = Bench(described)
    assume(bench.network.variable_count and not all(find_hubs(bench.network)) and bench.network.top < 1 << 50)
    strategy = russian_doll_search(bench.component)
    bench.finish(strategy, work=1000)
    return strategy.workers[0].search


@examples(40)
@given(seed=SEEDS, shape=st.sampled_from([(9, 3, 40, 2), (7, 4, 25, 2), (12, 2, 60, 2), (8, 3, 20, 3), (3, 40, 5, 2)]))
def test_it_finds_the_optimum_and_no_bound_on_the_way_is_above_it(either_kernel, seed, shape):
    with as_if_large(seed % 2 and shape[3] == 2):
        searched(random_network(seed, *shape, irregular=False))


@examples(15)
@given(seed=SEEDS)
def test_clauses_count_as_tables_do(seed):
    searched(random_clauses(seed, 9, 30, longest=3))


@examples(40)
@given(seed=SEEDS, extra=st.sampled_from(["none", "unary", "odd cell", "fewer values", "conflict"]))
def test_values_that_are_nearly_interchangeable_lose_no_optimum(seed, extra):
    rng, described = random.Random(seed), clustering(seed, 6, 4)
    (x, y), a, b = rng.sample(range(6), 2), rng.randrange(4), rng.randrange(4)
    described.functions += {
        "unary": [([x], {(a,): 0}, 9)],
        "odd cell": [([x, y], {(a, b): 0}, 9)],
        "conflict": [([x, y], {(a, b): INF}, 0)],
    }.get(extra, [])
    if extra == "fewer values":
        described.sizes[x] = 1 + a
        described.functions = [
            (scope, {t: cost for t, cost in listed.items() if x not in scope or t[0] <= a}, default)
            for scope, listed, default in described.functions
        ]
    searched(described)


def test_a_clustering_is_searched_once_for_each_partition_and_not_for_each_naming():
    """There are 10 ** 10 assignments, but only 115,975 partitions."""
    described = clustering(1, 10, 10)
    component = component_of(described.problem())
    run_until(russian_doll_search(component), lambda: component.bounds.are_closed, 10**6)
    least = np.zeros(1 << 10, int)  # by set of variables: what its best partition costs beyond keeping all apart
    for members in range(1, 1 << 10):
        inside = [f for f in described.functions if members >> f[0][0] & members >> f[0][1] & 1]
        whole = sum(listed[0, 0] - default for _, listed, default in inside)
        parts = [part for part in range(1, members) if part & members == part]
        least[members] = min([whole, *(least[part] + least[members - part] for part in parts)])
    assert component.bounds.are_closed
    assert component.bounds.upper == least[-1] + sum(default for _, _, default in described.functions)


@examples(5)
@given(seed=SEEDS)
def test_each_assignment_of_the_hubs_has_its_own_dolls(seed):
    assert searched(block_model(seed, 9, 2)).hub_count == 4


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("seed", range(3))
def test_the_hubs_are_shared_among_workers_and_saved(seed, threads):
    bench = Bench(block_model(seed, 9, 2))
    tree = russian_doll_search(bench.component)
    bench.finish(tree, work=1000, threads=threads)
    assert sum(worker.work > 0 for worker in tree.workers) == threads
    assert Bench(bench.described).finish_in_runs(russian_doll_search, work=1000, threads=threads) > 1


def test_lent_assignments_come_back_with_the_optimum():
    bench = Bench(block_model(0, 9, 2))
    tree = russian_doll_search(bench.component)
    search = pickle.loads(pickle.dumps(Search(tree.new_remote_worker, bench.resources.options)))
    assert search_loan(search, Loan(tree.unfinished(), tree.upper, 10**9, None)).cost == bench.optimum


@pytest.mark.parametrize("path", [[], [0, 0], [16, 0, 0], [1, 1, 0, 0, 0, 0], [0, 0, -1]])
def test_a_path_that_is_no_set_of_assignments_is_refused(path):
    tree = russian_doll_search(Bench(block_model(0, 9, 2)).component)
    with pytest.raises(InputError, match="does not fit"):
        tree.resume(tree.saved() | {"paths": np.array(path, np.int64), "subproblems": np.array([[len(path), 0]])})


def test_a_variable_of_few_values_is_no_hub_if_the_others_do_without_it():
    described = block_model(0, 8, 3)
    described.sizes[0] = 2
    described.functions = [f for f in described.functions if all(t[f[0].index(0)] < 2 for t in f[1] if 0 in f[0])]
    assert find_hubs(lower(described.problem()).network).tolist() == [False] * 8 + [True] * 9


def test_domains_whose_cubes_pass_64_bits_give_no_hub():
    sizes = np.array([2, *[2_200_000] * 3])
    assert find_hubs(SimpleNamespace(scopes=Scopes.of([(1, 2, 3)]), sizes=sizes, variable_count=4)) is None


@pytest.mark.parametrize(("sizes", "stride"), [([3] * 20, 8), ([100] * 4, 1), ([2] * 9 + [90], 1)])
def test_each_value_has_a_place_of_its_own_in_a_row(sizes, stride):
    shape = row_shape(np.array(sizes))
    places = [first + a * stride for first, size in zip(shape.value_place, sizes, strict=True) for a in range(size)]
    assert shape.value_stride == stride and len(set(places)) == len(places) and max(places) < shape.group_start[-1]


def test_auto_proves_a_block_model_by_it(monkeypatch):
    only(monkeypatch, "russian_dolls")
    result = solve(block_model(0, 15, 3).problem(), threads=1)
    assert result.proved and "Russian doll search" in result.method


def test_it_can_be_stopped_while_it_compares_each_colour_of_each_variable():
    component, asked = component_of(clustering(1, 10, 10).problem()), []
    component.resources.runner.raise_if_stopped = lambda: asked.append(True)
    russian_doll_search(component)
    assert len(asked) > 9 * 10
