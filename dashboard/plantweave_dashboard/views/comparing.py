"""Two plans side by side."""

from collections.abc import Mapping

import streamlit as st

from plantweave import Costs
from plantweave.client.records import Comparison, PlanSummary
from plantweave.formats.wording import COST_TITLES, counted, money
from plantweave_dashboard import address
from plantweave_dashboard.connection import client
from plantweave_dashboard.figures.costs import kinds_chart
from plantweave_dashboard.names import Names
from plantweave_dashboard.text import note, notice, subheading
from plantweave_dashboard.views.choosing import Chosen, best_plan
from plantweave_dashboard.widgets import draw, plant_cell, plant_column, table
from plantweave_dashboard.wording import difference, plan_quality, plan_title, some


def compare_plans(product: Chosen) -> None:
    plans = product.plans()
    if not plans:
        notice("info", "There are no plans to compare yet. Solve the product, then a scenario.")
        return
    usual = best_plan(list(plans.values()))
    left, right = st.columns(2, gap="large")
    with left:
        first, first_alternative = _side("first", "Plan A", plans, usual.id if usual else None)
    with right:
        other = next((id for id in plans if id != first), first)
        second, second_alternative = _side("second", "Plan B", plans, other)
    comparison = client().plans.compare(
        first, second, first_alternative=first_alternative, second_alternative=second_alternative
    )
    a, b = comparison.first, comparison.second
    for column, plan in ((left, a), (right, b)):
        column.metric("Total cost", money(plan.total_cost), border=True)
        with column:
            note(f"{plan_quality(plan).capitalize()} · {counted(plan.transfer_count, 'transfer')}")
    notice("info", verdict("Plan B", b.total_cost, "plan A", a.total_cost))
    if a.revision != b.revision:
        notice("warning", f"Plan A is of revision {a.revision}, and plan B of {b.revision}.")
    costs_by_kind(a.costs, b.costs, ("Plan A", "Plan B"))
    moved_components(comparison, product.names_at(a.revision, b.revision))


def verdict(subject: str, cost: float, other: str, other_cost: float) -> str:
    """One sentence on how a cost stands to another."""
    change = round(cost - other_cost, 6)
    if not change:
        return f"{subject} costs the same as {other}."
    share = f" ({abs(change) / other_cost:.1%})" if other_cost else ""
    direction = "more" if change > 0 else "less"
    return f"{subject} costs {money(abs(change))}{share} {direction} than {other}."


def costs_by_kind(first: Costs, second: Costs, titles: tuple[str, str]) -> None:
    figures, picture = st.columns(2, gap="large")
    with figures:
        rows = (
            {
                "Cost": title,
                titles[0]: float(getattr(first, kind)),
                titles[1]: float(getattr(second, kind)),
                "Difference": difference(getattr(second, kind) - getattr(first, kind)),
            }
            for kind, title in (COST_TITLES | {"total": "Total"}).items()
        )
        table(rows)
    with picture:
        draw(kinds_chart(first, second, titles))


def moved_components(comparison: Comparison, names: Names) -> None:
    if comparison.moved:
        subheading(f"{counted(len(comparison.moved), 'component')} moved to another plant")
        rows = (
            {
                "Component": names.component(move.component),
                "From": plant_cell(move.from_plant, names),
                "To": plant_cell(move.to_plant, names),
                "Step before": move.from_position,
                "Step after": move.to_position,
            }
            for move in comparison.moved
        )
        table(rows, {"From": plant_column(names), "To": plant_column(names)})
    else:
        order = "the order is the same" if comparison.same_order else "only the order differs"
        note(f"No component moved to another plant, and {order}.")
    for side, ids in (("A", comparison.only_in_first), ("B", comparison.only_in_second)):
        if ids:
            note(f"Only in plan {side}: {some(list(map(names.component, ids)))}")


def _side(
    name: str, label: str, plans: Mapping[str, PlanSummary], default: str | None
) -> tuple[str, int | None]:
    """A plan, and which of its alternatives if any."""
    with st.container(horizontal=True):
        id = address.pick(name, label, list(plans), lambda id: plan_title(plans[id]), default)
        if not (count := plans[id].alternative_count):
            return id, None
        number = st.selectbox(
            "Version",
            range(count + 1),
            format_func=lambda number: f"Alternative {number}" if number else "Best",
            key=f"version_{name}_{id}",
            width=150,
        )
    return id, number or None
