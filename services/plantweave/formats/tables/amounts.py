"""Costs as people type them: 7.5, 7,5, 1 234,50 EUR, $1,234.50."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from plantweave.domain.faults import Code, listed, shorten
from plantweave.domain.limits import MAX_COST
from plantweave.formats.report import Answer, Question, Report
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
_SHAPE = str.maketrans("23456789\u2212\u2019", "11111111-'")
_TO_FLOAT = {
    "point": str.maketrans("\u2212", "-", ", '\u2019"),
    "comma": str.maketrans("\u2212,", "-.", ". '\u2019"),
}
_SAME_CURRENCY = {"eur": "€", "euro": "€", "euros": "€", "usd": "$", "us$": "$", "gbp": "£"}


class NotAnAmount(Exception):
    """Says why a cell gives no cost."""

    def __init__(self, cause: str, code: Code = Code.WRONG_TYPE) -> None:
        super().__init__(cause)
        self.code = code


class _Form(NamedTuple):
    """Where a text's digits are, and the decimal marks under which they are a number."""

    digits: slice
    marks: tuple[str, ...]
    sign: int
    currency: str


def is_number(cell: Cell) -> bool:
    if isinstance(cell, float) or (type(cell) is str and _PLAIN.fullmatch(cell)):
        return True
    return bool(_form(plain(cell).translate(_SHAPE)).marks)


def rough_number(cell: Cell) -> float | None:
    """A cell's value where the decimal mark need not be certain."""
    return cell if isinstance(cell, float) else next(iter(readings(cell).values()), None)


class Amounts:
    """Reads costs. A text such as 1,234 takes its decimal mark from the costs around it."""

    def __init__(self, decimal: str | None, report: Report) -> None:
        self._decimal, self._report = decimal, report
        self._marks: dict[Sheet, set[str]] = defaultdict(set)
        self._currencies: set[str] = set()
        self._told: set[Sheet] = set()
        self.ambiguity: Question | None = None

    def study(self, sheet: Sheet, cells: Iterable[Cell]) -> None:
        """Learn from cells that hold costs, before any of them is read."""
        shapes = {plain(cell).translate(_SHAPE) for cell in cells if type(cell) is str}
        for _, marks, _, currency in map(_form, shapes):
            if len(marks) == 1:
                self._marks[sheet].update(marks)
            if currency:
                self._currencies.add(_SAME_CURRENCY.get(currency, currency))

    def cost(self, sheet: Sheet, cell: Cell, noun: str = "cost", *, signed: bool = False) -> float:
        """Raises NotAnAmount, whose message calls the amount by `noun`."""
        if isinstance(cell, Unusable):
            raise NotAnAmount(cell.cause)
        if cell == "":
            raise NotAnAmount(f"the {noun} is missing", Code.MISSING)
        value = cell if isinstance(cell, float) else self._from_text(sheet, cell, noun)
        if not math.isfinite(value) or value > MAX_COST:
            cause = f"the {noun} {text_of(cell)} is above the limit of {MAX_COST:g}"
            raise NotAnAmount(cause, Code.OUT_OF_RANGE)
        if value < 0 and not signed:
            raise NotAnAmount(f"the {noun} is negative: {text_of(cell)}", Code.OUT_OF_RANGE)
        return value

    def warn_of_currencies(self) -> None:
        if len(self._currencies) > 1:
            found = listed(sorted(self._currencies))
            self._report.warn("costs", f"are in several currencies ({found}); none was converted")

    def _from_text(self, sheet: Sheet, text: str, noun: str) -> float:
        if type(text) is str and _PLAIN.fullmatch(text):
            return float(text)
        values = readings(text)
        if not values:
            raise NotAnAmount(f'the {noun} must be a finite number, not "{shorten(text)}"')
        if len(values) == 1 or values["point"] == values["comma"]:
            return next(iter(values.values()))
        if self._decimal:
            return values[self._decimal]
        marks = self._marks[sheet] or set().union(*self._marks.values())
        currency = _form(plain(text).translate(_SHAPE)).currency
        if not marks and (sheet.delimiter == "," or currency in ("$", "£")):
            marks = {"point"}
        if len(marks) != 1:
            either = " or ".join(f"{value:g}" for value in sorted(values.values()))
            cause = f'"{text}" is ambiguous: {either}'
            self.ambiguity = self.ambiguity or Question(
                sheet.title,
                cause,
                tuple(Answer(f'"{text}" is {values[m]:g}', {"decimal": m}) for m in values),
                may_guess=False,
            )
            raise NotAnAmount(f"{cause}; choose the mark (--decimal point or comma)", Code.CONFLICT)
        [mark] = marks
        if sheet not in self._told and (mark == "comma" or "," in text):
            self._told.add(sheet)
            how = f'"{text}" was read as {values[mark]:g}, with a decimal {mark}'
            self._report.warn(sheet.title, f"{how}; if wrong, choose the mark (--decimal)")
        return values[mark]


def readings(cell: Cell) -> dict[str, float]:
    """The value of a text under each decimal mark that it allows."""
    text = plain(cell)
    digits, marks, sign, _ = _form(text.translate(_SHAPE))
    return {mark: sign * float(text[digits].translate(_TO_FLOAT[mark])) + 0.0 for mark in marks}


@lru_cache(maxsize=10_000)
def _form(shape: str) -> _Form:
    """Parse a text's shape, which many costs share: 7,25 EUR and 3,99 EUR are both 1,11 eur."""
    found = _DRESSED.fullmatch(shape) if len(shape) <= 60 else None
    if not found or (found["open"] == "(") != (found["close"] == ")"):
        return _Form(slice(0), (), 1, "")
    digits = found["digits"]
    if _SPACED_THOUSANDS.fullmatch(digits):
        digits = digits.replace(" ", "").replace("'", "")
    forms = {"point": digits, "comma": digits.translate(_SWAP_MARKS)}
    marks = tuple(mark for mark, form in forms.items() if _POINT_NUMBER.fullmatch(form))
    sign = -1 if found["open"] == "-" or found["minus"] or found["close"] else 1
    return _Form(slice(*found.span("digits")), marks, sign, found["lead"] or found["tail"] or "")
