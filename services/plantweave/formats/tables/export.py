"""A product as a workbook that reads back equal.

Text that the reader would take for something else, such as a plant called Notes, is quoted.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from plantweave.domain.product import ChangeTable, Product
from plantweave.domain.product_document import FORMAT_VERSION
from plantweave.formats.sheets.cells import quote, survives
from plantweave.formats.sheets.saving import MAX_CELL_TEXT, Page, Value, workbook_bytes
from plantweave.formats.tables.changes import NO_LANE
from plantweave.formats.tables.names import label, spelling
from plantweave.formats.tables.vocabulary import claim_of, is_nothing, is_total, is_unit, setting_of

_SEPARATORS = re.compile('[,;|\n"\uff1b\uff0c\u3001]|^[#(\\[{]|:$')


def product_workbook(product: Product) -> bytes:
    return workbook_bytes(product_pages(product))


def product_pages(product: Product) -> Iterator[Page]:
    parts = product.components
    ids = written_ids(part.id for part in parts)
    plants = written_ids(plant.id for plant in product.plants)
    tools = _class_names(product.tool_change_cost, (part.tool for part in parts))
    setups = _class_names(product.setup_change_cost, (part.setup for part in parts))
    after = {part.id: "; ".join(ids[before] for before in part.after) for part in parts}
    as_arcs = any(len(text) > MAX_CELL_TEXT for text in after.values())
    rows: list[list[Value]] = [["id", "name", "after", "tool", "setup", *plants.values()]]
    rows += (
        [
            ids[part.id],
            _text(part.name),
            after[part.id],
            tools.get(part.tool or ""),
            setups.get(part.setup or ""),
            *map(part.plants.get, plants),
        ]
        for part in parts
    )
    yield Page("Components", [row[:2] + row[3:] for row in rows] if as_arcs else rows)
    if as_arcs:
        arcs = [[ids[before], ids[part.id]] for part in parts for before in part.after]
        yield Page("Precedence", [["from", "to"], *arcs])
    named = [[plants[plant.id], _text(plant.name)] for plant in product.plants]
    yield Page("Plants", [["id", "name"], *named])
    settings = list(_settings(product))
    for sheet, setting, rule, names in (
        ("Transport", "Transport cost", product.transport_cost, plants),
        ("Tool changes", "Tool change cost", product.tool_change_cost, tools),
        ("Setup changes", "Setup change cost", product.setup_change_cost, setups),
    ):
        if isinstance(rule, Mapping):
            yield Page(sheet, _matrix(rule, names))
        else:
            settings.append([setting, rule])
    yield Page("Product", [["Setting", "Value"], *settings, ["Format version", FORMAT_VERSION]])


def written_ids(ids: Iterable[str]) -> dict[str, str]:
    """Each id as a cell must hold it to be read back as that id and no other."""
    distinct = list(dict.fromkeys(ids))
    alike = Counter(map(spelling, distinct))

    def is_plain(key: str) -> bool:
        keyword = is_nothing(key) or is_total(key) or is_unit(key) or _is_label(key)
        retyped = label(key) != key or alike[spelling(key)] > 1 or _SEPARATORS.search(key)
        return survives(key) and not keyword and not retyped

    return {key: key if is_plain(key) else quote(key) for key in distinct}


def _is_label(text: str) -> bool:
    return bool(claim_of(text) or setting_of(text))


def _text(text: str | None) -> str | None:
    return quote(text) if text and (not survives(text) or _is_label(text)) else text


def _class_names(rule: float | ChangeTable, used: Iterable[str | None]) -> dict[str, str]:
    table = rule if isinstance(rule, Mapping) else {}
    spare = set().union(*table.values()) - table.keys()
    return written_ids([*filter(None, used), *table, *sorted(spare)])


def _settings(product: Product) -> Iterator[list[Value]]:
    for field in ("id", "name", "description"):
        if text := getattr(product, field):
            yield [f"Product {field}", _text(text)]
    costs = {cost for part in product.components for cost in part.plants.values()}
    if 0 in costs or costs == {1}:
        yield ["Zero means", "free"]


def _matrix(table: ChangeTable, names: dict[str, str]) -> list[list[Value]]:
    rows: list[list[Value]] = [["from \\ to", *names.values()]]
    for old, written in names.items():
        costs = {new: NO_LANE if cost is None else cost for new, cost in table.get(old, {}).items()}
        rows.append([written, *map(costs.get, names)])
    return rows
