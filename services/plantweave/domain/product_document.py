"""The product file as a JSON-like document: validation in, plain values out."""

from collections.abc import Mapping
from typing import Any, TypeVar

from plantweave.domain.checker import Checker
from plantweave.domain.faults import Code, Place
from plantweave.domain.limits import MAX_CLASSES
from plantweave.domain.precedence import cycles
from plantweave.domain.product import Component, Plant, Product
from plantweave.domain.product_rules import check_plant_needs, check_tree
from plantweave.domain.schema import (
    fields_of,
    newest_version,
    read_fields,
    version_needed,
    write_record,
)
from plantweave.domain.value_types import FromTo

Member = TypeVar("Member", Plant, Component)

FORMAT_VERSION = newest_version(Product, Plant, Component)
FROM_TO_FIELDS = tuple(field for field in fields_of(Product) if isinstance(field.type, FromTo))

_OTHER_FIELDS = tuple(field for field in fields_of(Product) if field not in FROM_TO_FIELDS)
_KEYS = ("format_version", *(field.name for field in fields_of(Product)))
_MOST_SUGGESTIONS = 100


def product_from_document(document: object) -> Product:
    """Validate a product. Raises InvalidInput with every fault."""
    read = Checker()
    given = read.record(document, "product", _KEYS)
    if not isinstance(document, Mapping):
        read.raise_any()
    read.version(given, FORMAT_VERSION)
    values = read_fields(read, _OTHER_FIELDS, given, Place())
    places = _places(given, "component", values["components"])
    _check_precedence(read, places)
    check_tree(read, places)
    check_plant_needs(read, values, _places(given, "plant", values["plants"]), places)
    _learn_classes(read, values["components"])
    product = Product(**values, **read_fields(read, FROM_TO_FIELDS, given, Place()))
    read.raise_any()
    return product


def product_version(product: Product) -> int:
    """The lowest format version that holds this product, so that older releases can read it."""
    return max(
        version_needed([product], Product),
        version_needed(product.plants, Plant),
        version_needed(product.components, Component),
    )


def product_to_document(product: Product, *, versioned: bool = False) -> dict[str, Any]:
    """Defaults are left out, and so is a `format_version` of 1 unless `versioned`."""
    version = product_version(product)
    heading = {"format_version": version} if versioned or version > 1 else {}
    return heading | write_record(product)


def _places(
    document: Mapping[str, Any], noun: str, members: tuple[Member, ...]
) -> list[tuple[Member, Place]]:
    """Each plant or component with its place. An entry that is no object has given none."""
    entries = document[f"{noun}s"] if members else ()
    indexes = (index for index, entry in enumerate(entries) if isinstance(entry, Mapping))
    return [
        (member, Place(f"{noun} {member.id}", (f"{noun}s", index)))
        for member, index in zip(members, indexes, strict=True)
    ]


def _check_precedence(read: Checker, places: list[tuple[Component, Place]]) -> None:
    ids = list(read.known["component"])
    rows = {name: row for row, name in enumerate(ids)}
    arcs = []
    for part, place in places:
        for before in part.after:
            if before not in rows:
                suggest = len(read.found) < _MOST_SUGGESTIONS
                others = [name for name in ids if name != part.id] if suggest else []
                read.unknown(place.field("after"), "predecessor", before, others)
            elif part.id:
                arcs.append((rows[before], rows[part.id]))
    place_of = {part.id: place for part, place in places}
    for cycle in cycles(len(ids), arcs):
        path = " -> ".join(ids[row] for row in cycle)
        read.add(place_of[ids[cycle[0]]].inner("after"), f"precedence cycle: {path}", Code.CYCLE)


def _learn_classes(read: Checker, components: tuple[Component, ...]) -> None:
    """Tools and setups are listed nowhere: they are those that the components use."""
    for noun in ("tool", "setup"):
        used = dict.fromkeys(filter(None, (getattr(part, noun) for part in components)))
        if len(used) > MAX_CLASSES:
            cause = f"they use {len(used):,} {noun}s; the limit is {MAX_CLASSES:,}"
            read.add(Place().field("components"), cause, Code.TOO_LARGE)
            used = {}
        read.known[noun] = used
