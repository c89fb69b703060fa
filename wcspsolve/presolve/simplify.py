"""Presolve: rounds of reductions that keep the optimum, and the way back from what is left."""

from dataclasses import replace

import numpy as np

from wcspsolve.jit.runner import Runner
from wcspsolve.model.arrays import Array
from wcspsolve.presolve.components import component_labels
from wcspsolve.presolve.entailment import without_implied_constraints
from wcspsolve.presolve.functions import MOST_AXES
from wcspsolve.presolve.network import Network
from wcspsolve.presolve.reductions.rounds import Step, reduce_once
from wcspsolve.runtime.memory import has_room
from wcspsolve.runtime.structs import struct

ANY_ARITY = MOST_AXES
KEEP_VALUES = 0  # as a limit on arity: dead ends stay too, so that the values keep their numbers
_GROWTH_ALLOWANCE = 1 << 18  # in cells
_MOST_ROUNDS = 16
_MOST_REPEATED_CELLS = 1 << 26  # past this, a round that ran out of room is the last
_SMALL_COMPONENT = 24  # in variables; no strategy is worth setting up for it
_COPIES = 3  # of the network, that a round and its result take
_COPIES_IN_SEARCH = 8  # that a search of it takes
_WORK_PER_VARIABLE, _WORK_PER_CELL = 2000, 4


@struct
class Reduced:
    """A network with the optimum of the one that it was made from."""

    network: Network
    steps: tuple[Step, ...] = ()

    def restore(self, solution: Array) -> Array:
        """A solution of the first network, from one of this that costs the same."""
        solution = solution.copy()
        for step in reversed(self.steps):
            solution = step(solution)
        return solution

    def project(self, solution: Array) -> Array:
        """By variable: the value that stands for its own in a solution of the Problem, or -1 if none does.

        Reductions keep a variable's values in order, so bisection finds them, for all variables at once.
        """
        origin, low, high = self.network.origin, np.zeros_like(self.network.sizes), self.network.sizes - 1
        wanted = np.append(solution, -1)[np.minimum(origin, len(solution))]
        while (low < high).any():
            middle = (low + high) // 2
            is_above = (self.restore(middle)[origin] < wanted) & (low < high)
            low, high = np.where(is_above, middle + 1, low), np.where(is_above, high, middle)
        return np.where(self.restore(low)[origin] == wanted, low, -1)


def reduce_keeping_solutions(network: Network, runner: Runner) -> Reduced:
    """Its solutions are those of the first network, one for one: only fixed and determined variables go.

    Its `restore` also takes a matrix with a solution in each row.
    """
    if network.is_infeasible or network.is_hidden.any():  # a hidden variable must not stand in for one that is listed
        return Reduced(network)
    limits = np.zeros(network.variable_count, np.int8)
    done = reduce_once(network, runner, limits, _GROWTH_ALLOWANCE, dead_ends=False, keeps_solutions=True)
    return Reduced(network) if done.network is network else Reduced(done.network, (done.way_back,))


def reduce_cheaply(network: Network, runner: Runner) -> Reduced:
    """In time proportional to the network's size, and leaving its structure as it is."""
    network = without_implied_constraints(network, runner.raise_if_stopped)
    return _reduce(Reduced(network), runner, np.ones(network.variable_count, np.int8), dead_ends=False)


def reduce_fully(reduced: Reduced, runner: Runner, most_arity: int = ANY_ARITY) -> Reduced:
    """Also remove dead ends, and eliminate variables that leave a small table of at most `most_arity` others."""
    limits = np.full(reduced.network.variable_count, most_arity, np.int8)
    if most_arity < ANY_ARITY:
        labels = component_labels(reduced.network, runner)
        limits[np.bincount(labels)[labels] <= _SMALL_COMPONENT] = ANY_ARITY
    return _reduce(reduced, runner, limits, dead_ends=most_arity != KEEP_VALUES)


def is_small(network: Network) -> bool:
    """`reduce_fully` then heeds no limit on arity."""
    return network.variable_count <= _SMALL_COMPONENT


def full_reduction_work(network: Network) -> int:
    """Roughly."""
    return _WORK_PER_VARIABLE * network.variable_count + _WORK_PER_CELL * int(network.tables.cells.sum())


def _reduce(reduced: Reduced, runner: Runner, most_arity: Array, dead_ends: bool) -> Reduced:
    """Compiled rounds and reductions of the listed tables make way for each other. The last round is a compiled one.

    Without the memory for them, or for searching the larger tables that they leave, the network stays as it is.
    """
    given, size = reduced, reduced.network.byte_count
    if not has_room(_COPIES * size):
        return given
    growth = _GROWTH_ALLOWANCE
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        runner.raise_if_stopped()
        done = reduce_once(reduced.network, runner, most_arity, growth, dead_ends)
        reduced = Reduced(done.network, (*reduced.steps, done.way_back))
        network, most_arity, growth = done.network, most_arity[done.kept], done.growth_left
        if network.is_infeasible or not rounds_left:
            break
        if network.listed:
            from wcspsolve.presolve.lists import reduce_lists

            if lists := reduce_lists(network, runner):
                reduced = replace(reduced, network=lists[0], steps=(*reduced.steps, lists[1]))
                continue
        if not done.is_unfinished or len(network.tables.costs) > _MOST_REPEATED_CELLS:
            break
    has_grown = reduced.network.byte_count > size
    return given if has_grown and not has_room(_COPIES_IN_SEARCH * reduced.network.byte_count) else reduced
