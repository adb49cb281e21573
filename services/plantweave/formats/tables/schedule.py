"""The summary tasks of a project schedule. They are no steps, and their links pass down."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

from plantweave.domain.faults import Code, listed, shorten
from plantweave.domain.limits import MAX_DEPTH
from plantweave.formats.tables.columns import pieces
from plantweave.formats.tables.components import Keyed
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.names import Names
from plantweave.formats.tables.one_cost import start_column
from plantweave.formats.tables.outline import Outline
from plantweave.formats.tables.summaries import amount_columns, unmarked_summaries
from plantweave.formats.tables.table import Table
from plantweave.formats.tables.units import rough_amount
from plantweave.formats.tables.vocabulary import topic_of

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
    elif parents := unmarked_summaries(context, tasks):
        return Schedule(tasks, parents)
    else:
        return None
    schedule = Schedule(tasks, {task: parent for task, parent in pairs if task and parent})
    if any(task in schedule.ancestors(task) for task in schedule.children):
        stated = False
    elif not stated:
        stated = (not outline or outline.is_orderly) and _are_summaries(schedule, ids)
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


def _are_summaries(schedule: Schedule, ids: Names) -> bool:
    """No task waits for its own summary, which has no amount or that of its tasks together."""
    table, rows = schedule.tasks.table, dict(schedule.tasks.rows)
    for task, row in rows.items():
        named = {ids.find(p) for at in table.having("after") for p in pieces(row.cells[at])}
        if not named.isdisjoint(schedule.ancestors(task)):
            return False
    dated = start_column(table) is not None
    for column in amount_columns(table):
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
