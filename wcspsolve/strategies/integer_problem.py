"""A Problem for the strategies on integers, and all that those may know of each other."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from wcspsolve.errors import TooLarge
from wcspsolve.model.function import Definition
from wcspsolve.model.limits import WIDE_DOMAIN
from wcspsolve.model.problem import Problem
from wcspsolve.options import Search
from wcspsolve.presolve.narrow_part import NarrowPart
from wcspsolve.scheduling.sharing import Bounds, Resources
from wcspsolve.scheduling.strategy import PYTHON_STEP

if TYPE_CHECKING:
    from wcspsolve.learning.translation.problem import Translation
    from wcspsolve.strategies.integer_search import Shared

_IMPORT_WORK = 1 << 24
_WORK_PER_CELL = 200


class IntegerProblem:
    """Its bounds are on the sum of the penalties, and their solution has a value index for each variable."""

    def __init__(
        self, resources: Resources, problem: Problem, bounds: Bounds, restrict: "Callable[[Translation], None] | None"
    ) -> None:
        self.resources, self.problem, self.bounds, self.restrict = resources, problem, bounds, restrict
        self.shared: Shared | None = None  # once it is translated
        self.refusal: TooLarge | None = None  # why it cannot be
        self.part: NarrowPart | None = None  # that cost transfers work on
        self.part_bound: int | None = None  # on the penalties of its tables
        self.suggestion: dict[int, int] | None = None  # its best solution, as value indices, until one has tried it

    @cached_property
    def is_stated_on_integers(self) -> bool:
        """Whether it has wide domains, or functions of the variables' values, and not just of their indices.

        The rows of a 0-1 program do not count, as its network of tables holds them as they are.
        """
        widest = max(self.problem.sizes(), default=0)
        fields = ("domains", "values") if widest > 2 else ("domains",)
        return widest > WIDE_DOMAIN or any(_holds(each, fields) for each in self._definitions)

    @cached_property
    def is_relaxed_on_integers(self) -> bool:
        """Whether its one linear program comes from the integer network, and not from that of tables.

        The latter holds the rows of a 0-1 program and hard counts as they are, and is better at tables.
        """
        if self.resources.options.search is Search.LEARNING or max(self.problem.sizes(), default=0) > WIDE_DOMAIN:
            return True
        return self.is_stated_on_integers and not self._only_counts()

    @property
    def has_resources(self) -> bool:
        from wcspsolve.functions.scheduling import Cumulative, NoOverlap

        return any(isinstance(each, Cumulative | NoOverlap) for each in self._definitions)

    @cached_property
    def _definitions(self) -> list[Definition]:
        return [each.definition for each in self.problem.packed().globals.values()]

    def _only_counts(self) -> bool:
        from wcspsolve.functions.cardinality import Cardinality

        return all(isinstance(each, Cardinality) and each.is_hard for each in self._definitions)

    @cached_property
    def translation_work(self) -> int:
        packed = self.problem.packed()
        steps = 3 * len(packed) + sum(len(each.scope) for each in packed.globals.values()) // 4
        tuples = sum(block.relations.tuples.size for block in packed.blocks)
        return _IMPORT_WORK + PYTHON_STEP * steps + _WORK_PER_CELL * (tuples + self._size_by_values())

    def _size_by_values(self) -> int:
        """Of the functions of value indices: a sum has a weight for each value, and others may be decomposed."""
        from wcspsolve.functions.estimates import decomposed_size
        from wcspsolve.functions.linear import Sum

        if self.is_stated_on_integers:
            return 0
        sizes, functions = self.problem.sizes(), self.problem.packed().globals.values()
        weights = sum(sizes[x] for each in functions if isinstance(each.definition, Sum) for x in each.scope)
        others = [each for each in functions if not isinstance(each.definition, Sum)]
        return sum(sizes) + weights + int(decomposed_size(others, sizes))

    def translate(self) -> "Shared | None":
        from wcspsolve.learning.translation.problem import translate
        from wcspsolve.strategies.integer_search import Shared

        try:
            translation = translate(self.problem, self.resources.runner.raise_if_stopped)
            if self.restrict:
                self.restrict(translation)
            self.shared = Shared(self.resources, self.bounds, translation, self.part.functions if self.part else ())
        except TooLarge as error:
            self.refusal = error
        if self.shared and self.part_bound is not None:
            self.shared.prove_part(self.part_bound)
        return self.shared


def _holds(definition: object, fields: tuple[str, ...]) -> bool:
    """Whether it, or one of its parts, keeps the variables' values under one of these names."""
    parts = getattr(definition, "parts", ())
    return any(hasattr(definition, name) for name in fields) or any(_holds(part, fields) for part in parts)
