"""A bill of materials with a sheet for each assembly, as one parent-child list."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

from plantweave.domain.faults import listed, shorten
from plantweave.formats.sheets.cells import Cell, text_of
from plantweave.formats.sheets.sheet import Sheet
from plantweave.formats.tables.bill_columns import BillColumns
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.kinds import is_structure
from plantweave.formats.tables.names import spelling
from plantweave.formats.tables.table import Row, Table


@dataclass(eq=False)
class _JoinedSheet(Sheet):
    """`origins` has the sheet and the row that each row came from."""

    origins: list[tuple[Sheet, int]] = field(default_factory=list)

    def place(self, row: int, column: int) -> str:
        sheet, number = self.origins[row]
        return sheet.place(number, column)

    def is_called(self, name: str) -> bool:
        return any(sheet.is_called(name) for sheet in {sheet for sheet, _ in self.origins})


def join_assembly_sheets(context: Context, tables: list[Table]) -> list[Table]:
    """Sheets of like headers are joined, if one is named after a part that another lists.

    One that the user names as the components is then the end product.
    """
    if any(map(is_structure, tables)):
        return tables
    said = context.overrides.sheets
    alike = defaultdict(list)
    for table in tables:
        if all(kind == "components" for name, kind in said.items() if table.sheet.is_called(name)):
            alike[tuple(map(spelling, table.header.cells))].append(table)
    for group in alike.values():
        if len({table.sheet for table in group}) < 2:
            continue
        columns = BillColumns(context, group[0])
        if columns.quantity is None:
            continue
        for key in columns.part_columns():
            if _are_nested(group, key):
                named = [t.sheet for t in group if any(map(t.sheet.is_called, said))]
                if named and not context.overrides.end_product:
                    context.overrides = replace(context.overrides, end_product=named[0].short_name)
                joined = _joined(context, group, key, columns.quantity)
                return [joined, *(table for table in tables if table not in group)]
    return tables


def _are_nested(tables: list[Table], key: int) -> bool:
    names = {spelling(table.sheet.short_name) for table in tables}
    return any(
        names.intersection(map(spelling, table.values(key))) - {spelling(table.sheet.short_name)}
        for table in tables
    )


def _joined(context: Context, tables: list[Table], key: int, quantity: int) -> Table:
    """An assembly's row on its own sheet says how many of it the sheet's parts make."""
    first = tables[0]
    names = listed(dict.fromkeys(table.sheet.name for table in tables), 5)
    sheet = _JoinedSheet(names, delimiter=first.sheet.delimiter)
    sheet.origins.append((first.sheet, first.header.number))
    rows, headings = [], []
    batches: dict[Sheet, Cell] = {}
    for table in tables:
        assembly = table.sheet.short_name
        for row in table.rows:
            if spelling(row.cells[key]) == spelling(assembly):
                batches[table.sheet] = row.cells[quantity]
            elif row.cells[key] == "" and len(set(row.filled)) == 1:
                headings.append(shorten(text_of(row.filled[0])))
            elif row.cells != table.header.cells:
                cells = [*row.cells, assembly, batches.get(table.sheet, "")]
                rows.append(Row(len(sheet.origins), cells))
                sheet.origins.append((table.sheet, row.number))
    how = "each sheet was read as the parts of the assembly that it is named after"
    context.report.warn(sheet.title, f"{how}; to plan one alone, name it (--end-product NAME)")
    if headings:
        skipped = listed(dict.fromkeys(headings), 5)
        context.report.note(sheet.title, f"taken for headings, and skipped: {skipped}")
    header = Row(0, [*first.header.cells, "parent", "batch size"])
    sheet.rows = {row.number: row.cells for row in [header, *rows]}
    columns = [at for at in range(len(header.cells)) if header.cells[at] != ""]
    return Table(sheet, header, rows, columns=columns)
