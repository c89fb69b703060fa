"""batch and solve on a real Dask scheduler with two workers, all on loopback."""

import json
import signal
import subprocess
import sys
from contextlib import ExitStack
from functools import partial

import psutil
import pytest
from checking.mixed.scheduling import hurrying
from conftest import cli, start
from hindrances import patched
from networks import hard_network
from strategy_bench import only
from structures import dense_formula
from test_batch import busy_worker, eventually, is_gone, rows_of, tiny

from wcspsolve import InputError, solve
from wcspsolve.generators import FAMILIES
from wcspsolve.scheduling import cluster as remote
from wcspsolve.scheduling import policy

distributed = pytest.importorskip("distributed")

WITHOUT_WCSPSOLVE = "import sys; sys.modules['wcspsolve'] = None"
FAULTY = "from wcspsolve.scheduling import cluster; cluster.Tree = None"
ANOTHER_VERSION = "import wcspsolve; wcspsolve.__version__ = '0.0.1'"


@pytest.fixture
def cluster(tmp_path, request):
    """The scheduler's address, its process, and the workers' processes. The scheduler cannot import wcspsolve."""
    with ExitStack() as stack:

        def dask(setup, *arguments):
            common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            command = [sys.executable, "-c", f"{setup}\nfrom dask.__main__ import main\nmain()", *arguments, *common]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        announcement = tmp_path / "scheduler.json"
        scheduler = dask(WITHOUT_WCSPSOLVE, "scheduler", "--port", "0", "--scheduler-file", str(announcement))
        eventually(lambda: announcement.exists() and announcement.read_text().endswith("}"))
        address = json.loads(announcement.read_text())["address"]
        setups = getattr(request, "param", ["", ""])
        workers = [dask(setup, "worker", address, "--nthreads", "1", "--no-nanny") for setup in setups]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(len(workers), timeout=120)
        yield address, scheduler, workers


def test_every_instance_gets_one_row_though_a_worker_is_killed(cluster, write, tmp_path):
    address, _, workers = cluster
    for number in range(4):
        write(f"set/hard{number}.wcsp", hard_network().wcsp())
        write(f"set/tiny{number}.wcsp", tiny(number))
    write("set/unreadable.wcsp", "bad")
    results = tmp_path / "results.jsonl"
    with start("batch", tmp_path / "set", "--scheduler", address, "--timeout", 3, "--output", results) as batch:
        busy_worker(workers[0])
        left_behind = psutil.Process(workers[0].pid).children(recursive=True)
        workers[0].kill()
        assert batch.wait() == 0
    rows = sorted(rows_of(results), key=lambda row: row["file"])
    assert [row["file"] for row in rows] == sorted(path.name for path in (tmp_path / "set").iterdir())
    assert [row["status"] for row in rows] == ["feasible"] * 4 + ["optimal"] * 4 + ["refused"]
    assert [row["cost"] for row in rows[4:8]] == [0, 1, 2, 3]
    assert all(map(is_gone, left_behind))


@pytest.mark.parametrize("cluster", [[""]], indirect=True)
def test_another_solver_runs_on_the_workers_and_a_missing_one_is_reported_first(cluster, write, tmp_path):
    results, solver = tmp_path / "results.jsonl", write("solver.sh", 'grep -q tiny "$1" && echo v 1')
    batch = ["batch", write("a b.wcsp", tiny(7)), "--scheduler", cluster[0], "--output", results, "--solver"]
    refusal = cli(*batch, "no-such-solver")
    assert (refusal.returncode, "cannot find the solver" in refusal.stderr, results.exists()) == (2, True, False)
    assert cli(*batch, f"sh {solver}").returncode == 0
    assert [(row["status"], row["cost"]) for row in rows_of(results)] == [("feasible", 7)]


def test_a_worker_needs_no_access_to_the_file_and_a_lost_scheduler_writes_no_false_row(cluster, write, tmp_path):
    address, scheduler, workers = cluster
    files = [write("set/a.wcsp", hard_network().wcsp()), write("set/b.wcsp", tiny(7))]
    write("set/c.wcsp", hard_network().wcsp())
    workers[1].kill()
    results = tmp_path / "results.jsonl"
    with start("batch", tmp_path / "set", "--scheduler", address, "--timeout", 3, "--output", results) as batch:
        busy_worker(workers[0])
        for file in files:
            file.unlink()
        eventually(lambda: "b.wcsp" in results.read_text())
        scheduler.kill()
        assert (batch.wait(), "lost the Dask scheduler" in batch.stderr.read()) == (2, True)
    assert [(row["file"], row["status"]) for row in rows_of(results)] == [("a.wcsp", "feasible"), ("b.wcsp", "optimal")]


@pytest.mark.parametrize("cluster", [[""]], indirect=True)
def test_an_interrupted_or_killed_batch_stops_its_solves_and_leaves_the_worker_usable(cluster, write):
    address, _, (worker,) = cluster
    for number in (signal.SIGINT, signal.SIGKILL):
        with start("batch", write("hard.wcsp", hard_network().wcsp()), "--scheduler", address) as batch:
            solving = busy_worker(worker)
            batch.send_signal(number)
        eventually(partial(is_gone, solving))
    summary = json.loads(cli("batch", write("a.wcsp", tiny(1)), "--scheduler", address, "--json").stdout)
    assert summary["total"]["optimal"] == 1


@pytest.mark.parametrize(
    ("cluster", "found"),
    [([ANOTHER_VERSION], "has wcspsolve 0.0.1"), ([WITHOUT_WCSPSOLVE], "has no usable wcspsolve")],
    indirect=["cluster"],
    ids=["another version", "none"],
)
def test_a_worker_with_another_wcspsolve_stops_a_batch_before_any_row(cluster, found, write, tmp_path):
    run = cli("batch", write("a.wcsp", tiny(1)), "--scheduler", cluster[0], "--output", tmp_path / "results.jsonl")
    assert (run.returncode, found in run.stderr, rows_of(tmp_path / "results.jsonl")) == (2, True, [])


@pytest.fixture
def lent_early(monkeypatch):
    """A problem that takes many loans, and its optimum, which toulbar2 proves. Other strategies would end too soon."""
    only(monkeypatch, "message_search")
    monkeypatch.setattr(policy, "LENDING_DELAY", 0)
    monkeypatch.setattr(policy, "LOAN_WORK", 1 << 22)
    problem = FAMILIES["maxcsp"](20, 8, 0.5, 0.7, seed=1)
    return problem, 26


def test_workers_share_one_search_and_find_the_same_optimum(cluster, lent_early):
    problem, optimum = lent_early
    result = solve(problem, scheduler=cluster[0], threads=1)
    assert (result.status, result.cost, "remote workers" in result.method) == ("optimal", optimum, True)


@pytest.mark.parametrize("cluster", [[""]], indirect=True)
def test_the_cost_transfers_lend_their_nodes_beside_a_search_on_integers(cluster, lent_early):
    """The rule holds whatever the values, so the optimum is the same."""
    problem, optimum = lent_early
    horizon = problem.variable("horizon", range(10**4))
    problem.add(sum(problem.variable(each.name) for each in problem.variables[:6]) <= horizon)
    result = solve(problem, scheduler=cluster[0], threads=1)
    assert (result.status, result.cost, "remote workers" in result.method) == ("optimal", optimum, True)


@pytest.mark.parametrize("cluster", [[""]], indirect=True)
@hurrying(["max_sat"])
def test_another_strategys_tree_is_lent_too(cluster, monkeypatch):
    """The optimum is toulbar2's."""
    monkeypatch.setattr(policy, "LENDING_DELAY", 0)
    names, receive = set(), remote.Loans._receive
    monkeypatch.setattr(remote.Loans, "_receive", lambda own, future: (names.add(own.tree.name), receive(own, future)))
    result = solve(dense_formula(2, 36, [3], 10, 0).problem(), scheduler=cluster[0], threads=1)
    assert (result.status, result.cost, "Max-SAT branch and bound" in names) == ("optimal", 13, True)


def test_the_command_takes_back_what_workers_have_searched(cluster, write):
    """A further loan leaves only when one has come home, and two workers get four at a time."""
    file = write("hard.wcsp", hard_network().wcsp())
    with (
        distributed.Client(cluster[0]) as client,
        distributed.get_task_stream(client) as tasks,
        start("solve", file, "--scheduler", cluster[0], "--search", "hbfs", "--threads", 1, "--json") as run,
    ):
        try:
            eventually(lambda: sum("search_loan" in task["key"] for task in client.get_task_stream()) > 4)
        finally:
            run.terminate()
        assert "remote workers" in json.loads(run.communicate()[0])["method"]
    assert {task["status"] for task in tasks.data} == {"OK"}


@pytest.mark.parametrize(
    ("cluster", "reason"),
    [([ANOTHER_VERSION], "has wcspsolve 0.0.1"), ([FAULTY], "TypeError")],
    indirect=["cluster"],
    ids=["another version", "a fault"],
)
def test_a_lent_search_that_fails_is_reported_once_and_lending_ends(cluster, reason, write):
    patch = "from wcspsolve.scheduling import policy; policy.LENDING_DELAY = 0"
    file = write("hard.wcsp", hard_network().wcsp())
    with patched(patch, "solve", file, "--scheduler", cluster[0], "--search", "hbfs", "--timeout", 60, "--json") as run:
        failure, ending = run.stderr.readline(), run.stderr.readline()
        run.terminate()
        assert json.loads(run.stdout.read())["status"] == "feasible"
    assert (failure.startswith("warning: a search lent"), reason in failure) == (True, True)
    assert "the cluster gets no more" in ending


@pytest.mark.filterwarnings("ignore:lost the Dask scheduler", "ignore:a search lent")
@pytest.mark.parametrize("lost", ["a worker", "both workers", "the scheduler"])
def test_the_subproblems_that_were_away_are_redone(cluster, lent_early, monkeypatch, lost):
    address, scheduler, workers = cluster
    victims = {"a worker": workers[:1], "both workers": workers, "the scheduler": [scheduler]}[lost]
    exchange, seen = remote.Loans.exchange, []

    def exchange_and_kill(loans):
        """It waits for the first loan to come home, or the search here might end before that."""
        if loans._away and not loans.remote.completed:
            eventually(lambda: any(future.done() for future in loans._away))
        exchange(loans)
        if not seen and loans.remote.completed and (lent := loans._spare()) and loans._send(lent):
            seen.append(min(each.bound for each in loans.lent()))
            for victim in victims:
                victim.kill()

    monkeypatch.setattr(remote.Loans, "exchange", exchange_and_kill)
    problem, optimum = lent_early
    result = solve(problem, scheduler=address, threads=1, search="hbfs")
    assert (result.status, result.cost) == ("optimal", optimum)
    assert seen[0] < optimum


def test_listing_solutions_is_not_spread_over_a_cluster():
    with pytest.raises(InputError, match="does not apply"):
        solve(hard_network().problem(), scheduler="tcp://127.0.0.1:1", count=True)


def test_a_local_batch_does_not_import_dask(write):
    run = cli("batch", write("a.wcsp", tiny(1)), env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert (run.returncode, "distributed" in run.stderr, "wcspsolve.batch.pool" in run.stderr) == (0, False, True)
