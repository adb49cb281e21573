"""What the visitor tells the reader of their files, as the form that edits it.

The form holds the options of an import under their own names, as typed. Its rows are a table, and
it also has the id under which the product is to be saved.
"""

from collections.abc import Sequence

from plantweave import Fault, InvalidInput, Product
from plantweave.domain.schema import field_of
from plantweave.formats.json_text import read_json
from plantweave.formats.mapping import overrides_from_document, overrides_to_document
from plantweave.formats.overrides import CHANGE_COSTS
from plantweave_dashboard.editing.grid import Column, Grid, Row, filled
from plantweave_dashboard.editing.numbers import number_fault
from plantweave_dashboard.names import Document

FLAT_COSTS = tuple(field_of(Product, name) for name in CHANGE_COSTS)
_ROW_KINDS = {"step": "A step", "ignore": "Not a step"}


def to_options(form: Document) -> Document:
    """Those that are given. Raises InvalidInput for a cost that is not a number."""
    options = {
        name: value.strip() if isinstance(value, str) else value
        for name, value in form.items()
        if name not in ("id", "rows") and filled(value)
    }
    faults = [
        Fault(cost.heading, fault)
        for cost in FLAT_COSTS
        if cost.name in options and (fault := number_fault(options[cost.name], 0))
    ]
    rows = {label: kind for label, kind in form.get("rows", ()) if label and kind}
    if faults:
        raise InvalidInput(faults)
    return options | ({"rows": rows} if rows else {})


def with_options(form: Document, options: Document) -> Document:
    """The form with these options in place of its own."""
    kept = {"id": form["id"]} if "id" in form else {}
    return kept | options | {"rows": list(options.get("rows", {}).items())}


def read_mapping(name: str, content: bytes) -> Document:
    """The options in a saved mapping. Raises InvalidInput."""
    return overrides_to_document(overrides_from_document(read_json(name, content)))


def rows_grid(form: Document) -> Grid:
    def write(rows: Sequence[Row]) -> Document:
        return {"rows": [(row.cells.get("label"), row.cells.get("kind")) for row in rows]}

    kind = Column("kind", "It is", "choice", list(_ROW_KINDS), _ROW_KINDS.__getitem__)
    rows = [{"label": label, "kind": kind} for label, kind in form.get("rows", ())]
    return Grid([Column("label", "The row's id or name"), kind], rows, write)
