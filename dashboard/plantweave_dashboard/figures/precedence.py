"""The layered precedence graph."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median_low

from plantweave.formats.wording import counted
from plantweave_dashboard.figures.chart import (
    CHARACTER_PIXELS,
    NEUTRAL,
    Chart,
    Option,
    by_width,
    hidden_axis,
    shortened,
    tooltip,
    zoom_bar,
)
from plantweave_dashboard.figures.layers import BOX_WIDTH, Layout, Links, Point, lay_out

ROWS_IN_VIEW = 40
DOT_PIXELS = 16
LINE_PIXELS = 13
LEAST_LABEL_PIXELS = 38
LONG_LABEL_PIXELS = 70  # what a longer label gets at least, on each of two lines
BAR_PIXELS = 34
UPRIGHT_ROWS = 5
UPRIGHT_LAYERS = 40
UPRIGHT_LAYER_PIXELS = 84


@dataclass(frozen=True)
class Mark:
    """How one component is drawn: its label, its tooltip, its colour and its shape."""

    label: str
    details: str
    colour: str
    square: bool = False


def precedence_chart(predecessors: Links, marks: Mapping[str, Mark]) -> Chart:
    """Components from left to right. A graph too large to read at once gets zoom bars."""
    layout = lay_out(predecessors)
    fits_upright = layout.row_count <= UPRIGHT_ROWS and layout.layer_count <= UPRIGHT_LAYERS
    return replace(
        _across(layout, marks), upright=_upright(layout, marks) if fits_upright else None
    )


def _across(layout: Layout, marks: Mapping[str, Mark]) -> Chart:
    """Labels are under their dots, on two lines if any is long."""
    longest = max(len(marks[id].label) for id in layout.places)
    text_pixels = longest * CHARACTER_PIXELS + 4
    label_pixels = min(max(text_pixels, LEAST_LABEL_PIXELS), LONG_LABEL_PIXELS)
    line_count = 2 if text_pixels > label_pixels else 1
    row_pixels = DOT_PIXELS + LINE_PIXELS * line_count + (22 if layout.row_count <= 8 else 6)
    rows_pixels = row_pixels * min(layout.row_count, ROWS_IN_VIEW)
    marks = {id: replace(marks[id], label=_on_two_lines(marks[id].label)) for id in layout.places}
    label = {"position": "bottom", "fontSize": 12, "overflow": "truncate"}
    option = _option(layout, marks, label, upright=False) | {
        "grid": {"left": 0, "right": 0, "top": BAR_PIXELS, "bottom": LINE_PIXELS},
        "xAxis": hidden_axis(layout.layer_count),
        "yAxis": hidden_axis(layout.row_count) | {"inverse": True},
        "dataZoom": [zoom_bar("x"), *_row_bar(layout, rows_pixels)],
        "media": by_width(lambda width: _layers_in_view(layout, width, label_pixels)),
    }
    return Chart(option, max(BAR_PIXELS + rows_pixels + LINE_PIXELS, 160), _description(layout))


def _upright(layout: Layout, marks: Mapping[str, Mark]) -> Chart:
    """Labels are beside their dots, and end before the next row."""

    def label_width(width: int) -> Option:
        room = (width - DOT_PIXELS) // layout.row_count - DOT_PIXELS - 2
        return {"series": [{"label": {"width": room}}]}

    marks = {id: replace(marks[id], label=shortened(marks[id].label, 24)) for id in layout.places}
    label = {"position": "right", "fontSize": 11, "overflow": "break"}
    option = _option(layout, marks, label, upright=True) | {
        "grid": {"left": DOT_PIXELS, "right": 0, "top": 0, "bottom": 0},
        "xAxis": hidden_axis(layout.row_count) | {"min": 0, "max": layout.row_count},
        "yAxis": hidden_axis(layout.layer_count) | {"inverse": True},
        "media": by_width(label_width),
    }
    return Chart(option, UPRIGHT_LAYER_PIXELS * layout.layer_count, _description(layout))


def _description(layout: Layout) -> str:
    return f"Precedence of {counted(len(layout.places), 'component')}"


def _on_two_lines(label: str) -> str:
    """A long label, broken at the space nearest to its middle."""
    label = shortened(" ".join(label.split()), 60)
    spaces = [at for at, letter in enumerate(label) if letter == " "]
    if not spaces or len(label) * CHARACTER_PIXELS + 4 <= LONG_LABEL_PIXELS:
        return label
    middle = min(spaces, key=lambda at: abs(at - len(label) / 2))
    return f"{label[:middle]}\n{label[middle + 1 :]}"


def _layers_in_view(layout: Layout, width: int, label_pixels: float) -> Option:
    """As many as leave room for the labels. Zooming out ends where a dot would fill its box."""
    shown = max(min(layout.layer_count, int(width * BOX_WIDTH / label_pixels)), 1)
    bar = {
        "show": shown < layout.layer_count,
        "startValue": -0.5,
        "endValue": shown - 0.5,
        "maxValueSpan": width * BOX_WIDTH / DOT_PIXELS,
    }
    return {"dataZoom": [bar], "series": [{"label": {"width": int(width * BOX_WIDTH / shown)}}]}


def _row_bar(layout: Layout, rows_pixels: int) -> list[Option]:
    """It begins with the rows around the first components."""
    if layout.row_count <= ROWS_IN_VIEW:
        return []
    middle = median_low(place.row for place in layout.places.values() if place.layer == 0)
    top = min(max(middle - ROWS_IN_VIEW // 2, 0), layout.row_count - ROWS_IN_VIEW)
    view = {"startValue": top - 0.5, "endValue": top + ROWS_IN_VIEW - 0.5}
    return [zoom_bar("y") | view | {"maxValueSpan": rows_pixels / DOT_PIXELS}]


def _option(layout: Layout, marks: Mapping[str, Mark], label: Option, *, upright: bool) -> Option:
    """A link of ECharts is straight, so each bend of an arc is a node that is not drawn.

    A dot's `focus` lists what stays bright while it is pointed at: its arcs and their ends.
    """

    def position(point: Point) -> Point:
        layer, row = point
        return (row, layer) if upright else (layer, row)

    node_at: dict[Point, int] = {place: n for n, place in enumerate(layout.places.values())}
    link_between: dict[tuple[int, int], int] = {}
    focus: dict[str, dict[str, list[int]]] = {id: {"node": [], "edge": []} for id in layout.places}
    for arc in layout.arcs:
        route = [node_at.setdefault(point, len(node_at)) for point in layout.route(*arc)]
        pieces = [link_between.setdefault(ends, len(link_between)) for ends in pairwise(route)]
        for id in arc:
            focus[id]["node"] += [route[0], route[-1]]
            focus[id]["edge"] += pieces
    dots: list[Option] = [
        {
            "name": marks[id].label,
            "value": [*position(place), marks[id].details],
            "symbol": "roundRect" if marks[id].square else "circle",
            "symbolSize": DOT_PIXELS,
            "itemStyle": {"color": marks[id].colour},
            "label": {"show": True},
            "emphasis": {"focus": focus[id]},
        }
        for id, place in layout.places.items()
    ]
    bends: list[Option] = [
        {"value": position(bend), "symbol": "none"} for bend in list(node_at)[len(dots) :]
    ]
    links = [
        {
            "source": source,
            "target": target,
            "symbol": ["none", "arrow" if target < len(dots) else "none"],
            "tooltip": {"show": False},
        }
        for source, target in link_between
    ]
    series = {
        "type": "graph",
        "coordinateSystem": "cartesian2d",
        "symbolSize": 0,
        "edgeSymbolSize": 7,
        "lineStyle": {"color": NEUTRAL, "opacity": 1 if len(layout.arcs) < 150 else 0.55},
        "label": label | {"distance": 1, "lineHeight": LINE_PIXELS, "ellipsis": "…"},
        "labelLayout": {"hideOverlap": True},
        "emphasis": {"lineStyle": {"width": 2, "opacity": 1}},
        "data": [node | {"id": str(number)} for number, node in enumerate([*dots, *bends])],
        "links": links,
    }
    return {"animation": False, "tooltip": tooltip("{@[2]}"), "series": [series]}
