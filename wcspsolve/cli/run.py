"""Running a command line, and the exit code for each way it can end."""

import os
import sys

from wcspsolve.cli import process
from wcspsolve.cli.common import complain
from wcspsolve.cli.shortcut import plain_request
from wcspsolve.cli.solving import carry_out
from wcspsolve.errors import InputError


def run(arguments: list[str]) -> int:
    try:
        if request := plain_request(arguments):
            carry_out(request)
        else:
            from wcspsolve.cli.app import app

            app(arguments, prog_name="wcspsolve")
        sys.stdout.flush()
    except SystemExit as leaving:
        return process.CLOSED_PIPE if isinstance(leaving.__context__, BrokenPipeError) else int(leaving.code or 0)
    except BrokenPipeError:
        return process.CLOSED_PIPE
    except process.Interrupted:
        pass
    except InputError as error:
        complain("error", error)
        return process.BAD_INPUT
    except OSError as error:
        complain("error", InputError(error.strerror or str(error), error.filename))
        return process.BAD_INPUT
    except MemoryError:
        complain("error", "out of memory")
        return process.INTERNAL_ERROR
    except Exception as error:
        if os.environ.get("WCSPSOLVE_DEBUG"):
            raise
        complain("internal error", f"{type(error).__name__}: {error} (WCSPSOLVE_DEBUG=1 shows where)")
        return process.INTERNAL_ERROR
    return 0
