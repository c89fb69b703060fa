"""Measurements of a problem, taken without the kernel."""

import math
from collections import Counter
from dataclasses import dataclass

from wcspsolve.model.costs import FORBIDDEN, Cost
from wcspsolve.model.function import Global
from wcspsolve.model.graph import count_components, min_fill_width
from wcspsolve.model.problem import Problem
from wcspsolve.model.table import Relation, Table
from wcspsolve.presolve.functions import is_better_dense

_BASE_BYTES = 100 << 20  # Python, numpy and LLVM
_BYTES_PER_FUNCTION = 2000
_BYTES_PER_SLOT_VALUE = 100


@dataclass(frozen=True)
class Statistics:
    name: str
    objective: str
    bound: Cost | None
    variables: int
    functions: int
    relations: int  # distinct ones
    keywords: dict[str, int]  # how many functions of each kind are not tables
    domain_sizes: dict[int, int]  # how many variables have each
    arities: dict[int, int]
    tuples: int  # counting a shared relation once per function
    stored_tuples: int
    density: float | None  # the mean fraction of its tuples that a function of two variables or more lists
    default_costs: dict[str, int]
    components: int
    min_fill_width: int | None
    estimated_memory: int  # bytes, without decompositions or open nodes


def measure(problem: Problem) -> Statistics:
    sizes = problem.sizes()
    scopes = [function.scope for function in problem.functions]
    tables = [
        (function.relation, [sizes[x] for x in function.scope])
        for function in problem.functions
        if isinstance(function, Table)
    ]
    shapes = dict(tables)
    densities = [len(relation.costs) / math.prod(shape) for relation, shape in tables if len(shape) > 1]
    kinds = Counter({0: "zero", FORBIDDEN: "forbidden"}.get(relation.default, "other") for relation, _ in tables)
    memory = _BASE_BYTES + _BYTES_PER_FUNCTION * (len(tables) + len(sizes))
    memory += _BYTES_PER_SLOT_VALUE * (sum(sizes) + sum(sum(shape) for _, shape in tables))
    return Statistics(
        name=problem.name,
        objective="maximize" if problem.maximize else "minimize",
        bound=problem.bound,
        variables=len(sizes),
        functions=len(problem.functions),
        relations=len(shapes),
        keywords=dict(Counter(each.keyword for each in problem.functions if isinstance(each, Global))),
        domain_sizes=dict(sorted(Counter(sizes).items())),
        arities=dict(sorted(Counter(map(len, scopes)).items())),
        tuples=sum(len(relation.costs) for relation, _ in tables),
        stored_tuples=sum(len(relation.costs) for relation in shapes),
        density=sum(densities) / len(densities) if densities else None,
        default_costs={kind: kinds[kind] for kind in ("zero", "forbidden", "other")},
        components=count_components(len(sizes), scopes),
        min_fill_width=min_fill_width(len(sizes), scopes),
        estimated_memory=memory + sum(_relation_bytes(relation, shape) for relation, shape in shapes.items()),
    )


def _relation_bytes(relation: Relation, shape: list[int]) -> int:
    """The Problem's copy, then presolve's and the kernel's."""
    listed = relation.tuples.nbytes + relation.costs.nbytes
    return listed + (3 * 8 * math.prod(shape) if is_better_dense(shape, len(relation.costs)) else 3 * listed)
