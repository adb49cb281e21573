"""`plantweave cypher`."""

import json
import sys
from dataclasses import asdict
from typing import Annotated, Any

import typer

from plantweave.cli.connecting import DataDir, connected
from plantweave.cli.inputs import AsJson
from plantweave.cli.terminal import show, show_json, table_lines, warn
from plantweave.formats.limits import refuse


def cypher(
    query: Annotated[str, typer.Argument(help="The query, or - to read it from standard input.")],
    param: Annotated[
        list[str] | None, typer.Option(metavar="NAME=TEXT", help="Set $NAME to a text.")
    ] = None,
    parameters: Annotated[
        str, typer.Option(metavar="JSON", help="Parameters of any type, as a JSON object.")
    ] = "{}",
    as_json: AsJson = False,
    data_dir: DataDir = None,
) -> None:
    """Run a read-only Cypher query on the stored products and plans."""
    values = _parameters(parameters, param or [])
    with connected(data_dir) as client:
        result = client.cypher(sys.stdin.read() if query == "-" else query, values)
    if as_json:
        show_json(asdict(result))
    else:
        show(table_lines(result.columns, [list(map(_cell, row)) for row in result.rows]))
    if result.truncated:
        warn([result.notice or "some rows were cut"])


def _parameters(document: str, texts: list[str]) -> dict[str, Any]:
    from plantweave.formats.json_text import read_json

    values = read_json("--parameters", document.encode(errors="backslashreplace"))
    if not isinstance(values, dict):
        refuse("--parameters", 'must be a JSON object, such as {"limit": 5}')
    for entry in texts:
        name, equals, text = entry.partition("=")
        if not equals:
            refuse("--param", f'"{entry}" needs a name, "=" and a text, as in product=phone')
        values[name] = text
    return values


def _cell(value: Any) -> str:
    """Text as it is, a graph value much as Cypher writes it, and the rest as JSON."""
    match value:
        case str():
            return value
        case list():
            return f"[{', '.join(map(_cell, value))}]"
        case {"$type": "node", "labels": labels, "properties": properties}:
            return f"(:{':'.join(labels)} {_cell(properties)})"
        case {"$type": "relationship", "type": kind, "properties": properties}:
            return f"[:{kind} {_cell(properties)}]" if properties else f"[:{kind}]"
        case {"$type": "path", "nodes": [first, *rest], "relationships": links}:
            hops = (_hop(link, node) for link, node in zip(links, rest, strict=True))
            return _cell(first) + "".join(hops)
    return json.dumps(value, ensure_ascii=False)


def _hop(link: dict[str, Any], node: dict[str, Any]) -> str:
    arrow = f"-{_cell(link)}->" if link["end"] == node["element_id"] else f"<-{_cell(link)}-"
    return arrow + _cell(node)
