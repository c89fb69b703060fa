"""The ways of attacking a network, beside the main search. Each is a folder, whose `__init__` is a `Proposal`."""

import os
from importlib import import_module
from typing import Protocol, cast

from wcspsolve.presolve.network import Network
from wcspsolve.presolve.simplify import ANY_ARITY
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.strategy import Strategy

# Of those that are due together, the earlier starts first and has the first slice.
STRATEGIES = (
    "clause_learning",
    "probes",
    "trie_search",
    "local_search",
    "message_search",
    "neighbourhood_search",
    "conflict_graph",
    "permutations",
    "clique_relaxation",
    "max_cut",
    "facility_location",
    "linear_relaxation",
    "max_sat",
    "diffusion",
    "elimination",
    "cores",
    "meet_in_the_middle",
)


class Proposal(Protocol):
    """Every run that searches imports and asks all of these, so they are light, and import their drivers in `start`.

    One may also define `most_arity(network) -> int | None`, to keep a structure that it sees in the whole network:
    presolve then makes no table of more variables than that.
    """

    def due(self, component: Component) -> float:
        """The component's work after which setting it up has been paid for, or NEVER if it does not apply.

        It is asked again when the work reaches its answer, so a dear test can wait behind a cheap estimate.
        """

    def start(self, component: Component) -> Strategy | None:
        """None if it turns out not to apply."""


def proposals() -> dict[str, Proposal]:
    """WCSPSOLVE_WITHOUT may name some to leave out, with commas between, to measure what they gain."""
    left_out = os.environ.get("WCSPSOLVE_WITHOUT", "").split(",")
    return {name: cast(Proposal, import_module(f"{__name__}.{name}")) for name in STRATEGIES if name not in left_out}


def most_arity(network: Network) -> int:
    """Of the tables that presolve may make without hiding a structure that some strategy needs."""
    limits = (each.most_arity(network) for each in proposals().values() if hasattr(each, "most_arity"))
    return min(filter(None, limits), default=ANY_ARITY)
