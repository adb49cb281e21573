"""Work that is typed and not saved: a product, a scenario, a plan, or a page's settings."""

from dataclasses import dataclass, field
from uuid import uuid4

from plantweave_dashboard.names import Document


def _new_key() -> str:
    return uuid4().hex


@dataclass
class Draft:
    """`original` is `document` before any edit: revision `revision`, or 0 if nothing is stored.

    A document is never changed in place, so drafts may share one. `key` is part of the key of
    every widget that shows the draft.
    """

    document: Document
    original: Document
    revision: int = 0
    key: str = field(default_factory=_new_key)

    @property
    def changed(self) -> bool:
        return self.document != self.original

    def update(self, fields: Document) -> None:
        """Take an edit that a widget already shows."""
        self.document = self.document | fields

    def replace(self, document: Document) -> None:
        """Have the widgets start afresh from this document."""
        self.document, self.key = document, _new_key()
