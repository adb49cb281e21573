"""Summary tasks that no outline shows: those that are ticked as such, or that sum up others."""

import math
from bisect import bisect_right
from functools import cached_property
from itertools import accumulate, pairwise

from plantweave.domain.faults import listed, shorten
from plantweave.formats.report import Answer
from plantweave.formats.tables.columns import pieces
from plantweave.formats.tables.components import Keyed
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.marks import says_yes
from plantweave.formats.tables.names import Names
from plantweave.formats.tables.one_cost import start_column, time_columns
from plantweave.formats.tables.plant_columns import may_have_plants
from plantweave.formats.tables.table import Table
from plantweave.formats.tables.units import rough_amount
from plantweave.formats.tables.vocabulary import is_extra, topic_of

_Groups = dict[int, range]
"""The index of a summary's row -> those of the rows under it."""


def amount_columns(table: Table) -> list[int]:
    """Those of costs and times, or failing them those that may be plants."""
    free = [column for column in table.columns if column not in table.roles]
    times = [column for column in free if topic_of(table.header.cells[column]) == "time"]
    named = table.having("cost") + table.having("minutes") + times
    return named or [column for column in free if not is_extra(table.header.cells[column])]


def unmarked_summaries(context: Context, tasks: Keyed) -> dict[str, str]:
    """Each task's summary, where that is beyond chance. A mere suspect is asked or warned about."""
    names = [task for task, _ in tasks.rows]
    if context.states_version or len(set(names)) < len(names):
        return {}
    rows = _Rows(context, tasks)
    groups, how = rows.by_tick(), "ticked as summaries"
    if not groups:
        groups, how = rows.by_blank_time(), "each has no time, and heads some rows that do"
    if not groups:
        groups, how = rows.by_sum(may_be_linked=True), "each is the sum of the rows below"
        if not rows.are_beyond_chance(groups):
            rows.tell_of_suspects(groups)
            return {}
    summaries = [names[index] for index in groups]
    advice = f'if one is a step, say so (--row "{shorten(summaries[0])}=step")'
    message = f"{listed(summaries)}: {how}, so they are no steps; {advice}"
    context.report.warn(rows.place(groups), message)
    return {names[at]: names[top] for top in groups for at in groups[top]}


class _Rows:
    def __init__(self, context: Context, tasks: Keyed) -> None:
        self._context, self._table = context, tasks.table
        self._names = [task for task, _ in tasks.rows]
        self._rows = [row for _, row in tasks.rows]
        self._columns = amount_columns(tasks.table)

    def place(self, groups: _Groups) -> str:
        return self._table.row_place(self._rows[min(groups)])

    def by_tick(self) -> _Groups:
        """A summary has the rows below it: up to its sum, or else up to the next summary."""
        table = self._table
        ticks = [at for at in table.columns if topic_of(table.header.cells[at]) == "summary"]
        said = [says_yes(row.cells[ticks[0]]) for row in self._rows] if ticks else [None]
        if None in said or all(said):
            return {}
        tops = [index for index, yes in enumerate(said) if yes and self._is_open(index)]
        ends = dict(pairwise([*tops, len(said)]))
        sums = self.by_sum(may_be_linked=True)
        for top, following in reversed(list(pairwise(tops))):
            if following == top + 1 and top == 0:
                ends[top] = len(said)  # the whole project
            elif following == top + 1:
                ends[top] = ends[following]
        return {
            top: sums.get(top) or range(top + 1, ends[top]) for top in tops if ends[top] > top + 1
        }

    def by_blank_time(self) -> _Groups:
        """Headings, unless a task waits for the one above it, as for a milestone."""
        times = time_columns(self._table)
        if not times or self._rows[0].cells[times[0]] != "" or self._is_costed():
            return {}
        tops = [at for at, row in enumerate(self._rows) if row.cells[times[0]] == ""]
        groups = self._up_to_the_next([top for top in tops if self._is_open(top)])
        are_headings = all(
            under and not any(top in self._predecessors[at] for at in under)
            for top, under in groups.items()
        )
        return groups if are_headings and len(groups) > 1 else {}

    def by_sum(self, may_be_linked: bool) -> _Groups:
        """Rows that are, in the first column of amounts, the sum of two or more below them."""
        if not 0 < len(self._columns) < 3:
            return {}
        amounts = self._amounts(self._columns[0])
        running = [0.0, *accumulate(amounts)]
        groups: _Groups = {}
        end_of_last = 0
        for index, amount in enumerate(amounts):
            may_head = may_be_linked or index in self._unlinked
            if index < end_of_last or not (amount and may_head and self._is_open(index)):
                continue
            end = bisect_right(running, running[index + 1] + amount * (1 + 1e-9)) - 1
            under = range(index + 1, end)
            is_sum = math.isclose(running[end] - running[index + 1], amount)
            if not is_sum or sum(bool(amounts[at]) for at in under) < 2:
                continue
            if not any(index in self._predecessors[at] for at in under):
                groups[index], end_of_last = under, end
        return groups

    def are_beyond_chance(self, groups: _Groups) -> bool:
        """The sums divide the whole list, and are many, or a second column bears them out."""
        if len(groups) < 2 or not self._divide_all(groups):
            return False
        if len(groups) > 2 and sum(map(len, groups.values())) > 2 * len(groups):
            return True
        others = set(self._table.columns) - set(self._table.having("after"))
        if any(self._is_blank_in(groups, column) for column in others):
            return True
        start = start_column(self._table)
        if start is not None:
            starts = [row.cells[start] for row in self._rows]
            return all(starts[top] != "" and starts[top] == starts[top + 1] for top in groups)
        return len(self._columns) > 1 and self._hold_throughout(groups)

    def tell_of_suspects(self, sums: _Groups) -> None:
        """In a list whose other rows are linked, one that is not may head those below it."""
        groups, what = sums, "is the sum of the rows below"
        if len(groups) < 2 or not self._divide_all(groups):
            groups = self.by_sum(may_be_linked=False) if sums else {}
        under = sum(map(len, groups.values()))
        linked = 2 * len(set().union(*self._predecessors)) >= under if groups else False
        if not groups or not (linked or self._divide_all(groups)):
            groups = {}
        if spans := self._by_span():
            groups, what = spans, "has no link, and lasts as long as any of the rows below"
        if not groups:
            return
        names, table = [self._names[index] for index in groups], self._table
        is_task_list = (table.having("cost") or time_columns(table)) and not may_have_plants(table)
        if is_task_list and sum(map(len, groups.values())) > 2 * len(groups):
            answers = [
                Answer(f"{listed(names)}: {meaning}", {"rows": dict.fromkeys(names, option)})
                for meaning, option in (("a summary", "ignore"), ("a step", "step"))
            ]
            text = f"{listed(names)} {what}: is it a summary, or a step?"
            self._context.ask(self.place(groups), text, answers)
        else:
            advice = f'if it is a summary, say so (--row "{shorten(names[0])}=ignore")'
            message = f"{listed(names)} {what}, and was read as a step; {advice}"
            self._context.report.warn(self.place(groups), message)

    def _by_span(self) -> _Groups:
        """Phases whose tasks run side by side. Three or more must divide the list between them."""
        times = time_columns(self._table)
        if not times or 0 not in self._unlinked:
            return {}
        groups = self._up_to_the_next(sorted(filter(self._is_open, self._unlinked)))
        amounts = self._amounts(times[0])
        spanning = all(
            len(under) > 1 and amounts[top] >= max(amounts[at] for at in under)
            for top, under in groups.items()
        )
        return groups if spanning and len(groups) > 2 else {}

    @cached_property
    def _predecessors(self) -> list[set[int]]:
        ids, index = Names(self._names), {name: at for at, name in enumerate(self._names)}
        columns = self._table.having("after")
        named = (
            (ids.find(p) for at in columns for p in pieces(row.cells[at])) for row in self._rows
        )
        return [{index[name] for name in found if name} for found in named]

    @cached_property
    def _unlinked(self) -> set[int]:
        alone = {index for index, before in enumerate(self._predecessors) if not before}
        return alone.difference(*self._predecessors)

    def _up_to_the_next(self, tops: list[int]) -> _Groups:
        return {top: range(top + 1, end) for top, end in pairwise([*tops, len(self._rows)])}

    def _is_costed(self) -> bool:
        table = self._table
        return bool(table.having("cost") or table.having("minutes")) or may_have_plants(table)

    def _is_blank_in(self, groups: _Groups, column: int) -> bool:
        """Whether the column is empty in just the summaries' rows."""
        return all((row.cells[column] == "") == (at in groups) for at, row in enumerate(self._rows))

    def _is_open(self, index: int) -> bool:
        return self._context.row_answer(self._names[index]) is None

    def _amounts(self, column: int) -> list[float]:
        return [rough_amount(row.cells[column]) or 0.0 for row in self._rows]

    def _divide_all(self, groups: _Groups) -> bool:
        return sum(map(len, groups.values())) + len(groups) == len(self._rows)

    def _hold_throughout(self, groups: _Groups) -> bool:
        return all(
            amounts[top] and math.isclose(amounts[top], sum(amounts[at] for at in under))
            for amounts in map(self._amounts, self._columns)
            for top, under in groups.items()
        )
