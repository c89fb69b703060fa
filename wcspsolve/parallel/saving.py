"""A search's state as named arrays of integers, which a checkpoint can hold."""

import numpy as np

from wcspsolve.errors import InputError
from wcspsolve.model.arrays import Array
from wcspsolve.parallel.frontier import Frontier
from wcspsolve.parallel.shared_search import SharedSearch
from wcspsolve.parallel.sharing import Saved


def require(fits: object) -> None:
    """The kernel checks no index, so a state is checked before it is taken up."""
    if not fits:
        raise InputError("the checkpoint holds a search that does not fit the instance")


def below(array: Array, limit: int | Array) -> Array:
    """The array, if it is one of indices."""
    require(((array >= 0) & (array < limit)).all())
    return array


def saved_search(search: SharedSearch) -> Saved:
    """Between two slices."""
    frontier, s = Frontier.of(search.members), search.leader.state
    return {
        "nodes": frontier.nodes,
        "paths": frontier.paths,
        "weight": s.heuristics.weight.copy(),
        "total_weight": s.heuristics.total_weight.copy(),
        "effort": np.array([search.work, sum(each.state.frontier.replay_work for each in search.members)]),
    }


def resume_search(search: SharedSearch, saved: Saved) -> Frontier:
    """A new search of the same network, under no higher a bound. Returns what it now has to do."""
    frontier, s = Frontier(saved["nodes"], saved["paths"]), search.leader.state
    require(frontier.fits(s.variable_count))
    frontier.confine(search.leader)
    if saved["weight"].shape == s.heuristics.weight.shape:
        s.heuristics.weight[:], s.heuristics.total_weight[:] = saved["weight"], saved["total_weight"]
        search.learn_from(search)
    search.work, s.frontier.replay_work = saved["effort"].tolist()
    s.work = search.work
    return frontier
