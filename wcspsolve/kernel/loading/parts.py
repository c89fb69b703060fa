"""The parts of `State`, and when a search needs each. A part's module is imported only then."""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from types import ModuleType

from wcspsolve.kernel.core.flat_network import FlatNetwork
from wcspsolve.kernel.core.part import Part
from wcspsolve.kernel.core.state import AUTOMATON, CLAUSE, FLOW, GENERIC, KNAPSACK, LISTED, SUBSET_SUM, State
from wcspsolve.model.propagated import Automaton, Flow, Knapsack, Propagated, SubsetSum
from wcspsolve.options import Consistency, Options

Need = Callable[[State, FlatNetwork, Options], object]

# By kind of table: the field of State, the module, and the class of the functions that the module encodes.
PROPAGATORS: dict[int, tuple[str, str, type | None]] = {
    GENERIC: ("generic", "propagators.tables.generic", None),
    CLAUSE: ("clauses", "propagators.clause", None),
    AUTOMATON: ("automaton", "propagators.automaton", Automaton),
    KNAPSACK: ("knapsack", "propagators.knapsack", Knapsack),
    SUBSET_SUM: ("sums", "propagators.subset_sum", SubsetSum),
    FLOW: ("flow", "propagators.flow.graph", Flow),
}


def _uses_vac(s: State, flat: FlatNetwork, options: Options) -> bool:
    return options.consistency is Consistency.VAC and bool(s.use_directional)


def _has_wide_tables(s: State, flat: FlatNetwork, options: Options) -> bool:
    """A consistency or a bound that is asked for by name is enforced in full."""
    may_weaken = options.consistency is Consistency.AUTO and not s.use_partition
    return may_weaken and flat.largest_arity > flat.wide_above and LISTED in flat.kinds


def _has_wide_knapsacks(s: State, flat: FlatNetwork, options: Options) -> bool:
    return KNAPSACK in flat.kinds and flat.largest_arity > flat.wide_above


# By field of State: the module, and whether a search needs it. A strategy gives its searches their `neighbourhood`.
OTHER_PARTS: dict[str, tuple[str, Need]] = {
    "binary": ("propagators.matrix_rows", lambda s, *_: len(s.arc_twin)),
    "revision": ("propagators.tables.revision", lambda s, *_: s.table_count),
    "listed": ("propagators.tables.listed", lambda s, *_: s.table_count),
    "live": ("propagators.tables.live_tuples", lambda s, *_: s.table_count),
    "short": ("propagators.tables.short_lists", lambda _, flat, __: LISTED in flat.kinds),
    "wide": ("propagators.tables.wide", _has_wide_tables),
    "ends": ("propagators.ordered_knapsack", lambda _, flat, __: KNAPSACK in flat.kinds),
    "rows": ("propagators.wide_knapsack", _has_wide_knapsacks),
    "budget": ("propagators.relaxation_budget", lambda _, flat, __: max(flat.kinds, default=0) >= KNAPSACK),
    "partition": ("bounds.pfc_mrdac", lambda s, *_: s.use_partition),
    "vac": ("bounds.vac", _uses_vac),
    "walk": ("propagators.tables.tuple_walk", _uses_vac),
    "heuristics": ("search.heuristics", lambda *_: True),
    "frontier": ("search.open_nodes", lambda *_: True),
}


@cache
def _module(name: str) -> ModuleType:
    return import_module(f"wcspsolve.kernel.{name}")


def load_parts(s: State, flat: FlatNetwork, options: Options) -> dict[str, Part]:
    """Those that the search needs, by field."""
    modules = {field: module for kind, (field, module, _) in PROPAGATORS.items() if kind in flat.kinds}
    modules |= {field: module for field, (module, needs) in OTHER_PARTS.items() if needs(s, flat, options)}
    return {field: _module(module).load_part(s, flat, options) for field, module in modules.items()}


def propagator_of(function: Propagated) -> tuple[int, ModuleType]:
    """Its kind of table, and the module that encodes it."""
    return next((kind, _module(module)) for kind, (_, module, takes) in PROPAGATORS.items() if takes is type(function))
