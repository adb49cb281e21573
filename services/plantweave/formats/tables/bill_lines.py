"""The lines of a bill of materials as a tree, from levels or from a parent-child list."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from plantweave.domain.faults import Code, listed, shorten
from plantweave.formats.report import Answer
from plantweave.formats.sheets.cells import Cell, text_of
from plantweave.formats.tables.amounts import NotAnAmount, rough_number
from plantweave.formats.tables.bill_columns import BillColumns
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.languages import PIECE_UNITS
from plantweave.formats.tables.names import Names, label
from plantweave.formats.tables.outline import Outline
from plantweave.formats.tables.table import Row
from plantweave.formats.tables.units import is_measure
from plantweave.formats.tables.vocabulary import is_nothing, plain, topic_of, words

_QUANTITY = re.compile(r"[x\u00d7]? ?(-?[\d.,' ]*\d)\.? ?([^\W\d].{0,20}|\u00d7)?")
_THREE_DECIMALS = re.compile(r"\d+[.,]\d{3}")
# These reports multiply a line's quantity by those above it: SAP's explosion, ERPNext's BOM
# Explorer and Odoo's BoM Overview.
_REPORTS_OF_TOTALS = ({"explosion level"}, {"item code", "bom", "bom level"}, {"bom cost"})


@dataclass(eq=False)
class Line:
    """`typed` is the quantity in its row, and `amount` that for one of its parent.

    A part that is only named as a parent has no row. A `measured` quantity is no count of pieces.
    """

    part: str
    row: Row | None = None
    typed: float = 1.0
    amount: float = 1.0
    unit: str = ""
    measured: bool = False
    children: list["Line"] = field(default_factory=list)


class Lines:
    """Reads the rows of a table whose roles are settled."""

    def __init__(self, context: Context, columns: BillColumns) -> None:
        self._context, self._columns, self._table = context, columns, columns.table
        self._unclear: list[str] = []
        table = self._table
        cells = [cell for at in table.having("quantity") for cell in table.values(at) if cell != ""]
        context.amounts.study(table.sheet, cells)
        self._has_decimals = all(_THREE_DECIMALS.fullmatch(plain(cell)) for cell in cells)
        self.by_row = {row.number: line for row in table.rows if (line := self._line(row))}
        if self._unclear:
            how = f"these are no quantities, so each is one step: {listed(self._unclear, 5)}"
            context.report.warn(table.sheet.title, how)

    def flat(self) -> list[Line]:
        return list(self.by_row.values())

    def without_headings(self) -> list[Line]:
        """In a list of one level, a name alone in its row heads a section."""
        alone = [line for line in self.flat() if line.row and len(set(line.row.filled)) == 1]
        if not alone or 2 * len(alone) > len(self.by_row):
            return self.flat()
        how = f"taken for headings, and skipped: {listed([shorten(line.part) for line in alone])}"
        self._context.report.warn(self._table.sheet.title, how)
        return [line for line in self.flat() if line.row and len(set(line.row.filled)) > 1]

    def by_outline(self, outline: Outline) -> list[Line]:
        """The top lines. A first row that has no level is the product's."""
        tops: list[Line] = []
        first = next(iter(self.by_row.values()), None)
        is_blank = first and first.row and first.row.cells[outline.column] == ""
        heading = first if is_blank and not outline.from_zero else None
        for number, line in self.by_row.items():
            if number in outline.parents:
                parent = self.by_row.get(outline.parents[number] or -1) or heading
                (parent.children if parent else tops).append(line)
            elif line is heading:
                tops.append(line)
            elif line.row:
                answers = [Answer(f"{line.part} is left out", {"rows": {line.part: "ignore"}})]
                place = self._table.place(line.row, outline.column)
                self._context.ask(place, f"{line.part} has no level: give it one", answers)
        self._divide_totals()
        exploded = {line.part: line for line in reversed(self.flat()) if line.children}
        for line in self.flat():
            same = exploded.get(line.part)
            if same and not line.children and line.part not in _within(same):
                line.children = same.children  # some exports list a subassembly's parts only once
        return tops

    def agree(self, outline: Outline, column: int) -> bool:
        """Whether the levels give each line the parent that it names."""
        return all(
            Names([parent.part]).find(line.row.cells[column])
            for number, line in self.by_row.items()
            if line.row and (parent := self.by_row.get(outline.parents.get(number) or -1))
        )

    def by_parent(self, column: int) -> list[Line]:
        """The lines that are in no other."""
        parts = Names(line.part for line in self.flat())
        members: dict[str, list[Line]] = defaultdict(list)
        for line, cell in self._with_parents(column):
            members["" if is_nothing(cell) else parts.find(cell) or label(cell)].append(line)
        uses = Counter(line.part for line in self.flat())
        for parent, lines in members.items():
            lines[:] = _listed_once(lines, uses[parent])
        for line in self.flat():
            line.children = members.get(line.part, [])
        unlisted = [Line(p, children=lines) for p, lines in members.items() if p and p not in parts]
        if len(unlisted) == 1 and unlisted[0].part == "0":
            return [*members.get("", []), *unlisted[0].children]
        inner = {line.part for parent, lines in members.items() if parent for line in lines}
        tops = [line for line in members.get("", []) if not (line.children and line.part in inner)]
        reached = _within(Line("", children=tops + unlisted))
        if looped := [line.part for line in self.flat() if line.part not in reached]:
            cause = f"{listed(dict.fromkeys(looped))} go into each other, and into no product"
            self._context.add(self._table.title, cause, Code.CYCLE)
        return tops + unlisted

    def _with_parents(self, column: int) -> Iterator[tuple[Line, Cell]]:
        """An export may name the parent, and how many of it are made, in its first line only."""
        table, batch_column = self._table, self._columns.batch_size
        cells = table.values(column)
        named = [cell for cell in cells if cell != ""]
        runs_on = self._columns.has_line_fields or (
            cells[0] != "" and len(set(named)) == len(named) and 3 * len(named) <= 2 * len(cells)
        )
        parent: Cell = ""
        batch = 1.0
        for row in table.rows:
            if row.cells[column] != "" or not runs_on:
                parent = row.cells[column]
                batch = (batch_column is not None and rough_number(row.cells[batch_column])) or 1.0
            if line := self.by_row.get(row.number):
                line.amount /= batch
                yield line, "" if label(parent) == line.part else parent

    def _line(self, row: Row) -> Line | None:
        table = self._table
        keys = [*table.having("id"), *table.having("name")]
        cells = (self._context.usable(table.sheet, row.number, at, row.cells[at]) for at in keys)
        part = next((label(cell) for cell in cells if not is_nothing(cell)), None)
        if part is None:
            if any(row.cells[at] != "" for at in table.having("quantity")):
                self._context.report.warn(table.row_place(row), "names no part, and was skipped")
            return None
        number, unit = self._quantity(row)
        for column in table.having("unit"):
            unit = unit or words(row.cells[column]) or plain(row.cells[column])
        if unit == "%":
            return Line(part, row, number / 100, number / 100, unit, measured=True)
        measured = unit not in PIECE_UNITS and is_measure(unit)
        return Line(part, row, number, number, unit, measured)

    def _quantity(self, row: Row) -> tuple[float, str]:
        table, column = self._table, self._table.column("quantity")
        if column is None or is_nothing(row.cells[column]):
            return 1.0, ""
        cell = self._context.usable(table.sheet, row.number, column, row.cells[column])
        if isinstance(cell, float):
            return cell, ""
        if not (found := _QUANTITY.fullmatch(plain(cell))):
            self._unclear.append(f'"{shorten(text_of(cell))}" (row {row.number + 1})')
            return 1.0, ""
        if self._has_decimals and not self._context.overrides.decimal:
            return float(found[1].replace(",", ".")), ""
        try:
            number = self._context.amounts.cost(table.sheet, found[1], "quantity", signed=True)
        except NotAnAmount as cause:
            self._context.add(table.place(row, column), str(cause), cause.code)
            number = 1.0
        return number, words(found[2] or "")

    def _divide_totals(self) -> None:
        """Where quantities are for the whole product, make each that for one of its parent."""
        table, column = self._table, self._table.column("quantity")
        several = [line for line in self.flat() if line.children and line.typed not in (0, 1)]
        if column is None or not several:
            return
        divisible = all(
            child.measured or line.measured or _is_whole(child.typed / line.typed)
            for line in several
            for child in line.children
        )
        headers = set(map(words, table.header.cells))
        by_form = topic_of(table.header.cells[column]) == "total_quantity" or any(
            report <= headers for report in _REPORTS_OF_TOTALS
        )
        said = self._context.overrides.quantities
        totals = said == "total" if said else by_form and divisible
        if totals:
            for line in several:
                for child in line.children:
                    child.amount = child.typed / line.typed
        if not said and divisible:
            how = "the whole product" if totals else "one of the parent"
            advice = f"if that is wrong, say so (--quantities {'each' if totals else 'total'})"
            message = f"quantities were read as being for {how}; {advice}"
            self._context.report.warn(table.header_place(column), message)


def _is_whole(number: float) -> bool:
    return abs(number - round(number)) < 1e-9


def _within(assembly: Line) -> set[str]:
    """The parts at every level below it."""
    seen: set[Line] = set()
    pending = [assembly]
    while pending:
        fresh = [child for child in pending.pop().children if child not in seen]
        seen.update(fresh)
        pending += fresh
    return {line.part for line in seen}


def _listed_once(lines: list[Line], uses: int) -> list[Line]:
    """A fully exploded list repeats a subassembly's lines for each use of it."""
    parts = [line.part for line in lines]
    length = len(lines) // max(uses, 1)
    return lines[:length] if uses > 1 and parts == parts[:length] * uses else lines
