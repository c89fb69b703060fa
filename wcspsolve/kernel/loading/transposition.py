"""Copying full tables with their axes in a new order, and their costs in the kernel's units."""

from wcspsolve.jit.decorators import entry, kernel
from wcspsolve.jit.outcomes import EXHAUSTED, PAUSED
from wcspsolve.jit.record import Ints, Record, ShortInts


class Transposition(Record):
    top: int  # costs from here up become `forbidden`
    forbidden: int
    unit: int
    table_count: int
    done: int
    source: Ints
    source_start: Ints  # by table
    target: Ints  # the tables, end to end
    is_short: int
    short_target: ShortInts  # takes its place if so
    written: int
    axis_start: Ints  # by table, into the next two
    size: Ints
    stride: Ints  # in the source
    cursor: Ints


@kernel
def copy_row(t: Transposition, cell: int, size: int, stride: int) -> None:
    top, unit, forbidden, start, is_short = t.top, t.unit, t.forbidden, t.written, t.is_short
    for a in range(size):
        cost = t.source[cell + a * stride]
        cost = cost * unit if cost < top else forbidden
        if is_short:
            t.short_target[start + a] = cost
        else:
            t.target[start + a] = cost


@kernel
def copy_table(t: Transposition, table: int) -> None:
    first, last, cell = t.axis_start[table], t.axis_start[table + 1] - 1, t.source_start[table]
    axis = last
    while axis >= first:
        copy_row(t, cell, t.size[last], t.stride[last])
        t.written += t.size[last]
        axis = last - 1
        while axis >= first and t.cursor[axis - first] == t.size[axis] - 1:
            cell -= t.cursor[axis - first] * t.stride[axis]
            t.cursor[axis - first] = 0
            axis -= 1
        if axis >= first:
            t.cursor[axis - first] += 1
            cell += t.stride[axis]


@entry
def transpose(t: Transposition, budget: int) -> int:
    end = t.written + budget
    while t.done < t.table_count and t.written < end:
        copy_table(t, t.done)
        t.done += 1
    return PAUSED if t.done < t.table_count else EXHAUSTED
