"""Bucket elimination, and AND/OR search over the elimination tree with mini-buckets as its bound."""

from wcspsolve.options import Search
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.strategy import AFTER_ROOT, NEVER, Strategy

_TABLE_COPIES, _WORK_PER_CELL = 3, 16  # what setting it up takes


def due(component: Component) -> float:
    is_asked_for = component.options.search is Search.AND_OR
    if not is_asked_for and not component.options.chooses_bound:
        return NEVER
    if not is_asked_for and component.work < (earliest := component.head_start // 4 + component.python_work):
        return earliest
    from wcspsolve.strategies.elimination.tree import full_cells

    cells = full_cells(component.network)
    if _TABLE_COPIES * cells > component.resources.memory.table_cells:
        return NEVER
    return AFTER_ROOT if is_asked_for else _WORK_PER_CELL * cells


def start(component: Component) -> Strategy:
    from wcspsolve.strategies.elimination.driver import TreeSearch

    return TreeSearch(component, insistent=component.options.search is Search.AND_OR)
