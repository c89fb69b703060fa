"""What a run asks of a solution beyond the problem: given values, and a distance from earlier solutions.

It is imposed on the network, not added to the Problem, so it has no cost to count under any objective.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from wcspsolve.errors import InputError, quote
from wcspsolve.model.arguments import is_collection
from wcspsolve.model.arrays import Array
from wcspsolve.model.problem import Problem
from wcspsolve.model.propagated import Knapsack
from wcspsolve.model.variable import Value
from wcspsolve.presolve.network import Network
from wcspsolve.presolve.scopes import ranges
from wcspsolve.runtime.structs import struct

if TYPE_CHECKING:
    from wcspsolve.learning.translation.problem import Translation


@struct
class Restriction:
    """Fixed values, and earlier solutions to stay away from. Variables are numbers, and values indices."""

    fixed: Mapping[int, int] = field(default_factory=dict)
    earlier: Sequence[Sequence[int]] = ()  # solutions, from each of which at least `distance` variables differ
    distance: int = 1
    compared: Sequence[int] | None = None  # the variables that tell solutions apart, if not all do
    excluded: Mapping[int, Sequence[int]] = field(default_factory=dict)

    def allows(self, problem: Problem, values: Sequence[Value]) -> bool:
        indices, variables = problem.indices(values) if self.earlier else (), problem.variables
        is_apart = all(sum(indices[x] != each[x] for x in self._scope(each)) >= self.distance for each in self.earlier)
        is_excluded = any(variables[x].index(values[x]) in own for x, own in self.excluded.items())
        return is_apart and not is_excluded and all(values[x] == variables[x].values[a] for x, a in self.fixed.items())

    def allows_all(self, indices: Array) -> bool:
        """Of a row of value indices for each solution."""
        differing = ((indices != each)[:, list(self._scope(each))].sum(1) for each in self.earlier)
        is_excluded = any(np.isin(indices[:, x], own).any() for x, own in self.excluded.items())
        is_fixed = (indices[:, list(self.fixed)] == list(self.fixed.values())).all()
        return bool(is_fixed) and not is_excluded and all((each >= self.distance).all() for each in differing)

    def imposed_on(self, network: Network) -> Network:
        """The network is as it was lowered, with the Problem's variables first."""
        unary, sizes = network.unary.copy(), network.sizes
        variables, values = np.array(list(self.fixed.items()), np.int64).reshape(-1, 2).T
        first = network.value_start[variables]
        unary[ranges(first, sizes[variables])] = network.top
        unary[first + values] = network.unary[first + values]
        for x, own in self.excluded.items():
            unary[network.value_start[x] + np.array(own)] = network.top
        apart = []
        for solution in self.earlier:
            scope = [x for x in self._scope(solution) if sizes[x] > 1]
            if len(scope) < self.distance:
                return replace(network, constant=network.top)
            differs = [(np.arange(sizes[x]) != solution[x]).astype(np.int64) for x in scope]
            apart.append(Knapsack(scope, differs, self.distance))
        return replace(network, unary=unary, propagated=[*network.propagated, *apart])

    def impose(self, translation: "Translation") -> None:
        from wcspsolve.learning.literals import negation
        from wcspsolve.learning.translation.linear import require_count
        from wcspsolve.learning.translation.logic import equals

        def takes(x: int, a: int) -> int:
            return equals(translation.network, translation.columns[x].quantity, translation.columns[x].values[a])

        for x, a in self.fixed.items():
            translation.network.add_clause(takes(x, a))
        for x, own in self.excluded.items():
            for a in own:
                translation.network.add_clause(negation(takes(x, a)))
        for solution in self.earlier:
            differences = [negation(takes(x, solution[x])) for x in self._scope(solution)]
            require_count(translation.network, differences, self.distance, math.inf)

    def _scope(self, solution: Sequence[int]) -> Sequence[int]:
        return range(len(solution)) if self.compared is None else self.compared


def fixing(problem: Problem, given: Iterable[tuple[str | int, Value]]) -> Restriction:
    fixed: dict[int, int] = {}
    for reference, value in given:
        variable = problem.variables[x := problem.number(reference)]
        if not isinstance(value, (int, str, np.integer)):
            raise InputError(f"value {quote(value)} is outside the domain of variable {variable.name}")
        if fixed.setdefault(x, a := variable.index(value)) != a:
            raise InputError(f"variable {variable.name} is fixed to two values")
    return Restriction(fixed)


def projecting(problem: Problem, restriction: Restriction | None, variables: object) -> Restriction:
    """Solutions that agree on these variables are one."""
    given = _flat(variables)
    return replace(restriction or Restriction(), compared=list(dict.fromkeys(map(problem.number, given))))


def _flat(given: Any) -> list[Any]:
    return [each for item in given for each in _flat(item)] if is_collection(given) else [given]


def parse_names(problem: Problem, text: str) -> list[str]:
    """NAME,NAME, where a name may hold a comma itself. That of an array stands for all its cells."""
    names, parts = list[str](), text.split(",")
    while parts:
        joined = (",".join(parts[:n]) for n in range(len(parts), 0, -1))
        name = next(filter(problem.has_variable, joined), parts[0].strip())
        del parts[: name.count(",") + 1]
        cells = (
            [] if problem.has_variable(name) else [x.name for x in problem.variables if x.name.startswith(f"{name}[")]
        )
        names += cells or [_numbered(problem, name)]
    return names


def _numbered(problem: Problem, name: str) -> str:
    """A variable that is named by a number is also x and that number."""
    is_alias = name[:1] == "x" and name[1:].isdigit() and not problem.has_variable(name)
    return name[1:] if is_alias and problem.has_variable(name[1:]) else name


def parse_fix(problem: Problem, text: str) -> tuple[str, str]:
    """NAME=VALUE, where either may hold a further =."""
    pairs = [(text[:i], text[i + 1 :]) for i, character in enumerate(text) if character == "="]
    if not pairs:
        raise InputError(f"--fix takes NAME=VALUE, not {quote(text)}")
    numbered = [(_numbered(problem, name), value) for name, value in pairs]
    return next((pair for pair in pairs + numbered if problem.has_variable(pair[0])), pairs[0])
