"""`wcspsolve migrate`."""

from pathlib import Path
from typing import Annotated

import typer

from wcspsolve.cli import process
from wcspsolve.cli.arguments import EvidenceOption, FormatOption, InstanceArgument, LenientOption, PrecisionOption
from wcspsolve.cli.common import read_problem
from wcspsolve.model.objective import Objective
from wcspsolve.readers import Reading


def migrate(
    file: InstanceArgument,
    checkpoint: Annotated[Path, typer.Argument(metavar="CHECKPOINT", help="It is rewritten in place.")],
    objective: Annotated[Objective, typer.Option(help="The one that it was made with.")] = Objective.SUM,
    format: FormatOption = None,
    evidence: EvidenceOption = None,
    precision: PrecisionOption = None,
    lenient: LenientOption = False,
) -> None:
    """Declare that an earlier release made a checkpoint for this instance, so that solve takes up its bound."""
    from wcspsolve.engine.checkpoints.migration import migrate_checkpoint

    process.stop_at_once_on_signal()
    problem = read_problem(file, Reading(format, evidence, precision, lenient))
    print("migrated" if migrate_checkpoint(problem, checkpoint, objective) else "it needs no migration")
