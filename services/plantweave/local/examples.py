"""Offers each example product to a store once, so that edits and deletions last."""

import json
from collections.abc import Callable
from urllib.parse import quote

import httpx

from plantweave.local.folder import write_private
from plantweave.local.layout import Layout
from plantweave.settings import PREFIX, CannotStart
from plantweave.shipped import example_files
from plantweave.wire.channels import bearer, http_trust


def load_examples(layout: Layout, say: Callable[[str], None]) -> None:
    """Save the examples that this store has not had yet, unless it has a product of that id."""
    record = layout.folder.path / "examples-loaded.json"
    offered_to: dict[str, list[str]] = json.loads(record.read_text()) if record.exists() else {}
    store = "private" if layout.has_private_neo4j else layout.endpoints()["bolt"]
    offered = offered_to.setdefault(store, [])
    for file in example_files():
        product = json.loads(file.read_bytes())
        if product["id"] in offered:
            continue
        response = _create(layout, product)
        if response.is_success or response.status_code == httpx.codes.PRECONDITION_FAILED:
            offered.append(product["id"])
            write_private(record, json.dumps(offered_to, indent=2) + "\n")
        else:
            say(f"The example {file.name} was not loaded: {response.text}")


def _create(layout: Layout, product: dict[str, str]) -> httpx.Response:
    settings = layout.settings
    try:
        return httpx.put(
            f"{settings.modelling_http}/v1/products/{quote(product['id'], safe='')}",
            json=product,
            headers={"If-None-Match": "*", **dict(bearer(settings.token_text))},
            verify=http_trust(settings.tls_ca),
            trust_env=False,
            timeout=120,
        )
    except httpx.HTTPError as error:
        advice = f" The certificate must name that host, and {PREFIX}TLS_CA must hold its issuer."
        raise CannotStart(
            f"Cannot load the examples at {settings.modelling_http}: {error}."
            + (advice if settings.tls_cert else "")
        ) from None
