"""Tasks on machines and on cumulative resources, and boxes that do not overlap."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import combinations

from wcspsolve.learning.affine import Affine, constant, weighted_sum
from wcspsolve.learning.literals import FALSE, LARGEST, TRUE, negation
from wcspsolve.learning.network import IntegerNetwork, Resource, Task
from wcspsolve.learning.translation.arithmetic import choice
from wcspsolve.learning.translation.linear import as_quantity, is_at_most_zero, require_at_most_zero
from wcspsolve.learning.translation.logic import values

MOST_ORDERED_TASKS = 200  # of a machine that has a literal for the order of each two
_FEWEST_MACHINE_TASKS = 3  # for which reasoning on sets adds to that on pairs


def require_no_overlap(net: IntegerNetwork, boxes: Sequence[Sequence[Task]], zero_ignored: bool) -> None:
    """A box has a task in each dimension. Unless `zero_ignored`, one with no volume may not lie within another."""
    if zero_ignored:
        boxes = [box for box in boxes if all(net.upper(side.length) > 0 for side in box)]
    if boxes and len(boxes[0]) == 1:
        _require_machine(net, [task for (task,) in boxes], zero_ignored)
        return
    for one, other in combinations(boxes, 2):
        ways = [_ends_before(net, *pair) for a, b in zip(one, other, strict=True) for pair in ((a, b), (b, a))]
        net.add_clause(*ways, *(net.at_most(side.length, 0) for side in (*one, *other) if zero_ignored))
    if len(boxes) > 2 and len(boxes[0]) == 2:
        for along, across in ((0, 1), (1, 0)):
            span = max(net.upper(box[across].end) for box in boxes) - min(net.lower(box[across].start) for box in boxes)
            if span <= LARGEST:
                tasks = [box[along]._replace(height=box[across].length) for box in boxes]
                net.cumulatives.append(Resource(tasks, as_quantity(net, constant(max(span, 0)))))


def _ends_before(net: IntegerNetwork, one: Task, other: Task) -> int:
    return is_at_most_zero(net, Affine.of(one.end) - Affine.of(other.start))


def _require_machine(net: IntegerNetwork, tasks: Sequence[Task], zero_ignored: bool) -> None:
    tasks = [Task(task.start, task.length, task.end) for task in tasks]
    if len(tasks) > MOST_ORDERED_TASKS and (zero_ignored or all(net.lower(task.length) > 0 for task in tasks)):
        net.cumulatives.append(Resource(tasks))
        return
    precedes = [[FALSE] * len(tasks) for _ in tasks]
    for (i, one), (j, other) in combinations(enumerate(tasks), 2):
        precedes[i][j], precedes[j][i] = _order(net, one, other, zero_ignored)
    if len(tasks) >= _FEWEST_MACHINE_TASKS:
        net.machines.append(Resource(tasks, precedes=precedes))


def _order(net: IntegerNetwork, one: Task, other: Task, zero_ignored: bool = True) -> tuple[int, int]:
    """Keep two tasks apart. Returns whether the first comes first, and whether the second does."""
    if (key := ("order", *one[:3], *other[:3], zero_ignored)) in net.memo:
        return net.memo[key]
    empty = [net.at_most(task.length, 0) for task in (one, other)]
    if empty == [FALSE, FALSE]:
        may_lead = [net.lower(a.end) <= net.upper(b.start) for a, b in ((one, other), (other, one))]
        first = net.new_literal() if all(may_lead) else TRUE if may_lead[0] else FALSE
        second = negation(first)
        require_at_most_zero(net, Affine.of(one.end) - Affine.of(other.start), first)
        require_at_most_zero(net, Affine.of(other.end) - Affine.of(one.start), second)
    else:
        first, second = _ends_before(net, one, other), _ends_before(net, other, one)
        net.add_clause(first, second, *(empty if zero_ignored else ()))
    net.memo[key], net.memo["order", *other[:3], *one[:3], zero_ignored] = (first, second), (second, first)
    return first, second


def require_cumulative(net: IntegerNetwork, tasks: Sequence[Task], capacity: int) -> None:
    """The tasks that are too high for any two of them to run together also make a machine."""
    net.add_clause(net.at_least(capacity, 0))
    tasks = [task for task in tasks if net.upper(task.length) > 0 and net.upper(task.height) > 0]
    if not tasks:
        return
    for task in tasks:
        require_at_most_zero(net, Affine.of(task.height) - Affine.of(capacity), net.at_least(task.length, 1))
    _require_energy(net, tasks, capacity)
    by_height = sorted(tasks, key=lambda task: -_least_height(net, task))
    heights, count = [_least_height(net, task) for task in by_height], 1
    while count < len(tasks) and heights[count - 1] + heights[count] > net.upper(capacity):
        count += 1
    if count > 1:
        _require_machine(net, [_empty_if_absent(net, task) for task in by_height[:count]], True)
    if count < len(tasks):
        net.cumulatives.append(Resource(tasks, capacity))


def _least_height(net: IntegerNetwork, task: Task) -> int:
    """When it is present. A height of 0 makes a task absent."""
    heights = values(net, task.height)
    return heights[bisect_right(heights, 0)] if heights and heights[-1] > 0 else 0


def _empty_if_absent(net: IntegerNetwork, task: Task) -> Task:
    if (is_present := net.at_least(task.height, 1)) == TRUE:
        return task
    length = choice(net, [(is_present, Affine.of(task.length)), (negation(is_present), constant(0))])
    return Task(task.start, as_quantity(net, length), as_quantity(net, Affine.of(task.start) + length))


def _require_energy(net: IntegerNetwork, tasks: Sequence[Task], capacity: int) -> None:
    """Over the whole horizon. Time-tabling would try every placement to find that there is too little."""
    horizon = max(net.upper(task.end) for task in tasks) - min(net.lower(task.start) for task in tasks)
    energy = weighted_sum((net.lower(task.length), Affine.of(task.height)) for task in tasks)
    if horizon * net.upper(capacity) + net.range_of(energy)[1] < 1 << 60:
        require_at_most_zero(net, energy - Affine.of(capacity) * max(horizon, 0))
