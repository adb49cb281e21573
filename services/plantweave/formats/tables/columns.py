"""Gives a table's columns their roles, from the user's mapping and from their headers."""

import re
from collections import defaultdict
from collections.abc import Iterable

from plantweave.formats.declared import BY_PLANT_TABLES
from plantweave.formats.sheets.cells import Cell, text_of
from plantweave.formats.tables.amounts import is_number
from plantweave.formats.tables.context import MAPPED, Context
from plantweave.formats.tables.names import Names
from plantweave.formats.tables.table import Table
from plantweave.formats.tables.vocabulary import is_nothing

_MANY_COLUMNS = ("after", "before", "plant", "ignore", *(f.name for f in BY_PLANT_TABLES.values()))
_LINK_DETAILS = re.compile(r"(?<=\d)[FS]{2}.*")


def assign_roles(context: Context, table: Table) -> None:
    """A column that loses its role to a better claim is ignored; one with no claim has no role."""
    for role, claims in _claims(context, table).items():
        if role in _MANY_COLUMNS:
            table.roles.update((column, role) for _, column in claims)
        else:
            table.roles.update((column, "ignore") for _, column in claims)
            filled = (column for _, column in claims if any(c != "" for c in table.values(column)))
            table.roles[next(filled, claims[0][1])] = role


def check_roles(context: Context, table: Table) -> None:
    """Two columns with an equal claim to one role are a fault; a lesser claim is reported."""
    for role, claims in _claims(context, table).items():
        winner = table.column(role)
        if role not in ("id", "tool", "setup", "cost") or winner is None:
            continue
        for rank, column in claims:
            if column == winner or table.values(column) == table.values(winner):
                continue
            both = f'"{table.heading(winner)}" and "{table.heading(column)}"'
            if (rank, winner) in claims and any(cell != "" for cell in table.values(column)):
                context.add(table.header_place(column), f"{both} both give the {role}; keep one")
            elif role != "id" or (table.roles[column] == "ignore" and _has_gaps(table, column)):
                how = f"of {both}, the first gives the {role} unless it is mapped (--column)"
                context.report.warn(table.header_place(column), how)


def _has_gaps(table: Table, column: int) -> bool:
    """A spare column of ids has none, and a plant that is called NO may."""
    return len(set(table.values(column))) < len(table.rows) - 1


def choose_id(context: Context, table: Table, references: Iterable[Cell]) -> None:
    """Of columns such as "No." and "Part", the id is the one that other cells refer to.

    The other is the name, if it holds words and there is no name yet.
    """
    claims = _claims(context, table)
    candidates = claims.get("id") or claims.get("name")
    if not candidates:
        table.roles.setdefault(table.columns[0], "id")
        return
    wanted = set(references) | mentioned_ids(table)
    columns = [column for _, column in candidates]
    chosen = table.column("id") if "id" in claims else table.column("name")
    if "id" not in claims and _first_column_is_id(context, table, columns[0], wanted):
        return
    if len(columns) > 1 and candidates[0][0] != MAPPED:
        shares = {at: Names(map(text_of, table.values(at))).share(wanted) for at in columns}
        chosen = max(columns, key=lambda at: (shares[at], at == chosen))
    for column in columns:
        wordy = any(cell != "" and not is_number(cell) for cell in table.values(column))
        spare = "name" if wordy and table.column("name") in (None, chosen) else "ignore"
        table.roles[column] = "id" if column == chosen else spare


def _first_column_is_id(context: Context, table: Table, names: int, wanted: set[Cell]) -> bool:
    """With names but no known id header, take the first column if that is what cells refer to."""
    first = table.columns[0]
    shares = [Names(map(text_of, table.values(at))).share(wanted) for at in (first, names)]
    if first in table.roles or shares[0] <= max(0.5, shares[1]):
        return False
    table.roles[first] = "id"
    how = f'"{table.heading(first)}" was read as the id, since other cells refer to it'
    context.report.warn(table.header_place(first), how)
    return True


def mentioned_ids(table: Table) -> set[Cell]:
    """Roughly, the ids in a table's predecessor and successor cells."""
    return {
        piece
        for column in table.having("after") + table.having("before")
        for row in table.rows
        if (row.number, column) not in table.covered
        for piece in pieces(row.cells[column])
    }


def pieces(cell: Cell) -> list[str]:
    parts = (_LINK_DETAILS.sub("", part.strip()) for part in re.split("[,;\n]", text_of(cell)))
    return [part for part in parts if not is_nothing(part)]


def _claims(context: Context, table: Table) -> dict[str, list[tuple[int, int]]]:
    """Role -> (rank, column), best first."""
    claims = defaultdict(list)
    for column in table.columns:
        header = table.header.cells[column]
        if claim := context.claim(header if header != "" else table.heading(column)):
            claims[claim[0]].append((claim[1], column))
    return {role: sorted(found) for role, found in claims.items()}
