"""The work that a search would take, by stochastic enumeration: a sample of each depth's nodes stands for them all.

Single random dives (Knuth, 1975) mostly die early under tight tables, and so tell it far less surely.
"""

import numpy as np

from wcspsolve.jit.decorators import entry, kernel
from wcspsolve.jit.outcomes import EXHAUSTED
from wcspsolve.jit.random import draw, random_state
from wcspsolve.jit.record import Floats, Ints, Record
from wcspsolve.strategies.trie_search.forward_checking import (
    BLOCK,
    NODE_WORK,
    ForwardChecking,
    begin_at_root,
    list_children,
    make_block,
    slot_of,
)

ENDLESS = 2.0**50  # of work; there is no need to know more


class Sample(Record):
    search: ForwardChecking
    size: int  # at most a block
    generator: Ints
    estimate: Floats  # one number


def new_sample(search: ForwardChecking, size: int) -> Sample:
    return Sample(search=search, size=size, generator=random_state(0), estimate=np.zeros(1))


@kernel
def keep_survivors(t: ForwardChecking, depth: int) -> int:
    """Leave in the list of a depth only the children that stay under the limit. Returns how many those are."""
    children, found = depth * t.children_stride, 0
    for first in range(0, t.child_count[depth], BLOCK):
        for i in range(make_block(t, depth, first, min(BLOCK, t.child_count[depth] - first))):
            t.children[children + found] = t.children[children + first + slot_of(t.alive[i])]
            found += 1
    return found


@entry
def estimate(s: Sample, budget: int) -> int:
    """All at once, whatever the budget. Each depth keeps children at even intervals, from a random start."""
    t, weight = s.search, 1.0
    begin_at_root(t)
    for depth in range(t.variable_count):
        before, children = t.work, depth * t.children_stride
        found = keep_survivors(t, depth)
        s.estimate[0] += weight * (t.work - before + NODE_WORK * found)
        if found == 0 or s.estimate[0] > ENDLESS or depth == t.variable_count - 1:
            break
        count, offset = min(found, s.size), draw(s.generator, found)
        weight *= found / count
        for rank in range(count):
            t.children[children + rank] = t.children[children + (rank * found + offset) // count]
        list_children(t, depth + 1, make_block(t, depth, 0, count))
    return EXHAUSTED
