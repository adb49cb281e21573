"""Two plans side by side."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence

import streamlit as st

from plantweave import Step
from plantweave.client import StoredPlan
from plantweave.client.records import Comparison, PlanSummary
from plantweave.domain.faults import listed
from plantweave.domain.plan import COST_TITLES, charged
from plantweave.formats.wording import counted, money
from plantweave_dashboard import address
from plantweave_dashboard.charts import about_plan, draw
from plantweave_dashboard.connection import client
from plantweave_dashboard.figures.costs import kinds_chart
from plantweave_dashboard.names import Names
from plantweave_dashboard.text import note, notice, subheading
from plantweave_dashboard.views.choosing import CurrentProduct, best_plan, pick_plan, plan_caveats
from plantweave_dashboard.widgets import plant_cell, plant_column, table
from plantweave_dashboard.wording import difference, plan_quality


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
        column.metric("Total cost", money(plan.total_cost), border=True)
        with column:
            note(f"{plan_quality(plan).capitalize()} · {counted(plan.transfer_count, 'transfer')}")
            plan_caveats(plan, names)
    notice("info", verdict("Plan B", b.total_cost, "plan A", a.total_cost))
    if a.revision != b.revision:
        notice("warning", f"Plan A is of revision {a.revision}, and plan B of {b.revision}.")
    costs_by_kind(a, b, ("Plan A", "Plan B"))
    moved_components(comparison, names)
    if not comparison.same_order:
        _reordered_steps(a.steps, b.steps, names)


def verdict(subject: str, cost: float, other: str, other_cost: float) -> str:
    """One sentence on how a cost stands to another."""
    change = round(cost - other_cost, 6)
    if not change:
        return f"{subject} costs the same as {other}."
    share = f" ({abs(change) / other_cost:.1%})" if other_cost else ""
    direction = "more" if change > 0 else "less"
    return f"{subject} costs {money(abs(change))}{share} {direction} than {other}."


def costs_by_kind(a: StoredPlan, b: StoredPlan, titles: tuple[str, str]) -> None:
    first, second = a.costs, b.costs
    kinds = {kind: COST_TITLES[kind] for kind in charged(first) | charged(second)}
    kinds["total"] = "Total"
    figures, picture = st.columns(2, gap="large")
    with figures:
        rows = (
            {
                "Cost": title,
                titles[0]: float(getattr(first, kind)),
                titles[1]: float(getattr(second, kind)),
                "Difference": difference(getattr(second, kind) - getattr(first, kind)),
            }
            for kind, title in kinds.items()
        )
        table(rows)
    with picture:
        draw(kinds_chart(first, second, titles), "comparison", about_plan(b), about_plan(a))


def moved_components(comparison: Comparison, names: Names) -> None:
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


def _reordered_steps(first: Sequence[Step], second: Sequence[Step], names: Names) -> None:
    step_in_a = {step.component: number for number, step in enumerate(first, 1)}
    order_b = [step.component for step in second]
    if not (shifted := set(reordered(list(step_in_a), order_b))):
        return
    subheading(f"{counted(len(shifted), 'component')} at another place in the order")
    note("The others go in in the same order in both plans.")
    table(
        {
            "Component": names.component(id),
            "Step in A": step_in_a[id],
            "Step in B": index + 1,
            "In B, it follows": names.component(order_b[index - 1]) if index else "nothing",
        }
        for index, id in enumerate(order_b)
        if id in shifted
    )


def reordered(first: Sequence[str], second: Sequence[str]) -> list[str]:
    """The fewest components to move for `first` to be in the order of `second`.

    Those that stay are a longest increasing subsequence of places, found by patience sorting.
    """
    place = {id: index for index, id in enumerate(first)}
    shared = [id for id in second if id in place]
    pile_tops: list[str] = []
    previous: dict[str, str | None] = {}
    for id in shared:
        pile = bisect_left(pile_tops, place[id], key=place.__getitem__)
        previous[id] = pile_tops[pile - 1] if pile else None
        pile_tops[pile : pile + 1] = [id]
    staying = set()
    last = pile_tops[-1] if pile_tops else None
    while last is not None:
        staying.add(last)
        last = previous[last]
    return [id for id in shared if id not in staying]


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
