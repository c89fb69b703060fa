"""Solutions from a fractional point: dives, and the neighbourhoods that RENS and RINS search (Berthold, 2006)."""

from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from wcspsolve.jit.outcomes import EXHAUSTED
from wcspsolve.model.arrays import Array
from wcspsolve.strategies.branch_and_cut.branching import GUIDED, NEAREST, UPWARD
from wcspsolve.strategies.branch_and_cut.relaxation import Relaxation, Steps
from wcspsolve.strategies.branch_and_cut.search import FRACTIONAL

_DIVE_LEAVES = 3
_LEAST_WORK = 1 << 23
_DIVE_PART, _NEIGHBOURHOOD_PART = 2, 1 / 8  # a dive gives nothing unless it ends
_WIDEST_NEIGHBOURHOOD = 0.6  # of the columns


class Heuristics:
    """They take turns."""

    def __init__(self, pseudo_costs: Array) -> None:
        self.pseudo_costs, self.turn = pseudo_costs, 0

    def seek(self, relaxation: Relaxation, whole: Array, box: Array) -> Steps:
        """Near the point of a box within the whole one."""
        program, guide, turn, self.turn = relaxation.program, relaxation.model.guide, self.turn, self.turn + 1
        if guide is not None:  # only its decisions are meant, and it may lie outside the box
            guide = guide[np.where(program.is_decision, program.origin, 0)] - program.base[program.origin]
            relaxation.search.chooser.guide[:] = guide
        if turn % 2 == 0 and (turn != 2 or guide is None):
            relaxation.begin(box, (UPWARD, NEAREST, NEAREST if guide is None else GUIDED)[turn // 2 % 3], _DIVE_LEAVES)
            yield from _run_briefly(relaxation, _DIVE_PART)
            return
        yield from relaxation.narrow(box)
        if relaxation.outcome != EXHAUSTED:
            point = relaxation.point
            if guide is None or turn % 6 == 1:
                near = np.stack([np.floor(point + FRACTIONAL), np.ceil(point - FRACTIONAL)]).astype(np.int64)
            else:
                near = np.where(np.abs(guide - point) < FRACTIONAL, guide, whole)
            yield from self._search(relaxation, np.where(program.is_decision, near, whole))

    def _search(self, relaxation: Relaxation, box: Array) -> Steps:
        if np.count_nonzero((box[0] < box[1]) & relaxation.program.is_decision) < _WIDEST_NEIGHBOURHOOD * box.shape[1]:
            part = Relaxation(relaxation.within(box), relaxation.model, self.pseudo_costs.copy())
            part.begin(part.program.box())
            yield from _run_briefly(part, _NEIGHBOURHOOD_PART)


def _run_briefly(relaxation: Relaxation, part: float) -> Iterator[int]:
    """For some work, and such a part of all the work so far."""
    model = relaxation.model
    end = model.work + _LEAST_WORK + part * model.work
    return takewhile(lambda _: model.work < end, relaxation.run(proves=False))
