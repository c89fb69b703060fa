"""The commands."""

import os
import shlex
from typing import Annotated

import typer

from wcspsolve import __version__
from wcspsolve.cli import batch, convert, generate, report, solve, stats, verify, warmup
from wcspsolve.errors import InputError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)
for command in (solve.solve, stats.stats, verify.verify, batch.batch, report.report, convert.convert, warmup.warmup):
    app.command()(command)
app.add_typer(generate.app, name="generate")


def run_command(arguments: list[str]) -> None:
    """Other solvers take a file as their first argument, so that slip gets a hint."""
    commands = {*(each.callback.__name__ for each in app.registered_commands if each.callback), "generate"}
    if arguments and (first := arguments[0]) not in commands and os.path.exists(first):
        meant = shlex.join(["wcspsolve", "batch" if os.path.isdir(first) else "solve", *arguments])
        raise InputError(f"a command comes first, as in: {meant}")
    app(arguments, prog_name="wcspsolve")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"wcspsolve {__version__}")
        raise typer.Exit


@app.callback()
def _main(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """An exact solver for weighted constraint satisfaction problems (cost function networks)."""
