"""Which domains the search should halve. That helps functions whose costs follow the order of the values."""

import numpy as np

from wcspsolve.kernel.core.state import KNAPSACK, ORDERED_ABOVE, SUBSET_SUM
from wcspsolve.kernel.search.heuristics import BY_ENDS, IN_ORDER, NEVER, SPLIT_ABOVE, WHEN_LARGE
from wcspsolve.model.arrays import Array

_SAMPLED_ARCS, _SAMPLED_COLUMNS, _SAMPLED_ROWS = 3, 8, 16
_BATCH = 1 << 10  # of arcs, so that their samples stay in the cache
_TOO_MANY_TO_TRY = 256  # values, one by one, whatever other functions the variable is in


def splitting(arrays: dict[str, Array]) -> Array:
    """By variable. Tables are seldom such functions; for binary ones, a sample of cells decides."""
    sizes, arc_count = np.diff(arrays["value_start"]), len(arrays["arc_twin"])
    kinds = arrays["table_kind"][arrays["slot_function"][arc_count:]]
    in_tables = arrays["slot_variable"][arc_count:][~np.isin(kinds, (KNAPSACK, SUBSET_SUM))]
    result = np.where(np.bincount(in_tables, minlength=len(sizes)) == 0, WHEN_LARGE, NEVER)
    degrees = np.diff(arrays["arc_start"])
    ordered = (kinds == KNAPSACK) & (arrays["table_words"][arrays["slot_function"][arc_count:]] != 0)
    narrowed = np.bincount(arrays["slot_variable"][arc_count:][ordered], minlength=len(sizes)) > 0
    only_sums = (result == WHEN_LARGE) & (degrees == 0)
    result[narrowed & (sizes > np.where(only_sums, ORDERED_ABOVE, _TOO_MANY_TO_TRY))] = BY_ENDS
    large = np.flatnonzero((result == WHEN_LARGE) & (sizes > SPLIT_ABOVE) & (degrees > 0))
    if not len(large):
        return result
    arcs = arrays["arc_start"][large, None] + _evenly(degrees[large, None], _SAMPLED_ARCS)
    _, first, which = np.unique(arrays["arc_costs"][arcs].ravel(), return_index=True, return_inverse=True)
    distinct = arcs.ravel()[first]  # arcs that share a matrix are sampled once
    changes = np.concatenate([_changes(arrays, sizes, distinct[k : k + _BATCH]) for k in range(0, len(first), _BATCH)])
    near, far = changes[which].reshape(-1, _SAMPLED_ARCS, 2).sum(1).T
    result[large[4 * near < 3 * far]] = IN_ORDER
    return result


def _changes(arrays: dict[str, Array], sizes: Array, arcs: Array) -> Array:
    """For each arc: how many sampled costs differ from those of the next value, and from those of a distant one."""
    arcs = arcs[:, None, None]
    size, width = sizes[arrays["slot_variable"][arcs]], sizes[arrays["arc_neighbour"][arcs]]
    columns = arrays["arc_costs"][arcs] + _evenly(width, _SAMPLED_COLUMNS)
    rows = _evenly(size - 1, _SAMPLED_ROWS).swapaxes(1, 2)
    costs = arrays["short_costs" if len(arrays["short_costs"]) else "costs"]
    here, *others = (costs[columns + (rows + step) % size * width] for step in (0, 1, size // 3))
    return np.stack([np.count_nonzero(here != there, axis=(1, 2)) for there in others], 1)


def _evenly(count: Array, samples: int) -> Array:
    return count * np.arange(samples) // samples
