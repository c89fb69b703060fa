"""A Problem's costs as non-negative integers to minimise, through one scale, offset and sign."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np

from wcspsolve.errors import InputError
from wcspsolve.jit.runner import Runner
from wcspsolve.model.arrays import Array, group_rows, starts
from wcspsolve.model.costs import FORBIDDEN, Cost, exact_sum, unscale
from wcspsolve.model.limits import MAX_COST, MAX_TOTAL_VALUES
from wcspsolve.model.packed import Block, pack
from wcspsolve.model.problem import Problem
from wcspsolve.model.propagated import Automaton, Flow, Propagated
from wcspsolve.model.relations import Relations
from wcspsolve.model.segments import batches, reduce_runs, spread
from wcspsolve.model.table import Relation, Table
from wcspsolve.model.variable import check_listable
from wcspsolve.presolve.forms import Forms, Functions
from wcspsolve.presolve.functions import trimmed
from wcspsolve.presolve.network import Clauses, FullTables, Network
from wcspsolve.presolve.reductions.rounds import merged
from wcspsolve.runtime.structs import struct


@struct
class Units:
    """A Problem's cost is sign * (internal cost + offset) / 10 ** decimals."""

    sign: int
    decimals: int
    offset: int

    def external(self, internal: int) -> Cost:
        return unscale(self.sign * (internal + self.offset), self.decimals)

    def internal(self, cost: Cost) -> int:
        """Rounded up, so that what is better than `cost` is below the result."""
        return math.ceil(self.sign * Fraction(cost) * 10**self.decimals) - self.offset

    def of_totals(self, totals: Array) -> Array:
        """As `internal`, of Python's integers that are in units of 10 ** -decimals."""
        return self.sign * totals - self.offset


@struct
class Lowered:
    """`top` is the true bound on internal costs. The network's is lower if that one is over MAX_COST."""

    network: Network
    units: Units
    top: int


def lower(
    problem: Problem,
    bound: Cost | None = None,
    forms: Forms | None = None,
    runner: Runner | None = None,
    most_size: int | None = None,
) -> Lowered:
    """The network whose solutions are those of the problem that are also better than `bound`.

    Raises TooLarge if its values, and the tuples and weights of its decompositions, are together over `most_size`, or
    over one of the limits that always hold.
    """
    forms, runner = forms or Forms(), runner or Runner()
    parts = _Decomposed(problem, forms.monolithic, runner.raise_if_stopped, most_size)
    top = parts.top(bound)
    functions = Functions(forms)
    for part in parts.parts:
        runner.raise_if_stopped()
        functions.add(part.block, part.shifted(min(top, MAX_COST)), part.shapes)
    value_start = starts(parts.sizes)
    unary = functions.take_unary(value_start, min(top, MAX_COST))
    network = Network(
        top=min(top, MAX_COST),
        constant=0,
        value_start=value_start,
        unary=unary,
        origin=np.arange(len(parts.sizes)),
        visible=len(problem.variables),
        tables=FullTables.joined(functions.tables),
        clauses=Clauses.joined(functions.clauses),
        propagated=parts.propagated,
        chains=parts.chains,
    )
    if functions.listed:
        from wcspsolve.presolve.lists import merge_lists

        network = merge_lists(network, [function for _, function in sorted(functions.listed.items())])
    del functions
    return Lowered(merged(network, runner), parts.units, top)


def lowering_size(problem: Problem) -> int:
    """About what `lower` would count against `most_size`, at a small part of the cost. A unit takes some 50 ns."""
    sizes, packed = problem.sizes(), problem.packed()
    size = float(sum(sizes))
    if packed.globals:
        from wcspsolve.functions.estimates import decomposed_size

        size += decomposed_size(packed.globals.values(), sizes)
    return int(size)


def cost_ceiling(problem: Problem) -> Cost:
    """A cost that is worse than that of any solution."""
    parts = _Decomposed(problem, False, lambda: None)
    return parts.units.external(parts.top(None))


class _Decomposed:
    """A problem's tables and those of its global functions, and the units that make all their costs non-negative."""

    def __init__(
        self, problem: Problem, monolithic: bool, raise_if_stopped: Callable[[], None], most_size: int | None = None
    ) -> None:
        values = check_listable(
            problem.variables, "a network of tables", MAX_TOTAL_VALUES if most_size is None else most_size
        )
        sizes, packed = problem.sizes(), problem.packed()
        blocks, self.bound = packed.blocks, problem.bound
        self.propagated: list[Propagated] = []
        self.chains: list[list[int]] = []
        if packed.globals:
            from wcspsolve.functions.builder import Builder

            builder = Builder(
                problem, monolithic, raise_if_stopped, math.inf if most_size is None else most_size, values
            )
            builder.decompose(packed.globals.values())
            sizes, self.propagated, self.chains = builder.sizes, builder.propagated, builder.chains
            blocks = blocks + pack(enumerate(builder.tables, len(packed)))
        self.sizes, self.parts = np.array(sizes, np.int64), list[_Part]()
        for block in (each for whole in blocks for each in _without_repeats(whole)):
            raise_if_stopped()
            self.parts += [_Part(problem, *part) for part in _by_shape(block, self.sizes)]
        self.units = Units(problem.sign, problem.decimals, sum(part.total(part.least) for part in self.parts))

    def top(self, bound: Cost | None) -> int:
        worst = sum(part.total(part.worst) for part in self.parts) + sum(map(_dearest, self.propagated))
        given = [self.units.internal(each) for each in (self.bound, bound) if each is not None]
        return max(0, min([worst - self.units.offset + 1, *given]))


def rescaled(problem: Problem) -> tuple[Problem, Units]:
    """The same functions with costs that are non-negative integers to minimise, and the units that they are in."""
    from wcspsolve.functions.tabulation import as_table

    sizes = np.array(problem.sizes(), np.int64)
    hard = {each: None for each in problem.packed().globals.values() if each.definition.is_hard and not each.arguments}
    tables = [as_table(problem, f, "rescaling") for f in problem.functions if isinstance(f, Table) or f not in hard]
    parts = [_Part(problem, *part) for block in pack(enumerate(tables)) for part in _by_shape(block, sizes)]
    for part in parts:
        shifted = part.shifted(FORBIDDEN)
        relations = [_trimmed(shifted[i]) for i in range(len(shifted))]
        for number, scope, i in part.block.entries():
            tables[number] = Table(tables[number].name, scope, relations[i])
    units = Units(problem.sign, problem.decimals, sum(part.total(part.least) for part in parts))
    result = Problem(problem.name, bound=None if problem.bound is None else max(0, units.internal(problem.bound)))
    for variable in problem.variables:
        result.add_variable(variable.name, variable.values)
    result.functions += [*tables, *hard]
    return result, units


def _dearest(function: Propagated) -> int:
    def largest(costs: Array) -> int:
        return int(costs.max(initial=0, where=costs != FORBIDDEN))

    if isinstance(function, Automaton):
        steps = len(function.scope) * largest(function.transitions[:, -1])
        return largest(function.initial) + steps + largest(function.final)
    if isinstance(function, Flow):
        return exact_sum(function.costs.max(1, initial=0, where=function.costs != FORBIDDEN))
    return 0


def _without_repeats(block: Block) -> list[Block]:
    ordered = np.sort(block.scopes, axis=1)
    twice = ordered[:, 1:] == ordered[:, :-1]
    if not twice.any():
        return [block]
    repeats = twice.any(1)
    mended = pack((number, _agreeing(table)) for number, table in block.only(repeats).tables())
    return mended if repeats.all() else [block.only(~repeats), *mended]


def _agreeing(table: Table) -> Table:
    """With a variable twice in the scope, only the tuples that agree on it count."""
    first: dict[int, int] = {}
    columns, relation = [first.setdefault(x, column) for column, x in enumerate(table.scope)], table.relation
    agree = (relation.tuples == relation.tuples[:, columns]).all(1)
    tuples = relation.tuples[agree][:, list(first.values())]
    return Table(table.name, tuple(first), Relation(tuples, relation.costs[agree], relation.default, relation.decimals))


def _by_shape(block: Block, sizes: Array) -> Iterator[tuple[Block, Array]]:
    """Blocks in which a relation is applied to one row of domain sizes only, with that row for each relation."""
    shapes = sizes[block.scopes]
    last = np.empty((len(block.relations), shapes.shape[1]), np.int64)
    last[block.which] = shapes
    if len(last) == len(shapes) or (last[block.which] == shapes).all():
        yield block, last
        return
    cases, case = group_rows(np.column_stack([block.which, shapes]))
    for batch in batches(block.relations.counts[cases[:, 0]]):
        kept = (batch.start <= case) & (case < batch.stop)
        relations = block.relations.take(cases[batch, 0])
        yield Block(block.numbers[kept], block.scopes[kept], case[kept] - batch.start, relations), cases[batch, 1:]


class _Part:
    """A block from `_by_shape`. `least` and `worst` are each relation's extreme finite costs, scaled and signed."""

    def __init__(self, problem: Problem, block: Block, shapes: Array) -> None:
        self.block, self.shapes = block, shapes
        relations = block.relations
        costs, defaults = relations.costs, relations.defaults
        self.factor = problem.sign * 10 ** (problem.decimals - relations.decimals)
        with np.errstate(over="ignore"):
            implicit = (defaults != FORBIDDEN) & (relations.counts < shapes.prod(1, np.float64))
        low = reduce_runs(np.minimum, costs, relations.edges, FORBIDDEN)
        high = reduce_runs(np.maximum, np.where(costs == FORBIDDEN, -FORBIDDEN, costs), relations.edges, -FORBIDDEN)
        np.minimum(low, defaults, out=low, where=implicit)
        np.maximum(high, defaults, out=high, where=implicit)
        nothing_allowed = low == FORBIDDEN
        low[nothing_allowed] = high[nothing_allowed] = 0
        if max(-int(low.min()), int(high.max())) * abs(self.factor) > MAX_COST:
            raise InputError(f"with {problem.decimals} decimal places, a cost is over the limit of {MAX_COST}")
        self.least, self.worst = (each * self.factor for each in ((high, low) if problem.maximize else (low, high)))

    def total(self, costs: Array) -> int:
        """Over the tables, given a cost for each relation."""
        return exact_sum(costs[self.block.which])

    def shifted(self, top: int) -> Relations:
        relations, largest = self.block.relations, MAX_COST // abs(self.factor)
        costs = relations.costs * self.factor
        costs -= spread(self.least, relations.counts)
        costs = np.where(relations.costs == FORBIDDEN, top, np.minimum(costs, top, out=costs))
        # A default outside the range of the listed costs may be one that no tuple takes, and of any size.
        defaults = np.minimum(np.maximum(relations.defaults, -largest), largest) * self.factor - self.least
        defaults = np.where(relations.defaults == FORBIDDEN, top, np.minimum(np.maximum(defaults, 0), top))
        return Relations(relations.counts, relations.tuples, costs, defaults)


def _trimmed(relation: Relation) -> Relation:
    return trimmed(relation.tuples, relation.costs, relation.default)
