"""The fields of a scenario's form, which follow from the declared ones."""

from collections.abc import Mapping, Sequence
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from plantweave import Fault
from plantweave.client.records import PlanSummary
from plantweave.domain.schema import Field
from plantweave.domain.value_types import Ids, StepList
from plantweave_dashboard import drafts
from plantweave_dashboard.connection import client
from plantweave_dashboard.editing import scenario as forms
from plantweave_dashboard.editing.draft import Draft
from plantweave_dashboard.editing.grid import Focus
from plantweave_dashboard.editing.numbers import (
    number_fault,
    number_text,
    read_number,
    read_percentage,
)
from plantweave_dashboard.editing.scenario import FIELDS, TITLES
from plantweave_dashboard.inputs import ROW_HELP, binding, grid_field, number_field, redraw_grid
from plantweave_dashboard.problems import ShownFault, fault_list, raise_any, showing_errors
from plantweave_dashboard.text import note, notice
from plantweave_dashboard.views.choosing import CurrentProduct
from plantweave_dashboard.wording import plan_title

LATER_FIELDS = "Volume, capacities, number of plants, days, CO2 and duty"


def scenario_fields(
    draft: Draft, product: CurrentProduct, plans: Mapping[str, PlanSummary]
) -> None:
    """For a product of the paper's form, the factory model's fields are folded away."""
    if product.summary.format_version > 1:
        _group(draft, FIELDS, product, plans)
    else:
        _group(draft, [field for field in FIELDS if field.since == 1], product, plans)
        later = [field for field in FIELDS if field.since > 1]
        with _fold(draft, LATER_FIELDS, later):
            _group(draft, later, product, plans)
    with st.container():
        if doubts := forms.doubtful_rates(draft.document):
            notice("warning", "Please check:", doubts)


def _group(
    draft: Draft,
    fields: Sequence[Field],
    product: CurrentProduct,
    plans: Mapping[str, PlanSummary],
) -> None:
    """Lists of ids and numbers first, then the tables in two columns."""
    tables = []
    with st.grid(4, min_column_width=220):
        for field in fields:
            if forms.is_table(field):
                tables.append(field)
                continue
            label = TITLES[field.name]
            if st.session_state.get(_shown_key(draft)) == field.name:
                label = f":red[**▼ {label}**]"
            if isinstance(field.type, Ids):
                _ids(draft, field, label, field.type.of, product)
            else:
                _number(draft, field, label, product)
    half = (len(tables) + 1) // 2
    for side, some in zip(st.columns(2), (tables[:half], tables[half:]), strict=True):
        for field in some:
            with side, _fold(draft, TITLES[field.name], [field]):
                if isinstance(field.type, StepList) and plans:
                    _take_built_steps(draft, field, plans)
                make = partial(forms.entries_grid, field=field, names=product.names)
                said = "" if forms.is_percentage(field) else field.help
                note(said if forms.has_a_row_for_each_plant(field) else f"{said} {ROW_HELP}")
                grid_field(draft, field.name, make)


def show_faults(draft: Draft, faults: Sequence[Fault], product: CurrentProduct) -> None:
    """Each with a button that points out its field, or opens its table at its row."""

    def point_out(field: Field, focus: Focus | None) -> None:
        st.session_state[_shown_key(draft)] = field.name
        for title in (TITLES[field.name], *([LATER_FIELDS] if field.since > 1 else [])):
            st.session_state[_fold_key(draft, title)] = True
        if forms.is_table(field):
            redraw_grid(draft, field.name, focus)

    def shown(fault: Fault) -> ShownFault:
        found = forms.locate(fault, draft.document, product.names)
        return str(fault), partial(point_out, *found) if found else None

    if faults:
        note("Nothing was saved:")
        fault_list(faults, shown, "fault")
    else:
        st.session_state.pop(_shown_key(draft), None)


def _fold(draft: Draft, title: str, fields: Sequence[Field]) -> DeltaGenerator:
    """It begins open if the fields hold anything."""
    key = _fold_key(draft, title)
    if key not in st.session_state:
        st.session_state[key] = any(draft.document[one.name] not in (None, []) for one in fields)
    return st.expander(title, key=key, on_change="rerun")


def _fold_key(draft: Draft, title: str) -> str:
    return f"fold_{title}_{draft.key}"


def _shown_key(draft: Draft) -> str:
    return f"pointed_out_{draft.key}"


def _ids(draft: Draft, field: Field, label: str, noun: str, product: CurrentProduct) -> None:
    names = product.names
    chosen, saved = (
        [id for (id,) in form[field.name]] for form in (draft.document, draft.original)
    )
    known = names.plants if noun == "plant" else names.components
    st.multiselect(
        label,
        list(dict.fromkeys([*known, *saved, *chosen])),
        chosen,
        partial(names.label, noun),
        help=field.help,
        select_all=False,
        **binding(draft, field.name, lambda ids: [(id,) for id in ids]),
    )


def _number(draft: Draft, field: Field, label: str, product: CurrentProduct) -> None:
    if forms.is_percentage(field):
        number_field(draft, field.name, label, read_percentage)
        return
    today = number_text(product.document.get(field.name))
    placeholder = f"{today}, as today" if today else None
    number_field(draft, field.name, label, read_number, help=field.help, placeholder=placeholder)


def _take_built_steps(draft: Draft, field: Field, plans: Mapping[str, PlanSummary]) -> None:
    taking = drafts.open_draft(("steps built",), {})
    with st.container(horizontal=True, vertical_alignment="bottom"):
        count = number_field(taking, "count", "Take the first steps", width=150)
        id = st.selectbox("Of the plan", list(plans), 0, lambda id: plan_title(plans[id]))
        pressed = st.button("Take them")
    with st.container(), showing_errors("No steps were taken:"):
        if pressed:
            steps = client().plans.get(id).steps
            raise_any({"Take the first steps": number_fault(count, 0, len(steps), whole=True)})
            draft.update({field.name: list(steps[: int(count or 0)])})
            redraw_grid(draft, field.name)
