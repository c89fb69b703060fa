"""Dropping the binary constraints that a knapsack implies, such as the edges of a clique.

Left in, they would take unary costs that the knapsack turns into a better bound.
"""

import numpy as np

from wcspsolve.model.propagated import Knapsack
from wcspsolve.presolve.functions import Dense
from wcspsolve.presolve.network import Network


def drop_implied_constraints(network: Network, knapsack: Knapsack) -> None:
    losses = {x: weights.max() - weights for x, weights in zip(knapsack.scope, knapsack.weights, strict=True)}
    slack = sum(int(weights.max()) for weights in knapsack.weights) - knapsack.demand
    for x in (x for x, loss in losses.items() if 2 * int(loss.max()) > slack):
        for scope, function in list(network.functions_of[x].items()):
            if isinstance(function, Dense) and len(scope) == 2 and all(y in losses for y in scope):
                allowed = np.add.outer(losses[scope[0]], losses[scope[1]]) <= slack
                if not function.costs[allowed].any():
                    network.remove(scope)
