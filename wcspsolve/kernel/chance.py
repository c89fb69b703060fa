"""Pseudo-random numbers that are the same compiled and interpreted (Park and Miller's generator)."""

import numpy as np

from wcspsolve.kernel.jit import kernel
from wcspsolve.kernel.record import Ints

MODULUS, MULTIPLIER = 2**31 - 1, 48271


def first_chance(seed: int) -> Ints:
    return np.array([(seed + 1) * MULTIPLIER**2 % (MODULUS - 1) + 1])


@kernel
def draw(chance: Ints, limit: int) -> int:
    """A number below the limit. `chance` holds one number, between 0 and MODULUS exclusive."""
    chance[0] = chance[0] * MULTIPLIER % MODULUS
    return chance[0] * limit >> 31
