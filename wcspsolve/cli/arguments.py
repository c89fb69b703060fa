"""Arguments that several commands share."""

import inspect
from collections.abc import Callable
from dataclasses import fields
from decimal import Decimal
from functools import wraps
from typing import Annotated, Any

import typer

from wcspsolve.engine.options import Options
from wcspsolve.readers import FORMATS

InstanceArgument = Annotated[
    str, typer.Argument(metavar="FILE", help="An instance, plain or compressed; - is standard input.")
]
FormatOption = Annotated[
    str | None,
    typer.Option("--format", metavar="|".join(FORMATS), help="Read as this, whatever the name and content suggest."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def with_solve_options(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's `options` parameter with one flag per field of Options."""
    parameters = [parameter for name, parameter in inspect.signature(command).parameters.items() if name != "options"]
    for option in fields(Options):
        about = option.metadata
        kind = str if about["kind"] is Decimal else about["kind"]
        flag = typer.Option(help=about["help"], metavar=about["metavar"], rich_help_panel=about["group"])
        annotation = Annotated[kind | None if option.default is None else kind, flag]  # type: ignore[valid-type]
        parameters.append(
            inspect.Parameter(
                option.name, inspect.Parameter.KEYWORD_ONLY, default=option.default, annotation=annotation
            )
        )

    @wraps(command)
    def with_flags(**arguments: Any) -> None:
        options = Options(**{option.name: arguments.pop(option.name) for option in fields(Options)})
        command(**arguments, options=options)

    vars(with_flags)["__signature__"] = inspect.Signature(parameters)
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags
