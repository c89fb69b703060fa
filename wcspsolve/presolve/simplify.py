"""The presolve loop: cheap reductions wherever something changed, then eliminations, smallest first."""

import heapq
from collections import Counter
from collections.abc import Callable

import numpy as np

from wcspsolve.model.propagated import Knapsack
from wcspsolve.presolve.dead_ends import useful_values
from wcspsolve.presolve.elimination import GROWTH_ALLOWANCE, eliminate, eliminated_cells, fix
from wcspsolve.presolve.entailment import drop_implied_constraints
from wcspsolve.presolve.functional import substitute
from wcspsolve.presolve.network import Network

_MOST_VISITS = 3  # of one variable by dead-end elimination, which keeps presolve linear


def simplify(network: Network, checkpoint: Callable[[], None], keep_hard: bool = False) -> None:
    """Shrink the network, keeping its optimum. `checkpoint` is called often, and may raise to stop.

    With `keep_hard`, no elimination makes a function of two variables or more.
    """
    most_cells = None if keep_hard else network.dense_cells + GROWTH_ALLOWANCE
    visits: Counter[int] = Counter()
    for knapsack in (function for function in network.propagated if isinstance(function, Knapsack)):
        checkpoint()
        drop_implied_constraints(network, knapsack)
    pending = network.unary.keys() - network.pinned
    while pending and not network.is_infeasible:
        for x in sorted(pending, reverse=True):
            checkpoint()
            neighbours = network.neighbours(x)
            if _fix_if_forced(network, x) or substitute(network, x):
                pending |= neighbours
        pending = (
            pending | _eliminate_cheap_variables(network, pending, most_cells, checkpoint)
        ) & network.unary.keys()
        changed: set[int] = set()
        for x in sorted(pending):
            checkpoint()
            visits[x] += 1
            if visits[x] <= _MOST_VISITS and _drop_dead_ends(network, x):
                changed |= network.neighbours(x) | {x}
        pending = changed


def _fix_if_forced(network: Network, x: int) -> bool:
    allowed = np.flatnonzero(network.unary[x] < network.top - network.constant)
    if len(allowed) > 1 or x in network.pinned:
        return False
    fix(network, x, int(allowed[0]) if len(allowed) else 0)
    return True


def _eliminate_cheap_variables(
    network: Network, candidates: set[int], most_cells: int | None, checkpoint: Callable[[], None]
) -> set[int]:
    """Returns the variables whose functions changed."""
    touched: set[int] = set()
    # A variable's size is measured when it comes up, and it goes back if that is more than its place assumed.
    heap = [(0, x) for x in sorted(candidates)]
    waiting = dict.fromkeys(candidates, 0)
    while heap:
        checkpoint()
        assumed, x = heapq.heappop(heap)
        if x not in network.unary or waiting.get(x) != assumed:
            continue
        del waiting[x]
        if most_cells is None and len(network.neighbours(x)) > 1:
            continue
        cells = eliminated_cells(network, x, (most_cells or 0) - network.dense_cells)
        if cells is not None and cells > assumed:
            waiting[x] = cells
            heapq.heappush(heap, (cells, x))
        elif cells is not None:
            neighbours = network.neighbours(x)
            eliminate(network, x)
            touched |= neighbours
            for y in neighbours:
                waiting[y] = 0
                heapq.heappush(heap, (0, y))
    return touched


def _drop_dead_ends(network: Network, x: int) -> bool:
    if not network.is_only_in_dense(x):
        return False
    kept = useful_values(network, x)
    if len(kept) == network.size(x):
        return False
    if len(kept):
        network.keep_values(x, kept)
    else:
        network.constant = network.top
    return True
