"""A running modelling service as a caller sees it, and a small product with known costs."""

import uuid
from urllib.parse import quote

import grpc
import httpx
import neo4j

from plantweave.v1.modelling_pb2_grpc import ModellingServiceStub

AWKWARD = "a/b %2F \"c\" 'd' <b>é.中?#`}) DETACH DELETE n //"
# 8 + 12 + 3 of operations, 5 for the press, 8 for turning it over, 20 for the transfer.
TORCH_STEPS = [
    {"component": "case", "plant": "F1"},
    {"component": "battery", "plant": "F2"},
    {"component": "cap", "plant": "F2"},
]


def torch(**changes):
    return {
        "id": f"torch-{uuid.uuid4().hex[:8]}",
        "name": "Torch",
        "plants": [{"id": "F1", "name": "Taoyuan"}, {"id": "F2"}],
        "components": [
            {"id": "case", "tool": "gripper", "setup": "up", "plants": {"F1": 8, "F2": 7.5}},
            {
                "id": "battery",
                "after": ["case"],
                "tool": "press",
                "setup": "up",
                "plants": {"F2": 12},
            },
            {
                "id": "cap",
                "name": "End cap",
                "after": ["battery"],
                "tool": "press",
                "setup": "down",
                "plants": {"F1": 2, "F2": 3},
            },
        ],
        "tool_change_cost": 5,
        "setup_change_cost": {"up": {"down": 8}, "down": {"up": 9}},
        "transport_cost": {"F1": {"F2": 20}, "F2": {"F1": None}},
    } | changes


def path_of(product, *rest):
    return "/".join(["/v1/products", quote(product["id"], safe=""), *rest])


def ok(response):
    assert response.is_success, response.text
    return response.json() if response.content else None


def direct(neo4j_server, statement, **parameters):
    """Run a statement on Neo4j itself, past the service."""
    auth = (neo4j_server["neo4j_username"], neo4j_server["neo4j_password"])
    with neo4j.GraphDatabase.driver(neo4j_server["neo4j_uri"], auth=auth) as driver:
        return [list(row) for row in driver.execute_query(statement, parameters).records]


class Api(httpx.Client):
    """The HTTP API, with the gRPC one as `rpc`."""

    def __init__(self, endpoints, **options):
        super().__init__(
            base_url=endpoints["modelling_http"], trust_env=False, timeout=120, **options
        )
        self.endpoints = endpoints
        self.channel = grpc.insecure_channel(endpoints["modelling_grpc"])
        self.rpc = ModellingServiceStub(self.channel)

    def __exit__(self, *exception):
        self.channel.close()
        super().__exit__(*exception)

    def save(self, product):
        ok(self.put(path_of(product), json=product))
        return product

    def read(self, product, *rest, **query):
        return ok(self.get(path_of(product, *rest), params=query))

    def add_plan(self, product, steps=TORCH_STEPS, **fields):
        return ok(self.post(path_of(product, "plans"), json={"steps": steps, **fields}))

    def cypher(self, query, **parameters):
        return self.post("/v1/cypher", json={"query": query, "parameters": parameters})

    def rows(self, query, **parameters):
        return ok(self.cypher(query, **parameters))["rows"]
