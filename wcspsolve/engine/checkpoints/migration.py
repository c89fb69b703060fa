"""Checkpoints of a release that read the same file into other global functions, and so gave it another digest."""

from os import PathLike
from pathlib import Path
from typing import Any

from wcspsolve.engine.arguments import check_paths, options_from
from wcspsolve.engine.checkpoints.digests import problem_digest
from wcspsolve.engine.checkpoints.file import cost_from, read_checkpoint, write_checkpoint
from wcspsolve.errors import InputError
from wcspsolve.model.objective import Objective
from wcspsolve.model.problem import Problem, check_problem
from wcspsolve.runtime.identity import identity


def migrate_checkpoint(problem: Problem, checkpoint: str | PathLike[str], objective: Objective | str = "sum") -> bool:
    """Declare that an earlier release made this checkpoint for this problem, so that `solve` takes up its bound.

    The bound cannot be checked, and that of another instance could make a later result wrong. Raises InputError if
    the checkpoint's solution shows that it is of another. Returns False if the file needed no change.
    """
    check_problem(problem)
    check_paths(checkpoint=checkpoint)
    path, instance = Path(checkpoint), problem_digest(problem)
    try:
        if (saved := read_checkpoint(path)) is None:
            raise InputError("there is no such checkpoint", str(path))
        facts, arrays = saved
        if facts["instance"] == instance:
            return False
        if not may_be_of(problem, facts, options_from(None, {"objective": objective}).objective):
            raise InputError("this checkpoint is of another instance", str(path))
        write_checkpoint(path, facts | {"instance": instance}, arrays)
    except OSError as error:
        raise InputError(f"cannot use the checkpoint: {error.strerror}", str(path)) from None
    return True


def may_be_of(problem: Problem, facts: dict[str, Any], objective: Objective) -> bool:
    """Whether nothing but its digest speaks against a checkpoint's being of this problem."""
    if facts.get("release") == identity() or not problem.packed().globals:
        return False
    if facts["values"] is None:
        return True
    try:
        cost, bound = problem.cost(facts["values"], objective), cost_from(facts["bound"])
    except InputError:
        return False
    if cost is None or bound is None:
        return cost is not None
    return cost == bound if facts["proved"] else not problem.is_better(cost, bound)
