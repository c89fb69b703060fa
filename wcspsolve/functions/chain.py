"""The Berge-acyclic decomposition: a hidden state between each two variables, and a ternary table per step."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from wcspsolve.functions.builder import Builder
from wcspsolve.model.arrays import Array, row_keys
from wcspsolve.model.costs import FORBIDDEN
from wcspsolve.model.table import Relation

FROM, VALUE, TO, COST = range(4)


def add_chain(builder: Builder, scope: Sequence[int], initial: Array, layers: Sequence[Array], final: Array) -> None:
    """The cheapest path through the layers, whose rows are transitions. `initial` and `final` are costs by state.

    Only the states that lie on a whole path are kept. Far from the ends the steps mostly repeat, and are made once.
    """
    distinct = {id(layer): layer for layer in layers}
    last_states = (int(layer[:, [FROM, TO]].max(initial=0)) for layer in distinct.values())
    state_count = max(len(initial), len(final), 1 + max(last_states, default=-1))
    made: dict[tuple[int, int, bytes], tuple[Array, Array]] = {}

    def marks(states: Array) -> Array:
        marked = np.zeros(state_count, bool)
        marked[states] = True
        return marked

    def onward(step: Array, near: int, far: int, reached: Array) -> tuple[Array, Array]:
        """Its transitions whose near ends are reached, and the states at their far ends."""
        if (key := (id(step), near, reached.tobytes())) not in made:
            made[key] = (kept := step.compress(reached[step[:, near]], 0)), marks(kept[:, far])
        return made[key]

    @cache
    def usable(layer: int, size: int) -> Array:
        return distinct[layer][distinct[layer][:, VALUE] < size]

    reached, steps, size = marks((initial != FORBIDDEN).nonzero()[0]), [], 0
    for x, layer in zip(scope, layers, strict=True):
        step, reached = onward(usable(id(layer), builder.sizes[x]), FROM, TO, reached)
        steps.append(step)
        builder.reserve(size := size + len(step))
    reached = reached & marks((final != FORBIDDEN).nonzero()[0])
    states = [reached.nonzero()[0]]
    for i in reversed(range(len(steps))):
        steps[i], reached = onward(steps[i], TO, FROM, reached)
        states.append(reached.nonzero()[0])
    states.reverse()
    if not len(states[0]):
        builder.add_constant(np.inf)
        return
    hidden, relations = [builder.hidden(len(kept)) for kept in states], dict[int, Relation]()
    builder.add_dense(hidden[:1], initial[states[0]])
    builder.add_dense(hidden[-1:], final[states[-1]])
    for i, (x, step) in enumerate(zip(scope, steps, strict=True)):
        if id(step) not in relations:
            relations[id(step)] = _step_relation(builder, step, states[i], states[i + 1])
        builder.add((hidden[i], x, hidden[i + 1]), relations[id(step)])
    builder.chains.append([*(x for pair in zip(hidden, scope, strict=False) for x in pair), hidden[-1]])


def _step_relation(builder: Builder, step: Array, sources: Array, targets: Array) -> Relation:
    """With the states numbered by their places in those two. Equal steps of all functions share one."""
    rows = step[:, :COST].astype(np.int32)
    rows[:, FROM], rows[:, TO] = sources.searchsorted(step[:, FROM]), targets.searchsorted(step[:, TO])
    key = ("step", builder.function.decimals, rows.tobytes(), step[:, COST].tobytes())
    if key not in builder.memo:
        builder.memo[key] = builder.relation(rows, step[:, COST])
    return builder.memo[key]


def cheapest_transitions(transitions: Array) -> Array:
    """Without the forbidden ones, or the dearer of two that join the same states by the same value."""
    rows = transitions[transitions[:, COST] != FORBIDDEN]
    rows = rows[rows[:, COST].argsort(kind="stable")]
    return rows[np.unique(row_keys(rows[:, :COST]), return_index=True)[1]]


def layer_of(successors: Array) -> Array:
    """Transitions without cost, from a matrix of next states by state and value, where -1 is none."""
    states, values = np.nonzero(successors >= 0)
    return np.stack([states, values, successors[states, values], np.zeros_like(states)], 1)
