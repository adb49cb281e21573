"""Tells rows of totals from steps: by their label, and by their being the sum of those above."""

import math
import re
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate
from statistics import median
from typing import NamedTuple

from plantweave.domain.faults import shorten
from plantweave.formats.report import Answer
from plantweave.formats.sheets.cells import Cell, text_of
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.table import Row, Table
from plantweave.formats.tables.units import rough_amount
from plantweave.formats.tables.vocabulary import (
    is_extra,
    is_nothing,
    is_reserved_total,
    is_total,
    may_say_total,
    says_total,
    topic_of,
)

_QUICK_LOOK = 30  # rows
_LIKE_A_STEP = 1.5  # times the median of its column, at most
_DECIMALS = re.compile(r"[.,](\d+)$")
_RUNS = re.compile(r"\d+|(?<![^\W\d_])[^\W\d_](?![^\W\d_])")


class _Sum(NamedTuple):
    """How well a row's numbers are sums: in how many columns, and of how many terms at most."""

    columns: int
    terms: int


class Totals:
    """Judges a table's rows from the top down. `linked` if its rows name their predecessors."""

    def __init__(self, context: Context, table: Table, key: int, linked: bool) -> None:
        self._context, self._table, self._key, self._linked = context, table, key, linked
        self._columns = [
            column
            for column in (table.columns if table.roles else ())
            if table.roles.get(column) in ("plant", "cost", "minutes")
            or (column not in table.roles and _may_be_cost(table.header.cells[column]))
        ]
        self._totals: list[int] = []
        self._running: dict[int, list[tuple[float, int]]] = {}

    def drops(self, index: int, by_label_only: bool) -> bool:
        """Whether the row at this index is one of totals. Says so, or asks."""
        row = self._table.rows[index]
        key, is_last = row.cells[self._key], row is self._table.rows[-1]
        if has_attributes(self._table, row):
            is_marked = is_last if key == "" else is_total(key)
            is_costless = key != "" and any(
                row.cells[at] == "" for at in self._table.having("cost")
            )
            return is_marked and (is_costless or bool(self._sum(index))) and self._note(row)
        if self._totals and self._is_footer(index):
            self._warn(row, "stands below the total and has no link, so it was skipped", "step")
            return True
        others = self._labels(row) if self._has_word_for_total else []
        labelled = any(map(says_total, others))
        if others and is_total(key) and not by_label_only and self._is_namesake(index):
            if not self._context.states_version:
                self._warn(row, "is named like a total but is no sum, so it is a step", "ignore")
            return False
        if (others and is_total(key)) or (key == "" and (labelled or any(map(is_total, others)))):
            dropped = self._note(row)
        elif by_label_only and not labelled and key != "":
            dropped = False
        elif found := self._sum(index):
            dropped = self._note(row) if labelled else self._judge(row, found, is_last)
        else:
            dropped = labelled and self._is_mere_label(row, is_last)
        if dropped:
            self._totals.append(index)
        return dropped

    def _is_namesake(self, index: int) -> bool:
        """Whether a row whose id is some language's word for a total has the numbers of a step."""
        cells = self._table.rows[index].cells
        numbers = {at: n for at in self._columns if (n := rough_amount(cells[at])) is not None}
        if is_reserved_total(cells[self._key]) or not numbers or self._sum(index):
            return False
        return bool(self._context.states_version) or all(
            number <= _LIKE_A_STEP * self._usual(column) for column, number in numbers.items()
        )

    def _usual(self, column: int) -> float:
        cells = self._table.values(column)[:_QUICK_LOOK]
        return median([number for number in map(rough_amount, cells) if number] or [0.0])

    def _is_footer(self, index: int) -> bool:
        """Such as a cycle time or an efficiency: no row from the last total on has a link."""
        table, total = self._table, self._totals[-1]
        if len(table.rows) - total > _QUICK_LOOK or self._context.states_version:
            return False
        if any(has_attributes(table, row) for row in table.rows[total:]):
            return False
        if table.rows[index].cells[self._key] == "":
            return index == total + 1 == len(table.rows) - 1  # the figures under a total's labels
        steps = table.rows[: self._totals[0]][:50]
        linked = 2 * sum(has_attributes(table, row) for row in steps) > len(steps)
        return linked and self._fits_the_ids(table.rows[index], steps) is False

    def _labels(self, row: Row) -> list[str]:
        """A list of plants is none, even where a town's name is a word for a total."""
        cells = (c for at, c in enumerate(row.cells) if self._table.roles.get(at) != "plants")
        return [cell for cell in cells if type(cell) is str and not cell[:1].isdigit()]

    @cached_property
    def _has_word_for_total(self) -> bool:
        cells = set().union(*(row.cells for row in self._table.rows))
        return may_say_total(
            "\n".join(cell for cell in cells if type(cell) is str and not cell[:1].isdigit())
        )

    def _note(self, row: Row) -> bool:
        self._context.report.note(self._table.row_place(row), "totals; skipped")
        return True

    def _is_mere_label(self, row: Row, is_last: bool) -> bool:
        """A total that is out of date, or that sums only prices or quantities."""
        filled = [cell for cell in row.filled if rough_amount(cell) is None]
        if self._context.states_version or self._fits_the_ids(row) or len(filled) > 2:
            return False
        if is_last or any(map(is_total, filled)):
            self._warn(row, "is labelled as a total, so it was skipped", "step")
            return True
        return False

    def _judge(self, row: Row, found: _Sum, is_last: bool) -> bool:
        """3 after 1 and 2 is a common chance; the sum of more, or in several columns, is not."""
        unlikely = found.terms > 2 or found.columns > 1
        fits = self._fits_the_ids(row)
        plain = is_last and found.terms > 2 and found.columns > 1
        may_drop = unlikely and not self._context.states_version
        if row.cells[self._key] == "" or (may_drop and (plain or fits is False)):
            self._warn(row, "holds the sums of the rows above, so it was skipped", "step")
            return True
        if may_drop and found.terms > 2 and (self._linked if fits else is_last or self._linked):
            name = self._name(row)
            answers = [
                Answer(f'"{shorten(name)}" is {what}', {"rows": {name: option}})
                for what, option in (("a total", "ignore"), ("a step", "step"))
            ]
            text = f'"{shorten(name)}" is the sum of the rows above: is it a total, or a step?'
            self._context.ask(self._table.row_place(row), text, answers)
        elif (unlikely or is_last) and not self._context.states_version:
            self._warn(row, "is the sum of the rows above, and was read as a step", "ignore")
        return False

    def _warn(self, row: Row, how: str, otherwise: str) -> None:
        name = shorten(self._name(row))
        advice = f'; if that is wrong, say so (--row "{name}={otherwise}")' if name else ""
        self._context.report.warn(self._table.row_place(row), how + advice)

    def _name(self, row: Row) -> str:
        return " ".join(text_of(row.cells[self._key]).split())

    def _fits_the_ids(self, row: Row, among: Sequence[Row] = ()) -> bool | None:
        """Whether its id is formed like the others, as S4 after S3. None if they have no form."""
        others = [other for other in among or self._table.rows[:50] if other is not row]
        forms = [_form(other.cells[self._key]) for other in others]
        usual = max(set(forms), key=forms.count, default="")
        if 3 * forms.count(usual) < 2 * len(forms) or "#" not in usual:
            return None
        return _form(row.cells[self._key]) == usual

    def _sum(self, index: int) -> _Sum | None:
        """Of all the steps above, or of those since the last total."""
        if self._is_less_than_a_term(index):
            return None
        for start in dict.fromkeys([0, *(last + 1 for last in self._totals[-1:])]):
            counts = []
            for column in self._columns:
                number = rough_amount(self._table.rows[index].cells[column])
                if number is not None:
                    total, terms = self._added_up(column, start, index)
                    slack = self._rounding(index, column) * terms if terms > 2 else 0.0
                    tolerance = 1e-3 if terms > 4 else 1e-6
                    if not math.isclose(number, total, rel_tol=tolerance, abs_tol=slack):
                        break
                    counts.append(terms)
            else:
                if max(counts, default=0) > 1:
                    return _Sum(sum(count > 1 for count in counts), max(counts))
        return None

    def _rounding(self, index: int, column: int) -> float:
        """What each term may have lost, where a last row's total was made before rounding."""
        rows = self._table.rows
        if index + 1 < len(rows):
            return 0.0
        typed = (_DECIMALS.search(text_of(row.cells[column])) for row in rows[-_QUICK_LOOK:])
        decimals = max((len(found[1]) for found in typed if found), default=0)
        return 0.5 / 10.0**decimals if decimals > 1 else 0.0

    def _is_less_than_a_term(self, index: int) -> bool:
        """A quick test that rules out most rows: a sum is at least the last steps together."""
        cells = self._table.rows[index].cells
        column = next((at for at in self._columns if cells[at] != ""), None)
        if column is None or (rest := rough_amount(cells[column])) is None:
            return column is None
        start = max(index - _QUICK_LOOK, *(last + 1 for last in self._totals[-1:]), 0)
        rest *= 1.05
        for row in self._table.rows[start:index]:
            if (
                row.cells[column] != ""
                and (rest := rest - (rough_amount(row.cells[column]) or 0)) < 0
            ):
                return True
        return False

    def _added_up(self, column: int, start: int, end: int) -> tuple[float, int]:
        """The sum of a column's steps between two indexes, and how many of them are not 0."""
        if column not in self._running:
            numbers = (rough_amount(cell) or 0.0 for cell in self._table.values(column))
            self._running[column] = list(
                accumulate(numbers, lambda so, n: (so[0] + n, so[1] + bool(n)), initial=(0.0, 0))
            )
        running = self._running[column]
        total, terms = (running[end][part] - running[start][part] for part in (0, 1))
        for index in self._totals[-200:]:
            if index >= start:
                total -= running[index + 1][0] - running[index][0]
                terms -= running[index + 1][1] - running[index][1]
        return total, int(terms)


def has_attributes(table: Table, row: Row) -> bool:
    """Whether a row has a link, a tool or a setup, as no total has."""
    return any(
        not is_nothing(cell := row.cells[column])
        and (row.number, column) not in table.covered
        and (not is_total(cell) or _names_another_row(table, row, cell))
        for column, role in table.roles.items()
        if role in ("after", "before", "tool", "setup", "into")
    )


def _names_another_row(table: Table, row: Row, cell: Cell) -> bool:
    keys = table.having("id")
    return any(other is not row and other.cells[at] == cell for at in keys for other in table.rows)


def _may_be_cost(header: Cell) -> bool:
    return not is_extra(header) or topic_of(header) in ("time", "price")


def _form(cell: Cell) -> str:
    """S1 and S22 have one form, and so have A and B."""
    return _RUNS.sub(lambda run: "#" if run[0].isdigit() else "#a", text_of(cell))
