"""A plan's way through the plants, a readable part at a time."""

import streamlit as st

from plantweave.client import StoredPlan
from plantweave.domain.faults import listed
from plantweave.formats.factory_plan import FINAL_ASSEMBLY
from plantweave.formats.wording import counted
from plantweave_dashboard.charts import about_plan, draw
from plantweave_dashboard.figures.flow import (
    LABELLED_STEPS,
    PlannedStep,
    lanes_chart,
    sankey_chart,
    visits,
)
from plantweave_dashboard.names import Names
from plantweave_dashboard.text import note
from plantweave_dashboard.widgets import plant_cell, plant_column, table

VISITS_IN_VIEW = 12


def lanes(plan: StoredPlan, names: Names) -> None:
    """The sequence; where there are subassemblies, that of one assembly at a time."""
    into = plan.plan.into
    assembly = _choose_assembly(plan, names) if into else None
    numbered = {
        number: step
        for number, step in enumerate(_planned_steps(plan), 1)
        if into.get(step.component) == assembly
    }
    steps = list(numbered.values())
    shown = range(len(steps))
    if len(steps) > LABELLED_STEPS:
        parts = _overlapping_ranges(len(steps), LABELLED_STEPS)
        shown = _choose_range("Steps shown", [shown, *parts], len(steps))
    priced = ", with its cost" if len(shown) <= LABELLED_STEPS else ""
    note(f"A dot is a step. An arrow is a transfer to another plant{priced}.")
    draw(lanes_chart(steps, names, shown, list(numbered)), "sequence", about_plan(plan))


def _choose_assembly(plan: StoredPlan, names: Names) -> str | None:
    """The final assembly is None."""
    subassemblies = set(plan.plan.into.values())
    assemblies = [None, *(id for id, _ in plan.steps if id in subassemblies)]
    titles = [FINAL_ASSEMBLY if id is None else names.component(id) for id in assemblies]
    index = st.selectbox("Assembly", range(len(titles)), format_func=titles.__getitem__, width=380)
    return assemblies[index]


def plant_flow(plan: StoredPlan, names: Names) -> None:
    steps = _planned_steps(plan)
    runs = visits(steps)
    if len(runs) == 1:
        note("The product stays at one plant throughout.")
    else:
        parts = _overlapping_ranges(len(runs), VISITS_IN_VIEW)
        shown = _choose_range("Visits shown", parts, len(runs)) if len(parts) > 1 else parts[0]
        note(f"{counted(len(runs), 'visit')} in order. The band widens as components go in.")
        draw(sankey_chart(steps, names, shown), "plant-flow", about_plan(plan))
    rows = (
        {
            "Visit": number,
            "Plant": plant_cell(run[0].plant, names),
            "Transfer to get there": run[0].transport if number > 1 else None,
            "Steps": len(run),
            "Components": listed([names.component_name(step.component) for step in run]),
        }
        for number, run in enumerate(runs, 1)
    )
    table(rows, {"Plant": plant_column(names)})


def _planned_steps(plan: StoredPlan) -> list[PlannedStep]:
    """In a factory plan, a step's charge has the transport of its subassembly or part too."""
    if not plan.plan.loads:
        return [PlannedStep(at.component, at.plant, at.costs.transport) for at in plan.charges]
    transfers = {
        shipment.component: round(shipment.cost or 0, 2)
        for shipment in plan.plan.shipments
        if shipment.kind == "transfer"
    }
    return [PlannedStep(*step, transfers.get(step.component, 0)) for step in plan.steps]


def _overlapping_ranges(count: int, size: int) -> list[range]:
    """Runs that cover `count` items and share their ends, so that no transfer falls between two."""
    return [range(start, min(start + size, count)) for start in range(0, count - 1, size - 1)]


def _choose_range(label: str, parts: list[range], count: int) -> range:
    return st.selectbox(
        label,
        parts,
        format_func=lambda part: f"{part.start + 1} to {part.stop} of {count}",
        width=220,
    )
