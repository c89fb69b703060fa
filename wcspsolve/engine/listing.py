"""Listing or counting the solutions of a sum of costs, on tables or on integers.

Tables list faster, and count without listing. So integers take over only if the tables are too large, or stall.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import chain, repeat

from wcspsolve.engine.diversity import list_apart
from wcspsolve.engine.enumeration import enumerate_solutions
from wcspsolve.engine.forms import has_integer_search, prefers_integers
from wcspsolve.engine.optimization import optimize
from wcspsolve.engine.result import Result
from wcspsolve.engine.run import Run
from wcspsolve.errors import TooLarge
from wcspsolve.options import Search

_PATIENCE = 16  # slices in which the tables list nothing


class _Overtaken(Exception):
    """Raised in the search on tables, to leave the rest to integers."""


def list_solutions(run: Run) -> None:
    """Raises Stopped at a limit."""
    if not has_integer_search(run.problem, run.options):
        return enumerate_solutions(run)
    listing, (first, second) = _Listing(run), (_Listing.on_tables, _Listing.on_integers)
    if prefers_integers(run.problem, run.options):
        first, second = second, first
    try:
        first(listing)
    except TooLarge:
        if run.result.count or run.options.search is Search.LEARNING:
            raise
        second(listing)


class _Listing:
    def __init__(self, run: Run) -> None:
        self.run, self._idle, self._count = run, 0, 0
        self._listed: list[Result] = []

    def on_tables(self) -> None:
        run, announce, announce_all = self.run, self.run.on_solution, self.run.on_solutions

        def keep(solution: Result) -> None:
            self._listed.append(solution)
            if announce:
                announce(solution)

        if run.options.best:
            run.on_solution, run.on_solutions = keep, None
        with suppress(_Overtaken):
            try:
                return enumerate_solutions(run, self._note_idle_slice)
            finally:
                run.on_solution, run.on_solutions = announce, announce_all
        self.on_integers()

    def _note_idle_slice(self) -> None:
        """The best few can be taken over at any time. For the other goals, the two forms race to a first solution."""
        run, count = self.run, self.run.result.count or 0
        self._idle, self._count = self._idle + 1 if count == self._count else 1, count
        if self._idle <= _PATIENCE:
            return
        if run.options.best:
            raise _Overtaken
        if run.options.all and not count:
            self._race()

    def _race(self) -> None:
        try:
            if first := next(self._solutions):
                self._solutions = chain([first], self._solutions)
                raise _Overtaken
        except StopIteration:
            raise _Overtaken from None
        except TooLarge:
            self._solutions = repeat(None)

    @cached_property
    def _solutions(self) -> Iterator[Result | None]:
        from wcspsolve.engine.integer_listing import integer_solutions

        return integer_solutions(self.run)

    def on_integers(self) -> None:
        run = self.run
        if run.options.best:
            return list_apart(run, optimize, run.options.best, self._listed)
        for solution in filter(None, self._solutions):
            run.offer(solution)
            if run.options.count:
                run.update(count=(run.result.count or 0) + 1)
        run.conclude()
