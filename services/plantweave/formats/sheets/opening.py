"""Files to sheets."""

from collections.abc import Iterator
from contextlib import contextmanager

from plantweave.domain.faults import InvalidInput, shorten
from plantweave.formats.files import Files, format_of
from plantweave.formats.limits import refuse
from plantweave.formats.report import Report
from plantweave.formats.sheets.archive import Archive
from plantweave.formats.sheets.delimited import read_delimited
from plantweave.formats.sheets.ods import CONTENT_PART, read_ods
from plantweave.formats.sheets.sheet import Sheet, Workbook
from plantweave.formats.sheets.xlsx import read_xlsx
from plantweave.formats.sheets.xlsx_parts import find_workbook_part
from plantweave.formats.text import decode


def open_sheets(files: Files, encoding: str | None, report: Report) -> list[Sheet]:
    """The sheets of one workbook, or of CSV files, that hold anything. Raises InvalidInput."""
    book = Workbook()
    for name, content in files.items():
        file_format = format_of(name, content)
        if file_format == "csv":
            read_delimited(name, decode(name, content, encoding, report), book)
        elif len(files) > 1:
            refuse(name, "is not a CSV file: give one file, or several CSV files")
        else:
            with _refusing_damage(name):
                report.format = _read_workbook(name, content, book)
    if not any(sheet.rows for sheet in book.sheets):
        refuse(next(iter(files)), "is empty")
    return [sheet for sheet in book.sheets if sheet.rows]


def _read_workbook(name: str, content: bytes, book: Workbook) -> str:
    """Gives the format that the workbook turned out to be in."""
    if not content.startswith(b"PK"):
        from plantweave.formats.sheets.xls import read_xls

        read_xls(name, content, book)
        return "xls"
    archive = Archive(name, content)
    if CONTENT_PART in archive:
        read_ods(archive, book)
        return "ods"
    workbook_part = find_workbook_part(archive)
    if workbook_part is None:
        refuse(name, "is not an .xlsx, .xls or .ods workbook: unpack it, or save it as one")
    read_xlsx(archive, workbook_part, book)
    return "xlsx"


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except InvalidInput:
        raise
    except Exception as error:  # on damage, the zip, XML and BIFF parsers raise nearly any type
        cause = shorten(str(error)) or type(error).__name__
        refuse(name, f"is damaged or protected by a password, and cannot be read ({cause})")
