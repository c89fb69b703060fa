"""A run with a checkpoint. It holds the best solution and bound of all the runs so far.

The search is an inner run that starts as the first one did, so that it meets the networks whose searches were saved.
Beside a search on integers those do not depend on the start, which is then the best solution.
"""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

from wcspsolve.engine.checkpoints.digests import digest, problem_digest
from wcspsolve.engine.checkpoints.file import cost_from, cost_text, read_checkpoint, write_checkpoint
from wcspsolve.engine.checkpoints.migration import may_be_of
from wcspsolve.engine.checkpoints.searches import SavedSearches
from wcspsolve.engine.forms import has_integer_search
from wcspsolve.engine.result import Result
from wcspsolve.engine.run import Run, Stopped
from wcspsolve.errors import InputError
from wcspsolve.model.arrays import Array
from wcspsolve.model.costs import Cost
from wcspsolve.options import METHOD
from wcspsolve.runtime.files import replace_atomically
from wcspsolve.runtime.identity import identity

# Between two saves: a 20th of the run so far, within these seconds, and long enough that saving takes 3% of the time.
_PART_OF_RUN, _LEAST_SECONDS, _MOST_SECONDS, _SAVES_PER_INTERVAL = 0.05, 0.1, 60.0, 33


class _Proved(Exception):
    """Raised when, with what earlier runs have found, the search has nothing left to show."""


def optimize_with_checkpoint(run: Run, path: Path, optimize: Callable[[Run], None]) -> None:
    """Raises Stopped at a limit, after saving."""
    resumption = _Resumption(run, path)
    try:
        resumption.load()
        resumption.save()
    except OSError as error:
        raise InputError(f"cannot use the checkpoint: {error.strerror}", str(path)) from None
    if run.result.proved:
        return
    try:
        with suppress(_Proved):
            optimize(resumption.inner_run())
    except Stopped:
        resumption.save_or_warn()
        raise
    run.conclude()
    resumption.save_or_warn()


class _Resumption:
    def __init__(self, run: Run, path: Path) -> None:
        self.run, self.path, options = run, path, run.options
        fixed = sorted(run.restriction.fixed.items()) if run.restriction else []
        methods = [str(getattr(options, each.name)) for each in fields(options) if each.metadata["group"] == METHOD]
        self.origin = {
            "instance": problem_digest(run.problem),
            "goal": digest(str(options.objective), options.ub and options.ub.as_integer_ratio(), fixed),
            "solver": digest(identity(), methods),
            "release": identity(),
        }
        self.start, self.searches = run.result.values, SavedSearches({})
        self._due = 0.0

    def load(self) -> None:
        if (saved := read_checkpoint(self.path)) is None:
            return
        is_recognised = saved[0]["instance"] == self.origin["instance"]
        if not (is_recognised or may_be_of(self.run.problem, saved[0], self.run.options.objective)):
            raise InputError("this checkpoint is of another instance", str(self.path))
        if saved[0]["goal"] != self.origin["goal"]:
            raise InputError("this checkpoint was made with another --objective, --ub or --fix", str(self.path))
        if is_recognised:
            self._adopt(*saved)
        else:
            self._adopt_solution(saved[0])

    def _adopt_solution(self, facts: dict[str, Any]) -> None:
        """A solution can be checked, and a bound cannot. The file is kept, in case it is of another instance."""
        run, content = self.run, self.path.read_bytes()
        kept = self.path.with_name(f"{self.path.name}.{digest(content)[:8]}")
        replace_atomically(kept, content)
        warnings.warn(
            f"the checkpoint {self.path} is of another release, and only its solution can be checked against this "
            f"instance; it is kept as {kept.name}, and `wcspsolve migrate` makes that copy give its bound too",
            stacklevel=1,
        )
        if facts["values"] is not None:
            solution = run.costed(facts["values"])
            if run.options.ub is None or run.problem.is_better(solution.cost or 0, run.options.ub):
                run.offer(solution)
        self.start = run.result.values

    def _adopt(self, facts: dict[str, Any], arrays: dict[str, Array]) -> None:
        """Another solver or method would meet other networks, so it starts from the best solution."""
        run = self.run
        if facts["values"] is not None:
            run.offer(run.costed(facts["values"]))
        is_same = facts["solver"] == self.origin["solver"]
        self.start = (
            facts["start"] if is_same and not has_integer_search(run.problem, run.options) else run.result.values
        )
        self.searches = SavedSearches(arrays if is_same else {})
        self._take(cost_from(facts["bound"]), tolerance=cost_from(facts["tolerance"]), method="checkpoint")
        if facts["proved"]:
            run.conclude()

    def inner_run(self) -> Run:
        run = self.run
        inner = run.subordinate(run.problem, objective=run.options.objective, ub=run.options.ub)
        if self.start is not None:
            inner.offer(inner.costed(self.start))
        inner.on_components, inner.on_progress = self.searches.follow, self._note
        inner.on_solution = lambda solution: run.offer(run.costed(solution.values or []))
        return inner

    def save(self) -> None:
        result, began = self.run.result, self.run.stopwatch.seconds
        costs = {name: cost_text(getattr(result, name)) for name in ("bound", "tolerance")}
        facts = {**self.origin, **costs, "start": self.start, "values": result.values, "proved": result.proved}
        try:
            write_checkpoint(self.path, facts, {} if result.proved else self.searches.arrays())
        finally:
            now = self.run.stopwatch.seconds
            wait = min(max(_PART_OF_RUN * now, _LEAST_SECONDS), _MOST_SECONDS)
            self._due = now + max(wait, _SAVES_PER_INTERVAL * (now - began))

    def save_or_warn(self) -> None:
        """A full disk must not cost the search."""
        try:
            self.save()
        except OSError as error:
            warnings.warn(f"cannot save the checkpoint {self.path}: {error.strerror}", stacklevel=1)

    def _note(self, progress: Result) -> None:
        run = self.run
        tolerance = progress.tolerance or run.result.tolerance
        self._take(
            progress.bound, nodes=progress.nodes, work=progress.work, method=progress.method, tolerance=tolerance
        )
        if run.result.proved:
            raise _Proved
        if run.stopwatch.seconds >= self._due:
            self.save_or_warn()

    def _take(self, bound: Cost | None, **changes: Any) -> None:
        """The bound never falls back."""
        run = self.run
        bounds = [each for each in (bound, run.result.bound) if each is not None]
        if bounds:
            run.prove((min if run.problem.maximize else max)(bounds), **changes)
        else:
            run.update(**changes)
