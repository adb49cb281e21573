"""The tree of an indented table: levels as 2 or ..2, numbers as 1.2.1, or indented text."""

import re
from collections.abc import Iterator, Mapping
from itertools import pairwise, takewhile
from typing import NamedTuple

from plantweave.domain.limits import MAX_DEPTH
from plantweave.formats.sheets.cells import text_of
from plantweave.formats.tables.amounts import rough_number
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.table import Table
from plantweave.formats.tables.vocabulary import is_extra, topic_of

_LEVEL = re.compile(r"(?:l|lv|lvl|level)?[ .*_·…>+-]*(\d{1,2})(?:\.0?|\.{2,})?", re.IGNORECASE)
_MOST_COLUMNS = 40
_DOTTED_LEVEL = re.compile(r"\.+\d{1,2}")
_NUMBER = re.compile(r"\d{1,6}(\.\d{1,6}){0,60}\.?")
_FIRST_CHILD = re.compile(r".*\.0*10*")

Parents = dict[int, int | None]
"""The number of each row that has a level -> that of the row that it stands under."""


class Outline(NamedTuple):
    """`sign` is what shows it: "mapped", the topic of its header, "cells" or "indent".

    `from_zero` if the top level is 0, which is an end product's. `is_orderly` if it starts at the
    top, and never goes down by more than a level.
    """

    column: int
    parents: Parents
    sign: str
    from_zero: bool = False
    is_orderly: bool = True

    @property
    def is_of_tasks(self) -> bool:
        return self.sign.startswith("outline")

    @property
    def headings(self) -> set[int]:
        """The rows that others stand under."""
        return {parent for parent in self.parents.values() if parent is not None}

    @property
    def tops(self) -> list[int]:
        return [row for row, parent in self.parents.items() if parent is None]


def find_outline(context: Context, table: Table) -> Outline | None:
    """None unless some row stands under another."""
    outlines = _outlines(context, table)
    return next((one for one in outlines if len(one.tops) < len(one.parents)), None)


def _outlines(context: Context, table: Table) -> Iterator[Outline]:
    if not context.states_version:
        yield from _by_stagger(table)
    signs = dict.fromkeys(table.having("level"), "mapped")
    unmapped = [column for column in table.columns if not context.is_mapped(table, column)]
    for topic in ("outline_level", "level", "outline_number"):
        signs |= {at: topic for at in unmapped if topic_of(table.header.cells[at]) == topic}
    if not context.states_version and not context.overrides.ignore_rest:
        for column in unmapped[:3]:
            if table.roles.get(column) in (None, "id", "ignore") and column not in signs:
                signs[column] = "cells"
        for column in unmapped[3:_MOST_COLUMNS]:
            if column not in table.roles and _counts_in_outline(table, column):
                signs.setdefault(column, "cells")
    for column, sign in signs.items():
        if sign == "cells" and not _may_show_levels(table, column):
            continue
        texts = {row.number: text for row in table.rows if (text := text_of(row.cells[column]))}
        if outline := _by_number(column, texts, sign) or _by_level(table, column, texts, sign):
            yield outline
        elif sign not in ("cells", "outline_number") and len(set(texts.values())) > 1:
            context.unread(table, column, "its cells are no levels of a tree")
    if table.sheet.indents and not context.states_version:
        for column in table.columns[:4]:
            yield from _by_indent(table, column)


def _counts_in_outline(table: Table, column: int) -> bool:
    """Whether it begins 1, 1.1 and only rises, as no column of amounts does."""
    if [text_of(row.cells[column]) for row in table.rows[:2]] != ["1", "1.1"]:
        return False
    texts = list(map(text_of, table.values(column)))
    if len(texts) < 4 or not all(map(_NUMBER.fullmatch, texts)):
        return False
    numbers = [[int(part) for part in text.split(".") if part] for text in texts]
    return all(before < after for before, after in pairwise(numbers))


def _may_show_levels(table: Table, column: int) -> bool:
    """With no header to say so, that takes a dot somewhere, or whole numbers that repeat."""
    texts = [text_of(cell) for cell in set(table.values(column))]
    return len(texts) <= MAX_DEPTH or any(
        "." in text and text[0] in ".0123456789" for text in texts
    )


def _by_number(column: int, texts: Mapping[int, str], sign: str) -> Outline | None:
    numbers = {
        row: re.sub(r"(\.0+)*\.?$", "", text)
        for row, text in texts.items()
        if _NUMBER.fullmatch(text)
    }
    if len(numbers) < 0.8 * len(texts) or not any("." in number for number in numbers.values()):
        return None
    rows: dict[str, int] = {}
    parents: Parents = {}
    for row, number in numbers.items():
        above = (number[:at] for at in range(len(number) - 1, 0, -1) if number[at] == ".")
        parents[row] = next((rows[prefix] for prefix in above if prefix in rows), None)
        rows[number] = row
    first_children = {parent: numbers[row] for row, parent in reversed(parents.items())}
    first_children.pop(None, None)
    if sign == "cells" and not all(map(_FIRST_CHILD.fullmatch, first_children.values())):
        return None  # 1, 1.5, 2 are amounts
    first = next(iter(numbers))
    if numbers[first] == "0" and len(numbers) > 1:  # 0 stands above 1 and 2
        under_first = {row: first for row, parent in parents.items() if parent is None}
        return Outline(column, parents | under_first | {first: None}, sign, from_zero=True)
    return Outline(column, parents, sign) if first_children else None


def _by_level(table: Table, column: int, texts: Mapping[int, str], sign: str) -> Outline | None:
    dotted = any(map(_DOTTED_LEVEL.fullmatch, texts.values()))
    levels = {}
    for row, text in texts.items():
        # A spreadsheet makes the number 0.1 of the level .1.
        if found := _LEVEL.fullmatch(".1" if dotted and text in ("0.1", "0,1") else text):
            levels[row] = int(found[1])
        elif (number := rough_number(text)) is not None and number.is_integer() and number < 100:
            levels[row] = int(number)
    if not levels or len(levels) < 0.8 * len(texts) or sign == "outline_number":
        return None
    steps = [after - before for before, after in pairwise(levels.values())]
    orderly = max(steps, default=0) <= 1 and next(iter(levels.values())) == min(levels.values())
    if sign == "cells":
        unknown = column not in table.roles and not is_extra(table.header.cells[column])
        leads = unknown and column < (table.column("id") or table.columns[:2][-1])
        falls_back = min(steps, default=1) < 0
        if not orderly or not (
            any(t.startswith("..") for t in texts.values()) or (leads and falls_back)
        ):
            return None
    elif sign == "level" and not orderly and sum(step > 1 for step in steps) > len(steps) / 10:
        return None
    return Outline(column, _stacked(levels), sign, min(levels.values()) == 0, orderly)


def _by_stagger(table: Table) -> Iterator[Outline]:
    """A row's number or name stands one column further right for each level.

    Those cells are moved into the first of the columns.
    """
    headers = [table.header.cells[column] for column in table.columns]
    further = takewhile(
        lambda h: h in ("", headers[0]) or _LEVEL.fullmatch(text_of(h)), headers[1:]
    )
    columns = table.columns[: 1 + len(list(further))]
    if len(columns) < 2 or (len(columns) == len(headers) and headers[1] != ""):
        return
    filled = {row.number: [at for at in columns if row.cells[at] != ""] for row in table.rows}
    levels = {row: columns.index(found[0]) for row, found in filled.items() if found}
    steps = [after - before for before, after in pairwise([-1, *levels.values()])]
    if any(len(found) > 1 for found in filled.values()) or max(steps, default=2) > 1:
        return
    for row in (row for row in table.rows if row.number in levels):
        [column] = filled[row.number]
        cell, row.cells[column] = row.cells[column], ""
        row.cells[columns[0]] = cell
    for column in columns[1:]:
        table.roles[column] = "ignore"
    by_number = any(text_of(cell).count(".") > 1 for cell in table.values(columns[0]))
    sign = (
        "level" if topic_of(headers[0]) == "level" else "outline_number" if by_number else "indent"
    )
    yield Outline(columns[0], _stacked(levels), sign)


def _by_indent(table: Table, column: int) -> Iterator[Outline]:
    """One stray space is a slip, so at least two rows must be indented."""
    indents = {
        row.number: table.sheet.indents.get((row.number, column), 0)
        for row in table.rows
        if row.cells[column] != ""
    }
    depths = list(indents.values())
    if depths and depths[0] == min(depths) and len(depths) - depths.count(depths[0]) > 1:
        yield Outline(column, _stacked(indents), "indent")


def _stacked(levels: Mapping[int, int]) -> Parents:
    """Each row stands under the nearest one above it that has a lower level."""
    parents: Parents = {}
    above: list[int] = []
    for row, level in levels.items():
        while above and levels[above[-1]] >= level:
            above.pop()
        parents[row] = above[-1] if above else None
        above.append(row)
    return parents
