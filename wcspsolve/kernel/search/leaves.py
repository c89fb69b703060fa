"""What the search does where it has nothing left to decide."""

from wcspsolve.jit.decorators import kernel
from wcspsolve.jit.record import Ints
from wcspsolve.kernel.core.part import Part
from wcspsolve.kernel.core.state import COUNT, ENUMERATE, OPTIMIZE, State
from wcspsolve.kernel.search.branching import weighted_degree

MOST_COUNTED = 2**30  # at one leaf; a larger product is left to Python's integers
FAR_PART = 4  # a branch is far from a solution if it shares no more than this part of its decisions


class SolutionBatch(Part):
    """The solutions listed since Python last took them."""

    count: int
    most: int  # the search returns FOUND once it has so many
    values: Ints  # a row for each
    costs: Ints


@kernel
def is_product(s: State) -> bool:
    """When counting: whether every combination of the values left is a solution."""
    if s.goal != COUNT:
        return False
    slack = s.upper - s.lower
    for i in range(s.unsettled_count):
        slack -= s.peak_unary[s.unsettled[i]]
        if slack <= 0 or weighted_degree(s, s.unsettled[i]) > 0:
            return False
    return True


@kernel
def record_solution(s: State) -> None:
    """Take each variable's value without unary cost."""
    lns = s.neighbourhood
    for x in range(s.variable_count):
        i = start = s.value_start[x]
        while s.unary[start + s.domain[i]] != 0:
            i += 1
        s.incumbent[x] = s.domain[i]
    s.solution_cost = s.lower
    s.solutions += 1
    if lns.size > 0 and s.lower < lns.best_cost:
        lns.best_cost = s.lower
        for x in range(s.variable_count):
            lns.best[x] = s.incumbent[x]
    s.work += 2 * s.variable_count


@kernel
def add_to_batch(s: State) -> bool:
    """The solution just recorded. Returns whether the batch is full."""
    batch = s.batch
    for x in range(s.variable_count):
        batch.values[batch.count * s.variable_count + x] = s.incumbent[x]
    batch.costs[batch.count] = s.lower
    batch.count += 1
    return batch.count >= batch.most


@kernel
def reach_leaf(s: State) -> bool:
    """Returns whether Python must look at this node before the search goes on."""
    if s.goal != COUNT or s.solutions == 0 or s.lower < s.solution_cost:
        record_solution(s)
    if s.goal == OPTIMIZE:
        s.upper = s.lower - s.cost_unit + 1
        s.frontier.far_depth = (s.frontier.dive_depth + s.depth) // FAR_PART
        return s.frontier.ceiling > 0  # the next solution may then be dearer, and must not hide this one
    if s.goal == ENUMERATE:
        return add_to_batch(s)
    product = 1
    for i in range(s.unsettled_count):
        product = min(product * s.size[s.unsettled[i]], MOST_COUNTED)
    if product == MOST_COUNTED:
        return True
    s.counted += product
    return False
