"""The layered precedence graph."""

from collections.abc import Mapping
from dataclasses import dataclass

from plantweave_dashboard.figures.chart import (
    NEUTRAL,
    Chart,
    Option,
    hidden_axis,
    shortened,
    tooltip,
    zoom_bar,
)
from plantweave_dashboard.figures.layers import Layout, Links, lay_out

LAYERS_IN_VIEW = 16
ROWS_IN_VIEW = 24
CHARACTERS_ACROSS = 200


@dataclass(frozen=True)
class Mark:
    """How one component is drawn: its label, its tooltip and its colour."""

    label: str
    details: str
    colour: str


def precedence_chart(predecessors: Links, marks: Mapping[str, Mark]) -> Chart:
    """Components from left to right. A graph too large to read at once gets zoom bars."""
    layout = lay_out(predecessors)
    rows = min(layout.breadth, ROWS_IN_VIEW)
    bars = _zoom_bars(layout)
    series = {
        "type": "graph",
        "coordinateSystem": "cartesian2d",
        "symbolSize": 20 if len(predecessors) <= 30 else 13,
        "edgeSymbol": ["none", "arrow"],
        "edgeSymbolSize": 7,
        "lineStyle": {"color": NEUTRAL, "opacity": 0.7 if len(layout.arcs) < 150 else 0.35},
        "label": {"show": True, "position": "bottom", "distance": 2, "fontSize": 12},
        "labelLayout": {"hideOverlap": True},
        "emphasis": {"focus": "adjacency", "lineStyle": {"width": 2, "opacity": 1}},
        "data": _nodes(layout, marks),
        "links": _arcs(layout),
    }
    option = {
        "animation": False,
        "tooltip": tooltip("{@[2]}"),
        "grid": {"left": 0, "right": 0, "top": 30 if bars else 0, "bottom": 10},
        "xAxis": hidden_axis(-0.5, layout.depth - 0.5),
        "yAxis": hidden_axis(-layout.breadth / 2, layout.breadth / 2) | {"inverse": True},
        "dataZoom": bars,
        "series": [series],
    }
    height = 60 + rows * (70 if rows <= 6 else 42 if rows <= 14 else 33)
    return Chart(option, max(height, 200), f"Precedence of {len(predecessors)} components")


def _nodes(layout: Layout, marks: Mapping[str, Mark]) -> list[Option]:
    room = min(30, CHARACTERS_ACROSS // min(max(layout.depth, 1), LAYERS_IN_VIEW))
    return [
        {
            "id": str(index),
            "name": shortened(marks[id].label, room),
            "value": [layer, row, marks[id].details],
            "itemStyle": {"color": marks[id].colour},
        }
        for index, (id, (layer, row)) in enumerate(layout.places.items())
    ]


def _arcs(layout: Layout) -> list[Option]:
    """An arc that skips layers is bent, so that it does not seem to end where it passes."""
    index = {id: position for position, id in enumerate(layout.places)}
    arcs = []
    for first, then in layout.arcs:
        span = layout.places[then][0] - layout.places[first][0]
        arc: Option = {"source": index[first], "target": index[then], "tooltip": {"show": False}}
        if span > 1:
            outwards = -1 if layout.places[first][1] + layout.places[then][1] > 0 else 1
            arc["lineStyle"] = {"curveness": round(outwards * 0.35 / span, 3)}
        arcs.append(arc)
    return arcs


def _zoom_bars(layout: Layout) -> list[Option]:
    bars = []
    if layout.depth > LAYERS_IN_VIEW:
        bars.append(zoom_bar("x", -0.5, LAYERS_IN_VIEW - 0.5))
    if layout.breadth > ROWS_IN_VIEW:
        bars.append(zoom_bar("y", -ROWS_IN_VIEW / 2, ROWS_IN_VIEW / 2))
    return bars
