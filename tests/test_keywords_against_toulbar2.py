"""Each keyword means what it means to toulbar2: Debian's for the older ones, pytoulbar2 for the newer."""

import importlib.util
import json
import re
import shutil
import subprocess
import sys

import pytest
from conftest import EFFORT
from keywords import add_unary_costs, one_function, variants

from wcspsolve import read, solve, write

NEWER = re.compile(r"knapsack.?|w.?diverse|alldiff|gcc|.*kp")
SCRIPT = """
import json, os, signal, sys, pytoulbar2
for path in sys.argv[1:]:
    if os.fork() == 0:  # it keeps global state
        signal.alarm(5)
        network = pytoulbar2.CFN()
        try:
            network.Read(path)
            result = network.Solve()
        except network.Contradiction:
            result = None
        print("RESULT", json.dumps([path, result and int(result[1])]), flush=True)
        os._exit(0)
    os.wait()
"""


def optima_by_pytoulbar2(paths):
    if not importlib.util.find_spec("pytoulbar2"):
        pytest.skip("needs pytoulbar2")
    log = subprocess.run([sys.executable, "-c", SCRIPT, *paths], capture_output=True, text=True, timeout=100).stdout
    return dict(map(json.loads, re.findall("RESULT (.*)", log)))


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
    """pytoulbar2 1.4 misreads knapsackc, even its manual's example, so enumeration alone checks that one."""
    paths = [str(tmp_path / f"{seed}.wcsp") for seed in range(16 * EFFORT)]
    for seed, path in enumerate(paths):
        write(add_unary_costs(one_function(keyword, metric, seed, bound=5000), seed, 30), path)
    theirs = (optima_by_pytoulbar2 if NEWER.fullmatch(keyword) else optima_by_toulbar2)(paths)
    assert len(theirs) >= len(paths) // 2  # it crashes on a few
    assert {path: solve(read(path)).cost for path in theirs} == theirs
