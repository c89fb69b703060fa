"""The steps from a run's Problem to the kernel that optimisation and enumeration share."""

from dataclasses import replace

from wcspsolve.engine.run import Run
from wcspsolve.errors import InputError
from wcspsolve.model.costs import Cost, format_cost
from wcspsolve.options import Consistency, Options, Regular, Tables
from wcspsolve.presolve.forms import Forms
from wcspsolve.presolve.lowering import Lowered, Units, lower


def lower_for(run: Run, bound: Cost | None, most_size: int | None = None) -> Lowered:
    lowered = run.lowered if bound is None else None
    lowered = lowered or lower(run.problem, bound, forms_for(run.options), run.runner(), most_size)
    if run.restriction:
        lowered = replace(lowered, network=run.restriction.imposed_on(lowered.network))
    if run.options.consistency is Consistency.OSAC:
        from wcspsolve.presolve.consistencies.osac import with_optimal_moves

        return with_optimal_moves(lowered, run.raise_if_stopped)
    return lowered


def bound_admitting_best(run: Run) -> Cost | None:
    """The tightest under which the run's best solution is still one, so that heuristics can start from it."""
    if run.result.cost is None:
        return run.options.ub
    units = Units(run.problem.sign, run.problem.decimals, 0)
    return units.external(units.internal(run.result.cost) + 1)


def forms_for(options: Options) -> Forms:
    """A method that is asked for by name gets the tables as they were written."""
    listed_from = 2 if options.lists_every_function else None if options.tables is Tables.AUTO else 3
    clauses = listed_from is None and options.consistency is Consistency.AUTO
    return Forms(listed_from, clauses, options.regular is Regular.MONOLITHIC)


def kernel_options(run: Run, lowered: Lowered) -> Options:
    """The run's options, with costs in the network's units."""
    threshold = run.options.vac_threshold
    return replace(run.options, vac_threshold=threshold and threshold.scaleb(lowered.units.decimals))


def check_range(units: Units, top: int, searched: int) -> None:
    """Internal costs below `searched` have been ruled out. That is all of them, unless they had to be capped."""
    if searched < top:
        limit = format_cost(units.external(searched))
        raise InputError(f"the search reached a cost of {limit}, and costs beyond that are over the limit")
