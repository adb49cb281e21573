"""Charts of a plan's way through the plants: lanes, and a Sankey of its visits."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, cycle, groupby, pairwise
from typing import NamedTuple

from plantweave.formats.wording import counted, money
from plantweave_dashboard.figures.chart import (
    NEUTRAL,
    Chart,
    Option,
    by_width,
    shortened,
    tooltip,
)
from plantweave_dashboard.names import Names

LABELLED_STEPS = 60
UPRIGHT_LANES_NAMED = 8


class PlannedStep(NamedTuple):
    """A step, and what it cost to bring its assembly to its plant."""

    component: str
    plant: str
    transport: float


def visits(steps: Sequence[PlannedStep]) -> list[list[PlannedStep]]:
    """Runs of steps at one plant. A return to a plant is a new visit."""
    return [list(run) for _, run in groupby(steps, key=lambda step: step.plant)]


def lanes_chart(
    steps: Sequence[PlannedStep], names: Names, shown: range, numbers: Sequence[int] = ()
) -> Chart:
    """A lane for each plant, a dot for each step in `shown`, and an arrow for each transfer.

    The steps are those of one assembly. Unless they count from 1, they have these `numbers`.
    """
    part = slice(shown.start, shown.stop)
    lanes = _Lanes(steps[part], names, (numbers or range(1, len(steps) + 1))[part])
    return replace(lanes.across(), upright=lanes.upright())


class _Lanes:
    """Up to LABELLED_STEPS steps have their components' names and their transfers' costs."""

    def __init__(self, steps: Sequence[PlannedStep], names: Names, numbers: Sequence[int]) -> None:
        self._steps, self._names = steps, names
        self._numbers = numbers
        plants = dict.fromkeys(step.plant for step in steps)
        self._lane_of = {plant: lane for lane, plant in enumerate(plants)}
        self._labelled = len(steps) <= LABELLED_STEPS

    def across(self) -> Chart:
        lane_count = len(self._lane_of)
        lane_pixels = max(min(75, 260 // lane_count), 42 if self._labelled else 28)
        height = min((130 if self._labelled else 40) + lane_pixels * lane_count, 1500)
        option = self._option(upright=False) | {
            "grid": {"left": 10, "right": 10, "top": 15, "bottom": 5},
            "xAxis": self._step_axis(),
            "yAxis": self._lane_axis({"fontSize": 13}) | {"inverse": True},
            "media": by_width(self._labels_that_fit),
        }
        return Chart(option, height, "The sequence, as a lane for each plant")

    def _labels_that_fit(self, width: int) -> Option:
        """Steps' labels turn further as they get closer, until every other one is left out."""
        if not self._labelled:
            return {}
        step_pixels = (width - 120) / len(self._steps)
        slant = 30 if step_pixels >= 34 else 55 if step_pixels >= 17 else 90
        return {
            "xAxis": {"axisLabel": {"rotate": slant, "interval": 0 if step_pixels >= 10 else 1}}
        }

    def upright(self) -> Chart:
        """Where there are too many lanes to name, each step's label names its plant."""
        lane_count = len(self._lane_of)
        crowded = self._labelled and lane_count > UPRIGHT_LANES_NAMED
        step_axis: Option = self._step_axis(with_plants=crowded) | {"inverse": True}
        step_axis["axisLabel"].update(width=125, overflow="truncate", lineHeight=14)
        label: Option
        if lane_count <= 3:
            label = {
                "interval": 0,
                "width": 190 // lane_count,
                "overflow": "break",
                "lineHeight": 14,
            }
        else:
            label = {"show": not crowded, "rotate": 90, "width": 90, "overflow": "truncate"}
        option = self._option(upright=True) | {
            "grid": {"left": 2, "right": 12, "top": 5, "bottom": 10},
            "xAxis": self._lane_axis(label) | {"position": "top"},
            "yAxis": step_axis,
        }
        steps_pixels = 34 * len(self._steps) if self._labelled else min(7 * len(self._steps), 2100)
        return Chart(option, 90 + steps_pixels, "The sequence, as a column for each plant")

    def _option(self, *, upright: bool) -> Option:
        dots: list[Option] = []
        for index, step in enumerate(self._steps):
            number, lane = self._numbers[index], self._lane_of[step.plant]
            component, plant = self._names.component(step.component), self._names.plant(step.plant)
            place = (lane, index) if upright else (index, lane)
            dots.append(
                {
                    "id": f"step {number}",
                    "value": [*place, f"Step {number}: {component}\nat {plant}"],
                    "itemStyle": {"color": self._names.colour(step.plant)},
                }
            )
        dot_pixels = 12 if self._labelled else 6
        if len(self._steps) <= 20 and not upright:
            dot_pixels = 20
        series = {
            "type": "graph",
            "coordinateSystem": "cartesian2d",
            "symbolSize": dot_pixels,
            "edgeSymbolSize": 9 if self._labelled else 5,
            "data": dots,
            "links": [self._link(index, *pair) for index, pair in enumerate(pairwise(self._steps))],
        }
        for dot, (here, there) in zip(dots[1:], pairwise(self._steps), strict=True):
            if self._labelled and here.plant != there.plant:
                side = self._cost_side(here, there, upright=upright)
                dot["label"] = {"show": True, "formatter": money(there.transport), "position": side}
        return {"animation": False, "tooltip": tooltip("{@[2]}"), "series": [series]}

    def _cost_side(self, here: PlannedStep, there: PlannedStep, *, upright: bool) -> str:
        """A transfer's cost stands by the dot where it ends, away from its arrow."""
        lane = self._lane_of[there.plant]
        onwards = lane > self._lane_of[here.plant]
        if not upright:
            return "bottom" if onwards else "top"
        if lane in (0, len(self._lane_of) - 1):
            return "top"  # there is no room beside the outermost lanes
        return "right" if onwards else "left"

    def _link(self, index: int, here: PlannedStep, there: PlannedStep) -> Option:
        link: Option = {"source": index, "target": index + 1, "tooltip": {"show": False}}
        if here.plant == there.plant:
            colour = self._names.colour(here.plant)
            return link | {"lineStyle": {"color": colour, "width": 5, "opacity": 0.6}}
        bold = {"type": "dashed", "width": 1.4, "opacity": 0.9}
        line = bold if self._labelled else {"opacity": 0.4}
        return link | {"symbol": ["none", "arrow"], "lineStyle": {"color": NEUTRAL, **line}}

    def _step_axis(self, *, with_plants: bool = False) -> Option:
        """Each step's number and component or, where there is no room, some of the numbers."""
        axis: Option = {"type": "category", "axisTick": {"show": False}}
        if not self._labelled:
            every = 10 * (len(self._numbers) // 150 + 1)
            ticks = [index for index, number in enumerate(self._numbers) if number % every == 0]
            labels = [f"Step {number}" for number in self._numbers]
            return axis | {
                "data": labels,
                "axisLabel": {"customValues": ticks, "hideOverlap": True},
            }
        labels = [
            f"{number}. {shortened(self._names.component_name(step.component), 24)}"
            + (f"\nat {self._names.plant_name(step.plant)}" if with_plants else "")
            for number, step in zip(self._numbers, self._steps, strict=True)
        ]
        return axis | {"data": labels, "axisLabel": {"interval": 0, "fontSize": 12}}

    def _lane_axis(self, label: Mapping[str, object]) -> Option:
        return {
            "type": "category",
            "data": [shortened(self._names.plant_name(plant), 32) for plant in self._lane_of],
            "axisLine": {"show": False},
            "axisTick": {"show": False},
            "axisLabel": label,
            "splitArea": {"show": True, "areaStyle": {"color": ["#8a929e1c", "transparent"]}},
        }


def sankey_chart(steps: Sequence[PlannedStep], names: Names, shown: range) -> Chart:
    """The visits in `shown`, in order, joined by bands as wide as the product has grown.

    Each visit is a node of its own, so a return to a plant makes no loop.
    """
    runs = visits(steps)
    built = list(accumulate(map(len, runs)))
    nodes = [
        {
            "id": str(index),
            "name": f"{index + 1}. {shortened(names.plant_name(runs[index][0].plant), 40)}\n"
            f"+{counted(len(runs[index]), 'component')}",
            "value": built[index],
            "itemStyle": {"color": names.colour(runs[index][0].plant), "borderWidth": 0},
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
    label = {"formatter": "{b}", "fontSize": 12, "lineHeight": 16, "overflow": "truncate"}
    series = {
        "type": "sankey",
        "layoutIterations": 0,
        "draggable": False,
        "lineStyle": {"color": "gradient", "opacity": 0.35},
        "links": links,
    }
    sides = cycle(("top", "bottom"))
    across = series | {
        "left": 90,
        "right": 90,
        "top": 50,
        "bottom": 50,
        "nodeWidth": 24,
        "label": label,
        "data": [node | {"label": {"position": next(sides)}} for node in nodes],
    }
    upright = series | {
        "orient": "vertical",
        "left": 2,
        "right": 170,
        "top": 14,
        "bottom": 14,
        "nodeWidth": 16,
        "label": label | {"position": "right", "width": 160},
        "data": nodes,
    }

    def label_width(width: int) -> Option:
        """Labels take turns above and below, so each has the room of two visits."""
        return {"series": [{"label": {"width": min(2 * max(width - 180, 300) // len(shown), 190)}}]}

    option = {"animation": False, "tooltip": tooltip("{b}")}
    description = "The product's visits to plants, in order"
    return Chart(
        option | {"series": [across], "media": by_width(label_width)},
        340,
        description,
        upright=Chart(option | {"series": [upright]}, 52 * len(shown), description),
    )
