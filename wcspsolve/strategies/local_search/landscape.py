"""An assignment, and what each change of one variable would cost, kept up to date move by move.

A *constraint* is something that can forbid: a full table, a hard clause, or a list of the only allowed tuples. While
it is violated it costs its *penalty*. A listed tuple is a clause that weighs its cost less its table's default.
"""

from wcspsolve.jit.decorators import kernel
from wcspsolve.jit.lanes import LANES, choose, first_lanes, load, store
from wcspsolve.jit.record import Bytes, Ints, Record, ShortInts

NONE = -1


class Landscape(Record):
    top: int
    total: int  # with the penalties, and so the true cost when no constraint is violated
    surplus: int  # the part of it that is owed to tables' counting more than once
    work: int
    variable_count: int
    table_count: int  # the tables are the first constraints
    clause_count: int
    constraint_count: int

    value_start: Ints
    value: Ints  # by variable: the number of its value among all values
    owner: ShortInts  # by value: its variable
    score: Ints  # by value: moving from one to another changes `total` by the difference

    table_start: Ints  # into the slots
    table_first: Ints  # in `costs`
    table_cell: Ints  # where in `costs` the assignment is
    table_weight: Ints  # how many times its finite costs count
    costs: Ints
    turned_start: Ints  # by table, in the next; NONE unless it is binary and its first variable fills a vector
    turned: Ints  # its transpose
    slot_table: ShortInts
    slot_variable: ShortInts
    slot_stride: Ints
    member_start: Ints  # by variable, into `member_slot`
    member_slot: ShortInts

    clause_start: Ints  # into `clause_value`, the values that together cost the weight
    clause_value: ShortInts
    clause_weight: Ints
    clause_constraint: ShortInts  # or NONE
    missing: ShortInts  # how many of its values are not taken
    missing_xor: ShortInts  # of those values, which names the last one
    occurrence_start: Ints  # by value, into `occurrence`, its clauses
    occurrence: ShortInts

    penalty: Ints  # by constraint, like the next four
    first_clause: Ints
    end_clause: Ints
    sign: Bytes  # 1 if its clause forbids, and -1 if its clauses allow
    place: Ints  # in `violated`, or NONE
    violated: Ints
    violated_count: int

    waiting: Ints  # a superset of the variables that have an improving move
    is_waiting: Bytes
    waiting_count: int

    best: Ints  # like `value`
    best_cost: int
    changed: Ints  # the variables that have moved since `best` was written
    is_changed: Bytes
    changed_count: int


@kernel
def wake(s: Landscape, x: int) -> None:
    if not s.is_waiting[x]:
        s.is_waiting[x] = 1
        s.waiting[s.waiting_count] = x
        s.waiting_count += 1


@kernel
def toggle(s: Landscape, k: int) -> None:
    """A constraint has become violated, or has ceased to be."""
    if k == NONE:
        return
    if s.place[k] == NONE:
        s.place[k], s.violated[s.violated_count] = s.violated_count, k
        s.violated_count += 1
    else:
        s.violated_count -= 1
        last = s.violated[s.violated_count]
        s.violated[s.place[k]], s.place[last] = last, s.place[k]
        s.place[k] = NONE


@kernel
def score_clause(s: Landscape, c: int, amount: int, skipped: int) -> None:
    """Add to the scores of the values, other than `skipped`, that would leave none of the clause's missing."""
    if s.missing[c] == 0:
        for i in range(s.clause_start[c], s.clause_start[c + 1]):
            v = s.clause_value[i]
            if v != skipped:
                s.score[v] += amount
                wake(s, s.owner[v])
        s.work += 10 + 3 * (s.clause_start[c + 1] - s.clause_start[c])
    elif s.missing[c] == 1 and s.missing_xor[c] != skipped:
        s.score[s.missing_xor[c]] += amount
        wake(s, s.owner[s.missing_xor[c]])


@kernel
def score_table(s: Landscape, f: int, soft: int, penalty: int) -> None:
    """Add to the scores `soft` times the table's finite costs, and `penalty` for the others."""
    for slot in range(s.table_start[f], s.table_start[f + 1]):
        y, stride = s.slot_variable[slot], s.slot_stride[slot]
        for v in range(s.value_start[y], s.value_start[y + 1]):
            cost = s.costs[s.table_cell[f] + (v - s.value[y]) * stride]
            s.score[v] += soft * cost if cost < s.top else penalty
        wake(s, y)
        s.work += 8 + 2 * (s.value_start[y + 1] - s.value_start[y])


@kernel
def penalise(s: Landscape, k: int, amount: int) -> None:
    """Change a constraint's penalty."""
    s.penalty[k] += amount
    if s.place[k] != NONE:
        s.total += amount
    if k < s.table_count:
        score_table(s, k, 0, amount)
    amount = amount if s.sign[k] > 0 else -amount
    for c in range(s.first_clause[k], s.end_clause[k]):
        s.clause_weight[c] += amount
        score_clause(s, c, amount, NONE)
    s.work += 10 + 3 * (s.end_clause[k] - s.first_clause[k])


@kernel
def finite_cost(s: Landscape, cell: int) -> int:
    return s.costs[cell] if s.costs[cell] < s.top else 0


@kernel
def count_again(s: Landscape, f: int) -> None:
    s.table_weight[f] += 1
    s.total += finite_cost(s, s.table_cell[f])
    s.surplus += finite_cost(s, s.table_cell[f])
    score_table(s, f, 1, 0)


@kernel
def shift_row(s: Landscape, y: int, costs: Ints, old: int, new: int, f: int) -> None:
    """Trade one row of costs for another in the scores of y, whose values fill a vector. The odd ones go first."""
    first, size, top = s.value_start[y], s.value_start[y + 1] - s.value_start[y], s.top
    weight, penalty = s.table_weight[f], s.penalty[f]
    a, count = 0, (size - 1) % LANES + 1
    while a < size:
        before, after = load(costs, old + a), load(costs, new + a)
        change = choose(after < top, after * weight, penalty) - choose(before < top, before * weight, penalty)
        store(s.score, first + a, load(s.score, first + a) + choose(first_lanes(count), change, 0))
        a, count = a + count, LANES


@kernel
def shift_table(s: Landscape, moved: int, steps: int) -> None:
    """The variable of this slot goes so many values further."""
    f, top, work = s.slot_table[moved], s.top, 6
    old, shift, penalty = s.table_cell[f], steps * s.slot_stride[moved], s.penalty[f]
    s.table_cell[f], weight = old + shift, s.table_weight[f]
    if weight > 1:
        s.surplus += (weight - 1) * (finite_cost(s, old + shift) - finite_cost(s, old))
    if (s.costs[old] < top) != (s.costs[old + shift] < top):
        toggle(s, f)
    for slot in range(s.table_start[f], s.table_start[f + 1]):
        if slot != moved:
            y, stride = s.slot_variable[slot], s.slot_stride[slot]
            first, end = s.value_start[y], s.value_start[y + 1]
            cell = old + (first - s.value[y]) * stride
            if end - first >= LANES and stride == 1:
                shift_row(s, y, s.costs, cell, cell + shift, f)
                work += 8 + (end - first) // 2
            elif end - first >= LANES and s.turned_start[f] != NONE:
                row = s.turned_start[f] + (cell - s.table_first[f]) * (end - first)
                shift_row(s, y, s.turned, row, row + steps * (end - first), f)
                work += 8 + (end - first) // 2
            else:
                for v in range(first, end):
                    before, after = s.costs[cell], s.costs[cell + shift]
                    s.score[v] += (after * weight if after < top else penalty) - (
                        before * weight if before < top else penalty
                    )
                    cell += stride
                work += 2 + 2 * (end - first)
            wake(s, y)
    s.work += work


@kernel
def shift_clauses(s: Landscape, v: int, change: int) -> None:
    """The value goes missing if `change` is 1, and is taken if it is -1."""
    for i in range(s.occurrence_start[v], s.occurrence_start[v + 1]):
        c = s.occurrence[i]
        if change < 0:
            s.missing[c] -= 1
            s.missing_xor[c] ^= v
        if s.missing[c] <= 1:
            score_clause(s, c, -change * s.clause_weight[c], v)
            if s.missing[c] == 0:
                toggle(s, s.clause_constraint[c])
        if change > 0:
            s.missing[c] += 1
            s.missing_xor[c] ^= v
    s.work += 8 * (s.occurrence_start[v + 1] - s.occurrence_start[v])


@kernel
def keep_if_best(s: Landscape) -> None:
    if s.violated_count == 0 and s.total - s.surplus < s.best_cost:
        for i in range(s.changed_count):
            x = s.changed[i]
            s.best[x], s.is_changed[x] = s.value[x], 0
        s.best_cost, s.changed_count = s.total - s.surplus, 0


@kernel
def move(s: Landscape, v: int) -> None:
    """Give a value to its variable."""
    x = s.owner[v]
    old = s.value[x]
    s.total += s.score[v] - s.score[old]
    s.value[x] = v
    for i in range(s.member_start[x], s.member_start[x + 1]):
        shift_table(s, s.member_slot[i], v - old)
    shift_clauses(s, old, 1)
    shift_clauses(s, v, -1)
    wake(s, x)
    if not s.is_changed[x]:
        s.is_changed[x], s.changed[s.changed_count] = 1, x
        s.changed_count += 1
    keep_if_best(s)
    s.work += 40


@kernel
def enter_table(s: Landscape, f: int) -> None:
    """Count a table, whose `table_cell` is its first, in the scores and the total."""
    for slot in range(s.table_start[f], s.table_start[f + 1]):
        y = s.slot_variable[slot]
        s.table_cell[f] += (s.value[y] - s.value_start[y]) * s.slot_stride[slot]
    score_table(s, f, 1, s.penalty[f])
    cost = s.costs[s.table_cell[f]]
    s.total += cost if cost < s.top else s.penalty[f]
    toggle(s, NONE if cost < s.top else f)


@kernel
def enter_clause(s: Landscape, c: int) -> None:
    """Count a clause in the scores and the total."""
    s.missing[c] = s.missing_xor[c] = 0
    for i in range(s.clause_start[c], s.clause_start[c + 1]):
        v = s.clause_value[i]
        if s.value[s.owner[v]] != v:
            s.missing[c] += 1
            s.missing_xor[c] ^= v
    score_clause(s, c, s.clause_weight[c], NONE)
    if s.missing[c] == 0:
        s.total += s.clause_weight[c]
        toggle(s, s.clause_constraint[c])
    s.work += 10 + 4 * (s.clause_start[c + 1] - s.clause_start[c])
