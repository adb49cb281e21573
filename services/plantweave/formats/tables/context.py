"""What all the readers of one product's tables share."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NoReturn

from plantweave.domain.faults import Code, Faults, InvalidInput, Path, Place, listed, shorten
from plantweave.formats.mapping import as_arguments
from plantweave.formats.overrides import Overrides
from plantweave.formats.report import Answer, Question, Report
from plantweave.formats.sheets.cells import Cell, Unusable
from plantweave.formats.sheets.sheet import Sheet, column_letters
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
    states_version   the format version that the file states, as our own workbooks do, or 0
    left_out         what was found of the factory model where it does not count
    is_bill          whether the components table is a bill of materials; `assemblies` are its
    """

    def __init__(self, overrides: Overrides, report: Report) -> None:
        super().__init__()
        self.overrides, self.report = overrides, report
        self.amounts = Amounts(overrides.decimal, report)
        self.zero_means = overrides.zero_means
        self.cells: dict[Path, str] = {}
        self.repeated: set[Path] = set()
        self.factory = overrides.factory or bool(overrides.rates)
        self.states_version = 0.0
        self.left_out: list[str | tuple[Table, int]] = []
        self.is_bill = False
        self.assemblies: set[str] = set()
        self._unread: dict[tuple[Table, int], tuple[str, str]] = {}
        self._rows = {spelling(name): answer for name, answer in overrides.rows.items()}
        self._mapped = {spelling(header): role for header, role in overrides.columns.items()}

    def add(self, place: Place | str, message: str, code: Code = Code.INVALID) -> None:
        super().add(place, message, code)
        if len(self.found) == _MOST_FAULTS:
            super().add(place, "reading stopped here, with too many faults", Code.TOO_LARGE)
            self.raise_any()

    def ask(self, place: str, text: str, answers: Iterable[Answer], may_guess: bool = True) -> None:
        """Record what only the user can settle, as a question and as a fault."""
        question = Question(place, text, tuple(answers), may_guess)
        self.report.questions.append(question)
        ways = [
            " ".join(f'"{word}"' if " " in word else word for word in as_arguments(answer.options))
            for answer in question.answers[:3]
        ]
        self.add(place, f"{text} ({' or '.join(map(shorten, ways))})", Code.CONFLICT)

    def stop_to_ask(self, place: str, text: str, answers: Iterable[Answer]) -> NoReturn:
        """Ask, with no guess, what must be known before more can be read."""
        self.ask(place, text, answers, may_guess=False)
        raise InvalidInput(self.found)

    def column_answer(self, table: Table, column: int, role: str, meaning: str) -> Answer:
        heading = " ".join(table.heading(column).split())
        return Answer(f'"{shorten(heading)}" {meaning}', {"columns": {heading: role}})

    def ask_for_ids(self, table: Table) -> NoReturn:
        """The columns whose cells differ most are offered first."""
        columns = sorted(table.columns[:60], key=lambda at: -len(set(table.values(at))))
        answers = [self.column_answer(table, column, "id", "holds the ids") for column in columns]
        self.stop_to_ask(table.title, "no column holds ids: which does?", answers)

    def row_answer(self, name: Cell) -> str | None:
        """Whether the user says that the row with this id is a "step", or one to "ignore"."""
        return self._rows.get(spelling(name)) if self._rows else None

    def unread(self, table: Table, column: int, why: str, advice: str = "") -> None:
        """`report_unread` tells of it, unless the column has found a role by then."""
        self._unread.setdefault((table, column), (why, advice))

    def report_unread(self) -> None:
        """One warning for each table and reason."""
        alike = defaultdict(list)
        for (table, column), (why, advice) in self._unread.items():
            if table.roles.get(column, "ignore") == "ignore" and column != table.cost_column:
                alike[table, why, advice].append(column)
        for (table, why, advice), columns in alike.items():
            names = [f'"{shorten(table.heading(column))}"' for column in columns]
            if len(names) > 1:
                how = f"{listed(names)} were not read"
                usual = 'if one counts, say what it holds (--column "HEADER=ROLE")'
            else:
                how = f"{names[0]} was not read, as {why}"
                usual = f'if it counts, say what it holds (--column {names[0][:-1]}=ROLE")'
            tell = self.report.note if self.overrides.ignore_rest else self.report.warn
            tell(table.header_place(columns[0]), f"{how}; {advice or usual}")

    def claim(self, header: Cell) -> tuple[str, int] | None:
        """The role that the user or its name gives a header, and the rank of that claim."""
        if self._mapped and (role := self._mapped.get(spelling(header))):
            return role, MAPPED
        return claim_of(header)

    def is_mapped(self, table: Table, column: int) -> bool:
        return bool(self._mapped) and (
            spelling(table.heading(column)) in self._mapped or bool(self.claim_by_letter(column))
        )

    def claim_by_letter(self, column: int) -> tuple[str, int] | None:
        """The role that the user gives "column G", whatever its header."""
        role = self._mapped and self._mapped.get(f"column {column_letters(column).lower()}")
        return (role, MAPPED) if role else None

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
