"""Costs as people type them: 7.5, 7,5, 1 234,50 EUR, $1,234.50."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from plantweave.domain.faults import listed, shorten
from plantweave.domain.limits import MAX_COST
from plantweave.formats.report import Report
from plantweave.formats.sheets.cells import Cell, Unusable, text_of
from plantweave.formats.sheets.sheet import Sheet
from plantweave.formats.tables.vocabulary import CURRENCY, plain

_PLAIN = re.compile(r"[0-9]{1,15}(\.([0-9]{1,2}|[0-9]{4,20}))?")
_DRESSED = re.compile(
    rf"(?P<open>[-(+]?) ?(?P<lead>{CURRENCY})? ?(?P<minus>-?)(?P<digits>[0-9.,][0-9.,' e+-]*?)"
    rf"(?:[.,]--?)? ?(?P<tail>{CURRENCY})? ?(?P<close>[-)]?)"
)
_SPACED_THOUSANDS = re.compile(r"[0-9]{1,3}([ '][0-9]{3})+([.,][0-9]*)?")
_POINT_NUMBER = re.compile(
    r"([1-9][0-9]{0,2}(,[0-9]{3})+|[1-9][0-9]?(,[0-9]{2})+,[0-9]{3}|[0-9]+|(?=\.[0-9]))"
    r"(\.[0-9]*)?(e[+-]?[0-9]+)?"
)
_SWAP_MARKS = str.maketrans(".,", ",.")
_SAME_CURRENCY = {"eur": "€", "euro": "€", "euros": "€", "usd": "$", "us$": "$", "gbp": "£"}


class NotAnAmount(Exception):
    """Says why a cell gives no cost."""


class _Typed(NamedTuple):
    """The value under each decimal mark that the text allows."""

    values: dict[str, float]
    currency: str = ""


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or bool(_typed(cell).values)


def rough_number(cell: Cell) -> float | None:
    """A cell's value where the decimal mark need not be certain."""
    return cell if isinstance(cell, float) else next(iter(_typed(cell).values.values()), None)


class Amounts:
    """Reads costs. A text such as 1,234 takes its decimal mark from the costs around it."""

    def __init__(self, decimal: str | None, report: Report) -> None:
        self._decimal, self._report = decimal, report
        self._marks: dict[Sheet, set[str]] = defaultdict(set)
        self._currencies: set[str] = set()
        self._told: set[Sheet] = set()
        self._typed = lru_cache(maxsize=500_000, typed=True)(_typed)

    def study(self, sheet: Sheet, cells: Iterable[Cell]) -> None:
        """Learn from cells that hold costs, before any of them is read."""
        texts = {cell for cell in cells if type(cell) is str}
        simple = set(filter(_PLAIN.fullmatch, texts))
        if any("." in text for text in simple):
            self._marks[sheet].add("point")
        for values, currency in map(self._typed, texts - simple):
            if len(values) == 1:
                self._marks[sheet].update(values)
            if currency:
                self._currencies.add(_SAME_CURRENCY.get(currency, currency))

    def cost(self, sheet: Sheet, cell: Cell) -> float:
        """Raises NotAnAmount."""
        if isinstance(cell, Unusable):
            raise NotAnAmount(cell.cause)
        if cell == "":
            raise NotAnAmount("the cost is missing")
        value = cell if isinstance(cell, float) else self._from_text(sheet, cell)
        if not math.isfinite(value) or value > MAX_COST:
            raise NotAnAmount(f"the cost {text_of(cell)} is above the limit of {MAX_COST:g}")
        if value < 0:
            raise NotAnAmount(f"the cost is negative: {text_of(cell)}")
        return value

    def warn_of_currencies(self) -> None:
        if len(self._currencies) > 1:
            found = listed(sorted(self._currencies))
            self._report.warn("costs", f"are in several currencies ({found}); none was converted")

    def _from_text(self, sheet: Sheet, text: str) -> float:
        if _PLAIN.fullmatch(text):
            return float(text)
        values, currency = self._typed(text)
        if not values:
            raise NotAnAmount(f'the cost must be a finite number, not "{shorten(text)}"')
        if len(values) == 1 or values["point"] == values["comma"]:
            return next(iter(values.values()))
        if self._decimal:
            return values[self._decimal]
        marks = self._marks[sheet] or set().union(*self._marks.values())
        if not marks and (sheet.delimiter == "," or currency in ("$", "£")):
            marks = {"point"}
        if len(marks) != 1:
            either = " or ".join(f"{value:g}" for value in sorted(values.values()))
            raise NotAnAmount(
                f'"{text}" is ambiguous: {either}; choose the mark (--decimal point or comma)'
            )
        [mark] = marks
        if sheet not in self._told and (mark == "comma" or "," in text):
            self._told.add(sheet)
            how = f'"{text}" was read as {values[mark]:g}, with a decimal {mark}'
            self._report.warn(sheet.title, f"{how}; if wrong, choose the mark (--decimal)")
        return values[mark]


def _typed(cell: Cell) -> _Typed:
    if type(cell) is not str or len(cell) > 60:
        return _Typed({})
    if _PLAIN.fullmatch(cell):
        value = float(cell)
        return _Typed({"point": value} if "." in cell else {"point": value, "comma": value})
    found = _DRESSED.fullmatch(plain(cell).replace("\u2212", "-").replace("\u2019", "'"))
    if not found or (found["open"] == "(") != (found["close"] == ")"):
        return _Typed({})
    digits = found["digits"]
    if _SPACED_THOUSANDS.fullmatch(digits):
        digits = digits.replace(" ", "").replace("'", "")
    sign = -1 if found["open"] == "-" or found["minus"] or found["close"] else 1
    forms = {"point": digits, "comma": digits.translate(_SWAP_MARKS)}
    values = {
        mark: sign * float(form.replace(",", "")) + 0.0
        for mark, form in forms.items()
        if _POINT_NUMBER.fullmatch(form)
    }
    return _Typed(values, found["lead"] or found["tail"] or "")
