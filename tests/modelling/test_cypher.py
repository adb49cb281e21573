"""Users' Cypher only reads, within limits. Each file and server named here is the test's own."""

import asyncio
import contextlib
import json
import re
import select
import socket
import ssl
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import pytest
import trustme
from support.modelling_api import direct, ok, torch
from support.small_products import random_product
from support.small_trees import CART_STEPS, cart
from support.stacks import wait_until

from plantweave.domain.plan_document import steps_to_document
from plantweave.modelling.cypher import guard
from plantweave.modelling.cypher.console import Console
from plantweave.modelling.cypher.errors import QueryError
from plantweave.modelling.cypher.guard import check_hidden_clauses
from plantweave.modelling.cypher.relay import Relay
from plantweave.modelling.store.graph import Graph, open_driver

SECONDS = 5
ENDLESS = "UNWIND range(1, 1000000) AS a UNWIND range(1, 1000000) AS b RETURN count(*)"
# Neo4j's plan has no operator for a subquery in this place.
HIDDEN = "UNWIND [1] AS i RETURN CASE WHEN i = 1 THEN COLLECT { %s } END"


@pytest.fixture(scope="module")
def service_settings():
    return {"cypher_time_limit": SECONDS, "cypher_max_rows": 500, "cypher_max_bytes": 200_000}


def running(neo4j_server, query):
    listing = "SHOW TRANSACTIONS YIELD currentQuery WHERE currentQuery = $text"
    return direct(neo4j_server, listing, text=query)


@pytest.mark.parametrize(
    "query",
    [
        "CREATE (:Intruder)",
        "MATCH (p:Product) SET p:Intruder RETURN p",
        "MERGE (n:Intruder) RETURN n",
        "C\\u0052EATE /* only looking */ (:Intruder)",
        "CALL () { CREATE (:Intruder) } RETURN 1",
        "FOREACH (i IN [1] | CREATE (:Intruder))",
        "RETURN 1 AS x UNION CREATE (:Intruder) RETURN 1 AS x",
        "CALL () { RETURN 1 AS x } IN TRANSACTIONS RETURN x",
        "CREATE INDEX intruder FOR (n:Intruder) ON n.id",
        "CALL db.createLabel('Intruder')",
        "CALL dbms.listConfig()",
        "CALL db.info()",
        HIDDEN % "CALL db.info() YIELD name RETURN name",
        HIDDEN % "c\\u0041ll /* { */ `db`.info() YIELD name RETURN name",
        "SHOW USERS",
        "SHOW SETTINGS",
        "SHOW TRANSACTIONS",
        "TERMINATE TRANSACTIONS 'neo4j-transaction-0'",
        "USE system CALL db.labels()",
    ],
)
def test_what_does_more_than_read_our_graph_is_refused(api, query):
    refused = api.cypher(query)
    assert (refused.status_code, refused.json()["code"]) == (400, "query_refused")
    assert ["Intruder"] not in api.rows("CALL db.labels()")


@pytest.mark.parametrize(
    "query",
    [
        "RETURN 1; CREATE (:Intruder)",
        "PROFILE CREATE (:Intruder)",
        "USE other RETURN 1",
        "CYPHER 25 RETURN 1",
        HIDDEN % "SHOW TRANSACTIONS YIELD username RETURN username",
        HIDDEN % "TERMINATE TRANSACTIONS 'neo4j-transaction-0' YIELD message RETURN message",
    ],
)
def test_what_explain_cannot_judge_is_not_run(api, query):
    assert api.cypher(query).status_code == 400
    assert api.rows("MATCH (n:Intruder) RETURN n") == []


@pytest.mark.parametrize("place", ["%s", "RETURN EXISTS { %s }", HIDDEN])
@pytest.mark.parametrize("clause", ["LOAD CSV", "load/**/c\\u0053v WITH HEADERS"])
def test_load_csv_reaches_no_file_and_no_server(api, tmp_path, place, clause):
    (tmp_path / "own.csv").write_text("a\nb\n")
    with socket.create_server(("127.0.0.1", 0)) as server:
        for url in ((tmp_path / "own.csv").as_uri(), f"http://127.0.0.1:{server.getsockname()[1]}"):
            refused = api.cypher(place % f"{clause} FROM $url AS row RETURN row", url=url).json()
            assert (refused["code"], "LOAD CSV" in refused["message"]) == ("query_refused", True)
        assert select.select([server], [], [], 0)[0] == []


def test_a_plugins_functions_are_refused(processes):
    """No plugin is installed, so a built-in namespace is named as if it were one."""

    async def check(query):
        async with open_driver(processes.settings) as driver, driver.session() as session:
            transaction = await session.begin_transaction()
            await check_hidden_clauses(transaction, query, {}, ["vector.similarity.cosine"])

    asyncio.run(check("WITH 'vector.similarity.cosine()' AS vector RETURN vector"))
    with pytest.raises(QueryError, match="plugin vector"):
        asyncio.run(check("RETURN `vector` . similarity.cosine([1], [1])"))


@contextlib.asynccontextmanager
async def own_console(processes, **changes):
    settings = processes.settings.model_copy(update=changes)
    async with Graph(settings) as graph, contextlib.aclosing(Console(graph, settings)) as console:
        await graph.connect()
        yield console


@pytest.mark.parametrize(
    ("name", "other", "found"),
    [("TESTED_NEO4J", "5.2", "on Neo4j 5.26."), ("TESTED_CYPHER", "25", "on Cypher 5.")],
)
def test_no_query_runs_on_an_untested_version(processes, monkeypatch, name, other, found):
    async def ask():
        async with own_console(processes) as console:
            await console.ask("RETURN 1", {})

    monkeypatch.setattr(guard, name, other)
    with pytest.raises(QueryError, match=found) as refusal:
        asyncio.run(ask())
    assert refusal.value.code == "query_refused"


@pytest.mark.parametrize(("scheme", "trusted"), [("bolt+ssc", True), ("neo4j+s", False)])
def test_the_relay_speaks_tls_as_the_address_says(scheme, trusted):
    async def greet(reader, writer):
        writer.write(b"hello")
        writer.close()

    async def greeting():
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        trustme.CA().issue_cert("127.0.0.1").configure_cert(tls)
        async with await asyncio.start_server(greet, "127.0.0.1", 0, ssl=tls) as server:
            relay = Relay(f"{scheme}://127.0.0.1:{server.sockets[0].getsockname()[1]}")
            address = urlsplit(await relay.listen())
            reader, writer = await asyncio.open_connection(address.hostname, address.port)
            with contextlib.closing(relay), contextlib.closing(writer):
                return await reader.read()

    assert asyncio.run(greeting()) == (b"hello" if trusted else b"")


@pytest.mark.parametrize(
    ("query", "value"),
    [
        ("RETURN 'CREATE (n) DELETE n' // MERGE", "CREATE (n) DELETE n"),
        ("RETURN 'LOAD CSV; CALL dbms.info()';", "LOAD CSV; CALL dbms.info()"),
        ("WITH {set: 1} AS csv, 2 AS call RETURN csv.set + call", 3),
        ("CALL () { RETURN 1 AS x } RETURN x", 1),
        ("CALL db.labels() YIELD label WHERE label = 'Schema' RETURN label", "Schema"),
        ("WITH {show: 1} AS terminate RETURN terminate.show // SHOW TRANSACTIONS", 1),
        ("CYPHER 5 RETURN [range(2020, 2021), range(2023, 2023), range(2026, 2026)][0][1]", 2021),
        ("RETURN size('range(1, 1000000000)')", 20),
        ("RETURN [date('2026-03-01'), duration('P1D'), 0.0 / 0.0]", ["2026-03-01", "P1D", "NaN"]),
        ("RETURN point({x: 1, y: 2})", {"x": 1, "y": 2, "srid": 7203}),
    ],
)
def test_a_harmless_query_runs_whatever_words_it_holds(api, query, value):
    assert api.rows(query) == [[value]]


def test_nodes_relationships_and_paths_are_marked(api):
    query = "MATCH (:Product {id: $id})-->(a) MATCH p = (a)-[r:SHIPS_TO]->(b) RETURN a, r, b, p"
    answer = ok(api.cypher(query, id=api.save(torch())["id"]))
    assert (answer["columns"], answer["truncated"]) == (["a", "r", "b", "p"], False)
    ((source, lane, target, path),) = answer["rows"]
    assert (source["$type"], source["labels"], source["properties"]["id"]) == (
        "node",
        ["Plant"],
        "F1",
    )
    assert (lane["start"], lane["end"]) == (source["element_id"], target["element_id"])
    assert path == {"$type": "path", "nodes": [source, target], "relationships": [lane]}


def test_an_error_has_neo4js_message_and_its_position_in_the_users_text(api):
    error = api.cypher("MATCH (n)\nRETURN m").json()
    assert error["message"].startswith("Variable `m` not defined (line 2, column 8 (offset: 17))")
    assert error["position"] == {"line": 2, "column": 8, "offset": 17}
    assert error["neo4j_code"] == "Neo.ClientError.Statement.SyntaxError"


@pytest.mark.parametrize("query", ["RETURN 1 / 0", "RETURN $absent", "RETURN date('+99999-01-01')"])
def test_a_query_that_fails_as_it_runs_is_the_callers_error(api, query):
    assert api.cypher(query).json()["code"] == "query_failed"


def test_rows_are_cut_at_the_limit_and_the_query_is_ended(api, neo4j_server):
    assert not ok(api.cypher("UNWIND range(1, 500) AS i RETURN i"))["truncated"]
    query = "UNWIND range(1, 2000000000) AS i RETURN i"
    answer = ok(api.cypher(query))
    assert (len(answer["rows"]), answer["truncated"]) == (500, True)
    assert "500 rows" in answer["notice"]
    wait_until(lambda: not running(neo4j_server, query), 20)


def test_an_answer_is_cut_at_its_size_limit_even_inside_one_row(api):
    answer = ok(api.cypher("UNWIND range(1, 400) AS i RETURN $text", text="x" * 1000))
    assert answer["truncated"]
    assert 150_000 < len(json.dumps(answer["rows"])) < 201_000
    answer = ok(api.cypher("RETURN [i IN range(1, 20000) | $text]", text="x" * 1000))
    assert (answer["rows"], "bytes" in answer["notice"]) == ([], True)


def test_large_answers_take_turns_and_all_arrive(processes):
    async def ask_together():
        async with own_console(processes, cypher_max_bytes=2**21, cypher_time_limit=60) as console:
            query = "UNWIND range(1, $rows) AS i RETURN $text"
            asked = ({"rows": rows, "text": "x" * 100_000} for rows in (15, 15, 30, 30, 30, 15))
            return await asyncio.gather(*(console.ask(query, given) for given in asked))

    answers = asyncio.run(ask_together())
    assert [len(answer.rows) for answer in answers] == [15, 15, 20, 20, 20, 15]


@pytest.mark.parametrize(
    "query",
    [
        "UNWIND range(1, 100000) AS i WITH $text + i AS text ORDER BY text RETURN count(text)",
        "RETURN reduce(sum = 0, i IN range(1, $many) | sum + i)",
        "RETURN size([a IN range(1, 20000) | size([b IN range(1, 20000) | b])])",
        "RETURN reduce(nest = [], i IN range(1, 1200) | [nest])",
    ],
)
def test_a_query_past_a_limit_is_stopped_and_the_service_goes_on(api, query):
    assert api.cypher(query, text="x" * 500_000, many=10**8).json()["code"] == "query_limit"
    assert api.rows("RETURN 1") == [[1]]


def test_a_runaway_query_is_ended_and_holds_up_nobody(api, neo4j_server):
    api.save(torch())
    assert not running(neo4j_server, ENDLESS)
    assert api.rows("RETURN 1") == [[1]]
    with ThreadPoolExecutor(1) as pool:
        runaway = pool.submit(api.cypher, ENDLESS)
        wait_until(lambda: running(neo4j_server, ENDLESS))
        assert api.rows("RETURN 1") == [[1]]
        api.save(torch())
        assert not runaway.done()
        assert f"time limit of {SECONDS} s" in runaway.result().json()["message"]
    wait_until(lambda: not running(neo4j_server, ENDLESS), 20)


def ready_query(api, word):
    queries = ok(api.get("/v1/cypher/queries"))["queries"]
    return next(ready["query"] for ready in queries if word in ready["title"])


def test_every_ready_query_finds_something_with_the_parameters_that_it_names(api):
    product = api.save(torch())
    plan = api.add_plan(product)["id"]
    values = {"product": product["id"], "component": "battery", "plant": "F1", "plan": plan}
    for ready in ok(api.get("/v1/cypher/queries"))["queries"]:
        rows = api.rows(ready["query"], **{name: values[name] for name in ready["parameters"]})
        assert rows or re.search("critical path|duty", ready["title"])  # a torch has no borders
    assert api.rows(ready_query(api, "transfers"), plan=plan) == [[1, "case", "F1", "F2"]]
    assert api.rows(ready_query(api, "only one"), **values) == [["battery", None, "F2"]]


@pytest.mark.parametrize(("size", "arcs"), [(1, 0), (6, 0), (6, 1), (12, 0.2), (60, 0.5)])
def test_the_longest_chain_is_a_chain_and_the_longest(api, size, arcs):
    product = api.save(random_product(size, size, arcs=arcs) | {"id": torch()["id"]})
    after, depth = {part["id"]: part["after"] for part in product["components"]}, {}
    for name in (f"C{number}" for number in range(size)):
        depth[name] = 1 + max((depth[before] for before in after[name]), default=0)
    chain = [row[1] for row in api.rows(ready_query(api, "longest"), product=product["id"])]
    assert len(chain) == max(depth.values())
    assert all(chain[at - 1] in after[chain[at]] for at in range(1, len(chain)))


def test_the_published_schema_is_the_graphs(api):
    product = api.save(cart() | {"id": torch()["id"]})
    api.add_plan(product, steps_to_document(CART_STEPS))
    ok(api.put(f"/v1/products/{product['id']}/scenarios/x", json={}))
    schema = ok(api.get("/v1/cypher/schema"))
    links = (
        "MATCH (:Product {id: $id})-[*0..1]->(a)-[r]->(b) WHERE NOT b:CostTable RETURN DISTINCT "
    )
    found = api.rows(links + "labels(a)[0], type(r), labels(b)[0]", id=product["id"])
    assert sorted([*found, ["Step", "NEXT", "Step"]]) == sorted(
        [link["start"], link["type"], link["end"]] for link in schema["relationships"]
    )
    published = {
        node["label"]: {*node["properties"], "document", "digest"} for node in schema["nodes"]
    }
    for label, keys in api.rows(links + "labels(b)[0], keys(b)", id=product["id"]):
        assert set(keys) <= published[label]
