"""A scenario as the form that edits it, which may be half filled in."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from plantweave import Fault, Scenario
from plantweave.client.records import SavedScenario
from plantweave.domain.checker import plain_number
from plantweave.domain.faults import Code
from plantweave_dashboard.editing.grid import Column, Grid, Row
from plantweave_dashboard.editing.numbers import number_fault
from plantweave_dashboard.names import Document, Names

# The part of the form that holds each field of a scenario.
TITLES = {
    "name": "Name of the scenario",
    "closed_plants": "Close these plants",
    "transport_factor": "Transport costs, in % of today's",
    "pins": "Pin components to a plant",
    "forbidden": "Forbid a plant for a component",
    "precedences": "Add precedence",
    "plant_factors": "Scale a plant's costs",
    "fixed_steps": "Fix the steps already built",
}
# The fields that are lists of pairs: what the second of a pair is, and what a pair says.
PAIRS = {
    "pins": ("plant", "It pins {} to {}"),
    "forbidden": ("plant", "It keeps {} out of {}"),
    "precedences": ("component", "It puts {} before {}"),
    "fixed_steps": ("plant", "It has {} already built at {}"),
}


def to_form(name: str, scenario: Scenario) -> Document:
    """Factors become percentages, and pairs may then have an empty half."""
    return {
        "name": name,
        "closed_plants": list(scenario.closed_plants),
        "transport_factor": _percentage(scenario.transport_factor),
        "pins": list(scenario.pins.items()),
        "forbidden": list(scenario.forbidden),
        "precedences": list(scenario.precedences),
        "plant_factors": {id: _percentage(by) for id, by in scenario.plant_factors.items()},
        "fixed_steps": list(scenario.fixed_steps),
    }


def form_faults(form: Document, names: Names) -> list[Fault]:
    """What keeps the form from being a scenario at all."""
    faults = []
    if fault := number_fault(form["transport_factor"], 0):
        faults.append(Fault(TITLES["transport_factor"], fault))
    for id, percentage in form["plant_factors"].items():
        if fault := number_fault(percentage, 0):
            faults.append(Fault(f"{TITLES['plant_factors']}, {names.plant(id)}", fault))
    for field in PAIRS:
        for number, pair in enumerate(form[field], 1):
            if not all(pair):
                faults.append(Fault(f"{TITLES[field]}, row {number}", "is only half filled in"))
    pinned: dict[str, str] = {}
    for number, (id, plant) in enumerate(form["pins"], 1):
        if id and plant and pinned.setdefault(id, plant) != plant:
            message = f"{names.component(id)} is already pinned to {names.plant(pinned[id])}"
            faults.append(Fault(f"{TITLES['pins']}, row {number}", message))
    return faults


def from_form(form: Document, saved: Scenario) -> Scenario:
    """The scenario in a form with no faults. A field that the form lacks stays as saved."""
    return replace(
        saved,
        closed_plants=form["closed_plants"],
        transport_factor=form["transport_factor"] / 100,
        pins=dict(form["pins"]),
        forbidden=form["forbidden"],
        precedences=form["precedences"],
        plant_factors={id: share / 100 for id, share in form["plant_factors"].items()},
        fixed_steps=form["fixed_steps"],
    )


def pairs_grid(form: Document, field: str, names: Names) -> Grid:
    """What the product no longer has stays on offer, so that a row shows what it names."""

    def write(rows: Sequence[Row]) -> Document:
        return {field: [(row.cells.get("first"), row.cells.get("second")) for row in rows]}

    def column(key: str, title: str, kind: str) -> Column:
        known = names.plants if kind == "plant" else names.components
        choices = list(dict.fromkeys([*known, *(row[key] for row in rows if row[key])]))
        return Column(key, title, "choice", choices, partial(names.label, kind))

    rows = [{"first": first, "second": second} for first, second in form[field]]
    kind, _ = PAIRS[field]
    titles = ("Component", "Plant") if kind == "plant" else ("Goes in first", "Goes in later")
    columns = column("first", titles[0], "component"), column("second", titles[1], kind)
    return Grid(columns, rows, write)


def factors_grid(form: Document, names: Names) -> Grid:
    factors = form["plant_factors"]
    plants = list(dict.fromkeys([*names.plants, *factors]))

    def write(rows: Sequence[Row]) -> Document:
        shares = {id: row.cells["share"] for id, row in zip(plants, rows, strict=True)}
        return {"plant_factors": {id: at for id, at in shares.items() if at not in (None, 100)}}

    columns = Column("plant", "Plant", "fixed"), Column("share", "% of today's costs", "percentage")
    rows = [{"plant": names.plant(id), "share": factors.get(id, 100)} for id in plants]
    return Grid(columns, rows, write, growing=False)


def without_deleted(form: Document, names: Names) -> tuple[Document, list[str]]:
    """The form without the entries that name what the product lacks, and a line for each."""
    known = {"plant": names.plants, "component": names.components}
    lines = []

    def fits(saying: str, *named: tuple[str, str | None]) -> bool:
        gone = [f"{kind} {id}" for kind, id in named if id and id not in known[kind]]
        if gone:
            said = saying.format(*(id or "?" for _, id in named))
            lines.append(f"{said}, but the product no longer has {' or '.join(gone)}.")
        return not gone

    kept: Document = {
        "closed_plants": [
            id for id in form["closed_plants"] if fits("It closes {}", ("plant", id))
        ],
        "plant_factors": {
            id: share
            for id, share in form["plant_factors"].items()
            if fits("It scales the costs of {}", ("plant", id))
        },
    }
    for field, (kind, saying) in PAIRS.items():
        kept[field] = [
            pair for pair in form[field] if fits(saying, ("component", pair[0]), (kind, pair[1]))
        ]
    return form | kept, lines


def misfits(saved: SavedScenario, names: Names) -> list[str]:
    """Why a saved scenario no longer fits its product, in a planner's words."""
    _, lines = without_deleted(to_form(saved.name, saved.scenario), names)
    others = [fault for fault in saved.faults if not (lines and fault.code == Code.UNKNOWN_ID)]
    return [*lines, *(str(placed_in_form(fault)) for fault in others)]


def placed_in_form(fault: Fault) -> Fault:
    """A service's fault, placed by the form's titles and not by the names of fields."""
    path = fault.path[1:] if fault.path[:1] == ("scenario",) else fault.path
    if not path or path[0] not in TITLES:
        return fault
    place = TITLES[str(path[0])]
    if len(path) > 1:
        place += f", row {path[1] + 1}" if isinstance(path[1], int) else f", {path[1]}"
    return replace(fault, place=place)


def _percentage(factor: float) -> float:
    """Rounded, since 1.1 * 100 is 110.00000000000001."""
    return plain_number(float(f"{factor * 100:.15g}"))
