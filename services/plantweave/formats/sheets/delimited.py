"""CSV files, whatever their delimiter."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import islice

from plantweave.formats.limits import MAX_COLUMNS, MAX_ROWS, MEGABYTE, check_count, refuse
from plantweave.formats.sheets.cells import INDENTING, clean, indent_of
from plantweave.formats.sheets.sheet import INDENTED_COLUMNS, Sheet, Workbook, check_cells

_DELIMITERS = ",;\t|"
_STATED_DELIMITER = re.compile(r'"?sep=([^\w\r\n"])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_BINARY = re.compile(r"[\x01-\x08\x0e-\x19]")
_LINE = re.compile(r"[^\r\n]*(?:\r{0,2}\n|\r)|[^\r\n]+")
_QUOTED_FIELD = re.compile(r'(?:"[^"]*")+')
_SPACED_NUMBERS = re.compile(r"\s*+(?:\d++(?: ++\d++)++\s*+){2,}+")  # as a matrix is printed
_SAMPLE_ROWS = 100


def read_delimited(name: str, text: str, book: Workbook) -> None:
    """Add a CSV file to `book` as one sheet."""
    if len(_BINARY.findall(text[:2000])) > 10:
        refuse(name, "is not a text file")
    stated = _STATED_DELIMITER.match(text)
    text = text[stated.end() if stated else 0 :].replace("\0", "")
    delimiter = stated[1] if stated else max(_DELIMITERS, key=lambda mark: _fit(text, mark))
    if delimiter not in text and _SPACED_NUMBERS.fullmatch(text):
        delimiter, text = " ", re.sub(r"(?m) +(?=\r?$)", "", text)
    last_line = _LINE.match(text, len(text.rstrip(f"{delimiter} \r\n\x1a")))
    text = text[: last_line.end() if last_line else None].rstrip("\x1a")
    book.add_sheet(Sheet(name, delimiter=delimiter))
    check_cells(book.sheets[-1], text.count(delimiter))
    check_count(name, "rows", max(text.count("\n"), text.count("\r") // 2), MAX_ROWS)
    cleaned = lru_cache(maxsize=100_000)(clean)
    separator = _separator(text, delimiter)
    indenting = f'"?[{INDENTING.replace(delimiter, "")}]'
    first_is_indented = re.compile(indenting).match
    another_is_indented = re.compile(re.escape(separator) + indenting).search
    for number, (fields, record) in enumerate(_records(name, text, delimiter)):
        book.add_row(number, list(map(cleaned, fields)))
        # "Bolt, M8" in quotes is no indent, so a hit is checked with only each quoted text's start.
        if first_is_indented(record) or (
            another_is_indented(record)
            and another_is_indented(_QUOTED_FIELD.sub(lambda quoted: quoted[0][:2], record))
        ):
            for column, indent in _indents(fields, record, separator):
                book.add_indent(number, column, indent)


def _separator(text: str, delimiter: str) -> str:
    """The delimiter, and a space if the file puts one after each: that space is no indent."""
    spaced = f"{delimiter} "
    is_spaced = text.startswith(spaced, text.find(delimiter))
    return spaced if is_spaced and 2 * text.count(spaced) > text.count(delimiter) else delimiter


def _indents(fields: list[str], record: str, separator: str) -> Iterator[tuple[int, int]]:
    """By column. The spaces before an unquoted field are only in the record's own text."""
    unquoted = _QUOTED_FIELD.sub('"', record).split(separator[0])
    for column, field in enumerate(fields[:INDENTED_COLUMNS]):
        if field.strip():
            indent = indent_of(field)
            if len(unquoted) == len(fields) and unquoted[column].strip() != '"':
                indent = indent_of(unquoted[column]) - (len(separator) - 1 if column else 0)
            yield column, indent


def _fit(text: str, delimiter: str) -> int:
    """A delimiter fits where it cuts many of the first rows into equally many fields."""
    widths: Counter[int] = Counter()
    with suppress(csv.Error):
        records = csv.reader(io.StringIO(text[:MEGABYTE], newline=""), delimiter=delimiter)
        for fields in islice(filter(None, records), _SAMPLE_ROWS):
            widths[len(fields)] += len(fields) > 1
    usual = max((count * min(width, 4) for width, count in widths.items()), default=0)
    return usual + 2 * widths.total()


def _records(name: str, text: str, delimiter: str) -> Iterator[tuple[list[str], str]]:
    """Each record's fields and its text.

    Stray quotes are forgiven within a line; across lines they would swallow rows unseen.
    """
    held: list[str] = []

    def lines() -> Iterator[str]:
        for line in _LINE.finditer(text):
            check_count(name, "columns", line[0].count(delimiter), MAX_COLUMNS)
            held.append(line[0])
            yield line[0]

    first_line = 1
    try:
        for fields in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
            if len(held) > 1:
                next(csv.reader(held, delimiter=delimiter, skipinitialspace=True, strict=True))
            yield fields, "".join(held)
            first_line += len(held)
            held.clear()
    except csv.Error:
        cause = "a double quote opens here and is not closed, or a field is far too long"
        refuse(f"{name}, line {first_line}", cause)
