"""The kernel's state at the root of a search."""

from typing import Any

import numpy as np

from wcspsolve.jit.lanes import LANES
from wcspsolve.jit.record import zeroed
from wcspsolve.kernel.core.fifo import empty_fifo, full_fifo
from wcspsolve.kernel.core.queues import new_queue
from wcspsolve.kernel.core.state import AUTOMATON, State
from wcspsolve.kernel.loading.flatten import EXTENSION_HEADROOM, FlatNetwork
from wcspsolve.kernel.loading.parts import load_parts
from wcspsolve.model.arrays import Array
from wcspsolve.model.costs import exact_sum
from wcspsolve.options import DEFAULT_DELAY, Bound, Consistency, Options, Search, Tables

_EXISTENTIAL = {Consistency.AUTO, Consistency.EDAC, Consistency.VAC, Consistency.OSAC}
_DIRECTIONAL = {Consistency.DAC, Consistency.FDAC, *_EXISTENTIAL}


def may_extend(flat: FlatNetwork, options: Options, upper: int) -> bool:
    directional = options.consistency in _DIRECTIONAL and options.bound is Bound.TRANSFER
    return directional and upper * flat.unit * EXTENSION_HEADROOM <= flat.forbidden


def kernel_bound(flat: FlatNetwork, upper: int) -> int:
    """Totals are whole multiples of the unit, so anything past the next lower multiple is too much."""
    return (upper - 1) * flat.unit + 1


def initial_state(flat: FlatNetwork, options: Options, upper: int) -> State:
    """The root, node consistent but for pruning, with every variable and table waiting to be propagated."""
    arrays, method = flat.arrays, _method(flat, options, upper)
    n, tables = flat.variable_count, len(flat.tuple_counts)
    s = State(
        **{name: array for name, array in arrays.items() if name in State.positions},
        **method,
        **_domains(flat, upper),
        **zeroed(
            (n, "variable_epoch existential_support"),
            (len(arrays["slot_variable"]), "slot_epoch slot_sleeps"),
            (tables, "table_done table_peak table_epoch"),
            (len(flat.unary) + 1, "level_trail level_decision level_bound level_open"),
            (1, "halt"),
            (0, "trail"),
        ),
        delta=np.zeros(arrays["slot_delta"][-1], np.int64) if flat.delta is None else flat.delta,
        residue=_residues(arrays),
        extension_allowance=100 * (n + tables) + 1000,
        forbidden=flat.forbidden,
        cost_unit=flat.unit,
        table_count=tables,
        shrunk_variables=full_fifo(n),
        shrunk_tables=empty_fifo(tables),
        directional_queue=new_queue(n, bool(method["use_directional"])),
        existential_queue=new_queue(n, bool(method["use_existential"])),
        table_queue=new_queue(tables, True),
        culprit=-1,
        revising=-1,
        opening_table=tables - 1,
    )
    s.attach(load_parts(s, flat, options))
    return s


def _method(flat: FlatNetwork, options: Options, upper: int) -> dict[str, int]:
    consistency, extending = options.consistency, may_extend(flat, options, upper)
    transfers = options.bound is Bound.TRANSFER
    delay = (options.delay or DEFAULT_DELAY) if options.tables is Tables.GENERIC else flat.largest_arity
    return {
        "use_simple_supports": transfers and consistency not in (Consistency.NC, Consistency.DAC),
        "use_unary_costs": transfers and consistency not in (Consistency.NC, Consistency.AC),
        "use_exact_extended_costs": consistency is Consistency.GACW,
        "use_directional": extending,
        "extending": extending,
        "use_existential": extending and consistency in _EXISTENTIAL,
        "use_partition": not transfers,
        "use_best_first": options.search is not Search.DFS,
        "delay": 1 if consistency is Consistency.NC else min(delay, flat.largest_arity),
    }


def _domains(flat: FlatNetwork, upper: int) -> dict[str, Any]:
    """Every value is present, and each variable's least unary cost has moved to the lower bound."""
    value_start, n = flat.arrays["value_start"], flat.variable_count
    first_values = value_start[:-1]
    sizes = value_start[1:] - first_values
    least = np.minimum.reduceat(flat.unary, first_values)
    unary = flat.unary - least.repeat(sizes)
    peaks = np.maximum.reduceat(unary, first_values)
    return {
        "lower": min(exact_sum(least), upper * flat.unit),
        "upper": kernel_bound(flat, upper),
        "highest_peak": peaks.max(initial=0),
        "variable_count": n,
        "size": sizes,
        "span": sizes,
        "unary": unary,
        "peak_unary": peaks,
        "domain": np.arange(len(unary)) - first_values.repeat(sizes),
        "gain": np.zeros(sizes.max(initial=0) + LANES, np.int64),
        "unsettled": np.arange(n),
        "unsettled_position": np.arange(n),
        "unsettled_count": n,
        "incumbent": np.full(n, -1),
    }


def _residues(arrays: dict[str, Array]) -> Array:
    """Value 0 for the arcs, and no tuple for the tables. Propagated functions have the last slots, and keep none."""
    first_propagated = int(np.count_nonzero(arrays["table_kind"] < AUTOMATON))
    of_arcs, of_all = arrays["slot_delta"][arrays["table_slots"][[0, first_propagated]]].tolist()
    residues = np.zeros(of_all, np.int64)
    residues[of_arcs:] = -1
    return residues
