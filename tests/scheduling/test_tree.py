"""The tree driver with every kind of worker, against enumeration."""

import pickle
from contextlib import closing, suppress
from functools import cache
from itertools import chain, count

import numpy as np
import pytest
from conftest import EFFORT
from networks import as_if_large
from strategy_bench import Bench
from structures import (
    WithSums,
    assignment,
    covering,
    cut_network,
    dense_formula,
    independent_set,
    listed_tables,
    random_costs,
)

from wcspsolve import InputError
from wcspsolve.functions import linear
from wcspsolve.jit.outcomes import NODE_LIMIT
from wcspsolve.scheduling.cluster import Loan, Search, search_loan
from wcspsolve.scheduling.threads import Threads
from wcspsolve.scheduling.tree import Tree
from wcspsolve.strategies import (
    conflict_graph,
    facility_location,
    linear_relaxation,
    max_cut,
    max_sat,
    message_search,
    permutations,
    triangles,
    trie_search,
)
from wcspsolve.strategies.branch_and_cut import heuristics, root
from wcspsolve.strategies.branch_and_cut import tree as plunges
from wcspsolve.strategies.elimination.driver import EliminationSearch
from wcspsolve.strategies.facility_location import lagrangian
from wcspsolve.strategies.max_cut import semidefinite
from wcspsolve.strategies.meet_in_the_middle import driver as matching


def without_heuristic(proposal):
    def start(component):
        strategy = proposal.start(component)
        strategy.companions, strategy.tabu.walk.moves = (), 1 << 50
        return strategy

    return start


def cut_search(is_dense):
    def start(component):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(max_cut, "_is_dense", lambda _: is_dense)
            return max_cut.start(component)

    return start


# By kind of worker: a network for each seed, the strategy that searches it, and the work of a short slice.
KINDS = {
    "kernel": (lambda seed: random_costs(seed, functions=26), lambda component: component.main, 2000),
    "trie": (lambda seed: listed_tables(seed, dearest=9, default=4), trie_search.start, 50),
    "message": (lambda seed: random_costs(seed, functions=28), message_search.start, 1),
    "triangles": (lambda seed: random_costs(seed, functions=28), triangles.start, 1),
    "Max-SAT": (lambda seed: dense_formula(seed, lengths=[3], per_variable=12, hardness=0), max_sat.start, 1),
    "conflict graph": (lambda seed: independent_set(seed, 14, 0.3, 200)[0], without_heuristic(conflict_graph), 1),
    "permutations": (lambda seed: assignment(seed, 6, 6), without_heuristic(permutations), 20_000),
    "facility location": (lambda seed: covering(seed, 12, 70), facility_location.start, 100_000),
    "branch and cut": (lambda seed: covering(seed, 12, 70), linear_relaxation.start, 10**6),
    "semidefinite": (lambda seed: cut_network(seed, is_pure=False), cut_search(True), 10**6),
    "odd cycles": (lambda seed: dense_formula(seed, 7, [2, 2, 3], 6, 0.1), cut_search(False), 10**6),
    "meeting in the middle": (lambda seed: WithSums(seed, 40), matching.meeting_in_the_middle, 1),
    "AND/OR": (lambda seed: random_costs(seed, functions=26), lambda c: EliminationSearch(c, insistent=True), 200),
}
PORTABLE = [kind for kind in KINDS if kind != "AND/OR"]  # its tables are neither saved nor sent
SEEDS = range(4 * EFFORT)


@pytest.fixture(autouse=True)
def weak_bounds(monkeypatch, kind):
    """So that small networks have trees of many nodes."""
    monkeypatch.setattr(semidefinite, "_ENUMERATING", 0)
    monkeypatch.setattr(semidefinite, "_MOST_ROUNDS", 2)
    monkeypatch.setattr(semidefinite.SemidefiniteWorker, "_round", lambda *_: 1)
    monkeypatch.setattr("wcspsolve.strategies.triangles._SPARE_CELLS", 0)
    monkeypatch.setattr("wcspsolve.strategies.triangles._CELLS_PER_CELL", 1)
    monkeypatch.setattr(root, "_MOST_ROUNDS", 0)
    monkeypatch.setattr(heuristics.Heuristics, "seek", lambda self, *_: iter([setattr(self, "turn", 3) or 10**7]))
    monkeypatch.setattr(plunges, "_FEWEST_LEAVES", 1)
    monkeypatch.setattr(plunges, "_PLUNGE_WORK", 0)
    monkeypatch.setattr(lagrangian, "_ROOT_WINDOW", 2)
    monkeypatch.setattr(linear, "_MOST_RANGE_STATES", 0)
    monkeypatch.setattr(matching, "_CLASS_ENTRIES", 1)
    with as_if_large(kind != "meeting in the middle"):  # it takes no lists of tuples
        yield


@cache
def network(kind, seed):
    return KINDS[kind][0](seed)


def benches(kind):
    """AND/OR search is left too little memory to eliminate every variable."""
    return (Bench(network(kind, seed), 5000 if kind == "AND/OR" else 1 << 30) for seed in SEEDS)


def tree_of(strategy):
    stage = getattr(strategy, "stage", strategy)
    return stage if isinstance(stage, Tree) else None


def begun(kind, nodes):
    """The benches that are still open when their trees have so many nodes, with the strategies."""
    _, start, work = KINDS[kind]
    found = []
    for bench in benches(kind):
        strategy = start(bench.component)
        while not bench.bounds.are_closed and not (tree_of(strategy) and bench.bounds.nodes >= nodes):
            for job in strategy.jobs(1):
                job(work, 1)
            strategy.collect()
        if not bench.bounds.are_closed:
            found.append((bench, strategy))
    assert found
    return found


def sent(thing):
    return pickle.loads(pickle.dumps(thing))


@pytest.mark.parametrize("kind", KINDS)
def test_workers_that_share_a_tree_keep_its_bounds_true_and_close_them(kind):
    (_, start, work), most_used = KINDS[kind], 0
    for bench in benches(kind):
        strategy = start(bench.component)
        while not bench.bounds.are_closed:
            assert not strategy.is_over
            bench.step(strategy, work, threads=3)
            if tree := tree_of(strategy):
                most_used = max(most_used, sum(worker.work > 0 for worker in tree.workers))
                assert tree.done is None or 0 <= tree.done <= 1
    assert most_used > 1


@pytest.mark.parametrize("kind", KINDS)
def test_real_threads_that_halt_one_another_find_the_optimum(kind):
    _, start, work = KINDS[kind]
    for bench in benches(kind):
        strategy = start(bench.component)
        with closing(Threads(3, bench.resources.halt)) as threads:
            while not bench.bounds.are_closed:
                if jobs := strategy.jobs(3):
                    threads.run(jobs, 4 * work)
                strategy.collect()
                assert bench.bounds.lower <= bench.optimum <= bench.bounds.upper
        assert bench.bounds.solution is None or bench.cost(bench.bounds.solution) == bench.optimum


@pytest.mark.parametrize("kind", KINDS)
def test_a_search_stops_at_its_node_limit_and_can_go_on(kind):
    stops = 0
    for bench in benches(kind):
        strategy, bounds = KINDS[kind][1](bench.component), bench.bounds
        for limit in chain(range(3), count(3, 3)):
            outcomes = []
            while not bounds.are_closed and NODE_LIMIT not in outcomes:
                outcomes = [job(10**8, limit - bounds.nodes) for job in strategy.jobs(1)]
                strategy.collect()
                assert bounds.nodes <= limit
            if bounds.are_closed:
                break
            assert bounds.nodes == limit
            stops += limit > 0
        assert bounds.lower == bench.optimum
    assert stops


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("kind", PORTABLE)
def test_a_search_that_is_saved_and_resumed_again_and_again_finds_the_optimum(kind, threads):
    _, start, work = KINDS[kind]

    def afresh(component):
        vars(component).pop("main", None)
        return start(component)

    assert sum(bench.finish_in_runs(afresh, work=work, threads=threads) for bench in benches(kind)) > 1


@pytest.mark.parametrize("kind", PORTABLE)
def test_what_is_saved_after_any_slice_still_holds_the_optimum(kind):
    """The first search goes on undisturbed, and each state is finished by a search of its own."""
    _, start, work = KINDS[kind]
    for bench, strategy in begun(kind, nodes=1)[:2]:
        for _ in range(12):
            other = Bench(bench.described)
            if bench.bounds.solution is not None:
                other.bounds.offer(bench.bounds.upper, bench.bounds.solution)
            resumed = start(other.component)
            if saved := strategy.saved():
                resumed.resume({name: np.array(array, np.int64) for name, array in saved.items()})
            other.finish(resumed, work=10**8)
            bench.step(strategy, work, threads=2)
            if bench.bounds.are_closed:
                break


def with_one_path(saved, path):
    if "nodes" in saved:
        return saved | {"nodes": np.array([[0, 0, 0]]), "paths": np.resize(path, (1, 2))}
    return saved | {"paths": path, "subproblems": np.array([[len(path), 0]]), "parts": np.ones(1).view(np.int64)}


@pytest.mark.parametrize("kind", PORTABLE)
def test_a_path_that_leads_outside_the_network_is_refused(kind):
    bench, strategy = begun(kind, nodes=1)[0]
    saved = {name: np.array(array, np.int64) for name, array in strategy.saved().items()}
    for length in {2, 3, 4, 500, max(saved.get("subproblems", np.ones((1, 1), int))[:, 0].max(), 2)}:
        for entry in (1 << 40, -7):
            with pytest.raises(InputError, match="does not fit"):
                KINDS[kind][1](Bench(bench.described).component).resume(with_one_path(saved, np.full(length, entry)))


@pytest.mark.parametrize("kind", ["conflict graph", "permutations", "semidefinite", "meeting in the middle"])
def test_a_path_of_the_wrong_length_is_refused(kind):
    bench, strategy = begun(kind, nodes=1)[0]
    saved = {name: np.array(array, np.int64) for name, array in strategy.saved().items()}
    with pytest.raises(InputError, match="does not fit"):
        KINDS[kind][1](Bench(bench.described).component).resume(with_one_path(saved, np.zeros(2, np.int64)))


@pytest.mark.parametrize("kind", PORTABLE)
def test_a_path_with_one_wrong_entry_is_refused_or_searched_without_a_crash(kind):
    (_, start, work), rng = KINDS[kind], np.random.default_rng(0)
    bench, strategy = begun(kind, nodes=2)[0]
    saved = {name: np.array(array, np.int64) for name, array in strategy.saved().items()}
    for entry in (1 << 40, -7, -1) * 4:
        paths, resumed = saved["paths"].copy(), start(Bench(bench.described).component)
        paths.flat[rng.integers(min(paths.size, 24))] = entry
        with suppress(InputError):
            resumed.resume(saved | {"paths": paths})
            for _ in range(3):
                for job in resumed.jobs(1):
                    job(100 * work, None)
                resumed.collect()


@pytest.mark.parametrize("is_cut_short", [False, True])
@pytest.mark.parametrize("kind", PORTABLE)
def test_loans_come_back_with_their_best_solution_and_all_that_they_have_not_done(kind, is_cut_short):
    for bench, strategy in begun(kind, nodes=1)[:2]:
        tree = tree_of(strategy)
        search = sent(Search(tree.new_remote_worker, bench.resources.options))
        hints, upper, waiting = tree.workers[0].hints(), tree.upper, tree.unfinished()
        while waiting:
            report = sent(search_loan(search, sent(Loan(waiting[-4:], upper, 0 if is_cut_short else 10**9, hints))))
            waiting[-4:] = report.unfinished
            if report.solution is not None:
                assert bench.cost(report.solution) == report.cost < upper
                upper = report.cost
        assert upper == min(bench.optimum, tree.upper)
