"""Finds the tables on a sheet: below titles, beside and under each other, with merged cells."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import pairwise

from plantweave.formats.limits import MAX_COLUMNS, check_count
from plantweave.formats.sheets.cells import Cell, text_of
from plantweave.formats.sheets.sheet import Sheet, check_cells
from plantweave.formats.tables.amounts import is_number
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.settings import is_setting, stands_apart
from plantweave.formats.tables.table import Row, Table, labels_match
from plantweave.formats.tables.vocabulary import is_extra, is_unit, kind_of, topic_of

_KEY_ROLES = {"id", "name", "after", "from", "plants"}
_PLAIN_TOPICS = {None, "part_number", "group"}
_OWN_KEYS = {"id", "from", "to", "plants"}
_MOST_TITLE_ROWS = 40
_MOST_TABLES = 100


def find_tables(context: Context, sheet: Sheet) -> tuple[list[Table], list[Row]]:
    """The tables of a sheet, and the rows that belong to none."""
    tables: list[Table] = []
    loose: list[Row] = []
    for strip in _strips(context, sheet):
        rows: list[Row] = []
        for block in _blocks(strip):
            for row, apart in zip(block, stands_apart(sheet, block), strict=True):
                (loose if apart else rows).append(row)
        tables += _stacked_tables(context, sheet, rows, loose)
        check_count(sheet.title, "tables", len(tables), _MOST_TABLES)
    for table in tables:
        _square_up(table)
        _join_second_header(context, table)
        _fill_merged(table)
    return tables, loose


def _strips(context: Context, sheet: Sheet) -> Iterator[list[Row]]:
    """Cut the sheet at empty columns, where a table of its own begins after them."""
    rows = [Row(number, cells) for number, cells in sorted(sheet.rows.items())]
    used = _used_columns(rows, least_filled=2)
    starts = [right for left, right in pairwise(used) if right > left + 1][:_MOST_TABLES]
    cuts = [0]
    for start, end in pairwise([*starts, max(len(row.cells) for row in rows)]):
        wide_enough = bisect_left(used, start) - bisect_left(used, cuts[-1]) > 1
        if wide_enough and _stands_alone(context, sheet, _cut(rows, start, end)):
            cuts.append(start)
    for start, end in pairwise([*cuts, MAX_COLUMNS]):
        yield rows if len(cuts) == 1 else _cut(rows, start, end)


def _cut(rows: list[Row], start: int, end: int) -> list[Row]:
    parts = ((row.number, row.cells[start:end]) for row in rows)
    return [
        Row(number, [*[""] * start, *cells])
        for number, cells in parts
        if cells.count("") < len(cells)
    ]


def _stands_alone(context: Context, sheet: Sheet, rows: list[Row]) -> bool:
    """Whether these rows open with a header that needs no ids from the columns to their left."""
    wide = [row for row in rows[:_MOST_TITLE_ROWS] if len(row.filled) > 1][:2]
    if any(is_setting(sheet, row) or context.roles(row.filled[:1]) & _OWN_KEYS for row in wide):
        return True
    block = next((block for block in _blocks(rows) if wide and wide[0] in block), [])
    return bool(block) and _heads_matrix(block, block.index(wide[0]))


def _used_columns(rows: list[Row], least_filled: int = 1) -> list[int]:
    """Those that any row fills which has at least this many cells filled."""
    used: set[int] = set()
    without_gap = 0
    for row in rows:
        if len(row.cells) > without_gap and row.count_filled >= least_filled:
            used.update(column for column, cell in enumerate(row.cells) if cell != "")
            without_gap = len(used) if max(used) < len(used) else 0
    return sorted(used)


def _stacked_tables(
    context: Context, sheet: Sheet, rows: list[Row], loose: list[Row]
) -> list[Table]:
    """After empty rows a table goes on, unless a new header follows them."""
    tables: list[Table] = []
    certain = False
    for block in _blocks(rows):
        at = _header_index(context, block, after_table=certain)
        if at is not None and tables and block[at].filled == tables[-1].header.filled:
            at = None
        elif at is not None:
            certain = True
        elif not tables or (not certain and _width(block) > 2 * len(tables[-1].header.filled)):
            at = _first_full_row(block)
        if at is None:
            (tables[-1].rows if tables else loose).extend(block)
            continue
        if at == len(block) - 1 > 1 and all(2 * len(r.filled) > _width(block) for r in block):
            tables.append(Table(sheet, block[at], block[at - 1 :: -1]))  # a drawing's parts list
            continue
        loose += block[:at]
        above = block[:at] or (tables[-1].rows if tables else loose)
        caption = text_of(above[-1].filled[0]) if above and len(above[-1].filled) == 1 else ""
        if caption and not at and tables and above[-1].number - 1 not in sheet.rows:
            loose.append(above.pop())
        tables.append(Table(sheet, block[at], block[at + 1 :], caption))
        check_count(sheet.title, "tables", len(tables), _MOST_TABLES)
    return tables


def _blocks(rows: list[Row]) -> Iterator[list[Row]]:
    starts = [at for at in range(len(rows)) if not at or rows[at].number > rows[at - 1].number + 1]
    return (rows[start:end] for start, end in pairwise([*starts, len(rows)]))


def _width(block: list[Row]) -> int:
    return max(len(row.filled) for row in block[:_MOST_TITLE_ROWS])


def _first_full_row(block: list[Row]) -> int | None:
    """The likely header where no header is known: the first row nearly as wide as any."""
    width = _width(block)
    if width < 2 and len(block) < 3:
        return None
    at = next(at for at, row in enumerate(block) if len(row.filled) >= 0.65 * width)
    while at and _numbers_in(block[at]) and _numbers_in(block[at - 1]) == _numbers_in(block[at]):
        at -= 1  # a list with no header, whose first rows are short
    return at


def _numbers_in(row: Row) -> list[bool]:
    """Which of its first two cells are numbers, if any is."""
    found = [is_number(cell) for cell in row.cells[:2]]
    return found if any(found) and len(row.filled) > 1 else []


def _header_index(context: Context, block: list[Row], after_table: bool) -> int | None:
    """The row with the best claim to be a header, among those above the first data."""
    best, best_claim = None, (0, 0)
    width = _width(block)
    for at, row in enumerate(block[: 3 if after_table else _MOST_TITLE_ROWS]):
        filled, roles = row.filled, context.roles(row.cells)
        has_numbers = any(map(is_number, filled))
        topics = set() if after_table else set(map(topic_of, filled[:60])) - _PLAIN_TOPICS
        keyed = bool(roles & _KEY_ROLES or len(topics) > 1) and (len(filled) > 1 or width == 1)
        if after_table:
            leads = bool(context.roles(filled[:1]) & _KEY_ROLES)
            keyed = keyed and len(filled) > 1 and (len(roles) > 1 or (leads and not has_numbers))
            keyed = keyed or (at == 1 and not has_numbers and _is_caption(block[0], row))
        if not keyed and _heads_matrix(block, at):
            return best if best_claim[1] >= len(filled) else at
        claim = (len(roles) + (0 if has_numbers else len(topics)), len(filled))
        if keyed and claim > best_claim:
            best, best_claim = at, claim
        elif has_numbers and len(filled) > 2 and (after_table or 2 * best_claim[1] > width):
            break
    return best


def _is_caption(row: Row, below: Row) -> bool:
    kind = kind_of(text_of(row.filled[0])) if len(row.filled) == 1 else None
    return kind not in (None, "ignore", "components") and len(below.filled) > 1


def _heads_matrix(block: list[Row], at: int) -> bool:
    if at + 1 == len(block):
        return False
    header, below = block[at].cells, block[at + 1 : at + 3 * len(block[at].cells) + 5]
    left = below[-1].first if len(below) < 3 else below[1].first
    if left >= len(header) or is_number(header[left]):
        return False
    across = [cell for cell in header[left + 1 :] if cell != ""]
    return labels_match(across, [row.cells[left] for row in below if left < len(row.cells)])


def _square_up(table: Table) -> None:
    """Make all rows as wide as the table. A far-off lone note is cut off rather than padded to."""
    rows = [table.header, *table.rows]
    table.columns = _used_columns(rows, least_filled=2) or _used_columns(rows)
    width = table.columns[-1] + 1
    check_cells(table.sheet, width * len(rows))
    fitted: list[Row] = []
    for number, cells in rows:
        fitting = cells[:width] if len(cells) >= width else cells + [""] * (width - len(cells))
        if not fitted or len(cells) <= width or fitting.count("") < width:
            fitted.append(Row(number, fitting))
    table.header, *table.rows = fitted


def _join_second_header(context: Context, table: Table) -> None:
    """Take in a row of units, or of names under a header that spans several columns."""
    if not table.rows:
        return
    upper, lower = table.header.cells, table.rows[0].cells
    under = [column for column, cell in enumerate(lower) if cell != ""]
    keys = [column for column, cell in enumerate(upper) if context.roles([cell]) == {"id"}]
    if not keys or not all(lower[key] == "" or is_unit(lower[key]) for key in keys):
        return
    if all(is_unit(lower[column]) for column in under):
        units = table.rows.pop(0)
        context.report.note(f"{table.sheet.title}, row {units.number + 1}", "units; skipped")
    elif any(upper[column] == "" for column in under):
        group: Cell = ""
        for column, cell in enumerate(list(upper)):
            group = cell if cell != "" else group
            if column in under:
                name = text_of(lower[column])
                upper[column] = f"{text_of(group)} {name}" if is_extra(group) else lower[column]
        table.rows.pop(0)


def _fill_merged(table: Table) -> None:
    """A header that is merged over several columns heads those that have cells of their own."""
    rows = [table.header, *table.rows]
    numbers = [row.number for row in rows]
    own = set(_used_columns(table.rows)) if table.sheet.merges else set()
    work = 0
    for top, left, bottom, right in table.sheet.merges:
        inside = rows[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
        columns = range(left, min(right + 1, len(table.header.cells)))
        if not inside or not columns or inside[0].number != top or inside[0].cells[left] == "":
            continue
        work += len(inside) * len(columns)
        check_cells(table.sheet, 4 * work)
        for row in inside[:1] if inside[0] is table.header else inside:
            for column in columns:
                if row.cells[column] == "" and (row is not table.header or column in own):
                    row.cells[column] = inside[0].cells[left]
                    table.covered.add((row.number, column))
