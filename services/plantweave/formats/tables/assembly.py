"""Puts one product together from all the tables of a workbook or of CSV files."""

from typing import Any

from plantweave.domain.faults import InvalidInput, listed
from plantweave.domain.schema import fields_of
from plantweave.formats.declared import BY_PLANT_TABLES, COMPONENT_COLUMNS, PLANT_COLUMNS
from plantweave.formats.draft import Draft
from plantweave.formats.files import Files
from plantweave.formats.hourly_rates import NO_COSTS, STAND_IN_PLANT, Shop, assume
from plantweave.formats.lane_rates import CUSTOMS_AREA
from plantweave.formats.overrides import Overrides
from plantweave.formats.report import Report
from plantweave.formats.sheets.opening import open_sheets
from plantweave.formats.tables.bill_amounts import apply_bill
from plantweave.formats.tables.capability import Costs
from plantweave.formats.tables.changes import FromToTable
from plantweave.formats.tables.components import Keyed, classes_of, names_of
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.factory_columns import (
    Records,
    claim_columns_by_plant,
    read_columns,
    read_grid,
    report_left_out,
)
from plantweave.formats.tables.lanes import add_from_to, from_to_tables
from plantweave.formats.tables.links import ask_about_links
from plantweave.formats.tables.names import Names
from plantweave.formats.tables.plants import list_plants, read_capabilities
from plantweave.formats.tables.precedence import Precedence
from plantweave.formats.tables.routing import Routing, claim_current_plant, todays_steps
from plantweave.formats.tables.schedule import Links
from plantweave.formats.tables.settings import read_settings
from plantweave.formats.tables.shops import Shops, take_shops
from plantweave.formats.tables.survey import Survey


def draft_from_files(files: Files, overrides: Overrides, report: Report) -> Draft:
    """Raises InvalidInput, with every fault so far, where nothing more can be understood."""
    context = Context(overrides, report)
    survey = Survey(context, open_sheets(files, overrides.encoding, report))
    try:
        survey.sort_tables()
        document = _document(context, survey)
    except InvalidInput as refusal:
        raise InvalidInput(dict.fromkeys([*context.found, *refusal.faults])) from None
    finally:
        context.report_unread()
        report.questions += filter(None, [context.amounts.ambiguity])
        report.tables = [table.summary() for table in survey.tables]
    return Draft(document, tuple(context.found), context.cells, frozenset(context.repeated))


def _document(context: Context, survey: Survey) -> dict[str, Any]:
    changes = from_to_tables(context, survey)
    after = _precedence(context, survey)
    plants, costs, routing = _plants(context, survey, changes.get("transport_cost"))
    names = names_of(source) if (source := survey.source_of("name")) else {}
    classes = {
        role: _classes(context, survey.source_of(role), role, changes.get(f"{role}_change_cost"))
        for role in ("tool", "setup")
    }
    areas = {p["id"]: p.pop(CUSTOMS_AREA.name) for p in plants if CUSTOMS_AREA.name in p}
    known = {role: Names(found.values()) for role, found in classes.items()} | {
        "component": survey.ids,
        "plant": _names_of_plants(plants),
        "area": Names(areas.values()),
    }
    further = _further_fields(context, survey, known, costs)
    document = read_settings(context, survey.settings, known)
    document["plants"] = plants
    document["components"] = [
        _present(
            id=component,
            name=names.get(component),
            after=list(after[component]),
            tool=classes["tool"].get(component),
            setup=classes["setup"].get(component),
        )
        | further.get(component, {})
        | {"plants": costs.get(component, {})}
        for component in survey.ids
    ]
    if survey.bill:
        apply_bill(context, survey.bill, document)
    if routing:
        routing.derive(document)
    elif survey.bill:
        _stand_in_for_costs(context, survey, document)
    context.report.todays_steps = todays_steps(
        context, survey.sources, known["plant"], document["components"]
    )
    add_from_to(context, document, changes, known, areas)
    context.amounts.warn_of_currencies()
    report_left_out(context)
    return document


def _further_fields(
    context: Context, survey: Survey, known: dict[str, Names], costs: Costs
) -> Records:
    """The components' fields of the factory model. An amount at a plant wins over one for all."""
    records: Records = {}
    found = [
        read_columns(context, s, COMPONENT_COLUMNS, known, "components") for s in survey.sources
    ]
    for kind, source in survey.grids.items():
        found.append(read_grid(context, source, BY_PLANT_TABLES[kind], known["plant"]))
    for fields_by_id in found:
        for component, fields in fields_by_id.items():
            record = records.setdefault(component, {})
            for name, value in fields.items():
                if isinstance(value, dict) and isinstance(record.get(name), float):
                    value = (
                        dict.fromkeys(costs.get(component) or known["plant"], record[name]) | value
                    )
                record[name] = value
    return records


def _stand_in_for_costs(context: Context, survey: Survey, document: dict[str, Any]) -> None:
    """What a bill of materials does not say stays marked in the product."""
    parts, table = document["components"], survey.sources[0].table
    plants = [plant["id"] for plant in document["plants"]]
    costless = not any(cost for part in parts for cost in part["plants"].values())
    if plants == [STAND_IN_PLANT] and costless:
        assume(document, NO_COSTS)
    elif costless:
        assume(document, "No operation cost is known, so each is 0.")
    elif table.cost_column in table.having("minutes"):
        assume(document, "No hourly rate is known, so a step's time stands for its cost.")
    if unjoined := [p for p in parts if p["id"] in context.assemblies and not p["plants"]]:
        for part in unjoined:
            part["plants"] = dict.fromkeys(plants, 0.0)
        names = listed([part["id"] for part in unjoined], 5)
        assume(document, f"Joining {names} was assumed to be free at every plant.")
    if len(parts) > 1 and not any(part.get("after") for part in parts):
        assume(document, "No precedence is known, so an assembly's parts may go in in any order.")
    for sentence in document.get("assumptions", "").splitlines():
        context.report.note("assumed", sentence)


def _precedence(context: Context, survey: Survey) -> Links:
    schedule, main = survey.schedule, survey.sources[0]
    sources, ids = survey.sources, survey.ids
    if schedule:
        sources = [schedule.tasks, *sources[1:]]
        names = names_of(schedule.tasks) if main.table.having("name") else {}
        ids = Names(dict(schedule.tasks.rows), names)
    precedence = Precedence(context, ids)
    sources = [s for s in sources if s.table.having("after") or s.table.having("before")]
    for source in sources:
        precedence.add_columns(source)
    for table in survey.precedence_tables:
        precedence.add_table(table, named=survey.kinds.named(table) == "precedence")
    precedence.report_links()
    titles = [table.title for table in (*(s.table for s in sources), *survey.precedence_tables)]
    if len(titles) > 1:
        context.report.warn("precedence", f"all of these were joined: {'; '.join(titles)}")
    elif not titles and not survey.bill:
        ask_about_links(context, main, survey.ids)
    if survey.bill:
        return survey.bill.within_assemblies(precedence.after)
    return schedule.passed_down(precedence.after) if schedule else precedence.after


def _plants(
    context: Context, survey: Survey, transport: FromToTable | None
) -> tuple[list[dict[str, Any]], Costs, Routing | None]:
    """The plants table lists the plants; without one, the columns and the transport table do."""
    table = survey.only("plants")
    source = list_plants(context, table, survey.headers) if table else None
    shops = take_shops(context, source) if source else Shops()
    plants = _listed_plants(context, source, once_each=bool(shops.of_plant)) if source else []
    if plants:
        known = _names_of_plants(plants)
    else:
        typed = transport.labels() if transport else []
        known = Names(survey.headers.find(name) or name for name in typed)
    for keyed in survey.sources:
        claim_current_plant(keyed.table)
        for field in BY_PLANT_TABLES.values() if context.factory else ():
            claim_columns_by_plant(keyed.table, field, known if len(known) else survey.headers)
    if shops.of_plant:
        routing = Routing(context, [*survey.sources[1:], survey.sources[0]], shops, known)
        return plants, routing.costs, routing
    sources = survey.capability_sources()
    named, costs = read_capabilities(context, sources, survey.source_of("cost"), known)
    if plants:
        return plants, costs, None
    if idle := [plant for plant in known if plant not in named]:
        context.report.warn("plants", f"{listed(idle)} can assemble nothing, having no column")
    return [{"id": plant} for plant in [*named, *idle]], costs, None


def _listed_plants(context: Context, source: Keyed, once_each: bool) -> list[dict[str, Any]]:
    """With rates, a plant may have several rows. Otherwise validation finds it twice."""
    names = names_of(source) if source.table.having("name") else {}
    known = {"plant": Names(plant for plant, _ in source.rows)}
    fields = [field for field in PLANT_COLUMNS if field not in fields_of(Shop)]
    further = read_columns(context, source, fields, known, "plants")
    ids = known["plant"] if once_each else [plant for plant, _ in source.rows]
    return [_present(id=plant, name=names.get(plant)) | further.get(plant, {}) for plant in ids]


def _names_of_plants(plants: list[dict[str, Any]]) -> Names:
    names = {plant["id"]: plant["name"] for plant in plants if "name" in plant}
    return Names((plant["id"] for plant in plants), names)


def _classes(
    context: Context, source: Keyed | None, role: str, changes: FromToTable | None
) -> dict[str, str]:
    listed_names = Names(changes.labels() if changes else ())
    return classes_of(context, source, role, listed_names) if source else {}


def _present(**fields: object) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value}
