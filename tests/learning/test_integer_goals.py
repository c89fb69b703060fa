"""Goals, limits and files on models that are too large for a network of tables, or that are sent the same way."""

import signal
from decimal import Decimal
from itertools import combinations, count, permutations
from random import Random

import pytest
from conftest import EFFORT, ROOT, cli, start
from enumerating import solutions
from integer_models import model, with_unary_costs
from test_memory import MB, measured

import wcspsolve
from wcspsolve import InputError, Problem, Solver, solve
from wcspsolve.engine import forms, listing
from wcspsolve.engine.checkpoints.file import read_checkpoint
from wcspsolve.statistics.root_bounds import root_bounds
from wcspsolve.strategies.integer_search import IntegerSearch

FAR = 10**9


@pytest.fixture(params=["asked for", "too large", "stalled"])
def way(request, monkeypatch):
    """The options with which integers list the solutions, from the start or after the tables have begun."""
    if request.param == "too large":
        monkeypatch.setattr(forms, "MOST_SIZE", 0)
    if request.param == "stalled":
        monkeypatch.setattr(listing, "_PATIENCE", 2)
        monkeypatch.setattr("wcspsolve.scheduling.listing.LONGEST_SLICE", 50)
    return {"threads": 1} | ({"search": "learning"} if request.param == "asked for" else {})


def test_each_solution_is_listed_once_with_its_cost(way, monkeypatch):
    taken_over, on_integers = [], listing._Listing.on_integers
    monkeypatch.setattr(listing._Listing, "on_integers", lambda self: taken_over.append(self) or on_integers(self))
    for seed in range(20 * EFFORT):
        problem, rng, options = with_unary_costs(model(seed), seed), Random(seed), dict(way)
        costs = solutions(problem)
        if costs and seed % 2:
            options["ub"] = ub = rng.choice(list(costs.values()))
            costs = {values: cost for values, cost in costs.items() if problem.is_better(cost, ub)}
        if seed % 3 == 0:
            options["fix"] = {0: (value := problem.variables[0].values[-1])}
            costs = {values: cost for values, cost in costs.items() if values[0] == value}
        ranked = sorted(costs.values(), reverse=problem.maximize)
        listed, counted, best = (solve(problem, **goal, **options) for goal in ({"all": 1}, {"count": 1}, {"best": 4}))
        assert sorted((tuple(each.values), each.cost) for each in listed.solutions) == sorted(costs.items()), seed
        assert [costs[tuple(each.values)] for each in best.solutions] == [each.cost for each in best.solutions]
        assert [each.cost for each in best.solutions] == ranked[:4], seed
        assert len({tuple(each.values) for each in best.solutions}) == best.count == len(ranked[:4])
        assert listed.count == counted.count == len(costs), seed
        for result in (listed, counted, best):
            assert (result.complete, result.proved, result.cost) == (True, True, ranked[0] if ranked else None), seed
    assert {bool(each.run.options.best) for each in taken_over} == {True, False}


def test_diverse_solutions_are_each_the_best_that_is_far_enough():
    for seed in range(15 * EFFORT):
        problem = with_unary_costs(model(seed), seed)
        left, found = solutions(problem), solve(problem, diverse=3, distance=2, search="learning").solutions
        for each in found:
            assert left[tuple(each.values)] == each.cost == (max if problem.maximize else min)(left.values())
            left = {v: cost for v, cost in left.items() if sum(map(int.__ne__, v, each.values)) >= 2}
        assert len(found) == 3 or not left


def wide():
    """Three tasks on a machine, with little room in a horizon that no table could hold. Also its solutions."""
    problem, lengths = Problem(), [FAR // 4, FAR // 4, FAR // 2]
    s = problem.variable("s", range(2 * FAR), shape=3)
    problem.add_no_overlap(s, lengths, name="machine")
    for i, length in enumerate(lengths):
        problem.add(s[i] + length <= FAR + 1, name=f"due {i}")
    problem.add_objective(s[0] + 2 * s[1] + 3 * s[2], name="lateness")
    costs = {}
    for order in permutations(range(3)):
        for gap in range(4):
            starts = {i: sum(lengths[j] for j in order[:place]) + (place >= gap) for place, i in enumerate(order)}
            costs[starts[0], starts[1], starts[2]] = starts[0] + 2 * starts[1] + 3 * starts[2]
    return problem, costs


def test_a_wide_model_is_listed_counted_and_queried():
    problem, costs = wide()
    assert {tuple(each.values): each.cost for each in solve(problem, all=True).solutions} == costs
    assert solve(problem, count=True).count == len(costs) == 24
    assert [each.cost for each in solve(problem, best=5).solutions] == sorted(costs.values())[:5]
    solver = Solver(problem)
    for first in (0, 1, 2, FAR // 2):
        expected = min((cost for values, cost in costs.items() if values[0] == first), default=None)
        assert solver.solve(fix={"s[0]": first}).cost == expected


def test_a_wide_models_conflict_is_named():
    problem, costs = wide()
    bounded = solve(problem, ub=min(costs.values()), explain=True)
    assert (bounded.conflict, bounded.conflict_minimal) == (["machine", "lateness"], True)
    fixed = solve(problem, fix={"s[2]": 2}, explain=True)
    assert fixed.conflict == ["machine", "due 0", "due 1", "fix s[2]=2"]


def test_costs_that_must_be_rounded_go_with_a_wide_model():
    problem, costs = wide()
    problem.add_variable("late", 2)
    problem.add_table(["late"], [Decimal("0.1234567890123456789012345"), Decimal(5)])
    result = solve(problem)
    assert result.tolerance is not None and result.proved
    assert (result.values[3], costs[tuple(result.values[:3])]) == (0, min(costs.values()))


def job_shop(size, unit=10**5):
    """In XCSP3. From a size of 15 it is not proved in minutes."""
    rng, jobs = Random(size), range(size)
    lengths, routes = [[unit * rng.randint(1, 99) for _ in jobs] for _ in jobs], [rng.sample(jobs, size) for _ in jobs]
    rules = [
        f"<intension>le(add(s[{j}][{i}],{lengths[j][i]}),{f's[{j}][{i + 1}]' if i + 1 < size else 'end'})</intension>"
        for j in jobs
        for i in jobs
    ]
    for machine in jobs:
        tasks = [(f"s[{j}][{i}]", str(lengths[j][i])) for j in jobs for i in [routes[j].index(machine)]]
        origins, durations = map(" ".join, zip(*tasks, strict=True))
        rules.append(f"<noOverlap><origins>{origins}</origins><lengths>{durations}</lengths></noOverlap>")
    horizon = f"0..{sum(map(sum, lengths))}"
    return (
        f'<instance format="XCSP3" type="COP"><variables><array id="s" size="[{size}][{size}]">{horizon}</array>'
        f'<var id="end">{horizon}</var></variables><constraints>{"".join(rules)}</constraints>'
        "<objectives><minimize>end</minimize></objectives></instance>"
    )


@pytest.fixture
def hard(write):
    return wcspsolve.read(write("shop.xml", job_shop(20)))


@pytest.mark.parametrize("goal", [{}, {"all": True}, {"count": True}, {"best": 2}, {"diverse": 2}], ids=str)
def test_a_node_limit_stops_every_goal_and_one_thread_repeats(hard, goal):
    one, other = (solve(hard, node_limit=4000, threads=1, **goal) for _ in range(2))
    assert (one.status, one.nodes, one.complete or False) == ("feasible", 4000, False)
    assert (one.values, one.bound, one.work, one.count) == (other.values, other.bound, other.work, other.count)


def test_threads_share_the_search_until_the_time_is_up(hard):
    reports = []
    result = solve(
        hard,
        threads=2,
        on_progress=reports.append,
        should_stop=lambda: "threads" in str(reports[-1:] and reports[-1].method),
    )
    assert "2 threads" in result.method and not result.proved
    assert solve(hard, timeout=0.05).status in ("unknown", "feasible")


def test_a_translation_stops_when_it_is_asked_to(hard):
    asked = count()
    result = solve(hard, should_stop=lambda: next(asked) > 50)
    assert (result.status, result.nodes, result.bound) == ("unknown", 0, None) and next(asked) < 55


def test_a_signal_leaves_the_best_solution(write):
    with start("solve", write("shop.xml", job_shop(20)), "--memory-limit", "400M") as process:
        assert process.stdout.readline().startswith("o ")
        process.send_signal(signal.SIGTERM)
        output = process.communicate()[0]
    assert process.returncode == 128 + signal.SIGTERM and "s SATISFIABLE\nv " in output


def test_a_resumed_search_starts_from_the_saved_solution_and_bound(hard, tmp_path, monkeypatch):
    first = solve(hard, checkpoint=tmp_path / "saved", node_limit=5000, threads=1)
    taken, take = [], IntegerSearch._take
    monkeypatch.setattr(IntegerSearch, "_take", lambda self, each: taken.append(each.penalty) or take(self, each))
    second = solve(hard, checkpoint=tmp_path / "saved", node_limit=1000, threads=1)
    assert taken[0] == first.cost >= second.cost and second.bound >= first.bound


def test_the_cost_transfers_keep_their_open_nodes_beside_integers(tmp_path):
    rng, problem, path = Random(0), Problem(), tmp_path / "saved"
    for x in range(13):
        problem.add_variable(f"x{x}", 5)
    for pair in combinations(range(13), 2):
        problem.add_table(pair, [[rng.randrange(10) for _ in range(5)] for _ in range(5)])
    problem.add_linear(range(13), [1] * 13, "<=", 24)
    networks = []
    for _ in range(2):
        assert not solve(problem, checkpoint=path, node_limit=700, threads=1).proved
        networks.append({name.split("/")[0] for name in read_checkpoint(path)[1]})
    assert networks[0] == networks[1] != set()
    assert solve(problem, checkpoint=path, threads=1).cost == solve(problem, search="hbfs").cost


def test_a_checkpoint_of_a_release_that_read_other_functions_gives_its_solution_and_is_kept(write, tmp_path):
    content, model = (ROOT / "tests/data/shop-1.checkpoint").read_bytes(), (ROOT / "tests/data/shop.xml").read_text()
    path = write("saved", content)
    with pytest.raises(InputError, match="another instance"):
        solve(wcspsolve.read(write("other.xml", model.replace("3 5 2", "9 5 2"))), checkpoint=path)
    problem = wcspsolve.read(write("shop.xml", model))
    with pytest.warns(UserWarning, match="another release"):
        first = solve(problem, checkpoint=path, should_stop=lambda: True)
    assert (first.cost, first.values) == (140, [15, 22, 13, 6, 18, 0])
    assert [each.read_bytes() for each in tmp_path.glob("saved.*")] == [content]
    with pytest.raises(InputError, match="another instance"):
        solve(wcspsolve.read(write("other.xml", model.replace("2 1 4", "9 1 4"))), checkpoint=path)
    assert solve(problem, checkpoint=path).bound == 140


def test_a_migrated_checkpoint_gives_its_bound_too(write):
    content, model = (ROOT / "tests/data/shop-1.checkpoint").read_bytes(), (ROOT / "tests/data/shop.xml").read_text()
    path, file = write("saved", content), write("shop.xml", model)
    refused = cli("migrate", write("other.xml", model.replace("3 5 2", "9 5 2")), path)
    assert (refused.returncode, path.read_bytes()) == (2, content) and "another instance" in refused.stderr
    assert cli("migrate", file, path).stdout == "migrated\n"
    problem = wcspsolve.read(file)
    assert not wcspsolve.migrate_checkpoint(problem, path)
    first = solve(problem, checkpoint=path, should_stop=lambda: True)
    assert (first.bound, first.cost, first.values) == (79, 140, [15, 22, 13, 6, 18, 0])
    with pytest.raises(InputError, match="no such checkpoint"):
        wcspsolve.migrate_checkpoint(problem, path.with_name("missing"))


def test_a_model_goes_on_without_the_strategies_that_would_not_fit(write):
    path = write("shop.xml", job_shop(20, unit=1))
    answer, errors, peak = measured("solve", path, "--node-limit", 30_000, "--threads", 1, "--memory-limit", "90M")
    assert (answer["status"], answer["nodes"], errors, peak <= 90 * MB) == ("feasible", 30_000, "", True)


def test_what_needs_tables_is_refused_by_name_before_any_search(write, tmp_path):
    problem = wcspsolve.read(write("shop.xml", job_shop(20, unit=10)))
    with pytest.raises(InputError, match=r"a certificate would decompose .*noOverlap"):
        solve(problem, certificate=tmp_path / "proof", on_solution=pytest.fail)
    for purpose, refused in (("inference", wcspsolve.infer), ("a root bound", root_bounds)):
        with pytest.raises(InputError, match=f"{purpose} would decompose .*noOverlap"):
            refused(problem)


@pytest.mark.parametrize(
    "option",
    [
        {"consistency": "ac"},
        {"bound": "pfc-mrdac"},
        {"tables": "wstr"},
        {"regular": "monolithic"},
        {"variable_order": "lex"},
    ],
    ids=str,
)
def test_a_method_of_the_cost_transfers_keeps_integers_out(option):
    flag = next(iter(option)).replace("_", "-")
    with pytest.raises(InputError, match=f"--search learning .* takes no --{flag}"):
        solve(Problem(), search="learning", **option)
    with pytest.raises(InputError, match=r"values of variable s\[0\]"):
        solve(wide()[0], **option)


def test_a_cluster_does_not_go_with_learning_alone():
    with pytest.raises(InputError, match="--scheduler does not apply to --search learning"):
        solve(Problem(), search="learning", scheduler="")
