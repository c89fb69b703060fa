"""All-different as binary tables, for the methods that know tables alone."""

from dataclasses import replace

import numpy as np

from wcspsolve.jit.runner import Runner
from wcspsolve.model.arrays import Array, starts
from wcspsolve.model.propagated import Flow
from wcspsolve.presolve.network import FullTables, Network
from wcspsolve.presolve.reductions.rounds import merged
from wcspsolve.presolve.scopes import Scopes, joined

_MOST_PAIRS, _MOST_CELLS = 1 << 13, 1 << 23  # they are made before any search, in some tens of milliseconds


def pairwise(network: Network, runner: Runner) -> Network | None:
    """The same costs without a propagated function, if each is a flow that charges for pairs in a column."""
    flows = [each for each in network.propagated if isinstance(each, Flow)]
    pairs = sum(len(each.scope) ** 2 for each in flows) // 2
    cells = sum(sum(map(len, each.columns)) ** 2 for each in flows) // 2
    if len(flows) < len(network.propagated) or pairs > _MOST_PAIRS or cells > _MOST_CELLS:
        return None
    unary, tables = network.unary.copy(), [network.tables]
    for flow in flows:
        if (charges := _charges(flow, network.top)) is None:
            return None
        for x, columns in zip(flow.scope, flow.columns, strict=True):
            own = unary[network.value_start[x] : network.value_start[x + 1]]
            np.minimum(own + charges[0][columns], network.top, out=own)
        tables.append(_pair_tables(flow, charges[1]))
    return merged(replace(network, unary=unary, tables=FullTables.joined(tables), propagated=()), runner)


def _charges(flow: Flow, top: int) -> tuple[Array, Array] | None:
    """By column, what each variable in it costs and what each pair does, if those make up all its costs under `top`."""
    counts = np.arange(max(len(flow.scope), 2) + 1)
    costs = np.full((len(flow.costs), len(counts)), top)
    costs[:, : flow.costs.shape[1]] = np.minimum(flow.costs[:, : len(counts)], top)
    single, double = costs[:, 1:2].astype(object), costs[:, 2:3].astype(object)
    pair = np.where(double < top, double - 2 * single, top)
    is_exact = (pair >= 0).all() and (
        np.minimum(single * counts + pair * (counts * (counts - 1) // 2), top) == costs
    ).all()
    return (costs[:, 1], pair.ravel().astype(np.int64)) if is_exact else None


def _pair_tables(flow: Flow, charges: Array) -> FullTables:
    """Pairs of variables that have the same columns share their cells."""
    first: dict[bytes, int] = {}
    like = np.array([first.setdefault(each.tobytes(), i) for i, each in enumerate(flow.columns)])
    pairs = np.transpose(np.triu_indices(len(like), 1))
    kinds, which = np.unique(like[pairs] @ [len(like), 1], return_inverse=True)
    ends = ([flow.columns[i] for i in divmod(kind, len(like))] for kind in kinds.tolist())
    costs = [((one[:, None] == other) * charges[other]).ravel() for one, other in ends]
    edges = starts(list(map(len, costs)))
    return FullTables(Scopes.of_rows(np.array(flow.scope)[pairs]), edges[which], np.diff(edges)[which], joined(costs))
