"""Where the parts of an .xlsx workbook are, and what its small parts say."""

import posixpath
from typing import NamedTuple

from plantweave.formats.sheets.archive import Archive, Attributes
from plantweave.formats.sheets.styles import PLAIN_STYLE, Style, number_format_of

_USUAL_WORKBOOK_PART = "xl/workbook.xml"
_TRUE = ("1", "true")


class Worksheet(NamedTuple):
    name: str
    hidden: bool
    part: str


class Contents(NamedTuple):
    """`styles` holds those that are not plain, by their number as a cell gives it."""

    worksheets: list[Worksheet]
    strings_part: str | None
    styles: dict[str, Style]
    from_1904: bool
    calculates_on_load: bool


class _Relationship(NamedTuple):
    kind: str
    part: str


def find_workbook_part(archive: Archive) -> str | None:
    """None for any other archive, such as a Word document or a binary workbook (.xlsb)."""
    part = _related_part(archive, _relationships(archive, ""), "officeDocument")
    if part is None and _USUAL_WORKBOOK_PART in archive:
        part = _USUAL_WORKBOOK_PART
    if part is None or part.endswith(".bin"):
        return None
    return part if any(tag == "sheets" for tag, _ in archive.elements(part)) else None


def read_contents(archive: Archive, workbook_part: str) -> Contents:
    related = _relationships(archive, workbook_part)
    elements = archive.elements(workbook_part)
    worksheets = [
        Worksheet(entry["name"], entry.get("state", "visible") != "visible", link.part)
        for tag, entry in elements
        if tag == "sheet" and entry.get("id")  # an old macro module is listed with no part
        if (link := related[entry["id"]]).kind == "worksheet"
    ]

    def part(kind: str) -> str | None:
        usual = posixpath.join(posixpath.dirname(workbook_part), f"{kind}.xml")
        return _related_part(archive, related, kind) or (usual if usual in archive else None)

    def is_set(element: str, attribute: str) -> bool:
        return any(tag == element and entry.get(attribute) in _TRUE for tag, entry in elements)

    styles_part = part("styles")
    return Contents(
        worksheets,
        strings_part=part("sharedStrings"),
        styles=_styles(archive.elements(styles_part)) if styles_part else {},
        from_1904=is_set("workbookPr", "date1904"),
        calculates_on_load=is_set("calcPr", "fullCalcOnLoad"),
    )


def _relationships(archive: Archive, source: str) -> dict[str, _Relationship]:
    """What a part refers to, by id. The part "" is the archive itself."""
    folder, name = posixpath.split(source)
    listing = posixpath.join(folder, "_rels", f"{name}.rels")
    return {
        entry.get("Id", ""): _Relationship(
            entry.get("Type", "").rpartition("/")[2],
            posixpath.normpath(posixpath.join(folder, entry.get("Target", "").replace("\\", "/"))),
        )
        for tag, entry in (archive.elements(listing) if listing in archive else [])
        if tag == "Relationship"
    }


def _related_part(archive: Archive, related: dict[str, _Relationship], kind: str) -> str | None:
    parts = (link.part for link in related.values() if link.kind == kind)
    return next((part for part in parts if part in archive), None)


def _styles(elements: list[tuple[str, Attributes]]) -> dict[str, Style]:
    codes: dict[int, str] = {}
    styles: list[Style] = []
    section = ""
    for tag, entry in elements:
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = tag
        elif (section, tag) == ("numFmts", "numFmt"):
            codes[int(entry["numFmtId"])] = entry.get("formatCode", "")
        elif (section, tag) == ("cellXfs", "xf"):
            number = int(entry.get("numFmtId") or 0)
            styles.append(Style(number_format_of(number, codes.get(number))))
        elif (section, tag) == ("cellXfs", "alignment") and entry.get("indent", "").isdecimal():
            styles[-1] = styles[-1]._replace(indent=int(entry["indent"]))
    return {str(number): style for number, style in enumerate(styles) if style != PLAIN_STYLE}
