"""Dead-end elimination, by Goldstein's rule and by splitting (Pierce, Spriet, Desmet and Mayo, 2000).

Value b dominates a if replacing a by b costs nothing more whatever the other variables take. It is enough that the
least saving, function by function, sums to zero or more. Some optimal solution then does without a.

Splitting singles out one table, and lets each tuple of its other variables have a different b.
"""

from wcspsolve.jit.decorators import kernel
from wcspsolve.model.limits import MAX_COST
from wcspsolve.presolve.reductions.functional import keep_values
from wcspsolve.presolve.reductions.workspace import CLAUSE, Workspace

RIVAL_WORK = 1 << 16  # per variable; it decides how many values are tried as the dominating one
TRIED = MAX_COST + 1  # in the place of a value's worst cost
SPLIT_RIVALS = 6  # each takes a pass over the functions, and further ones seldom help


@kernel
def stride_of(w: Workspace, slot: int) -> int:
    stride = 1
    for later in range(slot + 1, w.slot_end[w.function[slot]]):
        stride *= w.size[w.variable[later]]
    return stride


@kernel
def add_extremes(w: Workspace, slot: int) -> None:
    """Add each value's least and greatest cost in the slot's function to `least` and `worst`."""
    f, size = w.function[slot], w.size[w.variable[slot]]
    if w.cost_start[f] == CLAUSE:
        w.worst[w.value[slot]] += w.cells[f]
        return
    stride, start = stride_of(w, slot), w.cost_start[f]
    for a in range(size):
        least, worst = w.top, 0
        for block in range(start + a * stride, start + w.cells[f], size * stride):
            for cell in range(block, block + stride):
                least, worst = min(least, w.costs[cell]), max(worst, w.costs[cell])
        w.least[a] += least
        w.worst[a] += worst
    w.work += 2 * w.cells[f]


@kernel
def shortfall(w: Workspace, slot: int, a: int, b: int) -> int:
    """By how much the least saving of b over a in this function is below the difference of their least costs."""
    f = w.function[slot]
    if w.cost_start[f] == CLAUSE:
        return w.cells[f] if w.value[slot] == b else 0
    stride, start, size = stride_of(w, slot), w.cost_start[f], w.size[w.variable[slot]]
    saving = least_a = least_b = w.top
    for block in range(start, start + w.cells[f], size * stride):
        for cell in range(block, block + stride):
            with_a, with_b = w.costs[cell + a * stride], w.costs[cell + b * stride]
            saving = min(saving, with_a - with_b if with_a < w.top else w.top)
            least_a, least_b = min(least_a, with_a), min(least_b, with_b)
    w.work += 2 * w.cells[f] // size + 20
    return least_a - least_b - saving


@kernel
def least_cost(w: Workspace, slot: int, a: int) -> int:
    """Of the tuples with that value, in the slot's table."""
    f, stride, size, least = w.function[slot], stride_of(w, slot), w.size[w.variable[slot]], w.top
    for block in range(w.cost_start[f] + a * stride, w.cost_start[f] + w.cells[f], size * stride):
        for cell in range(block, block + stride):
            least = min(least, w.costs[cell])
    w.work += w.cells[f] // size
    return least


@kernel
def dominates(w: Workspace, x: int, b: int, a: int) -> bool:
    saving, slot = w.least[a] - w.least[b], w.first_slot[x]
    while slot >= 0 and saving >= 0:
        saving -= shortfall(w, slot, a, b)
        slot = w.next_slot[slot]
    return saving >= 0


@kernel
def least_worst(w: Workspace, count: int) -> int:
    """Of the first `count` values of `image`."""
    b = w.image[0]
    for i in range(1, count):
        b = w.image[i] if w.worst[w.image[i]] < w.worst[b] else b
    return b


@kernel
def drop_dominated(w: Workspace, x: int, count: int) -> int:
    """From the first `count` values of `image`. Those whose worst cost is least are tried first. Returns the rest."""
    end = w.work + RIVAL_WORK
    while w.work < end:
        b = least_worst(w, count)
        if w.worst[b] == TRIED:
            break
        w.worst[b], kept = TRIED, 0
        for i in range(count):
            if w.image[i] == b or not dominates(w, x, b, w.image[i]):
                w.image[kept] = w.image[i]
                kept += 1
        w.work += 4 * count
        count = kept
    return count


@kernel
def is_split_dominated(w: Workspace, x: int, a: int) -> bool:
    """The table that is split on is the one that does most to keep a from the first rival."""
    split, most, slot = -1, 0, w.first_slot[x]
    while slot >= 0:
        lack = shortfall(w, slot, a, w.rival[0])
        if lack > most and w.cost_start[w.function[slot]] != CLAUSE:
            split, most = slot, lack
        slot = w.next_slot[slot]
    if split < 0:
        return False
    f, stride, size = w.function[split], stride_of(w, split), w.size[x]
    for i in range(w.rival_count):
        w.margin[i] = margin_without(w, x, split, a, w.rival[i], most)
    for block in range(w.cost_start[f], w.cost_start[f] + w.cells[f], size * stride):
        for cell in range(block, block + stride):
            with_a, i = w.costs[cell + a * stride], 0
            while i < w.rival_count and w.margin[i] + with_a < w.costs[cell + w.rival[i] * stride]:
                i += 1
            if i == w.rival_count and with_a < w.top:
                return False
    return True


@kernel
def margin_without(w: Workspace, x: int, split: int, a: int, b: int, hope: int) -> int:
    """The least saving of b over a outside the table of one slot. It is -top once it lacks more than `hope`."""
    saving, slot = w.least[a] - w.least[b], w.first_slot[x]
    while slot >= 0 and saving >= -hope:
        saving -= 0 if slot == split else shortfall(w, slot, a, b)
        slot = w.next_slot[slot]
    return saving - least_cost(w, split, a) + least_cost(w, split, b) if saving >= -hope else -w.top


@kernel
def drop_split_dominated(w: Workspace, x: int, count: int) -> int:
    """From the first `count` values of `image`, sparing the rivals. Returns how many are left."""
    end, kept = w.work + RIVAL_WORK // 2, 0
    choose_rivals(w, count)
    for i in range(count):
        a = w.image[i]
        if w.work >= end or w.worst[a] == TRIED or not is_split_dominated(w, x, a):
            w.image[kept] = a
            kept += 1
    return kept


@kernel
def choose_rivals(w: Workspace, count: int) -> None:
    """Those of the first `count` values of `image` whose least cost is least. Only they stay marked as tried."""
    w.rival_count = min(SPLIT_RIVALS, (count + 1) // 2)
    for i in range(count):
        w.worst[w.image[i]] = w.least[w.image[i]]
    for i in range(w.rival_count):
        w.rival[i] = b = least_worst(w, count)
        w.worst[b] = TRIED


@kernel
def drop_dead_ends(w: Workspace, x: int) -> None:
    """Remove the values of x that are dominated, or too dear whatever the other variables take."""
    can_add, count = w.degree[x] + 2 <= MAX_COST // w.top, 0
    for a in range(w.size[x]):
        w.least[a] = w.worst[a] = w.unary[w.value_start[x] + a]
    slot = w.first_slot[x] if can_add else -1
    while slot >= 0:
        add_extremes(w, slot)
        slot = w.next_slot[slot]
    for a in range(w.size[x]):
        if w.least[a] < w.top - w.constant:
            w.image[count] = a
            count += 1
    if count == 0:
        w.constant = w.top
        return
    if can_add:
        count = drop_dominated(w, x, count)
        count = drop_split_dominated(w, x, count) if count > 2 else count
    if count < w.size[x]:
        keep_values(w, x, count)
