"""The graph that joins two variables when a function has both."""

import heapq
from collections.abc import Iterable, Sequence
from itertools import combinations

_MOST_STEPS = 10**8  # elements touched by set operations; a few seconds


def count_components(variable_count: int, scopes: Iterable[Sequence[int]]) -> int:
    return len(set(component_roots(variable_count, scopes)))


def component_roots(variable_count: int, scopes: Iterable[Sequence[int]]) -> list[int]:
    """For each variable, one that stands for its component."""
    parent = list(range(variable_count))

    def root(x: int) -> int:
        while parent[x] != x:
            parent[x] = parent[parent[x]]
            x = parent[x]
        return x

    for scope in scopes:
        for x in scope[1:]:
            parent[root(x)] = root(scope[0])
    return [root(x) for x in range(variable_count)]


def min_fill_width(variable_count: int, scopes: Sequence[Sequence[int]]) -> int | None:
    """The most neighbours that a variable has when it goes, always eliminating the one that adds the fewest edges.

    Ties go to the lower degree, then the lower number. None if the graph is too large and dense to measure.
    """
    steps = sum(len(scope) ** 2 for scope in scopes)
    if steps > _MOST_STEPS:
        return None
    adjacent: list[set[int]] = [set() for _ in range(variable_count)]
    for scope in scopes:
        for x in scope:
            adjacent[x].update(y for y in scope if y != x)
    steps += sum(min(len(around), len(adjacent[y])) for around in adjacent for y in around)
    if steps > _MOST_STEPS:
        return None
    fill = [sum(len(around) - 1 - len(around & adjacent[y]) for y in around) // 2 for around in adjacent]
    heap = [(fill[x], len(adjacent[x]), x) for x in range(variable_count)]
    heapq.heapify(heap)
    width, remaining = 0, variable_count
    while remaining > width + 1:
        missing, degree, x = heapq.heappop(heap)
        if (missing, degree) != (fill[x], len(adjacent[x])):
            continue
        changed = set(adjacent[x])
        steps += 20 * degree**2 if missing else degree
        for y, z in combinations(adjacent[x], 2) if missing else ():
            if z not in adjacent[y]:
                common = _join(adjacent, fill, y, z)
                changed |= common
                steps += len(adjacent[y]) + 4 * len(common)
        for y in adjacent[x]:
            fill[y] -= len(adjacent[y]) - degree
            adjacent[y].remove(x)
        fill[x], width, remaining = -1, max(width, degree), remaining - 1
        for y in changed - {x}:
            heapq.heappush(heap, (fill[y], len(adjacent[y]), y))
        if (steps := steps + 50 * len(changed)) > _MOST_STEPS:
            return None
    return width


def _join(adjacent: list[set[int]], fill: list[int], y: int, z: int) -> set[int]:
    """Add an edge, keep the counts of missing edges true, and return the common neighbours."""
    common = adjacent[y] & adjacent[z]
    for x in common:
        fill[x] -= 1
    for end, other in ((y, z), (z, y)):
        fill[end] += len(adjacent[end]) - len(common)
        adjacent[end].add(other)
    return common
