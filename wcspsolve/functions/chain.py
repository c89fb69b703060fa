"""The Berge-acyclic decomposition: a hidden state between each two variables, and a ternary table per step."""

from collections.abc import Sequence

import numpy as np

from wcspsolve.functions.builder import Builder
from wcspsolve.model.arrays import Array, row_keys
from wcspsolve.model.costs import FORBIDDEN

FROM, VALUE, TO, COST = range(4)


def add_chain(builder: Builder, scope: Sequence[int], initial: Array, layers: Sequence[Array], final: Array) -> None:
    """The cheapest path through the layers, whose rows are transitions. `initial` and `final` are costs by state.

    Only the states that lie on a whole path are kept.
    """
    distinct = {id(layer): layer for layer in layers}.values()
    state_count = max(len(initial), len(final), *(int(layer[:, [FROM, TO]].max(initial=0)) + 1 for layer in distinct))

    def marks(states: Array) -> Array:
        marked = np.zeros(state_count, bool)
        marked[states] = True
        return marked

    reached, size = marks((initial != FORBIDDEN).nonzero()[0]), 0
    steps: list[Array] = []
    usable, made_for = np.zeros((0, COST + 1), np.int64), None
    for x, layer in zip(scope, layers, strict=True):
        if made_for != (id(layer), builder.sizes[x]):
            usable, made_for = layer[layer[:, VALUE] < builder.sizes[x]], (id(layer), builder.sizes[x])
        steps.append(step := usable.compress(reached[usable[:, FROM]], 0))
        builder.reserve(size := size + len(step))
        reached = marks(step[:, TO])
    reached &= marks((final != FORBIDDEN).nonzero()[0])
    states = [reached.nonzero()[0]]
    for i in reversed(range(len(steps))):
        steps[i] = step = steps[i].compress(reached[steps[i][:, TO]], 0)
        reached = marks(step[:, FROM])
        states.append(reached.nonzero()[0])
    states.reverse()
    if not len(states[0]):
        builder.add_constant(np.inf)
        return
    hidden = [builder.hidden(len(kept)) for kept in states]
    builder.add_dense(hidden[:1], initial[states[0]])
    builder.add_dense(hidden[-1:], final[states[-1]])
    for i, (x, step) in enumerate(zip(scope, steps, strict=True)):
        rows = step[:, :COST].astype(np.int32)
        rows[:, FROM], rows[:, TO] = states[i].searchsorted(step[:, FROM]), states[i + 1].searchsorted(step[:, TO])
        key = ("step", builder.function.decimals, rows.tobytes(), step[:, COST].tobytes())
        if key not in builder.memo:
            builder.memo[key] = builder.relation(rows, step[:, COST])
        builder.add((hidden[i], x, hidden[i + 1]), builder.memo[key])
    builder.chains.append([*(x for pair in zip(hidden, scope, strict=False) for x in pair), hidden[-1]])


def cheapest_transitions(transitions: Array) -> Array:
    """Without the forbidden ones, or the dearer of two that join the same states by the same value."""
    rows = transitions[transitions[:, COST] != FORBIDDEN]
    rows = rows[rows[:, COST].argsort(kind="stable")]
    return rows[np.unique(row_keys(rows[:, :COST]), return_index=True)[1]]


def layer_of(successors: Array) -> Array:
    """Transitions without cost, from a matrix of next states by state and value, where -1 is none."""
    states, values = np.nonzero(successors >= 0)
    return np.stack([states, values, successors[states, values], np.zeros_like(states)], 1)
