"""Cuts from the hull of one row's integer points: lifted covers, and others with larger coefficients.

A row is a knapsack whose items are the Boolean columns at their worse values. Those that the point takes whole are
held in it, and a cut is sought over the fractional ones. Each further item is then lifted: it gets the best coefficient
that those before it allow (Gu, Nemhauser and Savelsbergh, 1998).
"""

from wcspsolve.jit.decorators import kernel
from wcspsolve.jit.heap import pop_least, set_key
from wcspsolve.strategies.branch_and_cut.cuts import CutRound, end_of, forget, include, keep

MOST_LEVEL = 500  # of a cut's left side
_MOST_SEEDS, _MOST_COEFFICIENT, _ITERATIONS = 30, 20, 120  # of the search over the fractional items
_SEED, _HELD, _UNUSED = range(3)  # the kinds of items, in the order of their lifting
_KIND_BITS, _WEIGHT_BITS = 50, 26  # where the parts of an item's key begin


@kernel
def knapsack_cut(r: CutRound, row: int, sign: int, most_share: float) -> None:
    """Of the row times the sign. Items are held if the point takes more of them than `most_share`."""
    rows, order = r.program.rows, r.order
    room, count = -sign * rows.floors[row], 0
    for slot in range(rows.start[row], rows.start[row + 1]):
        j, weight = rows.columns[slot], abs(rows.coefficients[slot])
        include(r, j, -1 if sign * rows.coefficients[slot] > 0 else 1)
        room += sign * rows.coefficients[slot] * end_of(r, j)
        if r.box.highest[j] - r.box.lowest[j] == 1:
            share = _share(r, j)
            kind = _HELD if share > most_share else _SEED if share > 1e-6 else _UNUSED
            set_key(order, j, (kind << _KIND_BITS) + (int((1 - share) * 1024 + 1) << _WEIGHT_BITS) - weight)
            r.weights[j], room = weight, room - weight * (kind == _HELD)
    r.work += 40 * order.count
    while order.count and order.key[order.items[0]] >> _KIND_BITS == _SEED and count < _MOST_SEEDS:
        r.support[count], count = pop_least(order), count + 1
    level, top = _find_seed(r, count, room) if room >= 0 else -1, 0
    for k in range(count):
        if r.steps[r.support[k]]:
            top = _add_item(r, top, -r.steps[r.support[k]], r.weights[r.support[k]], 0)
        else:
            set_key(order, r.support[k], order.key[r.support[k]])
    while order.count:
        j = pop_least(order)
        kind, weight = order.key[j] >> _KIND_BITS, r.weights[j]
        if 0 <= level <= MOST_LEVEL and kind == _SEED and weight > room:
            set_key(order, j, _UNUSED << _KIND_BITS)
        elif 0 <= level <= MOST_LEVEL:
            room += weight * (kind == _HELD)
            gain = _best_value(r, top, room) - level if kind == _HELD else level - _best_value(r, top, room - weight)
            level, r.steps[j] = level + gain * (kind == _HELD), -gain
            top = _add_item(r, top, gain, weight, 0)
    if 0 <= level <= MOST_LEVEL:
        keep(r, -level)
    forget(r)


@kernel
def _share(r: CutRound, j: int) -> float:
    return abs(r.point[j] - end_of(r, j))


@kernel
def _find_seed(r: CutRound, count: int, room: int) -> int:
    """Give the first items of the support coefficients, and return the most that they reach, or -1 if no cut is found.

    A mixture of packings moves towards the point (Frank and Wolfe, 1956). What it lacks, rounded at one scale after
    another, is both a candidate and the profits of the next packing.
    """
    items, mixture, level, best = r.support, r.direction, -1, 1e-3
    for turn in range(_ITERATIONS):
        largest, top, total, squares, along, length = 0.0, 0, 0.0, 0.0, 0.0, 1e-9
        for k in range(count):
            largest = max(largest, _share(r, items[k]) - mixture[k])
        if largest < 1e-3:
            break
        for k in range(count):
            profit = max(int((_share(r, items[k]) - mixture[k]) / largest * (1 + turn % _MOST_COEFFICIENT) + 0.5), 0)
            r.multipliers[k], total, squares = profit, total + profit * _share(r, items[k]), squares + profit * profit
            top = _add_item(r, top, profit, r.weights[items[k]], 1 << k)
        reached = _best_value(r, top, room)
        if total - reached > best * squares**0.5:
            level, best = reached, 1.001 * (total - reached) / squares**0.5
            for k in range(count):
                r.steps[items[k]] = -r.multipliers[k]
        for k in range(count):
            change = (r.packings[reached] >> k & 1) - mixture[k]
            along += change * max(_share(r, items[k]) - mixture[k], 0.0)
            length += change * change
        for k in range(count):
            mixture[k] += min(max(along / length, 0.0), 1.0) * ((r.packings[reached] >> k & 1) - mixture[k])
        r.work += 30 * count
    for k in range(count):
        mixture[k] = 0.0
    return level


@kernel
def _best_value(r: CutRound, top: int, room: int) -> int:
    value = top
    while value and r.lightest[value] > room:
        value -= 1
    r.work += top - value
    return value


@kernel
def _add_item(r: CutRound, top: int, profit: int, weight: int, bit: int) -> int:
    """Returns the highest value that `lightest` now holds."""
    new_top = min(top + profit, MOST_LEVEL + 1)
    for value in range(new_top if profit else 0, 0, -1):
        rest = max(value - profit, 0)
        if value > top or r.lightest[rest] + weight < r.lightest[value]:
            r.lightest[value], r.packings[value] = r.lightest[rest] + weight, r.packings[rest] | bit
    r.work += 2 * new_top * (profit > 0)
    return new_top
