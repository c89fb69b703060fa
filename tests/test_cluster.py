"""batch on a real Dask scheduler with two workers, all on loopback."""

import json
import subprocess
import sys
from contextlib import ExitStack

import psutil
import pytest
from conftest import cli, start
from networks import hard_network
from test_batch import busy_worker, eventually, is_gone, rows_of, tiny

pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, its process, and the workers' processes."""
    with ExitStack() as stack:

        def dask(*arguments):
            common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            command = [sys.executable, "-m", "dask", *arguments, *common]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        announcement = tmp_path / "scheduler.json"
        scheduler = dask("scheduler", "--port", "0", "--scheduler-file", str(announcement))
        eventually(lambda: announcement.exists() and announcement.read_text().endswith("}"))
        address = json.loads(announcement.read_text())["address"]
        yield address, scheduler, [dask("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]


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


def test_a_local_batch_does_not_import_dask(write):
    run = cli("batch", write("a.wcsp", tiny(1)), env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert (run.returncode, "distributed" in run.stderr, "wcspsolve.batch.pool" in run.stderr) == (0, False, True)
