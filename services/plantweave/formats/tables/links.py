"""Finds a column of links by what it holds. Its header then tells the direction, or the user."""

from collections import defaultdict

from plantweave.domain.faults import shorten
from plantweave.domain.precedence import cycles
from plantweave.formats.report import Answer
from plantweave.formats.sheets.cells import Cell, Unusable, quote, text_of
from plantweave.formats.tables.amounts import is_number
from plantweave.formats.tables.columns import pieces
from plantweave.formats.tables.components import Keyed
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.lists import split_ids
from plantweave.formats.tables.marks import is_refusal
from plantweave.formats.tables.names import Names, label
from plantweave.formats.tables.one_cost import time_columns
from plantweave.formats.tables.table import Table
from plantweave.formats.tables.vocabulary import (
    PLANT_HEADER,
    direction_of,
    is_extra,
    topic_of,
    words,
)


def claim_link_columns(table: Table) -> None:
    """Columns whose cells name other rows, under headers that have a word for a direction."""
    if table.having("after") or table.having("before"):
        return
    for column in table.columns:
        direction = None if column in table.roles else direction_of(table.header.cells[column])
        if direction and _names_rows(table, column):
            table.roles[column] = direction


def link_by_events(context: Context, table: Table) -> None:
    """Activities on arrows: each comes after those that end at the event where it starts."""
    start, end, key = table.column("from"), table.column("to"), table.column("id")
    if start is None or end is None or key is None or not time_columns(table):
        return
    ending: dict[str, list[str]] = defaultdict(list)
    for row in table.rows:
        ending[label(row.cells[end])].append(quote(label(row.cells[key])))
    table.roles |= {start: "ignore", end: "ignore", len(table.header.cells): "after"}
    table.header.cells.append("events")
    for row in table.rows:
        row.cells.append("; ".join(ending[label(row.cells[start])]))
    how = "its activities were read as arrows, each after those that end where it starts"
    context.report.warn(table.title, how)


def claim_unheaded_links(context: Context, main: Keyed) -> None:
    """With no header, a list is in the order of its work if its links name only earlier rows.

    A column of parents would too, so some row must name several.
    """
    table, ids = main.table, Names(dict(main.rows))
    if table.header.filled or table.having("after") or table.having("before"):
        return
    run = _first_run(table, _columns_of_ids(context, main, ids))
    seen: set[str] = set()
    most = 0
    for task, row in main.rows:
        named = {name for at in run for name in split_ids(row.cells[at], ids)}
        if not named <= seen:
            return
        seen.add(task)
        most = max(most, len(named))
    if most > 1:
        table.roles.update(dict.fromkeys(run, "after"))
        how = f"names only earlier rows, so was read as predecessors: {main.rows[0][0]} is first"
        advice = f'if it is last, say so (--column "{table.heading(run[0])}=before")'
        context.report.warn(table.header_place(run[0]), f"{how}; {advice}")


def _columns_of_ids(context: Context, main: Keyed, ids: Names) -> list[int]:
    table = main.table
    free = [column for column in table.columns if column not in table.roles]
    return (
        [] if context.overrides.ignore_rest else [c for c in free if _may_hold_links(main, c, ids)]
    )


def _first_run(table: Table, columns: list[int]) -> list[int]:
    """The first of the columns, and those that go on from it with a cell for each link."""
    run = columns[:1]
    while (
        run and run[-1] + 1 in columns and _stem(table, run[-1] + 1) in ("", _stem(table, run[0]))
    ):
        run.append(run[-1] + 1)
    return run


def _stem(table: Table, column: int) -> str:
    return words(table.header.cells[column]).rstrip("0123456789 ")


def ask_about_links(context: Context, main: Keyed, ids: Names) -> None:
    """With no precedence anywhere, a column of ids under any other header needs an answer."""
    table = main.table
    run = _first_run(table, _columns_of_ids(context, main, ids))
    if not run:
        advice = 'name a column of predecessors (--column "HEADER=after")'
        context.report.warn("precedence", f"none was found, so any order is allowed; {advice}")
        return
    first = run[0]
    meanings = {"after": "holds predecessors", "before": "holds successors"}
    if topic_of(table.header.cells[first]) == "parent":
        meanings["parent"] = "holds the subassembly or summary task"
    meanings["ignore"] = "is not read"
    if all(map(_may_be_amount, table.values(first))):
        meanings["plant"] = "holds a plant's costs"
    headings = [" ".join(table.heading(column).split()) for column in run]
    name = f'"{shorten(headings[0])}"'
    answers = [
        Answer(f"{name} {meaning}", {"columns": dict.fromkeys(headings, role)})
        for role, meaning in meanings.items()
    ]
    text = f"{name} holds component ids: do they come before or after?"
    context.ask(table.header_place(first), text, answers, may_guess=False)
    table.roles.update(dict.fromkeys(run, "ignore"))


def _may_hold_links(main: Keyed, column: int, ids: Names) -> bool:
    header = main.table.header.cells[column]
    if PLANT_HEADER.search(words(header)):
        return False
    numeric = all(map(_may_be_amount, main.table.values(column)))
    if numeric and is_extra(header) and topic_of(header) != "parent":
        return False
    return _holds_other_ids(main, column, ids, numeric)


def _names_rows(table: Table, column: int) -> bool:
    """By the ids in any column, or by their positions."""
    cells = set(table.values(column))
    keys = (at for at in table.columns if table.roles.get(at) in ("id", "name", "ignore"))
    for key in {*keys, *table.columns[:3]} - {column}:
        ids = Names(map(text_of, table.values(key)))
        named = [name for cell in cells for name in split_ids(cell, ids)]
        named = [part for name in named for part in ([name] if name in ids else name.split("-"))]
        if not named or ids.share(named) >= 0.8:
            return True
    named = [piece for cell in cells for piece in pieces(cell)]
    return all(piece.isdecimal() and len(piece) < 6 for piece in named)


def _may_be_amount(cell: Cell) -> bool:
    if isinstance(cell, str) and len(pieces(cell)) > 2:
        return False
    return is_number(cell) or is_refusal(cell) or isinstance(cell, Unusable)


def _holds_other_ids(main: Keyed, column: int, ids: Names, numeric: bool) -> bool:
    """Numbers could as well be costs, so they must also make a precedence with no cycle."""
    position = {component: number for number, component in enumerate(ids)}
    found, others = [], 0
    for part, row in main.rows:
        for name in split_ids(row.cells[column], ids) if row.cells[column] != "" else ():
            if name in ids and name != part:
                found.append((position[name], position[part]))
            else:
                others += 1
        if others > (0 if numeric else 0.25 * len(main.rows) + 10):
            return False
    if not found or len(found) < 4 * others:
        return False
    return not numeric or not cycles(len(position), found)
