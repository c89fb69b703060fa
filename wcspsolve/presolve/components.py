"""Parts of a network that can be solved apart."""

from copy import copy
from itertools import chain

from wcspsolve.model.graph import component_roots
from wcspsolve.presolve.functions import Dense
from wcspsolve.presolve.network import Network


def components(network: Network) -> list[Network]:
    """They share no function. They keep the variables' numbers, constant and top, and are for reading only."""
    scopes = chain(network.functions, network.chains, (function.scope for function in network.propagated))
    root = component_roots(len(network.functions_of), scopes)
    parts: dict[int, Network] = {}
    for x, costs in network.unary.items():
        if root[x] not in parts:
            parts[root[x]] = part = copy(network)
            part.unary, part.functions, part.propagated, part.chains, part.dense_cells = {}, {}, [], [], 0
        parts[root[x]].unary[x] = costs
    if len(parts) == 1:
        return [network]
    for scope, function in network.functions.items():
        parts[root[scope[0]]].functions[scope] = function
        parts[root[scope[0]]].dense_cells += function.costs.size if isinstance(function, Dense) else 0
    for propagated in network.propagated:
        parts[root[propagated.scope[0]]].propagated.append(propagated)
    for variables in filter(None, network.chains):
        parts[root[variables[0]]].chains.append(variables)
    return list(parts.values())


def subnetwork(network: Network, variables: frozenset[int]) -> Network:
    """These variables and the tables that hold no other, for reading only."""
    part = copy(network)
    part.unary = {x: network.unary[x] for x in sorted(variables)}
    part.functions_of = [{}] * len(network.functions_of)
    part.functions, part.propagated, part.chains = {}, [], []
    for x in part.unary:
        part.functions_of[x] = {scope: f for scope, f in network.functions_of[x].items() if variables.issuperset(scope)}
        part.functions |= part.functions_of[x]
    part.dense_cells = sum(function.costs.size for function in part.functions.values() if isinstance(function, Dense))
    return part
