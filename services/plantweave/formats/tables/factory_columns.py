"""The columns of the factory model: subassembly, quantity, weight, capacity and the like.

A flat table often has a Qty or a Weight that is only for information. So these columns count only
where the file or the user asks for the factory model, or where the user maps them.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from plantweave.domain.faults import Code, listed
from plantweave.domain.schema import Field
from plantweave.domain.value_types import Amount, ByPlant, Id
from plantweave.formats.sheets.cells import Cell, text_of
from plantweave.formats.tables.amounts import NotAnAmount, is_number
from plantweave.formats.tables.components import Keyed
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.names import Names, label
from plantweave.formats.tables.table import Table
from plantweave.formats.tables.units import TIMES, WEIGHTS, unit_in
from plantweave.formats.tables.values import Values
from plantweave.formats.tables.vocabulary import is_nothing, rank_for, topic_claim, words

Records = dict[str, dict[str, Any]]
"""The id of a component or a plant -> its fields."""

_TIME_AT_PLANT = re.compile(
    r"minutes(?: at| in)?[ _:-]+\(?(.+?)\)?|(.+?)[ _]\(?min(?:utes)?\)?", re.I
)


def claim_columns(context: Context, table: Table, fields: Iterable[Field]) -> None:
    """Give each field the free column that has the best name for it, and cells that fit."""
    for field in (field for field in fields if not table.having(field.name)):
        claims = [
            (rank, column)
            for column in table.columns
            if column not in table.roles
            and (rank := _rank(context, field, table.header.cells[column])) is not None
            and _fits(context, table, column, field, exact=rank == 0)
        ]
        if claims and context.factory:
            table.roles[min(claims)[1]] = field.name
        elif claims and any(cell != "" for cell in table.values(min(claims)[1])):
            context.left_out.append((table, min(claims)[1]))


def _rank(context: Context, field: Field, header: Cell) -> int | None:
    """A field's own headers come before those of other languages, and any for a step's time."""
    rank = rank_for(field, header)
    if context.is_bill and field.type == Amount("value") and words(header) == "value":
        return None  # of a resistor, as likely as not
    if rank is not None or not context.factory or not (claim := topic_claim(header)):
        return rank
    topic = "time" if field.name in TIMES else field.name
    return len(field.headers) + 3 + claim[1] if claim[0] == topic else None


def claim_columns_by_plant(table: Table, field: Field, plants: Names) -> None:
    """Such as "Minutes at F1" and "F2 (min)"."""
    for column in table.columns:
        header = table.header.cells[column]
        if column not in table.roles and not plants.find(header) and _plant_in(header, plants):
            table.roles[column] = field.name


def read_columns(
    context: Context, source: Keyed, fields: Sequence[Field], known: Mapping[str, Names], key: str
) -> Records:
    """The values in those of a table's columns that have a field's role.

    `key` is "components" or "plants", and `known` has the ids that a cell may name, by their noun.
    """
    records: Records = defaultdict(dict)
    table, plants = source.table, known["plant"]
    for field in fields:
        for column in table.having(field.name):
            if context.is_bill and field.name == "quantity" and table.kind == "components":
                continue  # the bill's lines have read it, with its unit
            if not _names_any_plant(context, table, column, field, plants):
                continue
            cells = list(_column_values(context, source, column, field, known, key))
            if isinstance(field.type, ByPlant):
                _gather_by_plant(context, source, column, field, cells, plants, records)
                continue
            for (owner, row), value in zip(source.rows, cells, strict=True):
                if value is not None and records[owner].setdefault(field.name, value) != value:
                    cause = f"gives {owner} a second {field.title.lower()}"
                    context.add(table.place(row, column), cause, Code.CONFLICT)
    return records


def read_grid(context: Context, source: Keyed, field: Field, plants: Names) -> Records:
    """A table of components by plants that holds one field, such as the minutes."""
    table = source.table
    records: Records = defaultdict(dict)
    for column in table.columns:
        header = table.header.cells[column]
        if column in table.roles or header == "":
            continue
        if plant := plants.find(header) or _plant_in(header, plants):
            table.roles[column] = "plant"
            cells = _column_values(context, source, column, field, {}, "components", plant)
            for (owner, _), value in zip(source.rows, cells, strict=True):
                if value is not None:
                    records[owner].setdefault(field.name, {})[plant] = value
        else:
            context.unknown(table.header_place(column), "plant", label(header), plants)
    return records


def report_left_out(context: Context) -> None:
    """A Qty or a Weight is usual in any table. A capacity or a volume was likely meant to count."""
    columns = [entry for entry in context.left_out if isinstance(entry, tuple)]
    unread = [(table, column) for table, column in columns if column not in table.roles]
    others = [entry for entry in context.left_out if isinstance(entry, str)]
    if names := [f'"{table.heading(column)}"' for table, column in unread] + others:
        advice = 'to count them, add a row "Format version, 2" to the Product sheet (--factory)'
        matters = others or any(table.kind == "plants" for table, _ in unread)
        tell = context.report.warn if matters else context.report.note
        tell("factory model", f"{listed(names)} not read in a flat table; {advice}")


def _fits(context: Context, table: Table, column: int, field: Field, exact: bool) -> bool:
    """Under the field's own name a wrong cell is a fault; under another it shows a false friend."""
    values = Values(context.amounts, field, table.sheet)
    cells = [cell for cell in table.values(column)[:200] if not is_nothing(cell)]
    if table.lists_rates and field.name == "hourly_rate":
        return True
    fitting = sum(map(values.fits, cells))
    return 2 * fitting >= len(cells) or (exact and context.states_version > 1)


def _names_any_plant(
    context: Context, table: Table, column: int, field: Field, plants: Names
) -> bool:
    """A column called Source may as well say "bought" and "made"."""
    cells = [cell for cell in table.values(column) if not is_nothing(cell)]
    if field.type != Id("plant") or not cells or plants.share(cells):
        return True
    if context.states_version > 1 or context.is_mapped(table, column):
        return True
    table.roles[column] = "ignore"
    how = f'"{table.heading(column)}" was not read, as it names no plant'
    context.report.note(table.header_place(column), how)
    return False


def _column_values(
    context: Context,
    source: Keyed,
    column: int,
    field: Field,
    known: Mapping[str, Names],
    key: str,
    *inner: str,
) -> Iterator[Any]:
    """A value or None for each of the source's rows."""
    table = source.table
    header = "" if inner else table.header.cells[column]
    values = Values(context.amounts, field, table.sheet, header)
    context.amounts.study(table.sheet, table.values(column))
    headed = values.header_unit
    unit_column = table.column("weight_unit") if values.unit in WEIGHTS.values() else None
    if unit_column is None:
        _report_unit(context, table, column, values)
    lenient = context.is_bill and field.name == "value" and not context.is_mapped(table, column)
    skipped = []
    names = known.get(getattr(field.type, "of", ""), ())
    for owner, row in source.rows:
        cell, path = row.cells[column], (key, owner, field.name, *inner)
        context.cells.setdefault(path, table.place(row, column))
        if unit_column is not None:
            values.header_unit = unit_in(f"({text_of(row.cells[unit_column])})", WEIGHTS) or headed
        try:
            yield None if is_nothing(cell) and cell not in names else values.read(cell, known)
        except NotAnAmount as cause:
            if lenient:  # nobody asked for the prices, so one such as "free" stops nothing
                skipped.append(owner)
            else:
                context.add(table.place(row, column), str(cause), cause.code)
                context.repeated.add(path[:3])
            yield None
    if skipped:
        how = f"the value of {listed(skipped, 5)} is no plain number, and was left out"
        context.report.warn(table.header_place(column), how)


def _report_unit(context: Context, table: Table, column: int, values: Values) -> None:
    place, heading, unit = table.header_place(column), table.heading(column), values.unit
    if unit and values.header_unit not in (None, unit):
        context.report.note(place, f'"{heading}" was converted to {unit.name}')
    unstated = unit and not values.header_unit and table.kind == "components"
    if unit and unstated and any(map(is_number, table.values(column))):
        advice = "if that is wrong, add the unit to the header, in brackets"
        context.report.warn(place, f'"{heading}" was read as {unit.name}; {advice}')


def _gather_by_plant(
    context: Context,
    source: Keyed,
    column: int,
    field: Field,
    cells: list[Any],
    plants: Names,
    records: Records,
) -> None:
    """A column holds for the plant in its header, for the plant in each row, or for all."""
    table = source.table
    headed = _plant_in(table.header.cells[column], plants)
    beside = table.column("plants") if len(dict(source.rows)) < len(source.rows) else None
    for (owner, row), value in zip(source.rows, cells, strict=True):
        plant = headed or (None if beside is None else plants.find(row.cells[beside]))
        if plant:
            context.cells["components", owner, field.name, plant] = table.place(row, column)
        if value is None:
            continue
        given = records[owner].setdefault(field.name, {} if plant else value)
        if plant and isinstance(given, dict):
            given = given.setdefault(plant, value)
        if given != value:
            cause = f"gives {owner} a second {field.title.lower()}"
            context.add(table.place(row, column), cause, Code.CONFLICT)


def _plant_in(header: Cell, plants: Names) -> str | None:
    """The plant that a header of times names."""
    found = _TIME_AT_PLANT.fullmatch(text_of(header)) if words(header) else None
    return plants.find(found[1] or found[2]) if found else None
