"""A Boolean network as clauses, and the records that search them."""

from dataclasses import replace

import numpy as np

from wcspsolve.jit.record import zeroed
from wcspsolve.model.arrays import Array, starts
from wcspsolve.presolve.network import Clauses, Network
from wcspsolve.presolve.scopes import Scopes
from wcspsolve.scheduling.branches import NONE
from wcspsolve.strategies.max_sat.bound import LONGEST_CYCLE, Subsets
from wcspsolve.strategies.max_sat.formula import WORD, Formula
from wcspsolve.strategies.max_sat.propagation import Implications
from wcspsolve.strategies.max_sat.search import MaxSatSearch

_RESOLVENTS_PER_LITERAL = 32  # stored at one time
_ENTRIES_PER_LITERAL = 512  # of the trail that resolution may fill, and of the loans
_HARD = 4  # times the upper bound: a hard clause stays hard, whatever the subsets take from it
_ROOM = 1 << 54  # for all weights together; resolution and the scores multiply them
_HEAVY = 3  # times the mean soft weight


def as_clauses(network: Network) -> Clauses:
    """All its costs, shortest first."""
    values = np.flatnonzero(network.unary)
    units = Clauses(Scopes.of_rows(values[:, None] // 2), values % 2, network.unary[values])
    clauses = Clauses.joined([units, network.cell_clauses(network.tables.unshared_costs() > 0), network.clauses])
    return clauses.take(clauses.scopes.arities.argsort(kind="stable"))


def with_hard_weights(clauses: Clauses, upper: int) -> tuple[Clauses, int] | None:
    """The clauses with one finite weight for all of `upper` or more, and a bound that leaves the same solutions.

    None if the search could overflow.
    """
    is_soft = clauses.weights < upper
    soft_total = sum(clauses.weights[is_soft].tolist())
    upper = min(upper, soft_total + 1)
    if soft_total + _HARD * upper * int((~is_soft).sum()) >= _ROOM:
        return None
    return replace(clauses, weights=np.where(is_soft, clauses.weights, _HARD * upper)), upper


def new_search(clauses: Clauses, variable_count: int, upper: int, halt: Array) -> MaxSatSearch:
    n, formula, soft = variable_count, _formula(clauses, variable_count), clauses.weights[clauses.weights < upper]
    subsets = Subsets(
        formula=formula,
        implications=_implications(n, len(formula.weight)),
        upper=upper,
        most_loans=2 * n * _ENTRIES_PER_LITERAL,
        most_trail=2 * n * _ENTRIES_PER_LITERAL + 16 * len(clauses),
        most_stored=len(clauses) + 2 * n * _RESOLVENTS_PER_LITERAL,
        loans=np.zeros(2 * n * _ENTRIES_PER_LITERAL + 2 * _largest_subset(n), np.int64),
        **zeroed((2 * n + 1, "order unit_at is_safe path")),
    )
    return MaxSatSearch(
        subsets=subsets,
        halt=halt,
        given_count=len(clauses),
        first_long=np.count_nonzero(clauses.scopes.arities < 3),
        depth=NONE,
        heavy=int(_HEAVY * soft.mean()) if len(soft) else 1,
        best_cost=NONE,
        **zeroed(
            (n, "assumed best decision branch bound_at lower_at trail_at fixed_at stored_at"), (2 * n, "score forced")
        ),
    )


def _largest_subset(n: int) -> int:
    """Each variable has a reason or a lemma, which has a reason or a literal for each."""
    return (n + 1) ** 2


def _formula(clauses: Clauses, n: int) -> Formula:
    literals, count = 2 * clauses.scopes.variables + 1 - clauses.values, 2 * n
    spare = count * _RESOLVENTS_PER_LITERAL + 2 * LONGEST_CYCLE
    first_stored, words = count * (count + 1), -(-count // WORD)
    word, bit = np.arange(count) // WORD, 1 << np.arange(count) % WORD
    weight = np.zeros(first_stored + len(clauses) + spare, np.int64)
    weight[first_stored : first_stored + len(clauses)] = clauses.weights
    occurrence_start = 3 * starts(np.bincount(literals, minlength=count) + 3 * _RESOLVENTS_PER_LITERAL)
    # On one path, a stored clause changes 8 weights at most, a fixed literal 2 per free one, and a subset 4 per link.
    changes = 8 * (len(clauses) + spare) + count * count + 8 * count
    return Formula(
        literal_count=count,
        word_count=words,
        first_stored=first_stored,
        word=word,
        bit=bit,
        weight=weight,
        stored_start=np.pad(clauses.scopes.start, (0, spare)),
        stored_literal=np.pad(literals, (0, 3 * spare)),
        free_count=np.zeros(len(clauses) + spare, np.int32),
        occurrence_start=occurrence_start,
        unproved=np.add.reduceat(bit, np.arange(0, count, WORD)),
        trail=np.zeros(count * _ENTRIES_PER_LITERAL + 16 * len(clauses) + 2 * changes, np.int64),
        **zeroed(
            (count * words, "partners"), (count, "occurrence_end truth fixed"), (occurrence_start[-1], "occurrence")
        ),
    )


def _implications(n: int, clause_count: int) -> Implications:
    return Implications(
        position=np.full(2 * n, NONE),
        **zeroed(
            (2 * n + 1, "queue reason parent run_start lemma_end traced literal_stamp"),
            (_largest_subset(n), "lemmas subset"),
            (clause_count, "clause_stamp"),
        ),
    )
