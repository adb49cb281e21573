"""Documents as the compressed bytes of a node's `document` property."""

import json
import zlib
from typing import Any


def pack(document: object) -> bytes:
    return zlib.compress(json.dumps(document, separators=(",", ":")).encode(), level=3)


def unpack(packed: bytes) -> Any:
    return json.loads(zlib.decompress(packed))
