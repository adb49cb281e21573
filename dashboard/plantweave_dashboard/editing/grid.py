"""An editable table of part of a document, and the edits made to it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from plantweave_dashboard.editing.numbers import Typed, read_number
from plantweave_dashboard.names import Document

Cells = dict[str, Any]


class Column(NamedTuple):
    """`key` is ours and `title` may be the user's. A "fixed" column cannot be edited."""

    key: str
    title: str
    kind: Literal["text", "number", "choice", "fixed"] = "text"
    choices: Sequence[str] = ()
    label: Callable[[Any], str] = str
    help: str = ""
    read: Callable[[str | None], Typed] = read_number


class Row(NamedTuple):
    """A row after editing, and its place before; None for a row that was added."""

    origin: int | None
    cells: Cells


class Focus(NamedTuple):
    """The one row that a table is cut down to, and the key of the column to point out."""

    row: int
    column: str | None = None


@dataclass(frozen=True)
class Grid:
    """A table, and `write`, which turns its rows into the document's fields that they change.

    `carries_over` says whether that changes other cells of these rows, so that they are outdated.
    """

    columns: Sequence[Column]
    rows: Sequence[Cells]
    write: Callable[[Sequence[Row]], Document]
    growing: bool = True
    carries_over: Callable[[Sequence[Row]], bool] = lambda rows: False

    def edited(self, edits: Mapping[str, Any], first_row: int = 0) -> Document:
        """The fields after the edits that Streamlit's table reports."""
        return self.write(self.rows_after(edits, first_row))

    def rows_after(self, edits: Mapping[str, Any], first_row: int = 0) -> list[Row]:
        """Empty rows are dropped.

        The edits count rows from `first_row`, the first that was shown. A cell that was not edited
        keeps its value exactly, whatever its column makes of it.
        """
        changed = {first_row + int(at): cells for at, cells in edits.get("edited_rows", {}).items()}
        deleted = {first_row + at for at in edits.get("deleted_rows", ())}
        rows = [
            Row(index, cells | self._read(changed[index]) if index in changed else cells)
            for index, cells in enumerate(self.rows)
            if index not in deleted
        ]
        rows += [Row(None, self._read(cells)) for cells in edits.get("added_rows", ())]
        return [row for row in rows if any(map(filled, row.cells.values()))]

    def _read(self, typed: Cells) -> Cells:
        cells = {}
        for column in self.columns:
            if column.key in typed:
                cell = typed[column.key]
                cells[column.key] = column.read(cell) if column.kind == "number" else cell
        return cells


def filled(cell: object) -> bool:
    """Whether a cell holds anything. A cost of 0 does."""
    return cell is not None and cell != ""
