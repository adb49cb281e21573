"""The store itself, on a real Neo4j, with batches so small that little products need many."""

import ast
import asyncio
import gzip
import hashlib
import json
import os
import random
import shutil
import subprocess
import sys
import zlib
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import pytest
from prometheus_client import REGISTRY
from support.modelling_api import AWKWARD, direct, torch
from support.small_products import random_product

import plantweave
from plantweave.domain.costs import priced_plan
from plantweave.domain.matrices import compile_matrices
from plantweave.domain.plan import Step
from plantweave.domain.product import Component, Plant, Product
from plantweave.domain.product_document import product_from_document
from plantweave.domain.scenario import Scenario
from plantweave.modelling.backup.restoring import restore_backup
from plantweave.modelling.backup.saving import write_backup
from plantweave.modelling.errors import StaleRevision
from plantweave.modelling.store import batch_size, graph_layout, sweeper
from plantweave.modelling.store.contents import Contents
from plantweave.modelling.store.graph import Graph, Transaction
from plantweave.modelling.store.packing import digest_of, pack, unpack
from plantweave.modelling.store.records import PlanOrigin, PlanRecord
from plantweave.modelling.store.revisions import Content
from plantweave.modelling.store.store import Store
from plantweave.settings import load_settings
from plantweave.wire.errors import NotFound, Unavailable

ID = "grid"
BATCH = 60
CENSUS = """
MATCH (n) WHERE NOT (n:Schema OR n:Outbox OR n:Ledger)
RETURN count(n) AS nodes, sum(COUNT { (n)-->() }) AS links
"""
NOTHING = [{"nodes": 0, "links": 0}]
VISIBLE = """
RETURN COUNT { (:Product) } AS products, COUNT { (:Component) } AS components,
       COUNT { (:Plant) } AS plants, COUNT { (:Revision) } AS revisions,
       COUNT { (:Plant)-[:CAN_ASSEMBLE]->(:Component) } AS capabilities
"""


@pytest.fixture
def run(neo4j_server, monkeypatch):
    """Runs `async def test(store)` on an empty store."""
    monkeypatch.setattr(batch_size, "MAX_CHANGES", BATCH)
    monkeypatch.setattr(batch_size, "MAX_CHANGES_IN_PLACE", BATCH)
    monkeypatch.setattr(batch_size, "BYTES_PER_CHANGE", 8)
    monkeypatch.setattr(sweeper, "_WAIT_SECONDS", None)

    async def connected(test):
        async with Graph(load_settings(**neo4j_server)) as graph:
            await graph.connect()
            await test(Store(graph))

    empty = "MATCH (n) WHERE NOT n:Schema CALL (n) { DETACH DELETE n }"
    direct(neo4j_server, empty)
    yield lambda test: asyncio.run(connected(test))
    direct(neo4j_server, empty)


@pytest.fixture
def before_statement(monkeypatch):
    """`hooks[words] = async function` is awaited before each statement that has those words."""
    hooks, unhooked = {}, Transaction.run

    async def hooked(transaction, statement, /, **parameters):
        for words, hook in list(hooks.items()):
            if words in statement:
                await hook()
        return await unhooked(transaction, statement, **parameters)

    monkeypatch.setattr(Transaction, "run", hooked)
    return hooks


def grid(components, plants, seed=0, predecessors=1):
    """Every plant can assemble every component."""
    rng = random.Random(seed)
    plant_ids = [f"F{number}" for number in range(plants)]
    ids = [f"C{number}" for number in range(components)]
    parts = (
        Component(
            name,
            {plant: rng.random() for plant in plant_ids},
            tuple(ids[max(0, at - predecessors) : at]),
        )
        for at, name in enumerate(ids)
    )
    return Product(ID, tuple(map(Plant, plant_ids)), tuple(parts), transport_cost=2.0)


def plan_of(product, revision, plan_id):
    steps = tuple(Step(part.id, "F0") for part in product.components)
    origin = PlanOrigin(
        id=plan_id, product_id=ID, revision=revision, source="user", created_at=datetime.now(UTC)
    )
    return PlanRecord(origin, priced_plan(compile_matrices(product), steps), None)


async def shown(store):
    """The product as the graph shows it, past every cache."""
    return await Contents(store.graph).shown(await store.products.summary(ID))


async def backed_up(store):
    lines = []
    await write_backup(store.graph, lines.append)
    return b"".join(lines)


def test_what_takes_many_batches_is_saved_backed_up_deleted_and_restored(run, tmp_path):
    products = [grid(10, 5), grid(20, 5), grid(3, 12), grid(16, 1, predecessors=16)]
    products += [replace(products[-1], name=f"Edit {number}") for number in range(12)]

    async def test(store):
        for product in products:
            await store.products.save(product)
            assert await shown(store) == product
        for number in range(8):
            await store.products.restore(ID, 2, None)
            await store.scenarios.save(ID, f"{number}", Scenario(transport_factor=number))
        await store.scenarios.save(ID, "0", Scenario(transport_factor=9))
        await store.plans.add(*(plan_of(products[1], 2, f"plan {n}") for n in range(5)))
        census, backup = await store.graph.run(VISIBLE), await backed_up(store)
        assert census[0]["capabilities"] == 100
        await store.products.delete(ID)
        assert await store.graph.run(CENSUS) == NOTHING
        (tmp_path / "backup").write_bytes(gzip.compress(backup))
        for _ in range(2):
            outcome = await restore_backup(store.graph, tmp_path / "backup", pytest.fail)
            assert outcome.counts == {"product": 1, "revision": 17, "scenario": 8, "plan": 5}
            assert (await store.graph.run(VISIBLE), await backed_up(store)) == (census, backup)
        assert await shown(store) == products[1]
        await store.products.delete(ID)
        assert await store.graph.run(CENSUS) == NOTHING

    run(test)


def test_no_transaction_grows_with_the_relationships_or_the_plans(run, monkeypatch, tmp_path):
    product, written = grid(6, 40), []
    unmeasured = Transaction.run
    count = "RETURN COUNT { ()-[:CAN_ASSEMBLE|SHIPS_TO|HAS_STEP]->() } AS links"

    async def measured(transaction, statement, /, **parameters):
        (before,) = await unmeasured(transaction, count)
        rows = await unmeasured(transaction, statement, **parameters)
        (after,) = await unmeasured(transaction, count)
        written.append(abs(after["links"] - before["links"]))
        return rows

    async def test(store):
        monkeypatch.setattr(Transaction, "run", measured)
        await store.products.save(product)
        await store.plans.add(*(plan_of(product, 1, f"plan {n}") for n in range(12)))
        await store.products.save(grid(2, 2))
        await store.products.delete(ID)
        assert sum(written) > 2 * (6 * 40 + 40 * 39 + 12 * 6)
        assert max(written) <= BATCH

    run(test)


def test_a_small_edit_of_a_large_product_is_made_in_place(run):
    product = grid(20, 5)
    parts = [replace(part, plants=part.plants | {"new": 1.0}) for part in product.components]
    edited = replace(product, plants=(*product.plants, Plant("new")), components=tuple(parts))
    nodes = "MATCH (c:Component) RETURN elementId(c) ORDER BY c.position"

    async def test(store):
        await store.products.save(product)
        before = await store.graph.run(nodes)
        await store.products.save(edited)
        assert (await shown(store), await store.graph.run(nodes)) == (edited, before)

    run(test)


@pytest.mark.parametrize("dies_at", ["CAN_ASSEMBLE {", "HOLDS]->(part) SET", "CREATE (:Outbox"])
def test_a_save_that_dies_half_way_shows_nothing_and_is_swept(
    run, before_statement, monkeypatch, dies_at
):
    old = grid(10, 5)

    async def die():
        raise Unavailable("gone")

    async def test(store):
        await store.products.save(old)
        before = [await store.graph.run(query) for query in (VISIBLE, CENSUS)]
        before_statement.update({dies_at: die, "SET draft:Discarded": die})
        with pytest.raises(Unavailable):
            await store.products.save(grid(20, 5, seed=1))
        before_statement.clear()
        assert (await shown(store), await store.graph.run(VISIBLE)) == (old, before[0])
        await store.sweeper.sweep_all()
        assert await store.graph.run(CENSUS) != before[1], "a live draft is left alone"
        monkeypatch.setattr(sweeper, "ABANDONED_AFTER_SECONDS", 0)
        await store.sweeper.sweep_all()
        assert await store.graph.run(CENSUS) == before[1]

    run(test)


def test_a_save_whose_draft_was_swept_fails_and_changes_nothing(run, before_statement, monkeypatch):
    monkeypatch.setattr(sweeper, "ABANDONED_AFTER_SECONDS", 0)

    async def test(store):
        before_statement["MERGE (:Ledger"] = store.sweeper.sweep_all
        with pytest.raises(Unavailable):
            await store.products.save(grid(20, 5))
        assert await store.graph.run(CENSUS) == NOTHING

    run(test)


def test_an_edit_that_overtakes_a_large_save_is_noticed(run, before_statement):
    async def test(store):
        async def overtake():
            before_statement.clear()
            await store.products.save(grid(2, 2))

        before_statement["CAN_ASSEMBLE {"] = overtake
        with pytest.raises(StaleRevision):
            await store.products.save(grid(20, 5), expected=[0])
        assert await shown(store) == grid(2, 2)
        await store.products.delete(ID)
        assert await store.graph.run(CENSUS) == NOTHING

    run(test)


def test_a_delete_that_dies_half_way_shows_nothing_and_frees_the_id(run, before_statement):
    product = grid(20, 5)

    async def die():
        raise Unavailable("gone")

    async def test(store):
        await store.products.save(product)
        await store.plans.add(plan_of(product, 1, "plan"))
        before_statement["DETACH DELETE node"] = die
        await store.products.delete(ID)
        before_statement.clear()
        assert await store.graph.run(CENSUS) != NOTHING
        assert not any((await store.graph.run(VISIBLE))[0].values())
        with pytest.raises(NotFound):
            await store.plans.get("plan")
        await store.products.save(product)
        await store.sweeper.sweep_all()
        assert await shown(store) == product
        await store.products.delete(ID)
        assert await store.graph.run(CENSUS) == NOTHING

    run(test)


def test_what_the_graph_omits_is_named_and_compiled_from_the_file(run, monkeypatch):
    monkeypatch.setattr(graph_layout, "MAX_LINKS", 20)
    monkeypatch.setattr(graph_layout, "MAX_TABLE_BYTES", 10)
    tables = replace(grid(2, 2), tool_change_cost={"a": {"b": 1.0}})
    omitted = "MATCH (p:Product) RETURN p.omitted AS omitted"

    async def test(store):
        for product, names, capabilities in [
            (grid(5, 4), None, 20),
            (grid(6, 4), ["CAN_ASSEMBLE"], 0),
            (grid(5, 4), None, 20),
            (grid(8, 1, predecessors=8), ["PRECEDES"], 8),
            (tables, ["tool_change_cost"], 4),
        ]:
            summary, _ = await store.products.save(product)
            assert await store.graph.run(omitted) == [{"omitted": names}]
            assert (await store.graph.run(VISIBLE))[0]["capabilities"] == capabilities
            assert await shown(store) == (None if names else product)
            matrices, wanted = (
                await Contents(store.graph).matrices(summary),
                compile_matrices(product),
            )
            assert matrices.operation.tolist() == wanted.operation.tolist()
            assert matrices.arcs.tolist() == wanted.arcs.tolist()

    run(test)


def test_first_readers_share_one_compilation(run):
    async def test(store):
        summary, _ = await store.products.save(grid(5, 2))
        before = REGISTRY.get_sample_value("plantweave_revisions_compiled_total")
        readers = [asyncio.create_task(store.products.matrices(summary)) for _ in range(8)]
        await asyncio.sleep(0)
        readers.pop(0).cancel()
        assert len(set(await asyncio.gather(*readers))) == 1
        assert REGISTRY.get_sample_value("plantweave_revisions_compiled_total") == before + 1

    run(test)


@pytest.mark.parametrize("edits", [[grid(3, 2, seed=1)], [grid(3, 2, seed=1), grid(5, 2)]])
def test_a_reader_holds_no_lock_and_is_not_misled_by_a_save(run, before_statement, edits):
    product = grid(5, 2)

    async def test(store):
        async def edit():
            before_statement.clear()
            for edited in edits:
                await asyncio.wait_for(store.products.save(edited), 60)

        summary, _ = await store.products.save(product)
        before_statement["ORDER BY arc.position"] = edit
        assert await Contents(store.graph).shown(summary) is None
        matrices = await store.products.matrices(summary)
        assert matrices.operation.tolist() == compile_matrices(product).operation.tolist()

    run(test)


NEW_FIELDS = {
    "Plant": [
        'new_text: Annotated[str | None, Field(Text(), "T", since=99)] = None',
        'new_number: Annotated[float | None, Field(Amount(), "N", since=99)] = None',
    ],
    "Component": [
        'new_whole: Annotated[int, Field(Whole(1, 9), "W", since=99)] = 1',
        'new_plant: Annotated[str | None, Field(Id("plant"), "P", since=99)] = None',
        'new_amounts: Annotated[object, Field(ByPlant(or_one=True), "A", since=99)] = None',
    ],
    "Product": [
        'new_number: Annotated[float | None, Field(Amount(), "N", since=99)] = None',
        'new_table: Annotated[ChangeCost, Field(FromTo("plant"), "F", since=99)] = 0.0',
    ],
}


def test_every_declared_field_comes_back_from_the_graph_and_so_does_a_new_one(
    run, neo4j_server, tmp_path
):
    """On a copy of the package, in which only the declarations have changed."""
    package = Path(plantweave.__file__).parent
    shutil.copytree(package, tmp_path / "plantweave", ignore=shutil.ignore_patterns("*.nb?"))
    source = (package / "domain" / "product.py").read_text()
    lines = source.splitlines()
    for node in reversed(ast.parse(source).body):
        if isinstance(node, ast.ClassDef) and node.name in NEW_FIELDS:
            lines[node.end_lineno : node.end_lineno] = [f"    {f}" for f in NEW_FIELDS[node.name]]
    lines.insert(1, "from plantweave.domain.value_types import *")
    (tmp_path / "plantweave" / "domain" / "product.py").write_text("\n".join(lines))
    script = Path(__file__).with_name("declared_fields.py")
    variables = {name.upper(): value for name, value in neo4j_server.items()}
    done = subprocess.run(
        [sys.executable, script, json.dumps(torch(id="torch"))],
        env=os.environ | variables | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    assert found["digest"] == RELEASED_DIGESTS["torch"]
    assert {"new_amounts", "new_table"} < set(found["on relationships"])


RELEASED_DIGESTS = {
    "torch": "17be439bfe9dd138674a110a746bb0a2",
    "awkward": "c8efe52fab30d8a58bbe67be0d1f54f7",
    "bare": "7b600850569c7601bbf697f5e1b6524e",
}
RELEASED_PRODUCTS = {
    "torch": torch(id="torch"),
    "awkward": torch(id=AWKWARD, description=AWKWARD, tool_change_cost=0.1, transport_cost=1e12),
    "bare": {"id": "x", "plants": [{"id": "F"}], "components": [{"id": "c", "plants": {"F": 0}}]},
}


@pytest.mark.parametrize("name", RELEASED_DIGESTS)
def test_a_product_keeps_the_digest_that_the_first_release_gave_it(name):
    content = Content.of(product_from_document(RELEASED_PRODUCTS[name]))
    assert content.digest == RELEASED_DIGESTS[name]
    assert unpack(content.document)["format_version"] == 1


@pytest.mark.parametrize("seed", range(10))
def test_packing_piece_by_piece_gives_what_json_gives(seed):
    document = random_product(seed, 6) | {AWKWARD: [[], {}, None], "empty": {}, "none": []}
    whole = json.dumps(document, sort_keys=True).encode()
    assert digest_of(document) == hashlib.sha256(whole).hexdigest()[:32]
    assert zlib.decompress(pack(document)).decode() == json.dumps(document, separators=(",", ":"))
