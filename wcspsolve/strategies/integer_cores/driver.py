"""It assumes that each heavy term of the objective is at its least. The terms of a core become one new term, their sum.

That sum is known to be above its least, which raises the bound. As in OLL, the terms keep the rest of their weights.
The new sums wait until the others have no more cores, so that the search is extended once for many of them.
That wait is limited: near the optimum, refuting a few assumptions can be as hard as the whole proof.
"""

from collections import deque
from collections.abc import Generator

from wcspsolve.jit.outcomes import FAILED
from wcspsolve.learning.affine import Affine, sum_of
from wcspsolve.learning.literals import LARGEST, at_most, negation, opposite, quantity_of, view_of
from wcspsolve.learning.solver import NO_LIMIT
from wcspsolve.learning.translation.linear import require_at_most_zero
from wcspsolve.strategies.integer_search import Attempts, IntegerSearch, Shared

_STRATUM_RATIO = 2  # between the least weights that are assumed in two rounds
_PARTIAL_CONFLICTS, _PARTIAL_PART = 500, 4  # for a core of only some terms, beside that part of all conflicts so far
_REPEATS = 3  # of a core of one term, before that term is tried in larger steps
_TRIMMING_CONFLICTS, _MOST_TRIMMED = 30, 64  # for each literal that a core might do without, and of such a core


class CoreGuided(IntegerSearch):
    name = "cores"
    proves_gradually = True

    def __init__(self, shared: Shared) -> None:
        self.network = shared.network.copy()
        super().__init__(shared, self.network)
        terms = shared.objective.terms
        self.weights = {quantity_of(2 * x + (a < 0)): abs(a) for x, a in terms.terms.items()}
        self.constant = terms.constant  # the penalty is at least this plus the weighted terms, old and new
        self.new_terms: dict[int, int] = {}

    def _least(self, quantity: int) -> int:
        return self.learner.facts.item(view_of(quantity)) - quantity

    def proved(self) -> int:
        return max(self._reformulated(), super().proved())

    def _reformulated(self) -> int:
        old = sum(weight * self._least(quantity) for quantity, weight in self.weights.items())
        new = sum(weight * self.network.lower(quantity) for quantity, weight in self.new_terms.items())
        return self.constant + old + new

    def attempts(self) -> Attempts:
        stratum = max(self.weights.values(), default=0)
        recent = deque[int | None](maxlen=_REPEATS)  # the view of each of the last cores that has only one
        while True:
            self._harden()
            heavy = sorted(
                (q for q, weight in self.weights.items() if weight >= stratum), key=lambda q: -self.weights[q]
            )
            is_partial = self.new_terms or len(heavy) < len(self.weights)
            conflicts = _PARTIAL_CONFLICTS + self.learner.state.conflicts // _PARTIAL_PART if is_partial else NO_LIMIT
            self.learner.assume([at_most(q, self._least(q)) for q in heavy], conflicts)
            self.learner.spend(2000 * len(self.weights))
            if (yield) == FAILED:
                if not self._relax(core := (yield from self._trimmed(self.learner.core()))):
                    return
                recent.append(view_of(core[0]) if len(core) == 1 else None)
                if recent[-1] is not None and recent.count(recent[-1]) == _REPEATS:
                    yield from self._exhaust(quantity_of(view_of(core[0]) ^ 1))
                    recent.clear()
            elif self.new_terms:
                self.learner.extend(self.network)
                self.weights, self.new_terms = self.weights | self.new_terms, {}
            elif lighter := [weight for weight in self.weights.values() if weight < stratum]:
                stratum = min(max(lighter), stratum // _STRATUM_RATIO)
            else:
                return

    def _trimmed(self, core: list[int]) -> Generator[None, int, list[int]]:
        """Without the literals that a short search shows it can do without."""
        needed: list[int] = []
        while core and 1 < len(core) + len(needed) <= _MOST_TRIMMED:
            literal = core.pop()
            self.learner.assume(needed + core, _TRIMMING_CONFLICTS)
            if (yield) == FAILED:
                smaller = {view_of(each): each for each in self.learner.core()}
                needed, core = ([smaller[view_of(e)] for e in each if view_of(e) in smaller] for each in (needed, core))
            else:
                needed.append(literal)
        return needed + core

    def _exhaust(self, term: int) -> Attempts:
        """A term that is a core by itself time after time may have far to rise. Its steps double while easy."""
        state, step, conflicts = self.learner.state, _REPEATS, _TRIMMING_CONFLICTS
        while self._least(term) + step < -self._least(opposite(term)):
            before = state.conflicts
            self.learner.assume([at_most(term, self._least(term) + step)], conflicts)
            if (yield) != FAILED:
                return
            step, conflicts = 2 * step, _TRIMMING_CONFLICTS + 4 * (state.conflicts - before)

    def _relax(self, core: list[int]) -> bool:
        """Returns False if the sum is too wide for a variable."""
        terms = [quantity_of(view_of(literal) ^ 1) for literal in core]
        rise = min(
            (opposite(q) - literal + 1 - self._least(q) for q, literal in zip(terms, core, strict=True)), default=0
        )
        if len(core) == 1:
            self.learner.add_clause(negation(core[0]))
        if len(core) < 2 or rise <= 0:
            return True
        weight, least = min(self.weights[q] for q in terms), sum(map(self._least, terms))
        width = -sum(self._least(opposite(q)) for q in terms) - least
        if width > LARGEST:
            return False
        total = self.network.new_variable(rise, max(width, rise))
        require_at_most_zero(self.network, sum_of(map(Affine.of, terms)) - least - Affine.of(total))
        self.new_terms[total], self.constant = weight, self.constant + weight * least
        for q in terms:
            self.weights[q] -= weight
            if not self.weights[q]:
                del self.weights[q]
        return True

    def _harden(self) -> None:
        """No term may take more than the gap."""
        gap = self.upper - 1 - self._reformulated()
        for quantity, weight in self.weights.items():
            if (most := self._least(quantity) + gap // weight) < -self._least(opposite(quantity)):
                self.learner.add_clause(at_most(quantity, max(most, self._least(quantity) - 1)))
