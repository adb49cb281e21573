"""What all the readers of one product's tables share."""

from collections.abc import Iterable

from plantweave.domain.faults import Code, Faults, Path, Place
from plantweave.formats.overrides import Overrides
from plantweave.formats.report import Report
from plantweave.formats.sheets.cells import Cell, Unusable
from plantweave.formats.sheets.sheet import Sheet
from plantweave.formats.tables.amounts import Amounts, NotAnAmount
from plantweave.formats.tables.names import spelling
from plantweave.formats.tables.table import Table
from plantweave.formats.tables.vocabulary import claim_of

_MOST_FAULTS = 2_000
MAPPED = -1  # the rank of a role that the user gave


class Context(Faults):
    """The user's overrides, and the faults, report and cell places gathered so far.

    cells, repeated  those of the Draft to come
    factory          whether the factory model's columns, settings and tables count
    states_factory   whether the file says so itself, by its format version
    left_out         those that were found where they do not count
    """

    def __init__(self, overrides: Overrides, report: Report) -> None:
        super().__init__()
        self.overrides, self.report = overrides, report
        self.amounts = Amounts(overrides.decimal, report)
        self.zero_means = overrides.zero_means
        self.cells: dict[Path, str] = {}
        self.repeated: set[Path] = set()
        self.factory = overrides.factory or bool(overrides.rates)
        self.states_factory = False
        self.left_out: list[str] = []
        self.left_out_matters = False
        self._mapped = {spelling(header): role for header, role in overrides.columns.items()}

    def add(self, place: Place | str, message: str, code: Code = Code.INVALID) -> None:
        super().add(place, message, code)
        if len(self.found) == _MOST_FAULTS:
            super().add(place, "reading stopped here, with too many faults", Code.TOO_LARGE)
            self.raise_any()

    def claim(self, header: Cell) -> tuple[str, int] | None:
        """The role that the user or its name gives a header, and the rank of that claim."""
        if self._mapped and (role := self._mapped.get(spelling(header))):
            return role, MAPPED
        return claim_of(header)

    def is_mapped(self, table: Table, column: int) -> bool:
        return spelling(table.heading(column)) in self._mapped

    def roles(self, headers: Iterable[Cell]) -> set[str]:
        claims = (self.claim(header) for header in headers if header != "")
        return {claim[0] for claim in claims if claim}

    def cost(self, sheet: Sheet, row: int, column: int, cell: Cell) -> float:
        """The cost in a cell; 0 after recording why it gives none."""
        try:
            return self.amounts.cost(sheet, cell)
        except NotAnAmount as cause:
            self.add(sheet.place(row, column), str(cause), cause.code)
            return 0.0

    def usable(self, sheet: Sheet, row: int, column: int, cell: Cell) -> Cell:
        """The cell; an empty one after recording that it is a date, an error or the like."""
        if isinstance(cell, Unusable):
            self.add(sheet.place(row, column), cell.cause, Code.WRONG_TYPE)
            return ""
        return cell
