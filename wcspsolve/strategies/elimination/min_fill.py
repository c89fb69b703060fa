"""Elimination orders, by repeated greedy trials with random ties. The one with the fewest cells in all is kept.

Most trials follow min-fill. Every third is a *sweep*, which eliminates a region that grows from one variable and
keeps its front short; on grids, min-fill is half as wide again.
"""

import math

from wcspsolve.jit.decorators import count_bits, entry, kernel, trailing_zeros, without_lowest_bit
from wcspsolve.jit.outcomes import PAUSED
from wcspsolve.jit.random import draw
from wcspsolve.jit.record import Ints, Record
from wcspsolve.kernel.core.state import ABSENT

SET_BITS = 32  # in a word of a set of variables
BIT_SCALE = 1024  # sizes are binary logarithms, in these fractions
SWEEP_EVERY = 3
TIES = 1024


class Ordering(Record):
    """The state of the search for an elimination order."""

    variable_count: int
    set_words: int
    size_bits: Ints  # by variable, of its domain
    edges: Ints  # a set of neighbours per variable
    turn: Ints  # by variable: how many must go before it
    generator: Ints
    work: int

    # The trial under way
    trials: int
    eliminated: int
    order: Ints
    total_bits: int
    last: int  # the variable that went last
    joined: Ints  # `edges` among the remaining variables, with the fill edges
    fill: Ints  # by variable: twice the edges that its elimination would add; ABSENT once it has gone
    stale: Ints  # the set of variables whose `fill` is out of date
    tie: Ints
    members: Ints

    best_order: Ints
    best_bits: int  # of the cells of all its buckets; a trial that reaches it is given up


@kernel
def list_members(g: Ordering, sets: Ints, start: int, place: int) -> int:
    """Write a set's variables into `members` from `place` on, and return where they end."""
    for word in range(g.set_words):
        rest = sets[start + word]
        while rest != 0:
            g.members[place] = word * SET_BITS + trailing_zeros(rest)
            place += 1
            rest = without_lowest_bit(rest)
    g.work += g.set_words
    return place


@kernel
def count_outside(g: Ordering, x: int, y: int) -> int:
    """The neighbours of x that are not neighbours of y."""
    count = 0
    for word in range(g.set_words):
        count += count_bits(g.joined[x * g.set_words + word] & ~g.joined[y * g.set_words + word])
    g.work += g.set_words + 3
    return count


@kernel
def begin_trial(g: Ordering) -> None:
    g.trials += 1
    g.eliminated = g.total_bits = 0
    for i in range(g.variable_count * g.set_words):
        g.joined[i] = g.edges[i]
    for x in range(g.variable_count):
        g.fill[x], g.tie[x] = 0, draw(g.generator, TIES)
        g.stale[x // SET_BITS] |= 1 << x % SET_BITS
    g.work += g.variable_count * (g.set_words + 10)


@kernel
def least_filling(g: Ordering) -> int:
    """Later trials blur the counts, so that they differ by more than ties."""
    count = list_members(g, g.stale, 0, 0)
    for i in range(count):
        x = g.members[i]
        g.stale[x // SET_BITS] = 0
        if g.fill[x] < ABSENT:
            g.fill[x] = 0
            for j in range(count, list_members(g, g.joined, x * g.set_words, count)):
                g.fill[x] += count_outside(g, x, g.members[j]) - 1
    best, least, blur = -1, ABSENT, (g.trials - 1) % 4
    for x in range(g.variable_count):
        if g.fill[x] < ABSENT and g.turn[x] <= g.eliminated:
            score = g.fill[x] * (8 * TIES + blur * g.tie[x]) + g.tie[x]
            if score < least:
                best, least = x, score
    g.work += g.variable_count
    return best


@kernel
def next_on_front(g: Ordering) -> int:
    """The neighbour of the last variable that brings the fewest others to the front, or -1."""
    best, least = -1, ABSENT
    for i in range(list_members(g, g.joined, g.last * g.set_words, 0)):
        x = g.members[i]
        score = count_outside(g, x, g.last) * TIES + g.tie[x]
        if score < least and g.turn[x] <= g.eliminated and g.fill[x] < ABSENT:
            best, least = x, score
    return best


@kernel
def next_variable(g: Ordering) -> int:
    x = next_on_front(g) if g.trials % SWEEP_EVERY == 0 and g.eliminated > 0 else -1
    return x if x >= 0 else least_filling(g)


@kernel
def eliminate(g: Ordering, x: int) -> None:
    words, bits = g.set_words, g.size_bits[x]
    count = list_members(g, g.joined, x * words, 0)
    for i in range(count):
        y = g.members[i]
        bits += g.size_bits[y]
        for word in range(words):
            g.joined[y * words + word] |= g.joined[x * words + word]
            g.stale[word] |= g.joined[y * words + word] if g.fill[x] > 0 else g.joined[x * words + word]
        g.joined[y * words + x // SET_BITS] &= ~(1 << x % SET_BITS)
        g.joined[y * words + y // SET_BITS] &= ~(1 << y % SET_BITS)
    g.work += count * (2 * words + 4) + 50
    larger, smaller = max(bits, g.total_bits), min(bits, g.total_bits)
    g.total_bits = larger + int(BIT_SCALE * math.log2(1 + 2 ** ((smaller - larger) / BIT_SCALE)))
    g.fill[x], g.order[g.eliminated], g.last = ABSENT, x, x
    g.eliminated += 1


@entry
def run(g: Ordering, budget: int) -> int:
    """Trials never end, so this returns PAUSED."""
    work_limit = g.work + budget
    while g.work < work_limit:
        if g.trials == 0 or g.total_bits >= g.best_bits:
            begin_trial(g)
        eliminate(g, next_variable(g))
        if g.eliminated == g.variable_count and g.total_bits < g.best_bits:
            g.best_bits = g.total_bits
            for i in range(g.variable_count):
                g.best_order[i] = g.order[i]
    return PAUSED
