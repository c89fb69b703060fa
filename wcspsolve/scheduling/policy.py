"""The one policy that divides work among strategies, and every constant that decides when and how long one runs.

A strategy's share is the sum of three parts:

- a *floor*, so that none is starved by a wrong guess;
- a part for *solutions*, which it has during its trial and while it goes on improving the best one;
- a part for *proofs*, most of which goes to the strategy that is expected to close the gap first. While none is, it
  goes by how well each fits the network, and by whose bound is the best.

Shares only count relative to one another.
"""

from collections.abc import Sequence
from typing import NamedTuple

from wcspsolve.scheduling.progress import Progress
from wcspsolve.scheduling.sharing import Bounds
from wcspsolve.scheduling.strategy import Fit, Setup

# Slices
FIRST_SLICE = 1 << 19  # a tiny network ends within it, before anything else is set up
LONGEST_SLICE = 1 << 25  # limits and signals are looked at between slices
SLICES_PER_DOUBLING = 8  # of the work so far; with more, Python's part between them begins to show
SPLITTING_SLICES = 64  # a slice is cut by this much while other threads wait for a subproblem

# Starting
LOADING_WORK = 1 << 23  # importing a strategy and loading its compiled code, which is part of every set-up
ASKING_GROWTH = 1.4  # of the work, before one that could not start or had nothing to do is asked again
FREE_BYTES = 24 << 20  # that any set-up may take, as libraries do
WORK_PER_BYTE = 32  # beside a better fit more must be earned, at 30 MB a second, so that a short run stays small
THREAD_DELAY = 1 << 25  # of work before each further thread, so that an easy instance starts none
LENDING_DELAY = 1 << 27  # a shorter search is not worth sending to a cluster
LOAN_WORK = 1 << 29  # long enough to hide the round trip, short enough to spread a better solution

# Shares
LIKELY, SPECIAL = 2, 8  # how much a strategy of such a fit is believed, beside 1 for a general one
FLOOR = 1 / 128  # of all the shares, so that a dozen floors take under a tenth
PORTFOLIO_FLOOR = 2 / 3  # the same for a whole portfolio, until it has trailed beyond our patience
TRIAL = 1 << 24  # the work that a strategy takes to show what it can do, beside as much as its set-up took
FADING = 4  # the part for solutions falls with this power of the work, and so is gone after a few times that
MOST_IMPROVING = 32  # that part grows while the improvements go on, as a long run is then judged by its solution
PROOF = 6  # the part for proofs while none is in reach
REACH = 64  # a proof is in reach if it is expected within so many times the work so far
URGENCY = 1 / 4  # the part for proofs grows with this power of how near the first one is, up to fivefold
PACE_TRUST = 1 / 6  # the power of a nearness that is guessed from a bound's pace, as most bounds slow down
TRAILING = 1 / 2  # taken off the belief in a strategy whose bound, for equal work, would not be the best
PATIENCE = 1 << 30  # a specialist that trails is believed no more than this over its work, down to a likely one

# Replacing the main search
LONGEST_RACE = 1 << 29  # a search with a better bound has shown it by then
LONGEST_RESTART = 1 << 31  # it starts again from a smaller root only if that loses less work than this


class _Prospect(NamedTuple):
    """Of a strategy's ending the proof first."""

    belief: float
    nearness: float  # how many times over it could end within reach, or 1


def belief_in(fit: Fit) -> float:
    return SPECIAL if fit is Fit.SPECIAL else LIKELY if fit in (Fit.LIKELY, Fit.PORTFOLIO) else 1


def waiting_share(fit: Fit) -> float:
    """At which a strategy that has yet to start earns the work of its set-up."""
    return min(belief_in(fit), LIKELY**2) ** 3


def work_to_afford(setup: Setup, fit: Fit, running: Sequence[Progress]) -> float:
    """That all strategies must have done before another takes this memory. It grows with the odds against that one."""
    odds = max(belief_in(each.fit) for each in running) / belief_in(fit) - 1
    return max(setup.byte_count - FREE_BYTES, 0) * WORK_PER_BYTE * odds


def bytes_to_start(setup: Setup) -> int:
    """With what it needs only meanwhile."""
    return int(FREE_BYTES + setup.byte_count + max(setup.byte_count, setup.work) / 2)


def slice_work(progress: Progress, total_work: int) -> int:
    """A new strategy has short slices, so that its first progress is seen soon."""
    return min(max(min(total_work // SLICES_PER_DOUBLING, progress.work), FIRST_SLICE), LONGEST_SLICE)


def splitting_cut(vain_slices: int) -> int:
    """Of a slice while other threads wait. It lessens while they wait in vain, as they do for the root of an LP."""
    return max(SPLITTING_SLICES >> vain_slices, 1)


def shares(strategies: Sequence[Progress], bounds: Bounds, total_work: int) -> list[float]:
    """Of the strategies that have something to do."""
    if not strategies or any(each.fit is Fit.EXCLUSIVE for each in strategies):
        return [float(each.fit is Fit.EXCLUSIVE) for each in strategies]
    longest = max(each.work for each in strategies)
    prospects = [_prospect(each, bounds, REACH * (total_work + TRIAL), longest) for each in strategies]
    weights = [(belief * nearness) ** 2 for belief, nearness in prospects]
    first = prospects[weights.index(max(weights))]
    urgency = first.nearness**URGENCY
    for_proofs = PROOF * max(first.belief / LIKELY, 1) * urgency / sum(weights)
    earned = [own + for_proofs * weight for own, weight in zip(_for_solutions(strategies), weights, strict=True)]
    floors = [_floor(each, bounds, total_work, urgency) * max(sum(earned), 1) for each in strategies]
    return list(map(sum, zip(floors, earned, strict=True)))


def _floor(progress: Progress, bounds: Bounds, total_work: int, urgency: float) -> float:
    """A heuristic's rises in a long run, where one better solution may save more than all its work.

    A portfolio's fades while it has neither the best bound nor new solutions, and as a proof comes near. That of one
    of heuristics starts from none.
    """
    belief = belief_in(progress.fit) if progress.lower is not None else max(total_work / PATIENCE, 1)
    floor = FLOOR * min(belief, LIKELY) ** 2
    if progress.fit is not Fit.PORTFOLIO:
        return floor
    is_leading = progress.lower is not None and progress.lower >= bounds.lower
    part = 1 if is_leading else min(PATIENCE / (progress.work - progress.useful_work + 1), 1)
    if progress.lower is None:
        part = min(total_work / (2 * PATIENCE), _freshness(progress, progress.useful_work) ** 2)
    return max(PORTFOLIO_FLOOR * part / urgency, floor)


def _freshness(progress: Progress, gaining_work: int) -> float:
    """1, until the strategy has worked much longer without a gain than it took for its last one."""
    return min((2 * gaining_work + PATIENCE / 4) / (progress.work + 1), 1)


def _for_solutions(strategies: Sequence[Progress]) -> list[float]:
    """What the improvements have earned goes to those that save most for their work, and not to many small steps."""
    fadings = [_fading(each) for each in strategies]
    paces = [each.saving_pace * fading for each, fading in zip(strategies, fadings, strict=True)]
    earned = max(min((each.useful_work / TRIAL) ** (2 / 3), MOST_IMPROVING) for each in strategies)
    return [
        fading * max(belief_in(each.fit), earned * (pace / (max(paces) or 1)) ** 0.5)
        for each, fading, pace in zip(strategies, fadings, paces, strict=True)
    ]


def _fading(progress: Progress) -> float:
    trial = TRIAL + progress.setup_work
    return ((progress.useful_work + trial) / (progress.work + trial)) ** FADING


def _prospect(progress: Progress, bounds: Bounds, reach: float, longest: int) -> _Prospect:
    """A strategy that can tell how much of its job is done is taken at its word, while that part grows.

    It is not doubted for a low bound while its end is in reach, nor during its trial for having none yet. With its
    end out of reach it counts as a likely one at most: trying the others then costs little beside what it needs.
    One that proves gradually, and does not lead, is believed the less the further it trails and the longer its bound
    has stood still.
    """
    if progress.lower is None:
        return _Prospect(1 - TRAILING, 1)
    belief, nearness = belief_in(progress.fit), max(reach / progress.work_to_reach(bounds.upper), 1) ** PACE_TRUST
    trust = min((progress.rising_work + PATIENCE / 4) / (progress.work + 1), 1) ** FADING
    if (told := trust * reach / progress.work_to_finish()) > nearness:
        return _Prospect(min(belief, told), told)
    if not progress.lower and progress.work < TRIAL + progress.setup_work:
        return _Prospect(belief, nearness)
    if progress.done is not None and nearness == 1:
        belief = min(belief, LIKELY)
    if (expected := progress.bound_after(longest)) < bounds.lower:
        belief = min(belief, max(PATIENCE / (progress.work + 1), LIKELY)) - TRAILING
    elif progress.bound_gain and progress.work > PATIENCE / 4:  # to have kept the lead so long is as good as a fit
        belief = max(belief, LIKELY)
    if progress.proves_gradually and (expected < bounds.lower or not progress.bound_gain):
        closeness = min((bounds.upper - bounds.lower) / max(bounds.upper - expected, 1), 1)
        belief *= max(closeness * _freshness(progress, progress.rising_work), FLOOR)
    return _Prospect(belief, nearness)
