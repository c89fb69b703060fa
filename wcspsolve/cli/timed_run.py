"""One solve at the command line. A worker thread reads and solves, so the main one can always stop on time."""

import os
import sys
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from wcspsolve.cli import process
from wcspsolve.cli.common import (
    complain,
    is_same_file,
    note_compile,
    path_or_stdin,
    read_problem,
)
from wcspsolve.cli.memory_watch import POLL_SECONDS, MemoryWatch
from wcspsolve.cli.printers import Printer, choose_printer
from wcspsolve.engine.result import Result
from wcspsolve.errors import InputError
from wcspsolve.jit import progress
from wcspsolve.options import Options
from wcspsolve.readers import Reading
from wcspsolve.runtime.files import replace_atomically
from wcspsolve.runtime.memory import MemoryLimitReached, guarded_by, map_blocks_apart
from wcspsolve.runtime.structs import struct
from wcspsolve.writers.solution import SolutionFormat, solution_text

if TYPE_CHECKING:
    from wcspsolve.engine.solutions import Solutions

_POLL_SECONDS = 0.02
GRACE_SECONDS = 0.1  # for the worker to stop by itself, with its latest bound
_LONG_RUN_SECONDS = 1  # after which memory matters more than the speed of allocating it
_LARGE_BLOCK, _HUGE_BLOCK = 1 << 20, 1 << 22  # numpy asks for huge pages for the latter, so mapping one is quick
_SAVING_SECONDS = 10  # the same, if it has a checkpoint or a certificate to write
_PIPE_SECONDS = 0.5  # for somebody to read --output, if that is a named pipe


@struct
class Request:
    file: str
    options: Options
    reading: Reading = Reading()
    initial: str | None = None
    output: Path | None = None
    as_json: bool = False
    quiet: bool = False
    scheduler: str | None = None
    solution_format: SolutionFormat = SolutionFormat.VALUES
    fix: tuple[str, ...] = ()
    checkpoint: Path | None = None
    certificate: Path | None = None
    verbose: bool = False
    project: str | None = None
    names: bool = False

    @property
    def saves_at_end(self) -> bool:
        return bool(self.checkpoint or self.certificate)


def carry_out(request: Request) -> None:
    if request.file != "-" and os.path.isdir(request.file):
        raise InputError("cannot read a directory; wcspsolve batch solves all that it holds", request.file)
    if request.output and is_same_file(request.output, request.file):
        raise InputError("--output would overwrite the instance", request.file)
    if request.output and request.reading.evidence and is_same_file(request.output, request.reading.evidence):
        raise InputError("--output would overwrite the evidence", request.reading.evidence)
    if request.output and request.checkpoint and request.output.resolve() == request.checkpoint.resolve():
        raise InputError("--output would overwrite the checkpoint", str(request.checkpoint))
    if request.names and not request.as_json:
        raise InputError("--names needs --json")
    if request.certificate:
        _check_certificate(request, request.certificate)
    printer = choose_printer(request.as_json, request.quiet, request.options)
    printer.solution_format, printer.with_names = request.solution_format, request.names
    job = _Job(request, printer)
    live = sys.stderr.isatty() and not request.quiet and not (printer.lists and sys.stdout.isatty())
    progress.notice = nullcontext if live or request.quiet else note_compile
    if request.scheduler or request.saves_at_end:  # what goes wrong on a cluster or in saving comes as a warning
        warnings.showwarning = lambda message, *_, **__: None if request.quiet else complain("warning", message)
    with _live_progress(job) if live else nullcontext():
        result = job.wait()
    if result.rounding_note and not request.quiet:
        complain("note", result.rounding_note)
    job.watch.report()
    printer.finish(result)
    if job.error:
        raise job.error


def _check_certificate(request: Request, path: Path) -> None:
    others = {
        "the instance": request.file,
        "the evidence": request.reading.evidence_for(request.file),
        "the initial solution": request.initial,
        "the file of --output": request.output,
    }
    for name, other in others.items():
        if other and (is_same_file(path, other) or path.resolve() == Path(other).resolve()):
            raise InputError(f"--certificate would overwrite {name}", str(path))


def is_time_to_stop(timeout: float | None) -> bool:
    return bool(process.signals) or (timeout is not None and process.stopwatch.seconds >= timeout)


def start_and_wait(
    work: Callable[[], None], timeout: float | None, watch: MemoryWatch, grace: Callable[[], float]
) -> bool:
    """Returns whether the work has ended. Once it is time to stop, it has `grace()` more seconds to do so."""

    def guarded_work() -> None:
        with suppress(MemoryLimitReached), guarded_by(watch.guard):
            work()

    def wait_until(is_time: Callable[[], bool]) -> None:
        while worker.is_alive() and not is_time() and not watch.interrupts(worker):
            worker.join(POLL_SECONDS if watch.guard else _POLL_SECONDS)

    def goes_on_until(seconds: float) -> bool:
        wait_until(lambda: is_time_to_stop(timeout) or is_time_to_stop(seconds))
        return worker.is_alive() and not is_time_to_stop(timeout) and not watch.has_interrupted

    worker = threading.Thread(target=guarded_work, daemon=True)
    map_blocks_apart(_HUGE_BLOCK)
    worker.start()
    while goes_on_until(process.stopwatch.seconds + _LONG_RUN_SECONDS):
        map_blocks_apart(_LARGE_BLOCK)
    end = time.monotonic() + grace()
    wait_until(lambda: time.monotonic() >= end)
    return not worker.is_alive()


def _live_progress(job: "_Job") -> AbstractContextManager[object]:
    from wcspsolve.cli.terminal import live_progress

    return live_progress(lambda: (job.phase, job.result))


class _Job:
    """Reads and solves in a thread, and announces each improvement until `wait` has returned."""

    def __init__(self, request: Request, printer: Printer) -> None:
        self.request = request
        self.printer = printer
        self.phase = "Reading"
        self.watch = MemoryWatch(request.options.memory_limit)
        self.error: BaseException | None = None  # one that still leaves a result worth printing
        self._latest = Result(count=0, complete=False) if request.options.enumerates else Result()
        self._failure: BaseException | None = None
        self._announcing = threading.RLock()
        self._saving_to_pipe = self._abandoned = False

    @property
    def result(self) -> Result:
        return replace(self._latest, seconds=process.stopwatch.seconds)

    def wait(self) -> Result:
        has_ended = start_and_wait(self._work, self.request.options.timeout, self.watch, self._grace)
        self._silence_worker()
        if self._failure and not self._leaves_a_result(self._failure):
            raise self._failure
        if self.request.certificate and (not has_ended or self.watch.has_interrupted):
            complain("warning", "the run was stopped before it could write a certificate")
        self.error = self._failure or self.error
        return self.result

    def _grace(self) -> float:
        return _SAVING_SECONDS if self.request.saves_at_end and self.phase == "Solving" else GRACE_SECONDS

    def _leaves_a_result(self, failure: BaseException) -> bool:
        is_of_certificate = self.request.certificate is not None and isinstance(failure, InputError)
        return (is_of_certificate or process.ran_out_of_memory(failure)) and self._latest.values is not None

    def _silence_worker(self) -> None:
        """For good: it may go on, but says no more."""
        while not self._abandoned and not self._announcing.acquire(timeout=_PIPE_SECONDS):
            if self._saving_to_pipe:
                self._abandoned = True
                self.error = InputError("cannot write the solution: nobody reads this pipe", str(self.request.output))

    def _work(self) -> None:
        try:
            from wcspsolve.engine.run import Run
            from wcspsolve.engine.solve import execute

            request = self.request
            problem = read_problem(request.file, request.reading, request.quiet)
            initial = None
            if request.initial is not None:
                from wcspsolve.readers.solution import read_initial

                initial = read_initial(path_or_stdin(request.initial), problem)
            self.printer.problem, self.phase = problem, "Solving"
            run = Run(problem, request.options, process.stopwatch)
            if request.fix:
                from wcspsolve.engine.restriction import fixing, parse_fix

                run.restriction = fixing(problem, (parse_fix(problem, text) for text in request.fix))
            if request.project is not None:
                from wcspsolve.engine.restriction import parse_names, projecting

                run.restriction = projecting(problem, run.restriction, parse_names(problem, request.project))
            run.on_solution, run.on_solutions, run.on_progress = self._announce, self._announce_all, self._note
            run.log = self._log if request.verbose else None
            run.should_stop = lambda: is_time_to_stop(request.options.timeout)
            run.on_stop = process.never_freed.append  # its traceback holds all that the solve has built
            execute(run, initial, request.scheduler, request.checkpoint, request.certificate)
        except MemoryLimitReached:
            pass
        except InputError as error:
            self._failure = error.in_file(self.request.file)
        except BaseException as error:
            self._failure = error

    def _note(self, result: Result) -> None:
        with self._announcing:
            previous, self._latest = self._latest, result
            if (output := self.request.output) and result.values is not None and result.values != previous.values:
                self._save(output, solution_text(self.printer.problem, result.values, self.request.solution_format))

    def _log(self, line: str) -> None:
        """Beside JSON it goes to standard error."""
        with self._announcing:
            if not self._abandoned:
                print(f"c {line}", file=sys.stderr if self.request.as_json else sys.stdout, flush=True)

    def _save(self, output: Path, line: str) -> None:
        try:
            self._saving_to_pipe = output.is_fifo()
            replace_atomically(output, line.encode())
            self.error = None
        except OSError as error:
            self.error = InputError(f"cannot write the solution: {error.strerror}", str(output))
        self._saving_to_pipe = False

    def _announce(self, solution: Result) -> None:
        with self._announcing:
            if not self.printer.lists:
                self._note(solution)
            self._latest = replace(self._latest, count=solution.count)
            if not self._abandoned:
                self.printer.solution(solution)

    def _announce_all(self, solutions: "Solutions") -> None:
        with self._announcing:
            self._latest = replace(self._latest, count=(self._latest.count or 0) + len(solutions))
            if not self._abandoned:
                self.printer.solutions(solutions)
