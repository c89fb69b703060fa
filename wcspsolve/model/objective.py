"""How the costs of the functions combine: the valuation structure."""

from enum import StrEnum


class Objective(StrEnum):
    SUM = "sum"  # weighted
    MAX = "max"  # possibilistic or fuzzy: the worst cost
    LEX = "lex"  # the costs sorted from the worst down, compared lexicographically
