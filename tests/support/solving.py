"""The solver's gRPC API as a caller sees it, and products that suit its tests."""

import json
import uuid
from contextlib import contextmanager
from pathlib import Path

import grpc
import httpx
import pytest
from benchmarks.products import generate_document
from google.protobuf.json_format import ParseDict

from plantweave.v1 import solver_pb2 as pb
from plantweave.v1.solver_pb2_grpc import SolverServiceStub
from plantweave.wire.channels import open_channel

PATIENCE = 120
QUEUED, RUNNING, SUCCEEDED, FAILED, CANCELLED = pb.SolveState.values()[1:]

_PHONE = Path(__file__).parents[2] / "examples" / "phone.json"


def phone(**changes):
    return json.loads(_PHONE.read_text()) | changes


def hard_product(**changes):
    """Too large to prove, so that its solve runs until it is stopped."""
    return generate_document(200, 6, 1) | changes


def bracket(**changes):
    """Three parts in a chain. The best plan is all at A, for 9; only A can fit the pin."""
    return {
        "id": "bracket",
        "plants": [{"id": "A"}, {"id": "B"}, {"id": "C"}],
        "components": [
            {"id": "base", "plants": {"A": 2, "B": 3, "C": 9}},
            {"id": "arm", "after": ["base"], "plants": {"A": 3, "B": 1, "C": 4}},
            {"id": "pin", "after": ["arm"], "plants": {"A": 4}},
        ],
        "transport_cost": 10,
    } | changes


def unique(name):
    return f"{name}-{uuid.uuid4().hex[:8]}"


@contextmanager
def refused(code):
    """Expect a gRPC status, by name."""
    with pytest.raises(grpc.RpcError) as caught:
        yield caught
    assert caught.value.code().name == code, caught.value.details()


class Solver:
    """Requests are given in their JSON form."""

    def __init__(self, endpoints):
        self.channel = open_channel(endpoints["solver_grpc"])
        self.stub = SolverServiceStub(self.channel)

    def call(self, method, wait_for_ready=True, **request):
        message = ParseDict(request, getattr(pb, f"{method}Request")())
        return getattr(self.stub, method)(message, timeout=PATIENCE, wait_for_ready=wait_for_ready)

    def start(self, seconds=None, **request):
        if seconds:
            request["options"] = {"time_limit_seconds": seconds} | request.get("options", {})
        return self.call("StartSolve", **request).solve

    def get(self, solve):
        return self.call("GetSolve", id=solve.id).solve

    def cancel(self, solve):
        return self.call("CancelSolve", id=solve.id).solve

    def watch(self, solve, after=0):
        changes = self.call("WatchSolve", id=solve.id, after_sequence=after)
        try:
            yield from (change.solve for change in changes)
        finally:
            changes.cancel()

    def until(self, solve, holds):
        return next(change for change in self.watch(solve) if holds(change))

    def planned(self, solve):
        """The solve once it is running and has saved a plan."""
        return self.until(solve, lambda now: now.state == RUNNING and now.HasField("plan"))

    def ended(self, solve):
        return list(self.watch(solve))[-1]

    def solved(self, seconds=5, **request):
        solve = self.ended(self.start(seconds, **request))
        assert solve.state == SUCCEEDED, solve.failure
        return solve

    def listed(self, **request):
        return list(self.call("ListSolves", page_size=1000, **request).solves)


class Modelling:
    """As much of the HTTP API as the solver's tests need."""

    def __init__(self, endpoints):
        self.http = httpx.Client(
            base_url=endpoints["modelling_http"], timeout=PATIENCE, trust_env=False
        )

    def save(self, product):
        self.http.put(f"/v1/products/{product['id']}", json=product).raise_for_status()
        return product["id"]

    def rows(self, query, **parameters):
        answer = self.http.post("/v1/cypher", json={"query": query, "parameters": parameters})
        return answer.raise_for_status().json()["rows"]

    def plans(self, product_id):
        """Each plan in the graph as (id, revision, total cost, steps)."""
        query = """
            MATCH (:Product {id: $id})-[:HAS_PLAN]->(plan:Plan)
            RETURN plan.id, plan.revision, plan.total_cost, COUNT { (plan)-[:HAS_STEP]->() }
        """
        return sorted(map(tuple, self.rows(query, id=product_id)))
