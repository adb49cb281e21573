"""The product file as a JSON-like document: validation in, plain values out."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

from plantweave.domain.faults import listed, shorten
from plantweave.domain.fields import Fields, plain_number
from plantweave.domain.limits import MAX_CLASSES, MAX_COMPONENTS, MAX_COST, MAX_PLANTS
from plantweave.domain.precedence import cycles
from plantweave.domain.product import ChangeCost, Component, Plant, Product

FORMAT_VERSION = 1

_CHANGE_FIELDS = ("tool_change_cost", "setup_change_cost", "transport_cost")
_PRODUCT_FIELDS = ("format_version", "id", "name", "description", "plants", "components")
_COMPONENT_FIELDS = ("id", "name", "after", "tool", "setup", "plants")


def product_from_document(document: object) -> Product:
    """Validate a product. Raises InvalidInput with every fault.

    A repeated predecessor counts once, and a table's diagonal is dropped: staying is free.
    """
    read = Fields()
    fields = read.record(document, "product", _PRODUCT_FIELDS + _CHANGE_FIELDS)
    if not isinstance(document, Mapping):
        read.raise_any()
    read.version(fields, FORMAT_VERSION)
    product_id = read.name(fields.get("id"), "id")
    plant_entries = _entries(read, fields, "plants", MAX_PLANTS)
    component_entries = _entries(read, fields, "components", MAX_COMPONENTS)
    plants = [_plant(read, entry, number) for number, entry in plant_entries]
    plant_ids = _distinct_ids(read, "plant", plants)
    components = [_component(read, entry, number, plant_ids) for number, entry in component_entries]
    _check_precedence(read, components)
    tools = dict.fromkeys(part.tool for part in components if part.tool)
    setups = dict.fromkeys(part.setup for part in components if part.setup)
    product = Product(
        id=product_id or "",
        name=read.text(fields.get("name"), "name"),
        description=read.text(fields.get("description"), "description"),
        plants=tuple(plants),
        components=tuple(components),
        tool_change_cost=_change_cost(read, fields, "tool_change_cost", tools),
        setup_change_cost=_change_cost(read, fields, "setup_change_cost", setups),
        transport_cost=_change_cost(read, fields, "transport_cost", plant_ids),
    )
    read.raise_any()
    return product


def product_to_document(product: Product) -> dict[str, Any]:
    """The product in format 1, with whatever is empty left out."""
    document = _present(id=product.id, name=product.name, description=product.description)
    document["plants"] = [_present(id=plant.id, name=plant.name) for plant in product.plants]
    document["components"] = [
        _present(id=part.id, name=part.name, after=list(part.after))
        | _present(tool=part.tool, setup=part.setup)
        | {"plants": _plain_costs(part.plants)}
        for part in product.components
    ]
    for field in _CHANGE_FIELDS:
        rule = getattr(product, field)
        if isinstance(rule, Mapping):
            document[field] = {old: _plain_costs(row) for old, row in rule.items()}
        elif rule:
            document[field] = plain_number(rule)
    return document


def _present(**fields: object) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value}


def _plain_costs(costs: Mapping[str, float | None]) -> dict[str, float | None]:
    return {
        key: int(cost) if type(cost) is float and cost.is_integer() else cost
        for key, cost in costs.items()
    }


def _entries(
    read: Fields, fields: Mapping[str, Any], field: str, limit: int
) -> list[tuple[int, Mapping[str, Any]]]:
    """The objects in a list, numbered from 1."""
    entries = read.items(fields.get(field), field)
    if fields.get(field) in (None, [], ()):
        read.add(field, f"a product needs at least one {field[:-1]}")
    if len(entries) > limit:
        read.add(field, f"there are {len(entries):,}; the limit is {limit:,}")
        read.raise_any()
    for index, entry in enumerate(entries):
        if not isinstance(entry, Mapping):
            read.mapping(entry, f"{field}[{index}]")
    return [(number, e) for number, e in enumerate(entries, 1) if isinstance(e, Mapping)]


def _plant(read: Fields, entry: Mapping[str, Any], number: int) -> Plant:
    plant_id = read.name(entry.get("id"), f"plant number {number}, id")
    place = f"plant {plant_id or f'number {number}'}"
    read.record(entry, place, ("id", "name"))
    return Plant(plant_id or "", read.text(entry.get("name"), f"{place}, name"))


def _component(
    read: Fields, entry: Mapping[str, Any], number: int, plant_ids: Collection[str]
) -> Component:
    component_id = read.name(entry.get("id"), f"component number {number}, id")
    place = f"component {component_id or f'number {number}'}"
    read.record(entry, place, _COMPONENT_FIELDS)
    predecessors = read.items(entry.get("after"), f"{place}, after")
    after = (read.name(before, f"{place}, after") for before in predecessors)
    tool, setup = (
        None if entry.get(field) is None else read.name(entry[field], f"{place}, {field}")
        for field in ("tool", "setup")
    )
    return Component(
        id=component_id or "",
        name=read.text(entry.get("name"), f"{place}, name"),
        after=tuple(dict.fromkeys(before for before in after if before)),
        tool=tool,
        setup=setup,
        plants=_capabilities(read, entry.get("plants"), place, plant_ids),
    )


def _capabilities(
    read: Fields, value: object, place: str, plant_ids: Collection[str]
) -> dict[str, float]:
    if value is None or value == {}:
        read.add(place, "no plant can assemble it")
        return {}
    costs = read.mapping(value, f"{place}, plants")
    for plant in costs:
        if plant_ids and plant not in plant_ids:
            read.unknown(f"{place}, plants", "plant", plant, plant_ids)
    return {
        plant: float(cost)
        if type(cost) in (int, float) and 0 <= cost <= MAX_COST
        else read.cost(cost, f"{place} at {shorten(plant)}")
        for plant, cost in costs.items()
    }


def _distinct_ids(
    read: Fields, kind: str, entries: list[Plant] | list[Component]
) -> Collection[str]:
    counts = Counter(entry.id for entry in entries if entry.id)
    for name, count in counts.items():
        if count > 1:
            read.add(f"{kind} {name}", f"duplicate id: it is used {count} times")
    return counts


def _check_precedence(read: Fields, components: list[Component]) -> None:
    ids = list(_distinct_ids(read, "component", components))
    index = {name: number for number, name in enumerate(ids)}
    arcs = []
    for part in components:
        for before in part.after:
            if before not in index:
                others = [name for name in ids if name != part.id] if len(read.found) < 100 else []
                read.unknown(f"component {part.id}, after", "predecessor", before, others)
            elif part.id:
                arcs.append((index[before], index[part.id]))
    for cycle in cycles(len(ids), arcs):
        path = " -> ".join(ids[number] for number in cycle)
        read.add(f"component {ids[cycle[0]]}", f"precedence cycle: {path}")


def _change_cost(
    read: Fields, fields: Mapping[str, Any], field: str, used: Collection[str]
) -> ChangeCost:
    """A flat cost, or a table with every pair of `used`. Tools and setups may list spare ones."""
    if len(used) > MAX_CLASSES:
        kind = field.split("_")[0]
        read.add("components", f"they use {len(used):,} {kind}s; the limit is {MAX_CLASSES:,}")
        return 0.0
    rule = fields.get(field, 0)
    if not isinstance(rule, Mapping):
        return read.cost(rule, field)
    rows = read.mapping(rule, field)
    table = {old: _change_row(read, field, old, row) for old, row in rows.items()}
    needed = set(used)
    for name in sorted(set(table).union(*table.values()) - needed):
        if field == "transport_cost" and used:
            read.unknown(field, "plant", name, used)
        else:
            read.name(name, f"{field}, {shorten(name)}")
    for old in used:
        if missing := needed - table.get(old, {}).keys() - {old}:
            names = listed([new for new in used if new in missing])
            hint = " (null means no lane)" if field == "transport_cost" else ""
            read.add(field, f"the cost from {old} to {names} is missing{hint}")
    return {old: row for old, row in table.items() if row} or 0.0


def _change_row(read: Fields, field: str, old: str, row: object) -> dict[str, float | None]:
    def checked(new: str, cost: object) -> float | None:
        if cost is None and field == "transport_cost":
            return None
        return read.cost(cost, f"{field} from {shorten(old)} to {shorten(new)}")

    return {
        new: float(cost)
        if type(cost) in (int, float) and 0 <= cost <= MAX_COST
        else checked(new, cost)
        for new, cost in read.mapping(row, f"{field} from {shorten(old)}").items()
        if new != old
    }
