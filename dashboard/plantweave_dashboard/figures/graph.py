"""The nodes and relationships in a Cypher answer, as a graph."""

from collections.abc import Iterator, Sequence
from typing import Any

from plantweave_dashboard.figures.chart import NEUTRAL, Chart, Option, shortened, tooltip
from plantweave_dashboard.names import Document, Names

NODES_DRAWN = 300
LABELLED_NODES = 100
LABELLED_RELATIONSHIPS = 40
ALWAYS_LABELLED = ("Plant", "Product", "Plan")
SYMBOLS = {"Plant": "roundRect", "Product": "diamond", "Plan": "diamond", "Step": "triangle"}


class Graph:
    """Every node and relationship in some rows, however deep in lists, maps or paths."""

    def __init__(self, rows: Sequence[Any]) -> None:
        found = {(value["$type"], value["element_id"]): value for value in _elements(rows)}
        self.nodes = [value for (kind, _), value in found.items() if kind == "node"]
        self.relationships = [value for (kind, _), value in found.items() if kind != "node"]


def graph_chart(graph: Graph, names: Names) -> Chart:
    """The first NODES_DRAWN nodes and the relationships among them. Only plants have colours."""
    nodes = graph.nodes[:NODES_DRAWN]
    index = {node["element_id"]: position for position, node in enumerate(nodes)}
    links = [
        {"source": index[link["start"]], "target": index[link["end"]], "name": link["type"]}
        | {"value": _details(link["type"], link)}
        for link in graph.relationships
        if link["start"] in index and link["end"] in index
    ]
    named = len(links) <= LABELLED_RELATIONSHIPS
    small = len(nodes) <= 40
    series = {
        "type": "graph",
        "layout": "force",
        "force": {
            "initLayout": "circular",
            "layoutAnimation": False,
            "repulsion": 320 if small else 22_000 / len(nodes),
            "edgeLength": 110 if small else 70,
            "gravity": 0.12,
        },
        "roam": True,
        "draggable": True,
        "autoCurveness": True,
        "symbolSize": 22 if small else 11,
        "edgeSymbol": ["none", "arrow"],
        "edgeSymbolSize": 7,
        "lineStyle": {"color": NEUTRAL, "opacity": 0.7 if len(links) < 150 else 0.2},
        "label": {"show": len(nodes) <= LABELLED_NODES, "position": "bottom"},
        "emphasis": {"focus": "adjacency", "label": {"show": True}},
        "labelLayout": {"hideOverlap": not small},
        "data": [_node(node, names) for node in nodes],
        "links": [
            link | {"label": {"show": named, "formatter": link["name"], "fontSize": 9}}
            for link in links
        ],
    }
    option = {"animation": False, "tooltip": tooltip("{c}"), "series": [series]}
    return Chart(option, 600, "The answer's nodes and relationships")


def caption(node: Document) -> str:
    """What a node is best known by."""
    properties = node["properties"]
    known = (properties[key] for key in ("name", "id", "component") if properties.get(key))
    return str(next(known, ":".join(node["labels"])))


def _node(node: Document, names: Names) -> Option:
    label = next(iter(node["labels"]), "")
    colour = NEUTRAL
    if label == "Plant":
        colour = names.colour(str(node["properties"].get("id")))
    return {
        "id": node["element_id"],
        "name": shortened(caption(node), 24),
        "value": _details(":".join(node["labels"]), node),
        "symbol": SYMBOLS.get(label, "circle"),
        "itemStyle": {"color": colour},
    } | ({"symbolSize": 26, "label": {"show": True}} if label in ALWAYS_LABELLED else {})


def _details(title: str, element: Document) -> str:
    lines = (f"{key}: {shortened(str(value), 80)}" for key, value in element["properties"].items())
    return "\n".join([title, *lines])


def _elements(value: Any) -> Iterator[Document]:
    if is_element(value):
        yield value
    elif isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from _elements(part)


def is_element(value: Any) -> bool:
    """Whether this is a node or a relationship, and not just a map with a `$type` key."""
    if not isinstance(value, dict) or not isinstance(value.get("properties"), dict):
        return False
    if value.get("$type") == "node":
        return {"element_id", "labels"} <= value.keys()
    ends = {"element_id", "type", "start", "end"}
    return value.get("$type") == "relationship" and ends <= value.keys()
