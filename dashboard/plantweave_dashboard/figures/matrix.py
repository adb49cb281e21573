"""A table of noughts and ones as a grid of squares."""

from collections.abc import Sequence

from plantweave_dashboard.figures.chart import (
    CHARACTER_PIXELS,
    Chart,
    Option,
    by_width,
    shortened,
    tooltip,
    zoom_bar,
)

CELL_PIXELS = 19
ROOMY_CELL_PIXELS = 30
LEAST_COLUMN_PIXELS = 16


def matrix_chart(
    rows: Sequence[str],
    columns: Sequence[str],
    values: Sequence[Sequence[int]],
    colours: Sequence[str],
    relation: str,
) -> Chart:
    """A square in its column's colour for each 1, which reads "ROW `relation` COLUMN"."""
    squares = [
        {
            "name": f"{rows[y]} {relation} {columns[x]}",
            "value": [x, y, 1],
            "itemStyle": {"color": colours[x]},
        }
        for y, row in enumerate(values)
        for x, value in enumerate(row)
        if value
    ]
    headers = [shortened(column, 28 if len(columns) <= 6 else 18) for column in columns]
    header_pixels = int(CHARACTER_PIXELS * max(map(len, headers))) + 6
    option = {
        "animation": False,
        "tooltip": tooltip("{b}"),
        "grid": {"left": 10, "right": 10, "top": 34, "bottom": 10},
        "xAxis": _axis(headers) | {"position": "top"},
        "yAxis": _axis(rows) | {"inverse": True},
        "dataZoom": [zoom_bar("x") | {"filterMode": "filter"}],
        "media": by_width(lambda width: _columns_in_view(len(columns), header_pixels, width)),
        "visualMap": {"show": False, "min": 0, "max": 1, "inRange": {"opacity": [1, 1]}},
        "series": [
            {
                "type": "heatmap",
                "progressive": 0,
                "itemStyle": {"borderWidth": 1, "borderColor": "#8a929e55"},
                "label": {"show": len(columns) <= 30, "color": "#fff", "fontSize": 11},
                "data": squares,
            }
        ],
    }
    cell = ROOMY_CELL_PIXELS if len(rows) <= 20 else CELL_PIXELS
    return Chart(option, 55 + header_pixels + cell * len(rows), f"Which row {relation} which")


def _columns_in_view(count: int, header_pixels: int, width: int) -> Option:
    """Rows' labels get a third of the width at most, and a bar leads to columns that do not fit."""
    row_label_pixels = min(width // 3, 220)
    room = width - row_label_pixels - 10
    shown = min(count, room // LEAST_COLUMN_PIXELS)
    column_pixels = room // shown
    slant = 0 if column_pixels >= header_pixels else 50 if column_pixels >= 20 else 90
    return {
        "xAxis": {"axisLabel": {"rotate": slant}},
        "yAxis": {"axisLabel": {"width": row_label_pixels, "overflow": "truncate"}},
        "dataZoom": [{"show": shown < count, "startValue": 0, "endValue": shown - 1}],
    }


def _axis(labels: Sequence[str]) -> Option:
    return {
        "type": "category",
        "data": list(labels),
        "axisLabel": {"interval": 0, "fontSize": 12},
        "axisTick": {"show": False},
        "splitLine": {"show": True, "interval": 0},
    }
