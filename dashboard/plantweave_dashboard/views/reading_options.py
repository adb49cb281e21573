"""The fields that have uploaded files read otherwise, and the mapping that saves them."""

import json
from collections.abc import Mapping, Sequence
from pathlib import PurePath

import streamlit as st

from plantweave import InvalidInput
from plantweave.formats.about import About
from plantweave_dashboard.editing import overrides as forms
from plantweave_dashboard.editing.draft import Draft
from plantweave_dashboard.inputs import (
    choice_field,
    grid_field,
    number_field,
    switch_field,
    text_field,
)
from plantweave_dashboard.names import Document
from plantweave_dashboard.problems import flash
from plantweave_dashboard.text import note, subheading
from plantweave_dashboard.widgets import download

# A choice that is not worded here goes by the service's names.
CHOICES = {
    "zero_means": ("A 0 under a plant means", {"free": "Free", "cannot": "Cannot assemble"}),
    "matrix_rows": (
        "A precedence matrix's row goes in",
        {"after": "After the columns it marks", "before": "Before the columns it marks"},
    ),
    "decimal": ("Decimal mark", {"point": "Point: 1,234.5", "comma": "Comma: 1.234,5"}),
    "quantities": (
        "A part's quantity is for",
        {"each": "One of its parent", "total": "The whole product"},
    ),
    "parent_costs": (
        "A subassembly's cost is",
        {"own": "That of joining it", "total": "A total, with its parts'"},
    ),
    "overlaps": (
        "A link that lets tasks overlap",
        {"order": "Puts them in order", "drop": "Is left out"},
    ),
    "repeats": (
        "Of several rows with one id",
        {"separate": "Each is a step", "first": "Only the first counts"},
    ),
}
SWITCHES = {
    "ignore_rest": "Ignore the rest: guess no role for a column that has no known header",
    "factory": "Count a flat table's quantities, weights, times and capacities",
}


def reading_options(overrides: Draft, choices: Mapping[str, Sequence[str]]) -> None:
    subheading("Costs that the file lacks, and how to read it")
    with st.grid(len(forms.FLAT_COSTS), min_column_width=200):
        for cost in forms.FLAT_COSTS:
            absent = "As in the file"
            number_field(overrides, cost.name, cost.heading, help=cost.help, placeholder=absent)
    for name, label in SWITCHES.items():
        switch_field(overrides, name, label)
    with st.expander("More ways to read it"):
        with st.grid(4, min_column_width=220):
            for name, values in choices.items():
                label, titles = CHOICES.get(name, (name.replace("_", " ").capitalize(), {}))
                offered = {value: titles.get(value, value) for value in values}
                choice_field(overrides, name, label, offered, "Detected")
            example = "Detected; or such as cp1250"
            text_field(overrides, "encoding", "Text encoding", placeholder=example)
            text_field(overrides, "end_product", "End product", placeholder="Its id, or all")
        note("Rows that are steps, or are not, such as a total. Each counts once it is filled in.")
        grid_field(overrides, "rows", forms.rows_grid)
    _use_mapping(overrides)


def offer_mapping(overrides: Draft, mapping: Document | None, file_name: str) -> None:
    """`mapping` is the report's, and `file_name` that of the file that it is for."""
    if not (mapping and mapping.keys() - {"format_version"}):
        return
    content = json.dumps(mapping, indent=2, ensure_ascii=False).encode()
    stem = About(PurePath(file_name).stem).file_stem("mapping")
    with st.container(horizontal=True, vertical_alignment="center"):
        download("Save this mapping", stem, "json", lambda: content)
        afresh = forms.with_options(overrides.document, {})
        st.button("Forget my choices", on_click=overrides.replace, args=(afresh,))
        note("A mapping holds these choices, for the next export of the same kind.")


def _use_mapping(overrides: Draft) -> None:
    key = f"mapping_{overrides.key}"

    def use() -> None:
        if not (file := st.session_state[key]):
            return
        try:
            options = forms.read_mapping(file.name, file.getvalue())
        except InvalidInput as error:
            flash("error", f"{file.name} is not a mapping:", list(map(str, error.faults)))
        else:
            overrides.replace(forms.with_options(overrides.document, options))
            flash("success", f"The files are read with the mapping {file.name}.")

    with st.expander("Use a saved mapping"):
        st.file_uploader("A mapping that was saved here, in JSON", key=key, on_change=use)
