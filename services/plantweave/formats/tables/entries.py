"""Tells a table's real rows from totals, remarks and repeated headers."""

import math
import re
from itertools import pairwise

from plantweave.domain.faults import shorten
from plantweave.formats.sheets.cells import Cell, Literal, text_of
from plantweave.formats.tables.amounts import rough_number
from plantweave.formats.tables.columns import mentioned_ids
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.names import Names
from plantweave.formats.tables.table import Row, Table
from plantweave.formats.tables.vocabulary import is_total

_DIGITS_ONLY = re.compile("[0-9]+")


def drop_other_rows(context: Context, table: Table, key: int, known: Names | None = None) -> None:
    """Leave only entries in the table, and report each row dropped.

    `key` is the column of ids. A row whose id is `known`, or is a predecessor, always stays.
    """
    _check_field_counts(context, table)
    known = known or Names(map(text_of, mentioned_ids(table)))
    ids_are_wordy = 2 * sum(" " in text_of(cell) for cell in table.values(key)) > len(table.rows)
    entries: list[Row] = []
    for row in table.rows:
        place, cell = f"{table.sheet.title}, row {row.number + 1}", row.cells[key]
        if isinstance(cell, Literal) or known.find(cell) is not None:
            entries.append(row)
        elif row.cells == table.header.cells:
            context.report.note(place, "the header again; skipped")
        elif _is_labelled_total(table, row, key):
            context.report.note(place, "totals; skipped")
        elif _is_remark(table, row, key, ids_are_wordy):
            remark = shorten(text_of(row.filled[0]))
            context.report.warn(place, f'"{remark}" was taken for a remark, and skipped')
        elif row is table.rows[-1] and _holds_sums(table, row, entries):
            context.report.warn(place, "holds the sums of the rows above, so it was skipped")
        else:
            entries.append(row)
    table.rows = entries


def _check_field_counts(context: Context, table: Table) -> None:
    """In a CSV file, an unquoted comma in a cell shifts every field after it."""
    if table.sheet.delimiter != "," or table.sheet.turned:
        return
    saved = table.sheet.rows
    headed = [at + 1 for at, cell in enumerate(table.header.cells) if cell != ""]
    width = max([len(saved[table.header.number]), *headed])
    if all(saved[row.number][width:] == [""] for row in table.rows) and len(table.rows) > 1:
        return  # every line ends in a comma
    shifted = {row.number for row in table.rows if _is_shifted(saved[row.number], width)}
    for number in sorted(shifted):
        context.add(
            table.sheet.place(number, width),
            f"the row has {len(saved[number])} fields and the header {width}: "
            'put a value that holds a comma in quotes, as in "7,5" or "C1,C2"',
        )


def _is_shifted(fields: list[Cell], width: int) -> bool:
    """Surplus fields that are empty do no harm, unless a decimal comma may have made them."""
    if len(fields) <= width or text_of(fields[0]).startswith("# "):
        return False
    digits = (bool(_DIGITS_ONLY.fullmatch(text_of(field))) for field in fields)
    return any(field != "" for field in fields[width:]) or any(map(all, pairwise(digits)))


def _has_attributes(table: Table, row: Row) -> bool:
    return any(
        row.cells[column] != "" and (row.number, column) not in table.covered
        for column, role in table.roles.items()
        if role in ("after", "before", "tool", "setup") and not is_total(row.cells[column])
    )


def _is_labelled_total(table: Table, row: Row, key: int) -> bool:
    labels = row.cells if row.cells[key] == "" else [row.cells[key]]
    return any(map(is_total, labels)) and not _has_attributes(table, row)


def _is_remark(table: Table, row: Row, key: int, ids_are_wordy: bool) -> bool:
    """A section heading or a footnote: text alone in its row, which does not look like an id."""
    first = row.first
    text = row.cells[first]
    if not isinstance(text, str) or rough_number(text) is not None:
        return False
    merged = (row.number, first + 1) in table.covered
    if text.startswith("# ") and not any(rough_number(cell) is not None for cell in row.cells):
        return True
    if len(set(row.filled)) > 1 or (len(row.filled) > 1 and not merged) or len(table.columns) < 2:
        return False
    if first != key:
        return table.roles.get(first) in (None, "name", "ignore")
    apart = row.number - 1 not in table.sheet.rows and row is table.rows[-1]
    return merged or text.endswith(":") or (" " in text and (apart or not ids_are_wordy))


def _holds_sums(table: Table, last: Row, above: list[Row]) -> bool:
    """Whether a row's costs are each the sum of several above, whatever the row is called."""
    if len(above) < 3 or not table.roles or _has_attributes(table, last):
        return False
    sums = 0
    for column in table.columns:
        total = rough_number(last.cells[column])
        if total is not None and table.roles.get(column) in (None, "plant", "cost"):
            terms = [term for row in above if (term := rough_number(row.cells[column]))]
            if not math.isclose(total, sum(terms), rel_tol=1e-6):
                return False
            sums += len(terms) > 2
    return sums > 1 or (sums == 1 and "" in (last.cells[at] for at in table.having("id")))
