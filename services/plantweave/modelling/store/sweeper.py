"""Removes what was discarded, a batch at a time.

A deleted product or a replaced graph can be more than one transaction holds. So the transaction
that ends it only takes away its labels, and leaves it under a Discarded node.
"""

import asyncio
import logging

from plantweave.modelling.store import batch_size
from plantweave.modelling.store.graph import Graph, Row
from plantweave.modelling.store.graph_layout import LINK_KINDS
from plantweave.modelling.store.plan_layout import PLAN_OWNS
from plantweave.wire.errors import ServiceError

log = logging.getLogger(__name__)

# A draft that nobody has written to for so long is that of a process that died.
ABANDONED_AFTER_SECONDS = 300

_LOOK_SECONDS = 30.0
_WAIT_SECONDS = 10.0

_OWNS = (
    "HAS_COMPONENT|HAS_PLANT|HAS_COST_TABLE|HAS_REVISION|HAS_DOCUMENT_PART|HAS_SCENARIO|HAS_PLAN"
    f"|{PLAN_OWNS}|HOLDS|HOLDS_COMPONENT|HOLDS_PLANT"
)
_LINKS = "|".join(kind.type for kind in LINK_KINDS)
_DISCARD_ABANDONED = """
MATCH (draft:Draft) WHERE draft.written_at < datetime() - duration({seconds: $seconds})
REMOVE draft:Draft SET draft:Discarded
"""
_DISCARDED = "MATCH (root:Discarded) RETURN elementId(root) AS root"
# The lock makes two sweepers of one root take turns.
_ROOT = "MATCH (root:Discarded) WHERE elementId(root) = $root SET root.lock = true WITH root"
_REMOVE_LINKS = f"""{_ROOT}
MATCH (root)-[:{_OWNS}]->()-[link:{_LINKS}]->()
WITH link LIMIT $limit
DELETE link
RETURN count(*) AS removed
"""
_OWNED = f"""{_ROOT}
MATCH (root)-[:{_OWNS}]->(node)
WITH node LIMIT $limit
RETURN elementId(node) AS node, COUNT {{ (node)-[:{PLAN_OWNS}]->() }} AS steps,
       size(coalesce(node.document, node.json, node.name, '')) AS size
"""
# Neo4j gives the id of a removed node to a new one, so the owner is checked again.
_REMOVE_NODES = f"""{_ROOT}
UNWIND $nodes AS id
MATCH (node) WHERE elementId(node) = id
WITH root, node WHERE root IN [(node)<-[:{_OWNS}]-(owner) | owner]
CALL (node) {{ MATCH (node)-[:{PLAN_OWNS}]->(step) DETACH DELETE step }}
DETACH DELETE node
"""
_REMOVE_ROOT = f"{_ROOT} WHERE NOT EXISTS {{ (root)-[:{_OWNS}]->() }} DETACH DELETE root"


class Sweeper:
    """Any number of processes may sweep at once, and each may stop at any point."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._sweeping: dict[str, asyncio.Task[None]] = {}

    async def sweep(self, root: str) -> None:
        """Remove the Discarded node of this element id, and all that it owns.

        A long sweep goes on after this has returned, and one that fails is left for `keep_clean`.
        """
        await asyncio.wait([self._start(root)], timeout=_WAIT_SECONDS)

    async def sweep_all(self) -> None:
        """Remove all that is discarded or abandoned, however long that takes."""
        await self._graph.run(_DISCARD_ABANDONED, seconds=ABANDONED_AFTER_SECONDS)
        for row in await self._graph.run(_DISCARDED):
            await self._start(row["root"])

    async def keep_clean(self) -> None:
        """Until cancelled, finish the sweeps that a crash or an outage cut short."""
        while True:
            await asyncio.sleep(_LOOK_SECONDS)
            try:
                await self.sweep_all()
            except ServiceError as error:
                log.debug("the sweep must wait: %s", error)
            except Exception:
                log.exception("the sweep failed, and will be tried again")

    def _start(self, root: str) -> asyncio.Task[None]:
        if root not in self._sweeping:
            self._sweeping[root] = asyncio.create_task(self._try_to_remove(root))
        return self._sweeping[root]

    async def _try_to_remove(self, root: str) -> None:
        try:
            await self._remove_links(root)
            await self._remove_nodes(root)
            await self._graph.run(_REMOVE_ROOT, root=root)
        except ServiceError as error:
            log.warning("discarded nodes are left for a later sweep: %s", error)
        finally:
            del self._sweeping[root]

    async def _remove_links(self, root: str) -> None:
        limit = batch_size.MAX_CHANGES
        while True:
            (row,) = await self._graph.run(_REMOVE_LINKS, root=root, limit=limit)
            if row["removed"] < limit:
                return

    async def _remove_nodes(self, root: str) -> None:
        while owned := await self._graph.run(_OWNED, root=root, limit=batch_size.MAX_CHANGES):
            for batch in batch_size.in_batches(owned, _changes_to_remove):
                nodes = [row["node"] for row in batch]
                await self._graph.run(_REMOVE_NODES, root=root, nodes=nodes)


def _changes_to_remove(owned: Row) -> int:
    steps: int = owned["steps"]
    return batch_size.changes_for_bytes(owned["size"]) + batch_size.CHANGES_PER_STEP * steps
