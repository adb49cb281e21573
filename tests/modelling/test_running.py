"""The service among its dependencies: outages, the outbox, the schema version and access."""

import contextlib
import select
import socket
import threading
from urllib.parse import urlsplit

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from support.modelling_api import TORCH_STEPS, Api, direct, ok, path_of, torch
from support.overhearing import stored_events
from support.stacks import wait_until

from plantweave.local.ports import free_port
from plantweave.v1 import modelling_pb2 as pb
from plantweave.wire.channels import bearer


@contextlib.contextmanager
def relay(port, uri):
    """A loopback port that leads to the tests' Neo4j, and falls silent while the event is set."""
    ended, silent, peers = threading.Event(), threading.Event(), {}

    def forward(listener):
        while not ended.is_set():
            for ready in select.select([listener, *peers], [], [], 0.05)[0]:
                if ready is listener:
                    near, far = listener.accept()[0], socket.create_connection(target)
                    peers.update({near: far, far: near})
                elif ready in peers and not carry(ready):
                    peers.pop(peers[ready]).close()
                    peers.pop(ready).close()

    def carry(source):
        with contextlib.suppress(OSError):
            data = source.recv(2**16)
            peers[source].sendall(b"" if silent.is_set() else data)
            return bool(data)

    target = (urlsplit(uri).hostname, urlsplit(uri).port)
    with socket.create_server(("127.0.0.1", port)) as listener:
        thread = threading.Thread(target=forward, args=[listener])
        thread.start()
        try:
            yield silent
        finally:
            ended.set()
            thread.join()
            for peer in peers:
                peer.close()


def answers(api):
    with contextlib.suppress(Exception):
        return api.get("/healthz").is_success


def is_serving(api):
    answer = health_pb2_grpc.HealthStub(api.channel).Check(health_pb2.HealthCheckRequest())
    return answer.status == answer.SERVING


def assert_unavailable(api, product):
    for answer in (api.put(path_of(product), json=product), api.cypher("RETURN 1")):
        assert (answer.status_code, "Neo4j" in answer.text) == (503, True)
    with pytest.raises(grpc.RpcError) as refusal:
        list(api.rpc.StreamMatrices(pb.StreamMatricesRequest(product_id=product["id"])))
    assert refusal.value.code() == grpc.StatusCode.UNAVAILABLE
    wait_until(lambda: api.get("/readyz").status_code == 503 and not is_serving(api))


def test_without_neo4j_callers_are_told_and_the_service_comes_back(new_processes, neo4j_server):
    port, product = free_port(), torch()
    processes = new_processes(
        **neo4j_server | {"neo4j_uri": f"bolt://127.0.0.1:{port}"}, silence_limit=4
    )
    processes.start("modelling", wait=False)
    with Api(processes.endpoints) as api:
        wait_until(lambda: answers(api))
        assert_unavailable(api, product)
        with relay(port, neo4j_server["neo4j_uri"]):
            wait_until(lambda: is_serving(api))
            api.save(product)
        assert_unavailable(api, product)
        with relay(port, neo4j_server["neo4j_uri"]) as silent:
            wait_until(lambda: is_serving(api))
            assert api.read(product) == product
            silent.set()
            assert_unavailable(api, product)


def test_events_outlive_nats_and_the_service_and_come_in_order(new_processes, neo4j_server):
    processes = new_processes(**neo4j_server)
    processes.start("modelling")
    with Api(processes.endpoints) as api:
        product = api.save(torch())
        api.save(product)
        assert ok(api.put(path_of(product, "keep-planned"), json={"keep_planned": True}))
        assert api.read(api.save(product | {"name": "Second"}), "summary")["keep_planned"]
        assert api.put(path_of(product), json=product, headers={"If-Match": '"1"'}).is_error
        ok(api.delete(path_of(product)))
        assert 'operation="save_product",status="201"} 1' in api.get("/metrics").text
    processes.kill("modelling")
    processes.start("nats", "modelling")
    wait_until(lambda: direct(neo4j_server, "MATCH (n:Outbox) RETURN count(n)") == [[0]])
    told = [
        (subject.rpartition(".")[2], event.product_saved.revision, event.product_saved.keep_planned)
        for subject, event in stored_events(processes.endpoints["nats"])
        if product["id"] in str(event)
    ]
    assert told == [
        ("saved", 1, False),
        ("saved", 1, True),
        ("saved", 2, True),
        ("deleted", 0, False),
    ]


def test_a_store_from_a_newer_version_is_refused(new_processes, neo4j_server):
    processes, stamp = (
        new_processes(**neo4j_server),
        "MERGE (s:Schema {id: 'plantweave'}) SET s.version",
    )
    direct(neo4j_server, stamp + " = 99")
    try:
        processes.start("modelling", wait=False)
        wait_until(lambda: not processes.pid("modelling"))
        assert "schema version 99" in processes.log("modelling")
        assert "Traceback" not in processes.log("modelling")
    finally:
        direct(neo4j_server, stamp + " = 0")
    processes.start("modelling")
    assert direct(neo4j_server, "MATCH (s:Schema) RETURN s.version") == [[2]]


def test_a_read_only_token_queries_and_never_writes(new_processes, neo4j_server):
    processes = new_processes(**neo4j_server, token="full-secret", read_token="read-secret")
    processes.start("modelling")
    with (
        Api(processes.endpoints) as stranger,
        Api(processes.endpoints, headers=dict(bearer("full-secret"))) as owner,
        Api(processes.endpoints, headers=dict(bearer("read-secret"))) as reader,
    ):
        product = owner.save(torch())
        assert stranger.get(path_of(product)).status_code == 401
        assert (
            owner.get(path_of(product), headers={"Origin": "http://a.invalid"}).status_code == 403
        )
        assert ok(reader.get("/v1/access")) == {"role": "read-only"}
        assert (reader.read(product), reader.rows("RETURN 1")) == (product, [[1]])
        ok(reader.post(path_of(product, "price"), json={"steps": TORCH_STEPS}))
        allowed = {
            (method, path)
            for path, methods in ok(stranger.get("/openapi.json"))["paths"].items()
            for method in methods
            if method != "get" and reader.request(method, path).status_code != 403
        }
        reading = ("cypher", "validate", "import", "products/{product_id}/price")
        assert allowed == {
            ("post", f"/v1/{rest}") for rest in (*reading, "products/{product_id}/import-plan")
        }
        token = bearer("read-secret")
        assert reader.rpc.GetProduct(pb.GetProductRequest(product_id=product["id"]), metadata=token)
        with pytest.raises(grpc.RpcError) as refusal:
            reader.rpc.DeleteProduct(
                pb.DeleteProductRequest(product_id=product["id"]), metadata=token
            )
        assert refusal.value.code() == grpc.StatusCode.PERMISSION_DENIED
