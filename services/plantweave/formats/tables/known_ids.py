"""An id that a file states twice over is an id, even where it is also a header word.

The header words grow from release to release, so a saved workbook cannot have quoted them all.
"""

import re
from collections.abc import Iterable

from plantweave.formats.sheets.cells import Cell, Literal
from plantweave.formats.sheets.sheet import Sheet
from plantweave.formats.tables.kinds import CHANGE_KINDS
from plantweave.formats.tables.vocabulary import MATRIX_CORNER, is_reserved_total, is_total, kind_of

_LETTER = re.compile(r"[^\W\d_]")
_OWN_HEADERS = {"id", "name", "after", "tool", "setup"}


def pin_known_ids(sheets: list[Sheet]) -> None:
    """Make a Literal of each listed plant that heads a column, and of a from-to matrix's labels."""
    rows = {sheet: list(sheet.rows.values()) for sheet in sheets if sheet.rows}
    lists = [rows.pop(sheet) for sheet in list(rows) if kind_of(sheet.short_name) == "plants"]
    listed = _words(row[0] for table in lists for row in table[1:])
    plants = listed & _words(cell for table in rows.values() for cell in table[0][1:])
    for table in lists:
        _pin_first_column(table, plants)
    for sheet, table in rows.items():
        ids, header = plants, table[0]
        if kind_of(sheet.short_name) in CHANGE_KINDS:
            ids = _words(header[1:]) & _words(row[0] for row in table[1:])
            if header[0] != MATRIX_CORNER:  # another's matrix may have totals in any language
                ids = {label for label in ids if not is_total(label)}
            _pin_first_column(table, ids)
        header[1:] = (Literal(cell) if cell in ids else cell for cell in header[1:])


def _words(cells: Iterable[Cell]) -> set[Cell]:
    words: set[Cell] = {cell for cell in cells if type(cell) is str and _LETTER.search(cell)}
    return {word for word in words - _OWN_HEADERS if not is_reserved_total(word)}


def _pin_first_column(table: list[list[Cell]], ids: set[Cell]) -> None:
    for row in table[1:]:
        if row[0] in ids:
            row[0] = Literal(row[0])
