"""One operation cost for each component: its cost column, or failing that its time."""

import re
from collections import Counter
from collections.abc import Callable

from plantweave.domain.faults import Code, listed, shorten
from plantweave.formats.sheets.cells import Cell, Duration
from plantweave.formats.tables.amounts import NotAnAmount
from plantweave.formats.tables.capability import Costs
from plantweave.formats.tables.components import Keyed
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.languages import START_STEMS
from plantweave.formats.tables.table import Table
from plantweave.formats.tables.units import TIMES, converted, rough_amount, terms_of, unit_in
from plantweave.formats.tables.vocabulary import is_nothing, topic_claim, topic_of, words

_COST_HEADER = re.compile(r"(?!material|purchase|crash|var)(\w+ )?(costs?|price)( per \w+)?")
WORK_COST = re.compile(r"(labou?r|assembly|operation|process|work) costs?( per \w+)?")
_PLAIN_TIME = re.compile("time|duration|hour|minute|second|day")
_WORKING_DAY = TIMES["day"].size


def time_columns(table: Table) -> list[int]:
    """Those that may hold a step's time, the best claim first."""
    claims = ((topic_claim(table.header.cells[at]), at) for at in table.columns)
    ranked = [(claim[1], at) for claim, at in claims if claim and claim[0] == "time"]
    free = [at for _, at in sorted(ranked) if at not in table.roles and _holds_times(table, at)]
    return table.having("minutes")[:1] or free


def is_schedule(table: Table) -> bool:
    """Whether it has a project's dates, times with units, or a foreign header over its times.

    Any other table with a time may be one of plants' costs, in which the time is for information.
    """
    [column, *_], dated = time_columns(table), start_column(table) is not None
    header = table.header.cells[column]
    is_plain = _PLAIN_TIME.search(words(header)) or unit_in(header, TIMES)
    return dated or not is_plain or any(terms_of(c, TIMES) for c in table.values(column)[:20])


def start_column(table: Table) -> int | None:
    headers = ((at, words(table.header.cells[at])) for at in table.columns)
    return next((at for at, header in headers if re.search(START_STEMS, header)), None)


def claim_unheaded_cost(context: Context, table: Table) -> None:
    """In a list of links with no header, the one column of numbers is the cost."""
    if table.header.filled or table.having("cost") or not table.having("after"):
        return
    numeric = [at for at in table.columns if at not in table.roles and _holds_times(table, at)]
    if len(numeric) == 1:
        table.roles[numeric[0]] = "cost"
        how = "is the only column of numbers, and was read as the operation cost"
        context.report.warn(table.header_place(numeric[0]), how)


def likely_costs(context: Context, main: Keyed, or_times: bool) -> Keyed | None:
    """Where no column is called Cost, the only one with a header like it, or else the times."""
    table = main.table
    times = time_columns(table) if or_times else []
    pattern = WORK_COST if context.is_bill else _COST_HEADER
    found = [
        column
        for column in table.columns
        if column not in table.roles
        and pattern.fullmatch(words(header := table.header.cells[column]))
        and not (times and topic_of(header) == "price")
    ]
    if len(found) != 1 and not times:
        return None
    column = found[0] if len(found) == 1 else times[0]
    ranks = [topic_claim(table.header.cells[at]) for at in times]
    if len(found) != 1 and ranks.count(ranks[0]) > 1:
        _ask_which(context, table, times)
    table.roles.setdefault(column, "cost")
    main.table.cost_column = column
    how = f'"{table.heading(column)}" was read as the operation cost'
    context.report.warn(table.header_place(column), how)
    return main


def with_one_cost(context: Context, marks: Costs, source: Keyed | None) -> Costs:
    """Each component's cost at all the plants that can assemble it."""
    if source is None:
        advice = 'name a column of costs (--column "HEADER=cost")'
        context.report.warn("operation costs", f"none were found, so they are all 0; {advice}")
        return marks
    table = source.table
    column = table.having("cost")[0] if table.cost_column is None else table.cost_column
    context.amounts.study(table.sheet, table.values(column))
    read = _reader(context, table, column)
    may_be_empty = context.is_bill or topic_of(table.header.cells[column]) == "time"
    rows, empty = dict(reversed(source.rows)), []
    for component, plants in marks.items():
        row = rows.get(component)
        if may_be_empty and (row is None or is_nothing(row.cells[column])):
            empty.append(component)
        elif row is None:
            context.add(table.title, f"the cost of {component} is missing", Code.MISSING)
        else:
            try:
                plants.update(dict.fromkeys(plants, read(row.cells[column])))
            except NotAnAmount as cause:
                context.add(table.place(row, column), str(cause), cause.code)
    if empty := [component for component in empty if component not in context.assemblies]:
        how = f'"{shorten(table.heading(column))}" is empty for {listed(empty)}, and was read as 0'
        context.report.warn(table.header_place(column), how)
    return marks


def _holds_times(table: Table, column: int) -> bool:
    cells = [cell for cell in table.values(column)[:200] if not is_nothing(cell)]
    return 2 * sum(rough_amount(cell) is not None for cell in cells) > len(cells)


def _ask_which(context: Context, table: Table, columns: list[int]) -> None:
    headings = [table.heading(column) for column in columns]
    answers = [context.column_answer(table, at, "cost", "is the cost") for at in columns]
    text = f"each of {listed(headings)} may be a step's time: which one counts?"
    context.ask(table.header_place(columns[0]), text, answers)


def _reader(context: Context, table: Table, column: int) -> Callable[[Cell], float]:
    """Times with units are all read in one: the header's, or else the one that most cells have."""
    sheet, stated = table.sheet, unit_in(table.header.cells[column], TIMES)
    cells = table.values(column)
    terms = {cell: found for cell in set(cells) if (found := terms_of(cell, TIMES, stated))}
    mostly_times = 2 * sum(cell in terms or is_nothing(cell) for cell in cells) > len(cells)
    if not terms or not (mostly_times or topic_of(table.header.cells[column]) == "time"):
        return lambda cell: context.amounts.cost(sheet, cell)
    used = Counter(terms[cell][-1][1] for cell in cells if cell in terms)
    unit = stated or max(used, key=lambda one: (used[one], -one.size))
    sizes = {unit.size} | {one.size for found in terms.values() for _, one in found}
    place, how = table.header_place(column), f"times were read in {unit.name}"
    if min(sizes) < _WORKING_DAY <= max(sizes) or (len(sizes) > 1 and max(sizes) > _WORKING_DAY):
        context.report.warn(place, f"{how}, at 8 hours a day, 5 days a week and 20 a month")
    elif not stated and any(_lacks_seconds(cell) for cell in terms):
        context.report.warn(place, f"{how}, and 1:30 as an hour and a half")
    else:
        context.report.note(place, how)

    def read(cell: Cell) -> float:
        if cell not in terms:
            return context.amounts.cost(sheet, cell, "time")
        numbers = ((context.amounts.cost(sheet, n, "time"), own) for n, own in terms[cell])
        return sum(converted(number, own, unit) for number, own in numbers)

    return read


def _lacks_seconds(cell: Cell) -> bool:
    return not cell.shows_seconds if isinstance(cell, Duration) else str(cell).count(":") == 1
