"""Ports on this machine: finding free ones, and telling whether one answers."""

import errno
import random
import socket

from plantweave.settings import PREFIX, CannotStart

# Below the range from which the system gives ports to outgoing connections, so that a port stays
# free while its server starts, or restarts.
_QUIET_PORTS = range(11_000, 32_000)
_given: set[int] = set()


def is_free(host: str, port: int) -> bool:
    """Whether a server could listen there now."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        if error.errno in (errno.EADDRINUSE, errno.EACCES):
            return False
        raise CannotStart(
            f"Cannot listen on {host}: {error.strerror}. Check {PREFIX}HOST."
        ) from None
    return True


def free_port(host: str = "127.0.0.1") -> int:
    """A port that is free, and that this process has not been given before."""
    while True:
        port = random.SystemRandom().choice(_QUIET_PORTS)
        if port not in _given and is_free(host, port):
            _given.add(port)
            return port


def answers(host: str, port: int) -> bool:
    """Whether something accepts connections there."""
    try:
        socket.create_connection((host, port), timeout=3).close()
    except OSError:
        return False
    return True
