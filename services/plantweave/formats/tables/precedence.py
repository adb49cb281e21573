"""Precedence from predecessor cells, a list of arcs, or the paper's APM."""

import re
from collections.abc import Iterator
from dataclasses import replace

from plantweave.domain.faults import listed, shorten
from plantweave.domain.precedence import closure, cycles, reduction
from plantweave.formats.sheets.cells import Cell, Literal, Unusable, text_of
from plantweave.formats.tables.amounts import is_number
from plantweave.formats.tables.columns import pieces
from plantweave.formats.tables.components import Keyed
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.entries import drop_other_rows
from plantweave.formats.tables.kinds import is_list, pair_columns, restore_first_row
from plantweave.formats.tables.lists import split_ids
from plantweave.formats.tables.marks import binary_value, is_mark, is_refusal
from plantweave.formats.tables.names import Names, label
from plantweave.formats.tables.table import Row, Table
from plantweave.formats.tables.vocabulary import PLANT_HEADER, is_extra, is_total, words

_LAG = r"[+-] ?\d+(?:[.,]\d+(?= ?[a-z%]))? ?(?:[a-z]{1,9}\b\??|%)"
_PROJECT_LINK = re.compile(
    rf"(?<![^\s,;])(?P<id>[^\s,;]{{1,200}}?) ?"
    rf"(?:(?P<type>[FS]{{2}}) ?(?P<lag>{_LAG}|[+-] ?\d+)?|(?P<bare_lag>{_LAG}))(?= *(?:[,;\n]|$))",
    re.IGNORECASE,
)
_LINK_NAMES = {"SS": "start-to-start", "FF": "finish-to-finish", "SF": "start-to-finish"}
_ROWS_FIRST = re.compile(r"(from|before|predecessors?) (to|after|successors?)")


class Precedence:
    """Collects each component's predecessors. Unknown ones stay, for validation to name."""

    def __init__(self, context: Context, ids: Names) -> None:
        self._context, self._ids = context, ids
        self._lags: list[str] = []
        self.after: dict[str, dict[str, None]] = {component: {} for component in ids}

    def add_columns(self, source: Keyed) -> None:
        """From a table's predecessor and successor columns."""
        table = source.table
        for column in table.having("after") + table.having("before"):
            for component, row in source.rows:
                for other in self._linked(table, row, column):
                    ends = (
                        (other, component) if table.roles[column] == "after" else (component, other)
                    )
                    self._add(*ends, table.place(row, column))

    def add_table(self, table: Table, named: bool) -> None:
        """From a list of arcs or a matrix; `named` if the table is called one of precedence."""
        if is_list(table) or (named and self._ids.share(table.labels()) < 0.5):
            self._add_arcs(table, named)
        else:
            self._add_matrix(table)

    def report_lags(self) -> None:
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
        if cell == "" or isinstance(cell, Literal) or self._ids.find(cell) is not None:
            return split_ids(cell, self._ids)
        place = table.place(row, column)
        if isinstance(cell, float) and not cell.is_integer():
            cause = f"holds the number {text_of(cell)}, which is no component"
            self._context.add(place, f"{cause}: if it is a list, type it as text with semicolons")
            return []
        if isinstance(cell, str) and not all(
            key in self._ids for key in split_ids(cell, self._ids)
        ):
            cell = _PROJECT_LINK.sub(lambda link: self._project_link(link, place), cell)
        return split_ids(cell, self._ids)

    def _project_link(self, link: re.Match[str], place: str) -> str:
        """The id in one of MS Project's links, such as 14FS+3d."""
        if self._ids.find(link[0]) is not None or self._ids.find(link["id"]) is None:
            return link[0]
        kind = (link["type"] or "FS").upper()
        if kind != "FS":
            cause = f'"{link[0]}" is a {_LINK_NAMES[kind]} ({kind}) link'
            self._context.add(place, f"{cause}; only finish-to-start (FS) puts steps in an order")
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

    def _guess_ends(self, table: Table, named: bool) -> tuple[int, int]:
        """Under unknown headers, or none, the left id comes first."""
        first, second = table.columns[0], table.columns[min(1, len(table.columns) - 1)]
        headers = [table.header.cells[first], table.header.cells[second]]
        if self._ids.share(headers) > 0:
            restore_first_row(table)
        elif not named or first == second or table.roles:
            left, right = (shorten(text_of(header)) for header in headers)
            advice = f'map them (--column "{left}=from" --column "{right}=to")'
            self._context.add(table.title, f"its headers do not say which comes first; {advice}")
            return first, second
        how = "each row was read as an arc, with the left component before the right"
        self._context.report.warn(table.title, f"{how}; head the columns From and To to be sure")
        return first, second

    def _add_matrix(self, table: Table) -> None:
        rows_come = self._context.overrides.matrix_rows
        if rows_come is None:
            corner = words(table.header.cells[table.columns[0]])
            rows_come = "before" if _ROWS_FIRST.fullmatch(corner) else "after"
            other = "before" if rows_come == "after" else "after"
            how = f"each row's component was read as coming {rows_come} those that it marks"
            advice = f"see which come first, and reverse it if need be (--matrix-rows {other})"
            self._context.report.warn(table.title, f"{how}; {advice}")
        ids = list(self._ids)
        index = {component: number for number, component in enumerate(ids)}
        marked = [(index[row], index[column]) for row, column in self._marks(table)]
        arcs = sorted({(b, a) for a, b in marked} if rows_come == "after" else set(marked))
        if not cycles(len(ids), arcs) and closure(len(ids), arcs).sum() == len(arcs):
            arcs = reduction(len(ids), arcs)  # a closed APM repeats what its direct arcs say
        for before, after in arcs:
            self.after[ids[after]][ids[before]] = None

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
                    says[cell] = _says(cell)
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
    if any(_says(cell) is None for cell in cells):
        return None
    main.roles.update(dict.fromkeys(columns, "ignore"))
    return replace(main, columns=[*main.having("id"), *columns], kind="precedence", roles={})


def _says(cell: Cell) -> bool | None:
    """Whether a cell of a matrix is marked; None if it holds something else."""
    return is_mark(cell) or (False if is_refusal(cell) else binary_value(cell))


def check_unmapped_predecessors(context: Context, main: Keyed, ids: Names) -> None:
    """With no precedence anywhere, a column of ids under an unknown header must be mapped."""
    table = main.table
    for column in table.columns:
        header = table.header.cells[column]
        if column in table.roles or PLANT_HEADER.search(words(header)) or is_extra(header):
            continue
        if _holds_other_ids(main, column, ids):
            heading = shorten(table.heading(column))
            advice = f'say what it is (--column "{heading}=after", =before, =plant or =ignore)'
            context.add(table.header_place(column), f'"{heading}" holds component ids; {advice}')
            table.roles[column] = "ignore"


def _holds_other_ids(main: Keyed, column: int, ids: Names) -> bool:
    """Numbers could as well be costs, so they must also make a precedence with no cycle."""
    position = {component: number for number, component in enumerate(ids)}
    cells = [(part, row.cells[column]) for part, row in main.rows]
    named = [(part, piece) for part, cell in cells for piece in pieces(cell) if piece != "0"]
    found = [
        (part, other) for part, piece in named if (other := ids.find(piece)) not in (None, part)
    ]
    if not found or len(found) < 0.8 * len(named):
        return False
    if not all(
        is_number(cell) or is_refusal(cell) or isinstance(cell, Unusable) for _, cell in cells
    ):
        return True
    return len(found) == len(named) and not cycles(
        len(position), [(position[other], position[part]) for part, other in found]
    )
