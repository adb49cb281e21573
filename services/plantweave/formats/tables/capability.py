"""Which plants can assemble each component, and at what cost."""

import re
from collections.abc import Iterator, KeysView
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, compress

from plantweave.domain.faults import Code, listed, shorten
from plantweave.formats.limits import refuse
from plantweave.formats.report import Answer
from plantweave.formats.sheets.cells import Cell, Unusable, text_of
from plantweave.formats.tables.amounts import NotAnAmount, rough_number
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.marks import (
    CROSSES,
    TICKS,
    binary_value,
    is_mark,
    is_refusal,
    without_amounts,
)
from plantweave.formats.tables.table import Row, Table
from plantweave.formats.tables.vocabulary import plain, words

Costs = dict[str, dict[str, float]]
"""Component -> capable plant -> cost; a mark counts as 0 until a cost is joined to it."""

_ZERO_ADVICE = "say what 0 means (--zero-means free or cannot)"


@dataclass(eq=False)
class Grid:
    """Components by plants."""

    table: Table
    rows: list[tuple[str, Row]]
    plants: dict[int, str]

    @cached_property
    def by_row(self) -> list[list[Cell]]:
        """Each row's cells under the plants."""
        first, last = min(self.plants), max(self.plants)
        if list(self.plants) == list(range(first, last + 1)):
            return [row.cells[first : last + 1] for _, row in self.rows]
        return [[row.cells[at] for at in self.plants] for _, row in self.rows]

    @cached_property
    def distinct(self) -> KeysView[Cell]:
        """Its values, in the order in which they first appear."""
        return dict.fromkeys(chain.from_iterable(self.by_row)).keys()

    def cells(self, among: set[Cell]) -> Iterator[tuple[str, str, Cell]]:
        """The component, place and value of each cell that holds one of these values."""
        for component, row in self.rows if among else ():
            for column in self.plants:
                if row.cells[column] in among:
                    yield component, self.table.place(row, column), row.cells[column]

    def first(self, among: set[Cell]) -> str:
        return next(self.cells(among))[1]

    @cached_property
    def zeros(self) -> set[Cell]:
        return {cell for cell in without_amounts(self.distinct) if rough_number(cell) == 0}

    @cached_property
    def blanks(self) -> set[Cell]:
        return set(filter(is_refusal, without_amounts(self.distinct)))

    @cached_property
    def is_binary(self) -> bool:
        """Whether its numbers are all 0 or 1; text that is no number is a fault either way."""
        numbers = (cell for cell in self.distinct if rough_number(cell) is not None)
        return all(binary_value(cell) is not None for cell in numbers)


def holds_marks(context: Context, grid: Grid, costs_elsewhere: bool) -> bool:
    """Whether a grid says who can (a PCT, x marks) rather than what it costs.

    Only 0 and 1 fit both, with opposite meanings of 0. The choice is reported, or is a fault.
    """
    if not grid.is_binary:
        return False
    if any(map(is_mark, grid.distinct)):
        return True
    if not any(binary_value(cell) is not None for cell in grid.distinct):
        return False
    if context.zero_means:
        return context.zero_means == "cannot"
    name = words(f"{grid.table.sheet.name} {grid.table.caption}")
    if costs_elsewhere or re.search(r"\b(pct|capabilit)", name):
        context.report.note(grid.table.sheet.title, "a PCT, where 1 means can and 0 means cannot")
        return True
    is_pct = not (grid.table.kind == "capability" and "cost" in name) and _looks_like_pct(
        context, grid
    )
    how = "a PCT, where 0 means cannot" if is_pct else "costs, where 0 means free"
    advice = f"if that is wrong, say so (--zero-means {'free' if is_pct else 'cannot'})"
    message = f"the plants' columns hold only 0 or 1, and were read as {how}; {advice}"
    context.report.warn(grid.table.sheet.title, message)
    return is_pct


def _looks_like_pct(context: Context, grid: Grid) -> bool:
    ones = {cell for cell in grid.distinct if binary_value(cell)}
    if not ones or not grid.zeros:
        return False
    all_can = all(any(row.cells[at] in ones for at in grid.plants) for _, row in grid.rows)
    if all_can == bool(grid.blanks):
        cause = "this 0 is ambiguous: in a PCT it means cannot, and among costs it means free"
        answers = [Answer(f"0 means {word}", {"zero_means": word}) for word in ("cannot", "free")]
        context.stop_to_ask(grid.first(grid.zeros), cause, answers)
    return all_can


def read_marks(context: Context, grid: Grid) -> Costs:
    said = {plain(cell) for cell in grid.distinct}
    if said & TICKS and said & CROSSES:
        crosses = {cell for cell in grid.distinct if plain(cell) in CROSSES}
        refuse(grid.first(crosses), "beside ticks a cross may mean can or cannot: use one mark")
    values = {cell: 0.0 for cell in grid.distinct if is_mark(cell) or binary_value(cell)}
    for component, place, cell in grid.cells(
        grid.distinct - grid.blanks - grid.zeros - set(values)
    ):
        cause = f'"{shorten(text_of(cell))}" is not a mark: use x or 1 for can, or leave it empty'
        context.add(place, cell.cause if isinstance(cell, Unusable) else cause, Code.WRONG_TYPE)
        context.repeated.add(("components", component, "plants"))
    return _by_component(grid, values)


def read_costs(context: Context, grid: Grid) -> Costs:
    context.amounts.study(grid.table.sheet, grid.distinct)
    skipped = grid.blanks | (grid.zeros if context.zero_means == "cannot" else set())
    values: dict[Cell, float] = {}
    causes: dict[Cell, tuple[str, Code]] = {}
    for cell in (cell for cell in grid.distinct if cell not in skipped):
        try:
            values[cell] = context.amounts.cost(grid.table.sheet, cell)
        except NotAnAmount as cause:
            mixed = f'"{text_of(cell)}" stands among costs: give a cost, or leave the cell empty'
            causes[cell] = mixed if is_mark(cell) else str(cause), cause.code
    for component, place, cell in grid.cells(set(causes)):
        context.add(place, *causes[cell])
        context.repeated.add(("components", component, "plants"))
    if worded := grid.blanks - {""}:
        shown = listed(sorted(f'"{text_of(cell)}"' for cell in worded))
        context.report.warn(grid.first(worded), f"{shown} under a plant was read as cannot")
    if grid.zeros and not context.zero_means and not grid.is_binary:
        tell = context.report.note if grid.blanks else context.report.warn
        tell(grid.first(grid.zeros), f"0 was read as free, not as cannot; {_ZERO_ADVICE}")
    return _by_component(grid, values)


def _by_component(grid: Grid, values: dict[Cell, float]) -> Costs:
    plants = list(grid.plants.values())
    costs: Costs = {}
    for (component, _), cells in zip(grid.rows, grid.by_row, strict=True):
        has_value = list(map(values.__contains__, cells))
        amounts = map(values.__getitem__, compress(cells, has_value))
        found = dict(zip(compress(plants, has_value), amounts, strict=True))
        costs[component] = found | costs[component] if component in costs else found
    return costs


def join_marks_and_costs(context: Context, marks: Costs, costs: Costs, title: str) -> Costs:
    """The marks say who can; a cost where a plant cannot is dropped. `title` is the costs'."""
    dropped = 0
    for component, plants in marks.items():
        priced = costs.get(component, {})
        dropped += sum(bool(cost) for plant, cost in priced.items() if plant not in plants)
        if missing := [plant for plant in plants if plant not in priced]:
            cause = (
                f"the cost of {component} is missing at {listed(missing)}, which can assemble it"
            )
            context.add(title, cause, Code.MISSING)
        plants.update((plant, priced[plant]) for plant in plants if plant in priced)
    if dropped:
        context.report.warn(title, f"{dropped} costs were dropped, at plants marked as not capable")
    return marks
