"""solve, stats and verify as a script or a person meets them."""

import json
import os
import re
import shutil
import signal
import subprocess

import pytest
from conftest import INSTANCES, ROOT, cli, on_terminal, start
from networks import hard_network
from typer.testing import CliRunner

from wcspsolve import InputError, read
from wcspsolve.cli import solve as solve_command
from wcspsolve.cli.app import app, run_command
from wcspsolve.cli.shortcut import plain_request
from wcspsolve.cli.toulbar2_flags import translated

QUEENS = INSTANCES / "queens.wcsp"


@pytest.fixture
def hard(write):
    return write("hard.wcsp", hard_network().wcsp())


def test_piped_output_is_the_competition_lines():
    run = cli("solve", QUEENS)
    *improvements, verdict, values = run.stdout.splitlines()
    assert (run.returncode, run.stderr, improvements[-1], verdict) == (0, "", "o 23", "s OPTIMUM FOUND")
    assert read(QUEENS).cost(values.split()[1:]) == 23
    assert cli("solve", INSTANCES / "pigeons.wcsp").stdout == "s UNSATISFIABLE\n"
    assert cli("solve", QUEENS, "--quiet").stdout.splitlines() == ["o 23", verdict, values]


def test_json_is_one_object_in_the_files_own_values_and_units():
    run = cli("solve", "-", "--format", "xcsp", "--json", stdin=(INSTANCES / "dinner.xml").read_text())
    result = json.loads(run.stdout)
    assert [result[key] for key in ("status", "cost", "bound", "values")] == [
        "optimal",
        4.5,
        4.5,
        ["soup", "lamb", "red"],
    ]


@pytest.mark.parametrize(
    "arguments",
    [
        ["solve", "missing.wcsp"],
        ["solve", INSTANCES],
        ["solve", INSTANCES / "optima.tsv"],
        ["solve", QUEENS, "--timeout", "-1"],
        ["solve", QUEENS, "--timeout", "soon"],
        ["solve", QUEENS, "--ub", "low"],
        ["solve", QUEENS, "--format", "lp"],
        ["solve", QUEENS, "--output", QUEENS],
        ["solve", QUEENS, "--initial", QUEENS],
        ["stats", "missing.wcsp"],
        ["verify", QUEENS, "missing.txt"],
    ],
    ids=lambda arguments: " ".join(map(os.path.basename, arguments)),
)
def test_bad_usage_or_input_exits_2_without_an_answer_or_a_traceback(arguments):
    run = cli(*arguments)
    assert (run.returncode, run.stdout) == (2, "")
    assert "rror" in run.stderr
    assert "Traceback" not in run.stderr


def test_a_timeout_gives_the_best_solution_and_bound(hard):
    result = json.loads(cli("solve", hard, "--timeout", "2.5", "--json").stdout)
    assert result["status"] == "feasible"
    assert 0 < result["bound"] < result["cost"] == read(hard).cost(result["values"])


def test_a_timeout_ends_a_read_that_never_would():
    with start("solve", "-", "--timeout", "0.3", stdin=subprocess.PIPE) as process:
        assert (process.stdout.read(), process.wait()) == ("s UNKNOWN\n", 0)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_prints_the_best_solution_and_keeps_it_in_the_output_file(hard, tmp_path, number):
    with start("solve", hard, "--output", tmp_path / "best") as process:
        first = process.stdout.readline()
        process.send_signal(number)
        *_, cost, bound, verdict, values = (first + process.stdout.read()).splitlines()
    assert (process.returncode, verdict, bound[:8]) == (128 + number, "s SATISFIABLE", "c bound ")
    assert (tmp_path / "best").read_text() == values[2:] + "\n"
    assert f"o {read(hard).cost(values.split()[1:])}" == cost


def test_an_initial_solution_is_the_answer_until_a_better_one_is_found(write):
    solution = write("start", "0 4 7 5 2 6 1 3")
    cost = read(QUEENS).cost(solution.read_text().split())
    assert json.loads(cli("solve", QUEENS, "--initial", solution, "--node-limit", 0, "--json").stdout)["cost"] == cost
    assert json.loads(cli("solve", QUEENS, "--initial", solution, "--json").stdout)["cost"] == 23 < cost


def test_a_terminal_gets_live_progress_and_a_summary(hard):
    screen = on_terminal("solve", hard, "--timeout", "2")
    assert all(word in screen for word in ("Solving", "gap", "Feasible, not proved optimal"))
    assert "s SATISFIABLE" not in screen


def test_names_are_neither_markup_nor_terminal_codes(write):
    path = write("[red]a\x1b[2J.wcsp", "[/bold]\x1b]0;x\x07 1 1 0 1\n1\n")
    screen = on_terminal("stats", path)
    assert r"[red]a\x1b[2J.wcsp" in screen
    assert r"[/bold]\x1b]0;x\x07" in screen
    assert "\x1b" not in cli("solve", path.with_suffix(".missing")).stderr


def test_stats_counts_what_is_in_the_file():
    (about,) = json.loads(cli("stats", QUEENS, "--json").stdout)["instances"]
    assert (about["variables"], about["domain_sizes"], about["arities"]) == (8, {"8": 8}, {"1": 8, "2": 28})
    assert (about["components"], about["min_fill_width"], about["default_costs"]["zero"]) == (1, 7, 36)
    assert about["tuples"] == 64 + sum((8 - k) * (8 + 2 * (8 - k)) for k in range(1, 8))


def test_verify_accepts_a_log_and_checks_the_expected_cost():
    log = cli("solve", QUEENS).stdout
    assert cli("verify", QUEENS, "-", "--expect", "23", stdin=log).returncode == 0
    run = cli("verify", QUEENS, "-", "--expect", "22", stdin=log)
    assert (run.returncode, "costs 23, not the expected 22" in run.stdout) == (1, True)


def test_verify_names_violated_functions_and_the_largest_contributions():
    run = cli("verify", INSTANCES / "dinner.xml", "-", "--json", stdin="soup risotto white")
    report = json.loads(run.stdout)
    assert (run.returncode, report["cost"], [each["function"] for each in report["violated"]]) == (1, None, ["courses"])
    assert [(each["function"], each["cost"]) for each in report["contributions"]] == [
        ("with-main", 1.25),
        ("with-starter", 0.5),
    ]


@pytest.mark.parametrize(
    "flags",
    [
        "",
        "--json --quiet",
        "--timeout 1.5 --node-limit 7 --ub -2.5",
        "--search dfs --seed 1 --seed 2",
        "--all --ub=-2.5",
        "--count --within=1",
    ],
)
def test_the_shortcut_reads_a_command_line_as_typer_does(monkeypatch, flags):
    requests, arguments = [], ["solve", *flags.split(), "a.wcsp"]
    monkeypatch.setattr(solve_command, "carry_out", requests.append)
    app(arguments, standalone_mode=False)
    assert list(map(vars, requests)) == [vars(plain_request(arguments))]


@pytest.mark.parametrize(
    "rest", ["", "a b", "a --help", "a --timeout", "a --seed 1.5", "a --presolve b", "a --all=1", "- --json"]
)
def test_the_shortcut_leaves_everything_unusual_to_typer(rest):
    assert plain_request(["solve", *rest.split()]) is None


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [
        (["queens.wcsp", "--json"], "wcspsolve solve queens.wcsp --json"),
        (["."], "wcspsolve batch ."),
        (["solve", "."], "wcspsolve batch"),
    ],
)
def test_a_missing_or_wrong_command_gets_the_right_one(arguments, hint):
    done = cli(*arguments, cwd=INSTANCES)
    assert (done.returncode, done.stdout) == (2, "")
    assert hint in done.stderr


@pytest.mark.parametrize("command", [["solve"], ["generate", "rand"]])
def test_help_has_a_short_form_and_a_folder_does_not_hide_a_command(tmp_path, command):
    (tmp_path / command[0]).mkdir()
    done = cli(*command, "-h", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (0, cli(*command, "--help").stdout)


def test_help_gives_a_switch_no_type():
    for command in ([], ["solve"], ["batch"], ["generate"], ["generate", "rand"]):
        help = CliRunner().invoke(app, [*command, "--help"]).output
        assert ("--help" in help, "<bool" in help) == (True, False)


def test_an_optimum_that_ub_excludes_is_not_called_infeasible():
    screen, piped = on_terminal("solve", QUEENS, "--ub", 23), cli("solve", QUEENS, "--ub", 23)
    assert ("No solution is better than 23" in screen, "Infeasible" in screen) == (True, False)
    assert (piped.returncode, piped.stdout) == (0, "s UNSATISFIABLE\n")
    assert "no solution is better than 23" in piped.stderr
    assert "Infeasible" in on_terminal("solve", INSTANCES / "pigeons.wcsp", "--ub", 10**9)  # its own bound is less


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [
        ("solve queens.wcsp -timer=10 -ub=30", "wcspsolve solve queens.wcsp --timeout 10 --ub 30"),
        ("solve queens.wcsp -timer 10", "wcspsolve solve queens.wcsp --timeout 10"),
        ("solve -s queens.wcsp", "always printed. Here it is: wcspsolve solve queens.wcsp"),
        ("batch . -hbfs:", "wcspsolve batch . --search dfs"),
        ("solve queens.wcsp -vns", "heuristics of its own. Here it is: wcspsolve solve queens.wcsp --search auto"),
        ("solve queens.wcsp -div=2", "wcspsolve solve queens.wcsp --distance 2 --diverse N"),
        ("solve queens.wcsp -dee: -O=-3", "itself. Here it is: wcspsolve solve queens.wcsp"),
        ("solve queens.wcsp -qpmult=1", "-qpmult=1 has no equivalent. Here it is: wcspsolve solve queens.wcsp"),
        ("solve queens.wcsp -logz -timer=5", "wcspsolve infer queens.wcsp --timeout 5"),
        ("queens.wcsp -z=it's.cfn", "wcspsolve convert queens.wcsp 'it'\"'\"'s.cfn'"),
        ("queens.wcsp -a", "wcspsolve solve queens.wcsp --all"),
        ("-w=best queens.wcsp", "wcspsolve solve --output best --solution-format indices queens.wcsp"),
    ],
)
def test_a_flag_of_toulbar2_gets_ours(arguments, hint, monkeypatch):
    monkeypatch.chdir(INSTANCES)
    with pytest.raises(InputError) as refusal:
        run_command(arguments.split())
    assert str(refusal.value).endswith(hint)


@pytest.mark.skipif(not shutil.which("toulbar2"), reason="needs toulbar2")
def test_every_flag_in_toulbar2s_help_gets_a_hint():
    usage = subprocess.run(["toulbar2"], capture_output=True, text=True).stdout
    flags = [name + "=1" * bool(sign) for name, sign in re.findall(r"^   (-[-\w]+)(=?)", usage, re.MULTILINE)]
    assert (len(flags) > 50, [flag for flag in flags if translated([flag]) == [flag]]) == (True, [])


def test_the_manuals_table_of_toulbar2s_flags_is_what_the_hints_say_and_solve_takes(monkeypatch):
    requests = []
    monkeypatch.setattr(solve_command, "carry_out", requests.append)
    section = (ROOT / "docs" / "command-line.md").read_text().partition("## Coming from toulbar2")[2].split("##")[0]
    pairs = re.findall(r"^\| `(-[^`]+)` \| `(.+?)`", section, re.MULTILINE)
    for theirs, ours in pairs:
        assert translated(theirs.split()) == ours.split()
        app(["solve", *["file"] * (ours[:2] != "- "), *ours.split()], standalone_mode=False)
    assert len(requests) == len(pairs) > 10


def test_verbose_tells_each_strategy_that_starts_and_changes_nothing_else(write):
    arguments = "solve", write("hard.wcsp", hard_network().wcsp()), "--threads", 1, "--node-limit", 3000
    plain, verbose, as_json = cli(*arguments), cli(*arguments, "--verbose"), cli(*arguments, "--verbose", "--json")
    added = [line for line in verbose.stdout.splitlines() if line not in plain.stdout.splitlines()]
    assert [line for line in verbose.stdout.splitlines() if line not in added] == plain.stdout.splitlines()
    assert added == as_json.stderr.splitlines() and json.loads(as_json.stdout)["status"] == "feasible"
    assert all(line.startswith("c ") for line in added) and "presolve" in added[1]
    started, accounted = ({line.split()[1] for line in added if word in line} for word in (" starts,", " did "))
    assert started == accounted > {"main_search"}
