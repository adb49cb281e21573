"""The columns around a step's time: PERT's estimates, its unit, and its early and late dates."""

import re

from plantweave.formats.sheets.cells import text_of
from plantweave.formats.tables.amounts import is_number, rough_number
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.languages import PERT_HEADERS
from plantweave.formats.tables.table import Table
from plantweave.formats.tables.units import TIMES
from plantweave.formats.tables.vocabulary import is_nothing, plain, topic_of, words

_CRITICAL_PATH = ("es", "ef", "ls", "lf", "est", "eft", "lst", "lft")


def keep_likely_estimate(context: Context, table: Table) -> None:
    """Of three estimates, at most the likely one counts. None of them is a plant."""
    free = {at: words(table.header.cells[at]) for at in table.columns[:60] if at not in table.roles}
    found = [[at for at in free if re.fullmatch(pattern, free[at])] for pattern in PERT_HEADERS]
    if any(len(columns) != 1 for columns in found):
        return
    [least], [likely], [most] = found
    rows = [[rough_number(row.cells[at]) for at in (least, likely, most)] for row in table.rows]
    rising = [low <= middle <= high for low, middle, high in rows if low and middle and high]
    by_letter = len(free[least]) < 4
    if not rising or (by_letter and sum(rising) < 0.8 * len(rising)):
        return
    table.roles.update(dict.fromkeys((least, most), "ignore"))
    others = (at for at in free if at not in (least, likely, most))
    if table.having("cost") or any(topic_of(table.header.cells[at]) == "time" for at in others):
        table.roles[likely] = "ignore"
    elif topic_of(table.header.cells[likely]) != "time":
        table.roles[likely] = "cost"
    names = ", ".join(table.heading(at) for at in (least, likely, most))
    advice = 'if they are plants, say so (--column "HEADER=plant")'
    context.report.warn(table.header_place(least), f"{names} were taken for estimates; {advice}")


def ignore_critical_path(table: Table) -> None:
    """The early and late starts and finishes come together. ES alone may be a plant in Spain."""
    free = (column for column in table.columns if column not in table.roles)
    found = [column for column in free if words(table.header.cells[column]) in _CRITICAL_PATH]
    if len(found) > 1:
        table.roles.update(dict.fromkeys(found, "ignore"))


def join_time_units(table: Table) -> None:
    """A column of units, such as MIN or H, is written into the times to its left."""
    times: list[int] = []
    for column in table.columns[:60]:
        if topic_of(table.header.cells[column]) == "time" and not _holds_units(table, column):
            times.append(column)
        elif times and table.roles.get(column) in (None, "unit") and _holds_units(table, column):
            for row in table.rows:
                for at in times:
                    if is_number(row.cells[at]) and plain(row.cells[column]) in TIMES:
                        row.cells[at] = f"{text_of(row.cells[at])} {row.cells[column]}"
            table.roles[column], times = "ignore", []


def _holds_units(table: Table, column: int) -> bool:
    """A lone letter may be a grade or a length, unless the header says that it is a unit."""
    units = {plain(cell) for cell in table.values(column) if not is_nothing(cell)}
    header = table.header.cells[column]
    is_headed = topic_of(header) == "unit" or "unit" in words(header)
    return bool(units) and units <= TIMES.keys() and (is_headed or max(map(len, units)) > 1)
