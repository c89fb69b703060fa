"""The `wcspsolve` command."""

import gc
import os
import sys


def main() -> None:
    sys.set_int_max_str_digits(0)  # a count of solutions can have any number of digits
    gc.set_threshold(100_000, 100, 100)  # we make many objects and few cycles, and a full collection delays a stop
    sys.setswitchinterval(0.0002)  # a thread that comes out of compiled code would wait 5 ms for the GIL
    from wcspsolve.cli import process

    process.begin()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our matrices are small, and its threads slow the start
    from wcspsolve.cli.run import run

    process.end(run(sys.argv[1:]))


if __name__ == "__main__":
    main()
