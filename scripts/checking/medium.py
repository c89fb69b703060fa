"""Random instances too large to enumerate, which both solvers prove in a fraction of a second."""

from collections.abc import Callable, Sequence
from itertools import combinations, product
from random import Random

from checking.instances import FORBIDDEN, Instance, Table


def _full(sizes: list[int], scope: Sequence[int], rng: Random, dearest: int, hardness: float = 0) -> Table:
    rows = product(*(range(sizes[x]) for x in scope))
    return Table(scope, {row: FORBIDDEN if rng.random() < hardness else rng.randint(0, dearest) for row in rows}, 0)


def _unary(sizes: list[int], rng: Random, dearest: int) -> list[Table]:
    return [_full(sizes, [x], rng, dearest) for x in range(len(sizes))]


def _binary(rng: Random) -> Instance:
    n, largest = rng.choice([(50, 3), (28, 6), (16, 14)])
    sizes = [rng.randint(max(2, largest - 3), largest) for _ in range(n)]
    dearest, hardness = rng.choice([1, 9, 10**6]), rng.choice([0, 0, 0.1, 0.3])
    scopes = rng.sample(list(combinations(range(n), 2)), rng.randint(2 * n, 3 * n))
    return Instance(
        sizes, _unary(sizes, rng, dearest) + [_full(sizes, each, rng, dearest, hardness) for each in scopes]
    )


def _grid(rng: Random) -> Instance:
    """Neighbours pay for differing, as in vision, or for agreeing, as in a spin glass."""
    width, height, size = rng.randint(6, 9), rng.randint(7, 10), rng.randint(2, 4)
    sizes, dearest, frustration = [size] * (width * height), rng.choice([9, 10**4]), rng.choice([0, 0.5])
    tables = _unary(sizes, rng, dearest)
    for x in range(len(sizes)):
        for y in [x + 1] * ((x + 1) % width > 0) + [x + width] * (x + width < len(sizes)):
            weight = rng.randint(1, dearest)
            equal, different = (weight, 0) if rng.random() < frustration else (0, weight)
            tables.append(Table([x, y], {(a, a): equal for a in range(size)}, different))
    return Instance(sizes, tables)


def _low_width(rng: Random) -> Instance:
    """Each variable joins part of an earlier bag, or now and then starts a component."""
    sizes, width = [rng.randint(2, 4) for _ in range(rng.randint(40, 70))], rng.randint(3, 6)
    dearest, hardness = rng.choice([9, 10**6]), rng.choice([0, 0.05, 0.15])
    tables, bags = _unary(sizes, rng, dearest), [[0]]
    for x in range(1, len(sizes)):
        parent = rng.choice(bags[-6:]) if rng.random() < 0.97 else []
        bag = rng.sample(parent, min(width, len(parent)))
        for arity in (1, rng.randint(1, 2)) if bag else ():
            tables.append(_full(sizes, [*rng.sample(bag, min(arity, len(bag))), x], rng, dearest, hardness))
        bags.append([*bag, x])
    return Instance(sizes, tables)


def _large_tables(rng: Random) -> Instance:
    sizes, dearest = [rng.randint(3, 5) for _ in range(rng.randint(9, 11))], rng.choice([9, 1000])
    planted = [[rng.randrange(size) for size in sizes] for _ in range(5)]
    tables = _unary(sizes, rng, dearest)
    for _ in range(rng.randint(4, 7)):
        scope = rng.sample(range(len(sizes)), rng.randint(4, 7))
        rows = [[rng.randrange(size) for size in sizes] for _ in range(rng.randint(50, 400))] + planted
        listed = {tuple(row[x] for x in scope): rng.randint(0, dearest) for row in rows}
        tables.append(Table(scope, listed, rng.choice([FORBIDDEN, FORBIDDEN, dearest, dearest // 2, 0])))
    return Instance(sizes, tables)


def _mutex(rng: Random) -> Instance:
    """Tasks pay for being left out, as value 0. Groups of their other values exclude one another, pair by pair."""
    sizes = [rng.choice([2, 2, 4]) for _ in range(rng.randint(35, 50))]
    weights = rng.choice([[1], [1, 2, 5], [1, 2, 1000, 2000]])
    conflicts: dict[tuple[int, int], dict[tuple[int, ...], int]] = {}
    for _ in range(len(sizes)):
        start = rng.randrange(len(sizes))
        tasks = sorted({(start + rng.randrange(12)) % len(sizes) for _ in range(rng.randint(2, 7))})
        for (x, a), (y, b) in combinations([(x, rng.randrange(1, sizes[x])) for x in tasks], 2):
            conflicts.setdefault((x, y), {})[a, b] = FORBIDDEN
    tables = [Table([x], {(0,): rng.choice(weights)}, 0) for x in range(len(sizes))]
    return Instance(sizes, tables + [Table(scope, listed, 0) for scope, listed in conflicts.items()])


KINDS: dict[str, Callable[[Random], Instance]] = {
    "binary": _binary,
    "grid": _grid,
    "low width": _low_width,
    "large tables": _large_tables,
    "mutex": _mutex,
}
