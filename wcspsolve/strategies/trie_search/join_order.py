"""An order for variables under tight tables, where width says little: the one that should need the fewest nodes.

Take a table's cheap tuples to be a random fraction p of all. Values for some of its variables then leave it one with
probability 1 - (1 - p) ** f, where f counts the tuples of its other variables. That gives the expected number of nodes
at each depth of a search. A beam search over sets of variables minimises their sum.
"""

import random

import numpy as np

from wcspsolve.model.arrays import Array
from wcspsolve.presolve.network import Network

_MOST_EXPONENT = 600
_FOCUS = 0.3  # how much it prefers a set that is near to completing tight tables, which prunes only later
_TIE = 1e-9
_SALT_BITS = 54


def join_order(network: Network, cheap_below: int, beam: int, seed: int) -> Array:
    """The variables, first assigned first."""
    scopes, n, logs = network.scopes, network.variable_count, np.log(network.sizes)
    holders, widths = np.arange(len(scopes)).repeat(scopes.arities), logs[scopes.variables]
    owners, members = np.eye(n)[scopes.variables], np.zeros((n, len(scopes)))
    members[scopes.variables, holders] = widths
    parts, whole = _cheap_parts(network, cheap_below).clip(1e-200, 1 - 1e-9), members.sum(0)
    misses, focus = np.log1p(-parts), _FOCUS * np.log(parts) / np.maximum(whole, 1e-9) ** 2
    generator = random.Random(seed)
    salts = np.array([generator.getrandbits(_SALT_BITS) for _ in range(n)])  # their sum names a set

    def survival(functions: Array | slice, unassigned: Array) -> Array:
        return np.log(-np.expm1(misses[functions] * np.exp(np.minimum(unassigned, _MOST_EXPONENT))))

    # By set in the beam: its order, its name, the nodes so far, and the logarithms of those at its depth and of each f.
    orders, names, nodes = np.zeros((1, 0), np.int64), np.zeros(1, np.int64), np.zeros(1)
    here, unassigned = np.zeros(1), whole[None]
    for _ in range(n):
        change = survival(holders, unassigned[:, holders] - widths) - survival(slice(None), unassigned)[:, holders]
        after, assigned = here[:, None] + logs + change @ owners, whole - unassigned
        rank = after + (assigned**2 @ focus)[:, None] + (2 * assigned * focus) @ members.T + members**2 @ focus
        rank += salts * (_TIE / 2**_SALT_BITS)
        np.put_along_axis(rank, orders, np.inf, 1)
        best = rank.ravel().argsort()[: min(4 * beam, rank.size - orders.size)]
        parent, added = np.divmod(best[nodes[best // n].argsort()], n)
        first = np.unique(names[parent] + salts[added], return_index=True)[1]
        kept = first[rank[parent[first], added[first]].argsort()[:beam]]
        parent, added = parent[kept], added[kept]
        orders, names = np.column_stack([orders[parent], added]), names[parent] + salts[added]
        here, unassigned = after[parent, added], unassigned[parent] - members[added]
        nodes = nodes[parent] + np.exp(np.minimum(here, _MOST_EXPONENT))
    return orders[0]


def _cheap_parts(network: Network, below: int) -> Array:
    """Of each function's tuples, but at least one. A clause counts as all cheap."""
    tables, listed = network.tables, []
    for each in network.listed:
        relation, share = each.relation, 1 / network.sizes[list(each.scope)].prod(dtype=float)
        unlisted = 1 - share * len(relation.costs) if relation.default < below else 0
        listed.append(share * max(np.count_nonzero(relation.costs < below), 1) + unlisted)
    cheap_cells = np.maximum(tables.reduce(np.add, tables.costs < below), 1)
    return np.concatenate([cheap_cells / tables.cells, np.ones(len(network.clauses)), listed])
