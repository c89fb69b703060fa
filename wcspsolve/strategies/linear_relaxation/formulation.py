"""A network as an integer program. Each solution is a point that costs as much, or less if functions are left out."""

import numpy as np

from wcspsolve.presolve.network import Network
from wcspsolve.runtime.structs import struct
from wcspsolve.strategies.branch_and_cut.program import IntegerProgram, tightened
from wcspsolve.strategies.cost_scale import CostScale
from wcspsolve.strategies.linear_relaxation.columns import Columns, Writer
from wcspsolve.strategies.linear_relaxation.tables import Functions
from wcspsolve.strategies.linear_relaxation.terms import Terms, knapsack_terms, unary_terms


@struct
class Formulation:
    """A network's integer program, with the way back to the network's values and costs."""

    columns: Columns
    program: IntegerProgram
    scale: CostScale  # counting in the greatest common divisor of the costs lets bounds be rounded up further


def formulate(network: Network) -> Formulation | None:
    """The network as an integer program, or None if its costs are too large."""
    unary, knapsacks, functions = unary_terms(network), knapsack_terms(network), Functions(network)
    columns = _columns(network, unary, knapsacks, functions)
    writer = Writer(columns)
    _write_domains(writer)
    unary.write(writer, np.zeros(1, np.int64), unary.is_line, 0 * unary.heaviest)
    knapsacks.write(writer, writer.new_rows(knapsacks.floors), knapsacks.is_cut_line, knapsacks.heaviest)
    functions.write(writer)
    (rows, is_exact), highest = writer.finish(), writer.highest
    if not is_exact[0]:
        return None
    priced, prices, floor = rows[0]
    costs, unit, count = np.zeros_like(highest), max(int(np.gcd.reduce(prices)), 1), len(highest)
    costs[priced] = prices // unit
    rows = tightened(rows.take(np.flatnonzero(is_exact)[1:]), highest)
    program = IntegerProgram.first(costs, highest, rows, np.arange(count) < columns.decision_count)
    return Formulation(columns, program, CostScale(-floor, unit))


def _columns(network: Network, unary: Terms, knapsacks: Terms, functions: Functions) -> Columns:
    """Indicators for the narrow variables that need them, and an index for those that some knapsack is linear in."""
    has_index, has_indicators = np.zeros(network.variable_count, bool), ~unary.is_line
    has_indicators |= unary.values.reduce(np.logical_or, network.unary >= network.top)
    has_indicators[functions.variables] = True
    has_indicators[knapsacks.scopes.variables[~knapsacks.is_cut_line]] = True
    has_index[knapsacks.scopes.variables[knapsacks.is_line]] = True
    return Columns(network, has_index, has_indicators & functions.is_narrow)


def _write_domains(writer: Writer) -> None:
    """A variable's indicators add up to 1 and agree with its index, and it takes no forbidden value."""
    columns, network = writer.columns, writer.columns.network
    numbers = np.flatnonzero(columns.indicator >= 0)
    variables, which = np.unique(columns.owners[numbers], return_inverse=True)
    is_indexed = columns.index[variables] >= 0
    linked = is_indexed[which]
    for sign in (1, -1):
        writer.add_values(writer.new_rows(np.full(len(variables), sign))[which], numbers, sign)
        links = writer.new_rows(0 * variables)
        writer.add_values(links[which[linked]], numbers[linked], sign * columns.values[numbers[linked]])
        writer.add(links[is_indexed], columns.index[variables[is_indexed]], -sign)
    is_plain = (columns.indicator >= 0) | (network.sizes[columns.owners] <= 2)
    forbidden = np.flatnonzero(is_plain & (network.unary >= network.top))
    writer.add_values(writer.new_rows(0 * forbidden), forbidden, -1)
