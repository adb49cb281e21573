"""What every chart shares: its size, its tooltip and its zoom bars."""

from dataclasses import dataclass
from typing import Any

Option = dict[str, Any]

NEUTRAL = "#8a929e"
ACCENT = "#2f7de1"


@dataclass(frozen=True)
class Chart:
    """An ECharts option, the height in pixels that it needs, and a name for screen readers."""

    option: Option
    height: int
    description: str


def tooltip(field: str) -> Option:
    """Show a data item's `field` (an ECharts placeholder) as escaped text, line breaks kept."""
    return {
        "formatter": field,
        "confine": True,
        "extraCssText": "white-space: pre-line; max-width: 26rem",
    }


def hidden_axis(low: float, high: float) -> Option:
    """An axis that only positions things."""
    return {"type": "value", "min": low, "max": high, "show": False}


def zoom_bar(axis: str, low: float, high: float) -> Option:
    """A bar that pans and zooms the "x" or "y" axis, at first showing `low` to `high`."""
    place = {"height": 18, "top": 4} if axis == "x" else {"width": 18, "right": 4}
    return {
        "type": "slider",
        f"{axis}AxisIndex": 0,
        "startValue": low,
        "endValue": high,
        "filterMode": "none",
        "showDetail": False,
        "showDataShadow": False,
        "brushSelect": False,
        **place,
    }


def shortened(text: str, length: int) -> str:
    """The text, cut with an ellipsis where it is longer than `length`."""
    return text if len(text) <= length else text[: length - 1] + "…"
