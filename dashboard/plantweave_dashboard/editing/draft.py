"""A product while it is being edited."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any
from uuid import uuid4

from plantweave_dashboard.names import Document

CHANGE_FIELDS = ("transport_cost", "tool_change_cost", "setup_change_cost")


@dataclass
class Draft:
    """`original` is `document` before any edit: revision `revision`, or 0 for a new product.

    A table reports its edits against the rows that it began with. So `base` is the document when
    the table on the page was first drawn, and `key` names that table's widgets.
    """

    document: Document
    original: Document
    revision: int = 0
    warnings: Sequence[str] = ()
    base: Document = field(default_factory=dict)
    key: str = field(default_factory=lambda: uuid4().hex)

    @property
    def changed(self) -> bool:
        return self.document != self.original

    def replace(self, document: Document) -> None:
        """Have the tables start afresh from this document."""
        self.document, self.base, self.key = document, document, uuid4().hex


def blank_product() -> Document:
    """The least that is a product."""
    component = {"id": "C1", "plants": {"F1": 0}}
    return {"id": "new-product", "plants": [{"id": "F1"}], "components": [component]}


def fits_tables(document: Document) -> bool:
    """Whether a faulty product still has the shape that the tables show."""
    plants, components = document.get("plants"), document.get("components")
    if not (_all_are(plants, list, dict) and _all_are(components, list, dict)):
        return False
    entries = [*document["plants"], *document["components"]]
    texts = [entry.get(key) for entry in (document, *entries) for key in ("name", "tool", "setup")]
    changes = [document.get(name, 0) for name in CHANGE_FIELDS]
    return (
        _all_are([entry.get("id") for entry in entries], list, str)
        and _all_are([*texts, document.get("id"), document.get("description")], list, str | None)
        and all(_all_are(entry.get("after", []), list, str) for entry in entries)
        and all(isinstance(entry.get("plants", {}), dict) for entry in entries)
        and all(isinstance(cost, int | float) or _all_are(cost, dict, dict) for cost in changes)
    )


def _all_are(values: Any, container: type, kind: Any) -> bool:
    if not isinstance(values, container):
        return False
    items: Any = values.values() if isinstance(values, dict) else values
    return all(isinstance(item, kind) for item in items)
