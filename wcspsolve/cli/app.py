"""The commands."""

import os
import sys
from contextlib import AbstractContextManager
from typing import Annotated

import typer

from wcspsolve import __version__
from wcspsolve.cli import batch, convert, generate, infer, migrate, pareto, report, solve, stats, verify, warmup
from wcspsolve.cli.common import COMPILING, note_compile
from wcspsolve.cli.parsing import Command, Group, SolvingCommand
from wcspsolve.cli.toulbar2_flags import hint, is_flag
from wcspsolve.errors import InputError
from wcspsolve.jit import progress

app = typer.Typer(
    cls=Group,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)
for command in (
    solve.solve,
    infer.infer,
    pareto.pareto,
    stats.stats,
    verify.verify,
    batch.batch,
    report.report,
    convert.convert,
    migrate.migrate,
    warmup.warmup,
):
    app.command(cls=SolvingCommand if command in (solve.solve, infer.infer, batch.batch) else Command)(command)
app.add_typer(generate.app, name="generate", cls=Group)


def run_command(arguments: list[str]) -> None:
    """Other solvers take a file or their flags first, so that slip gets a hint."""
    commands = {*(each.callback.__name__ for each in app.registered_commands if each.callback), "generate"}
    first = arguments[0] if arguments else ""
    if first not in commands and (os.path.exists(first) or is_flag(first)):
        rest = [word for word in arguments if word not in commands]
        named = next((word for word in arguments if word in commands), "batch" if os.path.isdir(first) else "solve")
        meant, notes = hint(named, rest)
        raise InputError("; ".join([*notes, f"a command comes first, as in: {meant}"]))
    progress.notice = _show_compile
    app(arguments, prog_name="wcspsolve")


def _show_compile() -> AbstractContextManager[object]:
    """For a command that has no live display of its own."""
    if not sys.stderr.isatty():
        return note_compile()
    from wcspsolve.cli.terminal import live_progress
    from wcspsolve.engine.result import Result

    return live_progress(lambda: (COMPILING, Result()))


def _show_version(wanted: bool) -> None:
    if wanted:
        from wcspsolve.jit.loader import kernel_origin

        print(f"wcspsolve {__version__} (kernel: {kernel_origin()})")
        raise typer.Exit


@app.callback()
def _main(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """An exact solver for weighted constraint satisfaction problems (cost function networks)."""
