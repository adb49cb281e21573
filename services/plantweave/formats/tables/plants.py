"""A product's plants and capabilities, gathered from whichever tables hold them."""

from plantweave.domain.faults import Code
from plantweave.domain.limits import MAX_PLANTS
from plantweave.formats.declared import PLANT_COLUMNS
from plantweave.formats.hourly_rates import STAND_IN_PLANT
from plantweave.formats.limits import check_count, refuse
from plantweave.formats.report import Answer
from plantweave.formats.tables.capability import (
    Costs,
    Grid,
    holds_marks,
    join_marks_and_costs,
    read_costs,
    read_marks,
)
from plantweave.formats.tables.components import Keyed
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.entries import drop_other_rows
from plantweave.formats.tables.factory_columns import claim_columns
from plantweave.formats.tables.kinds import restore_first_row
from plantweave.formats.tables.lists import split_ids
from plantweave.formats.tables.names import Names, label
from plantweave.formats.tables.one_cost import likely_costs, with_one_cost
from plantweave.formats.tables.plant_columns import find_plant_columns
from plantweave.formats.tables.table import Table
from plantweave.formats.tables.vocabulary import ROW_NUMBERS, topic_of, words


def list_plants(context: Context, table: Table, headers: Names) -> Keyed:
    """The rows of a plants table. `headers` are those that may be plants in other tables."""
    if not table.roles and headers.find(table.header.cells[table.columns[0]]):
        restore_first_row(table)
    keys = [at for role in ("id", "plants", "name") for at in table.having(role)]
    if len(keys) > 1 and words(table.header.cells[keys[0]]) in ROW_NUMBERS:
        keys = keys if headers.share(table.values(keys[0])) else keys[1:]
    key = keys[0] if keys else table.columns[0]
    mapped = {at: role for at, role in table.roles.items() if context.is_mapped(table, at)}
    table.roles = {at: role for at, role in mapped.items() if at not in keys} | {key: "id"}
    if len(keys) > 1:
        table.roles[keys[-1]] = "name"
    claim_columns(context, table, PLANT_COLUMNS)
    drop_other_rows(context, table, key, headers)
    check_count(table.title, "plants", len(table.rows), MAX_PLANTS)
    rows = []
    for row in table.rows:
        plant = label(context.usable(table.sheet, row.number, key, row.cells[key]))
        if plant:
            context.cells["plants", plant] = table.place(row, key)
            rows.append((plant, row))
        elif row.cells[key] == "":
            context.add(table.place(row, key), "the plant has no id", Code.MISSING)
    return Keyed(table, rows)


def read_capabilities(
    context: Context, sources: list[Keyed], cost_source: Keyed | None, known: Names
) -> tuple[list[str], Costs]:
    """The plants that the tables name, and each component's costs.

    The last of `sources` is the components table; `cost_source` has a column of one cost each.
    """
    grids = find_grids(context, sources, known, has_cost=bool(cost_source), optional=False)
    main = sources[-1]
    listing = next((source for source in sources if source.table.having("plants")), None)
    if grids:
        if listing:
            _unread(context, listing.table, "plants", "the plants have columns of their own")
        plants = [plant for grid in grids for plant in grid.plants.values()]
        return list(dict.fromkeys(plants)), _from_grids(context, grids, cost_source, main)
    if listing:
        costs = _from_lists(context, listing, cost_source, known)
    else:
        costs = _at_one_plant(context, main, cost_source, known)
    return list(dict.fromkeys(plant for row in costs.values() for plant in row)), costs


def find_grids(
    context: Context, sources: list[Keyed], known: Names, has_cost: bool, optional: bool
) -> list[Grid]:
    """The tables that have columns for plants. With `optional`, there need be none."""
    grids: list[Grid] = []
    listed_elsewhere = any(source.table.having("plants") for source in sources)
    for source in sources:
        spare = optional or (source is sources[-1] and (bool(grids) or listed_elsewhere))
        if columns := find_plant_columns(context, source.table, known, has_cost, spare):
            grids.append(Grid(source.table, source.rows, columns))
            known = known if len(known) else Names(columns.values())
    return grids


def _from_grids(
    context: Context, grids: list[Grid], cost_source: Keyed | None, main: Keyed
) -> Costs:
    elsewhere = bool(cost_source) or not all(grid.is_binary for grid in grids)
    marks = [grid for grid in grids if holds_marks(context, grid, elsewhere)]
    priced = [grid for grid in grids if grid not in marks]
    for alike, what in ((marks, "capabilities"), (priced, "costs")):
        if len(alike) > 1:
            names = [grid.table.sheet.name for grid in alike if grid.table is not main.table]
            answers = [
                Answer(f"{name} is not read", {"sheets": {name: "ignore"}}) for name in names
            ]
            text = f"gives {what}, as {alike[1].table.title} does; leave one out"
            context.stop_to_ask(alike[0].table.title, text, answers)
    if not priced:
        cost_source = cost_source or likely_costs(context, main, or_times=False)
        return with_one_cost(context, read_marks(context, marks[0]), cost_source)
    if cost_source:
        _unread(context, cost_source.table, "cost", "each plant has its own costs")
    costs = read_costs(context, priced[0])
    if not marks:
        return costs
    able = read_marks(context, marks[0])
    return join_marks_and_costs(context, able, costs, priced[0].table.title)


def _from_lists(context: Context, source: Keyed, cost_source: Keyed | None, known: Names) -> Costs:
    """A column names a row's plants; a component may have a row, and a cost, for each."""
    table, costs = source.table, Costs()
    [column], own = table.having("plants"), table.column("cost")
    if own is not None:
        context.amounts.study(table.sheet, table.values(own))
    for component, row in source.rows:
        cell = context.usable(table.sheet, row.number, column, row.cells[column])
        named = split_ids(cell, known)
        cost = 0.0
        if named and own is not None and not (context.is_bill and row.cells[own] == ""):
            cost = context.cost(table.sheet, row.number, own, row.cells[own])
        for plant in named:
            if len(known) and plant not in known:
                context.unknown(table.place(row, column), "plant", plant, list(known))
            if costs.setdefault(component, {}).setdefault(plant, cost) != cost:
                context.add(table.place(row, column), f"{component} has a second cost at {plant}")
    return costs if own is not None else with_one_cost(context, costs, cost_source)


def _at_one_plant(context: Context, main: Keyed, cost_source: Keyed | None, known: Names) -> Costs:
    """A task list with no plants is planned at one, with its cost or else its time as the cost."""
    table = main.table
    if len(known) > 1:
        context.raise_any()
        ways = "give each plant a column of costs or x marks, such as F1; or give times and rates"
        refuse(table.title, f"no column is a plant: {ways}", Code.MISSING)
    if cost_source is main and all(
        c == "" for at in table.having("cost") for c in table.values(at)
    ):
        table.roles[table.having("cost")[0]], cost_source = "ignore", None
    cost_source = cost_source or likely_costs(context, main, or_times=True)
    for column in table.having("cost"):
        heading = table.heading(column)
        if topic_of(heading) == "price" and not context.is_mapped(table, column):
            advice = f'if it is the price of the part, say so (--column "{heading}=value")'
            how = f'"{heading}" was read as the cost of assembling it; {advice}'
            context.report.warn(table.header_place(column), how)
    plant = next(iter(known), STAND_IN_PLANT)
    how = f"no column is a plant, so one plant, {plant}, assembles all"
    context.report.warn(table.sheet.title, how)
    return with_one_cost(context, {part: {plant: 0.0} for part, _ in main.rows}, cost_source)


def _unread(context: Context, table: Table, role: str, why: str) -> None:
    for column in table.having(role):
        table.roles[column] = "ignore"
        heading = table.heading(column)
        context.report.warn(table.header_place(column), f'"{heading}" was not read, as {why}')
