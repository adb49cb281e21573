"""Tells the columns that are plants from extra ones, such as Notes or Weight."""

import re
import string
from collections import Counter
from collections.abc import Iterable
from itertools import islice
from statistics import fmean
from typing import NamedTuple

from plantweave.domain.faults import Code, listed, nearest, shorten
from plantweave.domain.limits import MAX_PLANTS
from plantweave.formats.limits import check_count
from plantweave.formats.report import Answer
from plantweave.formats.sheets.cells import Cell, Literal, Unusable
from plantweave.formats.tables.amounts import is_number, rough_number
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.marks import (
    binary_value,
    is_mark,
    is_refusal,
    says_yes,
    without_amounts,
)
from plantweave.formats.tables.names import Names, label, spelling
from plantweave.formats.tables.one_cost import is_schedule, time_columns
from plantweave.formats.tables.table import Row, Table
from plantweave.formats.tables.variants import ask_if_variants
from plantweave.formats.tables.vocabulary import (
    PLANT_HEADER,
    is_extra,
    topic_of,
    without_money,
    words,
)

_COST_WORDS = re.compile(
    r"^(?:(?:operation|assembly|op)[ _])?costs?(?:[ _](?:at|in|@))?[ _:-]+\(?(.+?)\)?$"
    r"|^(.+?)[ _-]+(?:(?:operation|assembly|op)[ _])?costs?$",
    re.IGNORECASE,
)
_SAMPLE = 100  # distinct values that tell what a column holds
_LIKE_COSTS = 6  # one plant's mean cost over another's, at most
_SMALL_COUNTS = {None, 0, 1, 2, 3, 4}  # as of the workers or machines that a task needs
_CODE = re.compile("[A-Z]{2}")
_SITE_WORD = re.compile(r"^(plant|factory|site) ", re.IGNORECASE)
_SERIAL = re.compile(r"\d+$|(?<![^ ])[a-z]$")


class _Column(NamedTuple):
    """`holds` is nothing, marks, binary (0 and 1), numbers or text."""

    number: int
    plant: str
    holds: str
    full: bool

    @property
    def may_be_plant(self) -> bool:
        return self.holds not in ("nothing", "text")


def plant_label(header: Cell) -> str:
    """The plant that a header names: "Cost at F1 (EUR)" is F1."""
    if isinstance(header, Literal):
        return str(header)
    text = without_money(label(header)[:300]) or label(header)
    found = _COST_WORDS.match(text)
    return found[1] or found[2] if found else text


def claim_plant_codes(table: Table) -> None:
    """Among DE and CZ, LV is a plant in Latvia and no level."""
    headers = {at: label(table.header.cells[at]) for at in table.columns if at not in table.roles}
    codes = {at: header for at, header in headers.items() if _CODE.fullmatch(header)}
    known = [at for at, code in codes.items() if topic_of(code)]
    if len(known) != 1 or len(codes) < 3 or "EF" in codes.values():  # as in ES, EF, LS, LF
        return
    if codes.keys() <= {column.number for column in _usable(_unknown_columns(table))}:
        table.header.cells[known[0]] = Literal(codes[known[0]])


def may_have_plants(table: Table) -> bool:
    """Whether a table has what could be plant columns, before any plant is known."""
    usable = _usable(_unknown_columns(table))
    named = [c for c in usable if not is_extra(table.header.cells[c.number])]
    return bool(table.having("plant")) or len(named) > 1 or any(map(_says_plant, named))


def names_plants(table: Table) -> bool:
    """Whether a column is mapped to a plant, or is named as one and holds costs or marks."""
    return bool(table.having("plant")) or bool(_named_as_plants(_unknown_columns(table)))


def spare_columns_may_be_plants(table: Table) -> bool:
    """Whether several columns of unknown names have, between them, a cost in every row."""
    unknown = (c for c in _unknown_columns(table) if not is_extra(table.header.cells[c.number]))
    usable = _usable(unknown)
    entries = [row for row in table.rows if len(row.filled) > 1]
    return len(usable) > 1 and all(_has_a_plant(row, usable) for row in entries)


def _has_a_plant(row: Row, columns: list[_Column]) -> bool:
    cells = ((row.cells[column.number], column.holds == "binary") for column in columns)
    return any(says_yes(cell) if binary else not is_refusal(cell) for cell, binary in cells)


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
            _report_unheaded(context, table, column, has_cost)
        elif is_extra(header) or isinstance(header, Unusable):
            _report_extra(context, table, column)
        else:
            rest.append(column)
    if len(known):
        _settle_by_list(context, table, rest, known, plants, optional or context.is_bill)
    else:
        rest = _without_spare_columns(context, table, rest, has_cost)
        plants |= _settle_by_look(context, table, rest, has_cost, bool(plants))
    check_count(table.title, "plants", len(plants), MAX_PLANTS)
    first: dict[str, int] = {}
    for number, plant in sorted(plants.items()):
        table.roles[number] = "plant"
        if first.setdefault(plant, number) != number:
            context.add(
                table.header_place(number),
                f"duplicate column for the plant {plant}",
                Code.DUPLICATE,
            )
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
        suspect = (like_a_plant or misspelt) and not context.overrides.ignore_rest
        if column.may_be_plant and suspect:
            context.unknown(table.header_place(column.number), "plant", column.plant, list(known))
        else:
            _ignore(context, table, column, "the other tables have no such plant")


def _without_spare_columns(
    context: Context, table: Table, columns: list[_Column], has_cost: bool
) -> list[_Column]:
    """Beside a time or a cost, other numbers are seldom plants, unless they are named so."""
    named = _named_as_plants(columns)
    timed = bool(time_columns(table)) and not context.factory
    if context.overrides.ignore_rest:
        kept = named
    elif context.is_bill:
        kept = named or _in_a_bill(context, table, columns, has_cost)
    elif named or not (has_cost or timed) or table.kind != "components":
        usable = _usable(columns)
        if not (named or has_cost) and any(column.holds == "numbers" for column in usable):
            ask_if_variants(context, table, [column.number for column in usable])
        return columns
    else:
        kept = _beside_a_cost(context, table, columns, has_cost)
    for column in (column for column in columns if column not in kept):
        why = "it is not named as a plant, or listed as one"
        _ignore(
            context, table, column, "it holds no costs or marks" if column.holds == "text" else why
        )
    return kept


def _in_a_bill(
    context: Context, table: Table, columns: list[_Column], has_cost: bool
) -> list[_Column]:
    """An export has many spare columns, so plants must also stand together at the right."""
    usable = _usable(columns)
    numbers = [column.number for column in usable]
    if len(usable) < 2 or numbers != table.columns[-len(usable) :]:
        return []
    able = sum(_has_a_plant(row, usable) for row in table.rows)
    marked = has_cost and all(column.holds != "numbers" for column in usable)
    covers_the_parts = able >= len(table.rows) - len(context.assemblies)
    return usable if covers_the_parts and (marked or _hold_like_costs(table, usable)) else []


def _hold_like_costs(table: Table, columns: list[_Column]) -> bool:
    """What one step costs at several plants is of one size. A count or a percentage is not."""
    found = {rough_number(row.cells[c.number]) for row in table.rows[:_SAMPLE] for c in columns}
    if 0 in found and found <= _SMALL_COUNTS:
        return False
    if len(table.rows) < 4:
        return True
    means = []
    for column in columns:
        amounts = [n for n in map(rough_number, table.values(column.number)[:_SAMPLE]) if n]
        counts_rows = len(amounts) > 3 and amounts == list(range(1, len(amounts) + 1))
        if not amounts or counts_rows:
            return False
        means.append(fmean(amounts))
    return max(means) <= _LIKE_COSTS * min(means)


def _usable(columns: Iterable[_Column]) -> list[_Column]:
    return [column for column in columns if column.may_be_plant]


def _beside_a_cost(
    context: Context, table: Table, columns: list[_Column], has_cost: bool
) -> list[_Column]:
    """Plants are several, and between them they can assemble every component."""
    family = _family(columns)
    usable = family if len(family) > 1 else _usable(columns)
    able = sum(_has_a_plant(row, usable) for row in table.rows)
    marked = all(column.holds != "numbers" for column in usable)
    headers = [label(table.header.cells[column.number]) for column in usable]
    bare = plant_label if len(usable) > 1 else without_money
    in_money = not has_cost and all(bare(header) != header for header in headers)
    links = {words(table.header.cells[column]) for column in table.having("after")}
    is_our_form = links == {"after"} and not has_cost
    may_be_alone = in_money or is_our_form or (marked and has_cost)
    if able < 0.8 * len(table.rows) or (len(usable) < 2 and not may_be_alone):
        return []
    if has_cost or marked or in_money or context.overrides.transport_cost is not None:
        return columns
    with_gaps = able == len(table.rows) and not all(column.full for column in usable)
    if sum([with_gaps, _hold_like_costs(table, usable), not is_schedule(table)]) > 1:
        return columns
    headings = [" ".join(table.heading(column.number).split()) for column in usable]
    names = listed([shorten(heading) for heading in headings])
    answers = [
        Answer(f"{names} are not read", {"ignore_rest": True}),
        Answer(f"{names} are plants", {"columns": dict.fromkeys(headings, "plant")}),
    ]
    text = f"{names} stand beside a time: are they plants with their costs, or spare columns?"
    context.ask(table.header_place(usable[0].number), text, answers)
    return []


def _named_as_plants(columns: list[_Column]) -> list[_Column]:
    """Such as F1, Plant North, or A, B and C."""
    columns = [column for column in columns if not is_extra(column.plant)]
    family = _family(columns)
    letters = "".join(column.plant for column in family).upper()
    lettered = len(letters) == len(family) and string.ascii_uppercase.startswith(letters)
    return family if lettered or any(map(_says_plant, family)) else []


def _settle_by_look(
    context: Context, table: Table, columns: list[_Column], has_cost: bool, some_mapped: bool
) -> dict[int, str]:
    """With no list of plants: columns named like F1, F2 are plants, and others are suspect."""
    family = _family(columns)
    usable = [c for c in columns if c not in family and c.may_be_plant]
    for column in columns:
        if column not in family and column not in usable:
            _ignore(context, table, column, "it holds no costs or marks")
    if len(family) > 1:
        taken = family
        if not any(map(_says_plant, family)):
            context.report.note(
                table.sheet.title, f"taken for plants: {listed([c.plant for c in family], 20)}"
            )
        marked = all(column.holds != "numbers" for column in family)
        for column in usable:
            may_be_cost = marked and not has_cost and column.full and column.holds == "numbers"
            may_be_plant = not column.full and column.holds != ("numbers" if marked else "marks")
            if may_be_cost or may_be_plant:
                _ask(context, table, column, "cost" if may_be_cost else "plant")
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
        _ask(context, table, column, "ignore" if has_cost else "cost")
    taken = marks if marks and (has_cost or doubtful or len(marks) > len(costs)) else costs
    for column in columns:
        if column not in taken and column not in doubtful:
            _ignore(context, table, column, "it does not hold what the plants' columns hold")
    return [column for column in taken if column not in doubtful]


def _family(columns: list[_Column]) -> list[_Column]:
    """The columns that are named as plants, or else numbered or lettered alike."""
    if named := [c for c in columns if _says_plant(c) and (c.holds != "text" or _stem(c.plant))]:
        return named
    stems = Counter(_stem(c.plant) for c in columns if c.may_be_plant)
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
    by_column = list(zip(*(row.cells for row in table.rows), strict=True))
    for number in table.columns:
        if number not in table.roles:
            counts = Counter(by_column[number] if by_column else ())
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
    others = {
        cell: n for cell, n in counts.items() if not (isinstance(cell, Unusable) or is_number(cell))
    }
    numbers = sum(counts.values()) - sum(others.values())
    marks = sum(n for cell, n in others.items() if is_mark(cell))
    if 2 * (numbers + marks) < sum(counts.values()):
        return "text"
    return "marks" if marks > numbers else "numbers"


def _report_unheaded(context: Context, table: Table, column: _Column, has_cost: bool) -> None:
    spare = context.is_bill or context.overrides.ignore_rest or not column.may_be_plant
    if spare or column.number < (table.column("id") or 0):
        _ignore(context, table, column, "it has no header")
        return
    meanings = {"ignore": "is not read", "plant": "is a plant"}
    others = [at for at in table.columns if at not in table.roles and at != column.number]
    if not has_cost and not any(is_number(cell) for at in others for cell in table.values(at)):
        meanings = {"cost": "is the cost"} | meanings
    answers = [context.column_answer(table, column.number, *entry) for entry in meanings.items()]
    text = "a column of costs or marks has no header: name its plant, or say what it holds"
    context.ask(table.header_place(column.number), text, answers)


def _report_extra(context: Context, table: Table, column: _Column) -> None:
    named = words(table.header.cells[column.number]).split()
    known = topic_of(table.header.cells[column.number]) or all(map(is_extra, named))
    if column.holds != "text" and not known and not context.is_bill:
        _ignore(context, table, column, "its name is not a plant's")


def _ignore(context: Context, table: Table, column: _Column, why: str) -> None:
    if column.holds != "nothing" and not (context.is_bill and column.holds == "text"):
        context.unread(table, column.number, why)


def _ask(context: Context, table: Table, column: _Column, likeliest: str) -> None:
    meanings = {"plant": "is a plant", "cost": "is the cost", "ignore": "is not read"}
    roles = sorted(meanings, key=lambda role: role != likeliest)
    answers = [context.column_answer(table, column.number, r, meanings[r]) for r in roles]
    heading = shorten(table.heading(column.number))
    text = f'"{heading}" may or may not be a plant: list the plants in a Plants table, or say'
    context.ask(table.header_place(column.number), text, answers)
