"""Tells the columns that are plants from extra ones, such as Notes or Weight."""

import re
from collections import Counter
from itertools import islice
from typing import NamedTuple

from plantweave.domain.faults import listed, nearest, shorten
from plantweave.domain.limits import MAX_PLANTS
from plantweave.formats.limits import check_count
from plantweave.formats.sheets.cells import Cell, Literal, Unusable, text_of
from plantweave.formats.tables.amounts import is_number
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.marks import binary_value, is_mark, is_refusal, without_amounts
from plantweave.formats.tables.names import Names, label, spelling
from plantweave.formats.tables.table import Table
from plantweave.formats.tables.vocabulary import PLANT_HEADER, is_extra, without_money, words

_COST_WORDS = re.compile(
    r"^(?:(?:operation|assembly|op)[ _])?costs?(?:[ _](?:at|in|@))?[ _:-]+\(?(.+?)\)?$"
    r"|^(.+?)[ _-]+(?:(?:operation|assembly|op)[ _])?costs?$",
    re.IGNORECASE,
)
_SAMPLE = 100  # distinct values that tell what a column holds
_SITE_WORD = re.compile(r"^(plant|factory|site) ", re.IGNORECASE)
_SERIAL = re.compile(r"\d+$|(?<![^ ])[a-z]$")


class _Column(NamedTuple):
    """`holds` is nothing, marks, binary (0 and 1), numbers or text."""

    number: int
    plant: str
    holds: str
    full: bool


def plant_label(header: Cell) -> str:
    """The plant that a header names: "Cost at F1 (EUR)" is F1."""
    if isinstance(header, Literal):
        return str(header)
    text = without_money(label(header)[:300]) or label(header)
    found = _COST_WORDS.match(text)
    return found[1] or found[2] if found else text


def may_have_plants(table: Table) -> bool:
    """Whether a table has what could be plant columns, before any plant is known."""
    usable = [c for c in _unknown_columns(table) if c.holds not in ("nothing", "text")]
    named = [c for c in usable if not is_extra(table.header.cells[c.number])]
    return bool(table.having("plant")) or len(named) > 1 or any(map(_says_plant, named))


def find_plant_columns(
    context: Context, table: Table, known: Names, has_cost: bool, optional: bool
) -> dict[int, str]:
    """Column -> plant id. Every other column is reported, and a doubtful one is a fault.

    `known` has the plants that other tables name; it may be empty. With `optional`, another table
    gives the capabilities, so this one need have no plants.
    """
    plants = {at: _known(known, table, at) or _label(table, at) for at in table.having("plant")}
    rest = []
    for column in _unknown_columns(table):
        header = table.header.cells[column.number]
        if plant := _known(known, table, column.number):
            plants[column.number] = plant
        elif isinstance(header, Literal):
            plants[column.number] = column.plant
        elif header == "":
            _report_unheaded(context, table, column)
        elif is_extra(header) or isinstance(header, Unusable):
            _report_extra(context, table, column)
        else:
            rest.append(column)
    if len(known):
        _settle_by_list(context, table, rest, known, plants, optional)
    else:
        plants |= _settle_by_look(context, table, rest, has_cost, bool(plants))
    check_count(table.title, "plants", len(plants), MAX_PLANTS)
    first: dict[str, int] = {}
    for number, plant in sorted(plants.items()):
        table.roles[number] = "plant"
        if first.setdefault(plant, number) != number:
            context.add(table.header_place(number), f"duplicate column for the plant {plant}")
    return {number: plant for plant, number in first.items()}


def _settle_by_list(
    context: Context,
    table: Table,
    columns: list[_Column],
    known: Names,
    plants: dict[int, str],
    optional: bool,
) -> None:
    """A column that no list of plants has is none, unless it looks like one that was forgotten."""
    stems = {_stem(plant) for plant in known} - {None}
    unplaced = set(known) - set(plants.values())
    for column in columns:
        like_a_plant = _says_plant(column) or _stem(column.plant) in stems
        expected = bool(unplaced) and not (optional and not plants)
        misspelt = expected and (not plants or nearest(column.plant, unplaced))
        if column.holds not in ("nothing", "text") and (like_a_plant or misspelt):
            context.unknown(table.header_place(column.number), "plant", column.plant, list(known))
        else:
            _ignore(context, table, column, "the other tables have no such plant")


def _settle_by_look(
    context: Context, table: Table, columns: list[_Column], has_cost: bool, some_mapped: bool
) -> dict[int, str]:
    """With no list of plants: columns named like F1, F2 are plants, and others are suspect."""
    family = _family(columns)
    usable = [c for c in columns if c not in family and c.holds not in ("nothing", "text")]
    for column in columns:
        if column not in family and column not in usable:
            _ignore(context, table, column, "it holds no costs or marks")
    if len(family) > 1:
        taken = family
        marked = all(column.holds != "numbers" for column in family)
        for column in usable:
            may_be_cost = marked and not has_cost and column.full and column.holds == "numbers"
            may_be_plant = not column.full and column.holds != ("numbers" if marked else "marks")
            if may_be_cost or may_be_plant:
                _ask(context, table, column)
            else:
                _ignore(context, table, column, f"it is not named like {family[0].plant}")
    else:
        taken = _alike(context, table, sorted(family + usable), has_cost)
        if not all(map(_says_plant, taken)):
            names = listed([column.plant for column in taken], 20)
            also = "also " if some_mapped else ""
            advice = "if one is not, add a Plants table or ignore it (--column NAME=ignore)"
            context.report.warn(table.sheet.title, f"{also}taken for plants: {names}; {advice}")
    return {column.number: column.plant for column in taken}


def _alike(context: Context, table: Table, columns: list[_Column], has_cost: bool) -> list[_Column]:
    """Plant columns all hold marks, or all hold costs."""
    marks = [c for c in columns if c.holds == "marks" or (c.holds == "binary" and has_cost)]
    costs = [column for column in columns if column not in marks]
    binary = [column for column in costs if column.holds == "binary"]
    if has_cost and not marks:
        doubtful = [column for column in costs if not _says_plant(column)]
    elif not has_cost and len(marks + binary) > 1 == len(costs) - len(binary):
        doubtful = [column for column in costs if column not in binary and column.full]
    else:
        doubtful = []
    for column in doubtful:
        _ask(context, table, column)
    taken = marks if marks and (has_cost or doubtful or len(marks) > len(costs)) else costs
    for column in columns:
        if column not in taken and column not in doubtful:
            _ignore(context, table, column, "it does not hold what the plants' columns hold")
    return [column for column in taken if column not in doubtful]


def _family(columns: list[_Column]) -> list[_Column]:
    """The columns that are named as plants, or else numbered or lettered alike."""
    if named := [c for c in columns if _says_plant(c) and (c.holds != "text" or _stem(c.plant))]:
        return named
    stems = Counter(_stem(c.plant) for c in columns if c.holds not in ("nothing", "text"))
    del stems[None]
    stem, count = next(iter(stems.most_common(1)), (None, 0))
    return [column for column in columns if _stem(column.plant) == stem] if count > 1 else []


def _says_plant(column: _Column) -> bool:
    return bool(PLANT_HEADER.search(words(column.plant)))


def _stem(plant: str) -> str | None:
    """A name less its serial number or letter, if it has one."""
    stem, count = _SERIAL.subn("", spelling(plant))
    return stem if count else None


def _label(table: Table, column: int) -> str:
    return plant_label(table.header.cells[column]) or table.heading(column)


def _known(known: Names, table: Table, column: int) -> str | None:
    header = table.header.cells[column]
    if isinstance(header, Literal):
        return known.find(header)
    name = plant_label(header)
    forms = (header, name, _SITE_WORD.sub("", name), name.partition(" (")[0])
    return next(filter(None, map(known.find, forms)), None)


def _unknown_columns(table: Table) -> list[_Column]:
    found = []
    for number in table.columns:
        if number not in table.roles:
            counts = Counter(table.values(number))
            blanks = set(filter(is_refusal, without_amounts(counts)))
            filled = (entry for entry in counts.items() if entry[0] not in blanks)
            holds = _holds(dict(islice(filled, _SAMPLE)))
            plant = plant_label(table.header.cells[number])
            found.append(_Column(number, plant, holds, full=not blanks))
    return found


def _holds(counts: dict[Cell, int]) -> str:
    """By most of its cells, so that one slip does not hide a plant."""
    if not counts:
        return "nothing"
    if all(binary_value(cell) is not None for cell in counts):
        return "binary"
    numbers = sum(n for cell, n in counts.items() if isinstance(cell, Unusable) or is_number(cell))
    marks = sum(n for cell, n in counts.items() if is_mark(cell))
    if 2 * (numbers + marks) < sum(counts.values()):
        return "text"
    return "marks" if marks > numbers else "numbers"


def _report_unheaded(context: Context, table: Table, column: _Column) -> None:
    if column.holds in ("nothing", "text") or column.number < (table.column("id") or 0):
        _ignore(context, table, column, "it has no header")
    else:
        mapping = f'--column "{table.heading(column.number)}=ignore"'
        cause = (
            f"a column of costs or marks has no header: name its plant, or ignore it ({mapping})"
        )
        context.add(table.header_place(column.number), cause)


def _report_extra(context: Context, table: Table, column: _Column) -> None:
    named = words(table.header.cells[column.number]).split()
    if column.holds != "text" and not all(map(is_extra, named)):
        _ignore(context, table, column, "its name is not a plant's")


def _ignore(context: Context, table: Table, column: _Column, why: str) -> None:
    if column.holds != "nothing":
        heading = shorten(table.heading(column.number))
        advice = f'if it counts, say what it holds (--column "{heading}=ROLE")'
        place = table.header_place(column.number)
        context.report.warn(place, f'"{heading}" was not read, as {why}; {advice}')


def _ask(context: Context, table: Table, column: _Column) -> None:
    heading = shorten(text_of(table.header.cells[column.number]))
    context.add(
        table.header_place(column.number),
        f'"{heading}" may or may not be a plant: list the plants in a Plants table, '
        f'or say what it holds (--column "{heading}=plant", =cost or =ignore)',
    )
