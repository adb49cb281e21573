"""Documents as the compressed bytes of a node's `document` property, and their digests.

Python's JSON module keeps every other thread waiting until it returns, which for the largest
product is long enough for the service to count as dead. So it is given a document piece by piece.
"""

import hashlib
import json
import zlib
from collections.abc import Iterator
from typing import Any

_COMPACT = json.JSONEncoder(separators=(",", ":"))
_CANONICAL = json.JSONEncoder(sort_keys=True)


def pack(document: object) -> bytes:
    compressor = zlib.compressobj(level=3)
    packed = [compressor.compress(piece.encode()) for piece in _pieces(document, _COMPACT)]
    return b"".join(packed) + compressor.flush()


def unpack(packed: bytes) -> Any:
    # Other threads get their turn in the hook.
    return json.loads(zlib.decompress(packed), object_hook=lambda found: found)


def digest_of(document: object) -> str:
    """Half the SHA-256 of `json.dumps(document, sort_keys=True)`. Stores hold these for ever."""
    hashed = hashlib.sha256()
    for piece in _pieces(document, _CANONICAL):
        hashed.update(piece.encode())
    return hashed.hexdigest()[:32]


def _pieces(value: object, encoder: json.JSONEncoder, depth: int = 2) -> Iterator[str]:
    """The text of `encoder.encode(value)`, cut between the items of its first `depth` levels."""
    if depth and isinstance(value, dict):
        yield "{"
        for index, key in enumerate(sorted(value) if encoder.sort_keys else value):
            if index:
                yield encoder.item_separator
            yield encoder.encode(key) + encoder.key_separator
            yield from _pieces(value[key], encoder, depth - 1)
        yield "}"
    elif depth and isinstance(value, list):
        yield "["
        for index, item in enumerate(value):
            if index:
                yield encoder.item_separator
            yield from _pieces(item, encoder, depth - 1)
        yield "]"
    else:
        yield encoder.encode(value)
