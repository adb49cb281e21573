"""Whether a table is a bill of materials, and which of its columns say what."""

import re
from collections import defaultdict

from plantweave.formats.sheets.cells import Cell, text_of
from plantweave.formats.tables.amounts import is_number
from plantweave.formats.tables.columns import mentioned_ids
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.factory_tables import has_tree, heads_into
from plantweave.formats.tables.names import Names
from plantweave.formats.tables.outline import Outline
from plantweave.formats.tables.plant_columns import may_have_plants, names_plants
from plantweave.formats.tables.table import Table
from plantweave.formats.tables.vocabulary import claim_of, is_nothing, plain, topic_claim, words

# Odoo and ERPNext export a bill's own fields and those of its lines side by side.
_OF_A_LINE = re.compile(r"(?:bom[ _]lines?(?:_ids)?|components)/(.+)|(.+) \((?:items|bom item)\)")
_FIELD_ENDING = re.compile(r"(_tmpl)?(_id)?([/:](\.?id|external id|database id))?$")
_POSITION = re.compile(r"\d{1,4}(\.\d+)*")
_PART_WORDS = {"part", "item", "component", "material"}


class BillColumns:
    """A table's columns by the topic of their headers, the best claim first."""

    def __init__(self, context: Context, table: Table) -> None:
        self._context, self.table = context, table
        self.has_line_fields = any(_line_field(cell) for cell in table.header.cells)
        self.headers = {at: self._own_header(at) for at in table.columns}
        claims = defaultdict(list)
        for column, header in self.headers.items():
            if not context.is_mapped(table, column) and (claim := topic_claim(header)):
                claims[claim[0]].append((claim[1], column))
        self._topics = {topic: [at for _, at in sorted(found)] for topic, found in claims.items()}

    def about(self, *topics: str) -> list[int]:
        """The columns that are mapped to one of these topics, or else headed so and not empty."""
        table = self.table
        mapped = [
            at
            for topic in topics
            for at in table.having(topic)
            if self._context.is_mapped(table, at)
        ]
        headed = (at for topic in topics for at in self._topics.get(topic, ()))
        return mapped or [at for at in headed if any(cell != "" for cell in table.values(at))]

    @property
    def quantity(self) -> int | None:
        for column in self.about("quantity", "total_quantity"):
            cells = [cell for cell in self.table.values(column) if cell != ""]
            if 2 * sum(any(map(str.isdigit, text_of(cell))) for cell in cells) >= len(cells):
                return column
        return None

    @property
    def batch_size(self) -> int | None:
        """The column of how many the bill makes, which its lines' quantities are for."""
        return next((at for at, header in self.headers.items() if header == "batch size"), None)

    def is_bill(self, outline: Outline | None, plants_elsewhere: bool) -> bool:
        """A flat table with costs of its own is none, so that it reads as it always has."""
        table = self.table
        if self._is_own_tree() or (
            self._context.states_version and not outline and not self.about("parent")
        ):
            return False
        counted, timed = self.quantity is not None, bool(self.about("time", "minutes"))
        linked = any(
            not is_nothing(cell)
            for at in table.having("after") + table.having("before")
            for cell in table.values(at)
        )
        if not (counted or outline or self.about("parent", "group")):
            return False
        has_plants = plants_elsewhere or bool(table.having("plants")) or names_plants(table)
        of_parts = counted or any(
            _PART_WORDS & set(words(table.header.cells[at]).split()) for at in table.having("id")
        )
        if outline and outline.sign == "mapped":
            return of_parts or not (timed or linked)
        if outline and outline.is_of_tasks:
            return counted and not (timed or linked)
        if outline and outline.sign == "level":
            one_top = len(outline.tops) == 1
            return counted or (
                not (linked and has_plants) and of_parts and (one_top or not has_plants)
            )
        if outline and counted and not (has_plants or linked):
            return True
        parent, nested = self.parent_and_child()[::2]
        if parent is not None and (self.has_line_fields or self._context.is_mapped(table, parent)):
            return of_parts or not linked
        if nested and (counted or (of_parts and not timed)):
            return True
        if not counted or linked or has_plants or self._context.states_version:
            return False
        costed = timed or table.having("cost") or self._has_labour_cost() or may_have_plants(table)
        return (self.lists_purchases() and not timed) or not costed

    def lists_purchases(self) -> bool:
        """Whether it says where parts are bought."""
        cells = (cell for row in self.table.rows[:20] for cell in row.cells)
        has_addresses = any(plain(cell).startswith(("http://", "https://")) for cell in cells)
        return has_addresses or bool(self.about("supplier"))

    def parent_and_child(self) -> tuple[int | None, int | None, bool]:
        """The columns of a parent-child list, and whether some child is a parent too."""
        parents, children = self.about("parent", "group"), self.part_columns()
        best: tuple[int | None, int | None, bool] = (next(iter(parents), None), None, False)
        most = 0
        for child in children if parents else ():
            ids = Names(map(text_of, self.table.values(child)))
            for parent in (column for column in parents if column != child):
                cells = set(self.table.values(parent)) - {""}
                nested = sum(ids.find(cell) is not None for cell in cells)
                chance = self._holds_positions(child) and nested < len(cells) - 1
                if nested > most and not chance:
                    best, most = (parent, child, True), nested
        if not most and parents:
            best = (min(parents, key=self._holds_positions), None, False)
        return best

    def part_columns(self) -> list[int]:
        """Those that may identify a line's part: part numbers, names, and last mere positions."""
        table = self.table
        if mapped := [at for at in table.having("id") if self._context.is_mapped(table, at)]:
            return mapped
        taken = set(self.about("parent", "group", "level", "quantity", "unit"))
        texts = [at for at in table.columns[:3] if self._is_free_text(at)]
        found = [*self.about("part_number"), *self._claiming("id"), *self.name_columns(), *texts]
        columns = [column for column in dict.fromkeys(found) if column not in taken]
        wanted = mentioned_ids(table)

        def rank(column: int) -> tuple[float, bool, bool]:
            cells = table.values(column)
            referred = Names(map(text_of, cells)).share(wanted) if wanted else 0
            sparse = cells.count("") > 0.4 * len(cells)
            return -round(referred), sparse, self._holds_positions(column)

        return sorted(columns, key=rank)

    def name_columns(self) -> list[int]:
        """The fullest first."""
        table = self.table
        mapped = [at for at in table.having("name") if self._context.is_mapped(table, at)]
        named = sorted(
            self._claiming("name"), key=lambda at: table.values(at).count("") > len(table.rows) / 2
        )
        return mapped or named

    def _is_own_tree(self) -> bool:
        """Our own form has `into`, and a row and an id for each use of a part."""
        table = self.table
        filled = ([cell for cell in table.values(at) if cell != ""] for at in table.having("id"))
        repeats = not table.having("plants") and any(len(set(ids)) < len(ids) for ids in filled)
        own = [at for at in table.columns if heads_into(table, at)]
        by_name = any(words(table.header.cells[at]) == "into" or at in table.roles for at in own)
        return by_name or (has_tree(table) and not repeats)

    def _claiming(self, role: str) -> list[int]:
        claims = (
            (claim[1], column)
            for column, header in self.headers.items()
            if not self._context.is_mapped(self.table, column)
            and (claim := claim_of(header))
            and claim[0] == role
        )
        return [column for _, column in sorted(claims)]

    def _own_header(self, column: int) -> Cell:
        """A line's field by its own name. Of the bill's fields, only two matter."""
        header = self.table.header.cells[column]
        if not self.has_line_fields:
            return header
        of_line = _line_field(header)
        name = _FIELD_ENDING.sub("", of_line or plain(header))
        if of_line:
            return {"product": "component", "": "", "id": ""}.get(name, name)
        if name in ("product", "item", "item code"):
            return "parent"
        return "batch size" if name in ("quantity", "product_qty") else ""

    def _holds_positions(self, column: int) -> bool:
        cells = [cell for cell in self.table.values(column) if cell != ""]
        return sum(bool(_POSITION.fullmatch(text_of(cell))) for cell in cells) >= 0.8 * len(cells)

    def _is_free_text(self, column: int) -> bool:
        header, cells = self.headers[column], self.table.values(column)
        known = column in self.table.roles or topic_claim(header) or self.has_line_fields
        return not known and 2 * len(set(cells)) > len(cells) and not all(map(is_number, cells))

    def _has_labour_cost(self) -> bool:
        return any(re.match("labou?r cost", words(header)) for header in self.headers.values())


def _line_field(header: Cell) -> str | None:
    found = _OF_A_LINE.fullmatch(plain(header))
    return found[1] or found[2] if found else None
