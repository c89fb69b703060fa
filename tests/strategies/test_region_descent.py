"""Sweeps of exact neighbourhoods."""

import numpy as np
from conftest import examples
from hypothesis import assume, given
from hypothesis import strategies as st
from networks import INF, SEEDS, Description, as_if_large, random_clauses, random_network, spin_glass
from strategy_bench import Bench, component_of, run_until

from wcspsolve import solve
from wcspsolve.jit.outcomes import PAUSED
from wcspsolve.strategies.elimination.factors import factors_of
from wcspsolve.strategies.elimination.min_fill import BIT_SCALE
from wcspsolve.strategies.join_graph.descent import RegionDescent
from wcspsolve.strategies.join_graph.driver import JoinGraphBound
from wcspsolve.strategies.join_graph.region_layout import MOST_BITS, new_sweep
from wcspsolve.strategies.stepwise import Stepwise

SHAPES = st.sampled_from([(10, 2, 22, 3), (8, 3, 12, 3), (8, 3, 20, 2), (12, 2, 9, 4)])


class Descending(Stepwise):
    def steps(self):
        descent = RegionDescent(self, factors_of(self.component.network))
        descent.start_from(self.bounds.solution)
        yield from descent.descend(2)


def from_dearest_solution(described):
    bench, totals = Bench(described), described.totals
    assume(described.optimum is not None)
    bench.start_from(np.unravel_index(np.where(totals < INF, totals, -1).argmax(), totals.shape))
    assume(bench.bounds.solution is not None)
    return bench


@examples(25)
@given(seed=SEEDS, shape=SHAPES, bits=st.sampled_from([2, 3, 5, MOST_BITS]), room=st.sampled_from([6, 1000]))
def test_each_region_gets_its_best_values_given_the_others(either_kernel, seed, shape, bits, room):
    with as_if_large(seed % 2):
        bench = from_dearest_solution(random_network(seed, *shape))
    network, r = bench.network, new_sweep(bench.network, factors_of(bench.network), bench.resources)
    r.solution[:] = r.elimination.value[:] = bench.bounds.solution
    r.most_variables, r.most_bits, r.message_room, r.seeds[:] = 12, bits * BIT_SCALE, room, range(r.variable_count)
    totals, e = bench.described.totals.transpose(network.origin), r.elimination
    while bench.resources.kernel(r, 1) == PAUSED:
        if count := e.step_count:
            region = r.eliminated[:count].tolist()
            others = tuple(slice(None) if x in region else a for x, a in enumerate(r.solution.tolist()))
            while e.step_count:
                bench.resources.kernel(r, 1)
            assert totals[tuple(r.solution)] == totals[others].min()
            buckets = np.split(e.range_variable, e.range_start[1 : count + 1])[:-1]
            assert max(network.sizes[bucket].prod() for bucket in buckets) <= 2**bits
            assert e.factor_start[r.function_count + count] - e.factor_start[r.function_count] <= room


@examples(20)
@given(seed=SEEDS, shape=SHAPES, has_clauses=st.booleans())
def test_what_a_descent_offers_costs_what_it_says(seed, shape, has_clauses):
    with as_if_large():
        bench = from_dearest_solution(
            random_clauses(seed, 10, 20, 2, 10) if has_clauses else random_network(seed, *shape)
        )
    strategy = Descending(bench.component)
    while not strategy.is_over and not bench.bounds.are_closed:
        bench.step(strategy, 10**6)


def test_the_variables_of_a_function_that_is_too_large_for_a_table_keep_their_values():
    clause = list(range(10)), {(0,) * 10: 100}, 0
    bench = Bench(Description([2] * 12, [clause, *(([x], {(1,): 1}, 0) for x in range(12))]))
    bench.start_from([1] * 12)
    bench.step(Descending(bench.component), 10**7)
    assert bench.bounds.upper == 10


def test_after_decoding_it_finds_the_ground_state_of_a_spin_glass_that_no_region_holds():
    problem = spin_glass(17, 1000).problem()
    optimum, component = solve(problem, search="and-or").cost, component_of(problem)
    strategy = JoinGraphBound(component)
    run_until(strategy, lambda: component.bounds.upper == optimum or strategy.is_over)
    assert component.bounds.upper == optimum
