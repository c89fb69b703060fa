"""Numbers as spreadsheets write them: with a decimal point or comma, and perhaps with their thousands grouped."""

import re
from collections.abc import Collection, Iterable
from decimal import Decimal

from wcspsolve.errors import InputError, quote
from wcspsolve.model.costs import exact

_OTHER_MARK = {".": ",", ",": "."}
_SPACED = "[ '\N{RIGHT SINGLE QUOTATION MARK}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}]"


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks of those numbers that can be read in one way only."""
    return {next(iter(readings)) for readings in map(_readings, cells) if len(readings) == 1}


def read_number(cell: str, marks: Collection[str] = (), semicolons: bool = False) -> Decimal:
    """`marks` are the `decimal_marks` of its column. Semicolons between the cells suggest decimal commas."""
    readings = _readings(cell)
    if len(set(readings.values())) > 1:
        mark = "," if "," in cell else "."
        if _OTHER_MARK[mark] in marks or (mark == "," and not semicolons):
            name, remedy = ("comma", "write a point") if mark == "," else ("point", "use one decimal mark throughout")
            raise InputError(f"the {name} in {quote(cell)} may mark decimals or thousands; {remedy}, or leave it out")
        return exact(readings[mark])
    number = exact(next(iter(readings.values()), _with_hyphen(cell)))
    if not number.is_finite():
        raise InputError(f"expected a finite cost, found {quote(cell)}")
    if (rounded := re.fullmatch(r"[+-]?\d[.,](\d{4,})E\+(\d\d)", cell)) and int(rounded[2]) > len(rounded[1]):
        raise InputError(f"{quote(cell)} looks rounded by a spreadsheet; format the column to show every digit")
    return number


def _readings(cell: str) -> dict[str, str]:
    """The number in plain digits, by each decimal mark under which it is well formed."""
    readings = {}
    for mark, other in _OTHER_MARK.items():
        grouped = rf"[1-9]\d{{0,2}}(?:(?:[{other}]\d{{3}})+|(?:{_SPACED}\d{{3}})+)"
        if parts := re.fullmatch(rf"([+-]?)(\d+|{grouped})([{mark}]\d+)?([eE][+-]?\d+)?", _with_hyphen(cell)):
            sign, whole, fraction, exponent = parts.groups("")
            readings[mark] = sign + re.sub(r"\D", "", whole) + fraction.replace(mark, ".") + exponent
    return readings


def _with_hyphen(cell: str) -> str:
    return cell.replace("\N{MINUS SIGN}", "-")
