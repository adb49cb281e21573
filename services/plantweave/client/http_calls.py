"""Requests to the modelling service, with its refusals raised as errors."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote

import httpx

from plantweave.client import errors
from plantweave.domain.faults import Fault, InvalidInput, shorten
from plantweave.wire.channels import bearer, http_trust
from plantweave.wire.errors import Conflict, Exhausted, NotFound, ServiceError
from plantweave.wire.records import record

_CONNECT_SECONDS = 5
_PRODUCT_TIMEOUTS = 10  # how many times the usual wait a whole product may take to read or store
_ERRORS: dict[int, type[ServiceError]] = {
    401: errors.Unauthenticated,
    403: errors.Forbidden,
    404: NotFound,
    412: Conflict,
    429: Exhausted,
}


class HttpCalls:
    def __init__(self, url: str, token: str | None, ca: Path | None, timeout: float) -> None:
        self._url = url
        self._session = httpx.Client(
            base_url=f"{url.rstrip('/')}/v1/",
            headers=dict(bearer(token)),
            # Plain HTTP has no use for the usual roots, which are slow to load.
            verify=http_trust(ca) if url.lower().startswith("https:") else False,
            trust_env=False,
        )
        connect = min(timeout, _CONNECT_SECONDS)
        self._timeout = httpx.Timeout(timeout, connect=connect)
        self._product_timeout = httpx.Timeout(timeout * _PRODUCT_TIMEOUTS, connect=connect)

    def close(self) -> None:
        self._session.close()

    def get(self, *path: str, **query: object) -> Any:
        return self.send("GET", *path, query=query).json()

    def download(self, *path: str, **query: object) -> bytes:
        return self.send("GET", *path, query=query).content

    def send(
        self,
        method: str,
        *path: str,
        body: object = None,
        query: Mapping[str, object] | None = None,
        headers: Mapping[str, str] | None = None,
        whole_product: bool = False,
        **form: Any,
    ) -> httpx.Response:
        """Each part of `path` is one segment, whatever it holds. A query's None is left out."""
        json_type = {} if body is None else {"content-type": "application/json"}
        try:
            response = self._session.request(
                method,
                "/".join(map(_segment, path)),
                content=None if body is None else json.dumps(body),
                params={name: str(v) for name, v in (query or {}).items() if v is not None},
                headers={**json_type, **(headers or {})},
                timeout=self._product_timeout if whole_product else self._timeout,
                **form,
            )
        except httpx.TransportError as error:
            raise errors.silent("modelling", self._url, str(error)) from error
        if not response.is_success:
            raise self._refusal(response)
        if _is_web_page(response):
            raise errors.silent("modelling", self._url, "a web page does; is that the dashboard?")
        return response

    def _refusal(self, response: httpx.Response) -> Exception:
        status, body = response.status_code, _object_in(response)
        text = str(body.get("message") or body.get("detail") or "")
        if status == 503 and text:
            return errors.hindered("modelling", text)
        if status in (502, 503, 504):
            return errors.silent("modelling", self._url, f"HTTP {status}")
        if str(body.get("code")).startswith("query_"):
            position = body.get("position") or {}
            return errors.QueryError(
                text, body["code"], position.get("line"), position.get("column")
            )
        text = text or f"{self._url} answered HTTP {status} {response.reason_phrase}"
        if status in (413, 422):
            faults = record(list[Fault], body.get("faults") or [])
            return InvalidInput(faults or [Fault("", text)])
        return _ERRORS.get(status, ServiceError)(text)


def condition(expected_revision: int | None) -> dict[str, str]:
    """The headers that make a write depend on a revision; 0 expects none."""
    if expected_revision is None:
        return {}
    return {"if-match": f'"{expected_revision}"'} if expected_revision else {"if-none-match": "*"}


def _segment(name: str) -> str:
    """A name percent-encoded, also where a URL would take it for this folder or its parent."""
    if not name:
        raise InvalidInput([Fault("", "an id or name cannot be empty")])
    try:
        return quote(name, safe="") if name.strip(".") else "%2E" * len(name)
    except UnicodeEncodeError:
        raise InvalidInput([Fault(shorten(name), "is not valid text")]) from None


def _is_web_page(response: httpx.Response) -> bool:
    """The service's only HTML is a report, which comes as a download."""
    is_html = response.headers.get("content-type", "").startswith("text/html")
    return is_html and "content-disposition" not in response.headers


def _object_in(response: httpx.Response) -> dict[str, Any]:
    try:
        body = response.json()
    except ValueError:
        return {}
    return body if isinstance(body, dict) else {}
