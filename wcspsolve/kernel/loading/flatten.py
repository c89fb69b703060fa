"""A Network as the kernel's read-only arrays. The kernel checks no index, so they are checked here."""

from dataclasses import replace

import numpy as np

from wcspsolve.errors import InternalError
from wcspsolve.jit.runner import Runner
from wcspsolve.kernel.core.flat_network import FlatNetwork as FlatNetwork
from wcspsolve.kernel.core.state import ABSENT
from wcspsolve.kernel.loading.cells import Cells
from wcspsolve.kernel.loading.pools import Contents
from wcspsolve.kernel.loading.splitting import splitting
from wcspsolve.kernel.loading.tables import (
    BESIDE_ARRAYS,
    TableGroup,
    clause_tables,
    dense_tables,
    listed_tables,
    propagated_tables,
)
from wcspsolve.model.arrays import Array, starts
from wcspsolve.model.propagated import Knapsack
from wcspsolve.options import Consistency, Options, Tables
from wcspsolve.presolve.network import Network
from wcspsolve.presolve.scopes import joined, ranks
from wcspsolve.runtime.memory import require_room

WIDE_ABOVE = 128  # variables

_MOST_DENSE_CELLS = 512  # past this, bitsets find supports faster than enumeration
_MOST_LISTED_CELLS = 1 << 20  # past this, listing every cell takes too much memory

_FRACTIONAL_UNIT = 1 << 16  # VAC and linear relaxations move fractions of a cost
EXTENSION_HEADROOM = 256  # extensions add up along a branch, so they need costs well below the forbidden one


def flatten(network: Network, options: Options, runner: Runner, least_unit: int = 1) -> FlatNetwork:
    """The kernel keeps the network's numbering of the variables, and moves costs towards the first.

    Costs take their unit here, as each kind of function is stored. Nothing scales a flat network: see `in_finer_unit`.
    """
    require_room(network.byte_count - network.tables.costs.nbytes)  # the cells are asked for once they are counted
    _check(network)
    (largest_arity, forbidden), top, unit = _range(network), flat_top(network), least_unit
    if options.consistency is Consistency.VAC or any(isinstance(each, Knapsack) for each in network.propagated):
        unit = max(unit, min(_FRACTIONAL_UNIT, forbidden // EXTENSION_HEADROOM // max(top, 1)))
    contents = Contents(top, forbidden, largest_arity, options.tables, unit)
    matrices, dense, relisted = _full_table_kinds(network, options)
    cells = Cells(network, matrices, dense, contents, runner)
    ordinary = [dense_tables(cells, forbidden), listed_tables(network, relisted, contents, runner)]
    tables = TableGroup.joined([*ordinary, clause_tables(network.clauses, contents)]).in_order_of_scopes()
    propagated, parameters, coefficients = propagated_tables(network, contents, WIDE_ABOVE, runner)
    tables = TableGroup.joined([tables, propagated])
    arrays = _arrays(network, cells, tables) | contents.arrays() | {"parameters": parameters}
    arrays["coefficient"] = np.zeros(arrays["slot_delta"][-1] if len(coefficients) else 0, np.int64)
    arrays["coefficient"][len(arrays["coefficient"]) - len(coefficients) :] = coefficients
    arrays["short_costs"] = cells.short_costs
    arrays["splitting"] = splitting(arrays)
    return FlatNetwork(
        origin=network.origin,
        arrays=arrays,
        unary=np.minimum(network.unary, top) * unit,
        tuple_counts=tables.by_table["tuple_count"],
        full_tables=joined([tables.by_table["full_table"], matrices]),
        kinds=frozenset(np.bincount(arrays["table_kind"]).nonzero()[0].tolist()),
        function_count=len(tables.scopes) + len(matrices),
        largest_arity=largest_arity,
        wide_above=WIDE_ABOVE,
        forbidden=forbidden,
        unit=unit,
        top=top,
    )


def flat_top(network: Network) -> int:
    """The `top` that it has once it is flattened."""
    return min(network.top - network.constant, _range(network)[1])


def _range(network: Network) -> tuple[int, int]:
    """Its largest arity, and the cost that forbids."""
    largest_arity = int(network.scopes.arities.max(initial=2))
    return largest_arity, ABSENT // (largest_arity + 1)


def in_finer_unit(flat: FlatNetwork, factor: int, network: Network, options: Options, runner: Runner) -> FlatNetwork:
    """The network that `flat` was made from, in a unit this many times finer. The two share what is the same in both.

    It is flattened again, so that no kind of function can be left in the old unit. The caller rules out overflow.
    """
    finer = flatten(network, options, runner, flat.unit * factor)
    same = {name: old for name, old in flat.arrays.items() if np.array_equal(old, finer.arrays[name])}
    return replace(finer, arrays=finer.arrays | same)


def _check(network: Network) -> None:
    tables, clauses = network.tables, network.clauses
    if min(costs.min(initial=0) for costs in (network.unary, tables.costs, clauses.weights, clauses.values)) < 0:
        raise InternalError("a cost is negative")
    if (tables.scopes.reduce(np.multiply, network.sizes[tables.scopes.variables]) != tables.cells).any():
        raise InternalError("a table does not have the shape of its domains")
    if (clauses.values >= network.sizes[clauses.scopes.variables]).any():
        raise InternalError("a clause holds a value outside its domain")


def _full_table_kinds(network: Network, options: Options) -> tuple[Array, Array, Array]:
    """The numbers of those that are matrices, of those that stay full, and of those that become lists."""
    cells, as_written = network.tables.cells, options.lists_every_function
    is_matrix = (network.tables.scopes.arities == 2) & (not as_written)
    is_listed = (cells > _MOST_DENSE_CELLS) & (cells <= _MOST_LISTED_CELLS)
    is_listed |= as_written or options.tables is not Tables.AUTO
    return np.flatnonzero(is_matrix), np.flatnonzero(~is_matrix & ~is_listed), np.flatnonzero(~is_matrix & is_listed)


def _after_zeros(count: int, values: Array) -> Array:
    """For what only tables have. The arcs' pages are never written, and so take no memory."""
    result = np.zeros(count + len(values), np.int64)
    result[count:] = values
    return result


def _arrays(network: Network, cells: Cells, tables: TableGroup) -> dict[str, Array]:
    """Two arcs for each binary function, ordered by variable and then by neighbour, and then the tables' slots."""
    n, ends = network.variable_count, cells.ends
    variable, neighbour = ends.ravel(), ends[:, ::-1].ravel()
    order = (variable * n + neighbour).argsort()
    arc_start, arcs = starts(np.bincount(variable, minlength=n)), len(order)
    member_start, members = tables.scopes.members(n)
    slot_variable = joined([variable[order], tables.scopes.variables])
    return {f"table_{name}": column for name, column in tables.by_table.items() if name not in BESIDE_ARRAYS} | {
        "value_start": network.value_start,
        "is_hidden": network.is_hidden.astype(np.int64),
        "arc_neighbour": neighbour[order],
        "arc_twin": ranks(order, arcs)[order ^ 1],
        "arc_costs": cells.matrix_start[order],
        "arc_start": arc_start,
        "later_arc_start": arc_start[:-1] + np.bincount(np.maximum(*ends.T), minlength=n),
        "slot_variable": slot_variable,
        "slot_function": joined([len(tables.scopes) + order // 2, tables.scopes.holders]),
        "slot_column": _after_zeros(arcs, tables.by_slot["column"]),
        "slot_masks": _after_zeros(arcs, tables.by_slot["masks"]),
        "slot_delta": starts(network.sizes[slot_variable]),
        "table_slots": tables.scopes.start + arcs,
        "member_start": member_start,
        "member_slot": members + arcs,
    }
