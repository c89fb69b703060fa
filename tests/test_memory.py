"""The memory limit, and the estimate of what a solve takes."""

import json
import subprocess
import sys

import numpy as np
import pytest
from conftest import COMMAND, INSTANCES, cli
from networks import complete_network

from wcspsolve import read, solve
from wcspsolve.model.segments import gather
from wcspsolve.runtime.memory import Guard, Memory, guarded_by
from wcspsolve.statistics.measurements import measure

MB = 1 << 20
# A child's peak starts from its parent's size, so a small process stands between the tests and the command.
MEASURING = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


def grid(side, size):
    rng, n = np.random.default_rng(1), side * side
    edges = [(x, x + 1) for x in range(n) if (x + 1) % side] + [(x, x + side) for x in range(n - side)]
    rows = " ".join(f"{a} {b} %d" for a in range(size) for b in range(size))
    costs = rng.integers(10, size=(len(edges), size * size)).tolist()
    tables = (f"2 {x} {y} 0 {size * size} " + rows % tuple(row) for (x, y), row in zip(edges, costs, strict=True))
    return "\n".join([f"grid {n} {size} {len(edges)} 10000000", f"{size} " * n, *tables])


def measured(*arguments):
    """The command's JSON, its standard error and its peak."""
    command = [sys.executable, "-c", MEASURING, *COMMAND, *map(str, arguments), "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    *answer, peak = done.stdout.splitlines()
    return json.loads("".join(answer)), done.stderr, int(peak)


@pytest.fixture
def resident(monkeypatch):
    """What every guard takes the process to hold."""
    held = [0]

    def measure(guard):
        guard._resident = held[0]
        return held[0]

    monkeypatch.setattr(Guard, "_measure", measure)
    monkeypatch.setattr(Guard, "_reclaim", measure)
    return held


def test_a_grid_is_searched_within_its_limit(write):
    path = write("grid.wcsp", grid(100, 3))
    answer, errors, peak = measured("solve", path, "--gap", 0.5, "--threads", 1, "--memory-limit", "110M")
    assert (answer["status"], errors, peak <= 110 * MB) == ("feasible", "", True)


@pytest.mark.filterwarnings("error")
def test_what_is_optional_is_left_out_when_it_does_not_fit(monkeypatch):
    network = complete_network(6, 3)
    monkeypatch.setattr(Guard, "has_room", lambda *_: False)
    result = solve(network.problem(), memory_limit="200M")
    assert result.cost == network.optimum
    assert result.nodes > solve(network.problem()).nodes == 0  # presolve alone would have solved it


def test_the_estimate_is_near_the_peak_of_a_small_solve():
    path = INSTANCES / "queens.wcsp"
    assert 1 / 1.5 < measure(read(path)).estimated_memory / measured("solve", path)[2] < 1.5


def test_an_instance_that_does_not_fit_stops_with_a_message(write):
    path = write("huge.wcsp", "huge 9 9000000 9 9\n" + "9000000 " * 9 + "".join(f"\n1 {x} 1 1 0 0" for x in range(9)))
    answer, errors, peak = measured("solve", path, "--memory-limit", "200M")
    assert (answer["status"], peak <= 200 * MB) == ("unknown", True)
    assert "stopped at the memory limit of 200 MB" in errors


@pytest.mark.parametrize("command", ["solve", "infer"])
def test_reading_is_stopped_too(write, command):
    done = cli(command, write("grid.wcsp", grid(30, 2)), "--memory-limit", "10M")
    assert (done.returncode, done.stderr.count("\n")) == (0, 1)
    assert "stopped at the memory limit of 10 MB" in done.stderr


def test_the_library_warns_and_returns_what_it_has(resident):
    problem = complete_network(30, 6).problem()

    def fill(_):
        resident[0] = 200 * MB

    with pytest.warns(UserWarning, match="memory limit of 200 MB"):
        result = solve(problem, memory_limit="200M", threads=1, on_solution=fill)
    assert result.status == "feasible"
    assert result.bound < result.cost == problem.cost(result.values)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("limit", [None, "200M"])
def test_what_the_caller_holds_does_not_stop_a_solve(resident, limit):
    resident[0], network = 10**12, complete_network(5, 3)
    assert solve(network.problem(), memory_limit=limit).cost == network.optimum


def test_all_shares_taken_in_turn_stay_within_the_limit(resident):
    resident[0] = 400 * MB
    with guarded_by(Guard(1000 * MB)):
        memory = Memory(1000 * MB)
    shares = {"table_cells": 8, "cache_entries": 24, "path_entries": 64, "strategy_bytes": 1, "thread_bytes": 1}
    for name, size in 3 * list(shares.items()):
        resident[0] += getattr(memory, name) * size
    assert 900 * MB < resident[0] < 1000 * MB


def test_many_short_runs_are_gathered_in_batches():
    rng = np.random.default_rng(0)
    values, firsts, lengths = rng.integers(99, size=(999, 2)), rng.integers(900, size=9000), rng.integers(99, size=9000)
    expected = np.concatenate([values[first : first + length] for first, length in zip(firsts, lengths, strict=True)])
    assert np.array_equal(gather(values, firsts, lengths), expected)
