"""Dividing work and threads among strategies."""

from contextlib import closing

import numpy as np
import pytest
from networks import complete_network
from strategy_bench import Bench

from wcspsolve.engine.portfolio import Portfolio
from wcspsolve.engine.run import Stopped
from wcspsolve.jit.outcomes import PAUSED
from wcspsolve.parallel.threads import Threads
from wcspsolve.strategies import STRATEGIES
from wcspsolve.strategies.career import Career
from wcspsolve.strategies.strategy import Strategy


class Counting(Strategy):
    """It has one job, and notes the slices in which it was collected."""

    def __init__(self, share, can_fill=True, stops_in=None):
        self.own_share, self.can_fill, self.stops_in, self.slices = share, can_fill, stops_in, 0

    def share(self):
        return self.own_share

    def jobs(self, threads):
        return [self.job]

    def job(self, work, nodes):
        if self.stops_in == "job":
            raise Stopped
        return PAUSED

    def collect(self):
        if self.stops_in == "collect":
            raise Stopped
        self.slices += 1


@pytest.fixture
def portfolio(monkeypatch):
    """With two threads, past the root, and no strategy of its own."""
    monkeypatch.setenv("WCSPSOLVE_WITHOUT", ",".join(STRATEGIES))
    component = Bench(complete_network(7, 4)).component
    with closing(Threads(2, component.resources.halt)) as threads:
        made = Portfolio(component, threads)
        made.step(None)
        component.head_start = 1
        yield made


def test_the_next_behind_fills_the_thread_that_a_leader_leaves(portfolio):
    portfolio.component.newcomers += [leader := Counting(16, can_fill=False), other := Counting(16)]
    for _ in range(8):
        portfolio.step(None)
    assert leader.slices == other.slices > 0


@pytest.mark.parametrize("stops_in", ["job", "collect"])
def test_a_stop_in_one_strategy_still_collects_the_other(portfolio, stops_in):
    portfolio.component.newcomers += [Counting(1, stops_in=stops_in), other := Counting(1)]
    with pytest.raises(Stopped):
        portfolio.step(None)
    assert other.slices == 1


def test_a_strategy_that_saved_nothing_keeps_its_share_until_it_has_caught_up():
    first, career = Counting(16), Career()
    career.begin(first)
    first.work, _ = 1000, career.share()
    second, resumed = Counting(1 / 16), Career({name: np.array(each) for name, each in career.saved().items()})
    resumed.begin(second)
    assert resumed.share() == 16
    second.work = 1000
    assert resumed.share() == 1 / 16
