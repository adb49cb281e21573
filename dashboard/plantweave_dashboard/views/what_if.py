"""The What if page: scenarios, two plans side by side, today's plan, and a growing volume."""

from functools import partial

from plantweave_dashboard import address
from plantweave_dashboard.views.choosing import follow_plan_link, page_top
from plantweave_dashboard.views.comparing import compare_plans
from plantweave_dashboard.views.scenarios import scenarios
from plantweave_dashboard.views.todays_plan import todays_plan
from plantweave_dashboard.views.volume import growing_volume
from plantweave_dashboard.widgets import tabs


def show() -> None:
    follow_plan_link()
    if not (product := page_top("What if")):
        return
    contents = {
        "Scenarios": partial(scenarios, product),
        "Compare plans": partial(compare_plans, product),
        "Today's plan": partial(todays_plan, product),
        "Volume": partial(growing_volume, product),
    }
    default = "Compare plans" if address.names_any("first", "second") else None
    tabs("what_if_tab", contents, default)
