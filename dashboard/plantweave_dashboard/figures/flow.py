"""Charts of a plan's way through the plants: lanes, and a Sankey of its visits."""

from collections.abc import Sequence
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from plantweave.formats.wording import counted, money
from plantweave_dashboard.figures.chart import (
    NEUTRAL,
    Chart,
    Option,
    shortened,
    tooltip,
)
from plantweave_dashboard.names import Names

LABELLED_STEPS = 60


class Stop(NamedTuple):
    """A step, and what it cost to bring the product to its plant."""

    component: str
    plant: str
    transport: float


def visits(stops: Sequence[Stop]) -> list[list[Stop]]:
    """Runs of steps at one plant. A return to a plant is a new visit."""
    return [list(run) for _, run in groupby(stops, key=lambda stop: stop.plant)]


def lanes_chart(stops: Sequence[Stop], names: Names, shown: range) -> Chart:
    """A lane for each plant, a dot for each step in `shown`, and an arrow for each transfer."""
    stops = stops[shown.start : shown.stop]
    lanes = {plant: lane for lane, plant in enumerate(dict.fromkeys(s.plant for s in stops))}
    labelled = len(stops) <= LABELLED_STEPS
    dots: list[Option] = [
        {
            "id": f"step {index}",
            "value": [index - shown.start, lanes[stop.plant], _step_details(index, stop, names)],
            "itemStyle": {"color": names.colour(stop.plant)},
        }
        for index, stop in zip(shown, stops, strict=True)
    ]
    for dot, (here, there) in zip(dots[1:], pairwise(stops), strict=True):
        if labelled and here.plant != there.plant:
            side = "bottom" if lanes[there.plant] > lanes[here.plant] else "top"
            dot["label"] = {"show": True, "formatter": money(there.transport), "position": side}
    moves = [_move(index, *pair, names, labelled) for index, pair in enumerate(pairwise(stops))]
    series = {
        "type": "graph",
        "coordinateSystem": "cartesian2d",
        "symbolSize": 20 if len(stops) <= 20 else 12 if labelled else 6,
        "edgeSymbolSize": 9 if labelled else 5,
        "data": dots,
        "links": moves,
    }
    option = {
        "animation": False,
        "tooltip": tooltip("{@[2]}"),
        "grid": {"left": 10, "right": 10, "top": 15, "bottom": 5},
        "xAxis": _step_axis([names.component_name(stop.component) for stop in stops], shown),
        "yAxis": _lane_axis([shortened(names.plant_name(plant), 32) for plant in lanes]),
        "series": [series],
    }
    lane_height = max(min(75, 260 // len(lanes)), 42 if labelled else 28)
    height = min((130 if labelled else 40) + lane_height * len(lanes), 1500)
    return Chart(option, height, "The sequence, as a lane for each plant")


def _step_details(index: int, stop: Stop, names: Names) -> str:
    return f"Step {index + 1}: {names.component(stop.component)}\nat {names.plant(stop.plant)}"


def _move(index: int, here: Stop, there: Stop, names: Names, bold: bool) -> Option:
    link: Option = {"source": index, "target": index + 1, "tooltip": {"show": False}}
    if here.plant == there.plant:
        return link | {"lineStyle": {"color": names.colour(here.plant), "width": 5, "opacity": 0.6}}
    line = {"type": "dashed", "width": 1.4, "opacity": 0.9} if bold else {"opacity": 0.4}
    return link | {
        "symbol": ["none", "arrow"],
        "lineStyle": {"color": NEUTRAL, **line},
    }


def _step_axis(components: list[str], shown: range) -> Option:
    """Each step's number and component or, where there is no room, some of the numbers."""
    axis: Option = {"type": "category", "axisTick": {"show": False}}
    if len(shown) > LABELLED_STEPS:
        every = 10 * (len(shown) // 150 + 1)
        ticks = [index - shown.start for index in shown if (index + 1) % every == 0]
        numbers = [f"Step {index + 1}" for index in shown]
        return axis | {"data": numbers, "axisLabel": {"customValues": ticks, "hideOverlap": True}}
    labels = [
        f"{index + 1}. {shortened(name, 24)}" for index, name in zip(shown, components, strict=True)
    ]
    slant = 30 if len(shown) <= 20 else 55
    return axis | {"data": labels, "axisLabel": {"interval": 0, "rotate": slant, "fontSize": 11}}


def _lane_axis(labels: list[str]) -> Option:
    return {
        "type": "category",
        "inverse": True,
        "data": labels,
        "axisLine": {"show": False},
        "axisTick": {"show": False},
        "axisLabel": {"fontSize": 13},
        "splitArea": {"show": True, "areaStyle": {"color": ["#8a929e1c", "transparent"]}},
    }


def sankey_chart(stops: Sequence[Stop], names: Names, shown: range) -> Chart:
    """The visits in `shown`, in order, joined by bands as wide as the product has grown.

    Each visit is a node of its own, so a return to a plant makes no loop.
    """
    runs = visits(stops)
    built = list(accumulate(map(len, runs)))
    room = 150 // len(shown)
    nodes = [
        {
            "id": str(index),
            "name": f"{index + 1}. {shortened(names.plant_name(runs[index][0].plant), room)}\n"
            f"+{counted(len(runs[index]), 'component')}",
            "value": built[index],
            "itemStyle": {"color": names.colour(runs[index][0].plant), "borderWidth": 0},
            "label": {"position": "bottom" if index % 2 else "top"},
            "tooltip": {"formatter": "{b}"},
        }
        for index in shown
    ]
    links = [
        {
            "source": str(here),
            "target": str(there),
            "value": built[here],
            "tooltip": {"formatter": f"{{c}} built; transfer {money(runs[there][0].transport)}"},
        }
        for here, there in pairwise(shown)
    ]
    series = {
        "type": "sankey",
        "left": 90,
        "right": 90,
        "top": 50,
        "bottom": 50,
        "nodeWidth": 24,
        "layoutIterations": 0,
        "draggable": False,
        "label": {"formatter": "{b}", "fontSize": 12, "lineHeight": 16},
        "lineStyle": {"color": "gradient", "opacity": 0.35},
        "data": nodes,
        "links": links,
    }
    option = {"animation": False, "tooltip": tooltip("{b}"), "series": [series]}
    return Chart(option, 340, "The product's visits to plants, in order")
