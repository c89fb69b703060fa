"""Diffusion: raising the root's bound by message passing, and searching from the costs that it leaves."""

from wcspsolve.scheduling.strategy import Fit, Setup, Strategy
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.main_search import search_setup

_MOST_PASS_CELLS = 1 << 28  # a pass cannot pause
_WORK_PER_SLOT, _WORK_PER_CELL, _BYTES_PER_CELL = 400, 8, 16


def fit(component: Component) -> Fit:
    tables = component.network.tables
    return Fit.LIKELY if 0 < tables.cells @ tables.scopes.arities <= _MOST_PASS_CELLS else Fit.NONE


def setup(component: Component) -> Setup:
    """It stores a copy of a table for each of its variables, and later a search. Shared cells share their copies."""
    network, tables = component.network, component.network.tables
    cells = min(int(tables.cells @ tables.scopes.arities), len(tables.costs) * int(tables.scopes.arities.max()))
    work = _WORK_PER_SLOT * len(network.scopes.variables) + _WORK_PER_CELL * cells
    return Setup(work, _BYTES_PER_CELL * cells + search_setup(network).byte_count)


def start(component: Component) -> Strategy | None:
    from wcspsolve.strategies.diffusion.driver import DiffusedSearch, finest_factor

    return DiffusedSearch(component) if finest_factor(component) else None
