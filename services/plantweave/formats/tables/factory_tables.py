"""The tables of the factory model: minutes by plant, and amounts for each lane."""

from collections.abc import Iterator
from dataclasses import replace

from plantweave.domain.product import Component
from plantweave.domain.schema import Field, field_of
from plantweave.formats.declared import BY_PLANT_TABLES, FACTORY_TABLES, FROM_TO_TABLES
from plantweave.formats.sheets.cells import text_of
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.kinds import Kinds, pair_columns
from plantweave.formats.tables.names import Names
from plantweave.formats.tables.table import Table
from plantweave.formats.tables.vocabulary import is_nothing, rank_for, words

_INTO = field_of(Component, "into")
_LANE_TABLES = {
    kind: field
    for kind, field in FACTORY_TABLES.items()
    if kind in FROM_TO_TABLES and getattr(field.type, "of", "") == "plant"
}


def has_tree(table: Table) -> bool:
    """Whether a column says which subassembly each component goes into."""
    if table.having(_INTO.name):
        return True
    columns = [column for column in table.columns if heads_into(table, column)]
    ids = Names(text_of(cell) for at in table.having("id") if columns for cell in table.values(at))
    return any(
        ids.share(cell for cell in table.values(column) if not is_nothing(cell)) > 0
        for column in columns
    )


def heads_into(table: Table, column: int) -> bool:
    named = column not in table.roles and rank_for(_INTO, table.header.cells[column]) is not None
    return named or table.roles.get(column) == _INTO.name


def sort_factory_tables(context: Context, kinds: Kinds, tables: list[Table]) -> list[Table]:
    """Give these tables their kinds, which only their names can tell. Returns the others."""
    others = []
    for table in tables:
        forced = kinds.forced(table)
        kind = forced or table.factory_kind
        if kind not in FACTORY_TABLES or not table.rows or len(table.columns) < 2:
            others.append(table)
        elif context.factory or forced:
            table.kind = kind or ""
        else:
            context.left_out.append(table.sheet.title)
            if kind in BY_PLANT_TABLES:  # in a flat product, times may stand for its costs
                others.append(table)
    return others


def further_lane_columns(context: Context, table: Table) -> Iterator[tuple[str, Table]]:
    """A list of lanes may have columns such as Days and Duty. Each is a table of its own kind."""
    ends = pair_columns(table)
    for kind, field in _LANE_TABLES.items() if ends and context.factory else ():
        free = (column for column in table.columns if column not in table.roles)
        column = next((at for at in free if _heads(field, words(table.heading(at)))), None)
        if ends and column is not None:
            table.roles[column] = "cost"
            roles = {ends[0]: "from", ends[1]: "to", column: "cost"}
            rows = [row for row in table.rows if row.cells[column] != ""]
            yield kind, replace(table, rows=rows, columns=sorted(roles), kind=kind, roles=roles)


def _heads(field: Field, header: str) -> bool:
    return any(rank_for(field, name) is not None for name in (header, f"transport {header}"))
