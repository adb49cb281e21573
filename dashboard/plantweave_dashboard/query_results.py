"""A Cypher answer as cells of a table and as CSV."""

import csv
import io
import json
from typing import Any

from plantweave.client import QueryResult
from plantweave_dashboard.figures.graph import is_element

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def cell(value: Any) -> Any:
    """Text, numbers and truth values as they are, and anything else written as Cypher would."""
    return value if value is None or isinstance(value, str | int | float) else _written(value)


def as_csv(result: QueryResult) -> bytes:
    """Text that a spreadsheet would run as a formula is led by an apostrophe."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [_formula_escaped(cell(value)) for value in row] for row in (result.columns, *result.rows)
    )
    return text.getvalue().encode("utf-8-sig", errors="replace")


def pointing_at(query: str, line: int, column: int) -> str:
    """That line of the query, with a mark under that column. Both count from 1."""
    text = "".join(query.split("\n")[line - 1 : line])
    lead = "".join(letter if letter == "\t" else " " for letter in text[: column - 1])
    return f"{text}\n{lead}^"


def _formula_escaped(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and value.startswith(FORMULA_STARTS) else value


def _written(value: Any) -> str:
    if is_element(value):
        properties = f" {_written(value['properties'])}" if value["properties"] else ""
        if value["$type"] == "node":
            return f"(:{':'.join(value['labels'])}{properties})"
        return f"[:{value['type']}{properties}]"
    if isinstance(value, dict):
        if value.get("$type") == "path" and isinstance(value.get("nodes"), list):
            return " - ".join(map(_written, value["nodes"]))
        return "{" + ", ".join(f"{key}: {_written(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_written, value)) + "]"
    return json.dumps(value, ensure_ascii=False)
