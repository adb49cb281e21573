"""A trade-off's plans, as cost against days or CO2."""

from plantweave.domain.front import Front
from plantweave.formats.wording import rounded
from plantweave_dashboard.figures.chart import ACCENT, NEUTRAL, Chart, Option, tooltip

CHOSEN = "#e8833a"


def front_chart(front: Front, chosen: int | None, *, outdated: bool = False) -> Chart:
    """A proven plan is a full dot, and any other a ring."""
    spots = [[front.figure(plan), plan.total_cost] for plan in front.plans]
    points = []
    for index, plan in enumerate(front.plans):
        is_proven = plan.status == "optimal" and not outdated
        colour = CHOSEN if index == chosen else ACCENT
        fill = colour if is_proven else "rgba(0, 0, 0, 0)"
        sureness = "proven" if is_proven else "not proven"
        points.append(
            {
                "name": f"{front.sentence(plan)}\nIt costs {rounded(plan.total_cost)}; {sureness}",
                "value": spots[index],
                "symbolSize": 20 if index == chosen else 15,
                "itemStyle": {"color": fill, "borderColor": colour, "borderWidth": 2, "opacity": 1},
            }
        )
    padded: Option = {"type": "value", "scale": True, "boundaryGap": ["5%", "5%"]}
    option = {
        "animation": False,
        "tooltip": tooltip("{b}"),
        "grid": {"left": 10, "right": 25, "top": 35, "bottom": 25},
        "xAxis": padded | {"name": front.figure_title, "nameLocation": "middle", "nameGap": 28},
        "yAxis": padded | {"name": "Cost of one product", "nameTextStyle": {"align": "left"}},
        "series": [
            {
                "type": "scatter",
                "selectedMode": "single",
                "select": {"itemStyle": {"borderColor": CHOSEN}},
                "z": 3,
                "data": points,
            },
            {
                "type": "line",
                "step": "end",
                "silent": True,
                "showSymbol": False,
                "lineStyle": {"color": NEUTRAL, "width": 1.5},
                "data": sorted(spots),
            },
        ],
    }
    return Chart(option, 380, f"Each plan's cost, against {front.figure_title}")
