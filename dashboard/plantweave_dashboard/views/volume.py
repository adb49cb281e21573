"""What if the volume grows: the cost and the plants, and where another plant has to open."""

from functools import partial
from itertools import pairwise

import streamlit as st

from plantweave.client import Analysis, StoredPlan
from plantweave.client.jobs import Case
from plantweave.domain.faults import listed
from plantweave.formats.wording import measured
from plantweave_dashboard import address, drafts
from plantweave_dashboard.charts import about_plan, draw
from plantweave_dashboard.connection import client
from plantweave_dashboard.editing.numbers import number_text
from plantweave_dashboard.figures.volume import volume_chart
from plantweave_dashboard.inputs import number_field
from plantweave_dashboard.names import Names
from plantweave_dashboard.text import note, notice
from plantweave_dashboard.views.analyses import SECONDS, TITLES, answer, ask, asked
from plantweave_dashboard.views.caveats import plan_caveats
from plantweave_dashboard.views.choosing import EDIT_TAB, CurrentProduct, choose_plan
from plantweave_dashboard.widgets import plant_column, table, write_button
from plantweave_dashboard.wording import certainty, figure_cells, hundredths


def growing_volume(product: CurrentProduct) -> None:
    note("The product is planned afresh at each volume, under this plan's revision and scenario.")
    if not (id := choose_plan(product)):
        return
    plan = client().plans.get(id)
    names = product.names_at(plan.revision)
    if plan.volume is None:
        notice("info", "This plan has no volume. Give the product one, and its plants capacities.")
        if st.button("Edit the product"):
            address.go("product", EDIT_TAB)
        return
    with st.container():
        plan_caveats(plan, names)
    form = drafts.open_draft(("volume", product.id), {"seconds": 30})
    unless_given = {"min_volume": number_text(plan.volume), "max_volume": "Until no plan is left"}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        span = {
            name: number_field(form, name, TITLES[name], placeholder=placeholder, width=180)
            for name, placeholder in unless_given.items()
        }
        seconds = number_field(form, "seconds", SECONDS, width=150)
        pressed = write_button("Try these volumes", type="primary")
    if pressed:
        ask("sweep", plan, seconds, kind="volume", **span)
    elif analysis := asked("sweep", plan):
        answer(analysis, names, partial(_cases, plan=plan, names=names))


def _cases(analysis: Analysis, plan: StoredPlan, names: Names) -> None:
    cases = analysis.cases
    proven = sum(case.proven for case in cases)
    lines = [line for pair in pairwise(cases) if (line := turning_point(*pair, names))]
    if not lines:
        lines = ["The same plants are used throughout." if cases[0].loads else cases[0].reason]
    span = f"From {measured(cases[0].volume or 0)} to {measured(cases[-1].volume or 0)} a period"
    doubt = " A longer search may change the others." if proven < len(cases) else ""
    notice("info", f"{span}. Proven: {proven} of {len(cases)} answers.{doubt}", lines)
    if any(case.loads for case in cases):
        draw(volume_chart(cases, names), "volume", about_plan(plan))
    rows = (
        {
            "Volume": case.volume,
            "Cost of one": hundredths(case.total_cost),
            "Cost of the period": None if case.period_cost is None else round(case.period_cost, 0),
            **figure_cells(case),
            "Plants": len(case.plants) or None,
            "Opens": list(map(names.plant, case.opened)) or None,
            "Closes": list(map(names.plant, case.closed)) or None,
            "How sure": certainty(case),
            "No plan, because": case.reason or None,
        }
        for case in cases
    )
    table(rows, {"Opens": plant_column(names), "Closes": plant_column(names)})


def turning_point(before: Case, case: Case, names: Names) -> str:
    """What changes between two neighbouring volumes; empty if the plants stay the same."""
    low, high = before.volume or 0, case.volume or 0
    where = f"Between {measured(low)} and {measured(high)}"
    if high - low <= 1:
        where = f"At {measured(high)}"
    if case.total_cost is None:
        if before.total_cost is None:
            return ""
        return f"{where}, no plan is {'left' if case.proven else 'found any more'}."
    changes = [
        f"{listed(list(map(names.plant_name, plants)))} {verb}{'s' if len(plants) == 1 else ''}"
        for verb, plants in (("open", case.opened), ("close", case.closed))
        if plants
    ]
    return f"{where}, {' and '.join(changes)}." if changes else ""
