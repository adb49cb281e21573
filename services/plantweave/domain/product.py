"""A product: its components, the plants that can assemble them, and what changes cost."""

from collections.abc import Mapping
from dataclasses import dataclass

ChangeTable = Mapping[str, Mapping[str, float | None]]
ChangeCost = float | ChangeTable
"""One cost for every change, or a from-to table. A transport of None means there is no lane."""


@dataclass(frozen=True)
class Plant:
    id: str
    name: str | None = None


@dataclass(frozen=True)
class Component:
    """`plants` gives the operation cost at each capable plant; `after` lists the predecessors."""

    id: str
    plants: Mapping[str, float]
    after: tuple[str, ...] = ()
    name: str | None = None
    tool: str | None = None
    setup: str | None = None


@dataclass(frozen=True)
class Product:
    id: str
    plants: tuple[Plant, ...]
    components: tuple[Component, ...]
    name: str | None = None
    description: str | None = None
    tool_change_cost: ChangeCost = 0.0
    setup_change_cost: ChangeCost = 0.0
    transport_cost: ChangeCost = 0.0

    def __repr__(self) -> str:
        size = f"{len(self.components)} components, {len(self.plants)} plants"
        return f"<Product {self.id!r}: {size}>"
