"""The summary tasks of a project schedule. They are no steps, and their links pass down."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import accumulate

from plantweave.domain.faults import Code, listed, shorten
from plantweave.domain.limits import MAX_DEPTH
from plantweave.formats.report import Answer
from plantweave.formats.tables.columns import pieces
from plantweave.formats.tables.components import Keyed
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.names import Names
from plantweave.formats.tables.outline import Outline
from plantweave.formats.tables.table import Table
from plantweave.formats.tables.units import rough_amount
from plantweave.formats.tables.vocabulary import is_extra, is_nothing, topic_of, words

Links = dict[str, dict[str, None]]
"""A task -> its predecessors, in their order."""


class Schedule:
    """`tasks` has all the rows, and `parents` the summary task of each that is under one."""

    def __init__(self, tasks: Keyed, parents: Mapping[str, str]) -> None:
        self.tasks, self._parents = tasks, parents
        self.children: dict[str, list[str]] = defaultdict(list)
        for task, parent in parents.items():
            self.children[parent].append(task)

    def ancestors(self, task: str) -> Iterator[str]:
        """From the nearest outwards. It ends even where a column of parents has a cycle."""
        for _ in range(MAX_DEPTH):
            if task not in self._parents:
                return
            task = self._parents[task]
            yield task

    def passed_down(self, after: Links) -> Links:
        """A link to or from a summary task becomes links to its first steps, or from its last."""
        links = {task: dict(before) for task, before in after.items()}
        successors: Links = defaultdict(dict)
        for task, before in links.items():
            for earlier in list(before):
                if earlier in self.ancestors(task) or task in self.ancestors(earlier):
                    del before[earlier]  # being under a summary task already says this
                else:
                    successors[earlier][task] = None
        steps_under: dict[str, dict[str, None]] = defaultdict(dict)
        for task in (task for task in after if task not in self.children):
            for summary in self.ancestors(task):
                steps_under[summary][task] = None
        for summary in sorted(self.children, key=lambda task: -len(list(self.ancestors(task)))):
            steps = steps_under[summary]
            first = [step for step in steps if steps.keys().isdisjoint(links[step])]
            last = [step for step in steps if steps.keys().isdisjoint(successors[step])]
            for earlier in links.pop(summary):
                del successors[earlier][summary]
                _link(links, successors, [earlier], first)
            for later in successors.pop(summary, {}):
                del links[later][summary]
                _link(links, successors, last, [later])
        return links


def find_schedule(context: Context, tasks: Keyed, outline: Outline | None) -> Schedule | None:
    """The summary tasks that an outline or a column of parents shows, if the rest bears it out."""
    table, by_row = tasks.table, {row.number: task for task, row in tasks.rows}
    ids = Names(by_row.values())
    if outline:
        column, stated = outline.column, outline.is_of_tasks or outline.sign == "mapped"
        pairs = ((by_row.get(row), by_row.get(up or -1)) for row, up in outline.parents.items())
    elif (parent_column := _parent_column(table, ids)) is not None:
        column, stated = parent_column, parent_column in table.having("parent")
        pairs = ((task, ids.find(row.cells[column])) for task, row in tasks.rows)
    else:
        return _by_sums(context, tasks)
    schedule = Schedule(tasks, {task: parent for task, parent in pairs if task and parent})
    if any(task in schedule.ancestors(task) for task in schedule.children):
        stated = False
    elif not stated:
        stated = _are_summaries(schedule, ids)
    heading = shorten(table.heading(column))
    if not stated and outline and outline.sign == "level":
        advice = f'if it shows subassemblies or summary tasks, say so (--column "{heading}=level")'
        context.unread(table, column, "its rows do not look like a tree", advice)
    if not stated or not schedule.children:
        return None
    for task, row in dict(reversed(tasks.rows)).items():
        if outline and row.number not in outline.parents:
            cause = f"{task} has no level, so it may be a summary task or a step: give it one"
            context.add(table.place(row, column), cause, Code.MISSING)
    if column not in table.having("id") + table.having("name"):
        table.roles[column] = "level" if outline else "parent"
    how = "summary tasks are no steps, and their links pass to the tasks under them"
    context.report.note(table.header_place(column), f"{how}: {listed(schedule.children)}")
    _warn_of_lost_amounts(context, schedule)
    return schedule


def _link(links: Links, successors: Links, earlier: list[str], later: list[str]) -> None:
    for task in later:
        for before in earlier:
            links[task][before] = successors[before][task] = None


def _parent_column(table: Table, ids: Names) -> int | None:
    """Without links beside it, a column called Parent may as well hold the predecessors."""
    linked = table.having("after") or table.having("before")
    free = (at for at in table.columns if at not in table.roles and linked)
    named = [at for at in free if topic_of(table.header.cells[at]) == "parent"]
    return next((at for at in table.having("parent") + named if ids.share(table.values(at))), None)


def _amount_columns(table: Table) -> list[int]:
    """Those of costs and times, or failing them those that may be plants."""
    free = [column for column in table.columns if column not in table.roles]
    times = [column for column in free if topic_of(table.header.cells[column]) == "time"]
    named = table.having("cost") + table.having("minutes") + times
    return named or [column for column in free if not is_extra(table.header.cells[column])]


def _are_summaries(schedule: Schedule, ids: Names) -> bool:
    """No task waits for its own summary, which has no amount or that of its tasks together."""
    table, rows = schedule.tasks.table, dict(schedule.tasks.rows)
    for task, row in rows.items():
        named = {ids.find(p) for at in table.having("after") for p in pieces(row.cells[at])}
        if not named.isdisjoint(schedule.ancestors(task)):
            return False
    dated = any(words(cell).startswith("start") for cell in table.header.cells)
    for column in _amount_columns(table):
        for summary, tasks in schedule.children.items():
            own = rough_amount(rows[summary].cells[column])
            parts = [rough_amount(rows[task].cells[column]) or 0 for task in tasks]
            side_by_side = dated or topic_of(table.header.cells[column]) == "time"
            fits = not own or math.isclose(own, sum(parts), rel_tol=1e-3)
            spans = own and side_by_side and max(parts) <= own and (dated or own <= sum(parts))
            if not fits and not spans:
                return False
    return True


def _warn_of_lost_amounts(context: Context, schedule: Schedule) -> None:
    table, rows = schedule.tasks.table, dict(schedule.tasks.rows)
    for column in table.having("cost"):
        for summary, tasks in schedule.children.items():
            own = rough_amount(rows[summary].cells[column]) or 0
            rest = own - sum(rough_amount(rows[task].cells[column]) or 0 for task in tasks)
            if rest > 1e-3 * own:
                how = f"{rest:g} of the cost of {summary} is in none of its tasks, and was dropped"
                context.report.warn(table.place(rows[summary], column), how)


def _by_sums(context: Context, tasks: Keyed) -> Schedule | None:
    """With no outline, a task that has no link and is the sum of those below it is suspect.

    Where such sums divide the whole list between them, that is no chance.
    """
    table, links, columns = tasks.table, tasks.table.having("after"), _amount_columns(tasks.table)
    if (
        not 0 < len(columns) < 3
        or context.states_version
        or len(dict(tasks.rows)) < len(tasks.rows)
    ):
        return None
    ids = Names(dict(tasks.rows))
    named = {ids.find(p) for at in links for cell in table.values(at) for p in pieces(cell)}
    amounts = [rough_amount(row.cells[columns[0]]) or 0.0 for _, row in tasks.rows]
    running = [0.0, *accumulate(amounts)]
    groups: dict[int, range] = {}
    for index, (task, row) in enumerate(tasks.rows):
        alone = task not in named and all(is_nothing(row.cells[at]) for at in links)
        inside = groups and index in next(reversed(groups.values()))
        if alone and not inside and amounts[index] and context.row_answer(task) is None:
            end = bisect_right(running, running[index + 1] + amounts[index] * (1 + 1e-9)) - 1
            is_sum = math.isclose(running[end] - running[index + 1], amounts[index])
            if is_sum and sum(map(bool, amounts[index + 1 : end])) > 1:
                groups[index] = range(index + 1, end)
    under = sum(map(len, groups.values()))
    divide_all = under + len(groups) == len(amounts)
    names = [tasks.rows[index][0] for index in groups]
    if not names or not (divide_all or 2 * len(named) >= under):
        return None
    place = table.row_place(tasks.rows[min(groups)][1])
    if divide_all and len(groups) > 2 and under > 2 * len(groups):
        how = "each is the sum of the rows below, and was taken for a summary"
        advice = f'if one is a step, say so (--row "{shorten(names[0])}=step")'
        context.report.warn(place, f"{listed(names)}: {how}; {advice}")
        parents = {tasks.rows[at][0]: tasks.rows[top][0] for top in groups for at in groups[top]}
        return Schedule(tasks, parents)
    if under > 2 * len(groups):
        answers = [
            Answer(f"{listed(names)}: {what}", {"rows": dict.fromkeys(names, option)})
            for what, option in (("a summary", "ignore"), ("a step", "step"))
        ]
        text = "has no link, and is the sum of the rows below: is it a summary, or a step?"
        context.ask(place, f"{listed(names)} {text}", answers)
    else:
        how = f"{listed(names)} is the sum of the rows below, and was read as a step"
        advice = f'if it is a summary, say so (--row "{shorten(names[0])}=ignore")'
        context.report.warn(place, f"{how}; {advice}")
    return None
