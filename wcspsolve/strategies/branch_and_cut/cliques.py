"""Cliques of literals that exclude one another. Literal 2j + v says that the Boolean column j is v."""

from collections.abc import Generator, Iterable

import numpy as np

from wcspsolve.model.arrays import Array, starts
from wcspsolve.presolve.scopes import Scopes
from wcspsolve.strategies.branch_and_cut.program import IntegerProgram
from wcspsolve.strategies.branch_and_cut.rows import Rows
from wcspsolve.strategies.branch_and_cut.search import FRACTIONAL
from wcspsolve.strategies.branch_and_cut.triples import Triples

_MOST_COLUMNS = 1 << 13  # the graph takes their square in bits
_MOST_SEEDS = 200
_VIOLATION = 0.05
_BITSET_WORK = 500


class Conflicts:
    """The pairs of literals that each lose over half of what some row can spare. A set of literals is an integer."""

    def __init__(self, program: IntegerProgram) -> None:
        rows, scopes = program.rows, program.rows.scopes
        widths = program.highest[scopes.variables]
        spare = scopes.reduce(np.add, np.maximum(rows.coefficients, 0) * widths) - rows.floors
        is_heavy = (widths == 1) & (2 * np.abs(rows.coefficients) > spare[rows.holders])
        is_heavy &= len(program.costs) <= _MOST_COLUMNS
        counts = scopes.reduce(np.add, is_heavy.astype(np.int64))
        self.rows, self.is_pair = rows, (counts == 2) & (scopes.arities == 2) & (spare == 1)
        self.cliques = Scopes(starts(counts), (2 * scopes.variables + (rows.coefficients < 0))[is_heavy])
        self.neighbours = [0] * (2 * len(program.costs))
        self.work = _BITSET_WORK * len(self.cliques.variables)
        for clique in self.cliques.take(np.flatnonzero(counts > 1)):
            _connect(self.neighbours, clique)
        is_unit = (widths == 1) & (np.abs(rows.coefficients) == 1) & (len(program.costs) <= _MOST_COLUMNS)
        allows_two = np.flatnonzero(scopes.reduce(np.logical_and, is_unit) & (spare == 2))
        literals = Scopes(scopes.start, 2 * scopes.variables + (rows.coefficients < 0))
        self.triples = Triples(literals.take(allows_two), self.neighbours)
        self.work += self.triples.work

    def merged_rows(self) -> Generator[int, None, Rows]:
        """The program's, with maximal cliques in the place of those that only keep two literals apart."""
        covered, cuts = [0] * len(self.neighbours), []
        for one, other in self.cliques.take(np.flatnonzero(self.is_pair)):
            if not covered[one] >> other & 1:
                _connect(covered, clique := self._grown([one, other], []))
                cuts.append(clique)
                yield 4 * _BITSET_WORK * len(clique)
        return Rows.joined([self.rows.take(np.flatnonzero(~self.is_pair)), _at_most(1, cuts)])

    def violated(self, point: Array) -> Generator[int, None, Rows]:
        """From each fractional literal, a clique grows greedily by the literals' shares."""
        shares = np.column_stack([1 - point, point]).ravel()
        order = np.flatnonzero((shares > FRACTIONAL) & (shares < 1 - FRACTIONAL))
        literals = [each for each in order[(-shares[order]).argsort(kind="stable")].tolist() if self.neighbours[each]]
        seen: set[int] = set()
        cliques = []
        for seed in literals[:_MOST_SEEDS]:
            if seed not in seen:
                if shares[clique := self._grown([seed], literals)].sum() > 1 + _VIOLATION:
                    seen.update(clique)
                    cliques.append(clique)
                yield _BITSET_WORK * (10 + len(clique) + len(literals) // 8)
        return Rows.joined([_at_most(1, cliques), _at_most(2, (yield from self.triples.violated(shares)))])

    def _grown(self, clique: list[int], preferred: list[int]) -> list[int]:
        candidates = self.neighbours[clique[0]] & self.neighbours[clique[-1]]
        for literal in preferred:
            if not candidates:
                break
            if candidates >> literal & 1:
                clique.append(literal)
                candidates &= self.neighbours[literal]
        while candidates:
            clique.append(literal := candidates.bit_length() - 1)
            candidates &= self.neighbours[literal]
        return clique


def _connect(neighbours: list[int], clique: Iterable[int]) -> None:
    members = sum(1 << literal for literal in clique)
    for literal in clique:
        neighbours[literal] |= members ^ 1 << literal


def _at_most(count: int, cliques: list[list[int]]) -> Rows:
    """No literal is its negation's neighbour, so a clique holds a column once."""
    literals = Scopes.of([sorted(clique) for clique in cliques])
    columns, values = np.divmod(literals.variables, 2)
    return Rows(Scopes(literals.start, columns), 1 - 2 * values, literals.reduce(np.add, 1 - values) - count)
