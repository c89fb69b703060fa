"""A depth-first search of a box, which ends early after some leaves. It stops for what only Python can do."""

from wcspsolve.jit.decorators import entry, kernel
from wcspsolve.jit.outcomes import CONSISTENT, EXHAUSTED, FAILED, FOUND, NODE_LIMIT, PAUSED
from wcspsolve.jit.record import Floats, Ints, Record
from wcspsolve.scheduling.branches import FIRST, SECOND
from wcspsolve.strategies.branch_and_cut.bound import NodeProgram, is_closed, solve_box, value_of
from wcspsolve.strategies.branch_and_cut.branching import (
    BY_GAINS,
    NOT_AT_ALL,
    UNCHOSEN,
    Chooser,
    choose,
    distance,
    gain,
    observe,
)
from wcspsolve.strategies.branch_and_cut.dual_simplex import work_of
from wcspsolve.strategies.branch_and_cut.propagation import narrow, propagate, undo

ENTERING, SOLVING, OFFERING, BRANCHING, CLOSED = range(5)  # the stages of a node
PROPAGATED, SOLVED, SPENT = range(FOUND + 1, FOUND + 4)  # further outcomes
FRACTIONAL = 1e-5  # the least distance from an integer that counts
VIOLATION = 1e-4  # the least by which a point must miss a row, beside the row's length
MOST_ROUNDS = 100  # of adding violated rows to a node's LP
_MOST_TRIALS = 12  # columns at a node
_PIVOTS_PER_COLUMN = 20  # after which the simplex is taken to cycle


class PlungeSearch(Record):
    program: NodeProgram
    chooser: Chooser
    is_decision: Ints  # by column
    consults: int  # whether it stops when each node is PROPAGATED and SOLVED; else only for a violated row
    held_back: Ints  # the rows that the LP lacks
    held_back_count: int
    norms: Floats  # by row

    stage: int
    rounds: int  # of solving this node
    cuts_off: int  # whether the simplex stops above the greatest cost of interest
    most_rounds: int  # after which rows are added only to cut off an integer point
    last_pivot: int
    nodes: int
    node_limit: int
    leaves_left: int
    far: int  # a bound above which it ends too, once its work is at `least_work`
    least_work: int
    trial_credit: int  # of work. Each node adds half of its own.
    work: int

    depth: int
    most_depth: int
    branch: Ints  # by depth
    split: Ints  # the highest value of the lower half
    turn: Ints  # FIRST, SECOND or ONLY
    trail_at: Ints
    bound_at: Ints
    value_at: Floats
    fraction_at: Floats
    first_part: Floats  # of the subtree that is expected in the first branch


@entry
def search(s: PlungeSearch, budget: int) -> int:
    """FOUND has an integer point to offer. SPENT leaves open nodes: the present one, and the branches not yet taken."""
    p, stop, outcome = s.program, s.work + budget, CONSISTENT
    while outcome == CONSISTENT and s.work < stop:
        before, stage = work_of(p.lp) + p.box.work, s.stage
        if stage == ENTERING:
            outcome = _enter(s)
        elif stage == SOLVING:
            outcome = _solve(s, work_of(p.lp) + stop - s.work)
        elif stage == OFFERING:
            s.stage, outcome = BRANCHING, CONSISTENT if s.chooser.fractional_count else FOUND
        else:
            outcome = _branch(s) if stage == BRANCHING else _backtrack(s)
        work = work_of(p.lp) + p.box.work - before + 30
        s.work += work
        s.trial_credit += -work if stage == BRANCHING else work // 2
    return PAUSED if outcome == CONSISTENT else outcome


@kernel
def _enter(s: PlungeSearch) -> int:
    p = s.program
    s.rounds, s.cuts_off, s.last_pivot = 0, 1, p.lp.pivots + _PIVOTS_PER_COLUMN * p.lp.column_count
    s.stage = SOLVING if propagate(p.box) else CLOSED
    if s.stage == CLOSED:
        _observe(s, True)
    return PROPAGATED if s.consults and s.stage == SOLVING else CONSISTENT


@kernel
def _solve(s: PlungeSearch, stop: int) -> int:
    p, c = s.program, s.chooser
    outcome = solve_box(p, s.cuts_off == 1, stop, s.last_pivot, True)
    if outcome == PAUSED and p.lp.pivots < s.last_pivot and work_of(p.lp) >= stop:
        return CONSISTENT
    if s.rounds == 0 and s.cuts_off:
        _observe(s, outcome == FAILED)
    if is_closed(p, outcome):
        s.stage = CLOSED
        return CONSISTENT
    if s.cuts_off and value_of(p) > p.most:
        s.cuts_off = 0
        return CONSISTENT
    c.value[0], c.fractional_count, c.trials_left = min(value_of(p), p.most * 1.0), 0, _MOST_TRIALS
    for j in range(p.box.column_count):
        x = p.lp.value[j] / p.column_unit[j]
        c.point[j] = x = min(x, p.box.highest[j] * 1.0) if x > p.box.lowest[j] else p.box.lowest[j] * 1.0
        if FRACTIONAL < x - int(x) < 1 - FRACTIONAL and s.is_decision[j]:
            c.fractional[c.fractional_count], c.fractional_count = j, c.fractional_count + 1
            c.tried[2 * j] = c.tried[2 * j + 1] = 0.0
    p.box.work += 3 * p.box.column_count
    s.stage, s.rounds = OFFERING, s.rounds + 1
    may_add = outcome == CONSISTENT and s.rounds <= (s.most_rounds if c.fractional_count else MOST_ROUNDS)
    return SOLVED if may_add and (s.consults or _violates_a_row(s)) else CONSISTENT


@kernel
def _violates_a_row(s: PlungeSearch) -> bool:
    box, rows = s.program.box, s.program.box.rows
    for k in range(s.held_back_count):
        row = s.held_back[k]
        total = VIOLATION * s.norms[row]
        box.work += 4 + rows.start[row + 1] - rows.start[row]
        for slot in range(rows.start[row], rows.start[row + 1]):
            total += rows.coefficients[slot] * s.chooser.point[rows.columns[slot]]
        if total < rows.floors[row]:
            return True
    return False


@kernel
def _observe(s: PlungeSearch, has_failed: bool) -> None:
    if s.depth:
        branch = s.branch[s.depth - 1]
        moved = abs((branch & 1) - s.fraction_at[s.depth - 1])
        observe(s.chooser, s.program, branch, moved, s.value_at[s.depth - 1], has_failed)


@kernel
def _branch(s: PlungeSearch) -> int:
    p, c, depth = s.program, s.chooser, s.depth
    if p.bound > p.most:
        s.stage = CLOSED
        return CONSISTENT
    if c.rule == NOT_AT_ALL:
        return SPENT
    if s.nodes >= s.node_limit:
        return NODE_LIMIT
    if c.fractional_count:
        c.trials_left *= s.trial_credit > 0 and p.box.trail_size < p.box.trail_room
        branch = choose(c, p)
        if branch == UNCHOSEN:
            return CONSISTENT
        s.split[depth], s.first_part[depth] = int(c.point[branch >> 1]), _first_part(s, branch)
    else:  # the point is worse than it seems: it breaks a function that was left out, or rounding has deceived it
        j = _free_decision(s)
        if j == UNCHOSEN:
            s.stage = CLOSED
            return CONSISTENT
        s.split[depth], s.first_part[depth] = (p.box.lowest[j] + p.box.highest[j]) // 2, 0.5
        branch = 2 * j + (c.point[j] < s.split[depth] + 0.5)
    s.branch[depth], s.turn[depth], s.trail_at[depth], s.bound_at[depth] = branch, FIRST, p.box.trail_size, p.bound
    s.value_at[depth], s.fraction_at[depth] = c.value[0], distance(c, branch & -2)
    s.depth, s.nodes = depth + 1, s.nodes + 1
    _descend(s)
    is_far = p.bound > s.far and s.work > s.least_work
    return SPENT if is_far or s.depth == s.most_depth or 2 * p.box.trail_size > p.box.trail_room else CONSISTENT


@kernel
def _free_decision(s: PlungeSearch) -> int:
    """One that the point raises if there is any, as that tends to decide the most."""
    box, first = s.program.box, UNCHOSEN
    for j in range(box.column_count):
        if s.is_decision[j] and box.lowest[j] < box.highest[j]:
            if s.chooser.point[j] > box.lowest[j] + 0.5:
                return j
            first = j if first == UNCHOSEN else first
    return first


@kernel
def _first_part(s: PlungeSearch, branch: int) -> float:
    """A subtree is taken to grow with the cube of the gap that its branch leaves."""
    c, gap = s.chooser, s.program.most + 1 - s.chooser.value[0]
    first, second = max(1 - gain(c, branch) / gap, 0.1), max(1 - gain(c, branch ^ 1) / gap, 0.1)
    return first**3 / (first**3 + second**3) if c.rule == BY_GAINS and gap > 0 else 0.5


@kernel
def _backtrack(s: PlungeSearch) -> int:
    p = s.program
    while s.depth and (s.turn[s.depth - 1] != FIRST or s.bound_at[s.depth - 1] > p.most):
        s.depth -= 1
    if s.depth == 0:
        return EXHAUSTED
    last = s.depth - 1
    undo(p.box, s.trail_at[last])
    s.branch[last], s.turn[last], p.bound = s.branch[last] ^ 1, SECOND, s.bound_at[last]
    s.leaves_left -= 1
    _descend(s)
    return CONSISTENT if s.leaves_left > 0 else SPENT


@kernel
def _descend(s: PlungeSearch) -> None:
    box, branch, split = s.program.box, s.branch[s.depth - 1], s.split[s.depth - 1]
    j, s.stage = branch >> 1, ENTERING
    narrow(box, j, split + 1 if branch & 1 else box.lowest[j], box.highest[j] if branch & 1 else split)
