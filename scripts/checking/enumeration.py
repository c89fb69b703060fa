"""A random goal for a small instance, and the result held against the costs of all its assignments."""

from collections.abc import Sequence
from decimal import Decimal
from random import Random
from typing import Any

import numpy as np

from checking.instances import FORBIDDEN, Instance
from wcspsolve import Result

GOALS = ("optimum", "all", "best", "count", "ub", "node limit", "gap", "initial")
_MOST_LISTED = 30


class Disagreement(Exception):
    pass


def expect(what: str, found: object, wanted: object) -> None:
    if found != wanted:
        raise Disagreement(f"{what} is {found}, not {wanted}")


def check_bounds(instance: Instance, result: Result, optimum: int | None) -> None:
    """What must hold of a result at any time."""
    if result.proved:
        cost = None if result.cost is None else instance.internal(result.cost)
        expect("the proved optimum, as an integer to minimise,", cost, optimum)
    if optimum is not None and result.bound is not None and instance.internal(result.bound) > optimum:
        raise Disagreement(f"the bound {result.bound} is beyond the optimum {instance.external(optimum)}")


class Enumeration:
    """The solutions of an instance under an objective, from the best down."""

    def __init__(self, instance: Instance, values: Sequence[Sequence[object]], objective: str) -> None:
        self.instance, self.values, self.objective = instance, values, objective
        costs = instance.enumerated()
        numbers = np.flatnonzero((costs != FORBIDDEN).all(0))
        costs = costs[:, numbers]
        if objective == "lex":
            keys = np.sort(costs, 0)[::-1]
        else:
            keys = costs.sum(0, keepdims=True) if objective == "sum" else costs.max(0, keepdims=True)
        order = np.lexsort(keys[::-1])
        self.numbers, self.keys = numbers[order], keys.T[order]
        if instance.bound is not None:
            self._keep_below(instance.bound)

    def draw(self, goal: str, rng: Random) -> dict[str, Any]:
        """The arguments of `solve` that ask for the goal. An upper bound among them applies from now on."""
        arguments: dict[str, Any] = {"objective": self.objective}
        if len(self.keys) and (goal == "ub" or (goal in ("all", "count") and len(self.keys) > _MOST_LISTED)):
            reach = {"ub": 3, "all": _MOST_LISTED, "count": 10 * _MOST_LISTED}[goal]
            if (rank := rng.randrange(reach)) < len(self.keys):
                ub = int(self.keys[rank, 0]) + (goal != "all") * rng.randint(0, 1)
                arguments["ub"] = self.instance.external(ub)
                self._keep_below(ub)
        if goal in ("all", "count"):
            arguments[goal] = True
        elif goal == "best":
            arguments["best"] = rng.choice([1, 2, 9])
        elif goal == "node limit":
            arguments["node_limit"] = rng.randint(0, 6)
        elif goal == "gap" and self.objective != "lex":
            arguments["gap"] = rng.choice([0.05, 0.5])
        elif goal == "initial" and len(self.keys):
            indices = np.unravel_index(self.numbers[rng.randrange(len(self.numbers))], self.instance.sizes)
            arguments["initial"] = [domain[a] for domain, a in zip(self.values, map(int, indices), strict=True)]
        return arguments

    def check(self, arguments: dict[str, Any], result: Result, announced: list[Result], reports: list[Result]) -> None:
        optimum = int(self.keys[0, 0]) if len(self.keys) else None
        for report in (*reports, result):
            check_bounds(self.instance, report, optimum)
        places = [self._place(solution) for solution in announced]
        if result.values is not None:
            key = self.keys[self._place(result)].tolist()
            expect("the proved optimum's rank", key, self.keys[0].tolist() if result.proved else key)
        if "node_limit" in arguments:
            expect("being within the node limit", result.nodes <= arguments["node_limit"], True)
        elif "gap" in arguments and not result.proved and result.cost is not None and result.bound is not None:
            cost, bound = Decimal(result.cost), Decimal(result.bound)
            expect("being within the gap", abs(cost - bound) <= Decimal(str(arguments["gap"])) * abs(cost), True)
        elif self.objective == "sum" or not (arguments.keys() & {"all", "count"}):
            expect("the status", result.status, "infeasible" if optimum is None else "optimal")
        if arguments.keys() & {"all", "best", "count"}:
            wanted = min(arguments.get("best", len(self.keys)), len(self.keys))
            expect("the count and its completeness", (result.count, result.complete), (wanted, True))
            if "count" not in arguments:
                expect(
                    "the number of solutions listed, and of distinct ones",
                    (len(places), len(set(places))),
                    (wanted,) * 2,
                )
            if "best" in arguments:
                expect("the list", self.keys[places].tolist(), self.keys[:wanted].tolist())

    def _keep_below(self, bound: int) -> None:
        kept = self.keys[:, 0] < bound
        self.numbers, self.keys = self.numbers[kept], self.keys[kept]

    def _place(self, solution: Result) -> int:
        """Where it is in the ranking, once it is known to be a solution that costs what it says."""
        assert solution.values is not None
        assert solution.cost is not None
        indices = [domain.index(value) for domain, value in zip(self.values, solution.values, strict=True)]
        places = np.flatnonzero(self.numbers == np.ravel_multi_index(indices, self.instance.sizes))
        if not len(places):
            raise Disagreement(f"{solution.values} is not a solution")
        key = self.keys[places[0]].tolist()
        expect(f"the cost of {solution.values}", solution.cost, self.instance.external(key[0]))
        if self.objective == "lex":
            expect(f"the costs of {solution.values}", solution.costs, list(map(self.instance.external, key)))
        return int(places[0])
