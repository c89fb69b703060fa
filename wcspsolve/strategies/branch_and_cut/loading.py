"""From an integer program to the records of its search."""

import numpy as np

from wcspsolve.jit.record import zeroed
from wcspsolve.model.arrays import Array
from wcspsolve.presolve.scopes import Scopes, scope_keys
from wcspsolve.strategies.branch_and_cut.basis import SparseLines, new_basis
from wcspsolve.strategies.branch_and_cut.bound import NodeProgram
from wcspsolve.strategies.branch_and_cut.branching import Chooser
from wcspsolve.strategies.branch_and_cut.dual_simplex import new_dual_simplex
from wcspsolve.strategies.branch_and_cut.program import IntegerProgram
from wcspsolve.strategies.branch_and_cut.propagation import Box, IntegerRows
from wcspsolve.strategies.branch_and_cut.rows import Rows
from wcspsolve.strategies.branch_and_cut.search import PlungeSearch

_WIDEST_UNIT = 1 << 12  # a column of the LP is from 0 to 1, unless a step would then be lost in the tolerances
_PERTURBATION = 1e-6  # of a cost, against ties, beside the mean one
_ALL_PERTURBATION = 0.25  # of all costs together, as the bound loses up to that much
_MOST_DEPTH = 1000  # of one plunge
_TRAIL_PER_COLUMN = 8


def new_pseudo_costs(program: IntegerProgram) -> Array:
    """The `Chooser`'s rates and counts."""
    return np.append(np.zeros((2, 2 * len(program.costs))), [[1e-6], [1]], axis=1)


def new_search(
    program: IntegerProgram, rows: Rows, is_equation: Array, box: Array, pseudo_costs: Array
) -> PlungeSearch:
    """It works in `box` and `pseudo_costs` themselves. Its LP has yet to get its rows."""
    count, widths = len(program.costs), np.maximum(program.highest, 1)
    costs = program.costs * (units := np.minimum(widths, _WIDEST_UNIT))
    mean = max(np.abs(costs).sum() / max(np.count_nonzero(costs), 1), 1)
    noise = (
        (scope_keys(count) / 2**41 + 0.5)
        * min(_PERTURBATION * mean, _ALL_PERTURBATION / max(count, 1))
        * units
        / widths
    )
    costs, nothing = (costs + np.where(costs < 0, -noise, noise)) / mean, SparseLines(start=[0], index=[], entry=[])
    (use_start, slots), room = rows.scopes.members(count), 3 * (_TRAIL_PER_COLUMN * count + _MOST_DEPTH)
    limits = {"lowest": box[0], "highest": box[1], "trail": np.empty(room, np.int64), "trail_room": room}
    uses = {"use_start": use_start, "uses": rows.holders[slots], **zeroed((len(rows), "is_stale stale"))}
    node = NodeProgram(
        **zeroed((count, "reduced dual_unit reach")),
        box=Box(**limits, **uses, column_count=count, rows=(whole := _integer_rows(rows, is_equation))),
        rows=whole,
        lp=new_dual_simplex(new_basis(nothing, nothing, np.ones(count)), costs, 0 * costs, 0 * costs, np.ones(count)),
        costs=program.costs,
        widths=widths,
        dearest=int(np.abs(program.costs) @ widths),
        cost_unit=[mean],
        column_unit=1 / units,
    )
    chooser = Chooser(
        **zeroed((count, "point guide fractional"), (2 * count, "tried"), (1, "value head side weight")),
        origin=program.origin,
        rates=pseudo_costs[0],
        counts=pseudo_costs[1],
        overall=pseudo_costs.shape[1] - 1,
    )
    levels = zeroed((_MOST_DEPTH, "branch split turn trail_at bound_at value_at fraction_at first_part held_back"))
    given = {"is_decision": program.is_decision, "norms": rows.norms, "most_depth": _MOST_DEPTH}
    return PlungeSearch(**levels, **given, program=node, chooser=chooser)


def load_rows(
    s: PlungeSearch, program: IntegerProgram, rows: Rows, is_equation: Array, kept: Array, held_back: Array
) -> None:
    """The first rows are the `kept` ones of those that its LP had, and the basis stays as it is for them."""
    p, old, scopes, count = s.program, s.program.lp, rows.scopes, len(program.costs)
    entries = rows.coefficients / p.column_unit[scopes.variables]
    sizes = np.maximum(scopes.reduce(np.maximum, np.abs(entries)), 1)
    terms = rows.coefficients * np.maximum(program.highest, 1.0)[scopes.variables]
    ceilings = np.where(is_equation, rows.floors, np.maximum(scopes.reduce(np.add, np.maximum(terms, 0)), rows.floors))
    slacks = count + np.arange(len(rows))
    whole = Scopes(scopes.start + np.arange(len(rows) + 1), np.insert(scopes.variables, scopes.start[1:], slacks))
    entries = np.insert(entries / sizes[rows.holders], scopes.start[1:], 1)
    start, slots = whole.members(count + len(rows))
    side, weight = np.zeros(count + len(rows)), np.ones(count + len(rows))
    known = np.append(np.arange(count), count + kept[: len(old.cost) - count])
    side[: len(known)], weight[: len(known)] = old.basis.side[known], old.weight[known]
    by_row = SparseLines(start=whole.start, index=whole.variables, entry=entries)
    basis = new_basis(by_row, SparseLines(start=start, index=whole.holders[slots], entry=entries[slots]), side)
    cost, low, high = (np.append(old.cost[:count], each / sizes) for each in (0, -ceilings, -rows.floors))
    p.lp, p.rows = new_dual_simplex(basis, cost, low, high, weight), _integer_rows(rows, is_equation)
    p.dual_unit, p.reach = p.cost_unit / sizes, scopes.reduce(np.add, np.abs(terms)) + np.abs(rows.floors) + 1
    p.lp.pivots, p.lp.objective, s.held_back, s.held_back_count = old.pivots, old.objective, held_back, len(held_back)
    s.chooser.head, s.chooser.side, s.chooser.weight = slacks, 0 * side, 0 * sizes


def _integer_rows(rows: Rows, is_equation: Array) -> IntegerRows:
    slots = {"start": rows.scopes.start, "columns": rows.scopes.variables, "coefficients": rows.coefficients}
    return IntegerRows(**slots, count=len(rows), floors=rows.floors, is_equation=is_equation)
