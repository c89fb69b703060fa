"""Searches that share their open nodes, and searches of neighbourhoods."""

import numpy as np
import pytest
from conftest import examples
from hypothesis import assume, given
from hypothesis import strategies as st
from inspection import Inspected
from networks import INF, SEEDS, as_if_large, methods, random_network
from strategy_bench import Bench

from wcspsolve import InputError, Options, solve
from wcspsolve.generators import FAMILIES
from wcspsolve.kernel.core.state import COUNT
from wcspsolve.kernel.searcher import Searcher
from wcspsolve.parallel.cluster import Errand, Search, run_errand
from wcspsolve.strategies.neighbourhood_search.driver import NeighbourhoodSearch

SHAPES = st.sampled_from([(9, 3, 40, 2), (8, 3, 14, 4), (5, 9, 14, 2)])
SEARCHES = st.sampled_from(["dfs", "hbfs"])


def bench_of(seed, shape, **options):
    with as_if_large():
        bench = Bench(random_network(seed, *shape, irregular=False), **options)
    return bench


@examples(80)
@given(seed=SEEDS, shape=SHAPES, search=SEARCHES, threads=st.integers(2, 4), work=st.sampled_from([1, 200, 3000]))
def test_searchers_that_trade_nodes_find_the_optimum(either_kernel, seed, shape, search, threads, work):
    bench = bench_of(seed, shape, search=search, consistency="ac")
    bench.finish(bench.search(), work=work, threads=threads)


@examples(40)
@given(seed=SEEDS, shape=SHAPES, search=SEARCHES, work=st.sampled_from([300, 5000]))
def test_trading_nodes_neither_loses_nor_repeats_a_solution(seed, shape, search, work):
    bench = bench_of(seed, shape, search=search)
    shared = bench.search()
    while jobs := shared.jobs(3):
        for member in shared.members:
            member.state.goal = COUNT
        for job in jobs:
            job(work, None)
    counted = sum(member.state.counted for member in shared.members)
    assert counted == np.count_nonzero(bench.described.totals < INF)


@examples(40)
@given(seed=SEEDS, shape=SHAPES, work=st.sampled_from([0, 1000]))
def test_errands_that_are_cut_short_send_back_all_they_have_not_done(seed, shape, work):
    bench = bench_of(seed, shape, consistency="nc")
    home = Searcher(bench.resources.kernel, bench.flat, bench.resources.options, bench.flat.top)
    home.advance(10**9, 2)
    assume(home.state.depth > 0)
    s, upper, waiting = home.state, home.upper, home.give_all()
    while waiting:
        errand = Errand(waiting[-2:], upper, work, s.incumbent, s.heuristics.weight, s.heuristics.total_weight)
        report = run_errand(Search(bench.flat, bench.resources.options), errand)
        waiting[-2:] = report.unfinished
        if report.solution is not None:
            assert bench.cost(report.solution) == report.cost < upper
            upper = report.cost
    assert upper == bench.optimum


@pytest.mark.parametrize("search", ["auto", "dfs", "hbfs"])
def test_threads_agree_with_one_thread_on_a_longer_search(search):
    problem = FAMILIES["maxcsp"](22 if search == "auto" else 18, 8, 0.5, 0.7, seed=2)
    alone, together = (solve(problem, search=search, threads=threads) for threads in (1, 3))
    assert (together.status, together.cost) == ("optimal", alone.cost)
    assert ("threads" in alone.method, "3 threads" in together.method) == (False, True)


@examples(30)
@given(seed=SEEDS, method=methods())
def test_the_compiled_kernel_does_the_same_work_as_its_source(seed, method):
    """The domains span several vectors."""
    problem, results = random_network(seed, 4, 20, 10, 2).problem(), []
    for interpreted in "01":
        with pytest.MonkeyPatch.context() as patch, as_if_large():
            patch.setenv("NUMBA_DISABLE_JIT", interpreted)
            result = solve(problem, **method | {"threads": 1, "presolve": False})
        results.append((result.values, result.nodes))
    assert results[0] == results[1]


@examples(40)
@given(seed=SEEDS, shape=SHAPES, threads=st.integers(1, 2), afresh=st.booleans())
def test_neighbourhood_search_goes_from_the_worst_solution_to_the_best(either_kernel, seed, shape, threads, afresh):
    bench = bench_of(seed, shape)
    totals = bench.described.totals
    assume(bench.described.optimum is not None)
    worst = np.unravel_index(np.where(totals < INF, totals, -1).argmax(), totals.shape)
    bench.start_from(worst)
    strategy = NeighbourhoodSearch(bench.component)
    with as_if_large(afresh):
        while (bench.bounds.upper > bench.optimum or strategy.work < 30_000) and strategy.work < 10**7:
            bench.step(strategy, 3000, threads)
    assert bench.bounds.upper == bench.optimum


def test_search_goes_on_depth_first_once_the_open_nodes_fill_their_memory():
    problem, searchers = FAMILIES["maxcsp"](18, 8, 0.5, 0.7, seed=2), []
    for limit in (None, 10**6):
        searchers.append(searcher := Inspected(problem, memory_limit=limit).searcher)
        searcher.advance(10**12)
    free, bounded = (searcher.state for searcher in searchers)
    assert (free.upper, free.use_best_first, bounded.use_best_first) == (bounded.upper, 1, 0)
    assert (
        bounded.frontier.path_count <= searchers[1].most_paths + 2 * len(bounded.level_open) < free.frontier.path_count
    )


@pytest.mark.parametrize(("text", "size"), [("500M", 500 << 20), ("1.5 GiB", 3 << 29), ("64", 64 << 20), (4096, 4096)])
def test_a_memory_limit_is_text_with_a_unit_or_a_number_of_bytes(text, size):
    assert Options(memory_limit=text).memory_limit == size


@pytest.mark.parametrize("text", ["lots", "0", "-1G", 0, True])
def test_a_memory_limit_that_is_no_size_is_refused(text):
    with pytest.raises(InputError, match="memory-limit"):
        Options(memory_limit=text)
