"""toulbar2's keyword functions: the arguments of each, and the definition that they stand for.

formats/keywords.md describes them. A keyword is one function here and one line in KEYWORDS.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from wcspsolve.errors import InputError
from wcspsolve.functions.arithmetic import Difference, Disjunction
from wcspsolve.functions.cardinality import Cardinality, EqualPairs, Reassignments, Same
from wcspsolve.functions.combinations import AllOf, Constant, Maximum
from wcspsolve.functions.deltas import priced_cardinality
from wcspsolve.functions.expression import Expression
from wcspsolve.functions.grammar import Grammar
from wcspsolve.functions.linear import Overlap, Sum, TermSum
from wcspsolve.functions.measures import Measure, comparison
from wcspsolve.functions.regular import SoftRegular, WeightedRegular
from wcspsolve.functions.schema import Arguments, Choice, Keyword, Kind, Many, Scalar
from wcspsolve.functions.terms import Domains, Leaf, call, joined
from wcspsolve.model.arrays import Array
from wcspsolve.model.function import Definition, Penalty
from wcspsolve.model.limits import MAX_DOMAIN_SIZE, WIDE_DOMAIN
from wcspsolve.runtime.structs import struct

Rows = Sequence[Any]


@struct
class Scope:
    variables: Sequence[int]
    sizes: Sequence[int]
    unit: int  # a cost of 1, as a penalty
    warn: Callable[[str], None]
    check_listing: Callable[[], None]  # call before making an array over the values

    def ranges(self) -> Domains:
        return dict(zip(self.variables, map(range, self.sizes), strict=True))

    def domains(self) -> list[Array]:
        self.check_listing()
        return list(map(cache(np.arange), self.sizes))

    def members(self, values: Rows) -> list[Array]:
        return [np.isin(domain, values).astype(np.int64) for domain in self.domains()]

    def pair(self) -> tuple[int, int]:
        if len(self.variables) != 2:
            raise InputError(f"expected two variables, found {len(self.variables)}")
        return self.variables[0], self.variables[1]

    def halves(self) -> tuple["Scope", "Scope"]:
        half, odd = divmod(len(self.variables), 2)
        if odd:
            raise InputError(f"expected an even number of variables, found {len(self.variables)}")
        first, second = (
            replace(self, variables=self.variables[i:][:half], sizes=self.sizes[i:][:half]) for i in (0, half)
        )
        return first, second

    def terms(self, weights: Rows) -> list[Array]:
        """From rows of a position, a value and a weight. A value outside its domain is never taken."""
        self.check_listing()
        terms = [np.zeros(size, object) for size in self.sizes]
        for position, a, weight in weights:
            if a < self.sizes[position]:
                terms[position][a] += weight
        return terms


_POWERS = {"hard": 0, "lin": 1, "quad": 2, "var": 1, "dec": 1}


def _within(metric: str, cost: Penalty, low: float, high: float) -> Measure:
    return Measure(low, high, cost, _POWERS[metric])


def _on_intervals(scope: Scope, definition: Difference | Disjunction) -> Definition:
    """Its own decomposition lists the values. Where they are too many, it is stated as expressions."""
    if max(scope.sizes) <= MAX_DOMAIN_SIZE:
        return definition
    condition, cost = definition.as_terms()
    domains = scope.ranges()
    return AllOf([Expression(condition, domains), *([] if definition.is_hard else [Expression(cost, domains, 1)])])


def _difference(comparator: str, scope: Scope, cst: int, delta: float) -> Definition:
    allowed = comparison(comparator, cst)
    return _on_intervals(scope, Difference(*scope.pair(), allowed.low, allowed.high, delta, scope.unit))


def _disj(scope: Scope, cstx: int, csty: int, penalty: Penalty) -> Definition:
    return _on_intervals(scope, Disjunction(scope.pair(), (cstx, csty), penalty))


def _sdisj(scope: Scope, cstx: int, csty: int, xmax: int, ymax: int, costx: Penalty, costy: Penalty) -> Definition:
    return _on_intervals(scope, Disjunction(scope.pair(), (cstx, csty), math.inf, (xmax, ymax), (costx, costy)))


def _wregular(scope: Scope, nb_states: int, starts: Rows, ends: Rows, transitions: Rows) -> Definition:
    """toulbar2 has no state beyond the count. It refuses one only as an end."""
    _check_states(nb_states, [row[0] for row in ends], [])
    real_starts = [row for row in starts if row[0] < nb_states]
    real_steps = [row for row in transitions if max(row[0], row[2]) < nb_states]
    if ignored := len(starts) + len(transitions) - len(real_starts) - len(real_steps):
        scope.warn(
            f"ignoring {ignored} of its starts and transitions, which name a state beyond the {nb_states} stated"
        )
    return WeightedRegular(scope.variables, real_starts, ends, real_steps)


def _sregular(
    scope: Scope, metric: str, cost: Penalty, nb_states: int, starts: Rows, ends: Rows, transitions: Rows
) -> Definition:
    _check_states(nb_states, [*starts, *ends], transitions)
    return SoftRegular(scope.variables, starts, ends, transitions, cost, metric == "edit")


def _check_states(count: int, named: Rows, transitions: Rows) -> None:
    if (highest := max([*named, *(row[i] for row in transitions for i in (0, 2))], default=-1)) >= count:
        raise InputError(f"state {highest} does not exist; there are {count}, numbered from 0")


def _grammar(
    scope: Scope, metric: str, cost: Penalty, start: int, terminals: Rows, non_terminals: Rows, **_: int
) -> Definition:
    if metric == "weight":
        return Grammar(scope.variables, start, terminals, non_terminals, math.inf)
    return Grammar(
        scope.variables, start, [(s, a, 0) for s, a in terminals], [(s, u, v, 0) for s, u, v in non_terminals], cost
    )


def _among(scope: Scope, metric: str, cost: Penalty, values: Rows, min: int, max: int) -> Definition:
    return Sum(scope.variables, scope.members(values), _within(metric, cost, min, max))


def _against_last(scope: Scope, terms: list[Array], measure: Measure) -> Definition:
    if not terms:
        raise InputError("expected at least one variable")
    return Sum(scope.variables, [*terms[:-1], -scope.domains()[-1]], measure)


def _wvaramong(scope: Scope, metric: str, cost: Penalty, values: Rows) -> Definition:
    return _against_last(scope, scope.members(values), _within("hard", cost, 0, 0))  # whatever the metric


def _wsum(scope: Scope, metric: str, cost: Penalty, comparator: str, to: int) -> Definition:
    measure = comparison(comparator, to, cost, _POWERS[metric])
    if max(scope.sizes, default=0) > WIDE_DOMAIN:
        return TermSum(list(map(Leaf, scope.variables)), measure, scope.ranges())
    return Sum(scope.variables, scope.domains(), measure)


def _wvarsum(scope: Scope, metric: str, cost: Penalty, comparator: str) -> Definition:
    measure = comparison(comparator, 0, cost, _POWERS[metric])
    if max(scope.sizes, default=0) > WIDE_DOMAIN:
        *terms, total = map(Leaf, scope.variables)
        return TermSum([*terms, call("neg", total)], measure, scope.ranges())
    return _against_last(scope, scope.domains(), measure)


def _woverlap(scope: Scope, metric: str, cost: Penalty, comparator: str, to: int) -> Definition:
    scope.halves()
    return Overlap(scope.variables, comparison(comparator, to, cost, _POWERS[metric]))


def _diverse(scope: Scope, distance: int, values: Rows) -> Definition:
    differs = [(domain != value).astype(np.int64) for domain, value in zip(scope.domains(), values, strict=True)]
    return Sum(scope.variables, differs, Measure(low=distance))


def _soft_alldiff(scope: Scope, metric: str, cost: Penalty) -> Definition:
    if metric in ("dec", "decbi"):
        return EqualPairs(scope.variables, cost, metric == "decbi")
    if metric == "hard" and cost < math.inf and max(scope.sizes, default=0) > WIDE_DOMAIN:
        return _repeated_values(scope, int(cost))
    return Cardinality(scope.variables, scope.domains(), {}, _within(metric, cost, 0, 1))


def _repeated_values(scope: Scope, cost: int) -> Definition:
    """Each value that is taken more than once is charged to the second variable that takes it."""
    leaves = list(map(Leaf, scope.variables))
    earlier = (joined("add", (call("eq", x, y) for y in leaves[:i])) for i, x in enumerate(leaves))
    total = joined("add", (call("mul", cost, call("eq", count, 1)) for count in earlier))
    return Expression(total, scope.ranges(), 1)


def _alldiff(scope: Scope, exceptedvalues: Rows, deltacosts: Rows) -> Definition:
    bounds = dict.fromkeys(exceptedvalues, (0, len(scope.variables)))
    return priced_cardinality(scope.variables, scope.domains(), bounds, 1, dict(deltacosts))


def by_value(bounds: Rows) -> dict[int, Rows]:
    if len({row[0] for row in bounds}) < len(bounds):
        raise InputError("a value is given bounds twice")
    return {row[0]: row[1:] for row in bounds}


def _wgcc(scope: Scope, metric: str, cost: Penalty, bounds: Rows) -> Definition:
    measures = {
        value: [Measure(low=row[0], weight=row[2]), Measure(high=row[1], weight=row[3])]
        if metric == "wdec"
        else [_within(metric, cost, *row)]
        for value, row in by_value(bounds).items()
    }
    return Cardinality(scope.variables, scope.domains(), measures)


def _sgcc(scope: Scope, metric: str, cost: Penalty, bounds: Rows) -> Definition:
    ranges = {value: (row[0], row[1]) for value, row in by_value(bounds).items()}
    if any(low > high for low, high in ranges.values()):
        return Constant(math.inf)
    if metric != "var":
        return _wgcc(scope, metric, cost, bounds)
    n, has_unbounded = len(scope.variables), any(a not in ranges for a in range(max(scope.sizes, default=0)))
    least, most = sum(max(low, 0) for low, _ in ranges.values()), sum(high for _, high in ranges.values())
    if least > n or (most < n and not has_unbounded) or any(high < 0 for _, high in ranges.values()):
        return Constant(math.inf)
    return Reassignments(scope.variables, ranges, cost)


def _gcc(scope: Scope, bounds: Rows, deltacosts: Rows, **constants: Penalty) -> Definition:
    if math.inf in map(abs, constants.values()):
        raise InputError(f"expected finite costs as {' and '.join(constants)}")
    constant = constants.get("sumcostsprojectonvar", 0) - constants.get("lb", 0) if constants else None
    return priced_cardinality(
        scope.variables, scope.domains(), by_value(bounds), len(scope.variables), dict(deltacosts), constant
    )


def _ssame(scope: Scope, cost: Penalty, vars1: Rows, vars2: Rows) -> Definition:
    if len(vars1) != len(vars2):
        raise InputError(f"expected two lists of equal length, found {len(vars1)} and {len(vars2)}")
    return Same(vars1, vars2, Measure(high=0, weight=cost))


def _wsame(scope: Scope, metric: str, cost: Penalty) -> Definition:
    first, second = scope.halves()
    return Same(first.variables, second.variables, _within(metric, cost, 0, 0))


def _wsamegcc(scope: Scope, metric: str, cost: Penalty, bounds: Rows) -> Definition:
    return AllOf([_wsame(scope, metric, cost), *(_wgcc(half, metric, cost, bounds) for half in scope.halves())])


def _max(scope: Scope, defaultcost: Penalty, tuples: Rows) -> Definition:
    return Maximum(scope.variables, {(x, a): cost for x, a, cost in tuples}, defaultcost)


def _knapsackp(scope: Scope, capacity: int, weightedvalues: Rows) -> Definition:
    weights = [(position, a, weight) for position, pairs in enumerate(weightedvalues) for a, weight in pairs]
    return Sum(scope.variables, scope.terms(weights), Measure(low=capacity))


def _knapsack(scope: Scope, capacity: int, weights: Rows) -> Definition:
    if max(scope.sizes, default=0) > 2:
        raise InputError("expected variables of two values; knapsackp and knapsackv take larger domains")
    return _knapsackp(scope, capacity, [[(1, weight)] for weight in weights])


def _terms_by_variable(scope: Scope, weights: Rows) -> list[Array]:
    position = {x: i for i, x in enumerate(scope.variables)}
    return scope.terms([(position[x], a, weight) for x, a, weight in weights])


def _knapsackv(scope: Scope, capacity: int, weightedvalues: Rows) -> Definition:
    return Sum(scope.variables, _terms_by_variable(scope, weightedvalues), Measure(low=capacity))


def _knapsackc(scope: Scope, capacity: int, weights: Rows, amo: Rows) -> Definition:
    groups = [_terms_by_variable(scope, [(x, a, 1) for x, a in group]) for group in amo]
    return AllOf(
        [_knapsack(scope, capacity, weights), *(Sum(scope.variables, terms, Measure(high=1)) for terms in groups)]
    )


def _clique(scope: Scope, rhs: int, values: Rows) -> Definition:
    weights = [(position, a, 1) for position, listed in enumerate(values) for a in set(listed)]
    return Sum(scope.variables, scope.terms(weights), Measure(high=rhs))


INTEGER, INDEX, LIMIT, COST, WEIGHT, VARIABLE = Scalar
COMPARATOR = Choice(("==", "!=", "<=", "<", ">=", ">"))
_BOUNDS = Many((INDEX, INTEGER, INTEGER))
_DELTAS = Many((INDEX, COST))
_WEIGHTS = Many(INTEGER, per_variable=True)


def _metric(*words: str) -> dict[str, Kind]:
    return {"metric": Choice(words), "cost": WEIGHT}


def _weighted_if(metric: str, row: tuple[Kind, ...], costs: int, arguments: Arguments) -> Kind:
    return Many(row + (WEIGHT,) * (costs if arguments["metric"] == metric else 0))


_W = _metric("hard", "lin", "quad")
_AUTOMATON: dict[str, Kind] = {
    "nb_states": INDEX,
    "starts": Many(INDEX),
    "ends": Many(INDEX),
    "transitions": Many((INDEX,) * 3),
}
_SPELLINGS: dict[str, Keyword] = {
    **{
        name: Keyword(partial(_difference, "==" if name == "=" else name), {"cst": INTEGER, "delta": LIMIT})
        for name in (">=", ">", "<=", "<", "=")
    },
    "disj": Keyword(_disj, {"cstx": INTEGER, "csty": INTEGER, "penalty": WEIGHT}),
    "sdisj": Keyword(_sdisj, dict.fromkeys(("cstx", "csty", "xmax", "ymax"), INTEGER) | {"costx": COST, "costy": COST}),
    "wregular": Keyword(
        _wregular,
        {
            "nb_states": INDEX,
            "starts": Many((INDEX, COST)),
            "ends": Many((INDEX, COST)),
            "transitions": Many((INDEX, INDEX, INDEX, COST)),
        },
    ),
    "sregular": Keyword(_sregular, {**_metric("var", "edit"), **_AUTOMATON}),
    "sregulardp": Keyword(_sregular, {**_metric("var"), **_AUTOMATON}),
    "sgrammar sgrammardp": Keyword(
        _grammar,
        {
            **_metric("var", "weight"),
            **dict.fromkeys(("nb_symbols", "nb_values", "start"), INDEX),
            "terminals": partial(_weighted_if, "weight", (INDEX,) * 2, 1),
            "non_terminals": partial(_weighted_if, "weight", (INDEX,) * 3, 1),
        },
    ),
    "wamong": Keyword(_among, _W | {"values": Many(INDEX), "min": INTEGER, "max": INTEGER}),
    "samong samongdp": Keyword(_among, _metric("var") | {"min": INTEGER, "max": INTEGER, "values": Many(INDEX)}),
    "wvaramong": Keyword(_wvaramong, _W | {"values": Many(INDEX)}),
    "wsum": Keyword(_wsum, _W | {"comparator": COMPARATOR, "to": INTEGER}),
    "wvarsum": Keyword(_wvarsum, _W | {"comparator": COMPARATOR}),
    "woverlap": Keyword(_woverlap, _W | {"comparator": COMPARATOR, "to": INTEGER}),
    "wdiverse whdiverse wtdiverse": Keyword(_diverse, {"distance": INTEGER, "values": Many(INDEX, per_variable=True)}),
    "salldiff": Keyword(_soft_alldiff, _metric("var", "dec", "decbi")),
    "salldiffdp": Keyword(_soft_alldiff, _metric("var")),
    "salldiffkp": Keyword(_soft_alldiff, _metric("hard")),
    "walldiff walldifferent": Keyword(_soft_alldiff, _W),
    "alldiff": Keyword(_alldiff, {"exceptedvalues": Many(INDEX), "deltacosts": _DELTAS}),
    "sgcc": Keyword(
        _sgcc, {**_metric("var", "dec", "wdec"), "bounds": partial(_weighted_if, "wdec", (INDEX, INTEGER, INTEGER), 2)}
    ),
    "sgccdp": Keyword(_wgcc, _metric("var") | {"bounds": _BOUNDS}),
    "sgcckp": Keyword(_wgcc, _metric("hard") | {"bounds": _BOUNDS}),
    "wgcc": Keyword(_wgcc, _W | {"bounds": _BOUNDS}),
    "gcc": Keyword(_gcc, {"bounds": _BOUNDS, "deltacosts": _DELTAS}, ("lb", "sumcostsprojectonvar")),
    "ssame": Keyword(_ssame, {"cost": WEIGHT, "vars1": Many(VARIABLE), "vars2": Many(VARIABLE)}),
    "wsame": Keyword(_wsame, _W),
    "wsamegcc": Keyword(_wsamegcc, _W | {"bounds": _BOUNDS}),
    "max smaxdp": Keyword(_max, {"defaultcost": COST, "tuples": Many((VARIABLE, INDEX, COST))}),
    "knapsack": Keyword(_knapsack, {"capacity": INTEGER, "weights": _WEIGHTS}),
    "knapsackc": Keyword(_knapsackc, {"capacity": INTEGER, "weights": _WEIGHTS, "amo": Many(Many((VARIABLE, INDEX)))}),
    "knapsackp": Keyword(
        _knapsackp, {"capacity": INTEGER, "weightedvalues": Many(Many((INDEX, INTEGER)), per_variable=True)}
    ),
    "knapsackv": Keyword(_knapsackv, {"capacity": INTEGER, "weightedvalues": Many((VARIABLE, INDEX, INTEGER))}),
    "clique": Keyword(_clique, {"rhs": INDEX, "values": Many(Many(INDEX), per_variable=True)}),
}
KEYWORDS = {name: keyword for spellings, keyword in _SPELLINGS.items() for name in spellings.split()}
