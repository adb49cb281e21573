"""The product and the matrices of a revision, each made once and then kept in memory."""

import asyncio
from collections.abc import Mapping
from functools import partial

import numpy as np
from prometheus_client import Counter

from plantweave.domain.matrices import Matrices, compile_matrices
from plantweave.domain.product import Product
from plantweave.modelling.store.cache import Cache
from plantweave.modelling.store.graph import Graph, Transaction
from plantweave.modelling.store.ledger import count_writes
from plantweave.modelling.store.product_graph import product_from_rows, read_graph
from plantweave.modelling.store.records import ProductSummary
from plantweave.modelling.store.revisions import read_document, unpack_product
from plantweave.modelling.store.summaries import find_summary

_COMPILED = Counter("plantweave_revisions_compiled", "Product revisions compiled to matrices.")
_CACHE_BYTES = 256 * 2**20


class Contents:
    """Cached by digest, so that a cache is never stale, whoever else writes to the graph.

    Methods raise NotFound if the product was deleted meanwhile.
    """

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._products = Cache(_CACHE_BYTES, _product_bytes)
        self._matrices = Cache(_CACHE_BYTES, _matrices_bytes)

    def keep(self, digest: str, product: Product) -> None:
        self._products.keep(digest, product)

    async def product(self, summary: ProductSummary) -> Product:
        read = partial(read_product, self._graph, summary)
        return await self._products.get_or_build(summary.digest, read)

    async def product_in(self, transaction: Transaction, summary: ProductSummary) -> Product:
        """For the holder of a lock, who must not wait for a second connection."""
        cached = self._products.get(summary.digest)
        return cached or self._products.keep(
            summary.digest, await read_product(transaction, summary)
        )

    async def matrices(self, summary: ProductSummary) -> Matrices:
        return await self._matrices.get_or_build(summary.digest, partial(self._compile, summary))

    async def shown(self, summary: ProductSummary) -> Product | None:
        """The revision as the graph shows it, if it still does and omits nothing.

        It is read with no lock held, so that saves go on, and dropped if one came meanwhile.
        """
        if summary.revision != summary.current_revision:
            return None
        writes = await self._writes_if_current(summary)
        if writes is None:
            return None
        rows = await read_graph(self._graph, summary.id, summary.format_version)
        if rows is None or await self._writes_if_current(summary) != writes:
            return None
        return await asyncio.to_thread(product_from_rows, rows)

    async def _compile(self, summary: ProductSummary) -> Matrices:
        product = await self.shown(summary) or await self.product(summary)
        matrices = await asyncio.to_thread(compile_matrices, product)
        _COMPILED.inc()
        return matrices

    async def _writes_if_current(self, summary: ProductSummary) -> int | None:
        async with self._graph.rolled_back() as transaction:
            writes = await count_writes(transaction, summary.id)
            current = await find_summary(transaction, summary.id)
        return writes if current and current.digest == summary.digest else None


async def read_product(source: Graph | Transaction, summary: ProductSummary) -> Product:
    """A revision as its file has it."""
    document = await read_document(source, summary.id, summary.revision)
    return await asyncio.to_thread(unpack_product, document)


def _product_bytes(product: Product) -> int:
    """An estimate: about 100 bytes for each entry of a table."""
    tables = [value for value in vars(product).values() if isinstance(value, Mapping)]
    entries = sum(len(row) for table in tables for row in table.values())
    entries += sum(5 + len(part.plants) + len(part.after) for part in product.components)
    return 100 * entries


def _matrices_bytes(matrices: Matrices) -> int:
    arrays = sum(field.nbytes for field in vars(matrices).values() if isinstance(field, np.ndarray))
    return arrays + 200 * len(matrices.component_ids)
