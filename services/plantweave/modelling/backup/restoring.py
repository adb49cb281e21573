"""Adds a backup to a store. Nothing in the store is lost, and a second run changes nothing."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count
from pathlib import Path

from plantweave.modelling.backup.archive import KINDS, Entry, ProductStart, read_archive
from plantweave.modelling.store.graph import Graph, Transaction
from plantweave.modelling.store.ledger import UNUSED, open_ledger, write_ledger
from plantweave.modelling.store.plans import Plans
from plantweave.modelling.store.product_graph import write_graph
from plantweave.modelling.store.products import announce_saved, find_summary, set_keep_planned
from plantweave.modelling.store.records import PlanRecord, ProductSummary, SavedScenario
from plantweave.modelling.store.revisions import (
    Revision,
    add_revision,
    read_document,
    unpack_product,
)
from plantweave.modelling.store.scenarios import read_scenarios, write_scenario


@dataclass
class _History:
    """All of a product but its plans, which are too many to hold."""

    start: ProductStart
    revisions: list[Revision] = field(default_factory=list)
    scenarios: list[SavedScenario] = field(default_factory=list)


async def restore_backup(graph: Graph, path: Path, warn: Callable[[str], None]) -> Counter[str]:
    """Check the whole file, then store it, and count its entries of each kind.

    A product with its revisions and scenarios is one transaction, and each plan another.
    Raises InvalidInput for a bad file, before anything is written.
    """
    counts = Counter(KINDS[type(entry)] for entry in read_archive(path))
    plans, shift = Plans(graph), 0
    for entry in _gathered(read_archive(path)):
        if isinstance(entry, _History):
            shift, notes = await graph.write(partial(_add_history, entry))
            for note in notes:
                warn(f"product {entry.start.id}: {note}")
        else:
            origin = entry.origin.model_copy(update={"revision": entry.origin.revision + shift})
            await plans.add(replace(entry, origin=origin))
    return counts


def _gathered(entries: Iterable[Entry]) -> Iterator[_History | PlanRecord]:
    """Each product's history, and then its plans."""
    history = None
    for entry in entries:
        if history and isinstance(entry, ProductStart | PlanRecord):
            yield history
            history = None
        if isinstance(entry, ProductStart):
            history = _History(entry)
        elif isinstance(entry, PlanRecord):
            yield entry
        elif history and isinstance(entry, Revision):
            history.revisions.append(entry)
        elif history and isinstance(entry, SavedScenario):
            history.scenarios.append(entry)
    if history:
        yield history


async def _add_history(history: _History, transaction: Transaction) -> tuple[int, list[str]]:
    """Gives what was added to the revision numbers, and what the user should know."""
    product_id, notes = history.start.id, []
    ledger = await open_ledger(transaction, product_id)
    current = await find_summary(transaction, product_id)
    shift = _free_shift(history.revisions, ledger)
    revisions = [_shifted(revision, shift) for revision in history.revisions]
    newest = revisions[-1].number
    if shift:
        numbers = f"{revisions[0].number} to {newest}"
        notes.append(f"the store has had other revisions, so the backup's are numbered {numbers}")
    if current and current.revision > newest:
        notes.append(f"revision {current.revision} is newer than the backup, and stays current")
    elif not current or current.revision < newest:
        await _show(transaction, revisions[-1], current)
    ledger += [UNUSED] * (newest - len(ledger))
    for revision in revisions:
        await add_revision(transaction, product_id, revision)
        ledger[revision.number - 1] = revision.content.digest
    await write_ledger(transaction, product_id, ledger)
    if history.start.keep_planned:
        await set_keep_planned(transaction, product_id, True)
    notes += await _add_scenarios(transaction, product_id, history.scenarios)
    if (restored := await find_summary(transaction, product_id)) and restored != current:
        await announce_saved(transaction, restored)
    return shift, notes


def _free_shift(revisions: list[Revision], ledger: list[str]) -> int:
    """The least to add to the revisions' numbers so that none has meant another content here."""

    def fits(revision: Revision, shift: int) -> bool:
        at = revision.number + shift - 1
        return at >= len(ledger) or ledger[at] in (UNUSED, revision.content.digest)

    return next(shift for shift in count() if all(fits(one, shift) for one in revisions))


def _shifted(revision: Revision, shift: int) -> Revision:
    source = revision.restored_from and revision.restored_from + shift
    return replace(revision, number=revision.number + shift, restored_from=source)


async def _show(transaction: Transaction, revision: Revision, old: ProductSummary | None) -> None:
    shown = unpack_product(await read_document(transaction, old.id, old.revision)) if old else None
    product = unpack_product(revision.content.document)
    await write_graph(transaction, product, revision.number, shown)


async def _add_scenarios(
    transaction: Transaction, product_id: str, scenarios: list[SavedScenario]
) -> list[str]:
    present = {
        saved.name: saved.scenario for saved in await read_scenarios(transaction, product_id)
    }
    notes = []
    for saved in scenarios:
        if saved.name not in present:
            await write_scenario(transaction, product_id, saved)
        elif present[saved.name] != saved.scenario:
            notes.append(f'the store has another scenario "{saved.name}", which is kept')
    return notes
