"""How a file was read, so that nothing is guessed in silence."""

import re
from dataclasses import asdict, dataclass, field
from typing import Any

_OPTION = re.compile(r" \(--[a-z].*\)$", re.DOTALL)


@dataclass(frozen=True)
class ColumnReport:
    """`role` is one of overrides.ROLES, and `cell` the header's, such as D11."""

    header: str
    cell: str
    role: str


@dataclass(frozen=True)
class TableReport:
    """`kind` is one of overrides.KINDS, and `cells` a range. A matrix lists no columns.

    `sample` has the first rows as text, with a cell for each of the first columns.
    """

    sheet: str
    cells: str
    kind: str
    columns: tuple[ColumnReport, ...] = ()
    sample: tuple[tuple[str, ...], ...] = ()


@dataclass(frozen=True)
class Answer:
    """`options` are the overrides that give this answer, as a document."""

    label: str
    options: dict[str, Any]


@dataclass(frozen=True)
class Question:
    """What the file leaves open. The first answer is the likeliest, if the reader `may_guess`."""

    place: str
    text: str
    answers: tuple[Answer, ...]
    may_guess: bool = True


@dataclass(frozen=True)
class Suggestion:
    """One way to answer every question.

    options    all the overrides, those that were given included
    arguments  what that adds to a command line
    valid      whether the file then gives a product; `first_components` are that product's
    """

    label: str
    options: dict[str, Any]
    arguments: tuple[str, ...]
    valid: bool
    first_components: tuple[str, ...]


@dataclass
class Report:
    """Filled in while a file is read; it tells what was found even when the file is refused.

    notes     what was read, and how, where there was no real doubt
    warnings  each choice that the user should confirm, and whatever was dropped
    first_components, last_components
              those with no predecessor, and with no successor: a reversed precedence shows here
    questions, suggestions
              what must be settled before there is a product, and how
    mapping   the overrides that were given, as the file that saves them
    todays_steps
              the plan of a routing that names today's plant for each step
    """

    format: str = ""
    tables: list[TableReport] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    plants: list[str] = field(default_factory=list)
    component_count: int = 0
    first_components: list[str] = field(default_factory=list)
    last_components: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    suggestions: list[Suggestion] = field(default_factory=list)
    mapping: dict[str, Any] = field(default_factory=dict)
    todays_steps: list[dict[str, str]] = field(default_factory=list)

    def note(self, place: str, message: str) -> None:
        self.notes.append(f"{place}: {message}")

    def warn(self, place: str, message: str) -> None:
        self.warnings.append(f"{place}: {message}")


def without_option(message: object) -> str:
    """A reader's message ends in the option that changes its choice. A form has no use for that."""
    return _OPTION.sub("", str(message))


def report_to_document(report: Report) -> dict[str, Any]:
    return asdict(report)
