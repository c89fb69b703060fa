"""The structure that each strategy looks for, in networks past the sizes from which it does."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations, product
from typing import NamedTuple

from checking.instances import FORBIDDEN
from checking.mixed.admixtures import RULES, TABLES, linear_row
from checking.mixed.draft import Draft
from checking.mixed.whole import circuit, cumulative, no_overlap, products


def _packing(draft: Draft) -> None:
    """A variable pays for being left out, and its other values conflict with those of others."""
    rng, domains = draft.rng, draft.rng.choice([[2], [2], [2, 2, 3]])
    for x in draft.set_variables([rng.choice(domains) for _ in range(draft.length(32, 40))], 14 - len(domains)):
        draft.add_table([x], {(draft.planted[x],): draft.cost()})
    for pair in draft.pairs(rng.uniform(0.3, 0.6)):
        chosen = tuple((draft.planted[x] + rng.randrange(1, draft.sizes[x])) % draft.sizes[x] for x in pair)
        draft.add_table(pair, {chosen: FORBIDDEN})


def _permutation(draft: Draft) -> None:
    """Quadratic assignment, with distances that are random or, for the sake of their symmetry, along a ring."""
    rng, items = draft.rng, draft.set_variables([7] * 7, 7)
    draft.planted, is_ring = rng.sample(items, len(items)), rng.random() < 0.3
    distance = {(a, b): min((a - b) % 7, (b - a) % 7) if is_ring else rng.randint(0, 3) for a in items for b in items}
    for pair in combinations(items, 2):
        flow = draft.cost() // 3 + 1
        draft.add_table(pair, {(a, b): FORBIDDEN if a == b else flow * each for (a, b), each in distance.items()})
    for x in () if is_ring else items:
        draft.add_full_table([x])


def _max_cut(draft: Draft) -> None:
    """Dense, or now and then so large and sparse that it is bounded by odd cycles."""
    rng, is_sparse = draft.rng, draft.rng.random() < 0.1
    variables = draft.set_variables([2] * (330 if is_sparse else draft.length(26, 32)), 7 if is_sparse else 13)
    for pair in draft.pairs(0.28 if is_sparse else rng.uniform(0.35, 0.6)):
        draft.add_table(pair, dict.fromkeys(rng.choice([[(0, 0), (1, 1)], [(0, 1), (1, 0)]]), draft.cost()))
    for x in rng.sample(variables, rng.choice([0, 10])):
        draft.add_full_table([x])


def _max_sat(draft: Draft) -> None:
    rng, longest = draft.rng, draft.rng.choice([2, 3, 3, 5])
    for _ in range(6 * len(draft.set_variables([2] * draft.length(22, 30), 13))):
        draft.add_clause(draft.scope(1 if rng.random() < 0.3 else 2, longest), draft.cost())


def _formula(draft: Draft) -> None:
    """Hard clauses, and soft literals."""
    variables = draft.set_variables([2] * draft.length(30, 40), 12)
    for x in variables:
        draft.add_clause([x], draft.cost())
    for _ in range(3 * len(variables)):
        draft.add_clause(draft.scope(3, 4), FORBIDDEN)


def _facility_location(draft: Draft) -> None:
    """The clients come first. Each value of one needs a facility to be open."""
    rng = draft.rng
    clients = range(draft.length(18, 24))
    facilities = draft.set_variables([rng.randint(3, 5) for _ in clients] + [2] * 10, 10)[len(clients) :]
    draft.windows = [facilities] * len(clients) + [[x, x + 1, *facilities] for x in clients[:-1]]
    for y in facilities:
        draft.planted[y] = 1
        draft.add_table([y], {(1,): 2 * draft.cost()})
    for x in clients:
        draft.add_full_table([x])
        for a, y in enumerate(rng.sample(facilities, draft.sizes[x])):
            draft.add_table([x, y], {(a, 0): FORBIDDEN if rng.random() < 0.9 else draft.cost()})


def _covering(draft: Draft) -> None:
    rng, variables = draft.rng, draft.set_variables([2] * draft.length(28, 34), 13)
    draft.planted, softness = [1] * len(variables), rng.choice([0, 0.3])
    for x in variables:
        draft.add_table([x], {(1,): draft.cost()})
    for scope in (draft.scope(3, 6) for _ in range(3 * len(variables))):
        draft.add_table(scope, {(0,) * len(scope): draft.cost() if rng.random() < softness else FORBIDDEN})


def _linear_program(draft: Draft) -> None:
    rng, (largest, band) = draft.rng, draft.rng.choice([(2, 13), (2, 13), (3, 9), (6, 6)])
    for x in draft.set_variables([rng.randint(2, largest) for _ in range(draft.length(2, 3) * band)], band):
        slope = rng.choice([-1, 1]) * draft.cost()
        draft.add_table([x], {(a,): slope * a for a in range(draft.sizes[x])})
    for _ in range(draft.length(6, 12)):
        draft.add_rule(partial(linear_row, draft, draft.scope(band // 2, band), rng.choice(["<=", ">="]), FORBIDDEN))


def _market_split(draft: Draft) -> None:
    """Equations on all the variables. With one alone, many assignments are solutions."""
    rng, variables = draft.rng, draft.set_variables([2] * 16, 16)
    for x in variables:
        draft.add_full_table([x])
    for _ in range(rng.randint(1, 2)):
        draft.add_rule(partial(linear_row, draft, variables, "==", FORBIDDEN, 99))


def _grid(draft: Draft) -> None:
    """Neighbours pay for differing, or some for agreeing."""
    rng, (size, width) = draft.rng, draft.rng.choice([(2, 8), (3, 6), (4, 5)])
    variables, frustration = draft.set_variables([size] * (width * draft.length(5, 7)), width + 1), rng.choice([0, 0.5])
    for x in variables:
        draft.add_full_table([x])
        for y in [x + 1] * ((x + 1) % width > 0) + [x + width] * (x + width in variables):
            equal, different = (draft.cost(), 0) if rng.random() < frustration else (0, draft.cost())
            draft.add_table([x, y], {(a, a): equal for a in range(size)}, different)


def _image(draft: Draft) -> None:
    """A long strip of pixels, whose neighbours pay for the distance between their labels, up to some limit."""
    rng, (size, width) = draft.rng, draft.rng.choice([(2, 6), (3, 4), (4, 4)])
    variables, limit = draft.set_variables([size] * (width * draft.length(56, 60)), width + 1), rng.randint(1, 3)
    for x in variables:
        draft.add_full_table([x])
        for y in [x + 1] * ((x + 1) % width > 0) + [x + width] * (x + width in variables):
            slope = draft.cost() // limit + 1
            draft.add_table([x, y], {(a, b): slope * min(abs(a - b), limit) for a in range(size) for b in range(size)})


def _random_binary(draft: Draft, density: float = 0.6) -> None:
    rng, hardness = draft.rng, draft.rng.choice([0, 0, 0.2])
    draft.set_variables([rng.randint(3, 4) for _ in range(draft.length(14, 20))], 8)
    for pair in draft.pairs(density):
        draft.add_full_table(pair, hardness)


def _block_model(draft: Draft) -> None:
    """Each of the last four variables says what two clusters' members pay."""
    rng, count = draft.rng, draft.rng.randint(8, 9)
    hubs = draft.set_variables([3] * count + [2] * 4, count + 4)[count:]
    for pair in combinations(range(count), 2):
        for hub, cell in zip(hubs, [(0, 0), (1, 1), (0, 1), (2, 1)], strict=True):
            draft.add_table([*pair, hub], {(*cell, rng.randrange(2)): draft.cost()})
        draft.add_table(pair, {(a, a): draft.cost() for a in range(3)})


def _clustering(draft: Draft) -> None:
    """Each pair pays for being together, or for being apart. Only the admixtures tell the clusters from each other."""
    count, size = draft.rng.choice([(8, 4), (10, 3)])
    for pair in combinations(draft.set_variables([size] * count, count), 2):
        together, apart = draft.rng.sample([0, draft.cost()], 2)
        draft.add_table(pair, {(a, a): together for a in range(size)}, apart)


def _large_tables(draft: Draft) -> None:
    rng = draft.rng
    for x in draft.set_variables([rng.randint(3, 4) for _ in range(draft.length(10, 14))], 8):
        draft.add_full_table([x])
    for _ in range(draft.length(4, 8)):
        draft.add_listed_table(draft.scope(4, 7), rng.randint(40, 120))


def _separate_conflicts(draft: Draft) -> None:
    """Colouring, in which the planted colours pay only in a few cliques that have too many members."""
    rng, variables = draft.rng, draft.set_variables([3] * draft.length(30, 40), 7)
    edges = {(x, y) for x, y in draft.pairs(0.5) if draft.planted[x] != draft.planted[y]}
    for x in rng.sample(variables[:-4], rng.randint(2, 3)):
        edges.update(combinations(range(x, x + 4), 2))
    for pair in sorted(edges):
        draft.add_table(pair, {(a, b): draft.cost() for a, b in product(range(3), repeat=2) if a == b})


def _schedule(draft: Draft) -> None:
    """The variables are starts, and pay for being late."""
    rng = draft.rng
    for x in draft.set_variables([8] * draft.length(14, 22), 5):
        slope = draft.cost() // 8 + 1
        draft.add_table([x], {(a,): slope * a for a in range(8)})
    for _ in range(draft.length(10, 16)):
        draft.add_rule(partial(rng.choice([no_overlap, cumulative]), draft))


def _tours(draft: Draft) -> None:
    """Each six variables in a row are the successors of a circuit."""
    variables = draft.set_variables([6] * (6 * draft.length(2, 4)), 6)
    for first in variables[::6]:
        tour = draft.rng.sample(range(6), 6)
        for node, successor in zip(tour, tour[1:] + tour[:1], strict=True):
            draft.planted[first + node] = successor
        draft.instance.rules.append(circuit(draft, variables[first : first + 6]))
    for scope in [[x] for x in variables] + [list(pair) for pair in draft.pairs(0.1)]:
        draft.add_full_table(scope)


def _arithmetic(draft: Draft) -> None:
    """Rows with large coefficients, and products, beside soft tables."""
    rng = draft.rng
    for x in draft.set_variables([rng.randint(6, 12) for _ in range(draft.length(10, 14))], 4):
        draft.add_full_table([x])
    for _ in range(draft.length(4, 6)):
        draft.add_rule(partial(products, draft))
        draft.add_rule(partial(linear_row, draft, draft.scope(3, 4), rng.choice(["<=", ">="]), FORBIDDEN, 10**12))
        draft.add_full_table(draft.scope(2, 2))


_RESTATED = ("all-different", "cardinality", "linear row")  # the strategies on tables get these as tables


class Structure(NamedTuple):
    draw: Callable[[Draft], None]
    strategies: set[str]  # that it is made for; they are the likeliest to be run alone on it
    tolerated: Sequence[str] = (*TABLES, *_RESTATED)  # the admixtures beside which those still start
    is_long: bool = False  # even at its usual length, so that a proof may be out of reach without them


_CLAUSES = ("soft clause", "hard clause")
_SMALL = ("full table", *_RESTATED)

STRUCTURES = {
    "packing": Structure(_packing, {"conflict_graph", "linear_relaxation"}, _CLAUSES),
    "permutation": Structure(_permutation, {"permutations"}),
    "max-cut": Structure(_max_cut, {"max_cut"}, (*_CLAUSES, "full table")),
    "Max-SAT": Structure(_max_sat, {"max_sat", "diffusion"}, (*_CLAUSES, "full table")),
    "formula": Structure(_formula, {"clause_learning"}, (*TABLES, *RULES)),
    "facility location": Structure(_facility_location, {"facility_location"}),
    "covering": Structure(_covering, {"facility_location", "linear_relaxation"}),
    "linear program": Structure(_linear_program, {"linear_relaxation"}, (*TABLES, *RULES)),
    "market split": Structure(_market_split, {"meet_in_the_middle"}, (*_CLAUSES, "full table", "linear row")),
    "grid": Structure(_grid, {"diffusion", "elimination"}),
    "random binary": Structure(_random_binary, {"message_search"}),
    "dense binary": Structure(partial(_random_binary, density=1), {"triangles"}, _SMALL),
    "image": Structure(_image, {"labelling", "join_graph"}, is_long=True),
    "block model": Structure(_block_model, {"russian_dolls"}, _SMALL),
    "clustering": Structure(_clustering, {"russian_dolls"}, _SMALL),
    "large tables": Structure(_large_tables, {"trie_search", "probes"}),
    "separate conflicts": Structure(_separate_conflicts, {"disjoint_subproblems"}, ["full table"]),
    "schedule": Structure(_schedule, set(), (*TABLES, *RULES)),
    "tours": Structure(_tours, set(), (*TABLES, *RULES)),
    "arithmetic": Structure(_arithmetic, set(), (*TABLES, *RULES)),
}
