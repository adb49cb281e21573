"""A product: its components, the plants that can assemble them, and what changes cost."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

from plantweave.domain.limits import MAX_COMPONENTS, MAX_COST, MAX_COUNT, MAX_PLANTS
from plantweave.domain.schema import Field, each, phrases
from plantweave.domain.value_types import (
    Amount,
    ByPlant,
    FromTo,
    Id,
    Ids,
    Number,
    Records,
    Text,
    Whole,
)

ChangeTable = Mapping[str, Mapping[str, float | None]]
ChangeCost = float | ChangeTable
"""One cost for every change, or a from-to table. A transport of None means there is no lane."""

VOLUME = Number("volume", f"a number above 0, up to {MAX_COST:g}", most=MAX_COST, above_least=True)
ROW_NUMBERS = "no, nr, number, #, s no, sr no, sl no, pos, position, step, seq, wbs, line"
_COMPONENTS = "component, part, task, item, operation, activity, element, job, op"
_PLANTS = "plant, factory, site, facility"

_ID = Field(
    Id(),
    "Id",
    order=-2,
    headers=phrases(
        "id",
        each(_COMPONENTS, "id, no, nr, number, code, #"),
        "code, pn, p n, sku, identifier, ref, step id",
        _COMPONENTS,
        "components, parts, tasks, work element, node",
        ROW_NUMBERS,
    ),
)
_NAME = Field(
    Text(),
    "Name",
    order=-1,
    headers=phrases(
        "name",
        each(f"{_COMPONENTS}, {_PLANTS}", "name, description"),
        "description, desc, designation, title, label",
    ),
)


@dataclass(frozen=True)
class Plant:
    id: Annotated[str, _ID]
    name: Annotated[str | None, _NAME] = None
    capacity_hours: Annotated[
        float | None,
        Field(
            Amount("capacity"),
            "Capacity",
            "The hours that it can work in one period.",
            unit="hours",
            since=2,
            headers=phrases("capacity hours, capacity, available hours, hours available"),
        ),
    ] = None
    fixed_cost: Annotated[
        float | None,
        Field(
            Amount("fixed cost"),
            "Fixed cost",
            "What using it at all costs in one period.",
            since=2,
            headers=phrases("fixed cost, fixed, overhead, opening cost"),
        ),
    ] = None
    co2_kg_per_hour: Annotated[
        float | None,
        Field(
            Amount("CO2"),
            "CO2 an hour",
            "What each hour of its load emits.",
            unit="kg",
            since=2,
            headers=phrases("co2 kg per hour, co2 per hour, co2 an hour"),
        ),
    ] = None
    latitude: Annotated[
        float | None,
        Field(
            Number("latitude", "a number of degrees from -90 to 90", least=-90, most=90),
            "Latitude",
            "Degrees north, for the map and for filling in lanes.",
            since=2,
            headers=phrases("latitude, lat"),
        ),
    ] = None
    longitude: Annotated[
        float | None,
        Field(
            Number("longitude", "a number of degrees from -180 to 180", least=-180, most=180),
            "Longitude",
            "Degrees east, for the map and for filling in lanes.",
            since=2,
            headers=phrases("longitude, long, lon, lng"),
        ),
    ] = None


@dataclass(frozen=True)
class Component:
    id: Annotated[str, _ID]
    plants: Annotated[
        Mapping[str, float],
        Field(
            ByPlant(),
            "Operation cost",
            "The operation cost at each plant that can assemble it.",
            order=1,
            headers=phrases(
                each(_PLANTS, "id, code, no"),
                _PLANTS,
                each("capable, possible, allowed, eligible", "plant"),
                "factories, facilities, can be assembled at, assembled at",
            ),
        ),
    ]
    after: Annotated[
        tuple[str, ...],
        Field(
            Ids("component", "predecessor"),
            "After",
            "The components that must be assembled before it.",
            headers=phrases(
                "after, predecessor, pred, prerequisite, dependency, dependencies, precedence",
                "depends on, depends, preceded by, follows, must follow, comes after, requires",
                "assemble after, assembled after, must come after, precedent, previous",
                each("immediate, direct", "predecessor"),
                each("predecessor, preceding, previous", "id, task, part, component, activity"),
            ),
        ),
    ] = ()
    name: Annotated[str | None, _NAME] = None
    tool: Annotated[
        str | None,
        Field(
            Id("tool"),
            "Tool",
            "A change of tool between two consecutive steps is charged.",
            headers=phrases(
                "tool, tooling, tool id, tool type, tool name, assembly tool, required tool"
            ),
        ),
    ] = None
    setup: Annotated[
        str | None,
        Field(
            Id("setup"),
            "Setup",
            "A change of setup between two consecutive steps is charged.",
            headers=phrases(
                "setup, set up, setup id, setup type, setup name, assembly direction",
                "orientation, direction, fixture",
            ),
        ),
    ] = None
    into: Annotated[
        str | None,
        Field(
            Id("component"),
            "Into",
            "The subassembly that it is part of; none for the product itself.",
            since=2,
            headers=phrases("into, goes into, part of"),
        ),
    ] = None
    quantity: Annotated[
        int,
        Field(
            Whole(1, MAX_COUNT, takes_floats=True),
            "Quantity",
            "The pieces of it in one of its assembly. They are one step.",
            since=2,
            headers=phrases("quantity, qty"),
        ),
    ] = 1
    weight_kg: Annotated[
        float | None,
        Field(
            Amount("weight"),
            "Weight",
            "Of one piece. A subassembly weighs what its parts do.",
            unit="kg",
            since=2,
            headers=phrases("weight kg, weight, mass"),
        ),
    ] = None
    minutes: Annotated[
        float | Mapping[str, float] | None,
        Field(
            ByPlant("time", or_one=True),
            "Minutes",
            "The time for one piece: one number, or one for each capable plant.",
            since=2,
            headers=phrases("minutes"),
        ),
    ] = None
    source: Annotated[
        str | None,
        Field(
            Id("plant"),
            "Source",
            "Where a bought part comes from.",
            since=2,
            headers=phrases("bought from, supplied from, comes from"),
        ),
    ] = None
    value: Annotated[
        float | None,
        Field(
            Amount("value"),
            "Customs value",
            "What one piece adds to the value on which duty is due.",
            since=2,
            headers=phrases("customs value, value"),
        ),
    ] = None


@dataclass(frozen=True)
class Product:
    id: Annotated[str, Field(Id(), "Product id", order=-2, headers=("product id",))]
    plants: Annotated[tuple[Plant, ...], Field(Records(Plant, "plant", MAX_PLANTS), "Plants")]
    components: Annotated[
        tuple[Component, ...],
        Field(Records(Component, "component", MAX_COMPONENTS), "Components"),
    ]
    name: Annotated[
        str | None, Field(Text(), "Product name", order=-1, headers=("product name",))
    ] = None
    description: Annotated[
        str | None,
        Field(Text(), "Product description", order=-1, headers=("product description",)),
    ] = None
    tool_change_cost: Annotated[
        ChangeCost,
        Field(
            FromTo("tool"),
            "Tool change cost",
            "Due where two consecutive steps use different tools.",
            sheet="Tool changes",
            headers=phrases(
                "tool change cost, tool change, cost per tool change, tool changeover cost, atc"
            ),
        ),
    ] = 0.0
    setup_change_cost: Annotated[
        ChangeCost,
        Field(
            FromTo("setup"),
            "Setup change cost",
            "Due where two consecutive steps have different setups.",
            sheet="Setup changes",
            headers=phrases(
                "setup change cost, setup change, cost per setup change, setup cost, asc"
            ),
        ),
    ] = 0.0
    transport_cost: Annotated[
        ChangeCost,
        Field(
            FromTo("plant", lanes=True),
            "Transport cost",
            "Due for each shipment between two plants.",
            sheet="Transport",
            headers=phrases(
                "transport cost, transport, transportation cost, transfer cost, shipping cost",
                "cost per transfer, transport cost per transfer, gtc",
            ),
        ),
    ] = 0.0
    volume: Annotated[
        float | None,
        Field(
            VOLUME,
            "Volume",
            "The products built in one period, such as a year.",
            since=2,
            order=-1,
            headers=phrases("volume, annual volume, products per period, products per year"),
        ),
    ] = None
    transport_cost_per_kg: Annotated[
        ChangeCost | None,
        Field(
            FromTo("plant"),
            "Transport cost per kg",
            "Added to a shipment's transport cost for each kg of it.",
            since=2,
            sheet="Transport per kg",
            headers=phrases("transport cost per kg, transport per kg, freight per kg"),
        ),
    ] = None
    destination: Annotated[
        str | None,
        Field(
            Id("plant"),
            "Destination",
            "Where the finished product is shipped to.",
            since=2,
            headers=phrases("destination, ship to, deliver to"),
        ),
    ] = None
    duty_rate: Annotated[
        ChangeCost | None,
        Field(
            FromTo("plant", "rate"),
            "Duty rate",
            "The share of a shipment's customs value that is due; 0.1 is 10%.",
            since=2,
            sheet="Duty",
            headers=phrases("duty rate, duty, tariff"),
        ),
    ] = None
    transport_days: Annotated[
        ChangeCost | None,
        Field(
            FromTo("plant", "time"),
            "Transport days",
            "The days that a shipment takes.",
            since=2,
            sheet="Transport days",
            headers=phrases("transport days, transit days"),
        ),
    ] = None
    transport_co2_per_kg: Annotated[
        ChangeCost | None,
        Field(
            FromTo("plant", "CO2"),
            "Transport CO2 per kg",
            "The kg of CO2 that shipping one kg emits.",
            since=2,
            sheet="Transport CO2",
            headers=phrases("transport co2 per kg, transport co2"),
        ),
    ] = None
    assumptions: Annotated[
        str | None,
        Field(
            Text(),
            "Assumptions",
            "What was assumed in place of missing figures, a sentence on each line.",
            since=2,
            headers=("product assumptions", "assumptions"),
        ),
    ] = None

    def __repr__(self) -> str:
        size = f"{len(self.components)} components, {len(self.plants)} plants"
        return f"<Product {self.id!r}: {size}>"
