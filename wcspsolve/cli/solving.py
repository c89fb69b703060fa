"""One solve at the command line. A worker thread reads and solves, so the main one can always stop on time."""

import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

from wcspsolve.cli import process
from wcspsolve.cli.common import (
    COMPILING,
    complain,
    is_same_file,
    path_or_stdin,
    read_problem,
)
from wcspsolve.engine.options import Options
from wcspsolve.engine.result import Result, Status
from wcspsolve.errors import InputError
from wcspsolve.files import replace_atomically
from wcspsolve.model.costs import format_cost
from wcspsolve.text import printable, to_json

_VERDICTS = {
    Status.OPTIMAL: "OPTIMUM FOUND",
    Status.FEASIBLE: "SATISFIABLE",
    Status.INFEASIBLE: "UNSATISFIABLE",
    Status.UNKNOWN: "UNKNOWN",
}
_POLL_SECONDS = 0.02
_GRACE_SECONDS = 0.15  # for the worker to stop by itself, with its latest bound


@dataclass(frozen=True)
class Request:
    file: str
    options: Options
    format: str | None = None
    initial: str | None = None
    output: Path | None = None
    as_json: bool = False
    quiet: bool = False


def carry_out(request: Request) -> None:
    if request.output and is_same_file(request.output, request.file):
        raise InputError("--output would overwrite the instance", request.file)
    as_lines, quiet = not request.as_json and not sys.stdout.isatty(), request.quiet
    job = _Job(request, print_costs=as_lines and not quiet)
    with _live_progress(job) if sys.stderr.isatty() and not quiet else nullcontext():
        result = job.wait()
    if request.as_json:
        print(to_json(result.as_dict() | {"maximize": job.maximize}), flush=True)
    elif as_lines:
        _print_lines(result, with_cost=quiet)
    else:
        from wcspsolve.cli.terminal import print_summary

        print_summary(result, job.names)
    if job.error:
        raise job.error


def _live_progress(job: "_Job") -> AbstractContextManager[object]:
    from wcspsolve.cli.terminal import live_progress

    job.on_terminal = True
    return live_progress(lambda: (job.phase, job.result))


def _print_lines(result: Result, with_cost: bool) -> None:
    if with_cost and result.cost is not None:
        print(f"o {format_cost(result.cost)}")
    if not result.proved and result.bound is not None:
        print(f"c bound {format_cost(result.bound)}")
    print(f"s {_VERDICTS[result.status]}")
    if result.values is not None:
        print("v", *map(printable, result.values))
    sys.stdout.flush()


class _Job:
    """Reads and solves in a thread, and announces each improvement until `wait` has returned."""

    def __init__(self, request: Request, print_costs: bool) -> None:
        self.request = request
        self.print_costs = print_costs
        self.on_terminal = False
        self.phase = "Reading"
        self.names: list[str] = []
        self.maximize = False
        self.error: BaseException | None = None  # one that still leaves a result worth printing
        self._latest = Result()
        self._failure: BaseException | None = None
        self._announcing = threading.Lock()

    @property
    def result(self) -> Result:
        return replace(self._latest, seconds=process.stopwatch.seconds)

    def wait(self) -> Result:
        worker = threading.Thread(target=self._work, daemon=True)
        worker.start()
        while worker.is_alive() and not self._is_time_to_stop():
            worker.join(_POLL_SECONDS)
        worker.join(_GRACE_SECONDS)
        self._announcing.acquire()  # for good: the worker may go on, but says no more
        if self._failure and not (isinstance(self._failure, MemoryError) and self._latest.values is not None):
            raise self._failure
        self.error = self._failure or self.error
        return self.result

    def _is_time_to_stop(self) -> bool:
        timeout = self.request.options.timeout
        return bool(process.signals) or (timeout is not None and process.stopwatch.seconds >= timeout)

    def _work(self) -> None:
        try:
            from wcspsolve.engine.solve import Run
            from wcspsolve.readers.solution import read_solution

            request = self.request
            problem = read_problem(request.file, request.format, request.quiet)
            initial = None if request.initial is None else read_solution(path_or_stdin(request.initial), problem)
            self.names, self.phase = [variable.name for variable in problem.variables], "Solving"
            self.maximize = problem.maximize
            run = Run(problem, request.options, process.stopwatch)
            run.on_solution, run.on_progress = self._announce, self._note
            run.should_stop, run.while_compiling = self._is_time_to_stop, self._compiling
            run.execute(initial)
        except BaseException as error:
            self._failure = error

    def _note(self, result: Result) -> None:
        with self._announcing:
            self._latest = result

    def _announce(self, result: Result) -> None:
        assert result.cost is not None and result.values is not None
        with self._announcing:
            self._latest = result
            if output := self.request.output:
                try:
                    replace_atomically(output, (" ".join(map(str, result.values)) + "\n").encode())
                    self.error = None
                except OSError as error:
                    self.error = InputError(f"cannot write the solution: {error.strerror}", str(output))
            if self.print_costs:
                print(f"o {format_cost(result.cost)}", flush=True)

    @contextmanager
    def _compiling(self) -> Iterator[None]:
        self.phase = COMPILING
        if not self.request.quiet and not self.on_terminal:
            complain("note", COMPILING.lower())
        with process.stopwatch.paused():
            yield
        self.phase = "Solving"
