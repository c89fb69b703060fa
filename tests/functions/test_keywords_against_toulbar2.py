"""Each keyword means what it means to toulbar2: Debian's for the older ones, pytoulbar2 for the newer."""

import importlib.util
import json
import random
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import EFFORT
from keywords import add_unary_costs, one_function, variants

from wcspsolve import read, solve, write

pytestmark = pytest.mark.usefixtures("tables_alone")

NEWER = re.compile(r"knapsack.?|w.?diverse|alldiff|gcc|.*kp")
SCRIPT = """
import json, os, signal, sys, pytoulbar2
for path in sys.argv[2:]:
    if os.fork() == 0:  # it keeps global state
        signal.alarm(5)
        network = pytoulbar2.CFN()
        try:
            network.Read(path)
            if sys.argv[1] == "dump":
                network.SolveFirst()
                network.CFN.dump_wcsp(path + ".dump.wcsp", True, 1)
                network.CFN.dump_wcsp(path + ".dump.cfn", True, 2)
            result = None if sys.argv[1] == "dump" else network.Solve()
        except network.Contradiction:
            result = None
        print("RESULT", json.dumps([path, result and int(result[1])]), flush=True)
        os._exit(0)
    os.wait()
"""


def run_pytoulbar2(action, paths):
    if not importlib.util.find_spec("pytoulbar2"):
        pytest.skip("needs pytoulbar2")
    command = [sys.executable, "-c", SCRIPT, action, *paths]
    log = subprocess.run(command, capture_output=True, text=True, timeout=100 * EFFORT).stdout
    return dict(map(json.loads, re.findall("RESULT (.*)", log)))


def optima_by_pytoulbar2(paths):
    return run_pytoulbar2("solve", paths)


def optima_by_toulbar2(paths):
    if not shutil.which("toulbar2"):
        pytest.skip("needs toulbar2")
    optima = {}
    for path in paths:
        log = subprocess.run(["timeout", "5", "toulbar2", path], capture_output=True, errors="replace").stdout
        if verdict := re.search(r"^Optimum: (\d+)|^No solution", log, re.MULTILINE):
            optima[path] = verdict[1] and int(verdict[1])
    return optima


@pytest.mark.parametrize(("keyword", "metric"), [each for each in variants() if each[0] != "knapsackc"])
def test_random_instances_have_toulbar2s_optimum(keyword, metric, tmp_path):
    paths = [str(tmp_path / f"{seed}.wcsp") for seed in range(16 * EFFORT)]
    for seed, path in enumerate(paths):
        write(add_unary_costs(one_function(keyword, metric, seed, bound=5000), seed, 30), path)
    theirs = (optima_by_pytoulbar2 if NEWER.fullmatch(keyword) else optima_by_toulbar2)(paths)
    assert len(theirs) >= len(paths) // 2  # it crashes on a few
    assert {path: solve(read(path)).cost for path in theirs} == theirs


def instance(path, size, arity, call, rng):
    """One keyword function, and unary costs that make the variables compete for the low values."""
    scope = " ".join(map(str, range(arity)))
    lines = [f"p {arity} {size} {arity + 1} 5000", f"{size} " * arity, f"{arity} {scope} -1 {call}"]
    for x in range(arity):
        lines.append(f"1 {x} 0 {size} " + " ".join(f"{a} {3 * a + rng.randint(0, 9)}" for a in range(size)))
    path.write_text("\n".join(lines) + "\n")
    return str(path)


def counted(rows):
    return " ".join(map(str, [len(rows), *(item for row in rows for item in row)]))


@pytest.mark.parametrize("kind", ["alldiff", "alldiff with an exception", "gcc", "gcc with lower bounds"])
def test_a_dump_after_propagating_has_the_optimum_that_pytoulbar2_finds_in_its_original(kind, tmp_path):
    rng, paths = random.Random(kind), []
    for seed in range(16 * EFFORT):
        arity, size = rng.randint(4, 5), rng.randint(5, 6)
        lows = [int("lower" in kind and (a == size - 1 or rng.random() < 0.2)) for a in range(size)]
        bounds = [(a, low, low + rng.randint(1 - low, 2)) for a, low in enumerate(lows) if low or rng.random() < 0.8]
        rows = bounds if "gcc" in kind else [(rng.randrange(size),)] * ("exception" in kind)
        paths.append(instance(tmp_path / f"{seed}.wcsp", size, arity, f"{kind.split()[0]} {counted(rows)} 0", rng))
    dumped = list(run_pytoulbar2("dump", paths))
    theirs, with_deltas = optima_by_pytoulbar2(dumped), 0
    for path in dumped:
        text = Path(path + ".dump.cfn").read_text()
        with_deltas += "deltacosts" in text
        if "lower" in kind and "deltacosts" in text and '"lb"' not in text and "sumcosts" not in text:
            theirs[path] = optima_by_pytoulbar2([path + ".dump.wcsp"])[path + ".dump.wcsp"]  # a constant is left out
        assert [solve(read(path + end)).cost for end in (".dump.wcsp", ".dump.cfn")] == [theirs[path]] * 2
    assert with_deltas >= len(paths) // 4


@pytest.mark.parametrize(
    ("rest", "costs"), [("", (0, 0)), ("1 0 5", (5, 10)), ("0 1 0 5", (5, 10)), ("1 0 5 7 2", (0, 5))]
)
def test_each_layout_of_a_dumped_gcc_is_read(write, rest, costs):
    problem = read(write("dump.wcsp", f"p 3 3 1 99\n3 3 3\n3 0 1 2 -1 gcc 1 0 1 2 {rest}\n"))
    assert (problem.cost([0, 1, 1]), problem.cost([0, 0, 1])) == costs


@pytest.mark.parametrize("metric", ["var", "dec", "wdec"])
def test_sgcc_with_bounds_that_cannot_be_met_has_toulbar2s_verdict(metric, tmp_path):
    rng, paths = random.Random(metric), []
    for seed in range(40 * EFFORT):
        lows = {a: rng.randint(0, rng.choice([0, 1, 3])) for a in rng.sample(range(3), rng.randint(2, 3))}
        extra = (2, 3) * (metric == "wdec")
        bounds = [(a, low, max(0, low + rng.choice([-1, 0, 0, 0, 1, 1])), *extra) for a, low in lows.items()]
        paths.append(instance(tmp_path / f"{seed}.wcsp", 3, 4, f"sgcc {metric} 4 {counted(bounds)}", rng))
    theirs = optima_by_toulbar2(paths)
    assert {optimum is None for optimum in theirs.values()} == {True, False}
    assert {path: solve(read(path)).cost for path in paths} == theirs


def test_knapsackc_has_pytoulbar2s_optimum_once_its_weights_are_spelled_as_in_knapsackp(tmp_path):
    """That is how it reads them, whatever its manual says."""
    ours = {}
    for seed in range(32 * EFFORT):
        rng = random.Random(seed)
        weights = [rng.choice([-1, 1, 1]) * rng.randint(1, 9) for _ in range(6)]
        capacity = sum(weight for weight in weights if rng.random() < 0.6)
        order = rng.sample(range(6), 6)
        groups = " ".join(counted([(x, rng.randrange(2)) for x in group]) for group in (order[:2], order[2:5]))
        plain, listed = (
            instance(
                tmp_path / f"{seed}-{i}.wcsp", 2, 6, f"knapsackc {capacity} {spelled} 2 {groups}", random.Random(seed)
            )
            for i, spelled in enumerate(" ".join(map(form.format, weights)) for form in ("{}", "1 1 {}"))
        )
        ours[listed] = solve(read(listed)).cost
        assert ours[listed] == solve(read(plain)).cost
    assert optima_by_pytoulbar2(list(ours)) == ours
