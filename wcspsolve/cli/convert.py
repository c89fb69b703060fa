"""`wcspsolve convert`."""

from pathlib import Path
from typing import Annotated

import typer

from wcspsolve.cli import process
from wcspsolve.cli.arguments import FormatOption, OutputFormatOption
from wcspsolve.cli.common import complain, is_same_file, read_problem, write_problem
from wcspsolve.errors import InputError
from wcspsolve.model.costs import format_cost, unscale


def convert(
    source: Annotated[str, typer.Argument(metavar="IN", help="An instance; - is standard input.")],
    target: Annotated[Path, typer.Argument(metavar="OUT", help="Its extension gives the format and compression.")],
    format: FormatOption = None,
    to: OutputFormatOption = None,
    rescale: Annotated[
        bool,
        typer.Option("--rescale", help="Write non-negative integer costs to minimise, and say how they map back."),
    ] = False,
) -> None:
    """Write an instance in another format, keeping the cost of every assignment."""
    process.stop_at_once_on_signal()
    if is_same_file(source, target):
        raise InputError("the output would overwrite the input", source)
    problem = read_problem(source, format)
    if rescale:
        from wcspsolve.presolve.lowering import rescaled

        problem, units = rescaled(problem)
        step = format_cost(unscale(units.sign, units.decimals))
        complain("note", f"original cost = {format_cost(units.external(0))} + {step} * new cost")
    write_problem(problem, target, to)
