"""Neo4j's values as JSON."""

import json
import math
from collections.abc import Iterable
from typing import Any

from neo4j.graph import Node, Path, Relationship
from neo4j.spatial import Point


def rows_as_json(rows: Iterable[Iterable[Any]], budget: int) -> list[bytes]:
    """As many whole rows as fit in `budget` bytes, each as a JSON list."""
    encoded = []
    for row in rows:
        text = json.dumps(_plain(list(row)), ensure_ascii=False, separators=(",", ":"))
        encoded.append(text.encode(errors="replace"))
        budget -= len(encoded[-1]) + 1
        if budget < 0:
            return encoded[:-1]
    return encoded


def _plain(value: Any) -> Any:
    """What JSON has no form for becomes text: a time, a duration, NaN, the size of packed bytes."""
    match value:
        case None | str() | int():
            return value
        case float():
            return value if math.isfinite(value) else json.dumps(value)
        case list():
            return [_plain(item) for item in value]
        case dict():
            return {key: _plain(item) for key, item in value.items()}
        case Node() | Relationship() | Path():
            return _graph_value(value)
        case Point():
            return dict(zip("xyz", _plain(list(value)), strict=False), srid=value.srid)
        case bytes() | bytearray():
            return f"({len(value):,} bytes)"
        case _:
            return value.iso_format() if hasattr(value, "iso_format") else str(value)


def _graph_value(value: Node | Relationship | Path) -> dict[str, Any]:
    if isinstance(value, Path):
        nodes, relationships = _plain(list(value.nodes)), _plain(list(value.relationships))
        return {"$type": "path", "nodes": nodes, "relationships": relationships}
    shared = {"element_id": value.element_id, "properties": _plain(dict(value))}
    if isinstance(value, Node):
        return {"$type": "node", "labels": sorted(value.labels), **shared}
    start, end = (None if node is None else node.element_id for node in value.nodes)
    return {"$type": "relationship", "type": value.type, "start": start, "end": end, **shared}
