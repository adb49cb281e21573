"""Ctrl-C as a request to stop with the best so far."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def cancelled_by_ctrl_c(cancel: threading.Event | None = None) -> Iterator[threading.Event]:
    """An event that Ctrl-C sets. Only the main thread hears of signals, so in another it cannot."""
    event = cancel or threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield event
        return
    previous = signal.signal(signal.SIGINT, lambda *_: event.set())
    try:
        yield event
    finally:
        signal.signal(signal.SIGINT, previous)
