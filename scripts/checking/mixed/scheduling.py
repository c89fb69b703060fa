"""All that the mixed run knows of the solver's inside: how to see which strategies start, and how to hurry them."""

import os
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any
from unittest.mock import patch

from wcspsolve.scheduling import policy, scheduler
from wcspsolve.scheduling.progress import Progress
from wcspsolve.scheduling.scheduler import Account
from wcspsolve.scheduling.strategy import NOT_NOW, Candidate, Fit, Setup
from wcspsolve.strategies import INTEGER_STRATEGIES, STRATEGIES, proposals

ALL_STRATEGIES = (*STRATEGIES, *INTEGER_STRATEGIES)

_SHORT_SLICE = 1 << 13
_LEAST_SHARE = 32


@contextmanager
def watching_strategies() -> Iterator[set[str]]:
    """Gives a set that gets the name of each strategy that starts meanwhile."""
    started = set[str]()

    def watched(name: str, start: Any, component: Any) -> Any:
        if strategy := start(component):
            started.add(name)
        return strategy

    with ExitStack() as stack:
        for name, proposal in proposals(ALL_STRATEGIES).items():
            stack.enter_context(patch.object(proposal, "start", partial(watched, name, proposal.start)))
        yield started


@contextmanager
def hurrying(names: Collection[str]) -> Iterator[None]:
    """Meanwhile only these strategies run beside the main search. They start at once, and get most of the work.

    What a strategy asks of a network stays as it is. Slices are short, and further threads join early. On integers the
    main search is lazy clause generation, which runs if any of those strategies is named.
    """

    def free(setup: Callable[[], Setup]) -> Setup:
        return Setup() if setup().work < NOT_NOW.work else NOT_NOW

    def account(name: str, fit: Fit, candidate: Candidate | None = None) -> Account:
        hurried = candidate and candidate._replace(loading_work=1, setup=partial(free, candidate.setup))
        return Account(name, fit, hurried)

    def favouring(strategies: Sequence[Progress], *others: Any) -> list[float]:
        """The first is the main search, whenever that is running."""
        main, *rest = shares(strategies, *others) or [0]
        return [min(main, 1), *(share and max(share, _LEAST_SHARE) for share in rest)][: len(strategies)]

    shares, left_out = policy.shares, set(ALL_STRATEGIES) - set(names)
    if set(names) & set(INTEGER_STRATEGIES):
        left_out.discard("lazy_clauses")
    limits = {"FIRST_SLICE": _SHORT_SLICE, "THREAD_DELAY": _SHORT_SLICE, "LOADING_WORK": 1}
    with ExitStack() as stack:
        stack.enter_context(patch.dict(os.environ, WCSPSOLVE_WITHOUT=",".join(left_out)))
        for name, value in (limits | {"shares": favouring}).items():
            stack.enter_context(patch.object(policy, name, value))
        stack.enter_context(patch.object(scheduler, "Account", account))
        yield
