"""What every chart shares: its size, its tooltip, its zoom bars and its fit to a screen."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

Option = dict[str, Any]

NEUTRAL = "#8a929e"
ACCENT = "#2f7de1"
CHARACTER_PIXELS = 6.2  # the mean width of a letter in a label
WIDTHS = (280, 350, 480, 640, 800, 1000, 1200, 1500)


@dataclass(frozen=True)
class Chart:
    """An ECharts option, the height in pixels that it needs, and a name for screen readers.

    `upright` is the same picture from top to bottom, which a phone shows in its place.
    """

    option: Option
    height: int
    description: str
    upright: "Chart | None" = None


def by_width(settings: Callable[[int], Option]) -> list[Option]:
    """An option's `media`: the `settings` for the largest of WIDTHS that the chart has room for.

    ECharts lays them over those of the width before, so each width must set the same keys.
    """
    least, *others = WIDTHS
    wider = [{"query": {"minWidth": width}, "option": settings(width)} for width in others]
    return [*wider, {"option": settings(least)}]


def tooltip(field: str) -> Option:
    """Show a data item's `field` (an ECharts placeholder) as escaped text, line breaks kept."""
    return {
        "formatter": field,
        "confine": True,
        "extraCssText": "white-space: pre-line; max-width: min(26rem, 80vw)",
    }


def hidden_axis(count: int) -> Option:
    """An axis that only positions things, at 0 to `count` - 1."""
    return {"type": "value", "min": -0.5, "max": count - 0.5, "show": False}


def zoom_bar(axis: str) -> Option:
    """A bar that pans and zooms the "x" or "y" axis."""
    place = {"height": 18, "top": 8} if axis == "x" else {"width": 18, "right": 4}
    return {
        "type": "slider",
        f"{axis}AxisIndex": 0,
        "filterMode": "none",
        "showDetail": False,
        "showDataShadow": False,
        "brushSelect": False,
        **place,
    }


def shortened(text: str, length: int) -> str:
    """The text, cut with an ellipsis where it is longer than `length`."""
    return text if len(text) <= length else text[: length - 1] + "…"
