"""One colour for a plant, in reports and in the dashboard."""

import colorsys

PLANT_COLOURS = (
    "#3b7dd8",
    "#e8833a",
    "#2fa37c",
    "#d6527c",
    "#8b6bd1",
    "#c2a01f",
    "#2aa7c4",
    "#a9714b",
    "#7fa936",
    "#7d8896",
)
_GOLDEN_TURN = 0.381966


def plant_colour(index: int) -> str:
    """The colour of the plant at this place in the product's list. It suits light and dark."""
    if index < len(PLANT_COLOURS):
        return PLANT_COLOURS[index]
    channels = colorsys.hls_to_rgb(index * _GOLDEN_TURN % 1, 0.44 + 0.08 * (index % 3), 0.5)
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)
