"""A bill of materials as components: one for each place in which a part is used."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NoReturn

from plantweave.domain.faults import Code, listed, shorten
from plantweave.domain.limits import MAX_COMPONENTS, MAX_DEPTH, MAX_ID_LENGTH
from plantweave.formats.limits import refuse
from plantweave.formats.report import Answer
from plantweave.formats.sheets.cells import text_of
from plantweave.formats.tables.amounts import is_number
from plantweave.formats.tables.bill_columns import BillColumns
from plantweave.formats.tables.bill_lines import Line, Lines
from plantweave.formats.tables.components import Keyed
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.entries import check_field_counts, drop_other_rows
from plantweave.formats.tables.names import Names
from plantweave.formats.tables.outline import Outline
from plantweave.formats.tables.plant_columns import names_plants
from plantweave.formats.tables.schedule import Links
from plantweave.formats.tables.table import Row, Table
from plantweave.formats.tables.vocabulary import is_extra, is_nothing, words

ALL_PRODUCTS = "all"
_KEPT_ROLES = ("after", "before", "tool", "setup", "cost", "plants", "plant")


@dataclass(eq=False)
class Use:
    """A part in one assembly. `amount` is for one piece of that, and may be feet or litres."""

    line: Line
    parent: "Use | None"
    amount: float
    id: str = ""

    @property
    def is_counted(self) -> bool:
        """Otherwise it is one step, whatever its amount."""
        return not self.line.measured and abs(self.amount - self.pieces) < 1e-9

    @property
    def pieces(self) -> int:
        whole = round(self.amount)
        return whole if whole and not self.line.measured and abs(self.amount - whole) < 1e-9 else 1


@dataclass
class Bill:
    """`uses` has each parent before its parts. The `product` is the first, if the bill names it."""

    table: Table
    uses: list[Use]
    product: Use | None
    left_out: list[str]

    def keyed(self) -> Keyed:
        blank = Row(self.table.header.number, [""] * len(self.table.header.cells))
        return Keyed(self.table, [(use.id, use.line.row or blank) for use in self.uses])

    def names(self, names: dict[str, str]) -> Names:
        """Other tables go by part numbers, each of which stands for all its uses."""
        uses: dict[str, list[str]] = {part: [] for part in self.left_out}
        for use in self.uses:
            uses.setdefault(use.line.part, []).append(use.id)
        return Names((use.id for use in self.uses), names, uses)

    def within_assemblies(self, after: Links) -> Links:
        """A link between two parts holds in each assembly that has both."""
        by_id = {use.id: use for use in self.uses}
        members: dict[str, dict[Use | None, str]] = defaultdict(dict)
        for use in self.uses:
            members[use.line.part][use.parent] = use.id
        links: Links = {component: {} for component in after}
        for later, before in after.items():
            laters = members[by_id[later].line.part]
            for earlier in before:
                earliers = members[by_id[earlier].line.part] if earlier in by_id else {}
                pairs = [(earliers[at], laters[at]) for at in laters if at in earliers]
                for first, second in pairs or [(earlier, later)]:
                    links[second][first] = None
        return links


def read_bill(context: Context, columns: BillColumns, outline: Outline | None) -> Bill:
    """Raises InvalidInput where no product can be made out."""
    table = columns.table
    check_field_counts(context, table)
    context.raise_any()
    parent, nested = _assign_roles(context, columns, outline)
    [key] = table.having("id")
    headings = outline.headings if outline else set()
    if not columns.has_line_fields:
        drop_other_rows(context, table, key, kept=headings, by_label_only=True)
    if outline or parent is not None:
        _ask_for_quantity(context, table)
    lines = Lines(context, columns)
    if outline and (not nested or parent is None or lines.agree(outline, parent)):
        tops = lines.by_outline(outline)
        tops = tops if parent is None else _under_named_products(tops, parent)
        is_named = any(top.row is None for top in tops)
        are_products = is_named or outline.from_zero or (len(tops) == 1 and tops[0].typed == 1)
    elif parent is not None:
        tops = lines.by_parent(parent)
        is_grouping = parent in columns.about("group") and not nested
        are_products = not is_grouping or len(tops) == 1
    else:
        tops, are_products = lines.without_headings(), False
        _warn_of_flat_bill(context, table)
    context.raise_any()
    product, tops = _choose_product(context, table, tops, are_products, lines.flat())
    uses = list(_Explosion(context, table).uses([product] if product else tops))
    if len(uses) <= bool(product):
        refuse(table.title, "has a header but no components")
    _give_ids(uses, uses[0] if product else None)
    for use in uses:
        context.cells["components", use.id] = table.place(use.line.row or table.header, key)
    _report(context, table, uses, product)
    return Bill(table, uses, uses[0] if product else None, [line.part for line in lines.flat()])


def _ask_for_quantity(context: Context, table: Table) -> None:
    """Where no header names the quantity, a lone column of counts may be it."""
    if table.having("quantity") or context.overrides.ignore_rest or names_plants(table):
        return
    unknown = [
        column
        for column in table.columns
        if column not in table.roles and not is_extra(table.header.cells[column])
        if all(map(is_number, table.values(column)))
    ]
    if len(unknown) == 1:
        meanings = {"quantity": "is the quantity", "ignore": "is not read"}
        answers = [context.column_answer(table, unknown[0], *entry) for entry in meanings.items()]
        text = f'is "{shorten(table.heading(unknown[0]))}" the quantity of each part?'
        context.ask(table.header_place(unknown[0]), text, answers)


def _warn_of_flat_bill(context: Context, table: Table) -> None:
    """Without its quantities, the same table is a plain list of steps."""
    for column in table.having("quantity"):
        if not context.is_mapped(table, column):
            heading = shorten(table.heading(column))
            how = (
                f'read as a bill of materials: "{heading}" counts, and a price is no operation cost'
            )
            advice = f'for a plain list of steps, leave it out (--column "{heading}=ignore")'
            context.report.warn(table.header_place(column), f"{how}; {advice}")


def _assign_roles(
    context: Context, columns: BillColumns, outline: Outline | None
) -> tuple[int | None, bool]:
    """Gives the column of parents, if any, and whether some parent is also a part."""
    table = columns.table
    parent, child, nested = columns.parent_and_child()
    parts = columns.part_columns()
    if not parts:
        context.ask_for_ids(table)
    key = parts[0] if child is None else child
    named = (at for at in [*columns.name_columns(), *parts] if at != key and _is_wordy(table, at))
    found = {
        "level": outline.column if outline and outline.sign != "indent" else None,
        "parent": parent if nested or not outline or parent in columns.about("parent") else None,
        "quantity": columns.quantity,
        "unit": next(iter(columns.about("unit")), None),
        "weight_kg": next(iter(columns.about("weight_kg", "total_weight")), None),
        "weight_unit": next(iter(columns.about("weight_unit")), None),
        "value": _price_column(context, columns),
        "name": next(named, None),
        "id": key,
    }
    table.roles = {
        column: role
        for column, role in table.roles.items()
        if (context.is_mapped(table, column) and role not in found)
        or (role in _KEPT_ROLES and not columns.has_line_fields and column != found["value"])
    } | {column: role for role, column in found.items() if column is not None}
    return found["parent"], nested


def _price_column(context: Context, columns: BillColumns) -> int | None:
    """In a list of what to buy, even a plain Cost is what the part costs."""
    table = columns.table
    if prices := columns.about("value", "price"):
        return prices[0]
    headers = {at: words(table.header.cells[at]) for at in table.having("cost")}
    plain = [at for at, header in headers.items() if header.startswith("cost") or " " not in header]
    unmapped = [at for at in plain if not context.is_mapped(table, at)]
    return unmapped[0] if unmapped and columns.lists_purchases() else None


def _is_wordy(table: Table, column: int) -> bool:
    return any(any(map(str.isalpha, text_of(cell))) for cell in table.values(column))


def _under_named_products(tops: list[Line], column: int) -> list[Line]:
    """Where levels start below the product, the top lines' parent names it."""
    named: dict[str, list[Line]] = defaultdict(list)
    for line in tops:
        parent = text_of(line.row.cells[column]) if line.row else ""
        if is_nothing(parent) or parent == line.part:
            return tops
        named[parent].append(line)
    return [Line(product, children=lines) for product, lines in named.items()]


def _choose_product(
    context: Context, table: Table, tops: list[Line], are_products: bool, lines: list[Line]
) -> tuple[Line | None, list[Line]]:
    """The end product, or else the top lines as the members of one that has no name."""
    wanted = context.overrides.end_product
    assemblies = {line.part: line for line in [*reversed(lines), *tops] if line.children}
    if wanted and (name := Names(assemblies).find(wanted)):
        return replace(assemblies[name], amount=1.0, measured=False), []
    if wanted and wanted != ALL_PRODUCTS:
        context.unknown("end_product", "assembly", wanted, assemblies)
        context.raise_any()
    if wanted or not are_products or not all(line.children for line in tops):
        return None, tops
    if len({line.part for line in tops}) > 1:
        _ask_which(context, table, [line.part for line in tops])
    return (replace(tops[0], amount=1.0, measured=False), []) if tops else (None, [])


def _ask_which(context: Context, table: Table, products: list[str]) -> NoReturn:
    answers = [Answer(f"{name} is the product", {"end_product": name}) for name in products]
    together = Answer("they are subassemblies of one product", {"end_product": ALL_PRODUCTS})
    answers.insert(min(len(answers), 5), together)
    text = f"has {len(products):,} end products: {listed(products)}; which is to be planned?"
    context.stop_to_ask(table.title, text, answers)


class _Explosion:
    """Walks the lines from the top down, into a subassembly each time that it is used."""

    def __init__(self, context: Context, table: Table) -> None:
        self._context, self._table, self._count = context, table, 0
        self._skipped: dict[str, None] = {}

    def uses(self, tops: list[Line]) -> Iterator[Use]:
        yield from self._members(tops, None, [])
        if self._skipped:
            how = f"left out, having no quantity above 0: {listed(self._skipped)}"
            self._context.report.warn(self._table.sheet.title, how)

    def _members(self, lines: list[Line], parent: Use | None, path: list[Line]) -> Iterator[Use]:
        share = parent.amount / parent.pieces if parent else 1.0
        members: dict[tuple[str, ...], Use] = {}
        for line in lines:
            if line.amount <= 0:
                self._skipped[line.part] = None
                continue
            use = members.setdefault(self._identity(line), Use(line, parent, 0.0))
            use.amount += share * line.amount
        for use in members.values():
            self._check(use.line, path)
            yield use
            yield from self._members(use.line.children, use, [*path, use.line])

    def _identity(self, line: Line) -> tuple[str, ...]:
        """Two lines for one part of one assembly are one step, unless their own parts differ."""
        names = (line.row.cells[at] for at in self._table.having("name") if line.row)
        return line.part, "".join(map(text_of, names)), line.unit, *(c.part for c in line.children)

    def _check(self, line: Line, path: list[Line]) -> None:
        table = self._table
        place = table.row_place(line.row) if line.row else table.title
        self._count += 1
        if line.children and any(line.children is above.children for above in path):
            chain = " contains ".join(shorten(above.part) for above in [*path, line])
            refuse(place, f"an assembly contains itself: {chain}", Code.CYCLE)
        if len(path) > MAX_DEPTH + 1:
            refuse(place, f"is nested deeper than the limit of {MAX_DEPTH}", Code.TOO_LARGE)
        if self._count > MAX_COMPONENTS + 1:
            cause = f"makes more than the limit of {MAX_COMPONENTS:,} components"
            refuse(table.title, f"with one for each use of a part, it {cause}", Code.TOO_LARGE)


def _give_ids(uses: list[Use], product: Use | None) -> None:
    """A part that is used in several assemblies is called after each: SEAT/M6 and LEG/M6."""
    assemblies = defaultdict(set)
    for use in uses:
        assemblies[use.line.part].add(use.parent)
    taken: Counter[str] = Counter()
    for use in uses:
        name = " ".join(use.line.part.split())
        if len(assemblies[use.line.part]) > 1 and use.parent and use.parent is not product:
            name = f"{use.parent.id}/{name}"
        taken[name] += 1
        if taken[name] > 1:
            name = f"{name} ({taken[name]})"
        if len(name) > MAX_ID_LENGTH:
            digest = hashlib.sha256(name.encode()).hexdigest()[:8]
            name = f"{name[: MAX_ID_LENGTH - len(digest) - 1]}~{digest}"
        use.id = name


def _report(context: Context, table: Table, uses: list[Use], product: Line | None) -> None:
    note, title = context.report.note, table.sheet.title
    note(title, "a bill of materials" + (f" of {shorten(product.part)}" if product else ""))
    if measured := [use.id for use in uses if not use.is_counted]:
        note(title, f"each is one step, as its quantity counts no pieces: {listed(measured, 5)}")
    for column in table.having("value"):
        if not context.is_mapped(table, column):
            heading = shorten(table.heading(column))
            how = f'"{heading}" was read as the value of the part, not as the cost of assembling it'
            advice = f'if that is wrong, say so (--column "{heading}=cost")'
            note(table.header_place(column), f"{how}; {advice}")
    for column in table.having("cost"):
        if not context.is_mapped(table, column):
            heading = shorten(table.heading(column))
            how = f'"{heading}" was read as the cost of assembling a piece'
            advice = f'if it is the price of the part, say so (--column "{heading}=value")'
            context.report.warn(table.header_place(column), f"{how}; {advice}")
