"""Running the strategies of one network in turn, each for the share of the work that the `policy` gives it.

Every slice of work is paid out as credit, by the shares, and the strategy with the most credit has the next slice.
One that has not started earns credit too, and starts when that covers its set-up and the run has lasted long enough
for its memory. So an easy network never meets the dear strategies, and no step of one keeps the others waiting.
Counted work drives all this, so one-thread runs repeat.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager

from wcspsolve.jit.outcomes import NODE_LIMIT
from wcspsolve.runtime.memory import has_room
from wcspsolve.scheduling import policy
from wcspsolve.scheduling.progress import Progress
from wcspsolve.scheduling.saving import Saved
from wcspsolve.scheduling.sharing import Bounds
from wcspsolve.scheduling.strategy import Candidate, Fit, Job, Setup, Strategy
from wcspsolve.scheduling.threads import Threads

_PROGRESS = "progress "  # before the names of its arrays in a checkpoint


class Account:
    """A strategy's place in the schedule, from before it starts until after it ends."""

    def __init__(self, name: str, fit: Fit, candidate: Candidate | None = None) -> None:
        self.name, self.candidate, self.progress = name, candidate, Progress(fit)
        self.strategy: Strategy | None = None
        self.credit = 0.0
        self.due: float = candidate.loading_work if candidate else 0  # the credit at which the candidate is next asked
        self.rests_until = (0.0, 0)  # the work of all strategies, unless the upper bound falls below the second
        self.state: Saved = {}  # from a checkpoint, until the strategy takes it up

    @property
    def has_started(self) -> bool:
        return self.progress.work > 0 or self.strategy is not None


class Scheduler:
    """Runs a network's strategies in turn as `step` is called. `log` gets a line for each decision of note."""

    def __init__(
        self, candidates: Mapping[str, Candidate], bounds: Bounds, threads: Threads, log: Callable[[str], object] | None
    ) -> None:
        self.bounds, self.threads, self.log = bounds, threads, log
        self.accounts = [Account(name, each.fit, each) for name, each in candidates.items()]
        self.work = 0  # of all strategies, also before a checkpoint
        self.setup_work = 0  # by their own estimates
        self.at_node_limit = False
        self._own_work = 0  # in this run
        self._leader: tuple[Account | None, int] = None, 0  # as last logged, and the work at that time

    def step(self, nodes: int | None) -> None:
        """Run one slice, of at most this many nodes."""
        if self.bounds.are_closed:
            return
        self._start_what_is_due()
        running = self._running()
        shares = dict(zip(running, policy.shares([a.progress for a in running], self.bounds, self.work), strict=True))
        before = self.work
        outcome = self._run(sorted(filter(shares.get, running), key=lambda a: -a.credit), nodes)
        self.at_node_limit = outcome == NODE_LIMIT
        self._pay_out(shares, self.work - before)
        if self.log:
            self._log_leader(self.log, shares)

    def work_to_finish(self) -> float:
        """The least that one of its strategies expects, by the part of its proof that is done."""
        return min(
            (a.progress.work_to_finish() for a in self.accounts if a.strategy and a.progress.done), default=math.inf
        )

    def saved(self) -> dict[str, Saved]:
        """By strategy. One that has ended is saved as never begun."""
        return {
            a.name: (a.strategy.saved() if a.strategy else a.state)
            | {_PROGRESS + name: array for name, array in a.progress.saved().items()}
            for a in self.accounts
            if a.has_started and (a.strategy or a.candidate)
        }

    def resume(self, saved: Mapping[str, Saved]) -> None:
        """Before the first slice. Each strategy then starts again when the share that it had has paid for that."""
        for account in (a for a in self.accounts if a.name in saved):
            own = saved[account.name]
            account.state = {name: array for name, array in own.items() if not name.startswith(_PROGRESS)}
            account.progress.resume({name.removeprefix(_PROGRESS): array for name, array in own.items()})
            account.progress.lost_work = 0 if account.state else account.progress.work
            self.work += account.progress.work

    def _running(self) -> list[Account]:
        """With those that ran before a checkpoint, which keep their shares while they wait to start again."""
        return [
            a
            for a in self.accounts
            if (a.strategy or (a.candidate and a.has_started))
            and (self.work >= a.rests_until[0] or self.bounds.upper < a.rests_until[1])
        ]

    def _start_what_is_due(self) -> None:
        """If none has anything to do, credit is given for nothing until the next is due."""
        if not any(a.strategy for a in self._running()):
            shares = {a: self._waiting_share(a) for a in self.accounts if a.candidate}
            wait = min(((a.due - a.credit) / share for a, share in shares.items()), default=0)
            for account in self.accounts:
                account.credit += max(wait, 0) * shares.get(account, 0) + 1
                account.rests_until = 0, 0
        for account in [a for a in self.accounts if a.candidate and a.credit >= a.due]:
            self._consider(account)

    def _waiting_share(self, account: Account) -> float:
        if not account.has_started:
            return policy.waiting_share(account.progress.fit)
        running = self._running()
        return policy.shares([a.progress for a in running], self.bounds, self.work)[running.index(account)] or 1

    def _consider(self, account: Account) -> None:
        """Start it if its credit covers that, and its memory can be afforded."""
        candidate, progress = account.candidate, account.progress
        assert candidate
        setup = Setup() if candidate.fit is Fit.EXCLUSIVE else candidate.setup()
        if (setup_work := candidate.loading_work + setup.work) > account.credit:
            account.due = min(setup_work, max(policy.ASKING_GROWTH * account.credit, policy.LOADING_WORK))
            return
        if not self._can_afford(setup, candidate.fit):
            account.due = policy.ASKING_GROWTH * account.credit + policy.LOADING_WORK
            return
        account.candidate, account.strategy, progress.setup_work = None, candidate.start(), int(setup_work)
        self.setup_work += progress.setup_work
        account.credit = max((a.credit for a in self.accounts if a.strategy and a is not account), default=0) + 1
        if account.strategy and account.state:
            account.strategy.resume(account.state)
            account.state = {}
        for companion in account.strategy.companions if account.strategy else ():
            self.accounts.append(own := Account(f"{account.name} heuristic", candidate.fit))
            own.strategy, own.credit = companion, account.credit
        if self.log:
            verdict = "starts" if account.strategy else "turns out not to apply"
            self.log(f"{account.name} {verdict}, after {self.work:,} work")

    def _can_afford(self, setup: Setup, fit: Fit) -> bool:
        """Beside other strategies, their work must have earned the memory, and a memory limit must leave them room."""
        others = [a.progress for a in self._running() if a.strategy]
        is_earned = not others or self.work >= policy.work_to_afford(setup, fit, others)
        return is_earned and (not others or has_room(policy.bytes_to_start(setup)))

    def _run(self, ranked: list[Account], nodes: int | None) -> int | None:
        """The first has the slice, and the next ones fill the threads that it leaves."""
        threads = min(self.threads.count, 1 + self._own_work // policy.THREAD_DELAY) if nodes is None else 1
        jobs: list[Job] = []
        budget = 0
        with ExitStack() as stack:  # a stop in one must not leave another with a solution that a checkpoint lacks
            for account in ranked:
                if len(jobs) == threads or self.bounds.are_closed:
                    break
                if (strategy := account.strategy) and (not jobs or strategy.stops_on_halt):
                    before = strategy.work
                    with self._attributing(account, strategy):
                        jobs += (own := strategy.jobs(threads - len(jobs)))
                    stack.callback(self._collect, account, strategy, before, bool(own))
                    budget = budget or policy.slice_work(account.progress, self._own_work)
                    if not jobs:
                        break
            if len(jobs) == 1:
                return jobs[0](budget, nodes)
            if jobs:
                self.threads.run(jobs, budget)
        return None

    @contextmanager
    def _attributing(self, account: Account, strategy: Strategy) -> Iterator[None]:
        """What the bounds gain meanwhile is owed to this strategy."""
        bounds, progress = self.bounds, account.progress
        solution, lower, upper, was_closed = bounds.solution, bounds.lower, bounds.upper, bounds.are_closed
        yield
        progress.solutions += bounds.solution is not solution
        progress.cost_gain += 0 if solution is None else upper - bounds.upper
        if bounds.solution is not None or not bounds.are_closed:  # without any solution there is no finite bound
            progress.bound_gain += bounds.lower - lower
        if bounds.solution is not solution or bounds.are_closed > was_closed:
            strategy.credit(bounds.techniques, bounds.are_closed)

    def _collect(self, account: Account, strategy: Strategy, work_before: int, has_run: bool) -> None:
        with self._attributing(account, strategy):
            strategy.collect()
        work = strategy.work - work_before
        self.work, self._own_work = self.work + work, self._own_work + work
        account.credit -= work or policy.FIRST_SLICE
        account.progress.note(strategy, work)
        if strategy.is_over:
            account.strategy = None
        elif not (has_run or work):
            account.rests_until = policy.ASKING_GROWTH * self.work + 1, self.bounds.upper

    def _pay_out(self, shares: dict[Account, float], work: int) -> None:
        """Credit is capped both ways, so that a change of shares takes effect at once."""
        rate, most = work / (sum(share for a, share in shares.items() if a.strategy) or 1), 2 * policy.LONGEST_SLICE
        is_exclusive = any(a.progress.fit is Fit.EXCLUSIVE for a in shares)
        for account in self.accounts:
            if account.strategy:
                account.credit = min(max(account.credit + rate * shares.get(account, 0), -most), most)
            elif account.candidate and not is_exclusive:
                account.credit += rate * shares.get(account, policy.waiting_share(account.progress.fit))

    def log_accounts(self) -> None:
        """Each strategy's work and gain. The latter is in the network's own unit of cost."""
        for account in self.accounts:
            if self.log and account.has_started:
                p, part = account.progress, account.progress.work / max(self.work, 1)
                gains = f"found {p.solutions:,} better solutions and raised the bound by {p.bound_gain:,}"
                self.log(f"{account.name} did {p.work:,} work ({part:.0%}), {gains}")

    def _log_leader(self, log: Callable[[str], object], shares: dict[Account, float]) -> None:
        """At most once for each doubling of the work."""
        leader = max(shares, key=shares.__getitem__, default=None)
        if leader and len(shares) > 1 and leader is not self._leader[0] and self.work > 2 * self._leader[1]:
            self._leader = leader, self.work
            log(f"{leader.name} leads with {shares[leader] / sum(shares.values()):.0%}, after {self.work:,} work")
