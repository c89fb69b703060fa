"""One mixed network, held against the oracle: by all the strategies on tables, by one of them, and on integers."""

from collections.abc import Collection
from contextlib import nullcontext
from random import Random
from typing import Any

from checking.enumeration import check_bounds, expect
from checking.failures import Failures, Tally
from checking.instances import Instance
from checking.mixed.networks import mixed_network, name_of, problem_of
from checking.mixed.oracle import optimum_of
from checking.mixed.scheduling import ALL_STRATEGIES, hurrying, watching_strategies
from checking.mixed.structures import STRUCTURES
from wcspsolve import Problem, Result, solve
from wcspsolve.strategies import INTEGER_STRATEGIES, STRATEGIES

_TIMEOUT_SECONDS = 60
_MOST_REPORTS = 50  # of a solve that need not end: one of a long network, or one whose work is divided badly
_MOST_WORK = 10**8  # in their place on integers, where each attempt ends a short slice
_HEURISTICS = ("completion", "local_search", "neighbourhood_search")  # that go on from an initial solution
_STRETCH = 3  # so long a network keeps the main search busy until the strategies start by themselves


def check_mixed(seed: int, number: int, failures: Failures, tally: Tally) -> None:
    rng = Random(f"mixed {seed} {number}")
    structure = list(STRUCTURES)[number % len(STRUCTURES)]
    is_hurried, is_long = rng.choices([(True, False), (False, False), (False, True)], [90, 5, 5])[0]
    instance, contents = mixed_network(STRUCTURES[structure], _STRETCH if is_long else 1, rng)
    optimum = optimum_of(instance)
    if optimum is not None and rng.random() < 0.2:
        instance.bound = optimum + rng.choice([0, 1, 1, 2 + abs(optimum) // 8])
        optimum = optimum if optimum < instance.bound else None
    options = {"presolve": rng.random() < 0.5, "regular": rng.choice(["decomposed", "monolithic"])}
    summary = f"{structure} with {', '.join(name for _, name in contents)}; {options}; optimum {optimum}\n"
    command = f"scripts/differential --seed {seed} --mixed 1 --only {number}"
    with failures.case({f"mixed-{seed}-{number}": summary.encode()}, command):
        solves = _Solves(instance, problem_of(instance, rng), optimum, options, tally)
        is_limited = is_hurried or is_long or STRUCTURES[structure].is_long
        started = solves.check(STRATEGIES if is_hurried else None, rng.choice([1, 1, 2]), is_limited)
        tally.update(("started", name) for name in started)
        if meant := sorted((rng.random() < 0.7 and started & STRUCTURES[structure].strategies) or started):
            started = solves.check([rng.choice(meant)], rng.choice([1, 1, 2]), is_limited=True)
            tally.update(("started alone", name) for name in started)
        if solves.first and number % 3 == 0:
            started = solves.check(_HEURISTICS, 1, is_limited=True, initial=solves.first)
            tally.update(("started", name) for name in started)
        names = rng.choice([INTEGER_STRATEGIES, [rng.choice(INTEGER_STRATEGIES)], ALL_STRATEGIES])
        search = "auto" if instance.rules and rng.random() < 0.6 else "learning"
        started = solves.check(names, rng.choice([1, 1, 2]), is_limited=True, search=search)
        tally.update(("started", name) for name in started.intersection(INTEGER_STRATEGIES))
        tally.update([("mixed", "agreed"), ("structure", structure), *contents])
        tally["oracle", "infeasible" if optimum is None else "optimal"] += 1


def never_started(tally: Tally) -> list[str]:
    return [name for name in ALL_STRATEGIES if not tally["started", name]]


class _Solves:
    def __init__(
        self, instance: Instance, problem: Problem, optimum: int | None, options: dict[str, Any], tally: Tally
    ) -> None:
        self.instance, self.problem, self.optimum, self.options, self.tally = instance, problem, optimum, options, tally
        self.first: Result | None = None  # the first solution that any solve has found

    def check(
        self,
        hurried: Collection[str] | None,
        threads: int,
        is_limited: bool,
        search: str = "auto",
        initial: Result | None = None,
    ) -> set[str]:
        """Returns the strategies that started. With none hurried it solves as a user would."""
        announced: list[Result] = []
        reports: list[Result] = []
        is_on_integers = not set(hurried or ()).isdisjoint(INTEGER_STRATEGIES)
        options: dict[str, Any] = {**self.options, "regular": "decomposed"} if is_on_integers else self.options

        def has_had_enough() -> bool:
            return any(r.work > _MOST_WORK for r in reports[-1:]) if is_on_integers else len(reports) > _MOST_REPORTS

        try:
            with hurrying(hurried) if hurried else nullcontext(), watching_strategies() as started:
                result = solve(
                    self.problem,
                    on_solution=announced.append,
                    on_progress=reports.append,
                    should_stop=lambda: is_limited and has_had_enough(),
                    timeout=_TIMEOUT_SECONDS,
                    threads=threads,
                    search=search,
                    initial=initial,
                    **options,
                )
            for report in (*reports, *announced, result):
                check_bounds(self.instance, report, self.optimum)
            for solution in (*announced, result):
                self._check_solution(solution)
            expect("being proved by the default method", result.proved or is_limited, True)
        except Exception as error:
            error.add_note(f"with {threads} threads, search {search}, and hurried: {hurried}")
            raise
        self.first = self.first or next(iter(announced), None)
        schedule = "on integers" if is_on_integers else "hurried" if hurried else "usual"
        self.tally.update([("solves", f"{schedule} and {'proved' if result.proved else 'bounded'}")])
        self.tally.update(("started unhurried", name) for name in started if not hurried)
        self.tally["threads", str(threads)] += 1
        return started

    def _check_solution(self, solution: Result) -> None:
        instance, values = self.instance, solution.assignment
        if values is not None:
            total = instance.total([int(values[name_of(x)]) for x in range(len(instance.sizes))])
            expect(f"the cost of {values}", solution.cost, instance.external(total))
            expect("being under the bound", instance.bound is None or total < instance.bound, True)
