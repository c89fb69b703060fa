"""Run directories of instances through wcspsolve and its peers, one process at a time, and compare them.

A solver's score on a group is the shifted geometric mean of its times, exp(mean(ln(t + 1))) - 1, where an instance
that it does not prove counts twice the limit. A ratio is a peer's score over ours. The best peer is the fastest on each
instance of toulbar2, toulbar2 with each --tuned, and what the known optima name in `best_peer`: flags for toulbar2,
or another solver whose `best_peer_seconds` stand in. Exits with 1 if one of our answers is wrong.
"""

import argparse
import csv
import json
import math
import os
import re
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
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
SLOW_SECONDS = 3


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


def run_ours(name: str, path: Path, limit: float, flags: list[str], threads: int = 1) -> Row:
    command = [*WCSPSOLVE, "solve", str(path), "--json", "--threads", str(threads), "--timeout", str(limit), *flags]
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


def run_best_peer(path: Path, plain: Row, named: dict[str, str], arguments: argparse.Namespace) -> tuple[Row, str]:
    """The best run and whose it is. Each gets only as long as the best before it took."""
    program, *flags = shlex.split(named.get("best_peer") or "toulbar2")
    runs, limit = [(plain, "defaults")], arguments.limit
    if program != "toulbar2" and named.get("best_peer_seconds"):
        runs.append((Row(plain.file, "optimal", seconds=float(named["best_peer_seconds"])), f"{program}, recorded"))
    for tuned in dict.fromkeys(filter(None, [shlex.join(flags) * (program == "toulbar2"), *arguments.tuned])):
        allowed = min([limit, *(row.seconds for row, _ in runs if row.proved)])
        runs.append((run_peer(plain.file, path, allowed, arguments.peer + shlex.split(tuned)), tuned))
    return min(runs, key=lambda run: (run[0].seconds, 0) if is_proved(run[0], limit) else (math.inf, cost_of(run[0])))


def cost_of(row: Row) -> float:
    return math.inf if row.cost is None else float(row.cost)


def faults(ours: Row, peer: Row | None, expected: Expected | None) -> list[str]:
    references = {"the known result": expected}
    if peer and (peer.proved or peer.cost is not None):
        cost = None if peer.cost is None else Decimal(peer.cost)
        references["toulbar2"] = Expected(peer.status if peer.proved else "open", cost)
    verdicts = {source: judge(ours, reference) for source, reference in references.items()}
    return [f"{ours.file}, by {source}: {v.message}" for source, v in verdicts.items() if v.outcome is Outcome.FAILED]


def is_proved(row: Row, limit: float) -> bool:
    return row.proved and row.seconds <= limit


def seconds_of(row: Row, limit: float) -> float:
    return row.seconds if is_proved(row, limit) else 2 * limit


def score(rows: list[Row], limit: float) -> float:
    return statistics.geometric_mean(seconds_of(row, limit) + 1 for row in rows) - 1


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
    parser.add_argument("--tuned", action="append", default=[], help='more flags to try, as in --tuned="-A -V"')
    parser.add_argument("--threads", type=int, help=f"also time this many where one takes over {SLOW_SECONDS} s")
    parser.add_argument("--repeat", type=int, default=3, help="runs whose median --threads takes (default: 3)")
    return parser.parse_args()


def known_optima(selection: Selection, given: Path | None) -> tuple[dict[str, Expected], dict[Path, dict[str, str]]]:
    """By name; and by path, the whole rows of a table that names the best peers."""
    folders = (selection.root, selection.root.parent, selection.root.parent.parent)
    nearby = [folder / name for folder in folders for name in ("expected.tsv", "optima.tsv")]
    tables = [given] if given else [path for path in nearby if path.exists()][:1]
    lines = tables[0].read_text(errors="replace").splitlines() if tables and tables[0].is_file() else []
    named = [row for row in csv.DictReader(lines, delimiter="\t") if row.get("best_peer")]
    return match(tables, selection)[0], {(tables[0].parent / row["file"]).resolve(): row for row in named}


class Comparison:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self.arguments, self.limit = arguments, arguments.limit
        solvers = ["wcspsolve", *([f"toulbar2 {peer_version(arguments.peer[0])}"] if arguments.peer else [])]
        self.details = Table("", ["instance", *(title for name in solvers for title in (f"{name}, s", "cost", "MB"))])
        titles = [title for name in solvers for title in (f"{name}, proved", "score", "MB")]
        self.summary = Table("", ["group", "instances", *titles])
        if arguments.peer:
            self.details.header.extend(["best peer, s", "which"])
            self.summary.header.extend(["ratio", "best peer, proved", "score", "ratio"])
        self.threads = Table("", ["instance", "1 thread, s", f"{arguments.threads} threads, s", "speed-up"])
        self.speed_ups: list[float] = []
        self.wrong: list[str] = []
        self.worse: list[str] = []

    def add_group(self, directory: str) -> None:
        selection, limit = Selection([directory]), self.limit
        if not selection.files:
            raise InputError("no instance was found", directory)
        expected, named = known_optima(selection, self.arguments.expect)
        runs = [self.run(name, path, expected.get(name), named) for name, path in selection.files.items()]
        ours, *peers = map(list, zip(*runs, strict=True))
        cells = group_cells(ours, limit)
        for rows, shown in zip(peers, (3, 2), strict=False):
            cells += [*group_cells(rows, limit)[:shown], f"{score(rows, limit) / score(ours, limit):.1f}"]
        self.summary.rows.append([selection.root.name, str(len(ours)), *cells])

    def run(self, name: str, path: Path, expected: Expected | None, named: dict[Path, dict[str, str]]) -> list[Row]:
        """Ours, then toulbar2's and the best peer's."""
        arguments, limit = self.arguments, self.limit
        rows = [ours := run_ours(name, path, limit, arguments.flags)]
        cells = instance_cells(ours, limit)
        if arguments.peer:
            plain = run_peer(name, path, limit, arguments.peer)
            best, which = run_best_peer(path, plain, named.get(path.resolve(), {}), arguments)
            rows += [plain, best]
            cells += [*instance_cells(plain, limit), instance_cells(best, limit)[0], which * is_proved(best, limit)]
            if not ours.proved and cost_of(best) < cost_of(ours):
                self.worse.append(f"{name}: {ours.cost} against {best.cost}")
        self.wrong += faults(ours, rows[1] if arguments.peer else None, expected)
        self.details.rows.append([name, *cells])
        print(name, *cells, file=sys.stderr)
        if arguments.threads and is_proved(ours, limit) and ours.seconds > SLOW_SECONDS:
            self.time_threads(ours, path)
        return rows

    def time_threads(self, first: Row, path: Path) -> None:
        """The two counts take turns, so that both meet the same noise."""
        arguments, limit = self.arguments, self.limit
        counts = [1, arguments.threads] * arguments.repeat
        rows = [first, *(run_ours(first.file, path, limit, arguments.flags, count) for count in counts[1:])]
        known = Expected(first.status, None if first.cost is None else Decimal(first.cost))
        self.wrong += [fault for row in rows for fault in faults(row, None, known)]
        alone, together = (statistics.median(seconds_of(row, limit) for row in rows[i::2]) for i in (0, 1))
        self.speed_ups.append(alone / together)
        self.threads.rows.append([first.file, f"{alone:.2f}", f"{together:.2f}", f"{alone / together:.2f}"])


def main() -> int:
    arguments = parse_arguments()
    if arguments.peer and not shutil.which(arguments.peer[0]):
        raise InputError(f"{arguments.peer[0]} is not installed; on Debian, apt-get install toulbar2")
    subprocess.run([*WCSPSOLVE, "warmup"], check=True, stdout=subprocess.DEVNULL)
    comparison = Comparison(arguments)
    for directory in arguments.directories:
        comparison.add_group(directory)
    print(table_to_markdown(comparison.details), table_to_markdown(comparison.summary), sep="\n")
    if comparison.speed_ups:
        comparison.threads.rows.append(
            ["geometric mean", "", "", f"{statistics.geometric_mean(comparison.speed_ups):.2f}"]
        )
        print(table_to_markdown(comparison.threads))
    print(*(f"WORSE {loss}" for loss in comparison.worse), f"{len(comparison.worse)} worse solutions", sep="\n")
    print(*(f"WRONG {fault}" for fault in comparison.wrong), f"{len(comparison.wrong)} wrong answers", sep="\n")
    return 1 if comparison.wrong else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
