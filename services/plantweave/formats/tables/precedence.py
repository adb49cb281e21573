"""Precedence from predecessor cells, a list of arcs, or the paper's APM."""

import re
from collections.abc import Iterator
from dataclasses import replace

from plantweave.domain.faults import Code, listed, shorten
from plantweave.domain.precedence import closure, cycles, reduction
from plantweave.formats.limits import refuse
from plantweave.formats.report import Answer
from plantweave.formats.sheets.cells import Cell, Literal, text_of
from plantweave.formats.tables.amounts import is_number
from plantweave.formats.tables.columns import pieces
from plantweave.formats.tables.components import Keyed
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.entries import drop_other_rows
from plantweave.formats.tables.kinds import (
    is_list,
    pair_columns,
    pairs_in_one_column,
    restore_first_row,
)
from plantweave.formats.tables.languages import LINK_TYPES
from plantweave.formats.tables.lists import split_ids
from plantweave.formats.tables.marks import says_yes
from plantweave.formats.tables.names import Names, label
from plantweave.formats.tables.table import Row, Table
from plantweave.formats.tables.vocabulary import is_total, words

_LAG = r"[+-] ?\d+(?:[.,]\d+(?= ?(?:[^\W\d]|%)))? ?(?:[^\W\d_]{1,9}\b\.?\??|%)"
_LINK_TYPES = {word: kind for kind, spellings in LINK_TYPES.items() for word in spellings}
_GANTT_LAG = r"[=>]-?P[\dDTHMS.]+"
_PROJECT_LINK = re.compile(
    rf"(?<![^\s,;])(?P<id>[^\s,;]{{1,200}}?)[ :-]? ?\(?"
    rf"(?:(?P<type>{'|'.join(_LINK_TYPES)}) ?(?P<lag>{_LAG}|[+-] ?\d+|{_GANTT_LAG})?\)?"
    rf"|(?P<bare_lag>{_LAG}))"
    rf"(?= *(?:[,;\n]|$))",
    re.IGNORECASE,
)
_LINK_NAMES = {"SS": "start-to-start", "FF": "finish-to-finish", "SF": "start-to-finish"}
_ROWS_FIRST = re.compile(r"(from|before|predecessors?) (to|after|successors?)")


class Precedence:
    """Collects each component's predecessors. Unknown ones stay, for validation to name."""

    def __init__(self, context: Context, ids: Names) -> None:
        self._context, self._ids = context, ids
        self._lags: list[str] = []
        self._hyphens: dict[str, str] = {}
        self._has_lists: dict[int, bool] = {}
        self._overlaps: list[tuple[str, str]] = []
        self.after: dict[str, dict[str, None]] = {component: {} for component in ids}

    def add_columns(self, source: Keyed) -> None:
        """From a table's predecessor and successor columns."""
        table = source.table
        for column in table.having("after") + table.having("before"):
            for component, row in source.rows:
                place = table.place(row, column)
                for other in self._linked(table, row, column):
                    ends = (
                        (other, component) if table.roles[column] == "after" else (component, other)
                    )
                    self._add(*ends, place)

    def add_table(self, table: Table, named: bool) -> None:
        """From a list of arcs or a matrix; `named` if the table is called one of precedence."""
        if pairs := pairs_in_one_column(table):
            self._add_pairs(table, pairs)
        elif table.is_bare_matrix() and len(table.columns) == len(self._ids):
            self._add_matrix(table)
        elif is_list(table) or (named and self._ids.share(table.labels()) < 0.5):
            self._add_arcs(table, named)
        else:
            self._add_matrix(table)

    def report_links(self) -> None:
        """Those that say more than that one step finishes before another starts."""
        said = self._context.overrides.overlaps
        if self._overlaps and said:
            how = "kept as an order" if said == "order" else "dropped"
            links = listed([link for _, link in self._overlaps], 5)
            self._context.report.note("links that overlap", f"{how}: {links}")
        elif self._overlaps:
            (place, link), others = self._overlaps[0], len(self._overlaps) - 1
            more = f", and {others} more overlap too" if others else ""
            answers = [
                Answer("links that overlap put their tasks in order", {"overlaps": "order"}),
                Answer("links that overlap are dropped", {"overlaps": "drop"}),
            ]
            text = f"{link}{more}; a plan's steps never overlap, so is it an order?"
            self._context.ask(place, text, answers)
        if self._hyphens:
            shown = listed([f"{typed} as {ids}" for typed, ids in self._hyphens.items()], 3)
            self._context.report.warn("links", f"a hyphen was read as joining ids: {shown}")
        if self._lags:
            how = "each link is kept and its lag is dropped, as a plan has no dates"
            self._context.report.warn("lags", f"{how}: {listed(self._lags, 5)}")

    def _add(self, before: str, after: str, place: str) -> None:
        if after not in self._ids:
            self._context.unknown(place, "component", after, self._ids)
            return
        if before not in self._ids or not self.after[after]:
            self._context.cells["components", after, "after"] = place
        self.after[after][before] = None

    def _linked(self, table: Table, row: Row, column: int) -> list[str]:
        cell = self._context.usable(table.sheet, row.number, column, row.cells[column])
        if type(cell) is str and cell not in self._ids and '"' not in cell:
            exact = cell.split("; ")  # as our own workbooks write thousands of them
            if all(key in self._ids for key in exact):
                return exact
        if cell == "" or isinstance(cell, Literal) or self._ids.find(cell) is not None:
            return split_ids(cell, self._ids)
        place = table.place(row, column)
        if isinstance(cell, float) and not cell.is_integer():
            cause = f"holds the number {text_of(cell)}, which is no component"
            self._context.add(place, f"{cause}: if it is a list, type it as text with semicolons")
            return []
        named = split_ids(cell, self._ids)
        if not isinstance(cell, str) or all(key in self._ids for key in named):
            return named
        plain = _PROJECT_LINK.sub(lambda link: self._project_link(link, place), cell)
        names = split_ids(plain, self._ids)
        return [key for name in names for key in self._hyphenated(name, table, column)]

    def _hyphenated(self, name: str, table: Table, column: int) -> list[str]:
        """2-5 is a range where the column's lists have commas, and otherwise is 2 and 5."""
        ends = [key for part in name.split("-") if (key := self._ids.find(part.strip()))]
        if name in self._ids or len(ends) != name.count("-") + 1:
            return [name]
        if column not in self._has_lists:
            self._has_lists[column] = any(len(pieces(cell)) > 1 for cell in table.values(column))
        if self._has_lists[column] and len(ends) == 2 and all(map(str.isdecimal, ends)):
            ids = list(self._ids)
            ends = ids[ids.index(ends[0]) : ids.index(ends[1]) + 1] or ends
        self._hyphens[name] = listed(ends, 5)
        return ends

    def _project_link(self, link: re.Match[str], place: str) -> str:
        """The id in one of MS Project's links, such as 14FS+3d."""
        if self._ids.find(link[0]) is not None or self._ids.find(link["id"]) is None:
            return link[0]
        kind = _LINK_TYPES[(link["type"] or "fs").casefold()]
        if kind != "FS":
            self._overlaps.append((place, f'"{link[0]}" is a {_LINK_NAMES[kind]} ({kind}) link'))
            if kind == "SF" or self._context.overrides.overlaps != "order":
                return ""
        if link["lag"] or link["bare_lag"]:
            self._lags.append(f"{link[0]} ({place})")
        return link["id"]

    def _add_arcs(self, table: Table, named: bool) -> None:
        first, second = pair_columns(table) or self._guess_ends(table, named)
        table.roles = {first: "from", second: "to"}
        drop_other_rows(self._context, table, first, self._ids)
        for row in table.rows:
            for after in self._linked(table, row, second):
                for before in self._linked(table, row, first):
                    self._add(
                        before, after, table.place(row, first if after in self._ids else second)
                    )

    def _add_pairs(self, table: Table, pairs: list[tuple[Row, tuple[str, str]]]) -> None:
        [column] = table.columns
        table.roles = {}
        paired = {row.number for row, _ in pairs}
        for row in (row for row in table.rows if row.number not in paired):
            cause = f'"{shorten(text_of(row.cells[column]))}" is not a pair of ids, such as A;B'
            self._context.add(table.place(row, column), cause, Code.WRONG_TYPE)
        for row, (left, right) in pairs:
            before, after = (self._ids.find(end) or end for end in (left, right))
            self._add(before, after, table.place(row, column))
        how = _both_readings([pair for _, pair in pairs], "with the left id first")
        self._context.report.warn(table.title, f"{how}; for that, use two columns, To and From")

    def _guess_ends(self, table: Table, named: bool) -> tuple[int, int]:
        """With no headers, the left id comes first. Unknown ones may say either."""
        if len(table.columns) < 2:
            refuse(table.title, "must hold pairs of ids: give it the columns From and To")
        first, second = table.columns[:2]
        if self._ids.share([table.header.cells[first], table.header.cells[second]]) > 0:
            restore_first_row(table)
        elif table.header.filled and (not named or table.roles):
            left, right = (" ".join(table.heading(column).split()) for column in (first, second))
            answers = [
                Answer(f'"{one}" comes before "{other}"', {"columns": {one: "from", other: "to"}})
                for one, other in ((left, right), (right, left))
            ]
            text = "its headers do not say which comes first"
            self._context.ask(table.title, text, answers, may_guess=False)
            return first, second
        pairs = [(label(row.cells[first]), label(row.cells[second])) for row in table.rows]
        how = _both_readings(pairs, "with the left id first")
        self._context.report.warn(table.title, f"{how}; head the columns From and To to be sure")
        return first, second

    def _add_matrix(self, table: Table) -> None:
        marks = list(self._bare_marks(table) if table.is_bare_matrix() else self._marks(table))
        said = self._context.overrides.matrix_rows
        corner = words(table.header.cells[table.columns[0]])
        rows_come = said or ("before" if _ROWS_FIRST.fullmatch(corner) else "after")
        pairs = [(column, row) for row, column in marks] if rows_come == "after" else marks
        if not said:
            how = _both_readings(pairs, f"with each row coming {rows_come} those that it marks")
            other = "before" if rows_come == "after" else "after"
            self._context.report.warn(table.title, f"{how} (--matrix-rows {other})")
        ids = list(self._ids)
        index = {component: number for number, component in enumerate(ids)}
        arcs = sorted({(index[before], index[after]) for before, after in pairs})
        if not cycles(len(ids), arcs) and closure(len(ids), arcs).sum() == len(arcs):
            arcs = reduction(len(ids), arcs)  # a closed APM repeats what its direct arcs say
        for before, after in arcs:
            self.after[ids[after]][ids[before]] = None

    def _bare_marks(self, table: Table) -> Iterator[tuple[str, str]]:
        """With no labels, rows and columns are the components in their order."""
        for component, row in zip(self._ids, (table.header, *table.rows), strict=False):
            for other, column in zip(self._ids, table.columns, strict=False):
                if other != component and text_of(row.cells[column]) == "1":
                    yield component, other

    def _marks(self, table: Table) -> Iterator[tuple[str, str]]:
        """The row's and the column's component of each marked cell, the diagonal aside."""
        key, header = table.columns[0], table.header
        table.roles = {}
        drop_other_rows(self._context, table, key, self._ids)
        labelled = [
            at
            for at in table.columns[1:]
            if self._ids.find(header.cells[at]) or not self._is_aside(header.cells[at])
        ]
        columns = {at: part for at in labelled if (part := self._component(table, header, at))}
        says: dict[Cell, bool | None] = {}
        for row in table.rows:
            component = self._component(table, row, key)
            for at, other in columns.items() if component else ():
                cell = row.cells[at]
                if cell not in says:
                    says[cell] = says_yes(cell)
                if says[cell] is None and other != component:
                    cause = f'"{shorten(text_of(cell))}" is not a mark: use 1 or x, or else 0'
                    self._context.add(table.place(row, at), getattr(cell, "cause", cause))
                elif says[cell] and other != component:
                    yield component, other

    def _is_aside(self, header: Cell) -> bool:
        return header == "" or is_total(header) or bool(self._context.roles([header]))

    def _component(self, table: Table, row: Row, column: int) -> str:
        component = self._ids.find(row.cells[column])
        if component is None:
            name = label(row.cells[column]) or "(empty)"
            self._context.unknown(table.place(row, column), "component", name, self._ids)
        return component or ""


def _both_readings(arcs: list[tuple[str, str]], how: str) -> str:
    """What comes first as these arcs were read, and what would if they were reversed."""
    earlier, later = (dict.fromkeys(arc[end] for arc in arcs) for end in (0, 1))
    first = listed([name for name in earlier if name not in later], 5) or "nothing"
    last = listed([name for name in later if name not in earlier], 5) or "nothing"
    return f"was read {how}, so {first} can come first; the other way round, {last} can"


def embedded_matrix(main: Table, ids: Names, plants: Names) -> Table | None:
    """The APM that stands in the components table, as a column of marks for each component."""
    unknown = [column for column in main.columns if column not in main.roles]
    columns = [column for column in unknown if ids.find(main.header.cells[column])]
    numbered = all(is_number(main.header.cells[column]) for column in columns)
    if len(columns) < max(3, len(ids) - 1) or (numbered and columns == unknown):
        return None
    if main.having("after") or plants.share(main.header.cells[at] for at in columns):
        return None
    cells = {cell for column in columns for cell in main.values(column)}
    if any(says_yes(cell) is None for cell in cells):
        return None
    main.roles.update(dict.fromkeys(columns, "ignore"))
    return replace(main, columns=[*main.having("id"), *columns], kind="precedence", roles={})
