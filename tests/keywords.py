"""Random calls of every keyword function, and networks that hold them."""

import random

from wcspsolve import Problem, add_global
from wcspsolve.functions.keywords import KEYWORDS

COMPARATORS = ["==", "!=", "<=", "<", ">=", ">"]
ARITHMETIC = (">=", ">", "<=", "<", "=", "disj", "sdisj")
ON_HALVES = ("ssame", "wsame", "wsamegcc", "woverlap")


def variants():
    """Each keyword with each of its violation measures."""
    metrics = {name: keyword.fields.get("metric") for name, keyword in KEYWORDS.items()}
    return [(name, word) for name, metric in metrics.items() for word in (metric.words if metric else [None])]


def shape_for(keyword, rng):
    """An arity and a domain size."""
    arity = 2 if keyword in ARITHMETIC else rng.choice([4, 6]) if keyword in ON_HALVES else rng.randint(4, 5)
    return arity, 2 if keyword in (
        "knapsack",
        "knapsackc",
    ) else 3 if arity > 4 or "grammar" in keyword else rng.randint(3, 7 - arity // 2)


def random_arguments(keyword, metric, scope, size, rng, deltas=True):
    n, values, cost = len(scope), range(size), rng.randint(1, 9)

    def subset(items, least=1):
        return sorted(rng.sample(items, rng.randint(least, max(least, len(items) - 1))))

    def weight(wanted):
        return (rng.randint(0, 9),) * wanted

    low, weighted = rng.randint(0, 2), keyword == "wregular"
    steps = [(q, a, rng.randrange(3), *weight(weighted)) for q in range(3) for a in values if rng.random() < 0.6]
    bounds = [
        (a, b := rng.choice([0, 0, 1]), b + rng.randint(0, 2), *weight(metric == "wdec"), *weight(metric == "wdec"))
        for a in subset(values)
    ]
    triples = [(x, a, rng.randint(-9, 9)) for x in scope for a in subset(values)]
    everything = {
        "metric": metric,
        "cost": cost,
        "cst": rng.randint(-2, 2),
        "delta": rng.randint(0, 3),
        **{name: rng.randint(1, 3) for name in ("cstx", "csty", "penalty", "costx", "costy")},
        **{name: size - rng.randint(1, 2) for name in ("xmax", "ymax")},
        "nb_states": 3,
        "starts": [(0, *weight(True))] if weighted else [0],
        "ends": [(q, *weight(True)) if weighted else q for q in subset(range(3))],
        "transitions": steps,
        "nb_symbols": 3,
        "nb_values": size,
        "start": 0,
        "terminals": [
            (i % 3, a, *weight(metric == "weight")) for i, a in enumerate(rng.sample([*values, 0], size + 1))
        ],
        "non_terminals": [
            (*rule, *weight(metric == "weight"))
            for rule in {(i % 3, rng.randrange(3), rng.randrange(3)) for i in range(5)}
        ],
        "values": [rng.choice(values) for _ in scope]
        if "diverse" in keyword
        else [subset(values) for _ in scope]
        if keyword == "clique"
        else subset(values),
        "min": low,
        "max": low + rng.randint(0, 2),
        "comparator": rng.choice(COMPARATORS),
        "to": rng.randint(0, 2 if keyword == "woverlap" else n * (size - 1)),
        "distance": rng.randint(1, n),
        "exceptedvalues": subset(values, 0),
        "deltacosts": [],
        "bounds": bounds,
        "vars1": scope[: n // 2],
        "vars2": scope[n // 2 :],
        "defaultcost": cost,
        "tuples": [(x, a, abs(w)) for x, a, w in triples],
        "capacity": rng.randint(-5, 12),
        "weights": [rng.randint(-5, 9) for _ in scope],
        "amo": [[(x, rng.randrange(2)) for x in scope[i : i + 2]] for i in (0, 2)],
        "weightedvalues": triples
        if keyword == "knapsackv"
        else [[(a, rng.randint(-9, 9)) for a in subset(values)] for _ in scope],
        "rhs": 1,
    }
    if keyword in ("alldiff", "gcc") and deltas:
        everything["deltacosts"] = [(a, rng.randint(-3, 9)) for a in subset(range(size + 1), 0)]
    return {field: everything[field] for field in KEYWORDS[keyword].fields}


def one_function(keyword, metric, seed, bound=None, irregular=False):
    """`irregular` lets domains differ in size, variables repeat, the function be hard, and deltas be anything."""
    rng = random.Random(seed)
    arity, size = shape_for(keyword, rng)
    problem = Problem(keyword, bound=bound)
    for x in range(arity):
        problem.add_variable(f"x{x}", rng.randint(1, size) if irregular and rng.random() < 0.2 else size)
    scope = rng.choices(range(arity), k=arity) if irregular and rng.random() < 0.2 else list(range(arity))
    arguments = random_arguments(keyword, metric, scope, size, rng, deltas=irregular)
    if "cost" in arguments and (keyword.endswith("kp") or (irregular and rng.random() < 0.3)):
        arguments["cost"] = "inf"
    add_global(problem, keyword, scope, **arguments)
    return problem


def add_unary_costs(problem, seed, dearest=9):
    rng = random.Random(seed)
    for x, variable in enumerate(problem.variables):
        problem.add_table([x], [rng.randint(0, dearest) for _ in variable.values])
    return problem


def mixed_network(seed):
    """Several keyword functions and tables on six variables."""
    rng, problem = random.Random(seed), Problem(bound=random.Random(seed).choice([None, None, 40]))
    size = rng.choice([2, 3, 3, 4])
    for x in range(6):
        problem.add_variable(f"x{x}", size)
    for keyword, metric in rng.sample(
        [each for each in variants() if size == 2 or each[0] not in ("knapsack", "knapsackc")], rng.randint(1, 3)
    ):
        scope = rng.sample(range(6), shape_for(keyword, rng)[0])
        add_global(problem, keyword, scope, **random_arguments(keyword, metric, scope, size, rng))
    for _ in range(rng.randint(0, 4)):
        problem.add_table(rng.sample(range(6), 2), [[rng.randint(0, 5) for _ in range(size)] for _ in range(size)])
    return add_unary_costs(problem, seed, rng.choice([0, 1, 9, 1000]))
