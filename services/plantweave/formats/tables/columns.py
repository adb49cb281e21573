"""Gives a table's columns their roles, from the user's mapping and from their headers."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

from plantweave.formats.declared import BY_PLANT_TABLES
from plantweave.formats.report import Answer
from plantweave.formats.sheets.cells import Cell, text_of
from plantweave.formats.sheets.sheet import column_letters
from plantweave.formats.tables.amounts import is_number
from plantweave.formats.tables.context import MAPPED, Context
from plantweave.formats.tables.languages import LINK_TYPES, NO_LINK_WORDS
from plantweave.formats.tables.names import Names, spelling
from plantweave.formats.tables.table import Table
from plantweave.formats.tables.vocabulary import is_nothing, topic_of

_MANY_COLUMNS = ("after", "before", "plant", "ignore", *(f.name for f in BY_PLANT_TABLES.values()))
_KEY_COLUMNS = 20  # a key stands no further right
_WORD = re.compile(r"[^\W\d_]{4}")
_SEPARATOR = re.compile("[,;\n]")
_LINK_TYPE = "|".join(word.upper() for words in LINK_TYPES.values() for word in words)
_HAS_DETAILS = re.compile(rf"""\d[ :-]?({_LINK_TYPE})|[][(){{}}'"]""")
_LINK_DETAILS = re.compile(
    rf"(?<=\d)[ :(-]?(?:{_LINK_TYPE})(?![^\W_]).*|^[\[('\" {{]+|[\])'\" }}]+$"
)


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
                _ask_which(context, table, (winner, column), f"{both} both give the {role}")
            elif role != "id" or (table.roles[column] == "ignore" and _has_gaps(table, column)):
                how = f"of {both}, the first gives the {role} unless it is mapped (--column)"
                context.report.warn(table.header_place(column), how)


def _ask_which(context: Context, table: Table, columns: tuple[int, int], cause: str) -> None:
    """Two headers that are spelt alike can only be told apart by their letters."""
    alike = len({spelling(table.heading(column)) for column in columns}) == 1
    answers = []
    for column in reversed(columns):
        name = f"column {column_letters(column)}" if alike else table.heading(column)
        answers.append(Answer(f"{name} is not read", {"columns": {name: "ignore"}}))
    context.ask(table.header_place(columns[1]), f"{cause}; keep one", answers)


def _has_gaps(table: Table, column: int) -> bool:
    """A spare column of ids has none, and a plant that is called NO may."""
    return len(set(table.values(column))) < len(table.rows) - 1


def choose_id(context: Context, table: Table, references: Iterable[Cell]) -> None:
    """The id is the column that other cells refer to, and whose cells differ from each other.

    Headers settle a tie. Of the other candidates, one that holds words is the name.
    """
    claims = _claims(context, table)
    headed = [column for _, column in claims.get("id", ())]
    links = mentioned_ids(table)
    if headed and claims["id"][0][0] == MAPPED:
        chosen: int | None = table.column("id")
    else:
        names = [column for _, column in claims.get("name", ())]
        named = links or _mentions_under_unknown_headers(table, headed + names)
        chosen = _best_key(table, headed, names, set(references) | named, named)
    if chosen is None:
        return
    if chosen not in headed and table.roles.get(chosen) != "name" and (headed or "name" in claims):
        how = f'"{table.heading(chosen)}" was read as the id, by what it holds'
        context.report.warn(table.header_place(chosen), how)
    table.roles[chosen] = "id"
    for column in (column for column in headed if column != chosen):
        wordy = any(cell != "" and not is_number(cell) for cell in table.values(column))
        is_name = wordy and not table.having("name") and not _repeats(table, column)
        table.roles[column] = "name" if is_name else "ignore"
    numbers = all(text_of(link).isdecimal() for link in links)
    if (
        links
        and numbers
        and not any(_share(table, at, links) for at in (chosen, *table.having("name")))
    ):
        _number_the_rows(context, table, chosen, links)


def _mentions_under_unknown_headers(table: Table, keys: list[int]) -> set[Cell]:
    """What a column of text names in other rows, where no header says that it holds links."""
    free = [column for column in table.columns if column not in table.roles]
    for column in free if table.kind == "components" and len(free) <= 10 else ():
        cells = [cell for cell in table.values(column)[:50] if not is_nothing(cell)]
        if all(is_number(cell) and len(pieces(cell)) < 2 for cell in cells):
            continue
        for key in {*keys, free[0]} - {column}:
            named = [(row, piece) for row in table.rows for piece in pieces(row.cells[column])]
            others: set[Cell] = {p for row, p in named if p != text_of(row.cells[key])}
            if _share(table, key, others) >= 0.8:
                return others
    return set()


def _best_key(
    table: Table, headed: list[int], names: list[int], wanted: set[Cell], links: set[Cell]
) -> int | None:
    unclaimed = [column for column in table.columns[:_KEY_COLUMNS] if column not in table.roles]
    amounts = [at for at in unclaimed if topic_of(table.header.cells[at]) in ("time", "price")]
    free = [at for at in unclaimed if at in table.columns[:3] and at not in amounts]
    may_repeat = table.kind != "components" or bool(table.having("plants") or table.covered)
    usable = [at for at in headed + names + free if may_repeat or not _repeats(table, at)]
    groups = ([at for at in group if at in usable] for group in (headed, names, free[:1], free))
    candidates = next(filter(None, groups), headed or names or free)
    if not (headed or names or wanted or may_repeat) and not any(
        _is_unique(table, at) for at in candidates
    ):
        candidates = _most_varied_text(table, unclaimed) or candidates
    if not candidates:
        return None
    if len(candidates) > 1:
        candidates.sort(key=lambda at: (-_share(table, at, wanted), at not in table.having("id")))
    best = candidates[0]
    may_be_named = [at for at in unclaimed if at in free or _is_outline_number(table, at)]
    others = [
        at
        for at in may_be_named
        if at != best and (at == table.columns[0] or _is_unique(table, at))
    ]
    for column in others if links or not headed else ():
        cells = links if headed or column != table.columns[0] else wanted
        known = max(_share(table, at, cells) for at in (best, *names))
        if _share(table, column, cells) > max(0.5, known):
            return column
    if _repeats(table, best) and headed and _share(table, headed[0], links) > 0.5:
        return headed[0]
    return best


def _most_varied_text(table: Table, columns: list[int]) -> list[int]:
    """A phase or a role recurs more often than a task does. Dates name nothing."""
    counts = {
        column: sum(type(cell) is str and _WORD.search(cell) is not None for cell in cells)
        for column in columns
        if (cells := set(table.values(column)))
    }
    return [column for column in columns if counts.get(column) == max(counts.values()) > 1][:1]


def _is_outline_number(table: Table, column: int) -> bool:
    return topic_of(table.header.cells[column]) == "outline_number"


def _share(table: Table, column: int, cells: set[Cell]) -> float:
    return Names(map(text_of, table.values(column))).share(cells) if cells else 0.0


def _repeats(table: Table, column: int) -> bool:
    """One id that is typed twice is a slip; a column that mostly repeats holds something else."""
    return len(table.rows) > 1 and 2 * len(set(table.values(column)) - {""}) <= len(table.rows)


def _is_unique(table: Table, column: int) -> bool:
    return len(set(table.values(column)) - {""}) >= 0.9 * len(table.rows)


def _number_the_rows(context: Context, table: Table, key: int, links: set[Cell]) -> None:
    """A schedule's links are often row numbers, which its export then leaves out."""
    positions = {str(number) for number in range(len(table.rows) + 1)}
    if table.kind != "components" or not links <= positions or links == {"0"}:
        return
    if any(map(is_number, table.values(key))):
        return
    after = [cell for column in table.having("after") for cell in table.values(column)]
    start = 0 if "0" in links and any(map(is_nothing, after)) else 1
    table.header.cells.append("row number")
    for number, row in enumerate(table.rows, start):
        row.cells.append(str(number))
    table.roles[key] = "ignore" if table.having("name") else "name"
    table.roles[len(table.header.cells) - 1] = "id"
    how = f"the links name no id, so they were read as positions in the list, from {start}"
    context.report.warn(table.title, how)


def mentioned_ids(table: Table) -> set[Cell]:
    """Roughly, the ids in a table's predecessor and successor cells."""
    return {
        piece
        for column in table.having("after") + table.having("before")
        for row in table.rows
        if (row.number, column) not in table.covered
        for piece in pieces(row.cells[column])
    }


@lru_cache(maxsize=20_000, typed=True)
def pieces(cell: Cell) -> tuple[str, ...]:
    text = text_of(cell)
    parts = [part.strip() for part in _SEPARATOR.split(text)]
    if _HAS_DETAILS.search(text):
        parts = [_LINK_DETAILS.sub("", part) for part in parts]
    return tuple(p for p in parts if not is_nothing(p) and p.lower() not in NO_LINK_WORDS)


def _claims(context: Context, table: Table) -> dict[str, list[tuple[int, int]]]:
    """Role -> (rank, column), best first."""
    claims = defaultdict(list)
    for column in table.columns:
        header = table.header.cells[column]
        if claim := context.claim_by_letter(column) or context.claim(header):
            claims[claim[0]].append((claim[1], column))
    return {role: sorted(found) for role, found in claims.items()}
