"""A client of a running Plantweave, over its public HTTP and gRPC APIs.

    with connect() as client:
        client.products.save(plantweave.read("bike.xlsx"))
        solve = client.solves.wait(client.solves.start("bike", time_limit=5).id)

Bad input raises `plantweave.InvalidInput`, as in the library; every other refusal is a
`ServiceError`.
"""

from plantweave.client.connection import Client, connect
from plantweave.client.errors import Forbidden, QueryError, ServiceDown, Unauthenticated
from plantweave.client.jobs import Analysis, Solve, Tradeoff
from plantweave.client.records import QueryResult, StoredPlan, StoredProduct
from plantweave.wire.errors import Conflict, Exhausted, NotFound, ServiceError

__all__ = [
    "Analysis",
    "Client",
    "Conflict",
    "Exhausted",
    "Forbidden",
    "NotFound",
    "QueryError",
    "QueryResult",
    "ServiceDown",
    "ServiceError",
    "Solve",
    "StoredPlan",
    "StoredProduct",
    "Tradeoff",
    "Unauthenticated",
    "connect",
]
