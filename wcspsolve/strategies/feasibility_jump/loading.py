"""From an integer network to the record of a walk."""

import numpy as np

from wcspsolve.jit.random import random_state
from wcspsolve.jit.record import zeroed
from wcspsolve.learning.literals import BOUND_BITS, LARGEST, TRUE, bounds_of, opposites
from wcspsolve.learning.network import Cases, IntegerNetwork
from wcspsolve.model.arrays import Array, starts
from wcspsolve.presolve.scopes import Scopes, ranges, ranks
from wcspsolve.strategies.branch_and_cut.program import restricted
from wcspsolve.strategies.branch_and_cut.rows import LARGEST_SUM, Rows
from wcspsolve.strategies.feasibility_jump.definitions import Definition, Sum, chosen_definitions, circle_breakers
from wcspsolve.strategies.feasibility_jump.walk import (
    DECISION,
    FIXED,
    LONGEST_CHAIN,
    NONE,
    TEST,
    VALUE_LITERAL,
    WeightedWalk,
)
from wcspsolve.strategies.integer_relaxation.constraints import (
    AllCases,
    all_cases,
    clauses_and_sums,
    flat,
    write_results,
)
from wcspsolve.strategies.integer_relaxation.encoding import Domains, Encoding, Writer, is_negative, variables_of

_DOUBLINGS = 7


def new_walk(net: IntegerNetwork, fixed: list[int], seed: int, halt: Array) -> tuple[WeightedWalk, Encoding]:
    """The walk does not move the variables in `fixed`. Those with literals for their values start at random."""
    d, made, cases = Domains(net, np.array(net.bounds, np.int64)), chosen_definitions(net), all_cases(net)
    encoding, given = _rows(net, d, made, cases)
    made += [Definition(TEST, each, [Sum([(each, 1)])]) for each in encoding.thresholds.tolist()]
    fields, sums = _definitions(encoding, made, len(given))
    kind, first, end = fields["kind"], fields["first"], fields["end"]
    rows, highest, count = Rows.joined([given, sums]), encoding.highest, len(kind)

    owned, owners, values = _value_literals(encoding, cases.variables, kind)
    kind[owned], first[owned], end[owned] = VALUE_LITERAL, owners, values
    kind[highest == 0] = kind[fixed] = FIXED
    kind[circle_breakers(_inputs(rows.scopes, kind, first, end))] = DECISION
    fields["sign"][kind <= VALUE_LITERAL] = 1
    owned, owners, values = (each[kind[owned] == VALUE_LITERAL] for each in (owned, owners, values))
    order = np.random.default_rng(seed).permutation(len(owners))
    fields["value"][owned[values == 0]], fields["wanted"][owners[order]] = 1, values[order]

    results, defined = np.flatnonzero(kind > VALUE_LITERAL), np.full(len(rows), NONE)
    defined[ranges(first[results], (end - first)[results])] = results.repeat((end - first)[results])
    slots = rows.scopes.members(count)[1]
    slots = slots[(rows.holders[slots] < len(given)) | (defined[rows.holders[slots]] != NONE)]
    listed = d.listed[:-1][d.count(d.listed[:-1], d.listed[:-1] + 1) > 0]
    total, symbolic = rows.surplus(fields["value"]), np.unique(owners[kind[owners] == DECISION])
    violated = np.flatnonzero(total[: len(given)] < 0)
    moves = np.abs(given.coefficients) * ((1 + highest // 4) * (kind != FIXED))[given.scopes.variables]
    step = 1 / np.maximum(given.scopes.reduce(np.add, moves) / given.scopes.arities.clip(1), 1)  # for a usual move
    walk = WeightedWalk(
        **fields,
        **zeroed((count + 1, "queue"), (2 * (LONGEST_CHAIN + len(symbolic)), "log")),
        highest=highest,
        use_start=starts(np.bincount(rows.scopes.variables[slots], minlength=count)),
        value_start=starts(np.bincount(owners, minlength=count)),
        listed_start=starts(np.bincount(variables_of(listed), minlength=count)),
        row_count=len(given),
        total=total,
        term_start=rows.scopes.start,
        defined=defined,
        weight=step.copy(),
        step=step,
        place=ranks(violated, len(given)),
        seen=np.full(len(given), NONE),
        term_column=rows.scopes.variables,
        term_coefficient=rows.coefficients,
        use_sum=rows.holders[slots],
        use_coefficient=rows.coefficients[slots],
        values=values,
        literals=owned,
        listed=listed - d.least[variables_of(listed)],
        symbolic=symbolic,
        symbolic_count=len(symbolic),
        column_count=count,
        violated=np.pad(violated, (0, len(given))),
        violated_count=len(violated),
        change=np.zeros(1),
        is_moved=1,
        random=random_state(seed),
        halt=halt,
    )
    return walk, encoding


def _rows(net: IntegerNetwork, d: Domains, made: list[Definition], cases: AllCases) -> tuple[Encoding, Rows]:
    literals = flat([literal for literal, _ in each.literals] for definition in made for each in definition.sums)
    spans, holders = [span for span, each in net.restated if isinstance(each, Cases)], cases.literals.holders
    writer = clauses_and_sums(net, d, spans, np.append(literals, cases.literals.variables))
    write_results(writer, cases)
    writer.add_literals(writer.new_rows(0 * cases.variables + 1)[holders], cases.literals.variables, 1)
    _write_shortcuts(writer, net)
    (rows, is_exact), free = writer.finish(), np.flatnonzero(writer.highest)
    rows = restricted(rows.take(np.flatnonzero(is_exact)), 0 * writer.highest, free, writer.highest[free])
    return writer.encoding, Rows(rows.scopes.renumbered(free), rows.coefficients, rows.floors)


def _definitions(encoding: Encoding, made: list[Definition], row_count: int) -> tuple[dict[str, Array], Rows]:
    """The walk's arrays by column, and the sums that follow its rows."""
    sums, is_exact = _sums(encoding, [each for definition in made for each in definition.sums])
    groups = Scopes(starts([len(each.sums) for each in made]), np.arange(len(sums)))
    kinds, results, spans = (flat([[getattr(each, name) for each in made]]) for name in ("kind", "result", "span"))
    columns, is_negated = variables_of(results), is_negative(results)
    columns[kinds == TEST], is_negated[kinds == TEST] = encoding.indicators(results[kinds == TEST])
    signs, edges = np.where(is_negated, -1, 1), groups.start + row_count
    shifts = np.where(kinds == TEST, is_negated, signs * bounds_of(results) - bounds_of(encoding.quantities[columns]))
    own = {"kind": kinds, "first": edges[:-1], "end": edges[1:], "sign": signs, "shift": shifts, "span": spans}
    fields = zeroed((len(encoding.highest), " ".join([*own, "value wanted pending is_queued"])))
    is_usable = groups.reduce(np.logical_and, is_exact)
    for name, array in own.items():
        fields[name][columns[is_usable]] = array[is_usable]
    return fields, sums


def _write_shortcuts(writer: Writer, net: IntegerNetwork) -> None:
    """Over 2, 4, 8, ... links of a chain of precedences. By its links alone, two sorted runs are nearly sorted."""
    guards, before, after = np.array(net.precedences, np.int64).reshape(-1, 3).T
    before, after = before[guards == TRUE], after[guards == TRUE]
    is_turned = is_negative(before) & is_negative(after)
    before, after = np.where(is_turned, opposites(after), before), np.where(is_turned, opposites(before), after)
    for _ in range(_DOUBLINGS):
        link = ranks(before >> BOUND_BITS, len(net.bounds))[after >> BOUND_BITS]
        before, after = before[link >= 0], (after[link] + (after - before[link]))[link >= 0]
        before, after = before[is_near := abs(bounds_of(after) - bounds_of(before)) < LARGEST], after[is_near]
        writer.add_quantities(rows := writer.new_rows(0 * before), after, 1)
        writer.add_quantities(rows, before, -1)


def _sums(encoding: Encoding, sums: list[Sum]) -> tuple[Rows, Array]:
    """As the surpluses of rows, and which of those are small enough."""
    writer = Writer(encoding)

    def cut(numbers: list[int]) -> list[int]:
        return [min(max(each, -LARGEST_SUM), LARGEST_SUM) for each in numbers]

    rows = writer.new_rows(-flat([cut([each.constant for each in sums])]))
    for add, lists in (
        (writer.add_quantities, [s.quantities for s in sums]),
        (writer.add_literals, [s.literals for s in sums]),
    ):
        holders = rows.repeat(flat([map(len, lists)]))
        add(
            holders, flat([item for item, _ in own] for own in lists), flat([cut([a for own in lists for _, a in own])])
        )
    return writer.finish()


def _value_literals(encoding: Encoding, results: Array, kind: Array) -> tuple[Array, Array, Array]:
    """Their columns, their variables and their values, in order. A result does not own those of its argument."""
    d = encoding.domains
    (columns, is_negated), x = encoding.indicators(d.value_literals), variables_of(d.values)
    order = np.isin(x, results).argsort(kind="stable")
    order = order[~is_negated[order] & (kind[columns[order]] == DECISION) & (columns[order] > 0)]
    chosen = np.sort(order[np.unique(columns[order], return_index=True)[1]])
    return columns[chosen], x[chosen], d.values[chosen] - d.least[x[chosen]]


def _inputs(sums: Scopes, kind: Array, first: Array, end: Array) -> list[list[int]]:
    start, columns = sums.start.tolist(), sums.variables.tolist()
    return [
        columns[start[a] : start[b]] if k > VALUE_LITERAL else [a] if k == VALUE_LITERAL else []
        for k, a, b in zip(kind.tolist(), first.tolist(), end.tolist(), strict=True)
    ]
