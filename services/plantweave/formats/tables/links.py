"""Finds a column of links by what it holds. Its header then tells the direction, or the user."""

from plantweave.domain.faults import shorten
from plantweave.domain.precedence import cycles
from plantweave.formats.sheets.cells import Cell, Unusable, text_of
from plantweave.formats.tables.amounts import is_number
from plantweave.formats.tables.columns import pieces
from plantweave.formats.tables.components import Keyed
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.lists import split_ids
from plantweave.formats.tables.marks import is_refusal
from plantweave.formats.tables.names import Names
from plantweave.formats.tables.table import Table
from plantweave.formats.tables.vocabulary import (
    PLANT_HEADER,
    direction_of,
    is_extra,
    topic_of,
    words,
)


def claim_link_columns(table: Table) -> None:
    """A column whose cells name other rows, under a header that has a word for a direction."""
    if table.having("after") or table.having("before"):
        return
    for column in table.columns:
        direction = None if column in table.roles else direction_of(table.header.cells[column])
        if direction and not table.having(direction) and _names_rows(table, column):
            table.roles[column] = direction


def ask_about_links(context: Context, main: Keyed, ids: Names) -> bool:
    """With no precedence anywhere, a column of ids under any other header needs an answer."""
    table = main.table
    for column in table.columns if not context.overrides.ignore_rest else ():
        header = table.header.cells[column]
        if column in table.roles or PLANT_HEADER.search(words(header)):
            continue
        numeric = all(map(_may_be_amount, table.values(column)))
        if numeric and (is_extra(header) or topic_of(header) not in (None, "parent")):
            continue
        if not _holds_other_ids(main, column, ids, numeric):
            continue
        meanings = {"after": "holds predecessors", "before": "holds successors"}
        if topic_of(header) == "parent":
            meanings["parent"] = "holds the subassembly or summary task"
        meanings["ignore"] = "is not read"
        if numeric:
            meanings["plant"] = "holds a plant's costs"
        answers = [context.column_answer(table, column, *meaning) for meaning in meanings.items()]
        text = (
            f'"{shorten(table.heading(column))}" holds component ids: do they come before or after?'
        )
        context.ask(table.header_place(column), text, answers, may_guess=False)
        table.roles[column] = "ignore"
        return True
    return False


def _names_rows(table: Table, column: int) -> bool:
    """By the ids in any column, or by their positions."""
    cells = set(table.values(column))
    keys = (at for at in table.columns if table.roles.get(at) in ("id", "name", "ignore"))
    for key in {*keys, *table.columns[:3]} - {column}:
        ids = Names(map(text_of, table.values(key)))
        named = [name for cell in cells for name in split_ids(cell, ids)]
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
