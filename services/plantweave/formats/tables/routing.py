"""A routing: minutes for each step, what each plant has and charges, and today's plant."""

from collections import defaultdict
from heapq import heapify, heappop, heappush
from typing import Any

from plantweave.domain.faults import InvalidInput, listed
from plantweave.formats.draft import Draft
from plantweave.formats.hourly_rates import derive_costs
from plantweave.formats.sheets.cells import text_of
from plantweave.formats.tables.amounts import is_number
from plantweave.formats.tables.capability import Costs, holds_marks, read_costs, read_marks
from plantweave.formats.tables.components import Keyed
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.lists import split_ids
from plantweave.formats.tables.names import Names, label, spelling
from plantweave.formats.tables.plants import find_grids
from plantweave.formats.tables.shops import Shops
from plantweave.formats.tables.table import Table
from plantweave.formats.tables.vocabulary import is_nothing, topic_of, words

Document = dict[str, Any]


def needs_rates(main: Table, tables: list[Table]) -> bool:
    """Whether the steps have times and the plants rates, and some step has no cost."""
    rated = next((table for table in tables if table.lists_rates), None)
    if rated is None:
        return False
    plants = Names(text_of(cell) for at in rated.columns[:2] for cell in rated.values(at))
    for table in (main, *(table for table in tables if table.named_kind == "capability")):
        columns = [at for at in table.columns if plants.find(table.header.cells[at])]
        rows = [[row.cells[at] for at in columns + table.having("cost")] for row in table.rows]
        costs = [[cell for cell in cells if is_number(cell)] for cells in rows]
        unpriced = [row for row, found in zip(table.rows, costs, strict=True) if not found]
        are_marks = all(text_of(cell) in ("0", "1") for found in costs for cell in found)
        if not are_marks and all(len(row.filled) < 2 for row in unpriced):
            return False
    headers = (cell for table in (main, *tables) for cell in table.header.cells)
    timed = any(topic_of(cell) == "time" for cell in headers)
    return timed or any(table.factory_kind == "minutes" for table in tables)


class Routing:
    """The plants that may do each step, and the costs that are given outright."""

    def __init__(self, context: Context, sources: list[Keyed], shops: Shops, known: Names) -> None:
        self._context, self._shops, self._known = context, shops.of_plant, known
        self._by_process = shops.by_process
        self._own_rates: dict[str, dict[str, float]] = {}
        self.costs: Costs = defaultdict(dict)
        self._allowed = self._by_tools(sources)
        for grid in find_grids(context, sources, known, has_cost=True, optional=True):
            if holds_marks(context, grid, costs_elsewhere=True):
                self._allowed |= {part: [*at] for part, at in read_marks(context, grid).items()}
                continue
            self.costs.update(read_costs(context, grid))
            for part, row in grid.rows:
                barred = [p for at, p in grid.plants.items() if row.cells[at] in grid.blanks - {""}]
                self._allowed[part] = [p for p in self._allowed[part] if p not in barred]
        for source in sources:
            self._find_todays_plants(source)
            self._read_named_plants(source)

    def derive(self, document: Document) -> None:
        context = self._context
        try:
            document.update(
                derive_costs(
                    document, self._shops, allowed=self._allowed, own_rates=self._own_rates
                )
            )
        except InvalidInput as invalid:
            draft = Draft(document, cells=context.cells, repeated=frozenset(context.repeated))
            context.found += draft.located(invalid.faults)
            context.repeated.update(
                ("components", p["id"], "plants") for p in document["components"]
            )
        context.report.note("operation costs", "where none is given, minutes x hourly rate / 60")

    def _by_tools(self, sources: list[Keyed]) -> dict[str, list[str]]:
        """What a step needs is in the column that best matches what the plants have."""
        offered = Names(tool for shop in self._shops.values() for tool in shop.tools or ())
        mapped = any(source.table.having("process") for source in sources)
        roles = ("process",) if mapped else (None, "tool", "setup", "ignore", "name")
        shares = {
            (number, at): offered.share(c for c in source.table.values(at) if not is_nothing(c))
            for number, source in enumerate(sources)
            for at in source.table.columns
            if source.table.roles.get(at) in roles
        }
        needs: dict[str, str] = {}
        if offered and any(shares.values()):
            number, column = max(shares, key=shares.__getitem__)
            table = sources[number].table
            table.roles.setdefault(column, "process")
            cells = {part: row.cells[column] for part, row in sources[number].rows}
            needs = {p: offered.find(c) or label(c) for p, c in cells.items() if not is_nothing(c)}
        elif offered:
            how = f"no step names any of {listed(offered)}, so every plant can do every step"
            self._context.report.warn("tools", how)
        for part, need in needs.items():
            rates = ((plant, own.get(spelling(need))) for plant, own in self._by_process.items())
            self._own_rates[part] = {plant: rate for plant, rate in rates if rate is not None}
        rated = {plant: shop for plant, shop in self._shops.items() if shop.hourly_rate is not None}
        return {
            part: [plant for plant, shop in rated.items() if shop.has(needs.get(part))]
            for part, _ in sources[-1].rows
        }

    def _find_todays_plants(self, source: Keyed) -> None:
        """A column of plants says which can, unless it names one for each step: today's."""
        context, table = self._context, source.table
        for column in table.having("plants"):
            mapped = context.is_mapped(table, column)
            if not mapped and _names_one_each(source, column, self._known):
                table.roles[column] = "current_plant"
                heading = table.heading(column)
                advice = f'if no other plant can, say so (--column "{heading}=plants")'
                how = f'"{heading}" was read as today\'s plant; {advice}'
                context.report.warn(table.header_place(column), how)

    def _read_named_plants(self, source: Keyed) -> None:
        """Today's plant can do its step whatever its tools. A row's cost is at its plants."""
        context, table = self._context, source.table
        column = next(iter(table.having("plants") + table.having("current_plant")), None)
        restricts, cost_column = bool(table.having("plants")), table.column("cost")
        if cost_column is not None:
            context.amounts.study(table.sheet, table.values(cost_column))
        listed_plants: dict[str, list[str]] = defaultdict(list)
        for part, row in source.rows:
            named = [] if column is None else split_ids(row.cells[column], self._known)
            for plant in (plant for plant in named if plant not in self._known):
                context.unknown(table.place(row, column or 0), "plant", plant, self._known)
            listed_plants[part] += named
            if named:
                others = [] if restricts else self._allowed[part]
                self._allowed[part] = list(dict.fromkeys([*others, *listed_plants[part]]))
            if cost_column is not None and not is_nothing(cell := row.cells[cost_column]):
                cost = context.cost(table.sheet, row.number, cost_column, cell)
                self.costs[part] = (
                    dict.fromkeys(named or self._allowed[part], cost) | self.costs[part]
                )


def claim_current_plant(table: Table) -> None:
    for column in table.columns:
        is_free = column not in table.roles and not table.having("current_plant")
        if is_free and topic_of(table.header.cells[column]) == "current_plant":
            table.roles[column] = "current_plant"


def todays_steps(
    context: Context, sources: list[Keyed], known: Names, parts: list[Document]
) -> list[dict[str, str]]:
    """The plan that a routing describes, in the order of its rows as far as its links allow."""
    for role in ("current_plant", "plants"):
        for source in sources:
            for column in source.table.having(role):
                if role == "plants" and not _names_one_each(source, column, known):
                    continue
                cells = {part: row.cells[column] for part, row in source.rows}
                plants = {p: known.find(c) or label(c) for p, c in cells.items() if c != ""}
                if absent := [part["id"] for part in parts if part["id"] not in plants]:
                    how = f"today's plant is missing for {listed(absent)}, so there is no such plan"
                    context.report.warn(source.table.header_place(column), how)
                    return []
                return [{"component": part, "plant": plants[part]} for part in _in_order(parts)]
    return []


def _names_one_each(source: Keyed, column: int, known: Names) -> bool:
    header = words(source.table.header.cells[column])
    if header.endswith("s") or len(header.split()) > 1 or len(dict(source.rows)) < len(source.rows):
        return False
    return all(cell == "" or known.find(cell) for cell in set(source.table.values(column)))


def _in_order(parts: list[Document]) -> list[str]:
    """Each step as early as its row, but after its predecessors and its own parts."""
    index = {part["id"]: number for number, part in enumerate(parts)}
    arcs: list[tuple[int | None, int | None]] = []
    arcs += [(index.get(b), index[part["id"]]) for part in parts for b in part.get("after", ())]
    arcs += [(index[part["id"]], index.get(part.get("into"))) for part in parts]
    waiting, successors = [0] * len(parts), defaultdict(list)
    for before, after in arcs:
        if before is not None and after is not None:
            waiting[after] += 1
            successors[before].append(after)
    ready = [number for number, count in enumerate(waiting) if not count]
    heapify(ready)
    order = []
    while ready:
        number = heappop(ready)
        order.append(parts[number]["id"])
        for after in successors[number]:
            waiting[after] -= 1
            if not waiting[after]:
                heappush(ready, after)
    return order
