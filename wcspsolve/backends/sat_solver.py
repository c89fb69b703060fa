"""An incremental SAT solver that can pause. MiniSat has each question first, and CaDiCaL those that prove hard."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from wcspsolve.backends.sat_libraries import Backend, CaDiCaL, MiniSat
from wcspsolve.model.arrays import Array, starts

Steps = Iterator[None]  # a long job, which yields wherever it can pause
_Result = TypeVar("_Result")
Answer = Generator[None, None, _Result]  # and one with a result

TRUE = 1  # a literal that is true in every model

_EASY_CONFLICTS = 4000  # that MiniSat may spend on a question, before CaDiCaL is worth loading
_TRIVIAL_CONFLICTS = 200  # and once it has been loaded
_CALL_WORK = 1 << 26  # of one call to CaDiCaL, which begins each with a restart and in its focused mode
_FIRST_CALL_CONFLICTS, _LEAST_CALL_CONFLICTS = 200, 10
_LOADING_WORK, _MODEL_WORK = 120, 80  # for each literal
_PROBE_WORK = 1500


class _Runs(NamedTuple):
    """Clauses of these lengths, end to end."""

    lengths: Array
    literals: Array

    def clauses(self) -> Iterable[Sequence[int]]:
        literals = self.literals.tolist()
        if self.lengths.min() == (length := self.lengths.max()) > 0:
            return zip(*[iter(literals)] * length, strict=True)
        return map(literals.__getitem__, (slice(*ends) for ends in pairwise(starts(self.lengths).tolist())))


class SatSolver:
    """An incremental SAT solver over MiniSat and CaDiCaL. Counted work, never time, decides all that it does."""

    def __init__(self) -> None:
        self.variables = TRUE
        self.size = self.work = 0  # the former in literals
        self._quick = MiniSat()
        self._strong: CaDiCaL | None = None
        self._latest: Backend = self._quick  # to answer
        self._batches: list[_Runs | list[int]] = []  # of all the clauses, for a CaDiCaL to catch up on
        self._assumed: list[int] = []
        self._call_conflicts = _FIRST_CALL_CONFLICTS
        self._long_size = 0  # the literals in clauses of more than two
        self.guide: list[int] = []  # literals for the next question to start from
        self.add([TRUE])

    @property
    def has_met_hard_question(self) -> bool:
        return self._strong is not None

    def spend(self, work: int) -> None:
        """Count work that was done for it elsewhere."""
        self.work += work

    def new_variable(self) -> int:
        self.variables += 1
        return self.variables

    def new_variables(self, count: int) -> Array:
        self.variables += count
        return np.arange(self.variables - count + 1, self.variables + 1)

    def add(self, clause: list[int]) -> None:
        self._quick.add([clause])
        self._batches.append(clause)
        self.size += len(clause)
        self.work += _LOADING_WORK * (len(clause) + 16)

    def add_runs(self, lengths: Array, literals: Array) -> None:
        """Clauses of these lengths, end to end."""
        if len(lengths):
            runs = _Runs(lengths.astype(np.int32), literals.astype(np.int32))
            self._quick.add(runs.clauses())
            self._batches.append(runs)
            self.size += len(literals)
            self._long_size += int(lengths[lengths > 2].sum())
            self.work += _LOADING_WORK * (len(literals) + 256)

    def decide(self, assumed: list[int]) -> Answer[bool]:
        """Whether a model has these literals."""
        answer = yield from self.decide_if_easy(assumed)
        return (yield from self.decide_hard(assumed)) if answer is None else answer

    def decide_if_easy(self, assumed: list[int]) -> Answer[bool | None]:
        quick = self._quick
        limit = quick.conflicts + (_TRIVIAL_CONFLICTS if self._strong else _EASY_CONFLICTS)
        self._follow_guide(quick)
        while quick.conflicts < limit:
            yield
            if (answer := self._solve(quick, assumed, limit - quick.conflicts)) is not None:
                return answer
        return None

    def decide_hard(self, assumed: list[int]) -> Answer[bool]:
        self._strong = self._strong or CaDiCaL()
        yield from self._send(self._strong)
        return (yield from self._persist(self._strong, assumed))

    def decide_apart(self, literals: list[int]) -> Answer[bool]:
        """By a new solver that has them as clauses. That is far quicker if they are many, but it gives no core."""
        solver = CaDiCaL()
        solver.add(zip(literals))
        solver.batches = 0
        yield from self._send(solver)
        return (yield from self._persist(solver, []))

    def attempt(self, assumed: list[int], conflicts: int) -> Answer[bool | None]:
        """Like `decide`, by the solver that decided last, but None if that many conflicts do not tell."""
        yield
        if self._latest is not self._strong:
            return self._solve(self._quick, assumed, conflicts)
        yield from self._send(self._latest)
        return self._solve(self._latest, assumed, min(conflicts, self._call_conflicts))

    def core(self) -> list[int]:
        """Right after a refutation: assumed literals that no model has together."""
        return self._latest.core(self._assumed)

    def model(self) -> Array:
        """Right after one was found: whether each literal is true. A negative one indexes from the end."""
        found, truths = self._latest.model(), np.zeros(self.variables + 1, bool)
        self.work += _MODEL_WORK * len(found)
        truths[1 : len(found) + 1] = found
        return np.concatenate([truths, ~truths[:0:-1]])

    def implied(self, literal: int) -> list[int] | None:
        """What unit propagation derives from it, or None if that is a conflict."""
        literals = self._quick.implied(literal)
        self.work += _PROBE_WORK + _MODEL_WORK * len(literals or ())
        return literals

    def _solve(self, solver: Backend, assumed: list[int], conflicts: int) -> bool | None:
        self._latest, self._assumed, before = solver, assumed, solver.work
        answer = solver.solve(assumed, conflicts, self._long_size // self.variables)
        self.work += solver.work - before
        return answer

    def _persist(self, solver: CaDiCaL, assumed: list[int]) -> Answer[bool]:
        """In calls of about the same work, as CaDiCaL can only be limited by conflicts."""
        self._follow_guide(solver)
        while True:
            yield
            yield from self._send(solver)
            before = self.work
            if (answer := self._solve(solver, assumed, self._call_conflicts)) is not None:
                return answer
            fitting = self._call_conflicts * _CALL_WORK // (self.work - before)
            self._call_conflicts = min(max(fitting, _LEAST_CALL_CONFLICTS), 2 * self._call_conflicts)

    def _follow_guide(self, solver: Backend) -> None:
        """A solver saves the phases of what it has assumed. The library's own way to set them would fix them."""
        if solver.guide is not self.guide and self.guide:
            solver.guide = self.guide
            self._solve(solver, self.guide, 1)

    def _send(self, solver: Backend) -> Steps:
        """Clauses that are added while it pauses go too."""
        while solver.batches < len(self._batches):
            clauses = self._batches[solver.batches]
            if isinstance(clauses, _Runs):
                solver.add(clauses.clauses())
                self.work += 2 * _LOADING_WORK * len(clauses.literals)
                yield
            else:
                solver.add([clauses])
                self.work += _LOADING_WORK * len(clauses)
