"""The ways of attacking a network, beside the main search. Each is a folder, whose `__init__` is a `Proposal`."""

import os
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from typing import Any, Protocol, TypeVar, cast

from wcspsolve.options import Options, Search
from wcspsolve.presolve.network import Network
from wcspsolve.presolve.simplify import ANY_ARITY
from wcspsolve.scheduling import policy
from wcspsolve.scheduling.strategy import NOT_NOW, Candidate, Fit, Setup, Strategy
from wcspsolve.strategies import main_search
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.integer_problem import IntegerProblem

MAIN = "main_search"
STRATEGIES = (
    "conflict_graph",
    "permutations",
    "facility_location",
    "labelling",
    "max_cut",
    "max_sat",
    "meet_in_the_middle",
    "clause_learning",
    "probes",
    "trie_search",
    "message_search",
    "triangles",
    "russian_dolls",
    "elimination",
    "join_graph",
    "diffusion",
    "linear_relaxation",
    "disjoint_subproblems",
    "completion",
    "local_search",
    "neighbourhood_search",
)
INTEGER_STRATEGIES = (
    "lazy_clauses",
    "integer_cores",
    "integer_neighbourhoods",
    "integer_relaxation",
    "feasibility_jump",
)
_WITH_ANY_BOUND = ("probes", "completion", "neighbourhood_search")  # they run the main search's code and bound
# These gain nothing from propagated functions as tables: the main search's code, or that on integers, has them whole.
_NEVER_RESTATED = (*_WITH_ANY_BOUND, "diffusion", "disjoint_subproblems", "clause_learning")
_OTHER_NAMES = {"cores": "disjoint_subproblems"}  # that WCSPSOLVE_WITHOUT accepts

Subject = TypeVar("Subject", Component, IntegerProblem, contravariant=True)


class Proposal(Protocol[Subject]):
    """A strategy's package. Every search imports all of these for their `fit`, so `start` imports the driver.

    One may also define `most_arity(network) -> int | None`, to keep a structure that it sees in the whole network:
    presolve then makes no table of more variables than that. With KEEP_VALUES it removes no dead end either.
    """

    def fit(self, subject: Subject, /) -> Fit:
        """Whether it applies. This is asked at once, so it is quick."""

    def setup(self, subject: Subject, /) -> Setup:
        """Roughly what `start` takes, or NOT_NOW. This is asked later, and perhaps again."""

    def start(self, subject: Subject, /) -> Strategy | None:
        """None if it turns out not to apply."""


def proposals(names: Sequence[str] = STRATEGIES) -> dict[str, Proposal[Any]]:
    """WCSPSOLVE_WITHOUT may name some to leave out, with commas between, to measure what they gain."""
    left_out = [_OTHER_NAMES.get(name, name) for name in os.environ.get("WCSPSOLVE_WITHOUT", "").split(",")]
    return {name: cast(Proposal[Any], import_module(f"{__name__}.{name}")) for name in names if name not in left_out}


def candidates(component: Component) -> dict[str, Candidate]:
    """The main search, and the strategies that apply and that the options allow."""
    network = component.network
    found = {
        MAIN: Candidate(main_search.fit(network), 0, partial(main_search.search_setup, network), lambda: component.main)
    }
    for name, proposal in proposals().items():
        if not _is_allowed(name, component.options):
            continue
        subject, fit = component, proposal.fit(component)
        if fit is Fit.NONE and name not in _NEVER_RESTATED and component.tables_only:
            subject, fit = component.tables_only, proposal.fit(component.tables_only)
        if fit is not Fit.NONE:
            loading = main_search.SEARCHER_WORK if name in _WITH_ANY_BOUND else policy.LOADING_WORK
            found[name] = _candidate(proposal, subject, fit, 0 if fit is Fit.EXCLUSIVE else loading)
    return found


def integer_candidates(subject: IntegerProblem) -> dict[str, Candidate]:
    return {
        name: _candidate(proposal, subject, fit, policy.LOADING_WORK)
        for name, proposal in proposals(INTEGER_STRATEGIES).items()
        if (fit := proposal.fit(subject)) is not Fit.NONE
    }


def most_arity(network: Network) -> int:
    """The greatest arity of the tables that presolve may make without hiding a structure that a strategy needs."""
    limits = (each.most_arity(network) for each in proposals().values() if hasattr(each, "most_arity"))
    return min((limit for limit in limits if limit is not None), default=ANY_ARITY)


def _candidate(proposal: Proposal[Subject], subject: Subject, fit: Fit, loading_work: int) -> Candidate:
    def setup() -> Setup:
        estimate = proposal.setup(subject)
        return estimate if estimate.byte_count <= subject.resources.memory.strategy_bytes else NOT_NOW

    return Candidate(fit, loading_work, setup, partial(proposal.start, subject))


def _is_allowed(name: str, options: Options) -> bool:
    if options.search is Search.AUTO:
        return options.chooses_bound or name in _WITH_ANY_BOUND
    return options.search is Search.AND_OR and name == "elimination"
