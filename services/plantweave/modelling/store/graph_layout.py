"""Where each field of a product stands in the graph.

Text, a number   A property of its Product, Plant or Component
One per plant    A property of the component's CAN_ASSEMBLE relationships
A from-to table  A CostTable node. One over plants is also a property of SHIPS_TO, and
                 `transport_cost`, which says what lanes there are, is only that
`into`           Also a PART_OF relationship, with the part's quantity

What would take minutes to write is left out, and named in the Product's `omitted`. Such a product
is compiled from its revision's file.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from plantweave.domain.product import ChangeCost, Component, Plant, Product
from plantweave.domain.product_document import FROM_TO_FIELDS
from plantweave.domain.schema import fields_of
from plantweave.domain.value_types import ByPlant, FromTo
from plantweave.modelling.store.graph import Row
from plantweave.modelling.store.packing import pack

MAX_LINKS = 2_000_000  # of each type
MAX_PLANTS_WITH_LANES = 300  # Lanes grow with the square of the plants.
MAX_TABLE_BYTES = 2 * 2**20  # packed


class NodeKind(NamedTuple):
    """A label, and the relationships that lead to such nodes from a product and from a draft."""

    label: str
    owned_by: str
    staged_by: str


class LinkKind(NamedTuple):
    source: NodeKind
    type: str
    target: NodeKind


PLANT = NodeKind("Plant", "HAS_PLANT", "HOLDS_PLANT")
COMPONENT = NodeKind("Component", "HAS_COMPONENT", "HOLDS_COMPONENT")
NODE_KINDS = (PLANT, COMPONENT)

CAN_ASSEMBLE = LinkKind(PLANT, "CAN_ASSEMBLE", COMPONENT)
PRECEDES = LinkKind(COMPONENT, "PRECEDES", COMPONENT)
SHIPS_TO = LinkKind(PLANT, "SHIPS_TO", PLANT)
PART_OF = LinkKind(COMPONENT, "PART_OF", COMPONENT)
LINK_KINDS = (CAN_ASSEMBLE, PRECEDES, SHIPS_TO, PART_OF)

ByTarget = Mapping[str, Mapping[str, float | None]]
"""A property of some relationships, by the id of the target and then of the source."""
Links = dict[str, ByTarget]
"""The relationships of one type, by property. Every one of them has the first property."""


def _names(record: type, *, but: tuple[str, ...] = ()) -> tuple[str, ...]:
    return tuple(field.name for field in fields_of(record) if field.name not in but)


# All the declared fields, but those that say which nodes and relationships there are.
PRODUCT_FIELDS = _names(Product, but=("plants", "components"))
PLANT_FIELDS = _names(Plant)
COMPONENT_FIELDS = _names(Component, but=("plants", "after"))
PER_PLANT_FIELDS = tuple(
    field.name
    for field in fields_of(Component)
    if isinstance(field.type, ByPlant) and field.name in COMPONENT_FIELDS
)
_TABLE_FIELDS = tuple(field.name for field in FROM_TO_FIELDS if field.name != "transport_cost")
LANE_FIELDS = tuple(
    field.name
    for field in fields_of(Product)
    if isinstance(field.type, FromTo) and field.type.of == "plant" and field.name in _TABLE_FIELDS
)


@dataclass(frozen=True)
class Layout:
    """`properties` are the Product's, with None for each that it must not have."""

    properties: Row
    tables: dict[str, bytes]
    nodes: dict[NodeKind, list[Row]]
    links: dict[LinkKind, Links]


def lay_out(product: Product) -> Layout:
    links = {kind: found for kind, found in links_of(product).items() if _fits(found)}
    omitted = [kind.type for kind in LINK_KINDS if kind not in links]
    omitted += [name for name in PER_PLANT_FIELDS if not _has_links_for(product, name)]
    properties: Row = dict.fromkeys(PRODUCT_FIELDS) | _single_values(product, PRODUCT_FIELDS)
    tables = {}
    for name in _TABLE_FIELDS:
        table = getattr(product, name)
        if isinstance(table, Mapping):
            packed = pack(table)
            if len(packed) <= MAX_TABLE_BYTES:
                tables[name] = packed
            else:
                omitted.append(name)
    nodes = {
        PLANT: _nodes(product.plants, PLANT_FIELDS),
        COMPONENT: _nodes(product.components, COMPONENT_FIELDS),
    }
    return Layout(properties | {"omitted": omitted or None}, tables, nodes, links)


def links_of(product: Product) -> dict[LinkKind, Links]:
    links = {
        CAN_ASSEMBLE: _capabilities(product),
        PRECEDES: _predecessors(product),
        PART_OF: _parts(product),
    }
    if len(product.plants) <= MAX_PLANTS_WITH_LANES:
        links[SHIPS_TO] = _lanes(product)
    return links


def _fits(links: Links) -> bool:
    by_target = next(iter(links.values()))
    return sum(map(len, by_target.values())) <= MAX_LINKS


def _has_links_for(product: Product, name: str) -> bool:
    """Whether each per-plant amount of a field has a CAN_ASSEMBLE to stand on."""
    return all(
        amounts and amounts.keys() <= part.plants.keys()
        for part in product.components
        if isinstance(amounts := getattr(part, name), Mapping)
    )


def _single_values(record: object, names: tuple[str, ...]) -> Row:
    values = {name: getattr(record, name) for name in names}
    return {name: value for name, value in values.items() if isinstance(value, str | int | float)}


def _nodes(records: tuple[object, ...], names: tuple[str, ...]) -> list[Row]:
    return [
        _single_values(record, names) | {"position": position}
        for position, record in enumerate(records, 1)
    ]


def _capabilities(product: Product) -> Links:
    links: Links = {"cost": {part.id: part.plants for part in product.components}}
    for name in PER_PLANT_FIELDS:
        per_plant = {
            part.id: amounts
            for part in product.components
            if isinstance(amounts := getattr(part, name), Mapping)
        }
        if per_plant:
            links[name] = per_plant
    return links


def _predecessors(product: Product) -> Links:
    """Each with its place in `after`: the order of arcs can steer a seeded search."""
    positions = {
        part.id: {before: position for position, before in enumerate(part.after, 1)}
        for part in product.components
    }
    return {"position": positions}


def _parts(product: Product) -> Links:
    quantities: dict[str, dict[str, float]] = {}
    for part in product.components:
        if part.into:
            quantities.setdefault(part.into, {})[part.id] = part.quantity
    return {"quantity": quantities}


def _lanes(product: Product) -> Links:
    plants = [plant.id for plant in product.plants]
    links: Links = {"cost": _by_target(product.transport_cost, plants)}
    for name in LANE_FIELDS:
        if rule := getattr(product, name):
            links[name] = _by_target(rule, plants)
    return links


def _by_target(rule: ChangeCost, plants: list[str]) -> ByTarget:
    by_target: dict[str, dict[str, float | None]] = {target: {} for target in plants}
    for source in plants:
        for target in plants:
            value = rule.get(source, {}).get(target) if isinstance(rule, Mapping) else rule
            if source != target and value is not None:
                by_target[target][source] = value
    return by_target
