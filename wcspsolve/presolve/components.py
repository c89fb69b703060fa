"""The parts of a network that share no function, and so can be solved apart."""

from copy import copy
from itertools import chain

from wcspsolve.model.graph import component_roots
from wcspsolve.presolve.functions import Dense
from wcspsolve.presolve.network import Network


def components(network: Network) -> list[Network]:
    """They keep the variables' numbers, and the constant and top of the whole. They are for reading only."""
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
