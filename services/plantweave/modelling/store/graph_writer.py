"""Makes the graph show a product: in place if little differs, or else from a staged copy."""

import asyncio
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import NamedTuple

from plantweave.domain.product import Product
from plantweave.modelling.store import batch_size
from plantweave.modelling.store.drafts import DRAFT, Draft, StageFirst
from plantweave.modelling.store.graph import Row, Transaction
from plantweave.modelling.store.graph_layout import (
    LINK_KINDS,
    NODE_KINDS,
    Layout,
    LinkKind,
    Links,
    NodeKind,
    lay_out,
    links_of,
)

_PRODUCT = "MATCH (product:Product {id: $id})"
_OMITTED = f"{_PRODUCT} RETURN coalesce(product.omitted, []) AS omitted"
_SET_PRODUCT = """
MERGE (product:Product {id: $id}) ON CREATE SET product.keep_planned = false
SET product += $properties
WITH product
CALL (product) { MATCH (product)-[:HAS_COST_TABLE]->(table) DETACH DELETE table }
UNWIND keys($tables) AS kind
CREATE (product)-[:HAS_COST_TABLE]->(:CostTable {kind: kind, document: $tables[kind]})
"""
_REMOVE_NODES = "UNWIND $rows AS row MATCH (n) WHERE elementId(n) = row.node DETACH DELETE n"
_SET_NODES = "UNWIND $rows AS row MATCH (n) WHERE elementId(n) = row.node SET n = row.properties"


class _Link(NamedTuple):
    source: str
    target: str


@dataclass
class _NodeChanges:
    """`changed` and `removed` have each node's element id as `node`, and its `properties`."""

    added: list[Row] = field(default_factory=list)
    changed: list[Row] = field(default_factory=list)
    removed: list[Row] = field(default_factory=list)

    def count(self) -> int:
        others = [row["properties"] for row in self.changed + self.removed]
        return sum(map(_changes_of_node, self.added + others))


@dataclass
class _Changes:
    """A relationship whose properties change is removed, and added again."""

    nodes: dict[NodeKind, _NodeChanges]
    added_links: dict[LinkKind, list[_Link]]
    removed_links: dict[LinkKind, list[_Link]]

    def count(self) -> int:
        links = [*self.added_links.values(), *self.removed_links.values()]
        return sum(map(len, links)) + sum(changes.count() for changes in self.nodes.values())


class GraphWriter:
    """Shows one product, within the `commit` of a draft."""

    def __init__(self, draft: Draft, product: Product) -> None:
        self._draft, self._product = draft, product
        self._staged: Layout | None = None

    async def show(self, transaction: Transaction, revision: int, shown: Product | None) -> None:
        """Put the product in the place of `shown`. The caller holds its lock."""
        if self._staged:
            await self._set_product(transaction, self._staged, revision)
            for kind in NODE_KINDS:
                await self._draft.run_in(transaction, _exchanging(kind), id=self._product.id)
            return
        layout = await asyncio.to_thread(lay_out, self._product)
        changes = await self._compare(transaction, layout, shown)
        if changes.count() > batch_size.MAX_CHANGES_IN_PLACE:
            raise StageFirst(partial(self._stage, layout))
        await self._set_product(transaction, layout, revision)
        await self._apply(transaction, layout, changes)

    async def _set_product(self, transaction: Transaction, layout: Layout, revision: int) -> None:
        properties = layout.properties | {"revision": revision}
        await transaction.run(
            _SET_PRODUCT, id=self._product.id, properties=properties, tables=layout.tables
        )

    async def _compare(
        self, transaction: Transaction, layout: Layout, shown: Product | None
    ) -> _Changes:
        """What differs. Of too many relationships, it lists only enough to tell that."""
        nodes: dict[NodeKind, list[Row]] = {kind: [] for kind in NODE_KINDS}
        omitted: list[str] = []
        if shown:
            (row,) = await transaction.run(_OMITTED, id=shown.id)
            omitted = row["omitted"]
            for kind in NODE_KINDS:
                nodes[kind] = await transaction.run(_listing(kind), id=shown.id)
        return await asyncio.to_thread(_differences, layout, nodes, shown, omitted)

    async def _apply(self, transaction: Transaction, layout: Layout, changes: _Changes) -> None:
        run = partial(transaction.run, id=self._product.id)
        for link_kind, links in changes.removed_links.items():
            if links:
                await run(_unlinking(link_kind), sources=_sources_by_target(links))
        for kind, nodes in changes.nodes.items():
            if nodes.removed:
                await run(_REMOVE_NODES, rows=nodes.removed)
            if nodes.changed:
                await run(_SET_NODES, rows=nodes.changed)
            if nodes.added:
                await run(_adding(kind), rows=nodes.added)
        for link_kind, links in changes.added_links.items():
            if links:
                statement = _linking(link_kind, layout.links[link_kind], in_draft=False)
                await run(statement, **_link_columns(layout, link_kind, links))

    async def _stage(self, layout: Layout) -> None:
        for kind, nodes in layout.nodes.items():
            for batch in batch_size.in_batches(nodes, _changes_of_node):
                await self._draft.stage(_staging(kind), rows=batch)
        for link_kind, links in layout.links.items():
            statement = _linking(link_kind, links, in_draft=True)
            remaining = _not_in(links, {})
            while some := list(islice(remaining, batch_size.MAX_CHANGES)):
                await self._draft.stage(statement, **_link_columns(layout, link_kind, some))
        self._staged = layout


def _differences(
    layout: Layout, nodes: dict[NodeKind, list[Row]], shown: Product | None, omitted: list[str]
) -> _Changes:
    enough = batch_size.MAX_CHANGES_IN_PLACE + 1
    changes = _Changes({}, {}, {})
    for kind in NODE_KINDS:
        changes.nodes[kind] = _node_changes(layout.nodes[kind], nodes[kind])
    present = links_of(shown) if shown else {}
    for link_kind in LINK_KINDS:
        old = {} if link_kind.type in omitted else present.get(link_kind, {})
        new = layout.links.get(link_kind, {})
        changes.added_links[link_kind] = list(islice(_not_in(new, old), enough))
        changes.removed_links[link_kind] = list(islice(_not_in(old, new), enough))
    return changes


def _node_changes(wanted: list[Row], found: list[Row]) -> _NodeChanges:
    present = {row["properties"]["id"]: row for row in found}
    changes = _NodeChanges()
    for properties in wanted:
        old = present.pop(properties["id"], None)
        if old is None:
            changes.added.append(properties)
        elif old["properties"] != properties:
            changes.changed.append(old | {"properties": properties})
    changes.removed = list(present.values())
    return changes


def _changes_of_node(properties: Row) -> int:
    texts = (value for value in properties.values() if isinstance(value, str))
    return batch_size.changes_for_bytes(sum(len(text.encode()) for text in texts))


def _not_in(links: Links, others: Links) -> Iterator[_Link]:
    """The relationships of `links` that `others` lacks, or has with other properties."""
    if not links:
        return
    names = links.keys() | others.keys()
    for target, sources in next(iter(links.values())).items():
        differing: set[str] = set()
        for name in names:
            mine = links.get(name, {}).get(target, {})
            theirs = others.get(name, {}).get(target, {})
            if mine != theirs:
                differing.update(one for one in sources if mine.get(one) != theirs.get(one))
        if differing:
            yield from (_Link(source, target) for source in sources if source in differing)


def _sources_by_target(links: list[_Link]) -> dict[str, list[str]]:
    sources: dict[str, list[str]] = {}
    for link in links:
        sources.setdefault(link.target, []).append(link.source)
    return sources


def _link_columns(layout: Layout, kind: LinkKind, links: list[_Link]) -> Row:
    """The parameters of `_linking`."""
    source_index, target_index = (
        {node["id"]: index for index, node in enumerate(layout.nodes[end])}
        for end in (kind.source, kind.target)
    )
    return {
        "starts": [source_index[link.source] for link in links],
        "ends": [target_index[link.target] for link in links],
        "values": [
            [by_target.get(link.target, {}).get(link.source) for link in links]
            for by_target in layout.links[kind].values()
        ],
    }


def _listing(kind: NodeKind) -> str:
    return f"""{_PRODUCT}-[:{kind.owned_by}]->(n)
    RETURN elementId(n) AS node, properties(n) AS properties
    """


def _adding(kind: NodeKind) -> str:
    return f"""{_PRODUCT}
    UNWIND $rows AS row CREATE (product)-[:{kind.owned_by}]->(n:{kind.label}) SET n = row
    """


def _staging(kind: NodeKind) -> str:
    return f"{DRAFT} UNWIND $rows AS row CREATE (draft)-[:{kind.staged_by}]->(n) SET n = row"


def _exchanging(kind: NodeKind) -> str:
    """The product takes the draft's nodes, and leaves its own there."""
    return f"""{DRAFT} {_PRODUCT}
    CALL (draft, product) {{
        MATCH (product)-[owned:{kind.owned_by}]->(old)
        DELETE owned REMOVE old:{kind.label} CREATE (draft)-[:HOLDS]->(old)
    }}
    MATCH (draft)-[held:{kind.staged_by}]->(new)
    DELETE held SET new:{kind.label} CREATE (product)-[:{kind.owned_by}]->(new)
    """


def _unlinking(kind: LinkKind) -> str:
    return f"""{_PRODUCT}-[:{kind.target.owned_by}]->(target)
    WITH target, $sources[target.id] AS sources WHERE sources IS NOT NULL
    CALL (target, sources) {{
        MATCH (target)<-[old:{kind.type}]-(source) WHERE source.id IN sources DELETE old
    }}
    """


def _linking(kind: LinkKind, links: Links, in_draft: bool) -> str:
    """Ends are named by their place in a list, which is far quicker than a look-up for each."""

    def in_order(nodes: NodeKind) -> str:
        owner = f"(draft)-[:{nodes.staged_by}]" if in_draft else f"(product)-[:{nodes.owned_by}]"
        return f"COLLECT {{ MATCH {owner}->(n) RETURN n ORDER BY n.position }}"

    properties = ", ".join(f"{name}: $values[{index}][i]" for index, name in enumerate(links))
    return f"""{DRAFT if in_draft else _PRODUCT}
    WITH {in_order(kind.source)} AS sources, {in_order(kind.target)} AS targets
    UNWIND range(0, size($starts) - 1) AS i
    WITH i, sources[$starts[i]] AS source, targets[$ends[i]] AS target
    CREATE (source)-[:{kind.type} {{{properties}}}]->(target)
    """
