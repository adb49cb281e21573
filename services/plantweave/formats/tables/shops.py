"""What each plant charges and can do, from the plants table."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace

from plantweave.domain.schema import field_of
from plantweave.formats.hourly_rates import Shop
from plantweave.formats.tables.components import Keyed
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.lists import split_ids
from plantweave.formats.tables.marks import says_yes
from plantweave.formats.tables.names import Names, spelling
from plantweave.formats.tables.table import Row, Table
from plantweave.formats.tables.vocabulary import is_nothing, plain

_RATE, _TOOLS = field_of(Shop, "hourly_rate"), field_of(Shop, "tools")
_PER_HOUR = re.compile(r" ?(?:/|per ) ?(?:h|hr|hour|std)\.?$", re.IGNORECASE)
_PER_MINUTE = re.compile(r"(?:/|\bper |\bpro |\bpor |\bpar ) ?min")


@dataclass
class Shops:
    """`by_process` has a plant's rate for each process, as spelt, where those differ."""

    of_plant: dict[str, Shop] = field(default_factory=dict)
    by_process: dict[str, dict[str, float]] = field(default_factory=lambda: defaultdict(dict))


def take_shops(context: Context, source: Keyed) -> Shops:
    """A plant may have a row for each of its processes, or a column of marks for each.

    Empty if no plant has a rate.
    """
    table, shops = source.table, Shops()
    column, marked = table.column(_RATE.name), _marked_processes(table)
    if column is None or all(map(is_nothing, table.values(column))):
        return shops
    context.amounts.study(table.sheet, table.values(column))
    per_hour = 60 if _PER_MINUTE.search(plain(table.header.cells[column])) else 1
    lists_tools = any(_tools_in(table, row, marked) for row in table.rows)
    for plant, row in source.rows:
        tools, rate = _tools_in(table, row, marked), None
        if not is_nothing(row.cells[column]):
            cell = row.cells[column]
            bare = _PER_HOUR.sub("", cell) if type(cell) is str else cell
            rate = per_hour * context.cost(table.sheet, row.number, column, bare)
            shops.by_process[plant].update(dict.fromkeys(map(spelling, tools), rate))
        so_far = shops.of_plant.setdefault(plant, Shop(hourly_rate=rate))
        if so_far.hourly_rate != rate and not tools:
            context.add(table.place(row, column), f"gives {plant} a second hourly rate")
        if lists_tools:
            shops.of_plant[plant] = replace(so_far, tools=[*(so_far.tools or ()), *tools])
    return shops


def _marked_processes(table: Table) -> list[int]:
    """The further columns that hold nothing but marks. They are given their role."""
    if table.having(_TOOLS.name) or not table.having(_RATE.name):
        return []
    free = (column for column in table.columns if column not in table.roles)
    said = {column: set(map(says_yes, table.values(column))) for column in free}
    columns = [column for column, marks in said.items() if True in marks and None not in marks]
    table.roles.update(dict.fromkeys(columns, _TOOLS.name))
    return columns


def _tools_in(table: Table, row: Row, marked: list[int]) -> list[str]:
    if marked:
        return [table.heading(column) for column in marked if says_yes(row.cells[column])]
    return [
        tool for at in table.having(_TOOLS.name) for tool in split_ids(row.cells[at], Names(()))
    ]
