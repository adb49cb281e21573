"""JSON text in and out, stricter than the standard library where it would lose data."""

import json
import re
import unicodedata
from collections import Counter
from typing import Any

import numpy as np

from plantweave.domain.faults import shorten
from plantweave.domain.limits import MAX_COMPONENTS
from plantweave.formats.limits import MAX_NESTING, check_count, refuse
from plantweave.formats.report import Report
from plantweave.formats.text import decode

_MAX_CONTAINERS = 2_000_000
_ESCAPE = re.compile(r"(\\u[0-9a-fA-F]{4}|\\.)", re.DOTALL)
_ALL_BUT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_HINTS = (
    (re.compile(r",\s*[]}]"), "JSON allows no comma before a closing bracket"),
    (re.compile(r"//|/\*|#"), "JSON has no comments"),
    (re.compile("['\u201c\u201d]"), "JSON needs straight double quotes"),
)


def read_json(name: str, content: bytes) -> object:
    """The document in a JSON file or request. Raises InvalidInput as `parse_json` does."""
    return parse_json(name, decode(name, content, None, Report()))


def parse_json(name: str, text: str) -> object:
    """Refuses a repeated key and deep nesting. NaN is left for validation to name and place.

    Accents stored as separate characters, as macOS does, are joined; escaped ones are kept.
    """

    components = 0

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        nonlocal components
        fields = dict(pairs)
        components += "id" in fields and "plants" in fields
        if components > 3 * MAX_COMPONENTS:  # validation counts exactly, but only after the parse
            refuse(name, f"has far more components than the limit of {MAX_COMPONENTS:,}")
        if len(fields) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            owner = fields.get("id")
            where = f"the object with id {shorten(owner)}" if type(owner) is str else "one object"
            refuse(name, f'duplicate key "{shorten(key)}" in {where}')
        return fields

    _check_nesting(name, text)
    if not unicodedata.is_normalized("NFC", text):
        text = "".join(unicodedata.normalize("NFC", part) for part in _ESCAPE.split(text))
    try:
        return json.loads(text, object_pairs_hook=unique, parse_int=_whole_number, strict=False)
    except json.JSONDecodeError as error:
        near = text[max(0, error.pos - 40) : error.pos].rstrip()[-1:] + text[error.pos :][:40]
        hints = (hint for sign, hint in _HINTS if sign.match(near) or sign.match(near, 1))
        cause = next(hints, error.msg.removesuffix(" at"))
        refuse(f"{name}, line {error.lineno}, column {error.colno}", f"is not valid JSON: {cause}")


def json_bytes(document: dict[str, Any]) -> bytes:
    """UTF-8 with a line for each component, plant, step or row of a table."""
    text = _lines(document, ascii_only=False)
    if not unicodedata.is_normalized("NFC", text):
        text = _lines(document, ascii_only=True)
    return text.encode()


def _lines(document: dict[str, Any], ascii_only: bool) -> str:
    dump = json.JSONEncoder(ensure_ascii=ascii_only, allow_nan=False).encode

    def spread(value: object) -> str:
        if isinstance(value, list) and value:
            return "[\n    " + ",\n    ".join(map(dump, value)) + "\n  ]"
        if isinstance(value, dict) and any(isinstance(row, dict) for row in value.values()):
            rows = (f"{dump(key)}: {dump(row)}" for key, row in value.items())
            return "{\n    " + ",\n    ".join(rows) + "\n  }"
        return dump(value)

    fields = (f"  {dump(key)}: {spread(value)}" for key, value in document.items())
    return "{\n" + ",\n".join(fields) + "\n}\n"


def _whole_number(digits: str) -> float:
    """Python refuses an int of thousands of digits; as a float it is too large a cost."""
    return int(digits) if len(digits) < 30 else float(digits)


def _check_nesting(name: str, text: str) -> None:
    unescaped = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _ALL_BUT_STRUCTURE), np.uint8)
    marks = marks[~np.logical_xor.accumulate(marks == ord('"')) & (marks != ord('"'))]
    opens = (marks == ord("[")) | (marks == ord("{"))
    depth = np.where(opens[: 2 * _MAX_CONTAINERS], 1, -1).cumsum().max(initial=0)
    if depth > MAX_NESTING:
        refuse(name, f"is nested too deeply: the limit is {MAX_NESTING} levels")
    check_count(name, "lists and objects", int(opens.sum()), _MAX_CONTAINERS)
