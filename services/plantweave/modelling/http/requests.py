"""What routes take from a request: ids, preconditions, and bodies of bounded size."""

import asyncio
import re
from collections.abc import Mapping
from typing import Annotated, Any, TypeVar
from urllib.parse import unquote

from fastapi import Depends, Header, Path, Query, Request
from pydantic import AfterValidator, BaseModel, ValidationError
from starlette.datastructures import UploadFile
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from plantweave.domain.faults import Code, Fault, InvalidInput, shorten
from plantweave.formats.json_text import read_json
from plantweave.formats.limits import MAX_FILE_BYTES, MAX_FILES, MEGABYTE, refuse
from plantweave.modelling.errors import TooLarge
from plantweave.modelling.store.products import Expected
from plantweave.modelling.store.records import ProductSummary
from plantweave.modelling.store.store import Store

Shape = TypeVar("Shape", bound=BaseModel)

LARGEST_NUMBER = 2**31 - 1

_COMPLAINTS = {
    "missing": ("is missing", Code.MISSING),
    "extra_forbidden": ("unknown field", Code.UNKNOWN_FIELD),
    "string_pattern_mismatch": ("is empty", Code.MISSING),
}


class SlashesInIds:
    """Routes on a path in which %2F is still escaped, so that an id may hold a slash."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            segments = map(unquote, scope["raw_path"].split(b"/"))
            scope["path"] = "/".join(s.replace("%", "%25").replace("/", "%2F") for s in segments)
        await self._app(scope, receive, send)


async def _store(request: Request) -> Store:
    store: Store = request.app.state.store
    return store


Name = Annotated[str, Path(), AfterValidator(lambda text: unquote(text))]
TheStore = Annotated[Store, Depends(_store)]


async def _named_revision(
    store: TheStore,
    product_id: Name,
    revision: Annotated[
        int | None, Query(ge=1, le=LARGEST_NUMBER, description="The current one if left out.")
    ] = None,
) -> ProductSummary:
    return await store.products.summary(product_id, revision)


async def _expected(
    if_match: Annotated[str | None, Header(description='The ETag that you read: "3".')] = None,
    if_none_match: Annotated[str | None, Header(description="`*` saves only a new one.")] = None,
) -> Expected:
    if if_match is None:
        return {0} if if_none_match == "*" else None
    if if_match == "*":
        return range(1, LARGEST_NUMBER)
    tags = (re.fullmatch(r'(?:W/)?"?([1-9][0-9]{0,9})"?', t.strip()) for t in if_match.split(","))
    return {int(tag[1]) for tag in tags if tag}


NamedRevision = Annotated[ProductSummary, Depends(_named_revision)]
Precondition = Annotated[Expected, Depends(_expected)]


async def json_body(request: Request, limit: int = MAX_FILE_BYTES) -> object:
    """The body as a document. Raises TooLarge, and InvalidInput for bad or too deep JSON."""
    content = await _limited(request, limit).body()
    return await asyncio.to_thread(read_json, "request body", content)


async def shaped_body(request: Request, shape: type[Shape], limit: int = 16 * MEGABYTE) -> Shape:
    """As `json_body`, and checked against a model."""
    document = await json_body(request, limit)
    if not isinstance(document, dict):
        refuse("request body", "must be a JSON object")
    try:
        return shape.model_validate(document)
    except ValidationError as error:
        raise InvalidInput(map(fault_from, error.errors())) from None


def fault_from(error: Mapping[str, Any]) -> Fault:
    """One of pydantic's complaints as a fault."""
    message = re.sub(r"^(Input|String) should", "must", error["msg"])
    message, code = _COMPLAINTS.get(error["type"], (message, Code.INVALID))
    return Fault(shorten(str(error["loc"][-1])), message, code, tuple(error["loc"]))


async def uploads(request: Request) -> tuple[dict[str, bytes], dict[str, str]]:
    """A form's files by their names, at least one, and its other fields."""
    files, fields = {}, {}
    limited = _limited(request, MAX_FILE_BYTES)
    async with limited.form(max_files=MAX_FILES, max_fields=20) as form:
        for field, part in form.multi_items():
            if not isinstance(part, UploadFile):
                fields[field] = part
            elif (name := part.filename or field) in files:
                refuse(shorten(name), "two files have this name")
            else:
                files[name] = await part.read()
    if not files:
        refuse("request body", "holds no file; send the files as multipart/form-data")
    return files, fields


def _limited(request: Request, limit: int) -> Request:
    """The request, refused as soon as its body is declared or seen to pass `limit` bytes."""
    too_large = TooLarge(f"the request is larger than the limit of {limit // MEGABYTE} MB")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    seen = 0

    async def receive() -> Message:
        nonlocal seen
        message = await request.receive()
        seen += len(message.get("body", b""))
        if seen > limit:
            raise too_large
        return message

    return Request(request.scope, receive)
