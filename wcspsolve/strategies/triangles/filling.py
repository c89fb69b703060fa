"""Filling the matrices of a relaxation: from the network, or from another relaxation that has more values.

After a copy, a triangle in which a variable has one value left is *folded* into the opposite edge, and such an edge
into its other variable. They cost nothing afterwards, and have no more turns.
"""

from wcspsolve.jit.decorators import entry, kernel
from wcspsolve.jit.outcomes import EXHAUSTED, PAUSED
from wcspsolve.jit.record import Ints, Record
from wcspsolve.strategies.triangles.passes import OUT, TrianglePasses, add_minima, pull_triangle, width


class MatrixLoading(Record):
    target: TrianglePasses
    upper: int  # this and the next two are as in a `Scale`
    unit: int
    divisor: int
    costs: Ints
    cost_start: Ints  # by edge
    strides: Ints  # two each
    done: int


@entry
def load(m: MatrixLoading, budget: int) -> int:
    p = m.target
    end = p.work + budget
    while m.done < p.edge_count:
        if p.work >= end:
            return PAUSED
        e, x, y, cell = m.done, p.ends[2 * m.done], p.ends[2 * m.done + 1], p.matrix_start[m.done]
        for a in range(p.size[x]):
            row = m.cost_start[e] + a * m.strides[2 * e]
            for b in range(width(p, y)):
                cost = m.costs[row + b * m.strides[2 * e + 1]] if b < p.size[y] else m.upper
                p.cells[cell] = cost // m.divisor * m.unit if cost < m.upper else OUT
                cell += 1
        p.work += 10 + 3 * p.size[x] * width(p, y)
        m.done += 1
    return EXHAUSTED


class MatrixCopying(Record):
    source: TrianglePasses
    target: TrianglePasses
    kept_start: Ints  # by variable
    kept: Ints  # the place of each of the target's values in its domain in the source
    steps: Ints  # matrices to copy, then sides to fold their triangles into, and then ends to fold their edges into
    copies_end: int
    sides_end: int
    step_count: int
    done: int


@kernel
def copy_matrix(c: MatrixCopying, matrix: int) -> None:
    source, target, is_edge = c.source, c.target, matrix < c.source.edge_count
    e = matrix if is_edge else source.side_edge[matrix - source.edge_count]
    x, y, row = source.ends[2 * e], source.ends[2 * e + 1], target.matrix_start[matrix]
    columns, kept, w = target.size[y], c.kept_start[y], width(target, y)
    for a in range(c.kept_start[x], c.kept_start[x + 1]):
        old_row = source.matrix_start[matrix] + c.kept[a] * width(source, y)
        for b in range(columns):
            target.cells[row + b] = source.cells[old_row + c.kept[kept + b]]
        for b in range(columns, w if is_edge else 0):
            target.cells[row + b] = OUT
        row += w
    target.work += 10 + target.size[x] * w


@entry
def copy(c: MatrixCopying, budget: int) -> int:
    p = c.target
    end = p.work + budget
    while c.done < c.step_count:
        if p.work >= end:
            return PAUSED
        step = c.steps[c.done]
        if c.done < c.copies_end:
            copy_matrix(c, step)
        elif c.done < c.sides_end:
            pull_triangle(p, step)
        else:
            add_minima(p, step, p.cells, p.matrix_start[step >> 1], p.unary, True)
        c.done += 1
    return EXHAUSTED
