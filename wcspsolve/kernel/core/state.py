"""What all of the kernel shares. Each propagator, bound and feature of the search adds a *part* of its own.

Variables are numbered in the directional order: costs flow towards variable 0. A *slot* is one variable of one
function. The slots of binary functions come first and are also called *arcs*. A *table* is any other function.
Costs of functions never change; what has moved out of one is kept in `delta`, so that a tuple now costs its
original cost less the deltas of its values.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from wcspsolve.jit.lanes import LANES
from wcspsolve.jit.record import Ints, Record, Reversible
from wcspsolve.kernel.core.part import UNUSED, Part

if TYPE_CHECKING:
    from wcspsolve.kernel.bounds.pfc_mrdac import TablePartition
    from wcspsolve.kernel.bounds.vac import VacIteration
    from wcspsolve.kernel.core.journal import Journal
    from wcspsolve.kernel.propagators.automaton import AutomatonPaths
    from wcspsolve.kernel.propagators.clause import ClauseWatches
    from wcspsolve.kernel.propagators.flow.graph import FlowGraph
    from wcspsolve.kernel.propagators.knapsack import KnapsackPricing
    from wcspsolve.kernel.propagators.matrix_rows import MatrixRows
    from wcspsolve.kernel.propagators.ordered_knapsack import DomainEnds
    from wcspsolve.kernel.propagators.relaxation_budget import RelaxationBudget
    from wcspsolve.kernel.propagators.subset_sum import PartialSums
    from wcspsolve.kernel.propagators.tables.generic import GenericEnumeration
    from wcspsolve.kernel.propagators.tables.listed import ListedTuples
    from wcspsolve.kernel.propagators.tables.live_tuples import LiveTuples
    from wcspsolve.kernel.propagators.tables.revision import TableRevision
    from wcspsolve.kernel.propagators.tables.short_lists import ShortLists
    from wcspsolve.kernel.propagators.tables.tuple_walk import TupleWalk
    from wcspsolve.kernel.propagators.tables.wide import WideTables
    from wcspsolve.kernel.propagators.wide_knapsack import WideKnapsacks
    from wcspsolve.kernel.search.heuristics import BranchingHeuristics
    from wcspsolve.kernel.search.leaves import SolutionBatch
    from wcspsolve.kernel.search.neighbourhoods import Neighbourhood
    from wcspsolve.kernel.search.open_nodes import OpenNodes

ABSENT = 2**62  # the unary cost of a removed value, and the minimum of nothing

# Kinds of table.
LISTED, DENSE, GENERIC, CLAUSE, AUTOMATON, KNAPSACK, SUBSET_SUM, FLOW = range(8)

# When a table is revised in its turn, and not by its number. Wide relaxations always are: the highest two would
# otherwise trade costs to the end before the third had any.
FIFO_NEVER, FIFO_WHEN_SHRUNK, FIFO_ALWAYS = range(3)

ORDERED_ABOVE = 64  # the domain size past which an ordered knapsack looks only at the ends

# Goals. The last two leave the upper bound alone.
OPTIMIZE, ENUMERATE, COUNT = range(3)

# Bits in a word of a tuple mask and of a queue, and the words before a queue's bits.
WORD_BITS = 64
QUEUE_BITS = 32
QUEUE_HEADER = 2


class State(Record, unit="wcspsolve.kernel.search.branch_and_bound"):
    # The method
    use_simple_supports: int  # arc consistency
    use_unary_costs: int  # tables take them into account, for extended costs or full supports
    use_exact_extended_costs: int  # of implicit tuples too, as GACw asks
    use_directional: int  # full supports towards variable 0
    use_existential: int
    use_partition: int  # the bound of PFC-MRDAC, instead of transfers
    use_best_first: int
    delay: int  # a table waits until no more than this many of its variables are free
    goal: int
    cost_unit: int  # what a cost of 1 is scaled to, so that VAC can move fractions
    extension_allowance: int  # propagation steps per node after which costs are only projected
    forbidden: int  # the cost of a forbidden tuple; a sum of one such cost per variable of a scope does not overflow

    # Bounds and effort
    lower: int  # the constant cost
    upper: int  # only assignments cheaper than this are sought
    node_bound: int  # proved for the current subtree; a replayed node may have more than `lower`
    highest_peak: int  # at least every `peak_unary` and `table_peak`
    nodes: int
    node_limit: int
    solutions: int
    counted: int  # solutions counted since Python last took them
    leaf_reported: int  # the search has returned FOUND for this node
    solution_cost: int  # of the last one found here
    work: int  # roughly, steps of inner loops
    steps: int  # propagation steps at this node
    extending: int  # whether unary costs may move into functions just now
    culprit: int  # the slot that last moved a cost, or -1
    revising: int  # the table being revised, or -1
    opening_table: int  # propagated functions are the last tables, by arity; this one is next in the root's first pass
    idle: int  # the last dive has ended with no open node left; Python may add some
    halt: Ints  # one flag that searches in several threads share; it pauses them all

    # By variable
    variable_count: int
    value_start: Ints
    size: Reversible
    span: Reversible  # its first value and one past its last, in one word
    peak_unary: Reversible  # at least the largest unary cost
    variable_epoch: Ints
    unsettled: Ints  # a sparse set of the variables whose binary functions are still in play
    unsettled_position: Ints
    unsettled_count: int
    existential_support: Ints
    arc_start: Ints  # the arcs of a variable are ordered by neighbour
    later_arc_start: Ints  # the first of them to a later neighbour
    member_start: Ints  # into `member_slot`, the variable's slots in tables
    member_slot: Ints
    is_hidden: Ints  # not one of the problem's own
    incumbent: Ints  # its value in the best solution, or -1

    # By value, at value_start[x] + a
    domain: Ints  # the first size[x] are present, followed by the others, last removed first
    unary: Reversible
    gain: Ints  # by value of one variable

    # By slot
    slot_variable: Ints
    slot_function: Ints  # tables are numbered before binary functions
    slot_delta: Ints  # where its values start in the next three arrays
    delta: Reversible
    residue: Ints  # the last support found: a value of the neighbour, or a tuple's number
    coefficient: Ints  # for propagated functions, such as a value's weight in a knapsack
    slot_epoch: Ints
    slot_sleeps: Ints  # while this is positive, changes to the variable do not wake the table
    slot_column: Ints  # of a listed table's tuples; the stride in a dense table; the value that a clause excludes

    # By arc
    arc_neighbour: Ints
    arc_twin: Ints  # the same function seen from the neighbour
    arc_costs: Ints  # start in `costs` or `binary.short_costs` of a matrix with one row per value

    # By table
    table_count: int
    table_kind: Ints
    table_slots: Ints  # a table's slots are ordered by variable
    table_costs: Ints  # start in `costs`: one per cell, or one per listed tuple in increasing order; or in `parameters`
    table_words: Ints  # the length of one mask of tuples; a propagator may give it another use
    table_parameter: Ints  # a propagator's own, such as a clause's weight or a knapsack's demand
    table_default: Ints
    table_uses_fifo: Ints  # when it joins `shrunk_tables`
    table_done: Reversible  # all of its cost has been projected
    table_costless: Reversible  # every tuple that it still allows is known to cost nothing
    table_peak: Reversible  # at least the extended cost of every support, less `lower`
    table_epoch: Ints

    # Contents of functions, stored once however many share them
    costs: Ints
    parameters: Ints  # of propagated functions

    # Queues, highest number first: a count, the last word that may be in use, then bits
    directional_queue: Ints
    existential_queue: Ints
    table_queue: Ints

    # Queues, first in first out. Removals spread breadth-first, so that a failure is met, and blamed, near its cause.
    shrunk_variables: Ints
    shrunk_tables: Ints  # those in `table_queue` that have lost values, or that always take turns

    # The trail
    reversible: Ints  # all the Reversible arrays, those of the parts too, end to end
    trail: Ints
    trail_top: int
    trail_limit: int
    epoch: int  # a new one for each level; an item is saved once per epoch
    arena_top: int  # of the stack on which live tuples are rewritten, with a segment per level
    arena_floor: int  # below this, words belong to earlier levels
    arena_limit: int

    # By level of the current branch
    depth: int
    level_trail: Ints
    level_decision: Ints
    level_bound: Ints  # proved before the decision
    level_open: Ints  # whether the opposite decision is still to be tried

    # Parts
    binary: "MatrixRows"
    revision: "TableRevision"
    listed: "ListedTuples"
    live: "LiveTuples"
    short: "ShortLists"
    generic: "GenericEnumeration"
    wide: "WideTables"
    walk: "TupleWalk"
    clauses: "ClauseWatches"
    automaton: "AutomatonPaths"
    knapsack: "KnapsackPricing"
    ends: "DomainEnds"
    rows: "WideKnapsacks"
    budget: "RelaxationBudget"
    sums: "PartialSums"
    flow: "FlowGraph"
    partition: "TablePartition"
    vac: "VacIteration"
    heuristics: "BranchingHeuristics"
    frontier: "OpenNodes"
    neighbourhood: "Neighbourhood"
    journal: "Journal"
    batch: "SolutionBatch"

    def __init__(self, **fields: Any) -> None:
        """Without its parts. It cannot be run before `attach`."""
        super().__init__(reversible=np.zeros(0, np.int64), **dict.fromkeys(self.part_names, UNUSED), **fields)

    def attach(self, parts: dict[str, Part]) -> None:
        """Take these parts, and copy their reversible arrays and its own into `reversible`.

        Zeros are not copied, as pages that are never written take no memory.
        """
        for name, part in parts.items():
            setattr(self, name, part)
        fields = [
            (record, name)
            for record in (self, *parts.values())
            for name, kind in type(record).__annotations__.items()
            if kind is Reversible
        ]
        self.reversible = np.zeros(sum(len(getattr(*field)) for field in fields) + LANES, np.int64)
        offsets, offset = {}, 0
        for record, name in fields:
            array = getattr(record, name)
            view = self.reversible[offset : offset + len(array)]
            if np.count_nonzero(array):
                view[:] = array
            setattr(record, name, view)
            offsets[id(view)] = offset
            offset += len(view)
        self.__dict__["offsets"] = offsets
