"""Short runs of scripts/fuzz and scripts/differential, and proof that each notices a fault."""

import shutil
import sys
from dataclasses import replace

import pytest
from conftest import EFFORT, ROOT

sys.path.insert(0, str(ROOT / "scripts"))

from checking import bounds, differential, fuzz
from checking.failures import Failures

from wcspsolve import read, solve
from wcspsolve.readers import FORMATS

needs_toulbar2 = pytest.mark.skipif(not shutil.which("toulbar2"), reason="needs toulbar2")


def reports_in(folder):
    return [path.read_text() for path in folder.glob("*.txt")]


@pytest.mark.parametrize("target", fuzz.TARGETS)
def test_a_mutated_file_is_refused_or_can_be_used(target, tmp_path):
    count = 70 if target in FORMATS and target not in fuzz.SPELLERS else 150  # one example needs fewer than dozens
    outcomes = fuzz.fuzz(target, count * EFFORT, 0, Failures(tmp_path))
    assert reports_in(tmp_path) == []
    assert min(outcomes["refused"], outcomes["searched"] + outcomes["read"]) > 10


@pytest.mark.parametrize("index", [-1, 10**6])
def test_the_fuzzer_keeps_a_file_on_which_the_kernel_indexes_out_of_bounds(monkeypatch, tmp_path, index):
    monkeypatch.setattr(bounds, "load_kernel", lambda: lambda state, _: state.unary[index])
    monkeypatch.setattr(fuzz, "random_method", lambda *_: {"presolve": False, "search": "dfs"})
    failures = Failures(tmp_path)
    outcomes = fuzz.fuzz("cnf", 50, 0, failures)
    assert failures.close() == 1
    assert len(list(tmp_path.glob("*.cnf"))) == 50 - outcomes.total()
    assert all("IndexError" in report for report in reports_in(tmp_path))


@pytest.mark.parametrize(("small", "medium"), [(350, 0), pytest.param(0, 10, marks=needs_toulbar2)])
def test_a_short_differential_run_finds_no_disagreement(small, medium, tmp_path, capsys):
    code = differential.main(
        ["--small", str(small * EFFORT), "--medium", str(medium * EFFORT), "--keep", str(tmp_path)]
    )
    assert (reports_in(tmp_path), code) == ([], 0)
    assert f"agreed {(small + medium) * EFFORT:,}\n" in capsys.readouterr().out


def without_a_function(problem, **options):
    problem.functions[-1:] = []
    return solve(problem, **options)


def content_with_the_first_solution(problem, on_solution, **options):
    found = []
    result = solve(problem, on_solution=lambda each: (found.append(each), on_solution(each)), **options)
    return replace(result, cost=found[0].cost, values=found[0].values) if found and result.count is None else result


def miscounting(problem, **options):
    result = solve(problem, **options)
    return replace(result, count=result.count + 1) if options.get("count") else result


@pytest.mark.parametrize(
    ("faulty", "small", "medium"),
    [
        (without_a_function, 10, 0),
        (content_with_the_first_solution, 60, 0),
        (miscounting, 60, 0),
        pytest.param(without_a_function, 0, 2, marks=needs_toulbar2),
    ],
)
def test_the_differential_run_keeps_the_instances_that_a_solver_gets_wrong(
    monkeypatch, tmp_path, faulty, small, medium
):
    monkeypatch.setattr(differential, "solve", faulty)
    assert differential.main(["--small", str(small), "--medium", str(medium), "--keep", str(tmp_path)]) == 1
    kept = [path.with_suffix("") for path in tmp_path.glob("*.txt") if "Disagreement" in path.read_text()]
    assert kept
    assert all(read(path).variables for path in kept)
