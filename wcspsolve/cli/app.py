"""The commands."""

from typing import Annotated

import typer

from wcspsolve import __version__
from wcspsolve.cli import batch, convert, generate, report, solve, stats, verify, warmup

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (solve.solve, stats.stats, verify.verify, batch.batch, report.report, convert.convert, warmup.warmup):
    app.command()(command)
app.add_typer(generate.app, name="generate")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"wcspsolve {__version__}")
        raise typer.Exit


@app.callback()
def _main(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """An exact solver for weighted constraint satisfaction problems (cost function networks)."""
