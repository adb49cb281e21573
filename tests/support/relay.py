"""A network that is slow or breaks, between a process and a real server."""

import asyncio
import threading
from contextlib import contextmanager, suppress

from support.stacks import wait_until


@contextmanager
def relay(port, on_request=None, on_answer=None):
    """A local port that leads to `port`. A hook sees bytes first, and may wait or raise OSError."""

    async def copy(reader, writer, hook):
        with suppress(OSError):
            while data := await reader.read(2**16):
                if hook:
                    await hook(data)
                writer.write(data)
        writer.close()

    async def connect(client_reader, client_writer):
        server_reader, server_writer = await asyncio.open_connection("127.0.0.1", port)
        with suppress(asyncio.CancelledError):
            await asyncio.gather(
                copy(client_reader, server_writer, on_request),
                copy(server_reader, client_writer, on_answer),
            )

    async def serve():
        server = await asyncio.start_server(connect, "127.0.0.1", 0)
        ports.append(server.sockets[0].getsockname()[1])
        await asyncio.to_thread(finished.wait)
        server.close()

    ports, finished = [], threading.Event()
    thread = threading.Thread(target=asyncio.run, args=(serve(),))
    thread.start()
    try:
        yield wait_until(lambda: ports)[0]
    finally:
        finished.set()
        thread.join()
