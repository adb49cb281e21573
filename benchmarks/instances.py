"""The products that a benchmark runs on: a folder of them, or generated ones."""

import csv
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import plantweave
from benchmarks.products import generate
from benchmarks.trees import generate_tree
from plantweave import Product

_ASSEMBLY_SIZES = ((20, 3), (40, 4), (80, 6), (150, 8), (300, 10))  # components and plants
_TREE_SIZES = {
    "free": ((60, 5), (500, 12), (2000, 30)),
    "tight": ((30, 4), (120, 6), (500, 12), (2000, 30)),
    "world": ((60, 5), (250, 10)),
    "gap": ((100, 10), (400, 20)),
    "sscflp": ((60, 20), (200, 30)),
}
_TREE_SEED = 101  # the settings are tuned on seeds below 100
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
        return _generated()
    listing = folder / "references.csv"
    if not listing.exists():
        files = sorted(path for path in folder.iterdir() if path.suffix.lower() in _ENDINGS)
        return [Instance(folder.name, path.name, partial(plantweave.read, path)) for path in files]
    with listing.open(newline="") as lines:
        return [_listed(folder, row) for row in csv.DictReader(lines)]


def _generated() -> list[Instance]:
    assemblies = [
        Instance("generated", f"{size}x{plants}", partial(generate, size, plants, 1))
        for size, plants in _ASSEMBLY_SIZES
    ]
    return assemblies + [
        Instance(
            f"generated-{kind}",
            f"{kind}-{size}x{plants}",
            partial(generate_tree, size, plants, _TREE_SEED, kind),
        )
        for kind, sizes in _TREE_SIZES.items()
        for size, plants in sizes
    ]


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
