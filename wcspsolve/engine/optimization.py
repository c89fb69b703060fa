"""Minimising a sum of costs: by cost transfers on a network of tables, on integers, or in both ways at once."""

import numpy as np

from wcspsolve.engine.cost_transfers import Minimization
from wcspsolve.engine.forms import has_integer_search
from wcspsolve.engine.preparation import bound_admitting_best, lower_for
from wcspsolve.engine.run import Run


def optimize(run: Run) -> None:
    """Improve on the run's solution, if it has one, until the best is proved. Raises Stopped at a limit."""
    if has_integer_search(run.problem, run.options):
        from wcspsolve.engine.portfolio.driver import search_both_forms

        search_both_forms(run)
    else:
        minimization = Minimization(run, lower_for(run, bound_admitting_best(run)))
        if run.result.cost is not None and run.result.values is not None:
            minimization.follow(run.result.cost, np.array(run.problem.indices(run.result.values), np.int64))
        for _ in minimization.steps():
            pass
    run.conclude()
