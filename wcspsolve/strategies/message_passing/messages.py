"""Sequential reweighted message passing (Kolmogorov, 2015) on full tables, in integers.

A pass takes the free variables in order. Each *pulls* the minima of its tables that have an earlier free variable,
gives its least cost to the bound, and *pushes* equal shares of the rest into those that have a later one. The next pass
goes the other way. No cost is ever negative, and every assignment keeps its total, so the bound holds at all times.
"""

from wcspsolve.jit.decorators import kernel
from wcspsolve.jit.lanes import LANES, as_bits, choose, least_of, lesser, load, load_short, spread, store
from wcspsolve.jit.record import Ints, Record, ShortInts

ABSENT = 2**62  # the unary cost of a removed value
SHARE_BITS = 12
EARLIER, LATER = 0, 1


class Messages(Record):
    """The state of message passing: the tables, the domains, and the costs moved so far."""

    lower: int
    upper: int
    most_shared: int  # of a unary cost in one push
    work: int
    is_stale: int  # a free variable has one value left, or the lists of slots are out of date
    free_count: int
    free: Ints  # in order: the variables whose tables are still in play

    # By variable
    is_free: Ints
    value_start: Ints
    domain: Ints  # from `value_start`: the values that are present, then the others
    size: Ints
    block_start: Ints  # in `state`: its unary costs, then each slot's deltas, all filled up to whole vectors
    slot_start: Ints  # slots are numbered by variable
    list_end: Ints  # two each, in `lists`

    # By slot
    slot_variable: Ints
    slot_deltas: Ints  # what has moved from the table to each value
    slot_costs: Ints  # in `costs`: its table, with a row for each tuple of the other variables
    other_start: Ints  # in the next two
    other_slot: Ints
    other_stride: Ints
    lists: Ints  # for each variable, those of its slots with an EARLIER free variable, and those with a LATER one

    state: Ints
    costs: Ints
    has_short_costs: int
    short_costs: ShortInts  # in their place if so, and negative for `most_shared`
    rows: Ints  # the starts of those being read, but for the last variable's part
    moved: Ints  # and the deltas of their values


@kernel
def width(m: Messages, x: int) -> int:
    return m.value_start[x + 1] - m.value_start[x]


@kernel
def list_start(m: Messages, x: int, side: int) -> int:
    return m.slot_start[x] + m.slot_start[x + side]


@kernel
def list_rows(m: Messages, slot: int) -> int:
    """One for each tuple of present values of the other variables, leaving out the last. Returns how many."""
    count, m.rows[0], m.moved[0] = 1, m.slot_costs[slot], 0
    for k in range(m.other_start[slot], m.other_start[slot + 1] - 1):
        y, deltas = m.slot_variable[m.other_slot[k]], m.slot_deltas[m.other_slot[k]]
        for j in range(m.size[y] - 1, -1, -1):
            b = m.domain[m.value_start[y] + j]
            for i in range(count):
                m.rows[j * count + i] = m.rows[i] + b * m.other_stride[k]
                m.moved[j * count + i] = m.moved[i] + m.state[deltas + b]
        count *= m.size[y]
        m.work += 2 * count + 8
    return count


@kernel
def pull(m: Messages, slot: int, x: int) -> None:
    """Move the table's minima to the slot's variable."""
    count, last = list_rows(m, slot), m.other_start[slot + 1] - 1
    y, deltas, stride = m.slot_variable[m.other_slot[last]], m.slot_deltas[m.other_slot[last]], m.other_stride[last]
    values, size, unary, own, work = m.value_start[y], m.size[y], m.block_start[x], m.slot_deltas[slot], 6
    is_short, most = m.has_short_costs, m.most_shared
    for a in range(0, width(m, x), LANES):
        before = load(m.state, unary + a)
        if as_bits(before < ABSENT) != 0:
            least = spread(ABSENT)
            for i in range(count):
                row, moved = m.rows[i] + a, m.moved[i]
                for j in range(values, values + size):
                    b = m.domain[j]
                    cell = row + b * stride
                    costs = load_short(m.short_costs, cell, most) if is_short else load(m.costs, cell)
                    least = lesser(least, costs - (moved + m.state[deltas + b]))
            store(m.state, unary + a, choose(before < ABSENT, before + least - load(m.state, own + a), ABSENT))
            store(m.state, own + a, least)
            work += count * size + 3
    m.work += work


@kernel
def drop_absent(m: Messages, x: int) -> None:
    start, size = m.value_start[x], m.size[x]
    for i in range(size - 1, -1, -1):
        a = m.domain[start + i]
        if m.state[m.block_start[x] + a] == ABSENT:
            size -= 1
            m.domain[start + i], m.domain[start + size] = m.domain[start + size], a
    m.work += 2 * m.size[x]
    m.size[x] = size
    m.is_stale |= size == 1


@kernel
def push(m: Messages, x: int, first: int, end: int, shares: int) -> bool:
    """Raise the bound, prune, and give one of that many shares to each of these slots in `lists`. False if it fails."""
    unary, lows, removed = m.block_start[x], spread(ABSENT), 0
    for a in range(0, width(m, x), LANES):
        lows = lesser(lows, load(m.state, unary + a))
    least, part = least_of(lows), (1 << SHARE_BITS) // shares
    if least >= m.upper - m.lower:
        return False
    m.lower += least
    for a in range(0, width(m, x), LANES):
        costs = load(m.state, unary + a)
        kept = costs < m.upper - m.lower + least
        removed |= as_bits(kept) ^ as_bits(costs < ABSENT)
        share = lesser(choose(kept, costs - least, 0), spread(m.most_shared)) * part >> SHARE_BITS
        for i in range(first, end):
            deltas = m.slot_deltas[m.lists[i]] + a
            store(m.state, deltas, load(m.state, deltas) - share)
        store(m.state, unary + a, choose(kept, costs - least - share * (end - first), ABSENT))
        m.work += 15 + end - first
    if removed:
        drop_absent(m, x)
    return True


@kernel
def pass_towards(m: Messages, side: int) -> bool:
    for i in range(m.free_count):
        x = m.free[i if side == LATER else m.free_count - 1 - i]
        behind, ahead = list_start(m, x, 1 - side), list_start(m, x, side)
        behind_end, ahead_end = m.list_end[2 * x + 1 - side], m.list_end[2 * x + side]
        for k in range(behind, behind_end):
            pull(m, m.lists[k], x)
        if not push(m, x, ahead, ahead_end, max(behind_end - behind, ahead_end - ahead, 1)):
            return False
    return True


@kernel
def settle(m: Messages, x: int) -> None:
    """Take a variable with one value out of play. A table with one free variable left moves to that one whole."""
    m.is_free[x] = 0
    m.lower = min(m.lower + m.state[m.block_start[x] + m.domain[m.value_start[x]]], m.upper)
    for slot in range(m.slot_start[x], m.slot_start[x + 1]):
        count = other = 0
        for k in range(m.other_start[slot], m.other_start[slot + 1]):
            if m.is_free[m.slot_variable[m.other_slot[k]]]:
                count, other = count + 1, m.other_slot[k]
        if count == 1:
            pull(m, other, m.slot_variable[other])


@kernel
def renew_lists(m: Messages) -> None:
    """Settle the variables that have one value left, and list the slots of the others."""
    count = 0
    for i in range(m.free_count):
        x = m.free[count] = m.free[i]
        if m.size[x] == 1:
            settle(m, x)
        count += m.is_free[x]
    m.free_count, m.is_stale = count, 0
    for i in range(count):
        x = m.free[i]
        earlier, later = list_start(m, x, EARLIER), list_start(m, x, LATER)
        for slot in range(m.slot_start[x], m.slot_start[x + 1]):
            has_earlier = has_later = 0
            for k in range(m.other_start[slot], m.other_start[slot + 1]):
                y = m.slot_variable[m.other_slot[k]]
                has_earlier, has_later = has_earlier | m.is_free[y] & (y < x), has_later | m.is_free[y] & (y > x)
            m.lists[earlier] = m.lists[later] = slot
            earlier, later = earlier + has_earlier, later + has_later
        m.list_end[2 * x + EARLIER], m.list_end[2 * x + LATER] = earlier, later
        m.work += 3 * (m.other_start[m.slot_start[x + 1]] - m.other_start[m.slot_start[x]]) + 10
