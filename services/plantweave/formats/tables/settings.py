"""A product's id, volume, flat costs and rates, from labelled cells outside its tables."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from plantweave.domain.checker import plain_number
from plantweave.domain.faults import Code
from plantweave.formats.declared import FACTORY_SETTINGS, LANE_RATES, SETTINGS
from plantweave.formats.overrides import CHOICES
from plantweave.formats.sheets.cells import Cell, text_of
from plantweave.formats.sheets.sheet import Sheet, address
from plantweave.formats.tables.amounts import NotAnAmount, is_number, rough_number
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.names import Names
from plantweave.formats.tables.table import Row
from plantweave.formats.tables.values import Values, holds_numbers
from plantweave.formats.tables.vocabulary import claim_of, kind_of, plain, setting_of, words

_AMOUNTS = {name for name, field in SETTINGS.items() if holds_numbers(field)}


class Setting(NamedTuple):
    """`name` is that of its field. The row and the column are those of `cell`, its value."""

    name: str
    label: Cell
    sheet: Sheet
    row: int
    column: int
    cell: Cell

    @property
    def place(self) -> str:
        return self.sheet.place(self.row, self.column)


def is_setting(sheet: Sheet, row: Row) -> bool:
    """Whether a row is a label and its value, perhaps with a remark after them."""
    return _name_in(sheet, row) is not None


def stands_apart(sheet: Sheet, block: list[Row]) -> list[bool]:
    """Which rows of a block are settings. Among a table's rows, Volume may be a component."""
    names = [_name_in(sheet, row) for row in block]
    any_counts = all(names) or _is_for_settings(sheet)
    return [name is not None and (any_counts or name not in FACTORY_SETTINGS) for name in names]


def ask_for_factory(context: Context, rows: Mapping[Sheet, list[Row]]) -> None:
    """A format version above 1 asks for the factory model, and so does a rate that needs it."""
    for sheet, loose in rows.items():
        for setting in _labelled_cells(sheet, loose):
            if setting.name == "format_version":
                context.states_version = rough_number(setting.cell) or 0
                context.factory = context.factory or context.states_version > 1
            elif setting.cell != "" and any(setting.name == rate.name for rate in LANE_RATES):
                context.factory = True


def take_settings(context: Context, rows: dict[Sheet, list[Row]]) -> list[Setting]:
    """The rows that hold them are taken out of `rows`."""
    settings = []
    for sheet, unread in rows.items():
        found = list(_labelled_cells(sheet, unread))
        used = {setting.row for setting in found}
        unread[:] = [row for row in unread if row.number not in used]
        for setting in found:
            context.cells[(setting.name,)] = setting.place
            if setting.cell != "" and (context.factory or setting.name not in FACTORY_SETTINGS):
                settings.append(setting)
            elif setting.cell != "":
                context.left_out.append(f'"{text_of(setting.label)}"')
        amounts = [one for one in settings if one.sheet is sheet and one.name in _AMOUNTS]
        context.amounts.study(sheet, (setting.cell for setting in amounts))
        if amounts:
            context.report.note(sheet.title, ", ".join(map(_shown, amounts)))
    return settings


def read_zero_means(context: Context, settings: Iterable[Setting]) -> None:
    for setting in settings:
        if setting.name != "zero_means":
            continue
        if plain(setting.cell) in CHOICES[setting.name]:
            context.zero_means = context.zero_means or plain(setting.cell)
        else:
            context.add(setting.place, "zero means either free or cannot", Code.OUT_OF_RANGE)


def read_settings(
    context: Context, settings: Iterable[Setting], known: Mapping[str, Names]
) -> dict[str, Any]:
    """Fields of the product document, and lane rates."""
    values: dict[str, Any] = {}
    for setting in settings:
        if setting.name == "zero_means":
            continue
        try:
            value = _value(context, setting, known)
        except NotAnAmount as cause:
            context.add(setting.place, str(cause), cause.code)
            context.repeated.add((setting.name,))
            continue
        if values.setdefault(setting.name, value) != value:
            context.add(setting.place, f"gives a second, different {setting.name}", Code.CONFLICT)
    return values


def _shown(setting: Setting) -> str:
    cell = address(setting.row, setting.column)
    return f"{setting.name.replace('_', ' ')} {text_of(setting.cell)} ({cell})"


def _is_for_settings(sheet: Sheet) -> bool:
    return kind_of(sheet.short_name) == "settings"


def _name_in(sheet: Sheet, row: Row) -> str | None:
    """The setting that a row gives, or that it leaves empty on a sheet of settings."""
    if row.count_filled > 4:
        return None
    key, *others = row.filled
    name = setting_of(key)
    if words(key) in ("id", "name", "description"):
        name = words(key) if _is_for_settings(sheet) else None
    if name is None or not others:
        return name if name in FACTORY_SETTINGS and _is_for_settings(sheet) else None
    value, *rest = others
    if name in _AMOUNTS and (rest or text_of(value).count(" ") > 2):
        fits = is_number(value) and not any(map(is_number, rest))
    else:
        fits = not rest and claim_of(value) is None
    return name if fits else None


def _labelled_cells(sheet: Sheet, rows: list[Row]) -> Iterator[Setting]:
    """An amount may also stand below its label."""
    for row in rows:
        if name := _name_in(sheet, row):
            filled = (at for at in range(row.first + 1, len(row.cells)) if row.cells[at] != "")
            column = next(filled, row.first + 1)
            cell = row.cells[column] if column < len(row.cells) else ""
            yield Setting(name, row.filled[0], sheet, row.number, column, cell)
        elif row.number + 1 in sheet.rows and row.number + 2 not in sheet.rows:
            pairs = zip(row.cells, sheet.rows[row.number + 1], strict=False)
            for column, (key, cell) in enumerate(pairs):
                if (name := setting_of(key)) in _AMOUNTS and is_number(cell):
                    yield Setting(name or "", key, sheet, row.number + 1, column, cell)


def _value(context: Context, setting: Setting, known: Mapping[str, Names]) -> object:
    if setting.name == "format_version":
        number = rough_number(setting.cell)
        return text_of(setting.cell) if number is None else plain_number(number)
    values = Values(context.amounts, SETTINGS[setting.name], setting.sheet, setting.label)
    return values.read(setting.cell, known)
