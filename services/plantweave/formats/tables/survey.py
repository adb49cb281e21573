"""Sorts all the tables of a file into those that are read, and reports those that are not."""

from plantweave.domain.faults import listed, shorten
from plantweave.formats.declared import BY_PLANT_TABLES, COMPONENT_COLUMNS, FACTORY_TABLES
from plantweave.formats.limits import check_count
from plantweave.formats.sheets.cells import text_of
from plantweave.formats.sheets.sheet import Sheet, column_letters
from plantweave.formats.tables.amounts import is_number
from plantweave.formats.tables.bill import Bill, read_bill
from plantweave.formats.tables.bill_columns import BillColumns
from plantweave.formats.tables.bill_sheets import join_assembly_sheets
from plantweave.formats.tables.columns import assign_roles, check_roles, choose_id
from plantweave.formats.tables.components import (
    Keyed,
    list_components,
    match_components,
    names_of,
    refuse_far_too_many,
    turned,
)
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.factory_columns import claim_columns
from plantweave.formats.tables.factory_tables import has_tree, sort_factory_tables
from plantweave.formats.tables.kinds import CHANGE_KINDS, Kinds
from plantweave.formats.tables.known_ids import pin_known_ids
from plantweave.formats.tables.layout import find_tables
from plantweave.formats.tables.links import claim_link_columns, claim_unheaded_links, link_by_events
from plantweave.formats.tables.names import Names, label, spelling
from plantweave.formats.tables.one_cost import claim_unheaded_cost
from plantweave.formats.tables.outline import Outline, find_outline
from plantweave.formats.tables.plant_columns import claim_plant_codes, may_have_plants, plant_label
from plantweave.formats.tables.precedence import embedded_matrix
from plantweave.formats.tables.routing import needs_rates
from plantweave.formats.tables.schedule import Schedule, find_schedule
from plantweave.formats.tables.settings import ask_for_factory, read_zero_means, take_settings
from plantweave.formats.tables.table import Row, Table
from plantweave.formats.tables.times import (
    ignore_critical_path,
    join_time_units,
    keep_likely_estimate,
)
from plantweave.formats.tables.vocabulary import kind_of

_MOST_TABLES = 500
_LINK_ROLES = ("after", "before")


class Survey:
    """After `sort_tables`:

    sources            tables with a row for a component, the components table first
    ids                the components
    bill, schedule     the tree of the components table, if it has one of these
    headers            the headers of `sources` that may be plants
    pools              kind of from-to table -> the ids that it would relate
    precedence_tables  lists of arcs, and matrices
    grids              kind of table of components by plants, such as minutes -> its rows
    settings           the labelled cells outside the tables
    """

    def __init__(self, context: Context, sheets: list[Sheet]) -> None:
        self._context = context
        self.tables: list[Table] = []
        self.bill: Bill | None = None
        self.schedule: Schedule | None = None
        self._loose: dict[Sheet, list[Row]] = {}
        pin_known_ids(sheets)
        for sheet in sheets:
            if len(sheets) == 1 or kind_of(sheet.short_name) == "components":
                refuse_far_too_many(context, sheet)
            tables, self._loose[sheet] = find_tables(context, sheet)
            self.tables += tables
            check_count("the file", "or more tables", len(self.tables), _MOST_TABLES)
        found, self.tables = self.tables, join_assembly_sheets(context, self.tables)
        self._joined = {t.sheet for t in found} - {t.sheet for t in self.tables}
        for table in self.tables:
            assign_roles(context, table)
        if len(self.tables) == 1:
            link_by_events(context, self.tables[0])

    def sort_tables(self) -> None:
        context = self._context
        self._check_mapped_headers()
        self.kinds = Kinds(context, self.tables)
        ask_for_factory(context, {s: r for s, r in self._loose.items() if not self._barred(s)})
        main = self.kinds.components_table()
        others = [table for table in self.tables if table is not main]
        context.factory = context.factory or needs_rates(main, others)
        self._list_components(main, others)
        others = sort_factory_tables(context, self.kinds, others)
        for table in others:
            table.kind = self.kinds.about_components(table, self.ids) or "ignore"
        matrix = embedded_matrix(main, self.ids, Names(self._listed_plants()))
        self._add_sources(others)
        self._sort_from_to([table for table in others if table.kind == "ignore"])
        if matrix:
            self.tables.append(matrix)
            self.precedence_tables.append(matrix)
        for kind in ("plants", *CHANGE_KINDS, *FACTORY_TABLES):
            self._keep_best(kind)
        self.grids = {
            kind: self._keyed_grid(grid) for kind in BY_PLANT_TABLES if (grid := self.only(kind))
        }
        self._read_the_rest()

    def _list_components(self, main: Table, others: list[Table]) -> None:
        """From a bill of materials, a schedule with summary tasks, or a plain list."""
        context = self._context
        main.roles = {at: role for at, role in main.roles.items() if role not in ("from", "to")}
        claim_plant_codes(main)
        claim_link_columns(main)
        outline, columns = find_outline(context, main), BillColumns(context, main)
        plants_elsewhere = any(self.kinds.named(t) in ("plants", "capability") for t in others)
        if columns.is_bill(outline, plants_elsewhere):
            context.factory = context.is_bill = True
            self.bill = read_bill(context, columns, outline)
            context.assemblies = {use.parent.id for use in self.bill.uses if use.parent}
            claim_columns(context, main, COMPONENT_COLUMNS)
            source = self.bill.keyed()
        else:
            source = self._list_steps(main, others, outline)
        self.sources = [source]
        names = names_of(source) if main.having("name") else {}
        self.ids = self.bill.names(names) if self.bill else Names(dict(source.rows), names)

    def _list_steps(self, main: Table, others: list[Table], outline: Outline | None) -> Keyed:
        context = self._context
        keep_likely_estimate(context, main)
        ignore_critical_path(main)
        join_time_units(main)
        references = (cell for table in others for cell in table.values(table.columns[0]))
        choose_id(context, main, references)
        if not main.having("id"):
            context.ask_for_ids(main)
        check_roles(context, main)
        context.factory = context.factory or has_tree(main)
        claim_columns(context, main, COMPONENT_COLUMNS)
        headings = outline.headings if outline and outline.sign != "indent" else set()
        tasks = list_components(context, main, headings)
        claim_unheaded_links(context, tasks)
        claim_unheaded_cost(context, main)
        self.schedule = find_schedule(context, tasks, outline)
        if self.schedule is None:
            return tasks
        steps = [(task, row) for task, row in tasks.rows if task not in self.schedule.children]
        main.rows = [row for _, row in steps]
        return Keyed(main, steps)

    def only(self, kind: str) -> Table | None:
        return next((table for table in self.tables if table.kind == kind), None)

    def source_of(self, role: str) -> Keyed | None:
        return next((source for source in self.sources if source.table.having(role)), None)

    def capability_sources(self) -> list[Keyed]:
        """Those that may have plant columns, the components table last."""
        main, *others = self.sources
        return [*(source for source in others if source.table.kind == "capability"), main]

    def _keyed_grid(self, table: Table) -> Keyed:
        if self.ids.share(table.labels()) > self.ids.share(table.values(table.columns[0])):
            read, table.roles = turned(table), {}
        else:
            read = table
            table.roles = {at: role for at, role in table.roles.items() if role in ("id", "name")}
            choose_id(self._context, table, self.ids)
        return match_components(self._context, read, self.ids)

    def _check_mapped_headers(self) -> None:
        headings = {table.heading(column) for table in self.tables for column in table.columns}
        lettered = (f"column {column_letters(at)}" for table in self.tables for at in table.columns)
        columns = self._context.overrides.columns
        spelt = set(map(spelling, [*headings, *lettered] if columns else ()))
        for header, role in columns.items():
            if spelling(header) not in spelt and role != "ignore":
                self._context.unknown("columns", "header", header, headings)

    def _add_sources(self, others: list[Table]) -> None:
        """A further table is read for what the tables before it lack, or for what its name says."""
        about = [t for t in others if t.kind in ("components", "capability", "precedence")]
        for table in sorted(about, key=self.kinds.rank, reverse=True):
            named = self.kinds.named(table) == table.kind and not table.sheet.hidden
            taken = {role for source in self.sources for role in source.table.roles.values()}
            if named and table.kind == "precedence":
                taken -= set(_LINK_ROLES)
            has_plants = any(may_have_plants(source.table) for source in self.sources)
            keys = table.values(table.columns[0])
            if table.kind == "capability" and self.ids.share(table.labels()) > self.ids.share(keys):
                read, table.roles = turned(table), {}
            else:
                read = table
                choose_id(self._context, table, self.ids)
                claim_columns(self._context, table, COMPONENT_COLUMNS)
            for column, role in read.roles.items():
                if role in taken - {"id", "plant", "cost" if read.having("plants") else ""}:
                    read.roles[column] = "ignore"
            gives = set(read.roles.values()) - {"id", "ignore"}
            if may_have_plants(read) and not has_plants:
                table.kind = read.kind = "capability"
            elif table.kind == "capability" and has_plants and not named:
                table.kind = "components" if gives else "ignore"
            elif table.kind != "capability" and not gives:
                table.kind = "ignore"
            if table.kind != "ignore" and read.having("id"):
                self.sources.append(match_components(self._context, read, self.ids))
            else:
                table.kind = "unused"
        self.headers = Names(
            name(source.table.header.cells[column])
            for source in self.sources
            for column in source.table.columns
            if source.table.roles.get(column) in (None, "plant")
            for name in (plant_label, label)
        )

    def _sort_from_to(self, tables: list[Table]) -> None:
        plants = [*self.headers, *self._labels("plants"), *self._listed_plants()]
        self.pools = {
            "precedence": self.ids,
            "transport": Names(filter(None, plants)),
            "tool_changes": Names(self._labels("tool")),
            "setup_changes": Names(self._labels("setup")),
        }
        for table in tables:
            table.kind = (table.rows and self.kinds.from_to(table, self.pools)) or "ignore"
        found = [table for table in tables if table.kind == "precedence"]
        best = max(map(self.kinds.rank, found), default=(False, False, False))
        linked = any(map(self.source_of, _LINK_ROLES))
        for table in found:
            if self.kinds.rank(table) < best or (linked and not (best[0] or all(best[1:]))):
                table.kind = "ignore"
        self.precedence_tables = [table for table in found if table.kind == "precedence"]

    def _listed_plants(self) -> list[str]:
        """Roughly, the ids and names in the plants table."""
        tables = (table for table in self.tables if table.kind == "plants")
        return [label(cell) for t in tables for at in t.columns[:2] for cell in t.values(at)]

    def _labels(self, role: str) -> list[str]:
        source = self.source_of(role)
        cells = source.table.values(source.table.having(role)[0]) if source else []
        texts = [label(cell) for cell in dict.fromkeys(cells) if cell != ""]
        if role == "plants":
            return [part.strip() for text in texts for part in text.replace(";", ",").split(",")]
        return texts

    def _keep_best(self, kind: str) -> None:
        rivals = sorted((t for t in self.tables if t.kind == kind), key=self.kinds.rank)
        if len(rivals) > 1 and self.kinds.rank(rivals[-1]) == self.kinds.rank(rivals[-2]):
            both = f"gives {kind.replace('_', ' ')}, and so does {rivals[-2].title}"
            self.kinds.ask_which(rivals[-1].title, both, rivals, kind)
        for table in rivals[:-1]:
            table.kind = "ignore"

    def _read_the_rest(self) -> None:
        """Take the settings from what no table has used, and report what is left after that."""
        unread = [table for table in self.tables if table.kind in ("ignore", "unused")]
        wanted = {sheet: rows for sheet, rows in self._loose.items() if not self._barred(sheet)}
        for table in unread:
            table.kind, table.roles = "ignore", {}
            wanted.get(table.sheet, []).extend([table.header, *table.rows])
        counts = {sheet: len(rows) for sheet, rows in wanted.items()}
        self.settings = take_settings(self._context, wanted)
        read_zero_means(self._context, self.settings)
        for sheet, rows in wanted.items():
            read = sheet in self._joined or any(
                t.sheet is sheet and t not in unread for t in self.tables
            )
            if sheet.hidden and (read or len(rows) < counts[sheet]):
                self._context.report.warn(sheet.title, "is hidden, and was read")
            left = {row.number for row in rows}
            tables = [t for t in unread if t.sheet is sheet and t.header.number in left]
            self._report_unread(sheet, rows, tables, read or len(rows) < counts[sheet])

    def _barred(self, sheet: Sheet) -> bool:
        said = self._context.overrides.sheets.items()
        return any(kind == "ignore" and sheet.is_called(name) for name, kind in said)

    def _report_unread(
        self, sheet: Sheet, rows: list[Row], tables: list[Table], used: bool
    ) -> None:
        """Text is a title or a remark; numbers, or a table, may have been meant to count."""
        report = self._context.report
        for table in tables:
            named = self.kinds.named(table)
            rival = self.only(named or "") or (named == "precedence" and self.source_of("after"))
            expected = self.kinds.forced(table) or named in ("transport", "precedence")
            if expected and named != "settings" and table.rows and not rival and not used:
                shape = "see the template for the forms that it can take"
                advice = f'leave it out (--sheet "{sheet.name}=ignore")'
                self._context.add(table.title, f"cannot be read as {named}: {shape}, or {advice}")
        tabular = any(len(table.columns) > 1 and table.rows for table in tables)
        numeric = any(is_number(cell) for row in rows[:1000] for cell in row.filled[1:])
        tell = (
            report.warn if numeric or (tabular and kind_of(sheet.name) != "ignore") else report.note
        )
        if sheet.title in self._context.left_out:
            return
        if not used:
            advice = f'; if it counts, say what it holds (--sheet "{sheet.name}=KIND")'
            tell(sheet.title, "was not read" + (advice if tell == report.warn else ""))
        elif numeric or tabular or len(rows) > 1:
            shown = [
                f"{r.number + 1} ({shorten(text_of(r.filled[0]))})"
                for r in sorted(rows, key=lambda r: r.number)
            ]
            tell(sheet.title, f"these rows are in no table that was read: {listed(shown, 5)}")
