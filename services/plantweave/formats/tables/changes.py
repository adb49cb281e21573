"""From-to amounts, such as the costs of transport or of tool changes: a matrix or a long list."""

from collections.abc import Iterable, Iterator

from plantweave.domain.faults import Code, listed
from plantweave.domain.schema import Field
from plantweave.formats.declared import FACTORY_SETTINGS
from plantweave.formats.limits import refuse
from plantweave.formats.sheets.cells import Cell, text_of
from plantweave.formats.tables.amounts import NotAnAmount, is_number, rough_number
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.entries import drop_other_rows
from plantweave.formats.tables.kinds import is_list, pair_columns, restore_first_row
from plantweave.formats.tables.names import Names, label
from plantweave.formats.tables.table import Row, Table
from plantweave.formats.tables.values import Values, noun_of
from plantweave.formats.tables.vocabulary import is_extra, is_nothing, is_total, plain, words

NO_LANE = "no lane"
_CLEARLY_NO_LANE = (NO_LANE, "none", "null", "no route")
_LIKELY_NO_LANE = ("x", "no", "inf", "infinity", "∞", "closed")

ChangeTable = dict[str, dict[str, float | None]]

Pairs = set[tuple[str, str]]

_Cells = dict[str, dict[str, Cell]]
_Meanings = dict[Cell, float | None]


class FromToTable:
    """A table of from-to costs. It is shaped at once, and read when its labels are known."""

    def __init__(self, context: Context, table: Table, field: Field, pool: Names) -> None:
        self._context, self.table, self._field = context, table, field
        self._noun = noun_of(field)
        self._ends = (pair_columns(table) or self._guess_ends(pool)) if is_list(table) else None
        if self._ends:
            self._costs = [self._cost_column(self._ends)]
            table.roles = {self._ends[0]: "from", self._ends[1]: "to", self._costs[0]: "cost"}
        else:
            table.roles = {}
            self._costs = [at for at in table.columns[1:] if self._is_label(at, pool)]
        self._key = self._ends[0] if self._ends else table.columns[0]
        across = [] if self._ends else map(label, table.labels())
        drop_other_rows(context, table, self._key, Names([*pool, *across]))
        self._distinct = {row.cells[at] for row in table.rows for at in self._costs}
        header = table.header.cells[self._costs[0]] if self._ends else table.caption
        self._numbers = Values(context.amounts, field, table.sheet, header)
        context.amounts.study(table.sheet, self._distinct)

    def labels(self) -> list[str]:
        """As they are typed, each once."""
        ends = self.table.values(self._ends[1]) if self._ends else self._headers()
        cells = [*self.table.values(self._key), *ends]
        return [name for name in dict.fromkeys(map(label, cells)) if name]

    def read(self, used: Names, what: str, closed: Pairs, partial: bool) -> ChangeTable:
        """`what` is plant, tool, setup or area.

        Every pair of `used` must have an amount, but for those that are `closed`, having no lane.
        A `partial` table, whose gaps will be filled in from rates, says only what it says.
        """
        values = self._values(what)
        given = self._given(used, what, set(values))
        if not partial:
            if len(used) > 1 and self._noun != "rate":  # duty is seldom the same both ways
                given = self._mirrored(given, values, closed)
            self._check_missing(given, used, what, closed)
        if self._field.name in FACTORY_SETTINGS:
            self._check_open_lanes(given, values, closed)
        self._report_unclear_cells(given, values)
        return {
            old: {new: values.get(cell, 0.0) for new, cell in row.items()}
            for old, row in given.items()
        }

    def _guess_ends(self, pool: Names) -> tuple[int, int]:
        table = self.table
        if len(table.columns) < 3:
            refuse(table.title, "must be a from-to matrix, or have the columns from, to and cost")
        first, second = table.columns[:2]
        if pool.find(table.header.cells[first]) and is_number(table.header.cells[table.columns[2]]):
            restore_first_row(table)
        self._context.report.warn(table.title, "its columns were read as from, to and cost")
        return first, second

    def _cost_column(self, ends: tuple[int, int]) -> int:
        table = self.table
        others = [at for at in table.columns if at not in ends and at not in table.roles]
        numeric = [at for at in others if any(map(is_number, table.values(at)))]
        costly = [at for at in numeric if "cost" in words(table.header.cells[at])]
        found = table.having("cost") or costly or numeric
        if len(found) != 1:
            refuse(table.title, 'has no one column of costs: name it (--column "HEADER=cost")')
        if not table.having("cost") and not costly and table.header.cells[found[0]] != "":
            heading = table.heading(found[0])
            self._context.report.warn(
                table.header_place(found[0]), f'"{heading}" was read as a cost'
            )
        return found[0]

    def _is_label(self, column: int, pool: Names) -> bool:
        header = self.table.header.cells[column]
        if header == "":
            return any(map(is_number, self.table.values(column)))
        if pool.find(header) or not (is_total(header) or is_extra(header)):
            return True
        return not is_total(header) and header in self.table.values(self.table.columns[0])

    def _headers(self) -> list[Cell]:
        return [self.table.header.cells[at] for at in self._costs]

    def _name(self, row: Row, column: int, used: Names, what: str) -> str:
        """A label as the product spells it. Spare tools and setups are allowed; plants are not."""
        cell = self._context.usable(self.table.sheet, row.number, column, row.cells[column])
        name = used.find(cell)
        if row.cells[column] == "":
            self._context.add(self.table.place(row, column), f"the {what} is missing")
        elif name is None and cell != "" and what == "plant":
            self._context.unknown(self.table.place(row, column), what, label(cell), used)
            return ""
        return name or label(cell)

    def _entries(
        self, used: Names, what: str
    ) -> Iterator[tuple[Row, str, Iterable[tuple[int, str]]]]:
        """Each row, where it is from, and each of its cost columns with where that is to."""
        header = self.table.header
        across = (
            [] if self._ends else [(at, self._name(header, at, used, what)) for at in self._costs]
        )
        for row in self.table.rows:
            if self._ends:
                across = [(self._costs[0], self._name(row, self._ends[1], used, what))]
            yield row, self._name(row, self._key, used, what), across

    def _given(self, used: Names, what: str, good: set[Cell]) -> _Cells:
        """The filled cells off the diagonal. One that is no cost is a fault here, at its place."""
        given: _Cells = {}
        wrong = self._distinct - good - (set() if self._ends else {""})
        staying = []
        for row, old, across in self._entries(used, what):
            costs = given.setdefault(old, {}) if old else {}
            for column, new in across:
                cell = row.cells[column]
                if new == old or not new:
                    staying += [(row, column)] if new and rough_number(cell) else []
                    continue
                if cell in wrong:
                    self._refuse_cell(row, column)
                if (cell != "" or self._ends) and costs.setdefault(new, cell) != cell:
                    cause = f"gives a second, different {self._noun} from {old} to {new}"
                    self._context.add(self.table.place(row, column), cause, Code.CONFLICT)
        if staying:
            how = f"a {self._noun} from a {what} to itself is never charged, and was dropped"
            self._context.report.warn(self.table.place(*staying[0]), how)
        return given

    def _refuse_cell(self, row: Row, column: int) -> None:
        try:
            self._numbers.number(row.cells[column])
        except NotAnAmount as cause:
            self._context.add(self.table.place(row, column), str(cause), cause.code)

    def _values(self, what: str) -> _Meanings:
        """What each distinct cell means, if it is a cost or says that there is no lane."""
        values: _Meanings = {}
        for cell in sorted(self._distinct - {""}, key=text_of):
            try:
                values[cell] = self._numbers.number(cell)
            except NotAnAmount:
                lane_word = plain(cell) in _CLEARLY_NO_LANE + _LIKELY_NO_LANE or is_nothing(cell)
                if what == "plant" and lane_word:
                    values[cell] = None
        return values

    def _mirrored(self, given: _Cells, values: _Meanings, closed: Pairs) -> _Cells:
        """Where no pair has a cost both ways, each holds both ways. Dashes may fill the rest."""
        fillers = set() if self._ends else _unclear(values)
        if any(
            cell not in fillers and given.get(new, {}).get(old, "") not in ("", *fillers)
            for old, row in given.items()
            for new, cell in row.items()
        ):
            return given
        pairs = [
            (old, new)
            for old in given
            for new in given[old]
            if given[old][new] not in fillers and closed.isdisjoint([(old, new), (new, old)])
        ]
        if len(pairs) < (3 if self._ends else 1):  # one row of a list may as well lack its partner
            return given
        both_ways = {old: dict(row) for old, row in given.items()}
        for old, new in pairs:
            both_ways.setdefault(new, {})[old] = given[old][new]
        shape = "gives each pair once" if self._ends else "is triangular"
        how = f"{shape}, so it was read as symmetric: each {self._noun} holds in both directions"
        advice = f'; write "{NO_LANE}" where one does not' if fillers else ""
        self._context.report.warn(self.table.title, how + advice)
        return both_ways

    def _check_missing(self, given: _Cells, used: Names, what: str, closed: Pairs) -> None:
        table = self.table
        rows = {used.find(row.cells[self._key]): row for row in table.rows}
        columns = dict(zip(map(used.find, self._headers()), self._costs, strict=True))
        hint = f'; write "{NO_LANE}" where there is none' if self._has_lanes() else ""
        for old in used:
            costs = given.get(old, {})
            absent = (new for new in used if new not in costs and new != old)
            if missing := [new for new in absent if (old, new) not in closed]:
                at_cell = not self._ends and old in rows and missing[0] in columns
                place = table.place(rows[old], columns[missing[0]]) if at_cell else table.title
                cause = f"the {self._noun} from {old} to {listed(missing)} is missing{hint}"
                self._context.add(place, cause, Code.MISSING)

    def _has_lanes(self) -> bool:
        return bool(getattr(self._field.type, "lanes", False))

    def _check_open_lanes(self, given: _Cells, values: _Meanings, closed: Pairs) -> None:
        """Only the transport table says whether a lane exists."""
        rows = {label(row.cells[self._key]): row for row in self.table.rows}
        columns = dict(zip(map(label, self._headers()), self._costs, strict=True))
        for old, row in given.items():
            for new, cell in row.items():
                if values.get(cell, 0) is None and (old, new) not in closed:
                    at_cell = not self._ends and old in rows and new in columns
                    place = (
                        self.table.place(rows[old], columns[new]) if at_cell else self.table.title
                    )
                    cause = f'"{text_of(cell)}" is no {self._noun}, and {old} has a lane to {new}'
                    advice = f'give one, or write "{NO_LANE}" in the transport table'
                    self._context.add(place, f"{cause}: {advice}", Code.MISSING)
        if self._noun == "rate" and (most := max(filter(None, values.values()), default=0)) > 1:
            how = f"{most:g} is a rate of {most:.0%}; write 0.1 or 10% for a tenth"
            self._context.report.warn(self.table.title, how)

    def _report_unclear_cells(self, given: _Cells, values: _Meanings) -> None:
        """A dash may have been meant as free, and a half full of zeros as empty."""
        unclear = _unclear(values)
        found = {cell for row in given.values() for cell in row.values() if cell in unclear}
        if found:
            shown = listed(sorted(f'"{text_of(cell)}"' for cell in found))
            self._context.report.warn(self.table.title, f"{shown} was read as no lane")
        pairs = ((given[a][b], given.get(b, {}).get(a, "")) for a in given for b in given[a])
        half_free = all((values.get(x) == 0) != (values.get(y) == 0) for x, y in pairs)
        if len(given) > 2 and half_free:
            advice = "if the costs hold both ways, leave those cells empty"
            self._context.report.warn(self.table.title, f"half of it is 0, read as free; {advice}")


def _unclear(values: _Meanings) -> set[Cell]:
    """The cells that were taken for no lane, without saying so in as many words."""
    return {c for c, cost in values.items() if cost is None and plain(c) not in _CLEARLY_NO_LANE}
