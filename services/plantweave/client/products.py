"""`client.products`: stored products, their revisions, and files in and out."""

import json
from collections.abc import Mapping
from typing import Any, Literal

from plantweave.client.http_calls import HttpCalls, condition
from plantweave.client.records import (
    Diff,
    Document,
    Example,
    Preview,
    ProductSummary,
    Revision,
    StoredProduct,
    Table,
)
from plantweave.domain.faults import Fault, InvalidInput
from plantweave.domain.product import Product
from plantweave.domain.product_document import product_to_document
from plantweave.wire.records import record


class Products:
    """`revision` is the current one unless given.

    With `expected_revision`, a write raises Conflict, and changes nothing, if the product is at
    any other revision; 0 expects no such product.
    """

    def __init__(self, calls: HttpCalls) -> None:
        self._calls = calls

    def list(self) -> tuple[ProductSummary, ...]:
        return record(tuple[ProductSummary, ...], self._calls.get("products")["products"])

    def get(self, product_id: str, revision: int | None = None) -> StoredProduct:
        response = self._calls.send("GET", "products", product_id, query={"revision": revision})
        return StoredProduct(int(response.headers["etag"].strip('W/"')), response.json())

    def summary(self, product_id: str, revision: int | None = None) -> ProductSummary:
        found = self._calls.get("products", product_id, "summary", revision=revision)
        return record(ProductSummary, found)

    def save(
        self,
        product: Product | Mapping[str, Any],
        product_id: str | None = None,
        *,
        expected_revision: int | None = None,
    ) -> ProductSummary:
        """Store a product or a product file's contents, under its own id unless one is given."""
        document = _document(product)
        name = document.get("id") if product_id is None else product_id
        if not isinstance(name, str):
            raise InvalidInput([Fault("id", "the product needs an id, as text")])
        headers = condition(expected_revision)
        saved = self._calls.send(
            "PUT", "products", name, body=document, headers=headers, whole_product=True
        )
        return record(ProductSummary, saved.json())

    def delete(self, product_id: str, *, expected_revision: int | None = None) -> None:
        """Delete a product with its revisions, scenarios and plans."""
        self._calls.send(
            "DELETE",
            "products",
            product_id,
            headers=condition(expected_revision),
            whole_product=True,
        )

    def keep_planned(self, product_id: str, wanted: bool = True) -> ProductSummary:
        """Have each new revision start a solve from the last plan, or no longer."""
        path = ("products", product_id, "keep-planned")
        saved = self._calls.send("PUT", *path, body={"keep_planned": wanted})
        return record(ProductSummary, saved.json())

    def validate(self, product: Product | Mapping[str, Any]) -> tuple[Fault, ...]:
        """Every fault of a product, which is not stored."""
        answer = self._calls.send("POST", "validate", body=_document(product)).json()
        return record(tuple[Fault, ...], answer["faults"])

    def revisions(self, product_id: str) -> tuple[Revision, ...]:
        """Newest first."""
        found = self._calls.get("products", product_id, "revisions")
        return record(tuple[Revision, ...], found["revisions"])

    def diff(self, product_id: str, older: int, newer: int | None = None) -> Diff:
        span = {"from": older, "to": newer}
        return record(Diff, self._calls.get("products", product_id, "diff", **span))

    def restore(
        self, product_id: str, revision: int, *, expected_revision: int | None = None
    ) -> ProductSummary:
        """Save an old revision again as the newest."""
        path = ("products", product_id, "revisions", str(revision), "restore")
        saved = self._calls.send(
            "POST", *path, headers=condition(expected_revision), whole_product=True
        )
        return record(ProductSummary, saved.json())

    def table(
        self,
        product_id: str,
        kind: Literal["apm", "pct"],
        revision: int | None = None,
        *,
        offset: int | None = None,
        limit: int | None = None,
    ) -> Table:
        """The APM or the PCT, or `limit` of its rows from `offset`."""
        query = {"revision": revision, "offset": offset, "limit": limit}
        return record(Table, self._calls.get("products", product_id, kind, **query))

    def export(
        self, product_id: str, format: Literal["json", "xlsx"], revision: int | None = None
    ) -> bytes:
        path = ("products", product_id, "export")
        return self._calls.download(*path, format=format, revision=revision)

    def preview(
        self, files: Mapping[str, bytes], options: Mapping[str, Any] | None = None
    ) -> Preview:
        """Read files, given by name, as one product. Nothing is stored, and faults do not raise."""
        parts = [("files", (name, content)) for name, content in files.items()]
        fields = {"options": json.dumps(dict(options))} if options else {}
        answer = self._calls.send("POST", "import", files=parts, data=fields, whole_product=True)
        return record(Preview, answer.json())

    def preview_options(self) -> Document:
        """The "roles", "kinds" and "choices" that the options of `preview` can take."""
        return dict(self._calls.get("import", "options"))

    def template(self) -> bytes:
        """A filled-in workbook to start from."""
        return self._calls.download("template")

    def examples(self) -> tuple[Example, ...]:
        return record(tuple[Example, ...], self._calls.get("examples")["examples"])

    def example(self, example_id: str) -> Document:
        return dict(self._calls.get("examples", example_id))


def _document(product: Product | Mapping[str, Any]) -> Document:
    return product_to_document(product) if isinstance(product, Product) else dict(product)
