"""What the style of an .xlsx or .xls cell says of it: its indent, and what its number means."""

import re
from datetime import date, timedelta
from enum import Enum, auto
from typing import NamedTuple

from plantweave.formats.sheets.cells import Cell, Percent, date_cell, duration_cell


class NumberFormat(Enum):
    PLAIN = auto()
    PERCENT = auto()
    DATE = auto()
    TIME_TO_MINUTES = auto()
    TIME_TO_SECONDS = auto()


class Style(NamedTuple):
    number_format: NumberFormat = NumberFormat.PLAIN
    indent: int = 0


PLAIN_STYLE = Style()

_SECONDS_PER_DAY = 86_400
_LONGEST_DURATION_DAYS = 3_650  # beyond it, a time format is hiding the date of a timestamp
_LAST_DAY = 2_900_000  # shortly before the year 10000
# ECMA-376 part 1, 18.8.30. Those from 27 on, but for 45 to 47, are East Asian and Thai.
_BUILT_IN = {
    number: number_format
    for number_format, numbers in {
        NumberFormat.PERCENT: [9, 10, 67, 68],
        NumberFormat.DATE: [*range(14, 18), 22, *range(27, 32), 34, 35, 36, *range(50, 59)],
        NumberFormat.TIME_TO_MINUTES: [18, 20, 32],
        NumberFormat.TIME_TO_SECONDS: [19, 21, 33, 45, 46, 47],
    }.items()
    for number in numbers
}
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^]]*\]|general|e[+-]|am/pm|a/p')


def number_format_of(number: int, code: str | None) -> NumberFormat:
    """From the code that the workbook gives for this format number, or else the built-in one."""
    if code is None:
        return _BUILT_IN.get(number, NumberFormat.PLAIN)
    code = _LITERALS.sub("", code[:255].lower()).partition(";")[0]
    if "%" in code:
        return NumberFormat.PERCENT
    if "#" in code or code.startswith("0") or not re.search("[dmyhs]", code):
        return NumberFormat.PLAIN
    if re.search("[dy]", code) or not re.search(r"[hs]|\[m", code):  # m alone is the month
        return NumberFormat.DATE
    return NumberFormat.TIME_TO_SECONDS if "s" in code else NumberFormat.TIME_TO_MINUTES


def formatted(number: float, number_format: NumberFormat, from_1904: bool) -> Cell:
    """The cell for a number in this format. Dates and times are saved as a count of days."""
    if number_format is NumberFormat.PLAIN:
        return number
    if number_format is NumberFormat.PERCENT:
        return Percent(number)
    if not 0 <= number < _LAST_DAY:
        return date_cell(f"{number:g}")
    if number_format is NumberFormat.DATE or number > _LONGEST_DURATION_DAYS:
        return date_cell(_day(int(round(number, 8)), from_1904))
    return duration_cell(number * _SECONDS_PER_DAY, number_format is NumberFormat.TIME_TO_SECONDS)


def _day(serial: int, from_1904: bool) -> str:
    if from_1904:
        return str(date(1904, 1, 1) + timedelta(serial))
    # Excel counts from 0 January 1900, and takes that year for a leap year.
    if serial <= 31:
        return f"1900-01-{serial:02}"
    if serial <= 60:
        return f"1900-02-{serial - 31:02}"
    return str(date(1899, 12, 30) + timedelta(serial))
