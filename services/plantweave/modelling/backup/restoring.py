"""Adds a backup to a store. Nothing in the store is lost, and a second run changes nothing."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from neo4j.exceptions import Neo4jError

from plantweave.modelling.backup.archive import (
    Entry,
    ProductStart,
    Unusable,
    check_archive,
    read_archive,
)
from plantweave.modelling.backup.history import History, merge_history
from plantweave.modelling.store.drafts import Draft
from plantweave.modelling.store.graph import Graph
from plantweave.modelling.store.records import PlanRecord, SavedScenario
from plantweave.modelling.store.revisions import Revision
from plantweave.modelling.store.store import Store
from plantweave.wire.errors import ServiceError


class Failure(NamedTuple):
    """What was not restored. `kind` is "product", for the whole of one, "scenario" or "plan"."""

    product_id: str
    kind: str
    cause: str


@dataclass
class Outcome:
    """`counts` has the entries of each kind that the store now holds."""

    counts: Counter[str] = field(default_factory=Counter)
    failures: list[Failure] = field(default_factory=list)


async def restore_backup(graph: Graph, path: Path, warn: Callable[[str], None]) -> Outcome:
    """Check the whole file, then store each product and its plans, going on past any that fail.

    Raises InvalidInput for a file that `check_archive` refuses, before anything is written.
    """
    check_archive(path)
    store, outcome = Store(graph), Outcome()
    await store.sweeper.sweep_all()  # A plan of a half-swept product would pass for restored.
    shifts: dict[str, int] = {}
    for entry in _gathered(read_archive(path)):
        match entry:
            case Unusable():
                kind = "product" if entry.kind == "revision" else entry.kind
                outcome.failures.append(Failure(entry.product_id, kind, entry.cause))
            case History():
                with _noting_failure(outcome, entry.start.id, "product"):
                    async with Draft(graph, store.sweeper) as draft:
                        shifts[entry.start.id], notes = await merge_history(draft, entry)
                    outcome.counts.update(
                        product=1, revision=len(entry.revisions), scenario=len(entry.scenarios)
                    )
                    for note in notes:
                        warn(f"product {entry.start.id}: {note}")
            case PlanRecord() if entry.origin.product_id in shifts:
                product_id = entry.origin.product_id
                with _noting_failure(outcome, product_id, "plan", f"{entry.origin.id}: "):
                    await store.plans.add(_shifted(entry, shifts[product_id]))
                    outcome.counts.update(plan=1)
    with suppress(ServiceError):  # The modelling service sweeps too.
        await store.sweeper.sweep_all()
    return outcome


@contextmanager
def _noting_failure(outcome: Outcome, product_id: str, kind: str, lead: str = "") -> Iterator[None]:
    try:
        yield
    except (ServiceError, Neo4jError) as error:
        outcome.failures.append(Failure(product_id, kind, f"{lead}{error}"))


def _gathered(entries: Iterable[Entry]) -> Iterator[History | PlanRecord | Unusable]:
    """Each product's history, and then its plans. One with an unusable revision has no history."""
    history = None
    for entry in entries:
        if history and isinstance(entry, ProductStart | PlanRecord):
            yield history
            history = None
        match entry:
            case ProductStart():
                history = History(entry)
            case Revision() if history:
                history.revisions.append(entry)
            case SavedScenario() if history:
                history.scenarios.append(entry)
            case PlanRecord():
                yield entry
            case Unusable():
                if entry.kind == "revision":
                    history = None
                yield entry
    if history:
        yield history


def _shifted(record: PlanRecord, shift: int) -> PlanRecord:
    origin = record.origin.model_copy(update={"revision": record.origin.revision + shift})
    return replace(record, origin=origin)
