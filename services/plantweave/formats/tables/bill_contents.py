"""The columns of a bill of materials that their cells give away, whatever their headers."""

import math
import re
from itertools import groupby, permutations
from operator import ne

from plantweave.formats.sheets.cells import Cell, text_of
from plantweave.formats.tables.amounts import rough_number
from plantweave.formats.tables.languages import PIECE_UNITS
from plantweave.formats.tables.table import Table
from plantweave.formats.tables.units import is_measure
from plantweave.formats.tables.vocabulary import words

_POSITION = re.compile(r"\d{1,4}(\.\d+)*")
_SAMPLE_ROWS = 20


def holds_positions(table: Table, column: int) -> bool:
    """Such as 0010 or 1.2, which number the lines and name no part."""
    cells = [cell for cell in table.values(column) if cell != ""]
    return sum(bool(_POSITION.fullmatch(text_of(cell))) for cell in cells) >= 0.8 * len(cells)


def holds_units(table: Table, column: int) -> bool:
    """Mostly known ones, of which one counts pieces. X and No may as well be marks."""
    units = {words(cell) for cell in set(table.values(column)) - {""}}
    known = [unit for unit in units if unit in PIECE_UNITS or is_measure(unit)]
    counts = any(len(unit) > 1 and unit in PIECE_UNITS and unit != "no" for unit in units)
    return counts and len(known) > 1 and 2 * len(known) > len(units)


def multipliers(table: Table, prices: list[int]) -> list[int]:
    """The column by which a price is multiplied to give another, if there is one."""
    numbers = {
        column: [rough_number(row.cells[column]) or 0.0 for row in table.rows[:_SAMPLE_ROWS]]
        for column in (
            *prices,
            *(at for at in table.columns[:12] if prices and at not in table.roles),
        )
    }
    for price in prices:
        for count, total in permutations(sorted(numbers.keys() - {price}), 2):
            lines = zip(numbers[price], numbers[count], numbers[total], strict=True)
            fitting = [n for each, n, paid in lines if paid and math.isclose(each * n, paid)]
            if len(fitting) > max(2, 0.8 * len(numbers[price])) and max(fitting) > 1:
                return [count]
    return []


def assemblies_and_parts(table: Table, columns: list[int]) -> tuple[int, int] | None:
    """A column that repeats, and another that has all its entries but the end products."""
    texts = {
        column: cells
        for column in columns
        if table.roles.get(column) in (None, "id", "name", "ignore")
        and "" not in (cells := table.values(column))
        and not holds_positions(table, column)
    }
    for (parent, above), (child, below) in permutations(texts.items(), 2):
        nested = set(above).intersection(below)
        is_tree = 0 < len(nested) < len(set(above)) < len(above) and all(map(ne, above, below))
        if is_tree and _variety(above) <= _variety(below):
            return parent, child
    return None


def _variety(cells: list[Cell]) -> tuple[int, int]:
    """A bill has fewer assemblies than parts, and keeps each one's lines together."""
    return len(set(cells)), len(list(groupby(cells)))
