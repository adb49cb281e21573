"""Where a plant is on the globe."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from plantweave.domain.checker import Checker
from plantweave.domain.faults import Place
from plantweave.domain.product import Plant
from plantweave.domain.schema import field_of

_EARTH_RADIUS_KM = 6371.0088


class Position(NamedTuple):
    """In degrees."""

    north: float
    east: float


def position_of(plant: Plant | Mapping[str, Any]) -> Position | None:
    """Of a plant or of its document, which may have faults; None unless both degrees are valid."""
    read, fields = Checker(), plant if isinstance(plant, Mapping) else vars(plant)
    north, east = (
        field_of(Plant, name).type.read(read, fields.get(name), Place())
        for name in ("latitude", "longitude")
    )
    return None if read.found else Position(north, east)


def distance_km(start: tuple[float, float], end: tuple[float, float]) -> float:
    """The great-circle distance between two positions, by the haversine formula."""
    north, east, end_north, end_east = map(math.radians, (*start, *end))
    haversine = (
        math.sin((end_north - north) / 2) ** 2
        + math.cos(north) * math.cos(end_north) * math.sin((end_east - east) / 2) ** 2
    )
    return 2 * _EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(haversine)))
