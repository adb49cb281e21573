"""Compiled matrices as a stream of chunks, each well below gRPC's 4 MB default, and back."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from plantweave.domain.matrices import Matrices
from plantweave.v1.product_pb2 import MatricesChunk

_ALWAYS = [field.name for field in fields(Matrices) if field.name != "factory_arrays"]
_CHUNK_BYTES = 1 << 20
_CHUNK_IDS = 1000
_WIRE_TYPES = {"int32": "<i4", "float64": "<f8"}


def matrices_to_chunks(matrices: Matrices) -> Iterator[MatricesChunk]:
    parts: dict[str, Any] = {name: getattr(matrices, name) for name in _ALWAYS} | dict(
        matrices.factory_arrays
    )
    for name, value in parts.items():
        yield from (_id_chunks if isinstance(value, tuple) else _array_chunks)(name, value)


def matrices_from_chunks(chunks: Iterable[MatricesChunk]) -> Matrices:
    """Raises ValueError if a piece is missing."""
    pieces = defaultdict(list)
    for chunk in chunks:
        pieces[chunk.name].append(chunk)
    always = {name: _joined(name, pieces.pop(name, [])) for name in _ALWAYS}
    return Matrices(**always, factory_arrays={name: _joined(name, pieces[name]) for name in pieces})


def _id_chunks(name: str, ids: tuple[str, ...]) -> Iterator[MatricesChunk]:
    for start in range(0, len(ids) or 1, _CHUNK_IDS):
        yield MatricesChunk(name=name, shape=[len(ids)], ids=ids[start : start + _CHUNK_IDS])


def _array_chunks(name: str, array: NDArray[Any]) -> Iterator[MatricesChunk]:
    kind = array.dtype.name
    flat = np.ascontiguousarray(array, _WIRE_TYPES[kind]).reshape(-1).view(np.uint8)
    for start in range(0, len(flat) or 1, _CHUNK_BYTES):
        data = flat[start : start + _CHUNK_BYTES].tobytes()
        yield MatricesChunk(name=name, shape=array.shape, element_type=kind, data=data)


def _joined(name: str, pieces: list[MatricesChunk]) -> Any:
    if not pieces:
        raise ValueError(f"the matrices came without {name}")
    shape, kind = tuple(pieces[0].shape), pieces[0].element_type
    values: Any = tuple(entry for piece in pieces for entry in piece.ids)
    if kind:
        values = np.frombuffer(bytearray().join(piece.data for piece in pieces), _WIRE_TYPES[kind])
    if len(values) != math.prod(shape):
        raise ValueError(f"{name} came with {len(values)} of its {math.prod(shape)} entries")
    return values.astype(kind, copy=False).reshape(shape) if kind else values
