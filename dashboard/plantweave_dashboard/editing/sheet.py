"""A table of part of a product, and the edits made to it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from plantweave_dashboard.names import Document

Cells = dict[str, Any]


class Column(NamedTuple):
    """`key` is ours and `title` may be the user's. A "fixed" column cannot be edited."""

    key: str
    title: str
    kind: Literal["text", "number", "choice", "fixed"] = "text"
    choices: Sequence[str] = ()
    label: Callable[[Any], str] = str


class Row(NamedTuple):
    """A row after editing, and its place before; None for a row that was added."""

    origin: int | None
    cells: Cells


@dataclass(frozen=True)
class Sheet:
    """A table, and `write`, which gives the whole product with the table's rows put back."""

    columns: Sequence[Column]
    rows: Sequence[Cells]
    write: Callable[[Sequence[Row]], Document]
    growing: bool = True

    def edited(self, edits: Mapping[str, Any]) -> Document:
        """The product after the edits that Streamlit's table reports. Empty rows are dropped."""
        changed = {int(index): cells for index, cells in edits.get("edited_rows", {}).items()}
        deleted = set(edits.get("deleted_rows", ()))
        rows = [
            Row(index, cells | changed.get(index, {}))
            for index, cells in enumerate(self.rows)
            if index not in deleted
        ]
        rows += [Row(None, cells) for cells in edits.get("added_rows", ())]
        return self.write([row for row in rows if any(map(filled, row.cells.values()))])


def filled(cell: object) -> bool:
    """Whether a cell holds anything. A cost of 0 does."""
    return cell is not None and cell != ""
