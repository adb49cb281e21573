"""A table of noughts and ones as a grid of squares."""

from collections.abc import Sequence

from plantweave_dashboard.figures.chart import Chart, Option, shortened, tooltip

CELL_PIXELS = 19
ROOMY_CELL_PIXELS = 30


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
    slanted = len(columns) > 6
    option = {
        "animation": False,
        "tooltip": tooltip("{b}"),
        "grid": {"left": 10, "right": 60, "top": 10, "bottom": 10},
        "xAxis": _axis(columns, 18 if slanted else 28, 50 if slanted else 0) | {"position": "top"},
        "yAxis": _axis(rows, 34, 0) | {"inverse": True},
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
    return Chart(option, (110 if slanted else 50) + cell * len(rows), f"Which row {relation} which")


def _axis(labels: Sequence[str], room: int, slant: int) -> Option:
    return {
        "type": "category",
        "data": [shortened(label, room) for label in labels],
        "axisLabel": {"interval": 0, "rotate": slant, "fontSize": 12},
        "axisTick": {"show": False},
        "splitLine": {"show": True, "interval": 0},
    }
