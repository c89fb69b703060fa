"""A network's costs in one array, for steps of elimination that read them in place."""

from typing import NamedTuple

import numpy as np

from wcspsolve.model.arrays import Array
from wcspsolve.presolve.network import FullTables, Network
from wcspsolve.presolve.scopes import Scopes, joined
from wcspsolve.strategies.elimination.buckets import INFINITE, LARGEST_UPPER

_MOST_EXPANDED_BITS = 8  # of the cells of a clause or a listed table


class Factors(NamedTuple):
    """Factor x is the unary costs of variable x, and full tables follow. What forbids costs INFINITE."""

    scopes: Scopes
    cost_start: Array
    costs: Array


def is_left_out(network: Network) -> Array:
    """By function: whether it is propagated, or too large to be made a full table."""
    scopes = network.scopes
    is_large = scopes.reduce(np.add, np.log2(network.sizes.clip(min=2))[scopes.variables]) > _MOST_EXPANDED_BITS
    is_large[: len(network.tables)], is_large[len(scopes) - len(network.propagated) :] = False, True
    return is_large


def factors_of(network: Network) -> Factors:
    """Of all functions that are not left out."""
    tables, variables = network.tables, np.arange(network.variable_count)
    if len(small := len(tables) + np.flatnonzero(~is_left_out(network)[len(tables) :])):
        expanded = FullTables.of(list(network.part(variables, variables, small, ()).dense_functions()))
        tables = FullTables.joined([tables, expanded])
    costs = joined([network.unary, tables.costs])
    costs[costs >= min(network.top, LARGEST_UPPER)] = INFINITE
    scopes = Scopes.joined([Scopes.of_rows(variables[:, None]), tables.scopes])
    return Factors(scopes, joined([network.value_start[:-1], tables.cost_start + len(network.unary)]), costs)
