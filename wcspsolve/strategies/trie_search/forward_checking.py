"""Partial forward checking (Freuder and Wallace, 1992) down tries, with the variables in one fixed order.

Each function is a trie over its variables in that order. Its node gives, for each value of its next variable, how much
that value would raise the least cost under the node. A variable's *sums* add up those rows, and the least sums of the
variables make the bound.

A *step* takes one trie down one level, and adds the new row to the sums of one later variable. As the order is fixed,
so are the steps of each depth. Each writes to places of its own, so nothing is ever undone.

The search is depth-first over *blocks* of nodes. A step is taken for all the nodes of a block that are still alive, in
loops that do not branch on costs. One node at a time, the processor would guess wrongly where each fails, and wait
for the tries' memory at every step.
"""

from wcspsolve.jit.decorators import count_bits, entry, kernel, trailing_zeros, without_lowest_bit
from wcspsolve.jit.lanes import (
    NARROW_LANES,
    bits_below,
    least_narrow,
    lesser_narrow,
    load_narrow,
    saturated_sums,
    spread_narrow,
    store_narrow,
)
from wcspsolve.jit.outcomes import EXHAUSTED, FOUND, NODE_LIMIT, PAUSED
from wcspsolve.jit.record import Ints, NarrowInts, Record, ShortInts

BLOCK = 256  # nodes, whose slots fit a byte; the sums of the busiest depths then stay in the cache
VALUE_BITS = 6  # a *child* is its parent's rank in a block, followed by these bits for its value
VALUE_MASK = (1 << VALUE_BITS) - 1
BOUND_SHIFT = 32  # in a `packed` word
NODE_WORK, STEP_WORK = 3, 1  # and for a step one more by vector


class ForwardChecking(Record):
    """The state of one search down the tries. A node has a *slot* in its block, and a *rank* if it survives."""

    work: int
    nodes: int
    node_limit: int
    halt: Ints
    limit: int  # only assignments under it are sought; at most NARROW_MOST, and Python may lower it at any time
    root_bound: int
    variable_count: int
    stride: int  # the largest domain, rounded up to whole lanes
    largest_domain: int
    set_bits: NarrowInts  # eight places for each byte: where its bits are

    # By a trie's node plus a value
    rows: NarrowInts
    child: ShortInts

    # By step. Before them come the first sums of each variable, and the root of each trie.
    above: Ints  # the step that left the trie at its parent node
    source: Ints  # the step whose sums it adds to
    depth_after: Ints  # that of the block that it writes for
    place: Ints  # where its slots start

    # By place
    node: ShortInts
    least: NarrowInts
    sums: NarrowInts  # `stride` for each, of which those past the domain are NARROW_MOST

    # By depth
    step_start: Ints
    last_step: Ints  # that adds to its variable's sums
    child_count: Ints
    taken: Ints  # how many of the children have been made nodes
    block_start: Ints  # the child that is in slot 0 of the next depth
    children_stride: int
    children: NarrowInts  # `children_stride` for each depth: those of its block that are under the limit, in order

    # By depth and rank
    others: ShortInts  # the bound, less its variable's least sum
    own_sums: ShortInts  # where those sums start
    lineage_stride: int
    lineage: NarrowInts  # `lineage_stride` for each: its ancestor's slot at each depth, down to its own

    # By node of the block being made that is still under the limit
    alive: Ints  # as a `packed` word
    row: ShortInts  # that the present step adds
    old: ShortInts  # the place of the sums that it adds to

    # What is left to search, between two runs: a path, with further values to try at each of its depths.
    depth: int
    value: Ints
    untried: Ints  # a bit for each value
    is_new: int  # Python has changed it, so the blocks do not hold


@kernel
def packed(bound: int, lineage: int, slot: int, a: int) -> int:
    """A node, in a word that orders by bound. `lineage` is where its parent's starts, among those of that depth."""
    return bound << BOUND_SHIFT | lineage << 16 | slot << 8 | a


@kernel
def lineage_of(word: int) -> int:
    return word >> 16 & 0xFFFF


@kernel
def slot_of(word: int) -> int:
    return word >> 8 & 0xFF


@kernel
def descend_tries(t: ForwardChecking, step: int, count: int) -> None:
    """Find the row and the former sums of each living node."""
    above, source, place = t.above[step], t.source[step], t.place[step]
    lineages = (t.depth_after[step] - 1) * BLOCK * t.lineage_stride
    above_place, above_slots = t.place[above], lineages + t.depth_after[above]
    source_place, source_slots = t.place[source], lineages + t.depth_after[source]
    is_own = t.depth_after[source] == t.depth_after[step]
    for i in range(count):
        word = t.alive[i]
        lineage, slot = lineage_of(word), slot_of(word)
        parent = t.node[above_place + int(t.lineage[above_slots + lineage])]
        t.old[i] = source_place + (slot if is_own else int(t.lineage[source_slots + lineage]))
        t.node[place + slot] = t.row[i] = t.child[parent + (word & VALUE_MASK)]


@kernel
def add_rows(t: ForwardChecking, place: int, count: int) -> None:
    stride = t.stride
    for i in range(count):
        new, old, row = place + slot_of(t.alive[i]), int(t.old[i]) * stride, int(t.row[i])
        lows = saturated_sums(load_narrow(t.sums, old), load_narrow(t.rows, row))
        store_narrow(t.sums, new * stride, lows)
        for b in range(NARROW_LANES, stride, NARROW_LANES):
            sums = saturated_sums(load_narrow(t.sums, old + b), load_narrow(t.rows, row + b))
            store_narrow(t.sums, new * stride + b, sums)
            lows = lesser_narrow(lows, sums)
        t.least[new] = least_narrow(lows)


@kernel
def take_step(t: ForwardChecking, step: int, count: int) -> int:
    """For this many living nodes. Returns how many stay under the limit.

    In one loop, each node would be so long a chain of dependent instructions that few would overlap.
    """
    place, limit, kept = t.place[step], t.limit << BOUND_SHIFT, 0
    descend_tries(t, step, count)
    add_rows(t, place, count)
    for i in range(count):
        word = t.alive[i]
        word += int(t.least[place + slot_of(word)]) - int(t.least[t.old[i]]) << BOUND_SHIFT
        t.alive[kept] = word
        kept += word < limit
    t.work += (STEP_WORK + t.stride // NARROW_LANES) * count
    return kept


@kernel
def make_block(t: ForwardChecking, depth: int, first: int, count: int) -> int:
    """Take the steps of these children of a depth. Returns how many of them no step has failed, which are `alive`."""
    children, ranks, lineage_stride, kept = depth * t.children_stride + first, depth * BLOCK, t.lineage_stride, count
    for slot in range(count):
        child = int(t.children[children + slot])
        rank, a = child >> VALUE_BITS, child & VALUE_MASK
        bound = int(t.others[ranks + rank]) + int(t.sums[t.own_sums[ranks + rank] + a])
        t.alive[slot] = packed(bound, rank * lineage_stride, slot, a)
    t.block_start[depth] = first
    t.work += NODE_WORK * count
    for step in range(t.step_start[depth], t.step_start[depth + 1]):
        kept = take_step(t, step, kept)
        if kept == 0:
            break
    return kept


@kernel
def list_children(t: ForwardChecking, depth: int, count: int) -> None:
    """Give ranks at this depth to the nodes that are `alive`, and list their values that stay under the limit."""
    last, stride, lineage_stride, limit = t.last_step[depth], t.stride, t.lineage_stride, t.limit
    last_place, last_depth, largest = t.place[last], t.depth_after[last], t.largest_domain
    first = end = depth * t.children_stride
    for rank in range(count):
        word, own = t.alive[rank], (depth * BLOCK + rank) * lineage_stride
        slot, inherited = slot_of(word), (depth - 1) * BLOCK * lineage_stride + lineage_of(word)
        for d in range(0, depth, NARROW_LANES):
            store_narrow(t.lineage, own + d, load_narrow(t.lineage, inherited + d))
        t.lineage[own + depth] = slot
        place = last_place + (slot if last_depth == depth else int(t.lineage[inherited + last_depth]))
        t.others[depth * BLOCK + rank] = others = (word >> BOUND_SHIFT) - int(t.least[place])
        t.own_sums[depth * BLOCK + rank] = place * stride
        for b in range(0, largest, NARROW_LANES):
            values = bits_below(load_narrow(t.sums, place * stride + b), max(limit - others, 0))
            end = append_children(t, end, rank << VALUE_BITS | b, values & 255)
            if b + 8 < largest:
                end = append_children(t, end, rank << VALUE_BITS | b + 8, values >> 8)
    t.child_count[depth], t.taken[depth] = end - first, 0
    t.work += NODE_WORK * count


@kernel
def append_children(t: ForwardChecking, end: int, first: int, byte: int) -> int:
    """One for each set bit, counting from `first`. Returns the new end of the list."""
    store_narrow(t.children, end, saturated_sums(load_narrow(t.set_bits, 8 * byte), spread_narrow(first)))
    return end + count_bits(byte)


@kernel
def begin_at_root(t: ForwardChecking) -> None:
    t.alive[0] = packed(t.root_bound, 0, 0, 0)
    list_children(t, 0, 1)


@kernel
def follow_path(t: ForwardChecking) -> None:
    """Go down the given path as far as it stays under the limit, with blocks of one node."""
    begin_at_root(t)
    depth = 0
    while True:
        first, allowed = depth * t.children_stride, 0
        for i in range(t.child_count[depth]):
            allowed |= 1 << int(t.children[first + i])
        t.children[first] = t.value[depth]
        t.taken[depth] = count = int(depth < t.depth)
        rest = t.untried[depth] & allowed
        while rest != 0:
            t.children[first + count] = trailing_zeros(rest)
            count, rest = count + 1, without_lowest_bit(rest)
        t.child_count[depth] = count
        if depth == t.depth or make_block(t, depth, 0, 1) == 0:
            break
        depth += 1
        list_children(t, depth, 1)
    t.depth, t.is_new = depth, 0


@kernel
def note_path(t: ForwardChecking, depth: int) -> None:
    """The one to the next child of this depth. All that is left comes after it, though some has been tried."""
    t.depth, position = depth, t.taken[depth]
    lineage = (depth * BLOCK + (int(t.children[depth * t.children_stride + position]) >> VALUE_BITS)) * t.lineage_stride
    for d in range(depth, -1, -1):
        first = d * t.children_stride
        if d < depth:
            position = t.block_start[d] + int(t.lineage[lineage + d + 1])
        child = int(t.children[first + position])
        t.value[d], t.untried[d] = child & VALUE_MASK, 0
        position += d < depth
        while position < t.child_count[d] and (int(t.children[first + position]) ^ child) <= VALUE_MASK:
            t.untried[d] |= 1 << (int(t.children[first + position]) & VALUE_MASK)
            position += 1


@entry
def run(t: ForwardChecking, budget: int) -> int:
    """Returns PAUSED, NODE_LIMIT, EXHAUSTED, or FOUND with an assignment in `value`."""
    if t.is_new:
        follow_path(t)
    depth, work_limit = t.depth, t.work + budget
    while True:
        while t.taken[depth] == t.child_count[depth]:
            if depth == 0:
                return EXHAUSTED
            depth -= 1
        if t.work >= work_limit or t.halt[0] or t.nodes >= t.node_limit:
            note_path(t, depth)
            return PAUSED if t.work >= work_limit or t.halt[0] else NODE_LIMIT
        is_last, first = depth == t.variable_count - 1, t.taken[depth]
        count = 1 if is_last else min(BLOCK, t.child_count[depth] - first, t.node_limit - t.nodes)
        kept = make_block(t, depth, first, count)
        t.nodes += count
        if is_last and t.alive[0] < t.limit << BOUND_SHIFT:
            note_path(t, depth)
            t.untried[depth] ^= 1 << t.value[depth]
            t.taken[depth] += 1
            return FOUND
        t.taken[depth] += count
        if kept > 0 and not is_last:
            depth += 1
            list_children(t, depth, kept)
