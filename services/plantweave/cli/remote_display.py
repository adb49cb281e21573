"""Stored products and solves as lines of text and as JSON."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from plantweave.cli.terminal import table_lines
from plantweave.domain.plan_document import plan_to_document
from plantweave.formats.wording import counted, money, quality, rounded

if TYPE_CHECKING:
    from plantweave.client import Solve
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


def _outcome(solve: Solve) -> str:
    if solve.failure:
        return solve.failure.message
    if (plan := solve.plan) is None:
        return ""
    written = money if plan.volume is None else rounded
    return f"{written(plan.total_cost)}, {quality(plan)}"
