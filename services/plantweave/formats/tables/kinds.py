"""Decides what each table is: by what it holds first, and by what it is called after that."""

import re
from typing import NoReturn

from plantweave.domain.faults import Code, listed, shorten
from plantweave.formats.declared import FROM_TO_TABLES
from plantweave.formats.limits import refuse
from plantweave.formats.report import Answer
from plantweave.formats.sheets.cells import Cell, Literal, text_of
from plantweave.formats.tables.amounts import is_number
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.marks import says_yes
from plantweave.formats.tables.names import Names, label, spelling
from plantweave.formats.tables.table import Row, Table
from plantweave.formats.tables.vocabulary import claim_of, is_nothing, topic_of, words

CHANGE_KINDS = ("transport", "tool_changes", "setup_changes")
_FROM_TO_KINDS = (*CHANGE_KINDS, "precedence")
_PAIR = re.compile(r"[(\[]? *(.{1,200}?) *(?:[,;→]|-+>|=>) *([^,;→>]{1,200}?) *[)\]]?")
_ATTRIBUTES = {"after", "before", "tool", "setup"}


class Kinds:
    """What the user says that each table is, and failing that what its name suggests."""

    def __init__(self, context: Context, tables: list[Table]) -> None:
        self._context, self._tables = context, tables
        self._forced: dict[Table, str] = {}
        for name, kind in context.overrides.sheets.items():
            on_sheet = [table for table in tables if table.sheet.is_called(name)]
            if not on_sheet and kind != "ignore":
                context.unknown("sheets", "sheet", name, [table.sheet.name for table in tables])
            on_sheet.sort(key=lambda table: -len(table.rows) * len(table.columns))
            chosen = on_sheet if kind in ("ignore", "settings") else on_sheet[:1]
            self._forced.update(dict.fromkeys(chosen, kind))
        context.raise_any()

    def forced(self, table: Table) -> str | None:
        return self._forced.get(table)

    def named(self, table: Table) -> str | None:
        return self._forced.get(table) or table.named_kind

    def rank(self, table: Table) -> tuple[bool, bool, bool]:
        """Of two tables of one kind, the one with the higher rank is read."""
        return table in self._forced, not table.sheet.hidden, self.named(table) == table.kind

    def components_table(self) -> Table:
        """It is none of the file's tables where those only relate the components to each other.

        Raises InvalidInput if there is none, or two that are alike.
        """
        candidates = [table for table in self._tables if self._may_list_components(table)]
        if not candidates:
            return self._by_content()
        main = max(candidates, key=lambda t: (self._claim(t), len(_roles(t)), len(t.rows)))
        alike = [
            t
            for t in candidates
            if (self._claim(t), _roles(t)) == (self._claim(main), _roles(main))
        ]
        if len(alike) > 1 and (_roles(main) & _ATTRIBUTES or _is_counted(main)):
            other = next(table for table in alike if table is not main)
            cause = f"lists components, and so does {main.title}"
            if len({table.sheet for table in alike}) > 1:
                self.ask_which(other.title, cause, alike, "components")
            if not _is_counted(main):
                refuse(other.title, f"{cause}; give each product a sheet of its own")
        main.kind = "components"
        return main

    def ask_which(self, place: str, cause: str, rivals: list[Table], kind: str) -> NoReturn:
        names = dict.fromkeys(table.sheet.name for table in rivals)
        answers = [Answer(f"{name} is read", {"sheets": {name: kind}}) for name in names]
        self._context.stop_to_ask(place, f"{cause}; choose one", answers)

    def _by_content(self) -> Table:
        """Under unknown headers, or none, the largest table lists the components."""
        tables = [t for t in self._tables if self.forced(t) in (None, "components", "precedence")]
        if not tables:
            refuse("components", "no table was found: it needs a header row, such as id,after,F1")
        table = max(
            tables, key=lambda t: (self.named(t) == "components", not _relates(t), len(t.rows))
        )
        if _relates(table):
            return _of_labels(table)
        if pair_columns(table) or table.is_square() or self.forced(table) == "precedence":
            headers = listed([shorten(table.heading(column)) for column in table.columns], 20)
            cause = f"no table has a row for each component, with its id; found {headers}"
            refuse(table.header_place(table.columns[0]), cause, Code.MISSING)
        if _has_no_header(table):
            mapped = {at: r for at, r in table.roles.items() if self._context.is_mapped(table, at)}
            restore_first_row(table)
            table.roles = mapped
            self._context.report.warn(table.title, "has no header, so its first row was read too")
        table.kind = "components"
        return table

    def about_components(self, table: Table, ids: Names) -> str | None:
        """The kind of a table that lists plants, or adds to what is known of the components."""
        named, square = self.named(table), table.is_square()
        if self.forced(table) or named == "ignore":
            return named if named in ("plants", "capability", "components") else None
        if table.is_bare_matrix() and len(table.columns) == len(ids):
            return None
        if pair_columns(table) or _is_bare_arcs(table) or (square and named != "capability"):
            return None
        first = table.columns[0]
        key = table.column("id")
        keys = table.values(first if key is None else key)
        keyed = ids.share(keys) >= 0.5 and (named != "plants" or _is_grid(table, ids))
        if named in CHANGE_KINDS and not _roles(table) & _ATTRIBUTES:
            return None
        if keyed and (key is not None or table.roles.get(first) in (None, "name")):
            return _keyed_kind(table, ids, named)
        if not square and len(table.labels()) > 1 and ids.share(table.labels()) >= 0.8:
            return "capability" if named != "precedence" else None
        lists_plants = table.roles.get(first) in ("plants", "id") and self._head_columns(table)
        return "plants" if not square and (named == "plants" or lists_plants) else None

    def _head_columns(self, table: Table) -> bool:
        """Whether this table's entries are the headers of others, as plants are."""
        headers = (cell for other in self._tables if other is not table for cell in other.labels())
        known = Names(map(text_of, headers))
        return any(known.share(table.values(column)) >= 0.5 for column in table.columns[:2])

    def from_to(self, table: Table, pools: dict[str, Names]) -> str | None:
        """The kind of a matrix or list of pairs. `pools` has the ids that each kind relates."""
        named = self.named(table)
        if self.forced(table) or named == "ignore":
            return named if named in _FROM_TO_KINDS else None
        if table.is_bare_matrix() and len(table.columns) == len(pools["precedence"]):
            return "precedence" if named in (None, "precedence") or len(self._tables) == 1 else None
        sides = _sides(table)
        fits = {
            kind: min(map(pool.share, sides)) for kind, pool in pools.items() if sides and len(pool)
        }
        fitting = [kind for kind, share in fits.items() if share >= 0.5]
        if named != "precedence" and _has_costs(table, guess=len(fitting) > 1):
            fitting = [kind for kind in fitting if kind != "precedence"]
        shaped = named in _FROM_TO_KINDS and (pair_columns(table) or table.is_square())
        alone = sum(other.sheet is table.sheet for other in self._tables) == 1
        if named in fitting or (shaped and (alone or not fitting)):
            return named
        if not fitting:
            return None
        labels = set(map(spelling, sides[0] + sides[1]))
        distances = {kind: abs(len(pools[kind]) - len(labels)) for kind in fitting}
        nearest = [kind for kind in fitting if distances[kind] == min(distances.values())]
        if len(nearest) > 1:
            name = table.sheet.name
            answers = [Answer(f"{name} is {kind}", {"sheets": {name: kind}}) for kind in nearest]
            self._context.stop_to_ask(table.title, f"may be any of {listed(nearest)}", answers)
        return nearest[0]

    def _may_list_components(self, table: Table) -> bool:
        roles, named = _roles(table), self.named(table)
        if self.forced(table) not in (None, "components", "capability") or pair_columns(table):
            return False
        if len(self._tables) > 1 and table.lists_rates:
            return False
        if _is_counted(table) and (
            named not in (*_FROM_TO_KINDS, "plants") or len(self._tables) == 1
        ):
            return True
        if len(self._tables) > 1 and len(roles) < 2 and table.factory_kind in FROM_TO_TABLES:
            return False
        if len(self._tables) > 1 and named in (*_FROM_TO_KINDS, "plants") and len(roles) < 3:
            return False
        if len(roles) < 2 and named not in ("components", "capability") and table.is_square():
            return len(self._tables) == 1 and "id" in roles
        if "id" in roles:
            return True
        if "name" in roles:
            return "plants" not in roles and (len(roles) > 1 or len(table.columns) > 2)
        unheaded = table.header.cells[table.columns[0]] == ""
        return len(table.columns) > 1 and (unheaded or (named == "capability" and not roles))

    def _claim(self, table: Table) -> tuple[bool, ...]:
        named = self.named(table)
        return (
            self.forced(table) == "components",
            named != "ignore",
            bool(table.rows),
            not table.sheet.hidden,
            is_structure(table) and not self._context.states_version,
            named == "components",
            named != "capability",
            not table.factory_kind,
        )


def pair_columns(table: Table) -> tuple[int, int] | None:
    """The columns of a list of pairs, the earlier one first, if their headers tell."""
    start, end = table.column("from"), table.column("to")
    if start is not None and end is not None and not _roles(table) & _ATTRIBUTES:
        return start, end
    after, before = table.column("after"), table.column("before")
    if after is None or before is None or _roles(table) & {"tool", "setup"}:
        return None
    key = table.column("id")
    if key is not None and not _counts_rows(table, key):
        return None
    if words(table.header.cells[after]) == "after":  # "Before, After" names the two ends
        return before, after
    return after, before


def _counts_rows(table: Table, column: int) -> bool:
    """Whether a column only numbers pairs: no component lacks both links in a list of arcs."""
    links = [table.values(at) for at in table.having("after") + table.having("before")]
    whole = all(cell not in ("", "-") for cells in links for cell in cells)
    return whole and all(map(is_number, table.values(column)))


def restore_first_row(table: Table) -> None:
    """For a list with no header, whose first entry was taken for one."""
    table.rows.insert(0, table.header)
    table.header = Row(table.header.number, [""] * len(table.header.cells))
    table.roles.clear()


def _topics(table: Table) -> set[str | None]:
    return set(map(topic_of, table.header.cells[:60]))


def _is_counted(table: Table) -> bool:
    """Whether it has the headers of a bill of materials: parts, and how many of each."""
    topics = _topics(table)
    return "quantity" in topics and bool(
        topics & {"part_number", "parent", "level"} or "name" in _roles(table)
    )


def is_structure(table: Table) -> bool:
    """Beside a list of parts, the table that says what goes into what is the one to start from."""
    return _is_counted(table) and bool(_topics(table) & {"parent", "level"})


def _has_no_header(table: Table) -> bool:
    """A header has no number over a column of numbers, unless those are plants called 1, 2, 3."""
    first = [table.header.cells[column] for column in table.columns]
    if any(claim_of(cell) or topic_of(cell) for cell in first[1:] if len(text_of(cell)) > 2):
        return False
    numbered = [text_of(cell) for cell in first[1:]] == [str(n) for n in range(1, len(first))]
    return any(map(is_number, first)) and not (numbered and len(first) > 2)


def _relates(table: Table) -> bool:
    """Whether it holds nothing but precedence."""
    if table.is_bare_matrix() or pairs_in_one_column(table) or _is_bare_arcs(table):
        return True
    if pair_columns(table):
        return len(table.columns) == 2
    cells = {row.cells[at] for row in table.rows for at in table.columns[1:]}
    return table.is_square() and all(says_yes(cell) is not None for cell in cells)


def _is_bare_arcs(table: Table) -> bool:
    """Two columns with no header that share their ids, where a list of times would repeat none."""
    if len(table.columns) != 2 or table.roles:
        return False
    rows = [table.header, *table.rows]
    left, right = ([label(row.cells[at]) for row in rows] for at in table.columns)
    branches = len(set(left)) < len(left) and not set(left).isdisjoint(right)
    return branches and left[0] in left[1:] + right[1:] and all(map(str.__ne__, left, right))


def _of_labels(table: Table) -> Table:
    """A components table of the ids that a list of arcs or a matrix relates."""
    if table.is_bare_matrix():
        found = {str(n): row for n, row in enumerate([table.header, *table.rows], 1)}
    else:
        is_bare = _is_bare_arcs(table)
        ends = table.columns if is_bare else pair_columns(table) or table.columns[:1]
        entries = [table.header, *table.rows] if is_bare else table.rows
        cells = [(row.cells[column], row) for row in entries for column in ends]
        cells = [(cell, row) for row, pair in pairs_in_one_column(table) for cell in pair] or cells
        found = {label(cell): row for cell, row in cells if not is_nothing(cell)}
    rows = [Row(row.number, [Literal(name)]) for name, row in found.items()]
    header = Row(table.header.number, ["id"])
    return Table(table.sheet, header, rows, columns=[0], kind="components", roles={0: "id"})


def pairs_in_one_column(table: Table) -> list[tuple[Row, tuple[str, str]]]:
    """Of a list of arcs that are typed as 1;2 or A -> B. Its header may be one too."""
    if len(table.columns) != 1:
        return []
    rows = [table.header, *table.rows]
    found = [(row, _PAIR.fullmatch(text_of(row.cells[table.columns[0]]))) for row in rows]
    pairs = [(row, (pair[1], pair[2])) for row, pair in found if pair]
    return pairs if len(pairs) >= max(1, 0.8 * len(table.rows)) else []


def _keyed_kind(table: Table, ids: Names, named: str | None) -> str | None:
    roles = _roles(table)
    if roles & {"after", "before"} and not roles & {"tool", "setup"} and named != "components":
        return "precedence" if named == "precedence" or not _is_grid(table, ids) else "components"
    if roles & _ATTRIBUTES:
        return "components"
    unknown = [column for column in table.columns[1:] if column not in table.roles]
    two_lists = len(unknown) == 1 and ids.share(table.values(unknown[0])) >= 0.8
    if named == "precedence" or (two_lists and named != "capability"):
        return None
    return "capability" if unknown or roles & {"plants", "plant"} else "components"


def _is_grid(table: Table, ids: Names) -> bool:
    return 2 * len(table.rows) > len(ids) and len(table.columns) - len(table.roles) > 1


def _sides(table: Table) -> list[list[Cell]]:
    """The labels at the two ends of what a table relates."""
    if len(table.columns) < 2:
        pairs = [pair for _, pair in pairs_in_one_column(table)]
        return [[pair[end] for pair in pairs] for end in (0, 1) if pairs]
    if columns := pair_columns(table):
        return [table.values(column) for column in columns]
    if is_list(table):
        return [table.values(column) for column in table.columns[:2]]
    return [table.labels(), table.values(table.columns[0])]


def is_list(table: Table) -> bool:
    """Whether a from-to table has a row for each pair, rather than being a matrix."""
    if pair_columns(table) or len(table.columns) == 1:
        return True
    first = table.values(table.columns[0])
    across = Names(map(text_of, first)).share(table.labels())
    return len(table.columns) == 2 or (
        len(table.columns) == 3 and across < 1 and not table.is_square()
    )


def _has_costs(table: Table, guess: bool) -> bool:
    """With `guess`, any third column of a list is taken for its costs."""
    return is_list(table) and ("cost" in _roles(table) or (guess and len(table.columns) > 2))


def _roles(table: Table) -> set[str]:
    return set(table.roles.values()) - {"ignore"}
