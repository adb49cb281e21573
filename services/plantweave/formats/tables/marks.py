"""How a cell of a matrix says yes or no."""

import re
from collections.abc import Iterable

from plantweave.formats.sheets.cells import Cell
from plantweave.formats.tables.amounts import rough_number
from plantweave.formats.tables.vocabulary import is_nothing, plain

_COUNTS = re.compile("[1-9]").search
CROSSES = frozenset("x\u00d7✗✘✕✖")
TICKS = frozenset([*"✓✔√☑✅○●•", "✔\ufe0f"])
_YES = CROSSES | TICKS | {"y", "yes", "true", "ok", "can", "ja", "oui", "si", "sí", "wahr", "vrai"}
_NO = frozenset(["n", "no", "false", "cannot", "nein", "non", "falsch", "faux", ".", "☐", "❌"])


def without_amounts(cells: Iterable[Cell]) -> list[Cell]:
    """The few cells that can be a mark, a blank or a zero, found quickly among many costs."""
    return [c for c in cells if (not _COUNTS(c) if type(c) is str else c == 0)]


def is_mark(cell: Cell) -> bool:
    return plain(cell) in _YES


def is_refusal(cell: Cell) -> bool:
    """An empty cell, a dash, or a word for no."""
    return is_nothing(cell) or plain(cell) in _NO


def binary_value(cell: Cell) -> bool | None:
    """True for 1, False for 0, and None for anything else."""
    number = rough_number(cell) if isinstance(cell, float) or "000" not in plain(cell) else None
    return bool(number) if number in (0, 1) else None


def says_yes(cell: Cell) -> bool | None:
    """Whether a cell of a matrix is marked; None if it holds something else."""
    return is_mark(cell) or (False if is_refusal(cell) else binary_value(cell))
