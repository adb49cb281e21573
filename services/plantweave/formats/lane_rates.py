"""Fills in a product's from-to tables from its plants' coordinates and customs areas."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from plantweave.domain.checker import Checker
from plantweave.domain.coordinates import distance_km, position_of
from plantweave.domain.faults import Code, Place, listed
from plantweave.domain.limits import MAX_COST
from plantweave.domain.product import ChangeCost, Product
from plantweave.domain.schema import Field, field_of, fields_of, phrases, read_fields
from plantweave.domain.value_types import Amount, FromTo, Id, Number
from plantweave.formats.report import Report

Document = dict[str, Any]

_KG_IN_A_TONNE = 1000
_DIGITS = 6

CUSTOMS_AREA = Field(
    Id("area"),
    "Customs area",
    "No duty is due between two plants of one area.",
    headers=phrases("customs area, customs union, customs territory, customs zone, duty area"),
    name="customs_area",
)


@dataclass(frozen=True, kw_only=True)
class LaneRates:
    """The user's own rates. Each one that is given fills in one table."""

    cost_per_tonne_km: Annotated[
        float | None,
        Field(
            Amount(),
            "Cost per tonne-km",
            "Fills in the transport cost per kg from the plants' coordinates.",
            headers=phrases("cost per tonne km, cost per ton km, cost per tkm, freight rate"),
        ),
    ] = None
    co2_per_tonne_km: Annotated[
        float | None,
        Field(
            Amount("CO2"),
            "CO2 per tonne-km",
            "In kg. Fills in the transport CO2 from the plants' coordinates.",
            unit="kg",
            headers=phrases("co2 per tonne km, co2 per ton km, co2 per tkm"),
        ),
    ] = None
    km_per_day: Annotated[
        float | None,
        Field(
            Number("speed", "a number above 0", most=MAX_COST, above_least=True),
            "Km per day",
            "Fills in the transport days from the plants' coordinates.",
            headers=phrases("km per day, km a day"),
        ),
    ] = None
    detour_factor: Annotated[
        float | None,
        Field(
            Number("factor", "a number from 1 to 100", least=1, most=100),
            "Detour factor",
            "A route's length over the great-circle distance; 1 when absent.",
            headers=phrases("detour factor, detour, circuity factor"),
        ),
    ] = None
    area_duty: Annotated[
        ChangeCost | None,
        Field(
            FromTo("area", "rate"),
            "Duty between areas",
            "The duty rate from one customs area to another; 0.1 is 10%.",
            sheet="Area duty",
            headers=phrases("duty between areas, area duty, duty between customs areas"),
        ),
    ] = None


FILLED_BY = {
    "cost_per_tonne_km": ("transport_cost_per_kg", "transport_cost"),
    "co2_per_tonne_km": ("transport_co2_per_kg",),
    "km_per_day": ("transport_days",),
    "area_duty": ("duty_rate",),
}
"""A rate -> the table that it fills in, and any other that may have gaps beside it."""


def fill_lanes(
    document: Mapping[str, Any], rates: LaneRates, areas: Mapping[str, str] | None = None
) -> Document:
    """A copy of a product document, with an amount on every lane for each rate that is given.

    `areas` has each plant's customs area. What the document gives outright wins: a lane of a
    table, or one number for all lanes. Raises InvalidInput where a rate is wrong, or a lane that
    is to be filled in lacks coordinates or an area.
    """
    read = Checker()
    plants = {plant["id"] for plant in document.get("plants", ())}
    areas = {plant: area for plant, area in (areas or {}).items() if area and plant in plants}
    read.known["area"] = dict.fromkeys(areas.values())
    rates = LaneRates(**read_fields(read, fields_of(LaneRates), vars(rates), Place()))
    read.raise_any()
    lanes = _Lanes(document, rates.detour_factor or 1)
    if rates.cost_per_tonne_km is not None:
        lanes.open_unlisted()
        lanes.fill_by_distance("transport_cost_per_kg", rates.cost_per_tonne_km / _KG_IN_A_TONNE)
    if rates.co2_per_tonne_km is not None:
        lanes.fill_by_distance("transport_co2_per_kg", rates.co2_per_tonne_km / _KG_IN_A_TONNE)
    if rates.km_per_day is not None:
        lanes.fill_by_distance("transport_days", 1 / rates.km_per_day)
    if rates.area_duty is not None:
        lanes.fill_duty(areas, rates.area_duty)
    return lanes.filled()


def report_filled(report: Report, document: Mapping[str, Any], rates: Collection[str]) -> None:
    """Say what each rate does to the document as it was before `fill_lanes`."""
    for rate in (name for name in FILLED_BY if name in rates):
        table, title = field_of(Product, FILLED_BY[rate][0]), field_of(LaneRates, rate).title
        if isinstance(document.get(table.name), int | float):
            report.warn(title, f'was not used, as one "{table.title}" is given for all lanes')
        else:
            report.note(table.title, f'lanes that are not given were filled in from "{title}"')


class _Lanes:
    """A document whose tables are being filled in, and the plants that lack what that needs."""

    def __init__(self, document: Mapping[str, Any], detour: float) -> None:
        self._document, self._detour = dict(document), detour
        self._plants = {plant["id"]: plant for plant in document.get("plants", ())}
        self._spots = {
            key: spot for key, plant in self._plants.items() if (spot := position_of(plant))
        }
        self._lacking: dict[str, set[str]] = {"coordinates": set(), "customs area": set()}

    def open_unlisted(self) -> None:
        """Freight is then by weight, so a lane that the transport table omits has no flat cost."""
        if isinstance(self._document.get("transport_cost"), Mapping):
            self._fill("transport_cost", lambda old, new: 0.0)

    def fill_by_distance(self, name: str, per_km: float) -> None:
        def amount(old: str, new: str) -> float:
            if old in self._spots and new in self._spots:
                km = self._detour * distance_km(self._spots[old], self._spots[new])
                return float(f"{km * per_km:.{_DIGITS}g}")
            self._lacking["coordinates"].update(p for p in (old, new) if p not in self._spots)
            return 0.0

        self._fill(name, amount)

    def fill_duty(self, areas: Mapping[str, str], duty: ChangeCost) -> None:
        def amount(old: str, new: str) -> float:
            if old not in areas or new not in areas:
                self._lacking["customs area"].update(p for p in (old, new) if p not in areas)
                return 0.0
            if areas[old] == areas[new]:
                return 0.0
            return (duty[areas[old]][areas[new]] or 0.0) if isinstance(duty, Mapping) else duty

        self._fill("duty_rate", amount)

    def filled(self) -> Document:
        read = Checker()
        for what, lacking in self._lacking.items():
            if names := [plant for plant in self._plants if plant in lacking]:
                first = ("plants", list(self._plants).index(names[0]))
                cause = f"no {what} for {listed(names)}: add that, or give those lanes outright"
                field = () if what == "coordinates" else (CUSTOMS_AREA.name,)
                read.add(Place("plants", (*first, *field)), cause, Code.MISSING)
        read.raise_any()
        if self._document.get("format_version") == 1:
            del self._document["format_version"]
        return self._document

    def _fill(self, name: str, amount: Callable[[str, str], float]) -> None:
        given = self._document.get(name)
        if given is not None and not isinstance(given, Mapping):
            return
        table = {old: dict(row) for old, row in (given or {}).items()}
        flat = self._document.get("transport_cost")
        for old in self._plants:
            lanes = flat.get(old, {}) if isinstance(flat, Mapping) else {}
            row = table.setdefault(old, {})
            for new in self._plants:
                if new != old and new not in row:
                    row[new] = None if lanes.get(new, 0) is None else amount(old, new)
        self._document[name] = table
