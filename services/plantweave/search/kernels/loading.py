"""Loads a group of kernels once, so that no solve waits for one while its clock runs."""

import threading
from collections.abc import Callable

from numba.core import event

_lock = threading.Lock()
_loaded: set[Callable[[], None]] = set()


class _CompileNotice(event.Listener):
    def __init__(self, notify: Callable[[], None] | None) -> None:
        self._notify = notify

    def on_start(self, event: event.Event) -> None:
        notify, self._notify = self._notify, None
        if notify:
            notify()

    def on_end(self, event: event.Event) -> None:
        """Only the start of the first compilation is news."""


def load_once(call_each: Callable[[], None], on_compile: Callable[[], None] | None) -> None:
    """Numba loads a kernel at its first call. `on_compile` is told if it must compile one."""
    if call_each in _loaded:
        return
    with _lock, event.install_listener("numba:compile", _CompileNotice(on_compile)):
        if call_each not in _loaded:
            call_each()
            _loaded.add(call_each)
