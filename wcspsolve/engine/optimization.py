"""Minimising a sum of costs: lower, presolve, flatten, and search."""

from wcspsolve.engine.flatten import flatten
from wcspsolve.engine.portfolio import Portfolio
from wcspsolve.engine.preparation import check_range, kernel_options, lower_for
from wcspsolve.engine.run import Run, Stopped
from wcspsolve.presolve.lowering import Lowered
from wcspsolve.presolve.simplify import simplify


def optimize(run: Run) -> None:
    """Improve on the run's solution, if it has one, until the best is proved. Raises Stopped at a limit."""
    known = run.result.cost
    lowered = lower_for(run, run.options.ub if known is None else known)
    network, units = lowered.network, lowered.units
    if not network.is_infeasible:
        run.prove(units.external(network.constant))
        if run.options.presolve:
            simplify(network, run.checkpoint)
    searched = network.top
    if network.unary and not network.is_infeasible:
        searched = _search(run, lowered)
    elif not network.is_infeasible:
        run.offer(run.costed(run.values(network.restore({})), units.external(network.constant)))
    if run.result.cost == known:
        check_range(lowered, searched)
    run.conclude()


def _search(run: Run, lowered: Lowered) -> int:
    """Returns the internal cost below which it has looked."""
    network, units, options = lowered.network, lowered.units, kernel_options(run, lowered)
    run.prove(units.external(network.constant))
    flat = flatten(network, options, run.checkpoint)
    portfolio = Portfolio(run.kernel(), flat, options)
    while portfolio.lower < portfolio.upper:
        if portfolio.at_node_limit:
            raise Stopped
        run.checkpoint()
        known = portfolio.solution
        portfolio.step()
        if portfolio.solution is not None and portfolio.solution is not known:
            indices = network.restore(dict(zip(flat.variables, portfolio.solution, strict=True)))
            claimed = units.external(network.constant + portfolio.upper)
            solution = run.costed(run.values(indices), claimed, may_be_better=len(indices) > network.visible)
            assert solution.cost is not None
            portfolio.correct_upper(units.internal(solution.cost) - network.constant)
            run.offer(solution)
        run.prove(units.external(network.constant + portfolio.lower), nodes=portfolio.nodes)
    return network.constant + flat.top
