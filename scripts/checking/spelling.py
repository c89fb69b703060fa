"""An Instance as the text of each format, in a random one of its forms. None of wcspsolve's writers is used."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from random import Random

from checking.instances import FORBIDDEN, Instance, Table

_UNREACHED = 10**17  # a bound for the formats that need one
_HARD_SEMANTICS: dict[tuple[int, ...], str] = {(0, FORBIDDEN): "supports", (FORBIDDEN, 0): "conflicts"}


@dataclass(frozen=True)
class Spelled:
    text: str
    values: Sequence[Sequence[object]]  # what the file calls each variable's values
    evidence: str = ""


def _line(*words: object) -> str:
    return " ".join(map(str, words))


def _text(lines: Iterable[str]) -> str:
    return "\n".join(lines) + "\n"


def _indices(instance: Instance) -> list[range]:
    return list(map(range, instance.sizes))


def _cost(instance: Instance, forbidden: str, cost: int) -> str:
    return forbidden if cost == FORBIDDEN else f"{instance.external(cost):f}"


def _wcsp(instance: Instance, rng: Random) -> Spelled:
    bound, count = instance.bound or _UNREACHED, len(instance.tables) + len(instance.calls)
    lines = [_line("random", len(instance.sizes), max(instance.sizes), count, bound), _line(*instance.sizes)]
    uses = [id(table.listed) for table in instance.tables]
    shared: list[int] = []
    for table, key in zip(instance.tables, uses, strict=True):
        arity, heading = len(table.scope), _line(*table.scope, min(table.default, bound))
        if key in shared:
            lines.append(_line(arity, heading, -1 - shared.index(key)))
            continue
        if arity and uses.count(key) > 1 and rng.random() < 0.7:
            shared.append(key)
        lines.append(_line(-arity if key in shared else arity, heading, len(table.listed)))
        lines += [_line(*row, bound if cost == FORBIDDEN else cost) for row, cost in table.listed.items()]
    lines += [_line(len(call.scope), *call.scope, -1, *call.words) for call in instance.calls]
    return Spelled(_text(lines), _indices(instance))


def _xcsp(instance: Instance, rng: Random) -> Spelled:
    values: list[Sequence[object]] = [
        rng.choice([range(1, size + 1), rng.sample(range(-9, 20), size), [f"v{a}" for a in range(size)]])
        for size in instance.sizes
    ]
    cost = partial(_cost, instance, "-infinity" if instance.maximize else "infinity")
    maximize = ' maximize="true"' * instance.maximize
    lines = ["<instance>", f'<presentation name="random" format="XCSP 2.1" type="WCSP"{maximize}/>', "<domains>"]
    for x, domain in enumerate(values):
        listed = f"1..{len(domain)}" if isinstance(domain, range) else _line(*domain)
        lines.append(f'<domain name="D{x}" nbValues="{len(domain)}">{listed}</domain>')
    lines += ["</domains>", "<variables>", *(f'<variable name="V{x}" domain="D{x}"/>' for x in range(len(values)))]
    lines += ["</variables>", "<relations>"]
    constraints = []
    for i, table in enumerate(instance.tables):
        if not table.scope:  # the format has no constants but initialCost
            table = Table([0], {}, table.cost(()))
        costs = set(table.listed.values())
        semantics = _HARD_SEMANTICS.get((*costs, table.default), "soft")
        rows, previous = [], None
        for row, each in table.listed.items():
            prefix = f"{cost(each)}:" if semantics == "soft" and each != previous else ""
            rows.append(prefix + _line(*(values[x][a] for x, a in zip(table.scope, row, strict=True))))
            previous = each
        default = f' defaultCost="{cost(table.default)}"' * (semantics == "soft")
        heading = f'name="R{i}" arity="{len(table.scope)}" nbTuples="{len(rows)}" semantics="{semantics}"{default}'
        lines.append(f"<relation {heading}>{'|'.join(rows)}</relation>")
        scope = _line(*(f"V{x}" for x in table.scope))
        constraints.append(f'<constraint name="C{i}" scope="{scope}" reference="R{i}"/>')
    bound = "" if instance.bound is None else f' maximalCost="{cost(instance.bound)}"'
    lines += ["</relations>", f"<constraints{bound}>", *constraints, "</constraints>", "</instance>"]
    return Spelled(_text(lines), values)


def _cfn(instance: Instance, rng: Random) -> Spelled:
    values: list[Sequence[object]] = [
        rng.choice([range(size), [f"v{a}" for a in range(size)]]) for size in instance.sizes
    ]
    cost = partial(_cost, instance, '"inf"')

    def listing(words: Iterable[object]) -> str:
        return f"[{', '.join(map(str, words))}]"

    def value(x: int, a: int) -> object:
        return a if isinstance(values[x], range) else f'"{values[x][a]}"'

    domains = [
        f'"x{x}": {size if isinstance(values[x], range) else listing(value(x, a) for a in range(size))}'
        for x, size in enumerate(instance.sizes)
    ]
    functions = []
    for i, table in enumerate(instance.tables):
        scope = listing(rng.choice([x, f'"x{x}"']) for x in table.scope)
        if not table.scope or (len(table.scope) < 4 and rng.random() < 0.5):
            costs = f'"costs": {listing(map(cost, table.dense(instance.sizes).ravel().tolist()))}'
        else:
            words = [word for row, each in table.listed.items() for word in (*map(value, table.scope, row), cost(each))]
            costs = f'"defaultcost": {cost(table.default)}, "costs": {listing(words)}'
        functions.append(f'"f{i}": {{"scope": {scope}, {costs}}}')
    mustbe = f"{'>' if instance.maximize else '<'}{cost(instance.bound or _UNREACHED)}"
    lines = [f'{{"problem": {{"name": "random", "mustbe": "{mustbe}"}},', f'"variables": {{{", ".join(domains)}}},']
    text = _text([*lines, '"functions": {', ",\n".join(functions), "}}"])
    return Spelled(text if rng.random() < 0.5 else text.replace('"', "").replace(",", ""), values)


def _uai(logarithms: bool, instance: Instance, rng: Random) -> Spelled:
    def entry(cost: int) -> object:
        if cost == FORBIDDEN:
            return "-inf" if logarithms else 0
        return f"{-instance.external(cost):f}" if logarithms else math.exp(-cost / 10**instance.decimals)

    lines = [rng.choice(["MARKOV", "BAYES"]), str(len(instance.sizes)), _line(*instance.sizes)]
    lines += [str(len(instance.tables)), *(_line(len(table.scope), *table.scope) for table in instance.tables)]
    for table in instance.tables:
        costs = table.dense(instance.sizes).ravel().tolist()
        lines += ["", str(len(costs)), _line(*map(entry, costs))]
    evidence = _line(len(instance.evidence), *(word for pair in instance.evidence.items() for word in pair))
    return Spelled(_text(lines), _indices(instance), f"{evidence}\n" if instance.evidence else "")


def _dimacs(weighted: bool, instance: Instance, rng: Random) -> Spelled:
    clauses = [(table.scope, *item) for table in instance.tables for item in table.listed.items()]
    top = 1 + sum(weight for *_, weight in clauses if weight != FORBIDDEN)
    has_header, counts = not weighted or rng.random() < 0.5, _line(len(instance.sizes), len(clauses))
    lines = ["c random", *[f"p wcnf {counts} {top}" if weighted else f"p cnf {counts}"] * has_header]
    for scope, falsifying, weight in clauses:
        literals = [-(x + 1) if a else x + 1 for x, a in zip(scope, falsifying, strict=True)]
        opening = weight if weight != FORBIDDEN else top if has_header else "h"
        lines.append(_line(*[opening] * weighted, *literals, 0))
    return Spelled(_text(lines), _indices(instance))


SPELLERS: dict[str, Callable[[Instance, Random], Spelled]] = {
    "wcsp": _wcsp,
    "xcsp": _xcsp,
    "cfn": _cfn,
    "uai": partial(_uai, False),
    "lg": partial(_uai, True),
    "wcnf": partial(_dimacs, True),
    "cnf": partial(_dimacs, False),
}
