"""Families of instances, most of them the papers'.

A family is one function that returns a Problem, and one line in FAMILIES.
Its parameters are annotated with their help text, from which the command line makes its flags.
"""

from collections.abc import Callable

from wcspsolve.functions.problem import Problem
from wcspsolve.generators import rosters
from wcspsolve.generators.auctions import auction
from wcspsolve.generators.automata import market_split, random_regular, soft_nonogram, white_noise
from wcspsolve.generators.crossoft import crossoft
from wcspsolve.generators.design import design
from wcspsolve.generators.poker import poker
from wcspsolve.generators.random_tables import max_csp, model_rb, random_tables

FAMILIES: dict[str, Callable[..., Problem]] = {
    "crossoft": crossoft,
    "poker": poker,
    "rb": model_rb,
    "rand": random_tables,
    "maxcsp": max_csp,
    "auction": auction,
    "design": design,
    "regular": random_regular,
    "soft-nonogram": soft_nonogram,
    "white-noise": white_noise,
    "market-split": market_split,
    "rosters": rosters.rosters,
}
