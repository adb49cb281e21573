"""Tells a table's real rows from totals, remarks and repeated headers."""

import re
from collections.abc import Collection
from itertools import pairwise

from plantweave.domain.faults import shorten
from plantweave.formats.sheets.cells import Cell, Literal, text_of
from plantweave.formats.tables.amounts import rough_number
from plantweave.formats.tables.columns import mentioned_ids
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.names import Names
from plantweave.formats.tables.table import Row, Table
from plantweave.formats.tables.totals import Totals
from plantweave.formats.tables.vocabulary import is_total, words

_DIGITS_ONLY = re.compile("[0-9]+")


def drop_other_rows(
    context: Context,
    table: Table,
    key: int,
    known: Names | None = None,
    *,
    kept: Collection[int] = (),
    by_label_only: bool = False,
) -> None:
    """Leave only entries in the table, and report each row dropped.

    `key` is the column of ids. A row whose id is `known`, or is a predecessor, always stays, as do
    those with the `kept` numbers. With `by_label_only`, no row is a total for its numbers alone.
    """
    check_field_counts(context, table)
    mentioned = Names(() if known else map(text_of, mentioned_ids(table)))
    known = known or mentioned
    names = table.having("name") if mentioned else []
    totals = Totals(context, table, key, linked=2 * len(mentioned) >= len(table.rows) - 1)
    ids_are_wordy = 2 * sum(" " in text_of(cell) for cell in table.values(key)) > len(table.rows)

    def is_referred_to(row: Row) -> bool:
        if known.find(row.cells[key]) is not None:
            return True
        by_name = any(known.find(row.cells[column]) is not None for column in names)
        return by_name and not is_total(row.cells[key])

    entries: list[Row] = []
    for index, row in enumerate(table.rows):
        cell = row.cells[key]
        if answer := context.row_answer(cell if cell != "" else row.filled[0]):
            entries += [row] if answer == "step" else []
        elif isinstance(cell, Literal) or row.number in kept or is_referred_to(row):
            entries.append(row)
        elif row.cells == table.header.cells or (index == 0 and _spells_out_header(table, row)):
            context.report.note(table.row_place(row), "the header again; skipped")
        elif totals.drops(index, by_label_only):
            continue
        elif _is_remark(table, row, key, ids_are_wordy):
            remark = shorten(text_of(row.filled[0]))
            how = f'"{remark}" was taken for a remark, and skipped'
            context.report.warn(table.row_place(row), how)
        else:
            entries.append(row)
    table.rows = entries


def _spells_out_header(table: Table, row: Row) -> bool:
    """Primavera puts a row of titles, such as Activity ID, under that of its fields' names."""
    pairs = zip(table.header.cells, row.cells, strict=False)
    alike = sum(words(cell) != "" and words(cell) == words(header) for header, cell in pairs)
    return 2 * alike > len(table.columns) > 2


def check_field_counts(context: Context, table: Table) -> None:
    """In a CSV file, an unquoted comma in a cell shifts every field after it."""
    if table.sheet.delimiter != "," or table.sheet.turned or not table.header.filled:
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


def _is_remark(table: Table, row: Row, key: int, ids_are_wordy: bool) -> bool:
    """A section heading or a footnote: text alone in its row, which does not look like an id."""
    first = row.first
    text = row.cells[first]
    merged = (row.number, first + 1) in table.covered
    if not isinstance(text, str) or not (merged or text.startswith("# ") or row.count_filled == 1):
        return False
    if rough_number(text) is not None:
        return False
    if text.startswith("# ") and not any(rough_number(cell) is not None for cell in row.cells):
        return True
    if len(set(row.filled)) > 1 or (row.count_filled > 1 and not merged) or len(table.columns) < 2:
        return False
    if first != key:
        return table.roles.get(first) in (None, "name", "ignore")
    apart = row.number - 1 not in table.sheet.rows and row is table.rows[-1]
    return merged or text.endswith(":") or (" " in text and (apart or not ids_are_wordy))
