"""Files as named bytes, and which format each is in."""

import os
import re
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from plantweave.formats.limits import MAX_FILE_BYTES, MAX_FILES, check_count, check_size, refuse

Files = Mapping[str, bytes]
"""File name -> content: one file, or the CSV files of one product."""

_CSV_SUFFIXES = (".csv", ".tsv", ".tab", ".txt")
_BY_SUFFIX = {".json": "json", ".sop": "sop", ".pcglns": "pcglns", ".in2": "in2", ".alb": "alb"}
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xltx", ".ods")
_READABLE = ".json, .xlsx, .xls, .ods, .csv, .sop, .pcglns, .IN2 or .alb"


def load_files(path: str | os.PathLike[str]) -> Files:
    """A file, or the CSV files of a folder. Raises InvalidInput where they cannot be read."""
    source = Path(path)
    try:
        paths = _csv_files(source) if source.is_dir() else [source]
        check_size(str(path), sum(entry.stat().st_size for entry in paths))
        return {_storable(entry.name): _content(entry) for entry in paths}
    except OSError as error:
        refuse(str(error.filename or path), f"cannot be read: {error.strerror}")


def check_files(files: Files) -> None:
    if not files:
        refuse("files", "no file was given")
    check_count("files", "entries", len(files), MAX_FILES)
    check_size(next(iter(files)), sum(map(len, files.values())))


def stem(name: str) -> str:
    return PurePosixPath(name.replace("\\", "/")).stem


def format_of(name: str, content: bytes) -> str:
    """json, sop, pcglns, in2, alb, csv or workbook. A workbook is known whatever its name."""
    suffix = PurePosixPath(name).suffix.lower()
    head = content[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return "workbook"
    if not content:
        refuse(name, "is empty")
    if suffix in _BY_SUFFIX:
        return _BY_SUFFIX[suffix]
    if re.match(rb'\{\s*"|\[\s*\{', head):
        return "json"
    if re.match(rb"(?i)<(\?xml|!doctype|html|table)", head):
        refuse(name, "is a web page or XML, not a workbook: open it and save it as .xlsx")
    if suffix in _WORKBOOK_SUFFIXES:
        refuse(name, f"is not a {suffix} workbook: it is damaged, or a CSV file with a wrong name")
    if suffix not in (*_CSV_SUFFIXES, ".xls", ""):  # business systems export text as .xls
        refuse(name, f"{suffix} is not a format that Plantweave reads: use {_READABLE}")
    return "csv"


def _csv_files(folder: Path) -> list[Path]:
    entries = [e for e in sorted(folder.iterdir()) if e.is_file() and e.name[0] not in ".~"]
    tables = [entry for entry in entries if entry.suffix.lower() in _CSV_SUFFIXES]
    if not tables:
        refuse(str(folder), "is a folder with no CSV files")
    check_count(str(folder), "CSV files", len(tables), MAX_FILES)
    return [entry for entry in tables if entry.stat().st_size] or tables


def _content(path: Path) -> bytes:
    """A pipe or a device states no size, so the limit also holds while reading."""
    with path.open("rb") as stream:
        content = stream.read() if path.is_file() else stream.read(MAX_FILE_BYTES + 1)
    check_size(str(path), len(content))
    return content


def _storable(name: str) -> str:
    return name.encode(errors="replace").decode()
