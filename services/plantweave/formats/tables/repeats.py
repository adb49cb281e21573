"""An id that stands in several rows of the components table: one step, or a step in each."""

from collections import Counter
from itertools import groupby

from plantweave.domain.faults import Code, listed, shorten
from plantweave.formats.report import Answer, Question
from plantweave.formats.sheets.cells import text_of
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.table import Row, Table
from plantweave.formats.tables.units import rough_amount

_Named = list[tuple[str, Row]]


def settle_repeats(context: Context, table: Table, named: _Named) -> _Named:
    """A component may have a row for each plant or link, or those that its merged id spans."""
    [key], first = table.having("id"), dict(reversed(named))
    again = {
        row.number: component
        for component, row in named
        if first[component] is not row
        and not table.having("plants")
        and (row.number, key) not in table.covered
        and not _adds_only_a_link(table, first[component], row)
    }
    if not again:
        return named
    said, names = context.overrides.repeats, listed(dict.fromkeys(again.values()), 5)
    if said == "separate":
        return _numbered(named, again)
    if not said and (group := _grouping_column(table, named, key)) is not None:
        how = f'each is a step in each "{shorten(table.heading(group))}", and is called after that'
        context.report.warn(table.header_place(key), f"{names}: {how}")
        repeated = set(again.values())
        return [(f"{text_of(r.cells[group])}/{c}" if c in repeated else c, r) for c, r in named]
    if not said:
        _ask(context, table, [(c, row) for c, row in named if row.number in again], first)
    return [(component, row) for component, row in named if row.number not in again]


def _adds_only_a_link(table: Table, first: Row, row: Row) -> bool:
    """Besides the link, only a remark may differ."""
    links = {*table.having("after"), *table.having("before")}
    differing = {at for at in table.columns if row.cells[at] not in ("", first.cells[at])}
    amounts = {
        at for at in differing if at in table.roles or (rough_amount(row.cells[at]) or -1) > 0
    }
    return bool(differing & links) and amounts <= links


def _grouping_column(table: Table, named: _Named, key: int) -> int | None:
    """Left of the ids, such as a phase, within each of which they differ. No link may name them."""
    if table.having("after") or table.having("before"):
        return None
    for column in (at for at in table.columns if at < key):
        groups = [text_of(row.cells[column]) for _, row in named]
        pairs = {(group, component) for group, (component, _) in zip(groups, named, strict=True)}
        in_runs = len(list(groupby(groups))) == len(set(groups)) < len(groups)
        if in_runs and all(groups) and len(pairs) == len(named):
            return column
    return None


def _numbered(named: _Named, again: dict[int, str]) -> _Named:
    """A link to such an id is to its first row."""
    counts = Counter(set(again.values()))
    numbered = []
    for component, row in named:
        if row.number in again:
            counts[component] += 1
            numbered.append((f"{component} ({counts[component]})", row))
        else:
            numbered.append((component, row))
    return numbered


def _ask(context: Context, table: Table, repeats: _Named, first: dict[str, Row]) -> None:
    """Each is a fault of its own, as most are slips to be mended in the file."""
    [key] = table.having("id")
    for component, row in repeats:
        cause = f"duplicate id {component}: it is also in row {first[component].number + 1}"
        context.add(table.place(row, key), cause, Code.DUPLICATE)
    answers = (
        Answer("each row is a step of its own", {"repeats": "separate"}),
        Answer("only the first row of an id counts", {"repeats": "first"}),
    )
    component, row = repeats[0]
    text = f"{shorten(component)} is in several rows: is each a step of its own?"
    context.report.questions.append(Question(table.place(row, key), text, answers, may_guess=False))
