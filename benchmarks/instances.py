"""The products that a benchmark runs on: a folder of them, or generated ones."""

import csv
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import plantweave
from benchmarks.products import generate
from plantweave import Product

_GENERATED = ((20, 3), (40, 4), (80, 6), (150, 8), (300, 10))
_ENDINGS = (".json", ".sop", ".pcglns", ".in2", ".alb")


@dataclass(frozen=True)
class Instance:
    """Without a `reference`, gaps are measured from the least cost that any run found."""

    group: str
    name: str
    load: Callable[[], Product]
    reference: float | None = None
    provable: bool = False
    quoted_peer: str = ""
    quoted_cost: float | None = None


def instances(folder: Path | None) -> list[Instance]:
    """Those that the folder's references.csv lists, else its product files, else generated ones."""
    if folder is None:
        return [
            Instance("generated", f"{size}x{plants}", partial(generate, size, plants, 1))
            for size, plants in _GENERATED
        ]
    listing = folder / "references.csv"
    if not listing.exists():
        files = sorted(path for path in folder.iterdir() if path.suffix.lower() in _ENDINGS)
        return [Instance(folder.name, path.name, partial(plantweave.read, path)) for path in files]
    with listing.open(newline="") as lines:
        return [_listed(folder, row) for row in csv.DictReader(lines)]


def _listed(folder: Path, row: dict[str, str]) -> Instance:
    return Instance(
        group=row["set"],
        name=row["file"],
        load=partial(plantweave.read, folder / row["file"]),
        reference=float(row["reference"]),
        provable=row.get("provable") == "yes",
        quoted_peer=row.get("peer", ""),
        quoted_cost=float(row["peer_cost"]) if row.get("peer_cost") else None,
    )
