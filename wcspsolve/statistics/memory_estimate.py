"""The peak memory of a solve in its first seconds, from the sizes of a problem. The factors are fitted to measurements.

It covers reading, presolve, the searches and the strategies that start early. Elimination tables, caches and open nodes
go on growing with time, up to their shares of the limit.
"""

import numpy as np

from wcspsolve.model.arrays import Array
from wcspsolve.model.limits import MAX_DOMAIN_SIZE, MAX_TOTAL_VALUES
from wcspsolve.model.packed import Block
from wcspsolve.model.problem import Problem
from wcspsolve.presolve.functions import is_better_dense

_BASE_BYTES = 45 << 20  # Python, numpy and the kernel
_STRATEGY_BYTES, _HARD_BITS = 35 << 20, 500  # all start where there are some 2 ** 500 assignments, and few on far less
_GROWTH_BYTES, _HOPELESS_BITS = 50 << 20, 20_000  # no proof ends such a run before their tables have grown
_PER_VARIABLE, _PER_TABLE, _PER_VALUE = 600, 500, 150  # the last also for each value of each table's variables
_PER_GLOBAL_VARIABLE, _PER_GLOBAL_SLOT, _PER_GLOBAL_VALUE = 2000, 1000, 60
_COPIES_OF_CELLS, _COPIES_OF_LISTS = 10, 5  # beside the Problem's


def estimated_peak(problem: Problem) -> int:
    """In bytes."""
    sizes, packed = np.array(problem.sizes(), np.int64), problem.packed()
    bits = np.log2(sizes).sum()
    if sizes.max(initial=0) > MAX_DOMAIN_SIZE or sizes.sum() > MAX_TOTAL_VALUES:  # nothing will list them
        sizes = np.minimum(sizes, 2)
    total = _BASE_BYTES + int(
        _STRATEGY_BYTES * min(bits / _HARD_BITS, 1) + _GROWTH_BYTES * min(bits / _HOPELESS_BITS, 1)
    )
    total += _PER_VARIABLE * len(sizes) + _PER_VALUE * int(sizes.sum())
    for block in packed.blocks:
        shapes = sizes[block.scopes]
        total += _PER_TABLE * len(block) + _PER_VALUE * int(shapes.sum()) + _relation_bytes(block, shapes)
    if members := [x for function in packed.globals.values() for x in function.scope]:
        total += _PER_GLOBAL_VARIABLE * len(set(members)) + _PER_GLOBAL_SLOT * len(members)
        total += _PER_GLOBAL_VALUE * int(sizes[members].sum())
    return total


def _relation_bytes(block: Block, shapes: Array) -> int:
    """`shapes` holds the domain sizes of each table."""
    relations, arity = block.relations, shapes.shape[1]
    row_bytes = arity * relations.tuples.itemsize + relations.costs.itemsize
    last = np.empty((len(relations), arity), np.int64)
    last[block.which] = shapes
    is_full = is_better_dense(last, relations.counts)
    rows = len(relations.costs) + _COPIES_OF_LISTS * int(relations.counts[~is_full].sum())
    return row_bytes * rows + _COPIES_OF_CELLS * 8 * int(last[is_full].prod(1).sum())
