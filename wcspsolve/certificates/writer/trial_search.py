"""Searches without a journal, which take a fraction of the time of one that is written down.

They show whether a search will end soon and whether diffusion pays, and they teach the branching its weights.
"""

from wcspsolve.certificates.writer.refutation import Effort
from wcspsolve.jit.outcomes import EXHAUSTED, PAUSED
from wcspsolve.kernel.core.flat_network import FlatNetwork
from wcspsolve.kernel.searcher import Searcher
from wcspsolve.scheduling.strategy import Fit
from wcspsolve.strategies import diffusion as proposal
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.diffusion.driver import Diffusion, finest_factor

_DIFFUSION_PER_SEARCH = 4  # in work


def trial_search(component: Component, effort: Effort, work: int) -> tuple[Searcher, int]:
    """The first search to end within this much work, or else the one that has proved most; and the root's bound."""
    kernel, options, top = component.resources.kernel, component.options, component.flat.top
    searchers = [Searcher(kernel, component.flat, options, top)]
    while effort.advance(searchers[0], nodes=0) == PAUSED:
        pass
    root = searchers[0].proved_bound()
    if effort.advance(searchers[0]) == EXHAUSTED:
        return searchers[0], root
    if diffused := _diffused(component, root, _DIFFUSION_PER_SEARCH * work):
        searchers.append(Searcher(kernel, diffused, options, top))
    while (searcher := min(searchers, key=lambda each: each.state.work)).state.work < work:
        if effort.advance(searcher) == EXHAUSTED:
            return searcher, root
    return max(searchers, key=Searcher.proved_bound), root


def _diffused(component: Component, root: int, work: int) -> FlatNetwork | None:
    """If that raises the bound of the root."""
    if not component.options.chooses_bound or proposal.fit(component) is Fit.NONE or not finest_factor(component):
        return None
    if proposal.setup(component).byte_count > component.resources.memory.strategy_bytes:
        return None
    diffusion = Diffusion(component, root)
    (job,) = diffusion.jobs(1)
    while diffusion.is_promising and diffusion.passes.messages.work < work:
        component.resources.runner.raise_if_stopped()
        job(Effort.slice, None)
    return diffusion.result() if diffusion.lower > root else None
