"""The precedence graph, alone or coloured by a plan's plants."""

from collections.abc import Sequence

import streamlit as st

from plantweave import Step
from plantweave.domain.faults import listed
from plantweave.formats.about import About
from plantweave.formats.wording import money
from plantweave_dashboard.charts import draw
from plantweave_dashboard.editing.structure import predecessors
from plantweave_dashboard.figures.chart import NEUTRAL
from plantweave_dashboard.figures.layers import neighbourhood
from plantweave_dashboard.figures.precedence import Mark, precedence_chart
from plantweave_dashboard.names import Document, Names
from plantweave_dashboard.text import legend, note

SEEN_AT_A_GLANCE = 30
DRAWN_UNASKED = 2000  # a browser takes seconds over more
REACH = 2


def precedence_graph(
    product: Document, names: Names, steps: Sequence[Step] = (), about: About | None = None
) -> None:
    links = predecessors(product)
    if len(links) > SEEN_AT_A_GLANCE:
        centre = st.selectbox(
            "Show only the neighbours of",
            list(links),
            index=None,
            format_func=names.component,
            placeholder="Any component",
            width=380,
        )
        links = links if centre is None else neighbourhood(links, centre, REACH)
    if len(links) > DRAWN_UNASKED and not st.checkbox(f"Draw all {len(links):,} components"):
        note("That many are slow to draw. Choose a component to see its neighbours.")
        return
    placed = {step.component: (number, step.plant) for number, step in enumerate(steps, 1)}
    marks = {
        component["id"]: _mark(component, names, placed.get(component["id"]))
        for component in product["components"]
        if component["id"] in links
    }
    if steps:
        legend(names.legend(step.plant for step in steps))
    note("An arrow points to the component that goes in later. Drag any bar to see the rest.")
    draw(precedence_chart(links, marks), "precedence", about or About(product["id"]))


def _mark(component: Document, names: Names, placed: tuple[int, str] | None) -> Mark:
    id = component["id"]
    lines = [names.component(id)]
    colour = NEUTRAL
    if placed:
        number, at = placed
        lines.append(f"Step {number}, at {names.plant(at)}")
        colour = names.colour(at)
    lines += [f"{key.title()}: {component[key]}" for key in ("tool", "setup") if key in component]
    costs = [f"{plant} {money(cost)}" for plant, cost in component["plants"].items()]
    lines.append(f"Cost: {listed(costs)}")
    return Mark(names.component_name(id), "\n".join(lines), colour)
