"""Listed solutions leave the kernel, are costed and are printed in batches. None of that may show."""

from decimal import Decimal
from itertools import product

import numpy as np
import pytest
from conftest import cost_table
from networks import complete_network

from wcspsolve import Options, Problem, Result, solve
from wcspsolve.cli.printers import JsonPrinter, LinePrinter, TerminalPrinter
from wcspsolve.engine.solutions import Solutions
from wcspsolve.errors import InternalError
from wcspsolve.kernel.searcher import Searcher
from wcspsolve.model.totals import scaled_totals
from wcspsolve.writers.solution import SolutionFormat


def menu():
    problem = Problem(maximize=True)
    problem.add_variable('a "dish"', ["soup", "crème\tbrûlée", 3])
    problem.add_variable("n", range(-1, 12, 6))
    problem.add_table([0, 1], [[Decimal("0.25") * a * b - 1 for b in range(3)] for a in range(3)])
    problem.format = "wcsp"
    return problem


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        *((LinePrinter, {"solution_format": each}) for each in SolutionFormat),
        (JsonPrinter, {}),
        (JsonPrinter, {"with_names": True}),
        (TerminalPrinter, {}),
    ],
)
def test_a_batch_prints_as_its_solutions_do_one_by_one(capsys, kind, settings):
    problem, printers = menu(), [kind(Options(all=True), False) for _ in range(2)]
    for printer in printers:
        vars(printer).update(settings, problem=problem)
    for values, cost in cost_table(problem).items():
        printers[0].solution(Result(cost=cost, values=list(values)))
    singly = capsys.readouterr().out
    for indices in np.split(np.array(list(product(range(3), range(3)))), [1, 5]):
        printers[1].solutions(Solutions(problem, indices, scaled_totals(problem, indices)[0]))
    assert (capsys.readouterr().out, printers[1].printed) == (singly, printers[0].printed)


def test_a_caller_can_stop_after_any_solution():
    problem, seen = complete_network(6, 3).problem(), []
    result = solve(problem, all=True, on_solution=seen.append, should_stop=lambda: len(seen) == 21)
    assert [each.count for each in seen] == list(range(1, 22))
    assert (result.count, result.complete, result.cost) == (21, False, min(each.cost for each in seen))
    assert all(each.cost == problem.cost(each.values) and each.status == "feasible" for each in seen)


def test_a_wrong_cost_anywhere_in_a_batch_is_an_internal_error(monkeypatch):
    take_batch = Searcher.take_batch

    def spoilt(searcher):
        values, costs = take_batch(searcher)
        costs[5:6] += 1
        return values, costs

    monkeypatch.setattr(Searcher, "take_batch", spoilt)
    with pytest.raises(InternalError, match="really costs"):
        solve(complete_network(5, 3).problem(), all=True)


def test_the_best_of_many_batches_come_in_order():
    problem = complete_network(7, 3).problem()
    listed = solve(problem, best=900, threads=1).solutions
    assert [each.cost for each in listed] == sorted(cost_table(problem).values())[:900]
    assert len({tuple(each.values) for each in listed}) == 900
