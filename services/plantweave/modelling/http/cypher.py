"""Routes for read-only Cypher."""

import json
from typing import Any

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field

from plantweave.formats.limits import MEGABYTE
from plantweave.modelling.cypher.console import Console
from plantweave.modelling.cypher.ready_queries import READY_QUERIES
from plantweave.modelling.cypher.reference import SCHEMA, GraphSchema
from plantweave.modelling.http import openapi
from plantweave.modelling.http.requests import shaped_body
from plantweave.wire.records import QueryResult, ReadyQuery

router = APIRouter(prefix="/v1/cypher", tags=["Cypher"])


class CypherQuery(BaseModel, extra="forbid"):
    query: str = Field(
        pattern=r"\S", max_length=100_000, examples=["MATCH (p:Product) RETURN p.id"]
    )
    parameters: dict[str, Any] | None = Field(None, examples=[{}])


class ReadyQueryList(BaseModel):
    queries: list[ReadyQuery]


@router.post("", response_model=QueryResult, openapi_extra=openapi.body_of(CypherQuery))
async def run_query(request: Request) -> Response:
    """Run a query that only reads, within limits on time, memory, rows and size."""
    asked = await shaped_body(request, CypherQuery, MEGABYTE)
    console: Console = request.app.state.console
    answer = await console.ask(asked.query, asked.parameters or {})
    heading = {"columns": answer.columns, "truncated": bool(answer.notice), "notice": answer.notice}
    content = b'%b, "rows": [%b]}' % (json.dumps(heading)[:-1].encode(), b",".join(answer.rows))
    return Response(content, media_type="application/json")


@router.get("/schema")
async def get_schema() -> GraphSchema:
    """The kinds of node and relationship in the graph."""
    return SCHEMA


@router.get("/queries")
async def list_ready_queries() -> ReadyQueryList:
    """Queries that planners often need."""
    return ReadyQueryList(queries=READY_QUERIES)
