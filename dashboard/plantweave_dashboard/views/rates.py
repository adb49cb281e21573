"""The editor's sections that work out tables from a few rates. Only the tables are stored."""

from functools import partial

import streamlit as st

from plantweave import Component, InvalidInput
from plantweave.domain.faults import listed
from plantweave.domain.schema import field_of
from plantweave.formats.hourly_rates import lacks_costs
from plantweave.formats.wording import counted
from plantweave_dashboard import drafts
from plantweave_dashboard.editing import lanes, shops
from plantweave_dashboard.editing.draft import Draft
from plantweave_dashboard.editing.grid import filled
from plantweave_dashboard.editing.numbers import read_number, reader_for
from plantweave_dashboard.inputs import ROW_HELP, grid_field, number_field, switch_field
from plantweave_dashboard.names import Names
from plantweave_dashboard.problems import flash, showing_errors
from plantweave_dashboard.text import note, notice
from plantweave_dashboard.views.fault_list import list_faults


def costs_from_rates(draft: Draft, name: drafts.Name) -> None:
    product = draft.document
    form = drafts.open_draft((*name, "hourly rates"), shops.empty_form(product))
    with st.container():
        if lacks_costs(product):
            notice("info", "A plan needs your plants, and what an hour costs at each.")
    note(
        "A step costs its minutes at the hourly rate, at every plant with a rate that has its "
        f"tool. Change a rate and its costs follow; a cost that was given outright wins. {ROW_HELP}"
    )
    grid_field(form, "shops", shops.shops_grid)
    tools, parts = shops.tools_needed(product), product["components"]
    untimed = sum(not filled(part.get("minutes")) for part in parts)
    needs = f"The steps need these tools: {listed(tools, 30)}." if tools else "No step has a tool."
    lack = f"{untimed:,} of {counted(len(parts), 'step')} have no minutes; they go under Minutes."
    note(f"{needs} {lack if untimed else ''} What is assumed stays marked so in every plan.")
    readers = {"default_minutes": reader_for(field_of(Component, "minutes"))}
    with st.grid(3, min_column_width=260):
        for field, title in shops.TITLES.items():
            if not isinstance(product.get(field), dict):
                number_field(form, field, title, readers.get(field, read_number))
    if not lacks_costs(product):
        switch_field(form, "again", "Replace those given outright too, where the step has minutes")
    if st.button("Work out the costs", type="primary"):
        try:
            costed = shops.with_costs(product, form.document)
        except InvalidInput as error:
            note("No cost was worked out:")
            list_faults(draft, name, error.faults, "rate_fault")
            return
        if count := shops.changed_costs(product, costed):
            assumed = (costed.get("assumptions") or "").splitlines()
            flash("success", f"Worked out {counted(count, 'cost')}. Check, then save.", assumed)
        else:
            flash("warning", "No cost changed: each step has its cost, or has no minutes.")
        form.update({"used": shops.rates_given(form.document)})
        draft.replace(costed)
        st.rerun()


def lanes_from_rates(draft: Draft, name: drafts.Name) -> None:
    form = drafts.open_draft((*name, "lane rates"), lanes.EMPTY_FORM)
    note(
        "Each rate that you give fills in one table, from the coordinates under Plants (show every "
        "field, if need be) or from the customs areas here. A lane that is already given wins."
    )
    with st.grid(len(lanes.RATES), min_column_width=170):
        for rate in lanes.RATES:
            number_field(form, rate.name, rate.heading, reader_for(rate), help=rate.help)
    areas, duties = st.columns(2, gap="large")
    with areas:
        note("Customs areas, for the duty")
        grid_field(form, "areas", partial(lanes.areas_grid, names=Names(draft.document)))
    with duties:
        note(lanes.OTHER_DUTY)
        grid_field(form, "duties", lanes.duties_grid)
    switch_field(form, "again", "Replace what those tables have now")
    if st.button("Fill in the lanes", type="primary"):
        with showing_errors("No lane was filled in:"):
            product, lines = lanes.with_lanes(draft.document, form.document)
            flash("success", "Check the tables, then save.", lines)
            draft.replace(product)
            st.rerun()
