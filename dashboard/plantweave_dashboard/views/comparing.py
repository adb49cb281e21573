"""Two plans side by side."""

from collections.abc import Mapping

import streamlit as st

from plantweave import Plan
from plantweave.client import StoredPlan
from plantweave.client.records import Comparison, PlanSummary
from plantweave.domain.comparison import Comparison as PlanComparison
from plantweave.domain.comparison import out_of_order
from plantweave.domain.faults import listed
from plantweave.domain.front import CRITERIA
from plantweave.domain.plan import COST_TITLES, charged
from plantweave.formats.about import About
from plantweave.formats.wording import counted, rounded, shipping
from plantweave_dashboard import address
from plantweave_dashboard.charts import about_plan, draw
from plantweave_dashboard.connection import client
from plantweave_dashboard.figures.costs import kinds_chart
from plantweave_dashboard.names import Names
from plantweave_dashboard.text import note, notice, subheading
from plantweave_dashboard.views import factory_plan
from plantweave_dashboard.views.caveats import plan_caveats
from plantweave_dashboard.views.choosing import CurrentProduct, best_plan, pick_plan
from plantweave_dashboard.widgets import plant_cell, plant_column, table
from plantweave_dashboard.wording import difference, figure_changes, plan_quality


def compare_plans(product: CurrentProduct) -> None:
    plans = product.plans()
    if not plans and not address.names_any("first", "second"):
        notice("info", "There are no plans to compare yet. Solve the product, then a scenario.")
        return
    left, right = st.columns(2, gap="large")
    with left:
        first, first_alternative = _side("first", "Plan A", plans, best_plan(plans.values()))
    with right:
        other = next((plan for plan in plans.values() if plan.id != first), None)
        second, second_alternative = _side("second", "Plan B", plans, other)
    if first is None or second is None:
        return
    comparison = client().plans.compare(
        first, second, first_alternative=first_alternative, second_alternative=second_alternative
    )
    a = client().plans.get(first, first_alternative)
    b = client().plans.get(second, second_alternative)
    names = product.names_at(a.revision, b.revision)
    for column, plan in ((left, a), (right, b)):
        column.metric("Total cost", rounded(plan.total_cost), border=True)
        with column:
            note(f"{plan_quality(plan).capitalize()} · {shipping(plan.plan)}")
            plan_caveats(plan, names)
    notice("info", verdict("Plan B", b.total_cost, "plan A", a.total_cost), figure_changes(a, b))
    if a.revision != b.revision:
        notice("warning", f"Plan A is of revision {a.revision}, and plan B of {b.revision}.")
    costs_by_kind(a.plan, b.plan, ("Plan A", "Plan B"), about_plan(b), about_plan(a))
    _plants_side_by_side({"Plan A": a, "Plan B": b}, product)
    moved_components(comparison, names)
    if not comparison.same_order:
        _reordered_steps(a.plan, b.plan, names)


def verdict(subject: str, cost: float, other: str, other_cost: float) -> str:
    """One sentence on how a cost stands to another."""
    change = round(cost - other_cost, 6)
    if not change:
        return f"{subject} costs the same as {other}."
    share = f" ({abs(change) / other_cost:.1%})" if other_cost else ""
    direction = "more" if change > 0 else "less"
    return f"{subject} costs {rounded(abs(change))}{share} {direction} than {other}."


def costs_by_kind(a: Plan, b: Plan, titles: tuple[str, str], *subjects: About) -> None:
    """With the plans' other figures, where both have them."""
    figures = {
        **{
            COST_TITLES[kind]: (getattr(a.costs, kind), getattr(b.costs, kind))
            for kind in charged(a.costs) | charged(b.costs)
        },
        "Total": (a.total_cost, b.total_cost),
        "Volume": (a.volume, b.volume),
        "Cost of the period": (a.period_cost, b.period_cost),
        **{one.title: (one.of(a), one.of(b)) for one in CRITERIA.values()},
    }
    listing, picture = st.columns(2, gap="large")
    with listing:
        table(
            {
                "Figure": title,
                titles[0]: round(float(first), 2),
                titles[1]: round(float(second), 2),
                "Difference": difference(second - first),
            }
            for title, (first, second) in figures.items()
            if first is not None and second is not None
        )
    with picture:
        draw(kinds_chart(a.costs, b.costs, titles), "comparison", *subjects)


def _plants_side_by_side(plans: Mapping[str, StoredPlan], product: CurrentProduct) -> None:
    """The loads and the maps, of products that have them."""
    names = product.names_at(*(plan.revision for plan in plans.values()))
    factories = {
        title: factory_plan.arranged(product.at(plan.revision), plan.plan, names, plan.scenario)
        for title, plan in plans.items()
    }
    if all(plan.volume for plan in plans.values()):
        for column, title in zip(st.columns(2, gap="large"), factories, strict=True):
            with column:
                subheading(f"{title}: the plants' loads")
                factory_plan.plants(factories[title])
    factory_plan.maps(factories)


def moved_components(comparison: Comparison | PlanComparison, names: Names) -> None:
    if comparison.moved:
        subheading(f"{counted(len(comparison.moved), 'component')} moved to another plant")
        rows = (
            {
                "Component": names.component(move.component),
                "From": plant_cell(move.from_plant, names),
                "To": plant_cell(move.to_plant, names),
                "From step": move.from_position,
                "To step": move.to_position,
            }
            for move in comparison.moved
        )
        table(rows, {"From": plant_column(names), "To": plant_column(names)})
    else:
        order = ", and the order is the same" if comparison.same_order else ""
        note(f"No component moved to another plant{order}.")
    for side, ids in (("A", comparison.only_in_first), ("B", comparison.only_in_second)):
        if ids:
            note(f"Only in plan {side}: {listed(list(map(names.component, ids)))}")


def _reordered_steps(first: Plan, second: Plan, names: Names) -> None:
    step_in_a = {step.component: number for number, step in enumerate(first.steps, 1)}
    follows = out_of_order(first, second)
    if not follows:
        return
    subheading(f"{counted(len(follows), 'component')} at another place in the order")
    note("The others go in in the same order in both plans.")
    table(
        {
            "Component": names.component(id),
            "Step in A": step_in_a[id],
            "Step in B": number,
            "In B, it follows": names.component(other) if (other := follows[id]) else "nothing",
        }
        for number, (id, _) in enumerate(second.steps, 1)
        if id in follows
    )


def _side(
    name: str, label: str, plans: Mapping[str, PlanSummary], usual: PlanSummary | None
) -> tuple[str | None, int | None]:
    """A plan, and which of its alternatives if any."""
    with st.container(horizontal=True):
        id = pick_plan(name, label, plans, usual)
        if id is None or not (count := plans[id].alternative_count):
            return id, None
        number = st.selectbox(
            "Version",
            range(count + 1),
            format_func=lambda number: f"Alternative {number}" if number else "Best",
            key=f"version_{name}_{id}",
            width=150,
        )
    return id, number or None
