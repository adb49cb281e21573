"""A plan's way through the plants, a readable part at a time."""

import streamlit as st

from plantweave.client import StoredPlan
from plantweave.formats.wording import counted
from plantweave_dashboard.figures.flow import (
    LABELLED_STEPS,
    Stop,
    lanes_chart,
    sankey_chart,
    visits,
)
from plantweave_dashboard.names import Names
from plantweave_dashboard.text import note
from plantweave_dashboard.widgets import draw, plant_cell, plant_column, table
from plantweave_dashboard.wording import some

VISITS_IN_VIEW = 12


def lanes(plan: StoredPlan, names: Names) -> None:
    stops = _stops(plan)
    shown = range(len(stops))
    if len(stops) > LABELLED_STEPS:
        parts = _parts(len(stops), LABELLED_STEPS)
        shown = _part("Steps shown", [shown, *parts], len(stops))
    priced = ", with its cost" if len(shown) <= LABELLED_STEPS else ""
    note(f"A dot is a step. An arrow is a transfer to another plant{priced}.")
    draw(lanes_chart(stops, names, shown))


def plant_flow(plan: StoredPlan, names: Names) -> None:
    stops = _stops(plan)
    runs = visits(stops)
    if len(runs) == 1:
        note("The product stays at one plant throughout.")
    else:
        parts = _parts(len(runs), VISITS_IN_VIEW)
        shown = _part("Visits shown", parts, len(runs)) if len(parts) > 1 else parts[0]
        note(f"{counted(len(runs), 'visit')} in order. The band widens as components go in.")
        draw(sankey_chart(stops, names, shown))
    rows = (
        {
            "Visit": number,
            "Plant": plant_cell(run[0].plant, names),
            "Transfer to get there": run[0].transport or None,
            "Steps": len(run),
            "Components": some([names.component_name(stop.component) for stop in run]),
        }
        for number, run in enumerate(runs, 1)
    )
    table(rows, {"Plant": plant_column(names)})


def _stops(plan: StoredPlan) -> list[Stop]:
    return [Stop(step.component, step.plant, step.costs.transport) for step in plan.charges]


def _parts(count: int, size: int) -> list[range]:
    """Runs that cover `count` items and share their ends, so that no transfer falls between two."""
    return [range(start, min(start + size, count)) for start in range(0, count - 1, size - 1)]


def _part(label: str, parts: list[range], count: int) -> range:
    return st.selectbox(
        label,
        parts,
        format_func=lambda part: f"{part.start + 1} to {part.stop} of {count}",
        width=220,
    )
