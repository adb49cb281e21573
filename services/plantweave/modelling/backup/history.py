"""Merges one product's revisions and scenarios from a backup into a store."""

import asyncio
import json
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count

from plantweave.domain.scenario_document import scenario_to_document
from plantweave.modelling.backup.archive import ProductStart
from plantweave.modelling.store import batch_size
from plantweave.modelling.store.contents import read_product
from plantweave.modelling.store.drafts import Draft
from plantweave.modelling.store.graph import Transaction
from plantweave.modelling.store.graph_writer import GraphWriter
from plantweave.modelling.store.ledger import UNUSED, open_ledger, write_ledger
from plantweave.modelling.store.products import announce_saved, set_keep_planned
from plantweave.modelling.store.records import SavedScenario
from plantweave.modelling.store.revisions import Revision, RevisionWriter, unpack_product
from plantweave.modelling.store.scenarios import read_scenarios, write_scenario
from plantweave.modelling.store.summaries import find_summary, locked_summary

_CHANGES_PER_REVISION = 5  # Its node, and the links that move a staged document to its product.
_KEEP_SCENARIO_REVISION = """
MATCH (:Product {id: $id})-[:HAS_SCENARIO]->(scenario {name: $name})
WHERE scenario.revision < $revision SET scenario.revision = $revision
"""


@dataclass
class History:
    """All of a product but its plans, which are too many to hold."""

    start: ProductStart
    revisions: list[Revision] = field(default_factory=list)
    scenarios: list[SavedScenario] = field(default_factory=list)


async def merge_history(draft: Draft, history: History) -> tuple[int, list[str]]:
    """Gives what was added to the revision numbers, and what the user should know.

    It takes effect in one transaction. Only what is past a full batch of revisions (the oldest of
    many thousands) or of scenarios follows in others.
    """
    newest = await asyncio.to_thread(unpack_product, history.revisions[-1].content.document)
    merge = _Merge(history, GraphWriter(draft, newest), RevisionWriter(draft, history.start.id))
    revisions, *older_revisions = batch_size.in_batches(
        reversed(history.revisions), lambda _: _CHANGES_PER_REVISION
    )
    scenario_batches = batch_size.in_batches(history.scenarios, _changes_of_scenario)
    scenarios = next(scenario_batches, [])
    shift, notes = await draft.commit(partial(merge.add_product, revisions, scenarios))
    for revisions in older_revisions:
        await draft.commit(partial(merge.add_revisions, revisions, shift))
    for scenarios in scenario_batches:
        notes += await draft.commit(partial(merge.add_scenarios, scenarios))
    return shift, notes


@dataclass
class _Merge:
    history: History
    graph_writer: GraphWriter
    revision_writer: RevisionWriter

    async def add_product(
        self, revisions: list[Revision], scenarios: list[SavedScenario], transaction: Transaction
    ) -> tuple[int, list[str]]:
        product_id, notes = self.history.start.id, []
        ledger = await open_ledger(transaction, product_id)
        current = await find_summary(transaction, product_id)
        shift = _free_shift(self.history.revisions, ledger)
        oldest = self.history.revisions[0].number + shift
        newest = self.history.revisions[-1].number + shift
        if shift:
            notes.append(
                "the store has had other revisions, "
                f"so the backup's are numbered {oldest} to {newest}"
            )
        if current and current.revision > newest:
            notes.append(f"revision {current.revision} is newer than the backup, and stays current")
        elif not current or current.revision < newest:
            shown = await read_product(transaction, current) if current else None
            await self.graph_writer.show(transaction, newest, shown)
        await self.revision_writer.add(transaction, _shifted(revisions, shift))
        ledger += [UNUSED] * (newest - len(ledger))
        for revision in self.history.revisions:
            ledger[revision.number + shift - 1] = revision.content.digest
        await write_ledger(transaction, product_id, ledger)
        if self.history.start.keep_planned:
            await set_keep_planned(transaction, product_id, True)
        notes += await self.add_scenarios(scenarios, transaction)
        restored = await locked_summary(transaction, product_id)
        if restored != current:
            await announce_saved(transaction, restored)
        return shift, notes

    async def add_revisions(
        self, revisions: list[Revision], shift: int, transaction: Transaction
    ) -> None:
        await locked_summary(transaction, self.history.start.id)
        await self.revision_writer.add(transaction, _shifted(revisions, shift))

    async def add_scenarios(
        self, scenarios: list[SavedScenario], transaction: Transaction
    ) -> list[str]:
        product_id, notes = self.history.start.id, []
        await locked_summary(transaction, product_id)
        for saved in scenarios:
            present = await read_scenarios(transaction, product_id, saved.name)
            if not present:
                await write_scenario(transaction, product_id, saved)
                await transaction.run(
                    _KEEP_SCENARIO_REVISION, id=product_id, name=saved.name, revision=saved.revision
                )
            elif present[0].scenario != saved.scenario:
                notes.append(f'the store has another scenario "{saved.name}", which is kept')
        return notes


def _free_shift(revisions: list[Revision], ledger: list[str]) -> int:
    """The least to add to the revisions' numbers so that none has meant another content here."""

    def fits(revision: Revision, shift: int) -> bool:
        at = revision.number + shift - 1
        return at >= len(ledger) or ledger[at] in (UNUSED, revision.content.digest)

    return next(shift for shift in count() if all(fits(one, shift) for one in revisions))


def _shifted(revisions: list[Revision], shift: int) -> list[Revision]:
    return [
        replace(
            revision,
            number=revision.number + shift,
            restored_from=revision.restored_from + shift if revision.restored_from else None,
        )
        for revision in revisions
    ]


def _changes_of_scenario(saved: SavedScenario) -> int:
    return batch_size.changes_for_bytes(len(json.dumps(scenario_to_document(saved.scenario))))
