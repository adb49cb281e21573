"""Whether a table is a bill of materials, and which of its columns say what."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from itertools import groupby
from typing import NoReturn

from plantweave.domain.schema import phrases
from plantweave.formats.report import Answer
from plantweave.formats.sheets.cells import Cell, text_of
from plantweave.formats.tables.amounts import is_number
from plantweave.formats.tables.bill_contents import (
    assemblies_and_parts,
    holds_positions,
    holds_units,
    multipliers,
)
from plantweave.formats.tables.columns import mentioned_ids, pieces
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.factory_tables import has_tree, heads_into
from plantweave.formats.tables.names import Names
from plantweave.formats.tables.one_cost import WORK_COST
from plantweave.formats.tables.outline import Outline
from plantweave.formats.tables.plant_columns import names_plants, spare_columns_may_be_plants
from plantweave.formats.tables.table import Table
from plantweave.formats.tables.vocabulary import (
    ROW_NUMBERS,
    claim_of,
    is_nothing,
    plain,
    topic_claim,
    topic_of,
    words,
)

# Odoo and ERPNext export a bill's own fields beside those of its lines, which they mark with the
# name of that list, in the user's language: "BoM Lines/Quantity" and "Qty (Items)".
_PREFIXED = re.compile(r"(?P<list>[^/]+)/(?P<field>.+)")
_SUFFIXED = re.compile(r"(?P<field>.+) \((?P<list>[^()]+)\)")
_FIELD_ENDING = re.compile(r"(_tmpl)?(_id)?([/:](\.?id|external id|database id))?$")
_MAKERS_NUMBER = re.compile(
    r"mpn|(manufacturer|mfr|mfg|supplier|vendor) (pn|part( no| number| #)?)"
)
_PRODUCT_HEADERS = phrases(
    "product, item, article, artikel, produkt, produit, producto, produto, 产品"
)
_PART_WORDS = {"part", "item", "component", "material"}


class BillColumns:
    """A table's columns by the topic of their headers, the best claim first."""

    def __init__(self, context: Context, table: Table) -> None:
        self._context, self.table = context, table
        self._line_fields = _line_fields(table)
        self.has_line_fields = bool(self._line_fields)
        self.headers = {at: self._own_header(at) for at in table.columns}
        claims = defaultdict(list)
        for column, header in self.headers.items():
            if not context.is_mapped(table, column) and (claim := topic_claim(header)):
                claims[claim[0]].append((claim[1], column))
        self._topics = {topic: [at for _, at in sorted(found)] for topic, found in claims.items()}
        self._find_by_content()

    def _find_by_content(self) -> None:
        """The quantity, the parent and the unit, where no header names them."""
        table, topics = self.table, self._topics
        if self.quantity is None:
            counts = [at for at in self.about("unit") if any(map(is_number, table.values(at)))]
            topics["unit"] = [at for at in topics.get("unit", ()) if at not in counts]
            topics["quantity"] = counts or multipliers(table, self.about("price")[:1])
        if self.quantity is None:
            return
        if not self.about("parent", "group"):
            free = [at for at in table.columns[:8] if not self._context.is_mapped(table, at)]
            if pair := assemblies_and_parts(table, free):
                topics["parent"] = [pair[0]]
                topics.setdefault("part_number", []).append(pair[1])
            else:
                topics["parent"] = self._columns_of_products()
        if not self.about("unit"):
            topics["unit"] = [column for column in table.columns if holds_units(table, column)]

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
        table, counted = self.table, self.quantity is not None
        if self._is_own_tree() or not (counted or outline or self.about("parent", "group")):
            return False
        links = (
            c for at in table.having("after") + table.having("before") for c in table.values(at)
        )
        linked, timed = not all(map(is_nothing, links)), bool(self.about("time", "minutes"))
        has_plants = plants_elsewhere or bool(table.having("plants")) or names_plants(table)
        id_words = {word for at in table.having("id") for word in words(self.headers[at]).split()}
        of_parts = counted or bool(id_words & _PART_WORDS)
        if outline and outline.sign == "mapped":
            return of_parts or not (timed or linked)
        if outline and outline.is_of_tasks:
            return counted and not (timed or linked)
        if outline and outline.sign == "level":
            has_plants = has_plants or (not counted and spare_columns_may_be_plants(table))
            costed = has_plants or table.having("cost") or spare_columns_may_be_plants(table)
            if costed and not (outline.is_orderly and self._links_fit(outline)):
                return False  # the levels are of skill, or of the precedence graph
            may_be_flat = has_plants and (linked or len(outline.tops) > 1)
            numbered = bool(self.about("part_number")) and not (timed or linked)
            return counted or ((of_parts or numbered) and not may_be_flat)
        if (
            outline
            and (counted or (outline.from_zero and not timed))
            and not (has_plants or linked)
        ):
            return True
        parent, child, nested = self.parent_and_child()
        if parent is not None and (self.has_line_fields or self._context.is_mapped(table, parent)):
            return of_parts or not linked
        if nested and (counted or (of_parts and not timed)):
            return True
        if nested and parent is not None and child is not None and len(table.columns) == 2:
            self._ask_if_arcs(parent, child)
        if not counted or linked or has_plants or timed or self._context.states_version:
            return False
        if self._is_fully_costed():
            return False
        return self.lists_purchases() or self._repeats_parts() or not self._has_operation_costs()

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
                chance = holds_positions(self.table, child) and nested < len(cells) - 1
                if nested > most and not chance:
                    best, most = (parent, child, True), nested
        if not most and parents:
            best = (min(parents, key=partial(holds_positions, self.table)), None, False)
        return best

    def part_columns(self) -> list[int]:
        """Those that may identify a line's part: part numbers, names, and last mere positions."""
        table = self.table
        if mapped := [at for at in table.having("id") if self._context.is_mapped(table, at)]:
            return mapped
        taken = set(self.about("parent", "group", "level", "quantity", "unit"))
        texts = [at for at in table.columns[:3] if self._is_free_text(at)]
        found = [*self.about("part_number"), *self._claiming("id"), *self.name_columns(), *texts]
        makers = [at for at in table.columns if _MAKERS_NUMBER.fullmatch(words(self.headers[at]))]
        columns = [column for column in dict.fromkeys(found + makers) if column not in taken]
        wanted = mentioned_ids(table)

        def rank(column: int) -> tuple[float, bool, bool]:
            cells = table.values(column)
            referred = Names(map(text_of, cells)).share(wanted) if wanted else 0
            sparse = cells.count("") > 0.4 * len(cells) or len(set(cells)) == 1 < len(cells)
            return -round(referred), sparse, holds_positions(table, column)

        return sorted(columns, key=rank)

    def name_columns(self) -> list[int]:
        """The fullest first."""
        table = self.table
        mapped = [at for at in table.having("name") if self._context.is_mapped(table, at)]
        named = [at for at in self._claiming("name") if at not in self.about("parent")]
        return mapped or sorted(
            named, key=lambda at: 2 * table.values(at).count("") > len(table.rows)
        )

    def _ask_if_arcs(self, parent: int, child: int) -> NoReturn:
        """A part goes in before its assembly does, but a parent task comes before its child."""
        above, below = (" ".join(self.table.heading(at).split()) for at in (parent, child))
        answers = [
            Answer(f'"{below}" goes into "{above}"', {"columns": {above: "parent", below: "id"}}),
            Answer(f'"{above}" comes before "{below}"', {"columns": {above: "from", below: "to"}}),
        ]
        text = "is it a bill of materials, or a list of links?"
        self._context.stop_to_ask(self.table.title, text, answers)

    def _columns_of_products(self) -> list[int]:
        """Left of the parts, a column of items in which each runs on over several lines."""
        table = self.table
        keys = {*self.about("part_number"), *self._claiming("id"), *self._claiming("name")}
        keys -= {at for at in keys if words(self.headers[at]) in ROW_NUMBERS}
        for column, header in self.headers.items():
            if words(header) in _PRODUCT_HEADERS or re.fullmatch(r"bom( id| no)+", words(header)):
                keys.add(column)
        found: list[int] = []
        for column in sorted(keys):
            cells = [cell for cell in table.values(column) if cell != ""]
            runs = len(list(groupby(cells)))
            if len(cells) < len(table.rows) and holds_positions(table, column):
                continue  # the item numbers of the top level
            if runs > len(set(cells)) or 3 * runs > 2 * len(table.rows) or not cells:
                if not holds_positions(table, column) and words(self.headers[column]) != "id":
                    return found
            elif not self._context.is_mapped(table, column):
                found.append(column)
        later = [at for at in table.columns if found and at > found[-1] and self._is_free_text(at)]
        return found if later else []

    def _links_fit(self, outline: Outline) -> bool:
        """Whether each part comes after nothing but its fellows in an assembly."""
        table = self.table
        assemblies = defaultdict(set)
        for row in table.rows:
            for column in table.having("id"):
                assemblies[text_of(row.cells[column])].add(outline.parents.get(row.number))
        return not any(
            piece in assemblies and outline.parents.get(row.number) not in assemblies[piece]
            for row in table.rows
            for column in table.having("after")
            for piece in pieces(row.cells[column])
        )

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
        of_line = self._line_fields.get(column)
        name = _FIELD_ENDING.sub("", of_line or plain(header))
        if of_line:
            return "component" if name in _PRODUCT_HEADERS else "" if name == "id" else name
        if name in (*_PRODUCT_HEADERS, "item code"):
            return "parent"
        return "batch size" if topic_of(name) == "quantity" else ""

    def _is_free_text(self, column: int) -> bool:
        header, cells = self.headers[column], self.table.values(column)
        known = column in self.table.roles or topic_claim(header) or self.has_line_fields
        return not known and 2 * len(set(cells)) > len(cells) and not all(map(is_number, cells))

    def _repeats_parts(self) -> bool:
        cells = [c for at in self.part_columns()[:1] for c in self.table.values(at) if c != ""]
        return len(cells) - len(set(cells)) > 1

    def _is_fully_costed(self) -> bool:
        """Whether each row has its own id, and a number under Cost or at some plant."""
        table = self.table
        ids = (table.values(at) for at in [*table.having("id"), *self.part_columns()[:1]])
        if not any(len(set(cells) - {""}) == len(cells) for cells in ids):
            return False
        costs = (at for at in table.having("cost") if topic_of(self.headers[at]) != "price")
        has_costs = any(all(map(is_number, table.values(at))) for at in costs)
        return has_costs or spare_columns_may_be_plants(table)

    def _has_operation_costs(self) -> bool:
        table = self.table
        of_work = any(WORK_COST.fullmatch(words(header)) for header in self.headers.values())
        gappy_prices = {at for at in self.about("price") if "" in table.values(at)}
        costed = bool(set(table.having("cost")) - gappy_prices)
        return of_work or costed or spare_columns_may_be_plants(table)


def _line_fields(table: Table) -> dict[int, str]:
    """Column -> the field of a line that it holds, where several share the mark of a quantity."""
    for pattern in (_PREFIXED, _SUFFIXED):
        marked: dict[str, dict[int, str]] = defaultdict(dict)
        for column in table.columns:
            if found := pattern.fullmatch(plain(table.header.cells[column])):
                marked[found["list"]][column] = found["field"]
        for fields in marked.values():
            counts = any(topic_of(name) == "quantity" for name in fields.values())
            if counts and 1 < len(fields) < len(table.columns) and _has_parts(fields.values()):
                return fields
    return {}


def _has_parts(fields: Iterable[str]) -> bool:
    names = (_FIELD_ENDING.sub("", field) for field in fields)
    return any(name in _PRODUCT_HEADERS or topic_of(name) == "part_number" for name in names)
