"""Random instances small enough to enumerate, each within what its format can say."""

import math
from collections import Counter
from itertools import combinations, product
from random import Random

from checking.instances import FORBIDDEN, Call, Instance, Row, Table

_MOST_ASSIGNMENTS = 8000


def small_instance(format: str, rng: Random) -> Instance:
    if format in ("wcnf", "cnf"):
        return _clauses(rng, weighted=format == "wcnf")
    if format in ("uai", "lg"):
        instance = _network(rng, rng.choice([3, 10**9, 10**10]), signed=rng.random() < 0.5, dense=True)
        observed = rng.sample(range(len(instance.sizes)), rng.choice([0, 0, 1, min(2, len(instance.sizes))]))
        instance.decimals, instance.evidence = 9, {x: rng.randrange(instance.sizes[x]) for x in observed}
        return instance
    dearest, general = rng.choice([1, 3, 9, 9, 1000, 10**6, 10**15]), format != "wcsp" and rng.random() < 0.5
    instance = _network(rng, dearest, signed=general, dense=False)
    if general:
        instance.decimals, instance.maximize = rng.choice([0, 1, 3]), rng.random() < 0.5
    if rng.random() < 0.25 and (format == "cfn" or not general):  # elsewhere one cost at the bound forbids
        instance.bound = 1 + rng.randint(0, dearest * len(instance.tables) // 2)
    if format == "wcsp" and dearest <= 1000 and rng.random() < 0.6:
        instance.calls = [_call(instance.sizes, rng) for _ in range(rng.randint(1, 2))]
    return instance


def _network(rng: Random, dearest: int, signed: bool, dense: bool) -> Instance:
    variables, largest, arity = rng.choice(
        [(12, 2, 3), (8, 3, 2), (7, 4, 2), (7, 4, 4), (6, 6, 6), (4, 16, 2), (3, 3, 3)]
    )
    sizes = [rng.randint(1 if rng.random() < 0.1 else 2, largest) for _ in range(variables - rng.randint(0, 2))]
    while math.prod(sizes) > _MOST_ASSIGNMENTS:
        sizes.pop()
    planted = [rng.randrange(size) for size in sizes] if rng.random() < 0.85 else None
    hardness = rng.choice([0, 0, 0.05, 0.3])

    def finite() -> int:
        return rng.randint(-dearest * signed, dearest) if rng.random() < 0.7 else 0

    def cost() -> int:
        return FORBIDDEN if rng.random() < hardness else finite()

    tables: list[Table] = []
    for _ in range(rng.randint(1, 6 if arity > 4 else 3 * len(sizes))):
        width = min(rng.choice([1, 2, 2, arity, rng.randint(0, arity)]), len(sizes), 4 if dense else arity)
        scope = rng.choices(range(len(sizes)), k=width) if rng.random() < 0.03 else rng.sample(range(len(sizes)), width)
        shape = [sizes[x] for x in scope]
        alike = [table for table in tables if [sizes[x] for x in table.scope] == shape]
        if alike and rng.random() < 0.15:
            tables.append(Table(scope, alike[-1].listed, alike[-1].default))
            continue
        rows: list[Row] = list(product(*map(range, shape)))
        default, density = rng.choice(
            [(0, 0.3), (0, 1), (FORBIDDEN, 0.6), (FORBIDDEN, 1), (cost(), 0.1), (cost(), 0.7)]
        )
        if width == 2 and rng.random() < 0.1:  # one variable determines the other
            default, density, rows = FORBIDDEN, 1, [(a, rng.randrange(shape[1])) for a in range(shape[0])]
        chosen = rng.sample(rows, min(round(density * len(rows)), 200))
        listed = {row: cost() for row in chosen}
        if rng.random() < 0.1:  # a hard constraint
            listed, default = dict.fromkeys(chosen, 0 if default else FORBIDDEN), default and FORBIDDEN
        if planted and listed.get(row := tuple(planted[x] for x in scope), default) == FORBIDDEN:
            listed[row] = 0
        tables.append(Table(scope, listed, default))
    return Instance(sizes, tables)


def _clauses(rng: Random, weighted: bool) -> Instance:
    n, dearest = rng.randint(1, 11), rng.choice([2, 9, 10**12])
    tables = []
    for number in range(rng.randint(1, 4 * n)):
        scope = rng.sample(range(n), min(n, rng.choice([1, 2, 2, 3, 3, 6])))
        if number == 0 and n - 1 not in scope:  # a file without a header has only the variables that it names
            scope[0] = n - 1
        weight = 1 if not weighted else FORBIDDEN if rng.random() < 0.2 else rng.randint(1, dearest)
        tables.append(Table(scope, {tuple(rng.randrange(2) for _ in scope): weight}, 0))
    return Instance([2] * n, tables)


def _call(sizes: list[int], rng: Random) -> Call:
    """One keyword for each kind of decomposition and propagator."""
    scope = rng.sample(range(len(sizes)), min(len(sizes), rng.randint(3, 5)))
    while math.prod(sizes[x] for x in scope) > 400:
        scope.pop()
    values, weight = range(max(sizes[x] for x in scope)), rng.randint(1, 9)
    target, value, high = rng.randint(0, 2 * len(scope)), rng.choice(values), rng.randint(1, 2)
    gains = [[rng.randint(-9, 9) for _ in range(sizes[x])] for x in scope]
    pairs = [word for row in gains for word in (len(row), *(item for pair in enumerate(row) for item in pair))]
    steps = {(state, a): (rng.randrange(3), rng.randint(0, 5)) for state in range(3) for a in values}
    transitions = [word for step, outcome in steps.items() for word in (*step, *outcome)]

    def path_cost(row: Row) -> int:
        state = total = 0
        for a in row:
            state, cost = steps[state, a]
            total += cost
        return total + {0: 0, 1: weight}[state] if state < 2 else FORBIDDEN

    calls = [
        Call(scope, ["salldiff", "var", weight], lambda row: weight * (len(row) - len(set(row)))),
        Call(scope, ["salldiff", "dec", weight], lambda row: weight * sum(a == b for a, b in combinations(row, 2))),
        Call(
            scope, ["sgcc", "dec", weight, 1, value, high, high], lambda row: weight * abs(Counter(row)[value] - high)
        ),
        Call(scope, ["wsum", "quad", weight, "==", target], lambda row: weight * (sum(row) - target) ** 2),
        Call(scope, ["wregular", 3, 1, 0, 0, 2, 0, 0, 1, weight, len(steps), *transitions], path_cost),
        Call(
            scope,
            ["knapsackp", target, *pairs],
            lambda row: 0 if sum(gain[a] for gain, a in zip(gains, row, strict=True)) >= target else FORBIDDEN,
        ),
    ]
    return rng.choice(calls)
