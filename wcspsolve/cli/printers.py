"""The three forms of `solve`'s output: competition lines, JSON, and a summary for a terminal."""

import sys
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from wcspsolve.cli.common import complain
from wcspsolve.engine.result import Result, Status
from wcspsolve.model.arrays import Array
from wcspsolve.model.costs import format_cost
from wcspsolve.model.problem import Problem
from wcspsolve.model.variable import Variable
from wcspsolve.options import Options
from wcspsolve.runtime.text import printable, to_json
from wcspsolve.writers.solution import SolutionFormat, solution_words, value_word

if TYPE_CHECKING:
    from wcspsolve.engine.solutions import Solutions

_VERDICTS = {
    Status.OPTIMAL: "OPTIMUM FOUND",
    Status.FEASIBLE: "SATISFIABLE",
    Status.INFEASIBLE: "UNSATISFIABLE",
    Status.UNKNOWN: "UNKNOWN",
}


class Printer:
    """Gets each improvement or, if it `lists`, each solution; then the result."""

    def __init__(self, options: Options, quiet: bool) -> None:
        self.lists, self.ub, self.quiet = options.lists_solutions, options.ub, quiet
        self.problem = Problem()
        self.solution_format = SolutionFormat.VALUES
        self.with_names = False
        self.printed = 0

    def solution(self, solution: Result) -> None:
        raise NotImplementedError

    def solutions(self, solutions: "Solutions") -> None:
        """A batch of those listed."""
        for cost, values in solutions:
            self.solution(Result(cost=cost, values=values))

    def finish(self, result: Result) -> None:
        raise NotImplementedError

    def _print_rows(self, heads: list[str], *parts: Array | str) -> None:
        """For each solution its head, and its row of each matrix of words. A string stands for a column."""
        columns = [np.full((len(heads), 1), each, object) if isinstance(each, str) else each for each in parts]
        words = np.hstack([np.array(heads, object)[:, None], *columns])
        print("".join(words.ravel().tolist()), end="", flush=True)
        self.printed += len(heads)

    def _names(self) -> list[str]:
        return [variable.name for variable in self.problem.variables]

    def _beyond_ub(self, result: Result) -> str | None:
        """What "infeasible" means when --ub may be all that stands in the way."""
        ub, problem = self.ub, self.problem
        if result.status is not Status.INFEASIBLE or ub is None or not ub.is_finite():
            return None
        is_tighter = problem.bound is None or problem.is_better(ub, problem.bound)
        return f"No solution is better than {format_cost(ub)}, the bound given by --ub" if is_tighter else None


class LinePrinter(Printer):
    def solution(self, solution: Result) -> None:
        if self.lists or not self.quiet:
            self.printed += 1
            print(
                *self._cost_lines(solution),
                *self._value_lines(solution if self.lists else Result()),
                sep="\n",
                flush=True,
            )

    def solutions(self, solutions: "Solutions") -> None:
        if (word := value_word(self.problem, self.solution_format)) is None:
            return super().solutions(solutions)
        heads = [f"o {format_cost(cost)}\nv" for cost in solutions.costs()]
        self._print_rows(heads, solutions.spelled(lambda variable, a: " " + printable(word(variable, a))), "\n")

    def finish(self, result: Result) -> None:
        if not self.quiet and (note := self._beyond_ub(result)):
            complain("note", note.lower())
        lines = [] if self.printed else self._cost_lines(result)
        if not result.proved and result.bound is not None:
            lines.append(f"c bound {format_cost(result.bound)}")
        if result.count is not None:
            lines.append(f"c solutions {result.count}" + ("" if result.complete else " so far"))
        if result.explanation:
            lines.append(f"c conflict: {printable(result.explanation)}")
        lines.append(f"s {_VERDICTS[result.status]}")
        print(*lines, *self._value_lines(Result() if self.lists else result), sep="\n", flush=True)

    def _cost_lines(self, result: Result) -> list[str]:
        lines = [] if result.cost is None else [f"o {format_cost(result.cost)}"]
        return lines + ([" ".join(["c costs", *map(format_cost, result.costs)])] if result.costs else [])

    def _value_lines(self, result: Result) -> list[str]:
        if result.values is None:
            return []
        return [" ".join(["v", *map(printable, solution_words(self.problem, result.values, self.solution_format))])]


class JsonPrinter(Printer):
    """Listed solutions are streamed as the first member of the one object."""

    def solution(self, solution: Result) -> None:
        if self.lists:
            entry = {name: value for name, value in solution.as_dict().items() if name in ("cost", "costs", "values")}
            print(
                ", " if self.printed else '{"solutions": [',
                to_json(entry | self._by_name(solution)),
                sep="",
                end="",
                flush=True,
            )
            self.printed += 1

    def solutions(self, solutions: "Solutions") -> None:
        first = self.problem.variables[0]

        def value(variable: Variable, a: int) -> str:
            return ", " * (variable is not first) + to_json(variable.values[a])

        def member(variable: Variable, a: int) -> str:
            return ", " * (variable is not first) + to_json({variable.name: variable.values[a]})[1:-1]

        heads = [f', {{"cost": {format_cost(cost)}, "values": [' for cost in solutions.costs()]
        if not self.printed:
            heads[0] = '{"solutions": [' + heads[0].removeprefix(", ")
        ends = ('], "assignment": {', solutions.spelled(member), "}}") if self.with_names else ("]}",)
        self._print_rows(heads, solutions.spelled(value), *ends)

    def finish(self, result: Result) -> None:
        content = result.as_dict() | self._by_name(result) | {"maximize": self.problem.maximize}
        if self.printed:
            print("], " + to_json(content).removeprefix("{"), flush=True)
        else:
            print(to_json({"solutions": []} | content if self.lists else content), flush=True)

    def _by_name(self, result: Result) -> dict[str, object]:
        return {"assignment": replace(result, names=self._names()).assignment} if self.with_names else {}


class TerminalPrinter(Printer):
    def solution(self, solution: Result) -> None:
        from wcspsolve.cli.terminal import show_cost, show_values

        if self.lists:
            print(f"{show_cost(solution.cost):>8}  {printable(show_values(solution.values or [], self._names()))}")

    def finish(self, result: Result) -> None:
        from wcspsolve.cli.terminal import print_summary

        print_summary(result, self._names(), with_values=not self.lists, headline=self._beyond_ub(result))


def choose_printer(as_json: bool, quiet: bool, options: Options) -> Printer:
    kind = JsonPrinter if as_json else TerminalPrinter if sys.stdout.isatty() else LinePrinter
    return kind(options, quiet)
