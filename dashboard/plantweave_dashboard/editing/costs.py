"""Tables of a product's costs: operations by plant, and the three costs of a change."""

from collections.abc import Sequence

from plantweave_dashboard.editing.sheet import Cells, Column, Row, Sheet, filled
from plantweave_dashboard.names import Document, Names

TRANSPORT = "transport_cost"
CHANGED_FIELD = {"tool_change_cost": "tool", "setup_change_cost": "setup"}


def capabilities_sheet(product: Document) -> Sheet:
    """A component's operation cost at each plant. An empty cell means that the plant cannot."""
    names, components = Names(product), product["components"]
    unknown = [id for component in components for id in component.get("plants", ())]
    plants = list(dict.fromkeys([*names.plants, *unknown]))

    def write(rows: Sequence[Row]) -> Document:
        edited = [
            component | {"plants": _given(plants, row.cells)}
            for component, row in zip(components, rows, strict=True)
        ]
        return product | {"components": edited}

    rows = [
        _cost_row(names.component(component["id"]), plants, component.get("plants", {}))
        for component in components
    ]
    return Sheet(_columns("Component", [names.plant(id) for id in plants]), rows, write, False)


def changes_sheet(product: Document, field: str) -> Sheet:
    """The from-to table in `field`. An empty transport cell means that there is no such lane."""
    ends, table = _ends(product, field), product[field]

    def write(rows: Sequence[Row]) -> Document:
        edited = {}
        for origin, row in zip(ends, rows, strict=True):
            no_lanes = {end: None for end in ends if end != origin and field == TRANSPORT}
            edited[origin] = no_lanes | _given(ends, row.cells)
        return product | {field: edited}

    rows = [_cost_row(origin, ends, table.get(origin, {})) for origin in ends]
    return Sheet(_columns("From", [f"To {end}" for end in ends]), rows, write, False)


def as_table(product: Document, field: str) -> Document:
    """The product with the flat cost in `field` spread over a from-to table."""
    ends, cost = _ends(product, field), product.get(field, 0)
    table = {origin: {end: cost for end in ends if end != origin} for origin in ends}
    return product | {field: table}


def _ends(product: Document, field: str) -> list[str]:
    """The plants, tools or setups that a from-to table covers, or must."""
    if field == TRANSPORT:
        needed = [plant["id"] for plant in product["plants"]]
    else:
        used = (component.get(CHANGED_FIELD[field]) for component in product["components"])
        needed = sorted({end for end in used if end})
    table = product.get(field)
    rows = table if isinstance(table, dict) else {}
    return list(dict.fromkeys([*needed, *rows, *(end for row in rows.values() for end in row)]))


def _columns(first: str, titles: Sequence[str]) -> list[Column]:
    costs = [Column(f"cost{index}", title, "number") for index, title in enumerate(titles)]
    return [Column("label", first, "fixed"), *costs]


def _cost_row(label: str, ends: Sequence[str], costs: Document) -> Cells:
    cells = {f"cost{index}": costs.get(end) for index, end in enumerate(ends)}
    return {"label": label or "(no id)", **cells}


def _given(ends: Sequence[str], cells: Cells) -> Document:
    costs = {end: cells[f"cost{index}"] for index, end in enumerate(ends)}
    return {end: cost for end, cost in costs.items() if filled(cost)}
