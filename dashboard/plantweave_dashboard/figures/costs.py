"""Charts of money: a solve's progress, two plans by kind of cost, and a cost for each plant."""

from collections.abc import Callable, Mapping, Sequence

from plantweave import Costs
from plantweave.client.jobs import ProgressPoint
from plantweave.domain.plan import COST_TITLES, charged
from plantweave_dashboard.figures.chart import ACCENT, NEUTRAL, Chart, Option, by_width, tooltip
from plantweave_dashboard.names import Names


def convergence_chart(history: Sequence[ProgressPoint]) -> Chart:
    """The best cost coming down and the bound coming up."""
    seconds = [round(at.elapsed_seconds, 3) for at in history]

    def line(name: str, values: list[float | None], colour: str, dash: str) -> Option:
        return {
            "type": "line",
            "name": name,
            "step": "end",
            "showSymbol": len(history) <= 40,
            "color": colour,
            "lineStyle": {"width": 2.5, "type": dash},
            "data": [list(point) for point in zip(seconds, values, strict=True)],
        }

    option = {
        "animation": False,
        "legend": {"top": 0},
        "tooltip": {"trigger": "axis", "valueFormatter": "localized"},
        "grid": {"left": 10, "right": 20, "top": 40, "bottom": 25},
        "xAxis": {"type": "value", "name": "Seconds", "nameLocation": "middle", "nameGap": 28},
        "yAxis": {"type": "value", "scale": True, "name": "Cost"},
        "series": [
            line("Best plan so far", [at.total_cost for at in history], ACCENT, "solid"),
            line("No plan can cost less", [at.lower_bound for at in history], NEUTRAL, "dashed"),
        ],
    }
    return Chart(option, 340, "The best cost and the lower bound over time")


def kinds_chart(first: Costs, second: Costs, titles: tuple[str, str]) -> Chart:
    """Two plans' costs by kind, side by side."""
    kinds = list(charged(first) | charged(second))
    series = [
        {
            "type": "bar",
            "name": name,
            "color": colour,
            "label": {"show": True, "position": "right", "formatter": "localized"},
            "data": [round(getattr(costs, kind), 2) for kind in kinds],
        }
        for name, costs, colour in zip(titles, (first, second), ("#b4bac4", "#5f6b80"), strict=True)
    ]
    option = {
        "animation": False,
        "legend": {"top": 0},
        "grid": {"left": 10, "right": 60, "top": 30, "bottom": 10},
        "xAxis": {"type": "value"},
        "yAxis": {
            "type": "category",
            "inverse": True,
            "data": [COST_TITLES[kind] for kind in kinds],
        },
        "series": series,
    }
    return Chart(option, 50 + 50 * len(kinds), "Both plans' costs, by kind")


def plant_amounts_chart(
    amounts: Mapping[str, float], names: Names, title: str, worded: Callable[[float], str]
) -> Chart:
    """One bar for each plant, in its colour, such as what a choice adds to the plan's cost."""
    bars = [
        {
            "name": f"{names.plant(plant)}\n{worded(amount)}",
            "value": amount,
            "itemStyle": {"color": names.colour(plant)},
            "label": {"formatter": worded(amount)},
        }
        for plant, amount in amounts.items()
    ]
    option = {
        "animation": False,
        "tooltip": tooltip("{b}"),
        "grid": {"left": 10, "right": 70, "top": 5, "bottom": 25},
        "xAxis": {"type": "value", "name": title, "nameLocation": "middle", "nameGap": 28},
        "yAxis": {
            "type": "category",
            "inverse": True,
            "axisLabel": {"interval": 0, "overflow": "truncate"},
            "data": [names.plant(plant) for plant in amounts],
        },
        "series": [
            {
                "type": "bar",
                "barMaxWidth": 22,
                "label": {"show": True, "position": "right"},
                "data": bars,
            }
        ],
        "media": by_width(lambda width: {"yAxis": {"axisLabel": {"width": min(width // 3, 220)}}}),
    }
    return Chart(option, 70 + 30 * len(amounts), f"{title}, for each plant")
