"""The editor's sections that work out tables from a few rates. The rates are not stored."""

from functools import partial

import streamlit as st

from plantweave_dashboard import drafts
from plantweave_dashboard.editing import lanes
from plantweave_dashboard.editing.draft import Draft
from plantweave_dashboard.editing.numbers import reader_for
from plantweave_dashboard.inputs import grid_field, number_field, switch_field
from plantweave_dashboard.names import Names
from plantweave_dashboard.problems import flash, showing_errors
from plantweave_dashboard.text import note


def lanes_from_rates(draft: Draft, name: drafts.Name) -> None:
    form = drafts.open_draft((*name, "lane rates"), lanes.EMPTY_FORM)
    note(
        "Each rate that you give fills in one table, from the coordinates under Plants or from the "
        "customs areas here. A lane that is already given wins."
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
