"""Stored products, solves and query results as lines of text and as JSON."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from plantweave.cli.terminal import table_lines
from plantweave.domain.plan_document import plan_to_document
from plantweave.formats.wording import counted, money, quality, rounded

if TYPE_CHECKING:
    from plantweave.client import QueryResult, Solve
    from plantweave.client.records import ProductSummary


def saved_line(saved: ProductSummary) -> str:
    size = f"{counted(saved.component_count, 'component')}, {counted(saved.plant_count, 'plant')}"
    kept = "; kept planned" if saved.keep_planned else ""
    return f"{saved.id} is at revision {saved.revision}: {size}{kept}"


def solve_document(solve: Solve) -> dict[str, Any]:
    return {
        "id": solve.id,
        "state": solve.state,
        "product_id": solve.product_id,
        "revision": solve.revision,
        "scenario_name": solve.scenario_name,
        "created_at": solve.created_at and solve.created_at.isoformat(),
        "elapsed_seconds": solve.elapsed_seconds,
        "failure": solve.failure and solve.failure._asdict(),
        "plan": solve.plan and plan_to_document(solve.plan),
    }


def solve_lines(solves: Sequence[Solve]) -> Iterator[str]:
    rows = [
        [
            solve.id,
            solve.product_id,
            "inline" if solve.inline else str(solve.revision),
            f"{solve.created_at.astimezone():%Y-%m-%d %H:%M:%S}" if solve.created_at else "",
            solve.state,
            _outcome(solve),
        ]
        for solve in solves
    ]
    return table_lines(["solve", "product", "revision", "queued at", "state", "result"], rows)


def result_lines(result: QueryResult) -> Iterator[str]:
    return table_lines(result.columns, [[_cell(value) for value in row] for row in result.rows])


def _outcome(solve: Solve) -> str:
    if solve.failure:
        return solve.failure.message
    if (plan := solve.plan) is None:
        return ""
    written = money if plan.volume is None else rounded
    return f"{written(plan.total_cost)}, {quality(plan)}"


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
