"""Reliability branching (Achterberg, Koch and Martin, 2005), and the rules of dives.

A column's *pseudo-costs* are the mean gains of the bound for each unit that it was moved down and up. Until it has
been moved a few times, both branches are tried for some pivots instead. A *branch* is twice a column, plus 1 for up.
"""

from wcspsolve.jit.decorators import kernel
from wcspsolve.jit.outcomes import FAILED
from wcspsolve.jit.record import Floats, Ints, Record
from wcspsolve.strategies.branch_and_cut.basis import factor
from wcspsolve.strategies.branch_and_cut.bound import NodeProgram, solve_box, value_of
from wcspsolve.strategies.branch_and_cut.propagation import narrow, propagate, undo

BY_GAINS, UPWARD, NEAREST, GUIDED, NOT_AT_ALL = range(5)  # the rules
UNCHOSEN = -1
_RELIABLE = 4  # observations on each side
_TRIAL_PIVOTS = 30
_SMALL_GAIN = 1e-6
_LEAST_MOVE = 1e-3  # that says something of a pseudo-cost


class Chooser(Record):
    rule: int
    point: Floats  # by column, within the box
    guide: Ints
    fractional: Ints  # the decision columns that are
    fractional_count: int
    value: Floats  # one number: the point's cost

    origin: Ints  # by column: its number in the first program, by whose branches the pseudo-costs outlast restarts
    rates: Floats  # their sums, and last that of all
    counts: Floats
    overall: int  # that last place

    trials_left: int  # at this node
    tried: Floats  # by branch: what its trial at this node has gained, or 0
    head: Ints  # the basis before a trial
    side: Floats
    weight: Floats


@kernel
def distance(c: Chooser, branch: int) -> float:
    return abs((branch & 1) - (c.point[branch >> 1] - int(c.point[branch >> 1])))


@kernel
def observe(c: Chooser, p: NodeProgram, branch: int, moved: float, before: float, has_failed: bool) -> None:
    """A branch without a point counts as twice the mean, where the best solution is too far to say anything."""
    if _LEAST_MOVE < moved < 1 - _LEAST_MOVE:
        hope = min(2 * c.rates[c.overall] / c.counts[c.overall], p.most + 1 - before)
        at, rate = 2 * c.origin[branch >> 1] + (branch & 1), max(hope if has_failed else value_of(p) - before, 0.0)
        c.rates[at], c.counts[at] = c.rates[at] + rate / moved, c.counts[at] + 1
        if not has_failed:
            c.rates[c.overall], c.counts[c.overall] = c.rates[c.overall] + rate / moved, c.counts[c.overall] + 1


@kernel
def gain(c: Chooser, branch: int) -> float:
    """That is expected. The mean of all stands in for what has not been observed."""
    at = 2 * c.origin[branch >> 1] + (branch & 1)
    at = at if c.counts[at] else c.overall
    return c.tried[branch] if c.tried[branch] else max(c.rates[at] / c.counts[at] * distance(c, branch), _SMALL_GAIN)


@kernel
def take(c: Chooser, p: NodeProgram, branch: int) -> None:
    j, split = branch >> 1, int(c.point[branch >> 1])
    narrow(p.box, j, split + 1 if branch & 1 else p.box.lowest[j], p.box.highest[j] if branch & 1 else split)


@kernel
def choose(c: Chooser, p: NodeProgram) -> int:
    """The branch to take first, or UNCHOSEN after a trial. The column's two gains have the largest product."""
    if c.rule != BY_GAINS:
        return _rounding(c)
    best, best_score, unknown, unknown_score = 0, 0.0, UNCHOSEN, 0.0
    p.box.work += 12 * c.fractional_count
    for k in range(c.fractional_count):
        down, at = 2 * c.fractional[k], 2 * c.origin[c.fractional[k]]
        score = gain(c, down) * gain(c, down + 1)
        if score > best_score:
            best, best_score = down, score
        if score > unknown_score and min(c.counts[at], c.counts[at + 1]) < _RELIABLE and not c.tried[down]:
            unknown, unknown_score = down, score
    if unknown == UNCHOSEN or c.trials_left <= 0 or c.fractional_count == 1:
        return best + (distance(c, best) > 0.3)
    c.trials_left -= 1
    for branch in range(unknown + 1, unknown - 1, -1):
        c.tried[branch] = _try(c, p, branch)
        if c.value[0] + c.tried[branch] > p.most + 0.01:
            return branch  # it seems to end at once, which leaves the other
    return UNCHOSEN


@kernel
def _try(c: Chooser, p: NodeProgram, branch: int) -> float:
    """Returns its gain. The box and the basis are put back."""
    lp, b, size = p.lp, p.lp.basis, p.box.trail_size
    eta_count, factorings, aging = b.eta_count, b.factorings, lp.aging
    for i in range(b.row_count):
        c.head[i], c.weight[i] = b.head[i], lp.weight[b.head[i]]
    for j in range(lp.column_count):
        c.side[j] = b.side[j]
    take(c, p, branch)
    has_failed = not propagate(p.box) or solve_box(p, True, 1 << 62, lp.pivots + _TRIAL_PIVOTS, False) == FAILED
    observe(c, p, branch, distance(c, branch), c.value[0], has_failed)
    undo(p.box, size)
    for i in range(b.row_count):
        b.head[i], lp.weight[c.head[i]] = c.head[i], c.weight[i]
    for j in range(lp.column_count):
        b.side[j] = c.side[j]
    b.eta_count, lp.aging, b.work = eta_count, aging, b.work + lp.column_count + 3 * b.row_count
    if b.factorings != factorings:
        factor(b)
    return max(p.most + 1 - c.value[0] if has_failed else value_of(p) - c.value[0], _SMALL_GAIN)


@kernel
def _rounding(c: Chooser) -> int:
    """The shortest: up, which decides most in a covering; to the nearest integer; or towards the best solution."""
    best = UNCHOSEN
    for k in range(c.fractional_count):
        j = c.fractional[k]
        is_up = c.guide[j] > c.point[j] if c.rule == GUIDED else c.rule == UPWARD or distance(c, 2 * j) > 0.5
        if best == UNCHOSEN or distance(c, 2 * j + is_up) < distance(c, best):
            best = 2 * j + is_up
    return best
