"""All that holds for the whole tree: the program with its cuts, which shrinks as columns are fixed, and its bound."""

import math
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from wcspsolve.jit.outcomes import EXHAUSTED
from wcspsolve.model.arrays import Array
from wcspsolve.strategies.branch_and_cut.cliques import Conflicts
from wcspsolve.strategies.branch_and_cut.heuristics import Heuristics
from wcspsolve.strategies.branch_and_cut.loading import new_pseudo_costs
from wcspsolve.strategies.branch_and_cut.program import IntegerProgram
from wcspsolve.strategies.branch_and_cut.relaxation import Model, Relaxation
from wcspsolve.strategies.branch_and_cut.rows import Rows

_FIRST_TURNS = 3  # of the heuristics, before the first branching
_RESTART = 0.8  # the part of the columns that is left when the program is made anew
_MOST_ROUNDS, _WINDOW = 50, 3  # of cuts
_LEAST_PACE = 0.02  # of the gap, for a window of rounds
_LEAST_GAIN = 0.2  # of the gap, for cuts that would double the program
_TABLEAU_ROWS = 200  # in a round. Their cuts are dense, so they wait until those of single rows have stalled.


class Root:
    """No point better than the best solution lies outside `box`, or costs less than `bound`."""

    def __init__(self, program: IntegerProgram, model: Model) -> None:
        self.program, self.model, self.box = program, model, program.box()
        self.pseudo_costs = new_pseudo_costs(program)
        self.heuristics = Heuristics(self.pseudo_costs)
        self.bound = program.constant + int(np.minimum(program.costs, 0) @ program.highest)
        self.estimate: float = self.bound  # of that, as far as the simplex has come
        self.relaxation: Relaxation | None = None
        self._uncut = math.inf  # the value of the first LP
        self._paying_gap = 0.0  # under which the last cuts would have been kept
        self._most: int | None = None  # of the model, when it was last tightened
        self._is_adopted = False

    def adopt(self, program: IntegerProgram, pseudo_costs: Array) -> None:
        """Start from another thread's program, whose cuts and first dives need no repeating."""
        self.program, self.box, self.pseudo_costs[:], self._is_adopted = program, program.box(), pseudo_costs, True
        self.heuristics.turn = _FIRST_TURNS

    def limits(self) -> Array:
        """The box, on the columns of the first program."""
        return np.stack([self.program.original(each) for each in self.box])

    def tighten(self) -> Generator[int, None, Relaxation | None]:
        """Bring it up to date with the best solution. Returns None if there is no better one."""
        while not self.relaxation or self._most != self.model.most or self._has_shrunk():
            if self.relaxation and self._has_shrunk():
                self.program, self.relaxation = self.relaxation.within(self.box), None
                self.box = self.program.box()
            if not (yield from self._follow(self.relaxation) if self.relaxation else self._begin()):
                self.bound = max(self.bound, self.model.most + 1)
                return None
        return self.relaxation

    def _follow(self, lp: Relaxation) -> Generator[int, None, bool]:
        """After a better solution, cuts that were undone may pay."""
        is_open = yield from self._narrow(lp)
        if is_open and self.model.most + 1 - lp.value < self._paying_gap and not self._has_shrunk():
            return (yield from self._add_cuts(lp, Conflicts(self.program), _TABLEAU_ROWS))
        return is_open

    def _begin(self) -> Generator[int, None, bool]:
        """A first dive comes before the cuts, as its solution may fix most columns."""
        conflicts = Conflicts(self.program)
        yield conflicts.work
        self.program = replace(self.program, rows=(yield from conflicts.merged_rows()))
        self.relaxation = relaxation = Relaxation(self.program, self.model, self.pseudo_costs)
        if not (yield from self._narrow(relaxation)):
            return False
        if self._is_adopted:
            self._is_adopted = False
            return True
        if self.heuristics.turn == 0:
            yield from self.heuristics.seek(relaxation, self.box, self.box)
            if not (yield from self._narrow(relaxation)):
                return False
        for tableau_rows in (0, _TABLEAU_ROWS):
            if self._has_shrunk():
                return True
            if not (yield from self._add_cuts(relaxation, conflicts, tableau_rows)):
                return False
            while self.heuristics.turn < _FIRST_TURNS:
                yield from self.heuristics.seek(relaxation, self.box, self.box)
            if not (yield from self._narrow(relaxation)):
                return False
        return True

    def _add_cuts(self, lp: Relaxation, conflicts: Conflicts, tableau_rows: int) -> Generator[int, None, bool]:
        """Rounds of them, which are undone if they gain too little for their size. Returns whether the box is open."""
        values, cuts, entries, pays = [lp.value], lp.cuts, lp.entries, True
        self._uncut = min(self._uncut, lp.value)
        while len(values) <= _MOST_ROUNDS and lp.search.chooser.fractional_count:
            found = Rows.joined([lp.find_cuts(tableau_rows), (yield from conflicts.violated(lp.point))])
            if not len(found):
                break
            lp.change_rows(lp.is_slack & lp.is_cut, found)
            if not (yield from self._narrow(lp)):
                return False
            values.append(lp.value)
            # Without a good solution the gap would seem vast, so it is at most a few times what cuts have gained.
            gap = min(self.model.most + 1 - values[0], 3 * (lp.value - self._uncut))
            growth = (lp.entries - lp.rows.scopes.arities[lp.is_slack & lp.is_cut].sum()) / entries - 1
            paying_gap = (lp.value - values[0]) / (_LEAST_GAIN * min(max(growth, 1e-3), 3))
            pays = gap < paying_gap
            self._paying_gap = 0 if pays else min(paying_gap, (self.model.most + 1 - values[0]) / 2)
            if len(values) > _WINDOW and (not pays or lp.value - values[-1 - _WINDOW] <= _LEAST_PACE * gap):
                break
        lp.change_rows(*((lp.is_slack,) if pays else (lp.is_cut, cuts)))
        return (yield from self._narrow(lp))

    def _narrow(self, relaxation: Relaxation) -> Generator[int, None, bool]:
        self._most, box = self.model.most, self.box.copy()
        if not (yield from self.model.propagate(self.program, box)):
            return False
        for step in relaxation.narrow(box):
            self.bound = max(self.bound, relaxation.bound)
            self.estimate = max(self.estimate, min(relaxation.value, self._most))
            yield step
        self.box[:] = relaxation.box
        return relaxation.outcome != EXHAUSTED

    def _has_shrunk(self) -> bool:
        return bool(np.count_nonzero(self.box[0] < self.box[1]) < _RESTART * self.box.shape[1])
