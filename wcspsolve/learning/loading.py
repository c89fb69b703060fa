"""From an integer network to the records of a search."""

from collections.abc import Iterable, Sequence
from itertools import chain, count

import numpy as np

from wcspsolve.jit.record import zeroed
from wcspsolve.learning.core.branching import Branching
from wcspsolve.learning.core.clauses import new_clauses
from wcspsolve.learning.core.trail import new_trail
from wcspsolve.learning.literals import FALSE, TRUE, negations, opposite, opposites
from wcspsolve.learning.network import Circuit, IntegerNetwork, Matching, Resource, Table, Task
from wcspsolve.learning.propagators.agenda import new_agenda
from wcspsolve.learning.propagators.circuit import Circuits
from wcspsolve.learning.propagators.linear import new_rows
from wcspsolve.learning.propagators.matching import Matchings
from wcspsolve.learning.propagators.precedences import new_precedences
from wcspsolve.learning.propagators.selection import Selections
from wcspsolve.learning.propagators.tables import Tables
from wcspsolve.learning.propagators.tasks import Tasks
from wcspsolve.learning.state import BY_CONFLICT_POSITION, Learner
from wcspsolve.model.arrays import Array, starts
from wcspsolve.runtime.pages import reserved

Triggers = tuple[Array, Array]  # quantities, each with the number of a propagator that its lower bound wakes


def load(net: IntegerNetwork, branching: Branching, halt: Array, clauses: Array | None = None) -> Learner:
    """`clauses` take the place of the network's own."""
    bounds, rows, nothing = _ints(net.bounds), net.rows, _ints([])
    sizes, arena = _ints([len(row.quantities) for row in rows]), _ints(net.arena) if clauses is None else clauses
    terms = _flat(row.quantities for row in rows), _flat(row.coefficients for row in rows)
    products = _ints(net.products)
    selections, tables, circuits = _selections(net), _tables(net), _circuits(net.circuits)
    matchings, cumulatives, machines = _matchings(net.matchings), _tasks(net.cumulatives), _tasks(net.machines)
    triggers = [
        (nothing, nothing),
        selections[1],
        (np.append(products, opposites(products)), np.tile(np.arange(len(products)) // 3, 2)),
        *(each[1] for each in (tables, circuits, matchings, cumulatives, machines)),
    ]
    counts = [
        len(rows),
        len(net.selections),
        len(products) // 3,
        len(net.tables),
        len(net.circuits),
        len(net.matchings),
    ]
    agenda = new_agenda([*counts, 2 * len(net.cumulatives), 2 * len(net.machines)], triggers, len(bounds))
    most_parts = max([len(each.quantities) for each in net.selections] + [len(tables[0].literal)], default=0)
    most_tasks = max((len(each.tasks) for each in net.cumulatives + net.machines), default=0)
    capacity = 4 * len(bounds) + 2 * len(arena) + 2 * len(net.precedences) + 1024
    return Learner(
        trail=new_trail(
            bounds, capacity, 2 * len(bounds) + most_parts + 2 * len(matchings[0].literal) + 3 * most_tasks + 16
        ),
        clauses=new_clauses(bounds, arena),
        branching=branching,
        agenda=agenda,
        precedences=new_precedences(_ints(net.precedences).reshape(-1, 3), len(bounds)),
        rows=new_rows(_ints([row.guard for row in rows]), _ints([row.limit for row in rows]), sizes, *terms, bounds),
        selections=selections[0],
        products=products,
        tables=tables[0],
        circuits=circuits[0],
        matchings=matchings[0],
        cumulatives=cumulatives[0],
        machines=machines[0],
        kept_at=np.full(len(bounds), -1),
        guide=branching.phase.copy(),
        halt=halt,
        **{name: reserved(2 * capacity) for name in BY_CONFLICT_POSITION.split()},
        **zeroed((1, "assumptions core")),
    )


def _ints(numbers: Sequence[object]) -> Array:
    return np.array(numbers, np.int64)


def _flat(lists: Iterable[Iterable[int]]) -> Array:
    return np.fromiter(chain.from_iterable(lists), np.int64)


def _owners(lengths: Sequence[int]) -> Array:
    return np.arange(len(lengths)).repeat(_ints(lengths))


def _selections(net: IntegerNetwork) -> tuple[Selections, Triggers]:
    sizes, results = [len(each.guards) for each in net.selections], _ints([each.result for each in net.selections])
    guards, quantities = (
        _flat(each.guards for each in net.selections),
        _flat(each.quantities for each in net.selections),
    )
    record = Selections(result=results, start=starts(sizes), support=starts(sizes), guard=guards, quantity=quantities)
    owners = np.concatenate([np.arange(len(sizes)), _owners(sizes), _owners(sizes)])
    return record, (np.concatenate([results, negations(guards), opposites(quantities)]), owners)


def _with_outcomes(net: IntegerNetwork, table: Table, expanded: dict[int, Table]) -> Table:
    """Each outcome as two ordered columns, of its upper and its lower bounds. `expanded` has one for each relation."""
    literals = table.literals.copy()
    for quantity, values, _ in table.outcomes:
        literals += [TRUE, *(net.at_least(quantity, value) for value in reversed(values))]
        literals += [TRUE, *(net.at_most(quantity, value) for value in values)]
    if id(table.tuples) not in expanded:
        columns, firsts = [table.tuples], table.first_slots.tolist()
        for _, values, ranks in table.outcomes:
            for places in (len(values) - ranks, ranks + 1):
                columns.append((firsts[-1] + places).astype(np.int32))
                firsts.append(firsts[-1] + len(values) + 1)
        expanded[id(table.tuples)] = Table(np.column_stack(columns), _ints(firsts), [])
    return expanded[id(table.tuples)]._replace(literals=literals, outcomes=table.outcomes)


def _tables(net: IntegerNetwork) -> tuple[Tables, Triggers]:
    expanded: dict[int, Table] = {}
    tables = [_with_outcomes(net, table, expanded) for table in net.tables]
    relations = list({id(table.tuples): table for table in tables}.values())
    number = {id(table.tuples): i for i, table in enumerate(relations)}
    which = _ints([number[id(table.tuples)] for table in tables])
    slots, arities = starts([len(each.literals) for each in relations]), [each.tuples.shape[1] for each in relations]
    cells = np.concatenate(
        [np.zeros(0, np.int32), *(each.tuples.ravel() + int(at) for each, at in zip(relations, slots, strict=False))]
    )
    widths = _ints(arities).repeat([len(each.tuples) for each in relations] or 0)
    sizes, literals = [len(table.literals) for table in tables], _flat(table.literals for table in tables)
    record = Tables(
        arity=_ints(arities)[which],
        plain_arity=_ints([table.tuples.shape[1] for table in net.tables]),
        first_column=starts(arities)[which],
        shift=starts(sizes)[:-1] - slots[which],
        table_of=_owners(sizes),
        literal=literals,
        residue=np.full(len(literals), -1),
        first_slot=np.concatenate(
            [*(each.first_slots[:-1] + at for each, at in zip(relations, slots, strict=False)), slots[-1:]]
        ),
        support_start=starts(np.bincount(cells, minlength=slots[-1])),
        supports=starts(widths)[:-1].astype(np.int32).repeat(widths)[cells.argsort(kind="stable")],
        cells=cells,
        state=np.zeros(slots[-1], np.int8),
        chosen=np.zeros(max(arities, default=0), np.int64),
    )
    return record, (negations(literals), record.table_of)


def _circuits(circuits: Sequence[Circuit]) -> tuple[Circuits, Triggers]:
    sizes, arcs = [len(each.successors) for each in circuits], _flat(row for each in circuits for row in each.arcs)
    loops = _flat([row[node] for node, row in enumerate(each.arcs)] for each in circuits)
    record = Circuits(
        first=starts(sizes),
        first_arc=starts([n * n for n in sizes]),
        successor=_flat(each.successors for each in circuits),
        arcs=arcs,
        **zeroed((max(sizes, default=0), "following path has_predecessor")),
    )
    return record, (np.append(arcs, negations(loops)), np.append(_owners([n * n for n in sizes]), _owners(sizes)))


def _matchings(matchings: Sequence[Matching]) -> tuple[Matchings, Triggers]:
    first_value, arcs = (
        starts([len(each.room) for each in matchings]),
        [own for each in matchings for own in each.literals],
    )
    places = [
        dict(zip(each.room, count(at), strict=False)) for each, at in zip(matchings, first_value.tolist(), strict=False)
    ]
    record = Matchings(
        first_variable=starts([len(each.quantities) for each in matchings]),
        first_value=first_value,
        quantity=_flat(each.quantities for each in matchings),
        first_arc=starts(list(map(len, arcs))),
        matched=np.full(len(arcs), -1),
        literal=_flat(own.values() for own in arcs),
        target=_flat(
            map(place.__getitem__, own) for each, place in zip(matchings, places, strict=True) for own in each.literals
        ),
        value=_flat(each.room for each in matchings),
        room=_flat(each.room.values() for each in matchings),
        owner=_owners(list(map(len, arcs))),
        **zeroed((first_value[-1], "load first_taker reached_from"), (len(arcs), "next_taker queue")),
    )
    return record, (negations(record.literal), _owners([sum(map(len, each.literals)) for each in matchings]))


def _mirrored(resource: Resource) -> Resource:
    tasks = [Task(opposite(task.end), task.length, opposite(task.start), task.height) for task in resource.tasks]
    return Resource(tasks, resource.capacity, list(zip(*resource.precedes, strict=True)))


def _tasks(given: Sequence[Resource]) -> tuple[Tasks, Triggers]:
    resources = [each for resource in given for each in (resource, _mirrored(resource))]
    sizes, orders = [len(each.tasks) for each in resources], [len(each.precedes) ** 2 for each in resources]
    start, length, end, height = _flat(task for each in resources for task in each.tasks).reshape(-1, 4).T
    capacity = _ints([each.capacity for each in resources])
    precedes = _flat(column for each in resources for column in zip(*each.precedes, strict=True))
    record = Tasks(
        first=starts(sizes),
        capacity=capacity,
        first_order=np.where(orders, starts(orders)[:-1], -1),
        start=start,
        length=length,
        end=end,
        height=height,
        precedes=precedes,
        by_start=np.arange(len(start)),
        by_end=np.arange(len(start)),
        **zeroed(
            (len(sizes), "misses rest"), (len(start), "early late size"), (2 * max(sizes, default=0) + 1, "time load")
        ),
    )
    bounds = [start, opposites(start), length, end, opposites(end), height]
    owners = [*[_owners(sizes)] * len(bounds), np.arange(len(sizes)), _owners(orders)[precedes != FALSE]]
    return record, (
        np.concatenate([*bounds, opposites(capacity), precedes[precedes != FALSE]]),
        np.concatenate(owners),
    )
