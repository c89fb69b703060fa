"""A weighted Max-SAT formula, written into a SAT solver many clauses at a time."""

import numpy as np

from wcspsolve.backends.sat_solver import TRUE, SatSolver
from wcspsolve.model.arrays import Array
from wcspsolve.presolve.scopes import ranges

_MOST_PAIRWISE = 8  # literals of an at-most-one; past this a ladder has well under the pairs' number of clauses
_MOST_GROUPED = 4  # literals of a clause; longer ones are few


class Formula:
    """Hard clauses and soft literals. A model costs `constant`, and the weight of each soft literal that is false.

    Only models that cost less than `top` matter.
    """

    def __init__(self, solver: SatSolver, top: int) -> None:
        self.solver, self.top = solver, top
        self.constant = 0
        self.weights: dict[int, int] = {}  # by soft literal

    def add_columns(self, *columns: Array) -> None:
        """A clause for each row."""
        if len(columns[0]):
            self.solver.add_runs(np.full(len(columns[0]), len(columns)), np.column_stack(columns).ravel())

    def add_runs(self, lengths: Array, literals: Array) -> None:
        """Clauses of these lengths, end to end. Those of one length go to the solver quickest together."""
        kinds = np.minimum(lengths, _MOST_GROUPED + 1)
        by_literal = kinds.repeat(lengths)
        for kind in np.flatnonzero(np.bincount(kinds)):
            self.solver.add_runs(lengths[kinds == kind], literals[by_literal == kind])

    def add_grouped(self, count: int, *parts: tuple[Array, Array]) -> None:
        """That many clauses. Each part has some literals' clause numbers, and the literals. False ones are left out."""
        holders, literals = (np.concatenate(each) for each in zip(*parts, strict=True))
        holders, literals = holders[literals != -TRUE], literals[literals != -TRUE]
        self.add_runs(np.bincount(holders, minlength=count), literals[holders.argsort(kind="stable")])

    def add_at_most_one(self, lengths: Array, literals: Array) -> None:
        """Of each run of literals: by pairs if it is short, or else by a ladder (Sinz, 2005)."""
        later = lengths.repeat(lengths) - 1 - ranges(0 * lengths, lengths)  # in its run, after each literal
        is_short = (lengths <= _MOST_PAIRWISE).repeat(lengths)
        firsts = np.flatnonzero(is_short)
        self.add_columns(-literals[firsts.repeat(later[firsts])], -literals[ranges(firsts + 1, later[firsts])])
        places = np.flatnonzero(~is_short & (later > 0))
        seen = self.solver.new_variables(len(places))  # a literal up to this place is true
        self.add_columns(-literals[places], seen)
        self.add_columns(-seen, -literals[places + 1])
        inner = np.flatnonzero(later[places] > 1)
        self.add_columns(-seen[inner], seen[inner + 1])

    def charge(self, literals: Array, costs: Array) -> None:
        """Each literal costs that much when it is true."""
        self.add_columns(-literals[costs >= self.top])
        is_soft = (costs > 0) & (costs < self.top)
        for literal, cost in zip((-literals[is_soft]).tolist(), costs[is_soft].tolist(), strict=True):
            self.weights[literal] = self.weights.get(literal, 0) + cost

    def levels(self, functions: Array, costs: Array) -> Array:
        """For each positive cost of a function, a literal which says that the function costs that much or more.

        Each implies the next lower one and is charged the difference, so a function whose tuples imply their literals
        needs only a soft literal for each distinct cost. A cost that forbids gets the false literal.
        """
        literals, soft = np.full(len(costs), -TRUE), np.flatnonzero(costs < self.top)
        if not len(soft):
            return literals
        soft = soft[np.lexsort((costs[soft], functions[soft]))]
        functions, costs = functions[soft], costs[soft]
        is_lowest = np.diff(functions, prepend=-1) != 0
        rises = np.where(is_lowest, costs, np.diff(costs, prepend=0))
        firsts = np.flatnonzero(rises)
        levels = self.solver.new_variables(len(firsts))
        higher = levels[~is_lowest[firsts]]
        self.add_columns(-higher, higher - 1)
        self.charge(levels, rises[firsts])
        literals[soft] = levels[np.cumsum(rises > 0) - 1]
        return literals
