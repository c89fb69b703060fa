"""Probes: searches under low upper bounds."""

from wcspsolve.kernel.core.state import SUBSET_SUM
from wcspsolve.scheduling.strategy import Fit, Setup, Strategy
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.main_search import search_setup


def fit(component: Component) -> Fit:
    """With wide equations the difficulty is feasibility, and every probe would repeat the same refutation.

    A low upper bound pays by cutting down lists of tuples. Where those are few, clause learning does the job better.
    Along a chain of lists, the main search's full supports are exact already.
    """
    network = component.network
    if not (network.listed or component.options.lists_every_function) and network.scopes.arities.max(initial=0) <= 2:
        return Fit.NONE  # known without flattening it
    flat = component.flat
    if SUBSET_SUM in flat.kinds or 4 * (flat.tuple_counts > 0).sum() <= flat.function_count:
        return Fit.NONE
    return Fit.SPECIAL if 2 * len(network.listed) > network.function_count and not network.chains else Fit.GENERAL


def setup(component: Component) -> Setup:
    return search_setup(component.network)


def start(component: Component) -> Strategy:
    from wcspsolve.strategies.probes.driver import Probes

    return Probes(component)
