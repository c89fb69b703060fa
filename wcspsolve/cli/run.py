"""Running a command line, and the exit code for each way it can end."""

import os
import sys

from wcspsolve.cli import process
from wcspsolve.cli.common import complain
from wcspsolve.cli.numpy_start import import_numpy
from wcspsolve.errors import InputError


def run(arguments: list[str]) -> int:
    try:
        import_numpy()  # here, because it may be what exhausts the memory
        from wcspsolve.cli.shortcut import plain_request
        from wcspsolve.cli.timed_run import carry_out

        if request := plain_request(arguments):
            carry_out(request)
        else:
            from wcspsolve.cli.app import run_command

            run_command(arguments)
        sys.stdout.flush()
    except SystemExit as leaving:
        return process.CLOSED_PIPE if isinstance(leaving.__context__, BrokenPipeError) else int(leaving.code or 0)
    except BrokenPipeError:
        return process.CLOSED_PIPE
    except process.Interrupted:
        pass
    except Exception as error:
        return _report(error)
    return 0


def _report(error: Exception) -> int:
    if process.ran_out_of_memory(error):
        complain("error", "out of memory")
        return process.INTERNAL_ERROR
    if isinstance(error, OSError):
        error = InputError(error.strerror or str(error), error.filename)
    if isinstance(error, InputError):
        complain("error", error)
        return process.BAD_INPUT
    if os.environ.get("WCSPSOLVE_DEBUG"):
        raise error
    complain("internal error", f"{type(error).__name__}: {error} (WCSPSOLVE_DEBUG=1 shows where)")
    return process.INTERNAL_ERROR
