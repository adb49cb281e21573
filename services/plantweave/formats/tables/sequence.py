"""A plan's steps from a table, in the order of its rows."""

from plantweave.domain.plan import Step
from plantweave.domain.product import Product
from plantweave.formats.limits import refuse
from plantweave.formats.overrides import Overrides
from plantweave.formats.report import Report
from plantweave.formats.sheets.cells import Cell
from plantweave.formats.sheets.opening import open_sheets
from plantweave.formats.tables.amounts import rough_number
from plantweave.formats.tables.columns import assign_roles, choose_id
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.entries import drop_other_rows
from plantweave.formats.tables.layout import find_tables
from plantweave.formats.tables.names import Names, label
from plantweave.formats.tables.table import Table
from plantweave.formats.tables.vocabulary import words

SEQUENCE_SHEET = "Sequence"
_STEP_HEADERS = ("step", "position", "order", "sequence", "seq", "no", "#")


def steps_from_file(
    name: str, content: bytes, product: Product, report: Report
) -> tuple[Step, ...]:
    """Only the component and plant columns are read. Raises InvalidInput."""
    context = Context(Overrides(), report)
    sheets = open_sheets({name: content}, None, report)
    sheets = [sheet for sheet in sheets if sheet.is_called(SEQUENCE_SHEET)] or sheets
    tables = [table for sheet in sheets for table in find_tables(context, sheet)[0]]
    for table in tables:
        assign_roles(context, table)
    tables = [t for t in tables if t.having("plants") and (t.having("id") or t.having("name"))]
    if not tables:
        refuse(name, "no table has the columns component and plant, with a row for each step")
    table = max(tables, key=lambda candidate: len(candidate.rows))
    if len(tables) > 1:
        report.warn(name, f"holds several tables of steps, and {table.title} was read")
    parts, sites = product.components, product.plants
    components = Names((part.id for part in parts), {p.id: p.name for p in parts if p.name})
    plants = Names((site.id for site in sites), {s.id: s.name for s in sites if s.name})
    choose_id(context, table, components)
    [key], [plant] = table.having("id"), table.having("plants")
    drop_other_rows(context, table, key, components)
    _check_numbering(context, table, key)
    columns = (_ids(context, table, key, components), _ids(context, table, plant, plants))
    context.raise_any()
    return tuple(map(Step, *columns))


def _ids(context: Context, table: Table, column: int, known: Names) -> list[str]:
    """An id that the product lacks stays as typed, for the plan's check to name."""
    ids = []
    for row in table.rows:
        cell: Cell = context.usable(table.sheet, row.number, column, row.cells[column])
        if row.cells[column] == "":
            context.add(table.place(row, column), f"the {table.heading(column)} is missing")
        ids.append(known.find(cell) or label(cell))
    return ids


def _check_numbering(context: Context, table: Table, key: int) -> None:
    for column in table.columns:
        if column != key and words(table.header.cells[column]) in _STEP_HEADERS:
            numbers = [n for n in map(rough_number, table.values(column)) if n is not None]
            if numbers != sorted(numbers):
                how = "the step numbers are out of order, and the order of the rows was used"
                advice = "to use the numbers, sort the rows by them"
                context.report.warn(table.header_place(column), f"{how}; {advice}")
