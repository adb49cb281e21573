"""The components that tables list, with their names, tools and setups."""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from plantweave.domain.faults import Code, listed
from plantweave.domain.limits import MAX_COMPONENTS
from plantweave.formats.limits import check_count, refuse
from plantweave.formats.sheets.cells import Cell, Literal, text_of
from plantweave.formats.sheets.sheet import Sheet
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.entries import drop_other_rows
from plantweave.formats.tables.names import Names, label, spelling
from plantweave.formats.tables.repeats import settle_repeats
from plantweave.formats.tables.table import Row, Table
from plantweave.formats.tables.vocabulary import is_nothing


class Keyed(NamedTuple):
    """A table whose rows are each about a component."""

    table: Table
    rows: list[tuple[str, Row]]


def refuse_far_too_many(context: Context, sheet: Sheet) -> None:
    """A quick look at a huge sheet of components, before time is spent on its layout."""
    most = 3 * MAX_COMPONENTS
    for header in islice(sheet.rows.values(), 40 if len(sheet.rows) > most else 0):
        keys = [column for column, cell in enumerate(header) if context.roles([cell]) == {"id"}]
        counts = (len({row[at] for row in sheet.rows.values() if at < len(row)}) for at in keys)
        if min(counts, default=0) > most:
            refuse(sheet.title, f"has far more components than the limit of {MAX_COMPONENTS:,}")


def list_components(context: Context, table: Table, kept: Collection[int] = ()) -> Keyed:
    """A component has one row, or one for each plant or link, or those that its merged id spans."""
    [key] = table.having("id")
    drop_other_rows(context, table, key, kept=kept)
    check_count(table.title, "components", len(set(table.values(key)) - {""}), MAX_COMPONENTS)
    outline = any(isinstance(c, str) and c.endswith(".1") for c in table.values(key))
    named: list[tuple[str, Row]] = []
    for row in table.rows:
        cell = context.usable(table.sheet, row.number, key, row.cells[key])
        if component := text_of(cell) if outline else label(cell):
            named.append((component, row))
        else:
            _check_unnamed(context, table, row, key)
    rows = settle_repeats(context, table, named)
    for component, row in reversed(rows):
        context.cells["components", component] = table.place(row, key)
    if not rows:
        context.raise_any()
        refuse(table.title, "has a header but no components")
    return Keyed(table, rows)


def match_components(context: Context, table: Table, ids: Names) -> Keyed:
    """The rows of a further table, each under the id that the components table gives."""
    [key] = table.having("id")
    drop_other_rows(context, table, key, ids)
    rows: list[tuple[str, Row]] = []
    seen: set[str] = set()
    others = []
    repeats = table.kind == "precedence" or table.having("plants")
    for row in table.rows:
        cell = context.usable(table.sheet, row.number, key, row.cells[key])
        components = ids.find_all(cell)
        if cell == "":
            _check_unnamed(context, table, row, key)
        elif components is None and context.is_bill:
            others.append(label(cell))
        elif components is None:
            context.unknown(table.place(row, key), "component", label(cell), ids)
        elif not repeats and not seen.isdisjoint(components):
            context.add(table.place(row, key), f"duplicate id {label(cell)}", Code.DUPLICATE)
        else:
            seen.update(components)
            rows += [(component, row) for component in components]
    if others:
        context.report.warn(table.title, f"not in the bill of materials: {listed(others, 5)}")
    return Keyed(table, rows)


def turned(table: Table) -> Table:
    """A table of plants by components, as one of components by plants."""
    rows = [table.header, *table.rows]
    columns = [row.number for row in rows]
    lines = [Row(column, [""] * (columns[-1] + 1)) for column in table.columns]
    for line in lines:
        for number, cells in rows:
            line.cells[number] = cells[line.number]
    sheet = replace(table.sheet, turned=True, rows=dict(lines), merges=[])
    roles = {columns[0]: "id"}
    return Table(sheet, lines[0], lines[1:], table.caption, columns, kind=table.kind, roles=roles)


def names_of(source: Keyed) -> dict[str, str]:
    [column] = source.table.having("name")
    named = ((component, text_of(row.cells[column])) for component, row in reversed(source.rows))
    return {component: name for component, name in named if name}


def classes_of(context: Context, source: Keyed, role: str, in_table: Names) -> dict[str, str]:
    """Each component's tool or setup. "-" and "none" are none, unless they are `in_table`."""
    table = source.table
    [column] = table.having(role)
    cells: dict[str, Cell] = {}
    told = set()
    for component, row in source.rows:
        cell = context.usable(table.sheet, row.number, column, row.cells[column])
        if is_nothing(cell) and cell not in in_table:
            if str(cell).isalpha() and cell not in told:
                told.add(cell)
                context.report.warn(table.place(row, column), f'"{cell}" was read as no {role}')
        elif cells.setdefault(component, cell) != cell:
            context.add(table.place(row, column), f"gives {component} a second {role}")
    usual = _usual_spellings(context, table.header_place(column), role, list(cells.values()))
    return {
        component: str(cell) if isinstance(cell, Literal) else usual[label(cell)]
        for component, cell in cells.items()
    }


def _usual_spellings(context: Context, place: str, role: str, cells: list[Cell]) -> dict[str, str]:
    """Gripper and gripper are one tool, under the spelling that is used most."""
    groups = defaultdict(list)
    counts = Counter(label(cell) for cell in cells if not isinstance(cell, Literal))
    for name, _ in counts.most_common():
        groups[spelling(name)].append(name)
    for usual, *others in groups.values():
        for other in others:
            advice = "to keep them apart, type one in double quotes"
            context.report.warn(place, f"the {role} {other} was read as {usual}; {advice}")
    return {name: group[0] for group in groups.values() for name in group}


def _check_unnamed(context: Context, table: Table, row: Row, key: int) -> None:
    """A row with no id is harmless if only ignored columns are filled in."""
    filled = (column for column, cell in enumerate(row.cells) if cell != "")
    if row.cells[key] == "" and any(table.roles.get(column) != "ignore" for column in filled):
        context.add(table.place(row, key), "the row has no component id", Code.MISSING)
