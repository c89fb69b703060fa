"""`wcspsolve verify`."""

from typing import Annotated, Any

import typer

from wcspsolve.cli import process
from wcspsolve.cli.arguments import FormatOption, InstanceArgument, JsonOption
from wcspsolve.cli.common import path_or_stdin, read_problem
from wcspsolve.model.costs import Cost, exact, format_cost
from wcspsolve.model.problem import Problem
from wcspsolve.model.variable import Value
from wcspsolve.text import to_json

_MOST_CONTRIBUTIONS = 10
_MOST_VIOLATIONS_SHOWN = 20


def verify(
    file: InstanceArgument,
    solution: Annotated[
        str,
        typer.Argument(
            metavar="SOLUTION", help="Values, name=value pairs, or the output of solve; - is standard input."
        ),
    ],
    expect: Annotated[str | None, typer.Option(metavar="COST", help="Fail unless it costs exactly this.")] = None,
    format: FormatOption = None,
    as_json: JsonOption = False,
) -> None:
    """Cost a solution without the solver. Exits with 1 if it is not a solution, or not at the expected cost."""
    from wcspsolve.readers.solution import read_solution

    process.stop_at_once_on_signal()
    expected = None if expect is None else exact(expect)
    problem = read_problem(file, format)
    report = _check(problem, read_solution(path_or_stdin(solution), problem), expected)
    if as_json:
        print(to_json(report))
    else:
        _print(report)
    if not report["ok"]:
        raise typer.Exit(process.FAILED_CHECK)


def _check(problem: Problem, values: list[Value], expected: Cost | None) -> dict[str, Any]:
    entries: list[dict[str, Any]] = [
        {
            "function": function.name,
            "variables": [problem.variables[x].name for x in function.scope],
            "values": [values[x] for x in function.scope],
            "cost": cost,
        }
        for function, cost in zip(problem.functions, problem.function_costs(values), strict=True)
        if cost != 0
    ]
    violated = [entry for entry in entries if entry["cost"] is None]
    paid = sorted((entry for entry in entries if entry["cost"] is not None), key=lambda entry: -abs(entry["cost"]))
    total, cost, reason = problem.total(values), problem.cost(values), None
    if total is None:
        reason = f"not a solution: it violates {len(violated)} function{'s' * (len(violated) > 1)}"
    elif cost is None and problem.bound is not None:
        reason = f"not a solution: its cost {format_cost(total)} reaches the bound {format_cost(problem.bound)}"
    elif expected is not None and total != expected:
        reason = f"the solution costs {format_cost(total)}, not the expected {format_cost(expected)}"
    return {
        "ok": reason is None,
        "feasible": cost is not None,
        "cost": cost,
        "reason": reason,
        "violated": violated,
        "contributions": paid[:_MOST_CONTRIBUTIONS],
    }


def _print(report: dict[str, Any]) -> None:
    from wcspsolve.cli.terminal import console, plain, print_facts

    screen = console()
    if report["ok"]:
        screen.print(plain(f"Valid solution of cost {format_cost(report['cost'])}", "bold green"))
    else:
        screen.print(plain(f"Failed: {report['reason']}", "bold red"))
    for title, entries in (("Violated", report["violated"]), ("Largest contributions", report["contributions"])):
        if entries:
            screen.print(plain(title, "bold"))
            print_facts(_describe(entry) for entry in entries[:_MOST_VIOLATIONS_SHOWN])
        if len(entries) > _MOST_VIOLATIONS_SHOWN:
            screen.print(f"  and {len(entries) - _MOST_VIOLATIONS_SHOWN:,} more, which --json lists")


def _describe(entry: dict[str, Any]) -> tuple[str, str]:
    pairs = " ".join(f"{name}={value}" for name, value in zip(entry["variables"], entry["values"], strict=True))
    cost = "forbids" if entry["cost"] is None else f"costs {format_cost(entry['cost'])}" + " at" * bool(pairs)
    return f"function {entry['function']}", f"{cost} {pairs}".rstrip()
