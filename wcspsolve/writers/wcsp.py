"""The .wcsp format. Names are lost, and each value becomes its index."""

from collections import Counter
from collections.abc import Iterator

from wcspsolve.errors import InputError
from wcspsolve.model.costs import format_cost
from wcspsolve.model.problem import Problem
from wcspsolve.writers.common import cost_text, finite_bound, rows_of, word


def render(problem: Problem) -> Iterator[str]:
    if problem.maximize:
        raise InputError("a .wcsp file cannot maximise; convert --rescale writes an equivalent minimisation")
    sizes = [len(variable.values) for variable in problem.variables]
    bound = format_cost(finite_bound(problem))
    yield f"{word(problem.name or 'unnamed')} {len(sizes)} {max(sizes, default=0)} {len(problem.functions)} {bound}\n"
    yield " ".join(map(str, sizes)) + "\n"
    keys = [(function.relation, tuple(sizes[x] for x in function.scope)) for function in problem.functions]
    uses = Counter(keys)
    numbers: dict[object, int] = {}
    for function, key in zip(problem.functions, keys, strict=True):
        relation, arity = function.relation, len(function.scope)
        heading = " ".join([*map(str, function.scope), cost_text(relation, relation.default, bound)])
        if key in numbers:
            yield f"{arity} {heading} -{numbers[key]}\n"
            continue
        if uses[key] > 1 and arity > 1:
            numbers[key] = len(numbers) + 1
        yield f"{-arity if key in numbers else arity} {heading} {len(relation.costs)}\n"
        for rows in rows_of(relation, bound):
            yield "".join(f"{' '.join(map(str, values))} {cost}\n" for values, cost in rows)
