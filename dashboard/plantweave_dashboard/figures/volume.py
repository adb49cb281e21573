"""A sweep of the volume: the cost of one product above, and the plants in use below."""

from collections.abc import Sequence

from plantweave.client.jobs import Case
from plantweave.formats.wording import measured, rounded
from plantweave_dashboard.figures.chart import ACCENT, Chart, Option, by_width, tooltip
from plantweave_dashboard.names import Names

COST_PIXELS = 230
PLANT_PIXELS = 26


def volume_chart(cases: Sequence[Case], names: Names) -> Chart:
    """A plant's band runs through the volumes at which it is used; a dot is one that was tried."""
    used = [id for id in names.plants if any(id in case.plants for case in cases)]
    costs = [
        {
            "name": f"{measured(case.volume or 0)} a period\n{rounded(case.total_cost)} for one",
            "value": [case.volume, case.total_cost],
        }
        for case in cases
        if case.total_cost is not None
    ]
    span = {"type": "value", "min": cases[0].volume, "max": cases[-1].volume}
    bands_top = COST_PIXELS + 50
    option = {
        "animation": False,
        "tooltip": tooltip("{b}"),
        "grid": [
            {"top": 35, "height": COST_PIXELS, "outerBoundsMode": "none"},
            {"top": bands_top, "height": PLANT_PIXELS * len(used), "outerBoundsMode": "none"},
        ],
        "xAxis": [
            span | {"axisLabel": {"show": False}},
            span
            | {
                "gridIndex": 1,
                "name": "Products a period",
                "nameLocation": "middle",
                "nameGap": 28,
                "axisLabel": {"hideOverlap": True},
            },
        ],
        "yAxis": [
            {"type": "value", "scale": True, "name": "Cost of one product"},
            {
                "type": "category",
                "gridIndex": 1,
                "inverse": True,
                "axisLabel": {"interval": 0, "overflow": "truncate"},
                "data": [names.plant_name(id) for id in used],
            },
        ],
        "series": [
            {"type": "line", "color": ACCENT, "symbolSize": 7, "data": costs},
            *(_band(cases, id, row, names) for row, id in enumerate(used)),
        ],
        "media": by_width(_margins),
    }
    height = bands_top + PLANT_PIXELS * len(used) + 55
    return Chart(option, height, "The cost of one product, and the plants in use, by volume")


def _band(cases: Sequence[Case], plant: str, row: int, names: Names) -> Option:
    def point(case: Case) -> Option:
        load = next((load for load in case.loads if load.plant == plant), None)
        if load is None:
            return {"value": [case.volume, "-"]}  # ECharts leaves a gap here.
        limit = "" if load.capacity is None else f" of {measured(load.capacity)}"
        hours = f"{measured(load.hours)}{limit} hours at {measured(case.volume or 0)} a period"
        return {"name": f"{names.plant(plant)}\n{hours}", "value": [case.volume, row]}

    return {
        "type": "line",
        "xAxisIndex": 1,
        "yAxisIndex": 1,
        "color": names.colour(plant),
        "symbol": "circle",
        "symbolSize": 10,
        "lineStyle": {"width": 10, "opacity": 0.55},
        "data": list(map(point, cases)),
    }


def _margins(width: int) -> Option:
    """Both grids have the same, so that a volume is at one place in them."""
    labels = min(width // 4, 170)
    sides = {"left": labels + 12, "right": 25}
    return {"grid": [sides, sides], "yAxis": [{}, {"axisLabel": {"width": labels}}]}
