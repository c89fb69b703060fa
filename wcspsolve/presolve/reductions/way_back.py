"""Giving the variables that were reduced their values, by reading a workspace's log from its end."""

from wcspsolve.jit.decorators import entry
from wcspsolve.jit.outcomes import EXHAUSTED
from wcspsolve.jit.record import Ints, Record, ShortInts


class WayBack(Record):
    log: ShortInts
    log_count: int
    variable_count: int
    value_count: int
    solutions: Ints  # end to end


@entry
def restore(b: WayBack, budget: int) -> int:
    for first in range(0, b.value_count, b.variable_count):
        end = b.log_count
        while end > 0:
            cells, arity, x = int(b.log[end - 3]), int(b.log[end - 2]), int(b.log[end - 1])
            choices, cell = end - 3 - cells, 0
            end = choices - 2 * arity
            for i in range(end, choices, 2):
                cell = cell * int(b.log[i + 1]) + b.solutions[first + int(b.log[i])]
            b.solutions[first + x] = b.log[choices + cell]
    return EXHAUSTED
