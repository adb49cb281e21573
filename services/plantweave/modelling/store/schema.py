"""The graph's schema version, and the migrations that lead to it."""

import neo4j

from plantweave.settings import CannotStart


def _unique(name: str, label: str, key: str) -> str:
    return f"CREATE CONSTRAINT {name} IF NOT EXISTS FOR (n:{label}) REQUIRE {key} IS UNIQUE"


# Migration N takes a store from version N - 1 to N; an empty store is at 0. Neo4j cannot change
# schema and data in one transaction, so every statement must be safe to repeat. Only append.
MIGRATIONS: tuple[tuple[str, ...], ...] = (
    (
        _unique("schema_id", "Schema", "n.id"),
        _unique("product_id", "Product", "n.id"),
        _unique("plan_id", "Plan", "n.id"),
        _unique("ledger_product", "Ledger", "n.product_id"),
        _unique("revision_number", "Revision", "(n.product_id, n.number)"),
        "CREATE INDEX component_id IF NOT EXISTS FOR (n:Component) ON (n.id)",
        "CREATE INDEX plant_id IF NOT EXISTS FOR (n:Plant) ON (n.id)",
    ),
    (
        _unique("draft_id", "Draft", "n.id"),
        _unique("document_part", "DocumentPart", "(n.key, n.position)"),
    ),
)

_VERSION = "OPTIONAL MATCH (s:Schema {id: 'plantweave'}) RETURN coalesce(s.version, 0)"
_RECORD = """
MERGE (s:Schema {id: 'plantweave'})
SET s.version = CASE WHEN s.version > $version THEN s.version ELSE $version END
"""


async def migrate(session: neo4j.AsyncSession) -> None:
    """Apply the migrations that the store lacks. Raises CannotStart for a newer store."""
    found = (await (await session.run(_VERSION)).value())[0]
    if found > len(MIGRATIONS):
        raise CannotStart(
            f"This Neo4j store has schema version {found}, written by a newer Plantweave; this one "
            f"knows up to {len(MIGRATIONS)}. Nothing was changed. Upgrade Plantweave."
        )
    for version, statements in enumerate(MIGRATIONS[found:], found + 1):
        for statement in (*statements, _RECORD):
            await (await session.run(statement, version=version)).consume()
