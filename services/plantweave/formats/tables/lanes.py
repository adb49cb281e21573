"""A product's from-to amounts: its tables, its flat amounts, and what rates fill in."""

from collections.abc import Mapping
from typing import Any

from plantweave.domain.faults import InvalidInput
from plantweave.domain.schema import Field
from plantweave.formats.declared import FACTORY_SETTINGS, FROM_TO_TABLES, LANE_RATES
from plantweave.formats.draft import Draft
from plantweave.formats.lane_rates import FILLED_BY, LaneRates, fill_lanes, report_filled
from plantweave.formats.tables.changes import FromToTable, Pairs
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.factory_tables import further_lane_columns
from plantweave.formats.tables.names import Names
from plantweave.formats.tables.survey import Survey


def from_to_tables(context: Context, survey: Survey) -> dict[str, FromToTable]:
    """By the name of the field that each gives."""
    tables = {kind: table for kind in FROM_TO_TABLES if (table := survey.only(kind))}
    if lanes := tables.get("transport"):
        own_roles = dict(lanes.roles)
        further = dict(further_lane_columns(context, lanes))
        if further:
            taken = lanes.roles.keys() - own_roles.keys()
            lanes.roles = own_roles | dict.fromkeys(taken, "ignore")
            if not lanes.having("cost"):
                del tables["transport"]
        tables = further | tables
    return {
        FROM_TO_TABLES[kind].name: FromToTable(
            context, table, FROM_TO_TABLES[kind], survey.pools.get(kind, survey.pools["transport"])
        )
        for kind, table in tables.items()
    }


def add_from_to(
    context: Context,
    document: dict[str, Any],
    tables: Mapping[str, FromToTable],
    known: Mapping[str, Names],
    areas: Mapping[str, str],
) -> None:
    """`document` has the file's settings. The lane rates among them are used, and taken out."""
    document.update(context.overrides.rates)
    between_plants = tables.get(FILLED_BY["area_duty"][0])
    if between_plants and _relates_areas(between_plants, known):
        tables = {"area_duty" if t is between_plants else name: t for name, t in tables.items()}
    rated = {rate for rate in FILLED_BY if rate in document or rate in tables}
    partial = {name for rate in rated for name in FILLED_BY[rate]}
    closed: Pairs = set()
    for field in FROM_TO_TABLES.values():
        what = getattr(field.type, "of", "")
        table = tables.get(field.name)
        if table and _is_wanted(context, document, field, table):
            laneless = closed if what == "plant" else set()
            read = table.read(known[what], what, laneless, field.name in partial)
            document[field.name] = read
            context.repeated.add((field.name,))
            if getattr(field.type, "lanes", False):
                closed = {(a, b) for a, row in read.items() for b in row if row[b] is None}
        if field.name not in FACTORY_SETTINGS:
            _warn_if_idle(context, document, field, bool(table), known[what])
    _fill_from_rates(context, document, areas)


def _relates_areas(table: FromToTable, known: Mapping[str, Names]) -> bool:
    return known["area"].share(table.labels()) > known["plant"].share(table.labels())


def _is_wanted(
    context: Context, document: Mapping[str, Any], field: Field, table: FromToTable
) -> bool:
    title = table.table.title
    if field.name in context.overrides.flat_costs:
        context.report.warn(title, f"was not read, as one flat cost replaces it ({_option(field)})")
        return False
    if document.get(field.name):
        context.report.warn(context.cells[(field.name,)], f"was not read, as {title} was")
    context.cells[(field.name,)] = title
    return True


def _warn_if_idle(
    context: Context, document: Mapping[str, Any], field: Field, has_table: bool, used: Names
) -> None:
    name, what = field.name.replace("_", " "), getattr(field.type, "of", "")
    flat = context.overrides.flat_costs.get(field.name)
    by_weight = what == "plant" and any(rate.name in document for rate in LANE_RATES)
    if flat is None and field.name not in document and len(used) > 1 and not by_weight:
        context.report.warn(name, f"none was given, so it is 0 ({_option(field)})")
    if not len(used) and (flat or has_table):
        advice = f'name its column (--column "HEADER={what}")'
        context.report.warn(name, f"is never charged, as no component has a {what}; {advice}")


def _fill_from_rates(context: Context, document: dict[str, Any], areas: Mapping[str, str]) -> None:
    rates = {rate.name: document.pop(rate.name) for rate in LANE_RATES if rate.name in document}
    if areas and "area_duty" not in rates:
        advice = 'add "Duty between areas" to the Product sheet, or a sheet "Area duty"'
        context.report.warn("customs areas", f"no duty between them was given; {advice}")
    if not rates:
        return
    lanes = document | context.overrides.flat_costs
    try:
        filled = fill_lanes(lanes, LaneRates(**rates), areas)
    except InvalidInput as invalid:
        draft = Draft(document, cells=context.cells, repeated=frozenset(context.repeated))
        context.found += draft.located(invalid.faults)
        return
    document.update({name: filled[name] for name in filled if filled[name] is not lanes.get(name)})
    report_filled(context.report, lanes, rates)


def _option(field: Field) -> str:
    return "--" + field.name.replace("_", "-")
