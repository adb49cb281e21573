"""A product: its components, the plants that can assemble them, and what changes cost."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

from plantweave.domain.limits import MAX_COMPONENTS, MAX_PLANTS
from plantweave.domain.schema import Field, each, phrases
from plantweave.domain.value_types import ByPlant, FromTo, Id, Ids, Records, Text

ChangeTable = Mapping[str, Mapping[str, float | None]]
ChangeCost = float | ChangeTable
"""One cost for every change, or a from-to table. A transport of None means there is no lane."""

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

    def __repr__(self) -> str:
        size = f"{len(self.components)} components, {len(self.plants)} plants"
        return f"<Product {self.id!r}: {size}>"
