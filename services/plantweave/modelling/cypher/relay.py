"""Limits how much of an answer reaches this process.

The driver holds a whole row in memory before we see it, one row can be gigabytes, and neither the
driver nor Neo4j has a setting for that. So the driver connects to a port of ours on loopback, and
we pass the bytes on, unread, until there have been too many.
"""

import asyncio
import contextlib
import ssl
from urllib.parse import urlsplit

_CHUNK_BYTES = 2**16
_LARGE_ANSWER_BYTES = 2**20


class Quota:
    """The bytes that Neo4j may send for one answer. Close it once the answer has been dealt with.

    As Python objects an answer can take a hundred times its size, so a large one goes on only
    while it holds one of `large_answers`.
    """

    def __init__(self, size: int, large_answers: asyncio.Semaphore) -> None:
        self._size = size
        self._large_answers = large_answers
        self._received = 0
        self._is_large = False
        self._closed = False

    @property
    def exceeded(self) -> bool:
        return self._received > self._size

    def renew(self, size: int) -> None:
        """Count from nothing again."""
        self._size, self._received = size, 0

    async def admit(self, chunk: bytes) -> bytes:
        """As much of the chunk as fits."""
        fitting = chunk[: max(0, self._size - self._received)]
        self._received += len(chunk)
        if self._received > _LARGE_ANSWER_BYTES and not self._is_large:
            await self._large_answers.acquire()
            self._is_large = True
            if self._closed:
                self.close()
        return fitting

    def close(self) -> None:
        self._closed = True
        if self._is_large:
            self._is_large = False
            self._large_answers.release()


class Relay:
    """Leads to Neo4j, for one query at a time, and hangs up once its `quota` is exceeded."""

    def __init__(self, neo4j_uri: str) -> None:
        self.quota: Quota | None = None
        self._neo4j = urlsplit(neo4j_uri)
        self._tls = _tls_of(self._neo4j.scheme)
        self._server: asyncio.Server | None = None

    async def listen(self) -> str:
        """Start, and give the address for the driver."""
        self._server = await asyncio.start_server(self._serve, "127.0.0.1", 0)
        return f"bolt://127.0.0.1:{self._server.sockets[0].getsockname()[1]}"

    def close(self) -> None:
        if self._server:
            self._server.close()

    async def _serve(
        self, from_driver: asyncio.StreamReader, to_driver: asyncio.StreamWriter
    ) -> None:
        # Python 3.11 logs a traceback for a handler that ends by being cancelled at shutdown.
        with contextlib.suppress(OSError, asyncio.CancelledError), contextlib.closing(to_driver):
            from_neo4j, to_neo4j = await asyncio.open_connection(
                self._neo4j.hostname, self._neo4j.port or 7687, ssl=self._tls
            )
            answers = asyncio.create_task(self._pass_answers(from_neo4j, to_driver))
            try:
                while chunk := await from_driver.read(_CHUNK_BYTES):
                    to_neo4j.write(chunk)
                    await to_neo4j.drain()
            finally:
                answers.cancel()
                to_neo4j.transport.abort()

    async def _pass_answers(
        self, from_neo4j: asyncio.StreamReader, to_driver: asyncio.StreamWriter
    ) -> None:
        with contextlib.suppress(OSError), contextlib.closing(to_driver):
            while chunk := await from_neo4j.read(_CHUNK_BYTES):
                quota = self.quota
                to_driver.write(await quota.admit(chunk) if quota else chunk)
                await to_driver.drain()
                if quota and quota.exceeded:
                    return


def _tls_of(scheme: str) -> ssl.SSLContext | None:
    """What the driver makes of a scheme: +s checks the certificate, and +ssc takes any."""
    security = scheme.partition("+")[2]
    if not security:
        return None
    context = ssl.create_default_context()
    if security == "ssc":
        context.check_hostname = False
        context.verify_mode = ssl.CERT_NONE
    return context
