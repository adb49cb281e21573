"""A factory plan on a page: its figures, flows, plants, lead time, shipments and map."""

from collections.abc import Iterable, Mapping
from functools import partial

import streamlit as st

from plantweave import Plan, Scenario
from plantweave.domain.product_document import product_from_document
from plantweave.formats.about import About
from plantweave.formats.factory_plan import FactoryPlan
from plantweave.formats.factory_tables import Row, plan_charge_rows, shipment_rows
from plantweave.formats.pictures.bars import cost_split, load_bars, timeline
from plantweave.formats.pictures.flows import CAPTION, Flows
from plantweave.formats.pictures.geography import CREDIT
from plantweave.formats.pictures.markup import svg_file
from plantweave.formats.pictures.site_map import SiteMaps, positions_of
from plantweave.formats.wording import titled
from plantweave_dashboard.markup import show_markup
from plantweave_dashboard.names import Document, Names
from plantweave_dashboard.text import note, subheading
from plantweave_dashboard.widgets import download, plant_cell, plant_column, table

FLOWS_WIDTH = 1200


def arranged(
    product: Document, plan: Plan, names: Names, scenario: Scenario | None = None
) -> FactoryPlan:
    """What the functions here show. `product` is the revision that the plan was made for."""
    factory = FactoryPlan(product_from_document(product), plan, scenario)
    factory.colours = {plant: names.colour(plant) for plant in factory.plants}
    return factory


def headlines(factory: FactoryPlan) -> None:
    """Cost for one product and for the period, days and CO2, and the cost by kind."""
    figures = factory.headlines()
    with st.grid(len(figures), min_column_width=150):
        for title, figure in figures.items():
            st.metric(title, figure, border=True)
    show_markup(cost_split(factory.plan.costs))


def flows(factory: FactoryPlan, about: About) -> None:
    drawn, index = Flows(factory, FLOWS_WIDTH), 0
    if len(drawn.roots) > 1:
        index = st.selectbox(
            "Flows into",
            range(len(drawn.roots)),
            format_func=lambda number: _assembly_label(factory, drawn.roots[number].id),
            width=380,
        )
    picture = drawn.picture(index)
    show_markup(f'{picture}<p class="caption key">{CAPTION}</p>{drawn.folding_list(index)}')
    _save("flows", [picture], [f"Flows into {drawn.roots[index].name}"], about)


def plants(factory: FactoryPlan) -> None:
    """Each plant's load against its capacity, and its fixed cost."""
    show_markup(load_bars(factory))


def lead_time(factory: FactoryPlan) -> None:
    """The critical path on a timeline; nothing for a product that gives no days."""
    if factory.plan.transit_days is not None:
        show_markup(timeline(factory))


def shipments(factory: FactoryPlan, names: Names) -> None:
    if not factory.plan.shipments:
        note("Nothing is shipped.")
        return
    note("Amounts are for one product.")
    rows = [
        row | {end: plant_cell(row[end], names) for end in ("From", "To")}
        for row in _capitalised(shipment_rows(factory, str))
    ]
    table(rows, {"From": plant_column(names), "To": plant_column(names)})


def costs_beside_the_steps(factory: FactoryPlan) -> None:
    if factory.plan.plan_charges:
        subheading("Costs beside the steps")
        table(_capitalised(plan_charge_rows(factory)))


def has_map(factory: FactoryPlan) -> bool:
    return bool(positions_of(factory.product))


def maps(plans: Mapping[str, FactoryPlan], about: About | None = None) -> None:
    """One plan, or several side by side under their titles; nothing if no site has coordinates.

    With `about`, the first plan's map can be saved.
    """
    if any(map(has_map, plans.values())):
        drawn = SiteMaps(plans)
        show_markup(drawn.markup())
        if about:
            _save("map", drawn.pictures(next(iter(plans))), [CREDIT], about)


def _save(name: str, pictures: list[str], caption: list[str], about: About) -> None:
    content = partial(svg_file, pictures, [*caption, *about.lines()])
    download("Picture as SVG", about.file_stem(name), "svg", content)


def _assembly_label(factory: FactoryPlan, assembly: str | None) -> str:
    name = factory.component_name(assembly)
    return titled(assembly, name) if assembly else name


def _capitalised(rows: Iterable[Row]) -> list[Document]:
    return [{name[0].upper() + name[1:]: value for name, value in row.items()} for row in rows]
