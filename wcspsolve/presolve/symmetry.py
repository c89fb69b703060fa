"""Values that every function treats alike, as colours are. Renaming them turns a solution into one of the same cost.

So along any sequence of variables, the colours may be taken to appear for the first time in order (*value precedence*;
Law and Lee, 2004), and the variable at position i needs only the first i + 1. Each component is renamed apart.
"""

from dataclasses import replace

import numpy as np

from wcspsolve.jit.runner import Runner
from wcspsolve.model.arrays import Array
from wcspsolve.model.segments import gather, groups
from wcspsolve.presolve.components import component_labels
from wcspsolve.presolve.network import Network
from wcspsolve.presolve.simplify import Reduced

_FEWEST_COLOURS = 3  # with two, little is gained, and the strategies for Booleans would lose their pure form
_MOST_COMPONENTS = 256  # the largest ones, as Python takes them one by one
_SAMPLED_TABLES = 16
_MOST_VISITS = 1 << 23  # to tables, while the colours are traced from variable to variable


def without_symmetry(reduced: Reduced, runner: Runner) -> Reduced:
    """It keeps the optimum, but not every solution. Peeling comes first, as it may leave more components."""
    colours = interchangeable_values(reduced.network, runner)
    if colours is None:
        return reduced
    from wcspsolve.presolve.peeling import peeled

    reduced, kept = peeled(reduced, runner)
    return replace(reduced, network=_with_precedence(reduced.network, colours[kept], runner)) if len(kept) else reduced


def interchangeable_values(network: Network, runner: Runner) -> Array | None:
    """By variable and colour: its value. None unless the network is full tables over domains of one size."""
    if network.is_infeasible or not 0 < len(network.tables) == network.function_count:
        return None
    size = int(network.sizes[0])
    if size < _FEWEST_COLOURS or (network.sizes != size).any():
        return None
    by_costs: dict[bytes, list[int]] = {}
    for a, column in enumerate(np.minimum(network.unary, network.top).reshape(-1, size).T):
        by_costs.setdefault(column.tobytes(), []).append(a)
    alike = max(by_costs.values(), key=len)
    if len(alike) >= _FEWEST_COLOURS and _treats_alike(network, alike):
        return np.tile(alike, (network.variable_count, 1))
    return _traced_colours(network, runner) if len(alike) == size else None


def may_have_colours(network: Network) -> bool:
    """Whether some of its largest binary tables all treat their last two values alike. It holds after presolve too."""
    tables, size = network.tables, int(network.sizes.max())
    whole = np.flatnonzero((tables.scopes.arities == 2) & (tables.cells == size**2))[-_SAMPLED_TABLES:]
    if size < _FEWEST_COLOURS or not len(whole):
        return False
    return all(_is_invariant(network.table(f).costs[None], [size - 2, size - 1]) for f in whole.tolist())


def _treats_alike(network: Network, values: list[int]) -> bool:
    """Its first table is looked at alone, which is enough to rule out most networks."""
    tables, size = network.tables, int(network.sizes[0])
    if not _is_invariant(network.table(0).costs[None], values):
        return False
    for arity, chosen in groups(tables.scopes.arities):
        sources = np.unique(tables.cost_start[chosen])
        costs = gather(tables.costs, sources, np.full(len(sources), size**arity))
        if not _is_invariant(costs.reshape(-1, *[size] * arity), values):
            return False
    return True


def _is_invariant(stack: Array, values: list[int]) -> bool:
    """Whether no renaming of the values changes one of the tables. A swap and a rotation make up all renamings."""
    for images in ([values[1], values[0], *values[2:]], [*values[1:], values[0]]):
        renaming, renamed = np.arange(stack.shape[1]), stack
        renaming[values] = images
        for axis in range(1, stack.ndim):
            renamed = renamed.take(renaming, axis)
        if (renamed != stack).any():
            return False
    return True


def _traced_colours(network: Network, runner: Runner) -> Array | None:
    """Where each variable numbers them in its own way, the dearest cells of binary tables show which are the same."""
    first, size, count = network.table(0).costs, int(network.sizes[0]), network.variable_count
    if first.ndim != 2 or np.count_nonzero(first > first.min()) != size or (network.tables.scopes.arities != 2).any():
        return None
    stack = network.tables.unshared_costs().reshape(-1, size, size)
    ends, partners = network.tables.scopes.variables.reshape(-1, 2), np.stack([stack.argmax(2), stack.argmax(1)], 1)
    colours, is_known = np.tile(np.arange(size), (count, 1)), np.zeros(count, bool)
    is_known[np.unique(component_labels(network, runner), return_index=True)[1]] = True
    for _ in range(_MOST_VISITS // len(stack)):
        runner.raise_if_stopped()
        tables, sides = np.nonzero(is_known[ends] & ~is_known[ends[:, ::-1]])
        if not len(tables):
            break
        reached = ends[tables, 1 - sides]
        colours[reached] = np.take_along_axis(partners[tables, sides], colours[ends[tables, sides]], 1)
        is_known[reached] = True
    renamed = stack[np.arange(len(stack))[:, None, None], colours[ends[:, 0], :, None], colours[ends[:, 1], None]]
    is_renaming = (np.sort(colours) == np.arange(size)).all()
    return colours if is_renaming and _is_invariant(renamed, list(range(size))) else None


def _with_precedence(network: Network, colours: Array, runner: Runner) -> Network:
    """A sequence goes on with the variable that has most links with it, and then most functions: a clique, at best."""
    scopes, unary = network.scopes, network.unary.copy()
    member_start, slots = scopes.members(network.variable_count)
    functions, degrees = scopes.holders[slots], np.diff(member_start)
    parts = sorted((members for _, members in groups(component_labels(network, runner))), key=len, reverse=True)
    for members in parts[:_MOST_COMPONENTS]:
        runner.raise_if_stopped()
        scores = degrees[members] / (degrees[members].max() + 1)
        for position in range(min(colours.shape[1] - 1, len(members))):
            x = members[best := scores.argmax()]
            unary[network.value_start[x] + colours[x, position + 1 :]] = network.top
            neighbours = scopes.variables[scopes.slots(functions[member_start[x] : member_start[x + 1]])]
            scores[members.searchsorted(neighbours)] += 1
            scores[best] = -np.inf
    return replace(network, unary=unary)
