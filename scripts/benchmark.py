"""Run a directory of instances through wcspsolve and toulbar2, one process at a time, and compare them.

A solver's score on a group is the shifted geometric mean of its times, exp(mean(ln(t + 1))) - 1, where an instance
that it does not prove counts twice the limit. The ratio is toulbar2's score over ours. Exits with 1 if one of our
answers is wrong.
"""

import argparse
import json
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from decimal import Decimal
from pathlib import Path

from wcspsolve.batch.discovery import Selection
from wcspsolve.batch.expected import Expected, match
from wcspsolve.batch.regression import Outcome, judge
from wcspsolve.batch.row import Row
from wcspsolve.errors import InputError
from wcspsolve.report.markdown import table_to_markdown
from wcspsolve.report.tables import Table

WCSPSOLVE = [sys.executable, "-P", "-m", "wcspsolve"]
KILL_SECONDS = 3  # past the limit


def measure(name: str, command: list[str], limit: float) -> tuple[Row, str]:
    """A row with the time and memory of a whole process, and what it printed."""
    with tempfile.TemporaryFile() as output, tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        # A plain fork, which a preexec_fn forces, keeps our own peak memory out of the child's.
        child = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL, cwd=folder, preexec_fn=os.getpid)
        killer = threading.Timer(limit + KILL_SECONDS, child.kill)
        killer.start()
        _, child.returncode, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - started
        killer.cancel()
        output.seek(0)
        row = Row(name, "unknown", seconds=seconds, peak_memory=usage.ru_maxrss * 1024)
        return row, output.read().decode(errors="replace")


def run_ours(name: str, path: Path, limit: float, flags: list[str]) -> Row:
    command = [*WCSPSOLVE, "solve", str(path), "--json", "--threads", "1", "--timeout", str(limit), *flags]
    row, output = measure(name, command, limit)
    if not output:
        row.status, row.reason = "refused", "it printed no result"
        return row
    result = json.loads(output, parse_float=Decimal)
    row.status, row.cost, row.bound = result["status"], result["cost"], result["bound"]
    row.maximize = result["maximize"]
    if row.cost is not None:
        verify = [*WCSPSOLVE, "verify", str(path), "-", f"--expect={row.cost}"]
        if subprocess.run(verify, input=output.encode(), capture_output=True).returncode:
            row.status, row.reason = "error", "its solution does not have the cost it claims"
    return row


def run_peer(name: str, path: Path, limit: float, command: list[str]) -> Row:
    row, output = measure(name, [command[0], str(path), f"-timer={math.ceil(limit)}", *command[1:]], limit)
    costs = re.findall(r"^(?:New solution:|Optimum:) (-?[\d.]+)", output, re.MULTILINE)
    row.cost = Decimal(costs[-1]) if costs else None
    if "Time limit" in output or not re.search(r"^(Optimum:|No solution)", output, re.MULTILINE):
        row.status = "feasible" if costs else "unknown"
    else:
        row.status = "optimal" if costs else "infeasible"
    return row


def faults(ours: Row, peer: Row | None, expected: Expected | None) -> list[str]:
    references = {"the known result": expected}
    if peer and (peer.proved or peer.cost is not None):
        cost = None if peer.cost is None else Decimal(peer.cost)
        references["toulbar2"] = Expected(peer.status if peer.proved else "open", cost)
    verdicts = {source: judge(ours, reference) for source, reference in references.items()}
    return [f"{ours.file}, by {source}: {v.message}" for source, v in verdicts.items() if v.outcome is Outcome.FAILED]


def is_proved(row: Row, limit: float) -> bool:
    return row.proved and row.seconds <= limit


def score(rows: list[Row], limit: float) -> float:
    times = [row.seconds if is_proved(row, limit) else 2 * limit for row in rows]
    return math.exp(sum(math.log(seconds + 1) for seconds in times) / len(times)) - 1


def megabytes(rows: list[Row]) -> str:
    return f"{max(row.peak_memory or 0 for row in rows) / 2**20:.0f}"


def instance_cells(row: Row, limit: float) -> list[str]:
    seconds = f"{row.seconds:.2f}" if is_proved(row, limit) else "-"
    return [seconds, row.status if row.cost is None else str(row.cost), megabytes([row])]


def group_cells(rows: list[Row], limit: float) -> list[str]:
    return [str(sum(is_proved(row, limit) for row in rows)), f"{score(rows, limit):.2f}", megabytes(rows)]


def peer_version(program: str) -> str:
    banner = subprocess.run([program], capture_output=True, text=True).stdout
    version = re.search(r"version : ([\d.]+)", banner)
    return version[1] if version else "of unknown version"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("directories", nargs="+", metavar="DIRECTORY", help="each is scored as one group")
    parser.add_argument("--limit", type=float, default=30, help="seconds per instance (default: 30)")
    parser.add_argument("--expect", type=Path, help="known optima (default: expected.tsv or optima.tsv, here or above)")
    parser.add_argument("--flags", type=shlex.split, default=[], help='for wcspsolve, as in --flags="--search dfs"')
    parser.add_argument("--peer", type=shlex.split, default=["toulbar2"], help='its command and flags; "" for none')
    return parser.parse_args()


def known_optima(selection: Selection, given: Path | None) -> dict[str, Expected]:
    folders = (selection.root, selection.root.parent, selection.root.parent.parent)
    nearby = [folder / name for folder in folders for name in ("expected.tsv", "optima.tsv")]
    return match([given] if given else [path for path in nearby if path.exists()][:1], selection)[0]


def main() -> int:
    arguments = parse_arguments()
    limit, peer = arguments.limit, arguments.peer
    if peer and not shutil.which(peer[0]):
        raise InputError(f"{peer[0]} is not installed; on Debian, apt-get install toulbar2")
    subprocess.run([*WCSPSOLVE, "warmup"], check=True, stdout=subprocess.DEVNULL)
    solvers = ["wcspsolve", *([f"toulbar2 {peer_version(peer[0])}"] if peer else [])]
    details = Table("", ["instance", *(title for name in solvers for title in (f"{name}, s", "cost", "MB"))])
    header = ["group", "instances", *(title for name in solvers for title in (f"{name}, proved", "score", "MB"))]
    summary, wrong = Table("", header + ["ratio"] * bool(peer)), []
    for directory in arguments.directories:
        selection = Selection([directory])
        expected = known_optima(selection, arguments.expect)
        if not selection.files:
            raise InputError("no instance was found", directory)
        results = defaultdict(list)
        for name, path in selection.files.items():
            rows = [run_ours(name, path, limit, arguments.flags)]
            rows += [run_peer(name, path, limit, peer)] if peer else []
            wrong += faults(rows[0], rows[1] if peer else None, expected.get(name))
            details.rows.append([name, *(cell for row in rows for cell in instance_cells(row, limit))])
            print(*details.rows[-1], file=sys.stderr)
            for solver, row in enumerate(rows):
                results[solver].append(row)
        cells = [cell for rows in results.values() for cell in group_cells(rows, limit)]
        ratio = [f"{score(results[1], limit) / score(results[0], limit):.1f}"] if peer else []
        summary.rows.append([selection.root.name, str(len(selection.files)), *cells, *ratio])
    print(table_to_markdown(details), table_to_markdown(summary), sep="\n")
    print(*(f"WRONG {fault}" for fault in wrong), f"{len(wrong)} wrong answers", sep="\n")
    return 1 if wrong else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
