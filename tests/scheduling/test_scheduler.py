"""Dividing work and threads among strategies. Most are mocks, whose progress is a function of their work."""

import math
from contextlib import closing

import numpy as np
import pytest
from networks import Description, complete_network, hard_network
from strategy_bench import Bench

from wcspsolve import solve
from wcspsolve.engine.run import Stopped
from wcspsolve.jit.outcomes import PAUSED
from wcspsolve.scheduling import policy
from wcspsolve.scheduling.progress import Progress
from wcspsolve.scheduling.scheduler import Scheduler
from wcspsolve.scheduling.sharing import Bounds
from wcspsolve.scheduling.strategy import NOT_NOW, Candidate, Fit, Setup, Staged, Strategy
from wcspsolve.scheduling.threads import Threads
from wcspsolve.scheduling.tree import Tree
from wcspsolve.scheduling.workers import Worker

UPPER = 10**6
LONG = 600 * policy.LONGEST_SLICE  # of work, by which all trials are long over


class Mock(Strategy):
    """It has one job, which does all the work that it is given. `progress` then sets what that has achieved."""

    def __init__(self, progress=None, setup_work=0, fit=Fit.GENERAL, byte_count=0):
        self.progress, self.setup_work, self.fit, self.byte_count = progress, setup_work, fit, byte_count
        self.slices, self.started_at, self.is_resting = 0, None, False

    def candidate(self, schedule):
        def start():
            self.bounds, self.started_at = schedule.bounds, schedule.work
            return self

        return Candidate(self.fit, 0, lambda: Setup(self.setup_work, self.byte_count), start)

    def jobs(self, threads):
        return [] if self.is_resting else [self.job]

    def job(self, work, nodes):
        self.work += work
        return PAUSED

    def collect(self):
        self.slices += 1
        if self.progress:
            self.progress(self)


class Schedule(Scheduler):
    def __init__(self, *mocks, threads=1, log=None):
        candidates = {f"mock {number}": mock.candidate(self) for number, mock in enumerate(mocks)}
        super().__init__(candidates, Bounds(UPPER), Threads(threads, np.zeros(1, np.int64)), log)
        self.mocks = mocks

    def run(self, work):
        """Returns each strategy's part of that work."""
        before, end = np.array([mock.work for mock in self.mocks]), self.work + work
        while self.work < end:
            self.step(None)
        done = np.array([mock.work for mock in self.mocks]) - before
        return done / done.sum()


def stagnant(mock):
    mock.lower = 10
    mock.bounds.prove(10)


def nearing_the_end(mock):
    mock.lower, mock.done = 10, mock.work / (4 * LONG)


def closing_the_gap(mock):
    """Its bound gains a sixteenth of the gap with each doubling, and would close it at four times LONG."""
    mock.lower = max(int(UPPER * (1 + math.log2(mock.work / (4 * LONG)) / 16)), 1)
    mock.bounds.prove(mock.lower)


def improving(mock):
    mock.bounds.offer(mock.bounds.upper - 1, np.zeros(1))


@pytest.mark.parametrize("progress", [nearing_the_end, closing_the_gap])
def test_a_strategy_that_promises_an_end_gets_most_and_every_other_still_gets_some(progress):
    schedule = Schedule(Mock(stagnant), Mock(), Mock(progress), Mock(stagnant, fit=Fit.SPECIAL))
    schedule.run(LONG)
    parts = schedule.run(2 * LONG)
    assert parts[2] > 1 / 2 and parts.min() > 0


def test_a_strategy_has_more_while_it_improves_the_solution_and_loses_that_once_it_stops():
    schedule = Schedule(Mock(stagnant), finder := Mock(improving), Mock())
    schedule.run(LONG // 8)
    _, busy, idle = schedule.run(LONG // 2)
    finder.progress = None
    schedule.run(4 * LONG)
    assert busy > 3 * idle and busy > 3 * schedule.run(LONG)[1]


def test_of_two_that_improve_the_solution_as_often_the_one_that_saves_more_has_more():
    def striding(mock):
        mock.bounds.offer(mock.bounds.upper - 100, np.zeros(1))

    schedule = Schedule(Mock(improving), Mock(striding))
    schedule.run(LONG // 2)
    creeping, large = schedule.run(LONG // 2)
    assert large > 2 * creeping


def test_a_promise_that_comes_no_nearer_loses_its_share():
    def stuck(mock):
        mock.lower, mock.done = 10, 0.9

    schedule = Schedule(Mock(stagnant), Mock(stuck))
    assert schedule.run(LONG // 100)[1] > 3 / 4
    schedule.run(LONG)
    assert schedule.run(LONG)[1] < 3 / 5


def test_of_two_that_trail_the_one_whose_proof_would_show_in_its_bound_fades_out():
    def trailing(mock):
        mock.lower = 5

    schedule = Schedule(Mock(stagnant), Mock(trailing), gradual := Mock(trailing))
    gradual.proves_gradually = True
    schedule.run(LONG)
    _, sudden, faded = schedule.run(LONG)
    assert sudden > 4 * faded > 0


def test_a_strategy_without_a_bound_is_not_doubted_for_that_until_its_trial_is_over():
    def part_after(work):
        old, new = Progress(Fit.LIKELY), Progress(Fit.LIKELY)
        old.work, old.lower, new.work, new.lower = work, 10, work, 0
        shares = policy.shares([old, new], Bounds(UPPER, 10), 2 * work)
        return shares[1] / sum(shares)

    assert part_after(policy.TRIAL // 2) == 1 / 2 and part_after(2 * policy.TRIAL) < 0.4


def test_an_end_that_is_out_of_reach_counts_no_worse_than_none_at_all():
    def far_from_the_end(mock):
        mock.lower, mock.done = 10, 1e-9

    schedule = Schedule(Mock(far_from_the_end, fit=Fit.LIKELY), Mock(stagnant, fit=Fit.LIKELY))
    assert schedule.run(LONG // 100).min() > 0.4


def test_slices_are_cut_short_for_a_waiting_thread_only_until_that_has_long_been_in_vain():
    class AtRoot(Worker):
        def begin(self, path):
            pass

        def advance(self, work, node_limit):
            self.work += work
            budgets.append(work)
            return PAUSED

    bench, budgets = Bench(complete_network(4, 2)), []
    tree = Tree("", bench.resources, bench.bounds, AtRoot)
    for _ in range(10):
        bench.step(tree, 1 << 20, threads=2)
    assert budgets == sorted(budgets) and 16 * budgets[0] < budgets[-1] == 1 << 20


def test_a_dear_setup_waits_until_the_others_have_worked_for_a_like_time():
    mocks = Mock(stagnant), Mock(setup_work=LONG // 1000), Mock(setup_work=LONG // 10), Mock(setup_work=NOT_NOW.work)
    Schedule(*mocks).run(2 * LONG)
    first, cheap, dear, impossible = (mock.started_at for mock in mocks)
    assert first == 0 < cheap < dear and dear > LONG // 100 and impossible is None


def test_much_memory_waits_for_a_long_run_only_beside_a_strategy_that_fits_better():
    large = [Mock(setup_work=1, fit=fit, byte_count=100 << 20) for fit in (Fit.SPECIAL, Fit.LIKELY, Fit.GENERAL)]
    Schedule(Mock(stagnant, fit=Fit.SPECIAL), small := Mock(setup_work=1), *large).run(2 * LONG)
    special, likely, general = (mock.started_at for mock in large)
    assert max(special, small.started_at) < LONG / 1000 and LONG / 10 < likely < general


def test_a_stage_that_ends_without_a_job_is_no_rest():
    class Empty(Strategy):
        def jobs(self, threads):
            return []

        def collect(self):
            self.is_over = True

    class Stages(Staged):
        def stages(self):
            yield from (Empty(), last)

    schedule, last = Schedule(Mock(stagnant), Mock()), Mock()
    schedule.run(LONG)
    schedule.accounts[1].strategy = Stages()
    schedule.run(LONG // 20)
    assert last.work > 0


def test_a_setup_that_becomes_possible_is_noticed():
    schedule = Schedule(Mock(stagnant), late := Mock(setup_work=NOT_NOW.work))
    schedule.run(LONG // 8)
    late.setup_work = 0
    schedule.run(LONG)
    assert late.work > 0


def test_the_only_strategy_starts_at_once_however_dear_it_is():
    assert Schedule(Mock(setup_work=LONG)).run(1).tolist() == [1]


def test_a_strategy_that_never_gets_past_its_first_step_keeps_no_other_from_starting():
    """As a propagation at the root may: it takes slices, and has no bound or node to show."""
    schedule = Schedule(Mock(fit=Fit.SPECIAL), Mock(improving, setup_work=LONG // 100))
    assert schedule.run(LONG)[1] > 1 / 4 and schedule.bounds.solution is not None


def test_a_strategy_that_the_user_has_asked_for_runs_alone():
    schedule = Schedule(Mock(stagnant), Mock(fit=Fit.EXCLUSIVE), Mock(improving, setup_work=1))
    assert schedule.run(LONG).tolist() == [0, 1, 0]


@pytest.mark.parametrize("is_improved", [False, True])
def test_a_resting_strategy_is_seldom_asked_and_wakes_at_a_better_solution_or_after_a_while(is_improved):
    schedule = Schedule(busy := Mock(stagnant), sleeper := Mock())
    sleeper.is_resting = True
    schedule.run(LONG)
    assert 0 < sleeper.slices < busy.slices / 4
    asked = sleeper.slices
    while sleeper.slices == asked:
        schedule.step(None)
    sleeper.is_resting = False
    if is_improved:
        improving(busy)
    assert schedule.run(LONG // 10 if is_improved else 4 * LONG)[1] > 0


def test_companions_go_on_after_their_strategy_is_over():
    schedule = Schedule(parent := Mock(lambda mock: setattr(mock, "is_over", True)))
    parent.companions = [companion := Mock()]
    for _ in range(10):
        schedule.step(None)
    assert (parent.slices, companion.slices) == (1, 9)


@pytest.mark.parametrize("counters", [(), ("work",)], ids=["from the start", "from where they were"])
def test_resumed_strategies_keep_their_shares(counters, monkeypatch):
    monkeypatch.setattr(Mock, "counters", counters)
    first, second = (Schedule(Mock(stagnant), Mock(nearing_the_end), Mock(setup_work=1000)) for _ in range(2))
    first.run(LONG)
    second.resume(first.saved())
    second.bounds.prove(first.bounds.lower)
    assert second.work == first.work
    first.run(LONG // 20), second.run(LONG // 20)  # in which the mocks take up their counters
    assert second.run(LONG // 2) == pytest.approx(first.run(LONG // 2), abs=0.1)


def test_a_state_that_has_not_been_taken_up_yet_is_saved_again(monkeypatch):
    monkeypatch.setattr(Mock, "counters", ("work",))
    first, second = Schedule(Mock(stagnant), Mock()), Schedule(Mock(stagnant), Mock(setup_work=NOT_NOW.work))
    first.run(LONG // 8)
    second.resume(first.saved())
    second.run(LONG // 8)
    assert second.saved()["mock 1"]["work"] == first.mocks[1].work > 0


def test_the_log_tells_who_starts_who_leads_and_what_each_has_done():
    lines = []
    schedule = Schedule(Mock(stagnant), Mock(closing_the_gap), log=lines.append)
    schedule.run(LONG)
    schedule.log_accounts()
    for opening in ("mock 0 starts", "mock 1 starts", "mock 1 leads", f"mock 0 did {schedule.mocks[0].work:,} work"):
        assert any(line.startswith(opening) for line in lines)


@pytest.fixture
def pair(monkeypatch):
    """Two strategies that have started, on two threads."""
    monkeypatch.setattr(policy, "THREAD_DELAY", 1)
    schedule = Schedule(Mock(nearing_the_end), Mock(), threads=2)
    with closing(schedule.threads):
        schedule.run(LONG // 16)
        yield schedule


def test_the_next_behind_fills_the_thread_that_a_leader_leaves(pair):
    before = [mock.slices for mock in pair.mocks]
    for _ in range(8):
        pair.step(None)
    assert [mock.slices - 8 for mock in pair.mocks] == before


def test_strategies_that_cannot_be_halted_never_run_side_by_side(pair, monkeypatch):
    monkeypatch.setattr(Mock, "stops_on_halt", False)
    before = sum(mock.slices for mock in pair.mocks)
    pair.step(None)
    assert sum(mock.slices for mock in pair.mocks) == before + 1


def test_no_strategy_is_asked_for_jobs_once_another_has_closed_the_gap(pair, monkeypatch):
    """A solution may come home from a cluster while a tree hands out its jobs."""

    def closing_jobs(mock, threads):
        assert not mock.bounds.are_closed
        mock.bounds.offer(mock.bounds.lower, np.zeros(1))
        return [mock.job]

    monkeypatch.setattr(Mock, "jobs", closing_jobs)
    pair.step(None)
    assert pair.bounds.are_closed


@pytest.mark.parametrize("stopped", [0, 1])
@pytest.mark.parametrize("method", ["job", "collect"])
def test_a_stop_in_one_strategy_still_collects_the_other(pair, stopped, method):
    def stop(*_):
        raise Stopped

    setattr(pair.mocks[stopped], method, stop)
    before = pair.mocks[1 - stopped].slices
    with pytest.raises(Stopped):
        pair.step(None)
    assert pair.mocks[1 - stopped].slices == before + 1


def test_one_thread_repeats_a_run_of_many_strategies_exactly(monkeypatch):
    slices, collect = [], Scheduler._collect

    def noting(scheduler, account, *arguments):
        collect(scheduler, account, *arguments)
        slices[-1].append((account.name, scheduler.work, scheduler.bounds.lower, scheduler.bounds.upper))

    monkeypatch.setattr(Scheduler, "_collect", noting)
    for _ in range(2):
        slices.append([])
        solve(hard_network().problem(), threads=1, should_stop=lambda: len(slices[-1]) >= 100)
    assert slices[0] == slices[1] and len({name for name, *_ in slices[0]}) > 3


def test_many_components_stop_soon_at_the_node_limit(monkeypatch):
    """Each has heuristics that count no nodes, and would go on for ever."""
    part, steps, step = complete_network(12, 5), [], Scheduler.step
    functions = [([12 * i + x for x in scope], *rest) for i in range(16) for scope, *rest in part.functions]
    monkeypatch.setattr(policy, "LOADING_WORK", 1)
    monkeypatch.setattr(Scheduler, "step", lambda scheduler, nodes: (steps.append(nodes), step(scheduler, nodes)))
    problem = Description(part.sizes * 16, functions).problem()
    result = solve(problem, threads=1, node_limit=3000, should_stop=lambda: steps.count(0) > 1000)
    assert result.nodes == 3000 and steps.count(0) < 1000
