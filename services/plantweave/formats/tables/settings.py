"""A product's id, name and flat costs, from labelled cells anywhere outside its tables."""

from collections.abc import Iterator
from typing import Any

from plantweave.domain.checker import plain_number
from plantweave.formats.overrides import CHANGE_COSTS, CHOICES
from plantweave.formats.sheets.cells import Cell, Unusable, text_of
from plantweave.formats.sheets.sheet import Sheet, address
from plantweave.formats.tables.amounts import is_number
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.table import Row
from plantweave.formats.tables.vocabulary import claim_of, kind_of, plain, setting_of, words


def is_setting(sheet: Sheet, row: Row) -> bool:
    """Whether a row is a label and its value, perhaps with a remark after them."""
    if len(row.cells) - row.cells.count("") not in (2, 3, 4):
        return False
    key, value, *rest = row.filled
    field = _field(sheet, key)
    if field in CHANGE_COSTS and (rest or text_of(value).count(" ") > 2):
        return is_number(value) and not any(map(is_number, rest))
    return field is not None and not rest and claim_of(value) is None


def read_settings(context: Context, rows: dict[Sheet, list[Row]]) -> dict[str, Any]:
    """Fields of the product document. The rows that held them are taken out of `rows`."""
    settings: dict[str, Any] = {}
    for sheet, unread in rows.items():
        found = list(_labelled_cells(sheet, unread))
        context.amounts.study(sheet, (cell for field, *_, cell in found if field in CHANGE_COSTS))
        for field, number, column, cell in found:
            value = _value(context, sheet, field, number, column, cell)
            if settings.setdefault(field, value) != value:
                context.add(sheet.place(number, column), f"gives a second, different {field}")
            context.cells[field] = sheet.place(number, column)
        costs = [
            f"{field.replace('_', ' ')} {text_of(cell)} ({address(number, column)})"
            for field, number, column, cell in found
            if field in CHANGE_COSTS
        ]
        if costs:
            context.report.note(sheet.title, ", ".join(costs))
        used = {number for _, number, _, _ in found}
        unread[:] = [row for row in unread if row.number not in used]
    stated = settings.pop("zero_means", None)
    context.zero_means = context.zero_means or stated
    return settings


def _field(sheet: Sheet, key: Cell) -> str | None:
    if words(key) in ("id", "name", "description"):
        return words(key) if kind_of(sheet.short_name) == "settings" else None
    return setting_of(key)


def _labelled_cells(sheet: Sheet, rows: list[Row]) -> Iterator[tuple[str, int, int, Cell]]:
    """Each setting's field, row, column and value. A flat cost may stand below its label."""
    for row in rows:
        if is_setting(sheet, row):
            column = next(at for at in range(row.first + 1, len(row.cells)) if row.cells[at] != "")
            yield _field(sheet, row.filled[0]) or "", row.number, column, row.cells[column]
        elif row.number + 1 in sheet.rows and row.number + 2 not in sheet.rows:
            pairs = zip(row.cells, sheet.rows[row.number + 1], strict=False)
            for column, (key, cell) in enumerate(pairs):
                if (field := setting_of(key)) in CHANGE_COSTS and is_number(cell):
                    yield field or "", row.number + 1, column, cell


def _value(context: Context, sheet: Sheet, field: str, row: int, column: int, cell: Cell) -> object:
    if field in CHANGE_COSTS:
        return context.cost(sheet, row, column, cell)
    if field == "format_version":
        number = isinstance(cell, float) or (not isinstance(cell, Unusable) and cell == "1")
        return plain_number(float(text_of(cell))) if number else text_of(cell)
    if field == "zero_means" and plain(cell) not in CHOICES[field]:
        context.add(sheet.place(row, column), "zero means either free or cannot")
        return None
    return plain(cell) if field == "zero_means" else text_of(cell)
