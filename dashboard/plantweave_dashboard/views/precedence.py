"""The precedence graph, alone or coloured by a plan's plants."""

from collections.abc import Sequence
from dataclasses import replace

import streamlit as st

from plantweave import Component, Step
from plantweave.domain.faults import listed
from plantweave.domain.schema import fields_of
from plantweave.formats.about import About
from plantweave.formats.wording import money
from plantweave_dashboard.charts import draw
from plantweave_dashboard.figures.chart import NEUTRAL
from plantweave_dashboard.figures.layers import neighbourhood
from plantweave_dashboard.figures.precedence import Mark, precedence_chart
from plantweave_dashboard.figures.product_tree import ProductTree
from plantweave_dashboard.markup import choose_in_markup
from plantweave_dashboard.names import Document, Names
from plantweave_dashboard.text import legend, note, subheading

SEEN_AT_A_GLANCE = 30
DRAWN_UNASKED = 2000  # a browser takes seconds over more
REACH = 2


def precedence_graph(
    product: Document, names: Names, steps: Sequence[Step] = (), about: About | None = None
) -> None:
    """A product with subassemblies gets its tree, beside the graph of the assembly chosen there."""
    about = about or About(product["id"])
    tree = ProductTree(product, names)
    if len(tree.members) == 1:
        _graph(tree, None, names, steps, about)
        return
    left, right = st.columns([1, 3], gap="medium")
    with left:
        note("Choose an assembly to see its precedence.")
        key = about.file_stem("tree").replace("_", "-")  # a component's key may not have "__"
        choice = choose_in_markup(tree.markup(dict(steps)), key)
    assembly = dict(enumerate(tree.members)).get(choice)
    with right:
        subheading(tree.title(assembly))
        _graph(tree, assembly, names, steps, about)


def _graph(
    tree: ProductTree, assembly: str | None, names: Names, steps: Sequence[Step], about: About
) -> None:
    links = tree.links(assembly)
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
        member["id"]: _mark(member, names, placed.get(member["id"]), member["id"] in tree.members)
        for member in tree.members[assembly]
        if member["id"] in links
    }
    if steps:
        legend(names.legend(placed[id][1] for id in tree.links(assembly)))
    squares = " A square is a subassembly." if any(mark.square for mark in marks.values()) else ""
    note(
        f"An arrow points to the component that goes in later.{squares} "
        "Drag any bar to see the rest."
    )
    chart = precedence_chart(links, marks)
    if assembly is not None:
        chart = replace(chart, description=f"{chart.description} of {tree.title(assembly)}")
    draw(chart, "precedence", about)


def _mark(
    component: Document, names: Names, placed: tuple[int, str] | None, is_subassembly: bool
) -> Mark:
    id = component["id"]
    lines = [names.component(id)]
    colour = NEUTRAL
    if placed:
        number, at = placed
        lines.append(f"Step {number}, at {names.plant(at)}")
        colour = names.colour(at)
    lines += [
        f"{field.heading}: {component[field.name]}"
        for field in fields_of(Component)
        if field.name not in ("id", "name", "into")
        and isinstance(component.get(field.name), str | int | float)
    ]
    costs = [f"{plant} {money(cost)}" for plant, cost in component["plants"].items()]
    lines.append(f"Cost: {listed(costs)}")
    return Mark(names.component_name(id), "\n".join(lines), colour, square=is_subassembly)
