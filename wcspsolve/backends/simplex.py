"""HiGHS's dual simplex, a limited number of pivots at a time. Its floating-point answers only ever propose."""

from enum import Enum, auto

import highspy
import numpy as np

from wcspsolve.model.arrays import Array

INFINITY = highspy.kHighsInf


class Outcome(Enum):
    """How a run of the simplex method ended."""

    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNFINISHED = auto()  # at the limit on pivots; the next run goes on from there
    FAILED = auto()


_OUTCOMES = {
    highspy.HighsModelStatus.kOptimal: Outcome.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: Outcome.INFEASIBLE,
    highspy.HighsModelStatus.kIterationLimit: Outcome.UNFINISHED,
}


class Simplex:
    """An LP that minimises `costs` over columns from `lowest`, or 0, to `highest`. Its tolerances are absolute."""

    def __init__(self, costs: Array, highest: Array, lowest: Array | None = None) -> None:
        self.outcome, self._highs = Outcome.UNFINISHED, highspy.Highs()
        for name, value in (("output_flag", False), ("presolve", "off"), ("solver", "simplex")):
            self._highs.setOptionValue(name, value)
        self._highs.addVars(len(costs), np.zeros(len(costs)) if lowest is None else lowest, highest)
        self.set_costs(costs)

    def set_costs(self, costs: Array) -> None:
        self._highs.changeColsCost(len(costs), np.arange(len(costs)), costs)

    def add_rows(self, floors: Array, ceilings: Array, start: Array, columns: Array, coefficients: Array) -> None:
        """`start` says where each row's entries begin, and ends with their number."""
        self._highs.addRows(len(floors), floors, ceilings, len(columns), start[:-1], columns, coefficients)

    def run(self, most_pivots: int = highspy.kHighsIInf) -> int:
        """Sets `outcome`, and returns the pivots.

        HiGHS keeps a pool of threads, and refuses a run that asks for another number than that has. So a pool is made
        for this run alone, unless the calling program has one already, which is then used and left as it is.
        """
        highs = self._highs
        highs.setOptionValue("simplex_iteration_limit", most_pivots)
        highs.setOptionValue("threads", 1)
        if (status := highs.run()) != highspy.HighsStatus.kError:
            highspy.Highs.resetGlobalScheduler(True)
        else:
            highs.setOptionValue("threads", 0)
            status = highs.run()
        if status == highspy.HighsStatus.kError:
            self.outcome = Outcome.FAILED
            highs.clearSolver()
            return 0
        self.outcome = _OUTCOMES.get(highs.getModelStatus(), Outcome.FAILED)
        return max(highs.getInfoValue("simplex_iteration_count")[1], 0)

    def integer_point(self, most_nodes: int) -> Array | None:
        """What a short branch and bound of HiGHS's own finds, unchecked. The columns stay integers afterwards."""
        count, highs = self._highs.getNumCol(), self._highs
        for name, value in (("presolve", "choose"), ("solver", "choose")):
            highs.setOptionValue(name, value)
        highs.setOptionValue("mip_max_nodes", most_nodes)
        highs.changeColsIntegrality(count, np.arange(count), np.ones(count, np.uint8))
        self.run()
        solution = highs.getSolution()
        return np.array(solution.col_value) if solution.value_valid else None

    def solution(self) -> tuple[Array, Array] | None:
        """The last run's point and the duals of its rows, if it has left any."""
        solution = self._highs.getSolution()
        return (np.array(solution.col_value), np.array(solution.row_dual)) if solution.dual_valid else None

    @property
    def objective(self) -> float:
        return self._highs.getObjectiveValue()

    def dual_ray(self) -> Array | None:
        _, has_ray, ray = self._highs.getDualRay()
        return ray if has_ray else None
