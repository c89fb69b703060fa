"""Copying the matrices of one relaxation into another that has fewer values.

A triangle in which a variable has one value left is then *folded* into the opposite edge, and such an edge into its
other variable. They cost nothing afterwards, and have no more turns.
"""

from wcspsolve.jit.decorators import entry, kernel
from wcspsolve.jit.outcomes import EXHAUSTED, PAUSED
from wcspsolve.jit.record import Ints, Record
from wcspsolve.strategies.triangles.passes import OUT, TrianglePasses, add_minima, pull_triangle, width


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
def run(c: MatrixCopying, budget: int) -> int:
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
