"""Which forms of a problem a run searches: a network of tables, an integer network, or both."""

import numpy as np

from wcspsolve.errors import TooLarge
from wcspsolve.model.limits import MAX_DECOMPOSED_TUPLES, MAX_DOMAIN_SIZE, MAX_TOTAL_VALUES
from wcspsolve.model.problem import Problem
from wcspsolve.model.variable import check_listable
from wcspsolve.options import Options, Search
from wcspsolve.presolve.functions import DENSE_BINARY_CELLS
from wcspsolve.presolve.lowering import lowering_size
from wcspsolve.strategies import proposals

MOST_SIZE = 15_000_000  # of a network of tables that is made without need; it takes about a second and 300 MB


def has_integer_search(problem: Problem, options: Options) -> bool:
    """A problem of tables alone has nothing that clause learning on its tuples does not see, unless it is too wide."""
    if options.search is not Search.LEARNING:
        sizes = problem.sizes()
        is_wide = max(sizes, default=0) > MAX_DOMAIN_SIZE or sum(sizes) > MAX_TOTAL_VALUES
        if options.search is not Search.AUTO or options.transfer_flag or not (is_wide or problem.packed().globals):
            return False
    return bool(proposals(["lazy_clauses"]))  # the others on integers start from its translation


def prefers_integers(problem: Problem, options: Options) -> bool:
    """Whether what needs only one form takes the integer network."""
    if not has_integer_search(problem, options):
        return False
    is_wide = max(problem.sizes(), default=0) > MAX_DOMAIN_SIZE
    return options.search is Search.LEARNING or is_wide or tables_size(problem) > MOST_SIZE


def tables_size(problem: Problem) -> int:
    """About how many values, tuples and weights its network of tables has. Binary tables are full there."""
    sizes = np.array(problem.sizes(), float)
    pairs = (block.scopes for block in problem.packed().blocks if block.scopes.shape[1] == 2)
    return lowering_size(problem) + int(sum(sizes[each].prod(1).clip(max=DENSE_BINARY_CELLS).sum() for each in pairs))


def check_tables_fit(problem: Problem, purpose: str) -> None:
    """For what cannot do without a network of tables. It goes by an estimate, so as to refuse before any work."""
    check_listable(problem.variables, purpose)
    functions, sizes = problem.packed().globals.values(), problem.sizes()
    if functions and (size := lowering_size(problem) - sum(sizes)) > MAX_DECOMPOSED_TUPLES:
        from wcspsolve.functions.estimates import decomposed_size

        widest = {each.keyword: each for each in sorted(functions, key=lambda each: len(each.scope))}
        largest = max(widest.values(), key=lambda each: decomposed_size([each], sizes))
        raise TooLarge(
            f"{purpose} would decompose functions such as {largest.name} ({largest.keyword}) into some {size:,} "
            f"tuples and weights, over the limit of {MAX_DECOMPOSED_TUPLES:,}"
        )
