"""An integer program with its compiled search, and the rows that its LP has at present."""

from collections.abc import Generator

import numpy as np

from wcspsolve.jit.loader import Kernel
from wcspsolve.jit.outcomes import EXHAUSTED, FOUND, PAUSED
from wcspsolve.kernel.searcher import NO_LIMIT
from wcspsolve.model.arrays import Array
from wcspsolve.presolve.scopes import Scopes
from wcspsolve.scheduling.policy import LONGEST_SLICE
from wcspsolve.scheduling.strategy import PYTHON_STEP
from wcspsolve.strategies.branch_and_cut import search
from wcspsolve.strategies.branch_and_cut.branching import BY_GAINS, NOT_AT_ALL
from wcspsolve.strategies.branch_and_cut.loading import load_rows, new_search
from wcspsolve.strategies.branch_and_cut.program import IntegerProgram, restricted, with_equations
from wcspsolve.strategies.branch_and_cut.rows import Rows
from wcspsolve.strategies.branch_and_cut.separation import CHOSEN, new_round

Steps = Generator[int, None, None]  # the work of each
_SLICE = 1 << 21
_NODE_ROUNDS = 3  # of adding violated rows
_FEW_ROWS = 300  # that are not worth holding back
_LOADING_WORK = 40  # for each entry
_FREE_ENTRIES = 1000  # that a round of cuts may add to the smallest program
_FIRM, _CUT = -1, -2  # as the source of a row


class Model:
    """What a program stands for, and its best solution. Points and boxes are those of the first program."""

    kernel: Kernel
    work: int  # of all the steps so far
    knows_more = False  # than the rows say, so it is asked to `propagate` and `separate` at every node

    @property
    def most(self) -> int:
        """The greatest cost of a point that might be better."""
        raise NotImplementedError

    @property
    def guide(self) -> Array | None:
        """The decision columns of the best solution."""
        raise NotImplementedError

    def complete(self, point: Array, is_leaf: bool) -> Steps:
        """Look for a solution with these decisions. At a leaf, the best one must be found."""
        raise NotImplementedError

    def propagate(self, program: IntegerProgram, box: Array) -> Generator[int, None, bool]:
        """Narrow a box of this program. Returns whether it is still open."""
        yield from ()
        return True

    def separate(self, point: Array) -> Generator[int, None, Rows | None]:
        """Rows that every better solution keeps to, and this point perhaps does not."""
        yield from ()
        return None


class Relaxation:
    """`box`, `point`, `value` (unproved) and `bound` (proved) are of the search's present node.

    Of many inequalities most never bind. They are *loose*: the LP takes each only when it is violated.
    """

    def __init__(self, program: IntegerProgram, model: Model, pseudo_costs: Array) -> None:
        self.program, self.model, self.outcome = program, model, PAUSED
        self._own, is_equation = own, _ = with_equations(program.rows, len(program.costs))
        is_loose = ~is_equation & (len(own) - is_equation.sum() > _FEW_ROWS)
        self.box, firm = program.box(), np.flatnonzero(~is_loose)
        self.search = new_search(program, own, is_equation, self.box, pseudo_costs)
        self.point, self._is_loose = self.search.chooser.point, is_loose
        self.rows, self.is_equation = own.take(firm), is_equation[firm]
        self.sources = np.full(len(firm), _FIRM)  # by row of the LP: its number among the program's, if it is loose
        self.work = 40 * PYTHON_STEP + 4 * _LOADING_WORK * len(own.coefficients)  # that has yet to be yielded
        self.change_rows(False, program.cuts)

    @property
    def bound(self) -> int:
        return self.program.constant + self.search.program.bound

    @property
    def value(self) -> float:
        return self.program.constant + float(self.search.program.lp.objective[0] * self.search.program.cost_unit[0])

    @property
    def entries(self) -> int:
        return len(self.rows.coefficients) + len(self.point)

    @property
    def is_cut(self) -> Array:
        return self.sources == _CUT

    @property
    def is_slack(self) -> Array:
        """By row of the LP: whether its slack is basic, so that dropping it changes nothing."""
        return self.search.program.lp.basis.side[len(self.point) :] == 0

    def within(self, box: Array) -> IntegerProgram:
        """What is left of the program and its cuts."""
        return self.program.within(box, self.cuts)

    def change_rows(self, is_dropped: Array | bool, added: Rows | None = None, sources: Array | int = _CUT) -> None:
        """The firm ones stay."""
        kept, added = np.flatnonzero(~((self.sources != _FIRM) & is_dropped)), added or Rows.joined([])
        self.rows = Rows.joined([self.rows.take(kept), added])
        self.is_equation = np.append(self.is_equation[kept], np.zeros(len(added), bool))
        self.sources = np.append(self.sources[kept], np.broadcast_to(sources, len(added)))
        is_held_back = self._is_loose.copy()
        is_held_back[self.sources[self.sources >= 0]] = False
        load_rows(self.search, self.program, self.rows, self.is_equation, kept, np.flatnonzero(is_held_back))
        self.work += 20 * PYTHON_STEP + _LOADING_WORK * self.entries

    @property
    def cuts(self) -> Rows:
        return self.rows.take(np.flatnonzero(self.is_cut))

    def find_cuts(self, tableau_rows: int) -> Rows:
        """That hold in the box and cut off the point."""
        most_entries = _FREE_ENTRIES + len(self._own.coefficients) // 2
        r = new_round(self.search.program, self.point, self.is_cut, most_entries)
        r.tableau_rows = tableau_rows
        self.model.kernel(r, LONGEST_SLICE)
        self.work, own, count = self.work + r.work + 10 * PYTHON_STEP, r.cuts, r.cuts.count
        found = Rows(Scopes(own.start[: count + 1], own.columns), own.coefficients, own.floors[:count])
        return found.take(np.flatnonzero(r.scores[:count] == CHOSEN))

    def narrow(self, box: Array) -> Steps:
        """Propagate, solve, and fix by reduced costs. The `outcome` is EXHAUSTED if the box has no better solution."""
        self.begin(box, NOT_AT_ALL)
        return self.run()

    def begin(self, box: Array, rule: int = BY_GAINS, leaves: int = NO_LIMIT) -> None:
        s, p, self.box[:] = self.search, self.search.program, box
        s.stage, s.depth, s.leaves_left, s.node_limit, s.chooser.rule = search.ENTERING, 0, leaves, NO_LIMIT, rule
        s.most_rounds = search.MOST_ROUNDS if rule == NOT_AT_ALL else _NODE_ROUNDS
        s.far = NO_LIMIT
        s.consults, p.bound = self.model.knows_more, int((self.program.costs * box).min(0).sum())
        p.lp.objective[:] = p.bound / p.cost_unit
        p.box.trail_size, p.box.stale_count = 0, len(self._own)
        p.box.is_stale[:], p.box.stale[:] = 1, np.arange(len(self._own))
        self.work += 2 * PYTHON_STEP + 10 * len(self.point)

    def run(self, proves: bool = True) -> Steps:
        """Until the `outcome` is EXHAUSTED or SPENT. At its NODE_LIMIT it takes steps that do nothing."""
        s, model, program, dearest = self.search, self.model, self.program, self.search.program.dearest
        while True:
            s.program.most, before = min(max(model.most - program.constant, -dearest - 1), dearest), s.work
            self.outcome = outcome = model.kernel(s, _SLICE)
            work, self.work = self.work + s.work - before + PYTHON_STEP, 0
            yield work
            if outcome == search.PROPAGATED:
                yield from self._propagate()
            elif outcome == search.SOLVED:
                yield from self._add_violated()
            elif outcome == FOUND:
                is_leaf = proves and not ((self.box[0] < self.box[1]) & program.is_decision).any()
                yield from model.complete(program.original(self.point.round().astype(np.int64)), is_leaf)
            elif outcome in (EXHAUSTED, search.SPENT):
                return

    def _propagate(self) -> Steps:
        own, box = self.search.program.box, self.box.copy()
        if not (yield from self.model.propagate(self.program, box)):
            self.search.stage = search.CLOSED
            return
        changed = np.flatnonzero((box != self.box).any(0))[: (own.trail_room - own.trail_size) // 3]
        start, own.trail_size = own.trail_size, own.trail_size + 3 * len(changed)
        own.trail[start : own.trail_size] = np.vstack([changed, self.box[:, changed]]).T.ravel()
        self.box[:, changed] = box[:, changed]

    def _add_violated(self) -> Steps:
        program, s, chosen = self.program, self.search, self.sources[:0]
        if s.held_back_count:
            yield 2 * PYTHON_STEP + 6 * len(self._own.coefficients) + 20 * len(self._own)
            depths = self._own.depths(self.point)[s.held_back]
            violated = np.flatnonzero(depths > search.VIOLATION)
            violated = violated[(-depths[violated]).argsort(kind="stable")]
            chosen = s.held_back[violated[: _FEW_ROWS + len(self.rows) // 2]]
        if cuts := (yield from self.model.separate(program.original(self.point))):
            cuts = restricted(cuts, program.base, program.origin, program.highest)
            cuts = cuts.take(np.flatnonzero(cuts.depths(self.point) > search.VIOLATION))
        if cuts or len(chosen):
            added = Rows.joined([self._own.take(chosen), *filter(None, [cuts])])
            is_crowded = bool((self.is_slack & (self.sources != _FIRM)).sum() > _FEW_ROWS + len(self.rows) // 2)
            sources = np.append(chosen, np.full(len(added) - len(chosen), _CUT))
            self.change_rows(self.is_slack & is_crowded, added, sources)
            s.stage = search.SOLVING
