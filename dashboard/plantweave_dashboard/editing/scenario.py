"""A scenario as the form that edits it, which may be half filled in.

The form follows from the declared fields. It holds a number as typed, and any other field as a
list of entries: tuples of ids, which may end in a number. Factors are percentages there.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from plantweave import Fault, Plant, Scenario
from plantweave.client.records import SavedScenario
from plantweave.domain.checker import plain_number
from plantweave.domain.faults import Code, Path
from plantweave.domain.scenario import (
    FACTOR,
    RATE,
    Entry,
    entries_of,
    nouns_of,
    number_of,
    rate_doubt,
)
from plantweave.domain.schema import Field, fields_of
from plantweave.domain.value_types import Ids, Lookup
from plantweave_dashboard.editing.grid import Column, Focus, Grid, Row, filled
from plantweave_dashboard.editing.numbers import (
    number_fault,
    number_text,
    read_number,
    read_percentage,
    read_rate,
)
from plantweave_dashboard.names import Document, Names

FIELDS = fields_of(Scenario)
# A field goes by its declared title, unless the form has a plainer one.
TITLES = {field.name: field.heading for field in FIELDS} | {
    "name": "Name of the scenario",
    "closed_plants": "Close these plants",
    "transport_factor": "Transport costs, in % of today's",
    "pins": "Pin components to a plant",
    "forbidden": "Forbid a plant for a component",
    "precedences": "Add precedence",
    "plant_factors": "Scale a plant's costs",
    "fixed_steps": "Fix the steps already built",
    "max_days": "Most days in transit",
}
_ID_TITLES: dict[tuple[str, ...], tuple[str, ...]] = {
    ("component", "component"): ("Goes in first", "Goes in later"),
    ("plant", "plant"): ("From", "To"),
}


def is_percentage(field: Field) -> bool:
    return number_of(field.type) == FACTOR


def to_form(name: str, scenario: Scenario) -> Document:
    form: Document = {"name": name}
    for field in FIELDS:
        value = getattr(scenario, field.name)
        if not nouns_of(field.type):
            form[field.name] = _as_shown(field, value)
        elif number_of(field.type):
            entries = entries_of(field.type, value)
            form[field.name] = [(*ids, _as_shown(field, number)) for *ids, number in entries]
        else:
            form[field.name] = entries_of(field.type, value)
    return form


def from_form(form: Document) -> Scenario:
    """The scenario in a form with no faults."""
    values: Document = {}
    for field in FIELDS:
        typed = form[field.name]
        if not nouns_of(field.type):
            values[field.name] = _as_meant(field, typed)
        elif isinstance(field.type, Lookup):
            values[field.name] = {}
            for *keys, key, last in typed:
                lookup = values[field.name]
                for outer in keys:
                    lookup = lookup.setdefault(outer, {})
                lookup[key] = _as_meant(field, last)
        else:
            values[field.name] = [id for (id,) in typed] if isinstance(field.type, Ids) else typed
    return Scenario(**values)


def form_faults(form: Document, names: Names) -> list[Fault]:
    """What keeps the form from being a scenario at all."""
    faults: list[Fault] = []
    for field in FIELDS:
        typed, title = form[field.name], TITLES[field.name]
        if nouns_of(field.type):
            faults += _entry_faults(field, typed, names)
        elif (typed, field.default) != (None, None) and (fault := number_fault(typed, 0)):
            faults.append(Fault(title, fault, path=(field.name,)))
    return faults


def doubtful_rates(form: Document) -> list[str]:
    """Rates above 100%, which were most likely meant as percentages."""
    return [
        f"{TITLES[field.name]}: {doubt}"
        for field in FIELDS
        if number_of(field.type) == RATE
        for *_, rate in form[field.name]
        if isinstance(rate, int | float) and (doubt := rate_doubt(rate))
    ]


def entries_grid(form: Document, field: Field, names: Names) -> Grid:
    """What the product no longer has stays on offer, so that a row shows what it names."""
    if has_a_row_for_each_plant(field):
        return _plants_grid(form, field, names)
    entries, nouns = form[field.name], nouns_of(field.type)
    columns = []
    for at, (noun, title) in enumerate(zip(nouns, _ID_TITLES.get(nouns, nouns), strict=True)):
        known = names.plants if noun == "plant" else names.components
        choices = list(dict.fromkeys([*known, *(entry[at] for entry in entries if entry[at])]))
        label = partial(names.label, noun)
        columns.append(Column(f"id {at}", title.capitalize(), "choice", choices, label))
    if number_of(field.type):
        columns.append(_number_column(field))
    keys = [column.key for column in columns]

    def write(rows: Sequence[Row]) -> Document:
        return {field.name: [tuple(map(row.cells.get, keys)) for row in rows]}

    return Grid(columns, [dict(zip(keys, entry, strict=True)) for entry in entries], write)


def without_deleted(form: Document, names: Names) -> tuple[Document, list[str]]:
    """The form without the entries that name what the product lacks, and a line for each."""
    known = {"plant": names.plants, "component": names.components}
    kept, lines = dict(form), []
    for field in (field for field in FIELDS if nouns_of(field.type)):
        kept[field.name] = []
        for entry in form[field.name]:
            named = zip(nouns_of(field.type), entry, strict=False)
            if gone := [f"{noun} {id}" for noun, id in named if id and id not in known[noun]]:
                lacks = " or ".join(gone)
                lines.append(f"{TITLES[field.name]}: the product no longer has {lacks}.")
            else:
                kept[field.name].append(entry)
    return kept, list(dict.fromkeys(lines))


def plant_capacities(product: Document, scenario: Scenario | None) -> dict[str, float]:
    """The hours of each plant that has a capacity, under the scenario."""
    plants = (plant for plant in product["plants"] if "capacity_hours" in plant)
    own = {plant["id"]: plant["capacity_hours"] for plant in plants}
    return own | dict(scenario.capacities if scenario else {})


def misfits(saved: SavedScenario, names: Names) -> list[str]:
    """Why a saved scenario no longer fits its product, in a planner's words."""
    _, lines = without_deleted(to_form(saved.name, saved.scenario), names)
    others = [fault for fault in saved.faults if not (lines and fault.code == Code.UNKNOWN_ID)]
    return [*lines, *(str(placed_in_form(fault)) for fault in others)]


def placed_in_form(fault: Fault) -> Fault:
    """A service's fault, placed by the form's titles and not by the names of fields."""
    path = _within_scenario(fault)
    if not path or path[0] not in TITLES:
        return fault
    place = TITLES[str(path[0])]
    if len(path) > 1:
        place += f", row {path[1] + 1}" if isinstance(path[1], int) else f", {path[1]}"
    return replace(fault, place=place)


def locate(fault: Fault, form: Document, names: Names) -> tuple[Field, Focus | None] | None:
    """The field of a fault of the form's or a service's, and its row if it is in a table."""
    path = _within_scenario(fault)
    field = next((field for field in FIELDS if path[:1] == (field.name,)), None)
    if field is None:
        return None
    if len(path) == 1 or not is_table(field):
        return field, None
    entries, keys = form[field.name], path[1:]
    if isinstance(keys[0], int):
        rows = [keys[0]] if keys[0] < len(entries) else []
    else:
        rows = [row for row, entry in enumerate(entries) if entry[: len(keys)] == keys]
    if not rows:
        return field, None
    if has_a_row_for_each_plant(field):
        return field, Focus(_listed_plants(entries, names).index(entries[rows[0]][0]), "number")
    return field, Focus(rows[0])


def is_table(field: Field) -> bool:
    return bool(nouns_of(field.type)) and not isinstance(field.type, Ids)


def has_a_row_for_each_plant(field: Field) -> bool:
    return nouns_of(field.type) == ("plant",) and number_of(field.type) is not None


def _within_scenario(fault: Fault) -> Path:
    return fault.path[1:] if fault.path[:1] == ("scenario",) else fault.path


def _listed_plants(entries: Sequence[Entry], names: Names) -> list[str]:
    return list(dict.fromkeys([*names.plants, *(plant for plant, _ in entries)]))


def _plants_grid(form: Document, field: Field, names: Names) -> Grid:
    """Beside the plant's own figure, where it has one of that type."""
    numbers, unchanged = dict(form[field.name]), 100 if is_percentage(field) else None
    plants = _listed_plants(form[field.name], names)
    own = next((one for one in fields_of(Plant) if one.type == number_of(field.type)), None)

    def write(rows: Sequence[Row]) -> Document:
        entries = zip(plants, (row.cells["number"] for row in rows), strict=True)
        return {field.name: [entry for entry in entries if entry[1] not in (None, unchanged)]}

    columns = [Column("plant", "Plant", "fixed"), _number_column(field)]
    rows = [{"plant": names.plant(id), "number": numbers.get(id, unchanged)} for id in plants]
    if own:
        columns[1:] = [columns[1]._replace(title=own.heading), Column("own", "Today", "fixed")]
        for id, row in zip(plants, rows, strict=True):
            row["own"] = number_text(names.plants.get(id, {}).get(own.name))
    return Grid(columns, rows, write, growing=False)


def _number_column(field: Field) -> Column:
    if is_percentage(field):
        return Column("number", "% of today's costs", "number", read=read_percentage)
    if number_of(field.type) == RATE:
        return Column("number", "Rate, as 0.1 or 10%", "number", read=read_rate)
    return Column("number", field.heading, "number", read=read_number)


def _entry_faults(field: Field, entries: Sequence[Entry], names: Names) -> Iterator[Fault]:
    nouns = nouns_of(field.type)
    first_rows: dict[Entry, int] = {}
    for row, entry in enumerate(entries):
        label = names.plant(entry[0]) if has_a_row_for_each_plant(field) else f"row {row + 1}"
        first_row = first_rows.setdefault(entry[:-1], row)
        fault = None
        if not all(map(filled, entry)):
            fault = "is only half filled in"
        elif isinstance(field.type, Lookup) and entries[first_row] != entry:
            subject = " to ".join(map(names.label, nouns, entry[:-1]))
            fault = f"row {first_row + 1} says otherwise of {subject}"
        elif number_of(field.type):
            fault = number_fault(entry[-1], 0)
        if fault:
            yield Fault(f"{TITLES[field.name]}, {label}", fault, path=(field.name, row))


def _as_shown(field: Field, number: Any) -> Any:
    """A percentage is rounded, since 1.1 * 100 is 110.00000000000001."""
    return plain_number(float(f"{number * 100:.15g}")) if is_percentage(field) else number


def _as_meant(field: Field, typed: Any) -> Any:
    return typed / 100 if is_percentage(field) else typed
