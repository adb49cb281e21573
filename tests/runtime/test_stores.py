import asyncio

import nats
import neo4j
import pytest


def test_neo4j_is_the_pinned_community_edition(neo4j_server):
    auth = (neo4j_server["neo4j_username"], neo4j_server["neo4j_password"])
    with neo4j.GraphDatabase.driver(neo4j_server["neo4j_uri"], auth=auth) as driver:
        [row] = driver.execute_query("CALL dbms.components() YIELD versions, edition").records
    assert row.data() == {"versions": ["5.26.30"], "edition": "community"}


def test_neo4j_refuses_its_default_password(neo4j_server):
    driver = neo4j.GraphDatabase.driver(neo4j_server["neo4j_uri"], auth=("neo4j", "neo4j"))
    with driver, pytest.raises(neo4j.exceptions.AuthError):
        driver.verify_connectivity()


def test_nats_keeps_an_acknowledged_message_through_a_kill(new_processes):
    async def in_jetstream(action):
        async with await nats.connect(processes.settings.nats_url) as connection:
            return await action(connection.jetstream())

    async def publish(jetstream):
        await jetstream.add_stream(name="NOTES", subjects=["notes"])
        await jetstream.publish("notes", b"kept")

    processes = new_processes()
    processes.start("nats")
    asyncio.run(in_jetstream(publish))
    processes.kill("nats")
    processes.start("nats")
    message = asyncio.run(in_jetstream(lambda jetstream: jetstream.get_msg("NOTES", 1)))
    assert message.data == b"kept"
    assert "sync_interval: always" in (processes.folder.path / "nats/nats.conf").read_text()
