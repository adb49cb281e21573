"""Puts one product together from all the tables of a workbook or of CSV files."""

from typing import Any

from plantweave.domain.faults import InvalidInput, listed
from plantweave.formats.draft import Draft
from plantweave.formats.files import Files
from plantweave.formats.overrides import Overrides
from plantweave.formats.report import Report
from plantweave.formats.sheets.opening import open_sheets
from plantweave.formats.tables.capability import Costs
from plantweave.formats.tables.changes import FromTo
from plantweave.formats.tables.components import Keyed, classes_of, names_of
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.kinds import CHANGE_KINDS
from plantweave.formats.tables.names import Names
from plantweave.formats.tables.plants import read_capabilities, read_plants
from plantweave.formats.tables.precedence import Precedence, check_unmapped_predecessors
from plantweave.formats.tables.survey import Survey

_CHANGES = {
    "transport": ("transport_cost", "plant"),
    "tool_changes": ("tool_change_cost", "tool"),
    "setup_changes": ("setup_change_cost", "setup"),
}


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
        report.tables = [table.summary() for table in survey.tables]
    return Draft(document, tuple(context.found), context.cells, frozenset(context.repeated))


def _document(context: Context, survey: Survey) -> dict[str, Any]:
    document = survey.settings
    changes = {
        kind: FromTo(context, table, survey.pools[kind])
        for kind in CHANGE_KINDS
        if (table := survey.only(kind))
    }
    after = _precedence(context, survey)
    plants, costs = _plants(context, survey, changes.get("transport"))
    names = names_of(source) if (source := survey.source_of("name")) else {}
    classes = {
        role: _classes(context, survey.source_of(role), role, changes.get(f"{role}_changes"))
        for role in ("tool", "setup")
    }
    document["plants"] = plants
    document["components"] = [
        _present(
            id=component,
            name=names.get(component),
            after=list(after[component]),
            tool=classes["tool"].get(component),
            setup=classes["setup"].get(component),
        )
        | {"plants": costs.get(component, {})}
        for component in survey.ids
    ]
    used = {role: Names(found.values()) for role, found in classes.items()}
    used["plant"] = Names((plant["id"] for plant in plants), _plant_names(plants))
    for kind, (field, what) in _CHANGES.items():
        _add_change_cost(context, document, field, changes.get(kind), used[what], what)
    context.amounts.warn_of_currencies()
    return document


def _precedence(context: Context, survey: Survey) -> dict[str, dict[str, None]]:
    precedence = Precedence(context, survey.ids)
    sources = [s for s in survey.sources if s.table.having("after") or s.table.having("before")]
    for source in sources:
        precedence.add_columns(source)
    for table in survey.precedence_tables:
        precedence.add_table(table, named=survey.kinds.named(table) == "precedence")
    precedence.report_lags()
    titles = [table.title for table in (*(s.table for s in sources), *survey.precedence_tables)]
    if len(titles) > 1:
        context.report.warn("precedence", f"all of these were joined: {'; '.join(titles)}")
    elif not titles:
        check_unmapped_predecessors(context, survey.sources[0], survey.ids)
        advice = 'name a column of predecessors (--column "HEADER=after")'
        context.report.warn("precedence", f"none was found, so any order is allowed; {advice}")
    return precedence.after


def _plants(
    context: Context, survey: Survey, transport: FromTo | None
) -> tuple[list[dict[str, Any]], Costs]:
    """The plants table lists the plants; without one, the columns and the transport table do."""
    table = survey.only("plants")
    plants = read_plants(context, table, survey.headers) if table else []
    if plants:
        known = Names((plant["id"] for plant in plants), _plant_names(plants))
    else:
        typed = transport.labels() if transport else []
        known = Names(survey.headers.find(name) or name for name in typed)
    sources = survey.capability_sources()
    named, costs = read_capabilities(context, sources, survey.source_of("cost"), known)
    if plants:
        return [_present(**plant) for plant in plants], costs
    if idle := [plant for plant in known if plant not in named]:
        context.report.warn("plants", f"{listed(idle)} can assemble nothing, having no column")
    return [{"id": plant} for plant in [*named, *idle]], costs


def _plant_names(plants: list[dict[str, Any]]) -> dict[str, str]:
    return {plant["id"]: plant["name"] for plant in plants if plant.get("name")}


def _classes(
    context: Context, source: Keyed | None, role: str, changes: FromTo | None
) -> dict[str, str]:
    listed_names = Names(changes.labels() if changes else ())
    return classes_of(context, source, role, listed_names) if source else {}


def _add_change_cost(
    context: Context,
    document: dict[str, Any],
    field: str,
    table: FromTo | None,
    used: Names,
    what: str,
) -> None:
    flat = context.overrides.flat_costs.get(field)
    name, option = field.replace("_", " "), "--" + field.replace("_", "-")
    if table and flat is not None:
        context.report.warn(
            table.table.title, f"was not read, as one flat cost replaces it ({option})"
        )
    elif table:
        if document.get(field):
            context.report.warn(context.cells[field], f"was not read, as {table.table.title} was")
        document[field] = table.read(used, what)
        context.repeated.add(field)
    elif flat is None and field not in document and len(used) > 1:
        context.report.warn(name, f"none was given, so it is 0 ({option})")
    if not len(used) and (flat or table):
        advice = f'name its column (--column "HEADER={what}")'
        context.report.warn(name, f"is never charged, as no component has a {what}; {advice}")


def _present(**fields: object) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value}
