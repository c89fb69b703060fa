"""Networks shaped like protein design: each position takes a side chain, and those that are near attract or clash."""

import math
import random
from itertools import combinations
from typing import Annotated

import numpy as np

from wcspsolve.functions.problem import Problem
from wcspsolve.generators.common import MOST_TUPLES, Seed, add, relation_of, require, require_range, uniform_problem
from wcspsolve.model.arrays import Array

_MEAN_STRAIN = 2000  # the cost of a side chain by itself
_WELL, _CLASH = 400, 100_000  # what two save at the best distance, and the most that they cost
_CHARGE = 200  # what two of the greatest charge cost at that distance, if their signs are alike
_REACH, _BEST_DISTANCE = 0.5, 0.65  # of a side chain along each axis, and between two; a position has a volume of 1


def design(
    positions: Annotated[int, "Number of variables."] = 30,
    rotamers: Annotated[int, "Values of each variable."] = 40,
    neighbours: Annotated[int, "How many others a position interacts with, on average."] = 12,
    seed: Seed = 0,
) -> Problem:
    """Protein design, with a side chain as a charged point near its position."""
    require_range("positions", positions, 1, 2000)
    require_range("rotamers", rotamers, 1, 10_000)
    require_range("neighbours", neighbours, 0)
    count = positions * min(neighbours, positions - 1) // 2
    require(count * rotamers**2 <= MOST_TUPLES, f"that would be over the limit of {MOST_TUPLES:,} tuples")
    rng, side = random.Random(seed), math.ceil(positions ** (1 / 3))
    problem = uniform_problem(f"design-{positions}-{rotamers}-{neighbours}-{seed}", positions, rotamers)

    def uniform(*shape: int) -> Array:
        return np.array([rng.uniform(-1, 1) for _ in range(math.prod(shape))]).reshape(shape)

    centres = np.array(np.unravel_index(range(positions), [side] * 3)).T + uniform(positions, 3) / 4
    tips, charges = centres[:, None] + _REACH * uniform(positions, rotamers, 3), uniform(positions, rotamers)
    for x in range(positions):
        strains = [round(rng.expovariate(1 / _MEAN_STRAIN)) for _ in range(rotamers)]
        add(problem, [x], relation_of(range(rotamers), strains, 0, 1))
    places, cells = centres.tolist(), np.indices([rotamers] * 2).reshape(2, -1).T
    nearest = sorted(combinations(range(positions), 2), key=lambda pair: math.dist(places[pair[0]], places[pair[1]]))
    for x, y in sorted(nearest[:count]):
        nearness = _BEST_DISTANCE / np.sqrt(np.square(tips[x, :, None] - tips[y]).sum(2) + 1e-6)
        energy = _WELL * (nearness**12 - 2 * nearness**6) + _CHARGE * np.outer(charges[x], charges[y]) * nearness
        costs = np.rint(np.minimum(energy, _CLASH) - min(energy.min(), 0)).astype(np.int64)
        add(problem, [x, y], relation_of(cells, costs.ravel(), 0, 2))
    return problem
