"""Five ways of walking over a landscape, a round at a time.

- Tabu search (Glover, 1989) makes the best move that does not return to a value left lately.
- Annealing (Kirkpatrick et al., 1983) makes random moves, and fewer uphill as the round goes on.
- A kick forces one value and descends around it. The whole is kept or undone as annealing would, so that a swap in a
  permutation, or closing a warehouse and moving its customers, is one move.
- Weighting (breakout; Morris, 1993) descends, and raises the penalties of what a local minimum violates. If that is
  nothing, it lowers penalties until some violation pays.
- Guided local search (Voudouris and Tsang, 1999) descends too, and makes the table count once more that costs most for
  the times that it counts already. Unlike a temperature, that suits costs of several magnitudes.
"""

from wcspsolve.jit.decorators import entry, kernel, trailing_zeros
from wcspsolve.jit.lanes import LANES, as_bits, least_of, lesser, load
from wcspsolve.jit.outcomes import EXHAUSTED, PAUSED
from wcspsolve.jit.random import draw
from wcspsolve.jit.record import Floats, Ints, Record
from wcspsolve.strategies.local_search.landscape import (
    NONE,
    Landscape,
    count_again,
    enter_clause,
    enter_table,
    finite_cost,
    keep_if_best,
    move,
    penalise,
    wake,
)

TABU, ANNEALING, KICKS, WEIGHTING, GUIDED = range(5)
LONGEST_KICK = 1 << 10  # in moves
LUCKS = 1 << 10
_KICK_WORK = 1 << 23  # at most, so that slices end
_SAMPLE = 12  # improving moves, of which a descent makes the best
_LOWERED = 16  # penalties at a time
_COMPARED = 512  # tables in a row, of which one is to count again
_FALL, _RISE = 0.994, 0.002  # of `scale`, which thus settles where a quarter of the variables have a cheaper way up
_HUGE = 1 << 62


class Walk(Record):
    """The state of one walk over a landscape."""

    landscape: Landscape
    halt: Ints
    generator: Ints
    method: int
    entered: int  # tables and clauses, at the start of the round
    round_end: int  # in work
    round_work: int
    steps: int

    tabu_until: Ints  # by value
    tenure: int  # the longest

    scale: Floats  # one number: the cost of a cheap move uphill
    luck: Floats  # how many times `scale` a move may cost at the start of the round; one is drawn each time
    cursor: int  # the variable that annealing tried last
    trail: Ints  # the values that a kick has replaced
    trail_size: int

    increment: int  # of a penalty, and the least that any is at the start of the round
    most_penalty: int
    most_weight: int  # of a table


@kernel
def best_value(s: Landscape, x: int) -> int:
    """Its present one, unless another is better."""
    first, end, best = s.value_start[x], s.value_start[x + 1], s.value[x]
    if end - first < LANES:
        for v in range(first, end):
            best = v if s.score[v] < s.score[best] else best
        s.work += 2 * (end - first)
        return best
    lows = load(s.score, end - LANES)
    for v in range(first, end - LANES, LANES):
        lows = lesser(lows, load(s.score, v))
    s.work += 10 + (end - first) // 4
    least = least_of(lows)
    for v in range(first, end if least < s.score[best] else first, LANES):
        bits = as_bits(load(s.score, v) < least + 1)
        if bits != 0:
            return v + trailing_zeros(bits)
    return best


@kernel
def best_improvement(w: Walk, s: Landscape, frozen: int) -> int:
    """The best of a sample of the improving moves of other variables than `frozen`, or NONE if there is none."""
    chosen, most, found = NONE, 0, 0
    while found < min(_SAMPLE, s.waiting_count):
        i = found + draw(w.generator, s.waiting_count - found)
        x = s.waiting[i]
        best = best_value(s, x)
        s.work += 16
        gain = s.score[s.value[x]] - s.score[best]
        if gain == 0 or x == frozen:
            s.waiting_count -= 1
            s.waiting[i], s.is_waiting[x] = s.waiting[s.waiting_count], 0
        else:
            s.waiting[i], s.waiting[found] = s.waiting[found], x
            found += 1
            if gain > most:
                chosen, most = best, gain
    return chosen


@kernel
def tabu_step(w: Walk, s: Landscape) -> None:
    """A tabu move is allowed if it beats the best solution. A variable that costs nothing stays, unless Boolean."""
    chosen, least, x = NONE, _HUGE, draw(w.generator, s.variable_count)
    aspiration, work = s.best_cost - s.total, 20
    for _ in range(s.variable_count):
        x = x + 1 if x + 1 < s.variable_count else 0
        first, end, current = s.value_start[x], s.value_start[x + 1], s.score[s.value[x]]
        if current != 0 or end - first == 2:
            for v in range(first, end):
                change = s.score[v] - current
                if change < least and v != s.value[x] and (w.tabu_until[v] <= w.steps or change < aspiration):
                    chosen, least = v, change
            work += end - first
    s.work += work + 3 * s.variable_count
    if chosen != NONE:
        w.tabu_until[s.value[s.owner[chosen]]] = w.steps + 3 + draw(w.generator, w.tenure)
        move(s, chosen)


@kernel
def other_value(w: Walk, s: Landscape, x: int) -> int:
    """Another value of x, at random. It is the same only if the variable has no other."""
    size = s.value_start[x + 1] - s.value_start[x]
    v = s.value[x] + 1 + (draw(w.generator, size - 1) if size > 2 else 0)
    return v if v < s.value_start[x + 1] else v - size


@kernel
def accepts(w: Walk, s: Landscape, change: int, choices: int) -> bool:
    """Metropolis's rule, at a temperature that falls to 0 over the round.

    It also adjusts `scale`, given how many moves this one was blindly drawn from.
    """
    s.work += 12
    if change <= 0:
        return True
    if change < w.scale[0]:
        w.scale[0] *= _FALL
    elif change < w.increment // 2:  # or it is a violation
        w.scale[0] *= 1 + _RISE / max(choices, 1)
    left = (w.round_end - s.work) / w.round_work
    return change < w.scale[0] * w.luck[draw(w.generator, LUCKS)] * left * left


@kernel
def anneal(w: Walk, s: Landscape, work_limit: int) -> None:
    """Propose a move for each variable in turn."""
    x = w.cursor
    while s.work < work_limit:
        x = x + 1 if x + 1 < s.variable_count else 0
        v = other_value(w, s, x)
        if accepts(w, s, s.score[v] - s.score[s.value[x]], s.value_start[x + 1] - s.value_start[x] - 1):
            move(s, v)
    w.cursor = x


@kernel
def push(w: Walk, s: Landscape, x: int, work_limit: int) -> int:
    """Force another value, the best of a sample, and descend with it frozen. Returns a variable that this has woken."""
    v, woken = other_value(w, s, x), x
    for _ in range(draw(w.generator, s.value_start[x + 1] - s.value_start[x] - 1) // 2):
        rival = other_value(w, s, x)
        v = rival if s.score[rival] < s.score[v] else v
        s.work += 8
    while v != NONE and w.trail_size < LONGEST_KICK and s.work < work_limit:
        w.trail[w.trail_size] = s.value[s.owner[v]]
        w.trail_size += 1
        count = s.waiting_count
        move(s, v)
        if s.waiting_count > count:
            woken = s.waiting[count + draw(w.generator, s.waiting_count - count)]
        v = best_improvement(w, s, x)
    return woken


@kernel
def kick(w: Walk, s: Landscape) -> None:
    x, before, work_limit = draw(w.generator, s.variable_count), s.total, s.work + _KICK_WORK
    w.trail_size = 0
    y = push(w, s, x, work_limit)
    if s.total >= before and y != x and draw(w.generator, 2):
        push(w, s, y, work_limit)
    wake(s, x)
    wake(s, y)
    v = best_improvement(w, s, NONE)
    while v != NONE and w.trail_size < LONGEST_KICK and s.work < work_limit:
        w.trail[w.trail_size] = s.value[s.owner[v]]
        w.trail_size += 1
        move(s, v)
        v = best_improvement(w, s, NONE)
    if not accepts(w, s, s.total - before, 1):
        for i in range(w.trail_size - 1, -1, -1):
            move(s, w.trail[i])
        for i in range(s.waiting_count):
            s.is_waiting[s.waiting[i]] = 0
        s.waiting_count = 0


@kernel
def weighting_step(w: Walk, s: Landscape) -> None:
    v = best_improvement(w, s, NONE)
    if v != NONE:
        move(s, v)
        return
    for i in range(s.violated_count):
        penalise(s, s.violated[i], min(w.increment, w.most_penalty - s.penalty[s.violated[i]]))
    for _ in range(0 if s.violated_count else _LOWERED):
        k = draw(w.generator, s.constraint_count)
        penalise(s, k, -(s.penalty[k] // 4))


@kernel
def guided_step(w: Walk, s: Landscape) -> None:
    v = best_improvement(w, s, NONE)
    if v != NONE:
        move(s, v)
        return
    chosen, most, f = NONE, 0.0, draw(w.generator, s.table_count)
    for _ in range(min(s.table_count, _COMPARED)):
        f = f + 1 if f + 1 < s.table_count else 0
        if finite_cost(s, s.table_cell[f]) > most * s.table_weight[f] and s.table_weight[f] < w.most_weight:
            chosen, most = f, s.costs[s.table_cell[f]] / s.table_weight[f]
    s.work += 20 + 2 * min(s.table_count, _COMPARED)
    if chosen != NONE:
        count_again(s, chosen)


@entry
def run(w: Walk, budget: int) -> int:
    """Returns EXHAUSTED at the end of the round, and else PAUSED."""
    s = w.landscape
    work_limit = s.work + budget
    while s.work < work_limit and not w.halt[0]:
        w.steps += 1
        if w.entered < s.table_count + s.clause_count:
            if w.entered < s.table_count:
                enter_table(s, w.entered)
            else:
                enter_clause(s, w.entered - s.table_count)
            w.entered += 1
            w.round_end = s.work + w.round_work
            continue
        keep_if_best(s)
        if s.work >= w.round_end:
            return EXHAUSTED
        if w.method == TABU:
            tabu_step(w, s)
        elif w.method == ANNEALING:
            anneal(w, s, min(work_limit, w.round_end))
        elif w.method == GUIDED:
            guided_step(w, s)
        elif w.method == KICKS:
            kick(w, s)
        else:
            weighting_step(w, s)
    return PAUSED
