"""Backup and restore. backup-format-1.jsonl must restore for ever: never edit it."""

import gzip
import json
import os
import random
import re
import subprocess
from pathlib import Path

import pytest
from support.modelling_api import direct, ok, path_of, torch
from support.stacks import PLANTWEAVE

from plantweave.domain.faults import InvalidInput
from plantweave.local.ports import free_port
from plantweave.modelling.backup.archive import Unusable, read_archive

FORMAT_1 = Path(__file__).with_name("backup-format-1.jsonl")
KEPT = {"id": "backed-up torch"}
EMPTY_THE_STORE = "MATCH (n) WHERE NOT n:Schema DETACH DELETE n"


@pytest.fixture
def plantweave(neo4j_server, api):
    """Runs the command line against the service's Neo4j, which starts with no products."""
    direct(neo4j_server, EMPTY_THE_STORE)

    def run(*arguments, exits=0, **settings):
        variables = {name.upper(): value for name, value in (neo4j_server | settings).items()}
        command = [*PLANTWEAVE, *arguments]
        done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
        assert (done.returncode, "Traceback" in done.stderr) == (exits, False), done.stderr
        return done.stdout + done.stderr

    return run


def everything(api):
    revisions = api.read(KEPT, "revisions")["revisions"]
    plans = api.read(KEPT, "plans")["plans"]
    nodes = "MATCH (:Product {id: $id})-[*1..2]->(n) RETURN count(DISTINCT n)"
    return {
        "revisions": [(entry, api.read(KEPT, revision=entry["revision"])) for entry in revisions],
        "plans": [ok(api.get(f"/v1/plans/{plan['id']}")) for plan in plans],
        "scenarios": api.read(KEPT, "scenarios")["scenarios"],
        "nodes": api.rows(nodes, **KEPT),
    }


def test_format_1_restores_and_moves_on_to_an_empty_store(
    api, plantweave, processes, neo4j_server, tmp_path
):
    assert "1 product, 2 revisions, 1 scenario, 2 plans" in plantweave("restore", FORMAT_1)
    restored = everything(api)
    assert api.read(KEPT, revision=1) == torch(**KEPT)
    assert api.read(KEPT, "pct")["values"] == [[1, 1], [0, 1], [1, 1]]
    assert [(p["total_cost"], p["outdated"]) for p in restored["plans"]] == [
        (77, False),
        (35.5, True),
    ]
    assert restored["scenarios"][0]["scenario"]["transport_factor"] == 2
    plantweave("restore", FORMAT_1)
    assert everything(api) == restored
    plantweave("backup", tmp_path / "backup")
    assert (tmp_path / "backup").stat().st_mode & 0o077 == 0
    processes.kill("modelling")  # So that nothing is answered from its memory.
    direct(neo4j_server, EMPTY_THE_STORE)
    processes.start("modelling")
    elsewhere = {"neo4j_uri": f"bolt://127.0.0.1:{free_port()}", "neo4j_password": "another"}
    plantweave("restore", tmp_path / "backup", "--data-dir", processes.as_data_dir(), **elsewhere)
    assert everything(api) == restored


def test_a_restore_loses_nothing_that_the_store_holds(api, plantweave, tmp_path):
    other = api.save(torch(**KEPT, name="Another torch"))
    ok(api.put(path_of(KEPT, "keep-planned"), json={"keep_planned": True}))
    assert "numbered 2 to 3" in plantweave("restore", FORMAT_1)
    assert api.read(KEPT, revision=1) == other
    assert [plan["revision"] for plan in api.read(KEPT, "plans")["plans"]] == [3, 2]
    newer = api.save(torch(**KEPT, name="Newer"))
    assert "revision 4 is newer" in plantweave("restore", FORMAT_1)
    assert api.read(KEPT) == newer
    before = everything(api)
    plantweave("backup", tmp_path / "backup")
    ok(api.delete(path_of(KEPT)))
    plantweave("restore", tmp_path / "backup")
    assert everything(api) == before
    assert api.read(KEPT, "summary")["keep_planned"]


def test_a_restore_goes_on_past_failures_and_lists_them(api, plantweave, neo4j_server, tmp_path):
    for name in ("a-invalid", "b-refused", "c-bad-plan", "d-sound"):
        api.add_plan(api.save(torch(id=name, name=name)))
    plantweave("backup", tmp_path / "backup")
    content = gzip.decompress((tmp_path / "backup").read_bytes())
    lines = [json.loads(line) for line in content.splitlines()]
    lines[2]["product"]["components"][0]["after"] = ["nothing"]
    lines[9]["plan"]["steps"] = 5
    (tmp_path / "edited").write_text("\n".join(map(json.dumps, lines)))
    for product in ok(api.get("/v1/products"))["products"]:
        ok(api.delete(path_of(product)))
    api.save(torch(id="other", name="b-refused"))

    direct(neo4j_server, "CREATE CONSTRAINT refusing FOR (p:Product) REQUIRE p.name IS UNIQUE")
    try:
        said = plantweave("restore", tmp_path / "edited", exits=1)
    finally:
        direct(neo4j_server, "DROP CONSTRAINT refusing")

    def plan_counts():
        products = ok(api.get("/v1/products"))["products"]
        return {product["id"]: api.read(product, "plans")["total"] for product in products}

    assert "Restored 2 products, 2 revisions, 0 scenarios, 1 plan " in said
    assert re.findall(r"error: (.*) was not restored", said) == [
        'product "a-invalid"',
        'product "b-refused"',
        'a plan of product "c-bad-plan"',
    ]
    assert plan_counts() == {"c-bad-plan": 0, "d-sound": 1, "other": 0}
    plantweave("restore", tmp_path / "backup")
    assert sorted(plan_counts().values()) == [0, 1, 1, 1, 1]


def test_a_bad_file_or_a_missing_neo4j_changes_nothing(api, plantweave, tmp_path):
    cut = tmp_path / "cut"
    cut.write_text("".join(FORMAT_1.read_text().splitlines(keepends=True)[:-1]))
    assert "cut short" in plantweave("restore", cut, exits=2)
    assert ok(api.get("/v1/products")) == {"products": []}
    nowhere = f"bolt://127.0.0.1:{free_port()}"
    assert "not reachable" in plantweave("backup", cut, exits=1, neo4j_uri=nowhere)
    assert (list(tmp_path.iterdir()), cut.read_text()[0]) == ([cut], "{")


def test_a_newer_backup_is_refused(tmp_path):
    (tmp_path / "newer").write_text(
        json.dumps({"format": "plantweave-backup", "format_version": 2})
    )
    with pytest.raises(InvalidInput, match="newer Plantweave"):
        list(read_archive(tmp_path / "newer"))


def test_random_damage_gives_entries_or_our_own_error(tmp_path):
    rng, refused = random.Random(1), 0
    for attempt in range(400):
        content = bytearray(FORMAT_1.read_bytes())
        content = bytearray(gzip.compress(content)) if attempt % 4 == 0 else content
        at = rng.randrange(len(content))
        content[at : at + rng.randint(0, 3)] = rng.choice([b"", b"0", b"\n", b"-", b"\xff", b"e9"])
        (tmp_path / "damaged").write_bytes(content)
        try:
            entries = list(read_archive(tmp_path / "damaged"))
            assert len(entries) == 6
            refused += any(isinstance(entry, Unusable) for entry in entries)
        except InvalidInput:
            refused += 1
    assert refused > 250
