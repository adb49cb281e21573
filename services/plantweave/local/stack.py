"""The life of a private stack, from claiming its folder to stopping its last process."""

import contextlib
import json
import signal
from collections.abc import Callable
from typing import NoReturn

from plantweave.local.examples import load_examples
from plantweave.local.folder import DataFolder, write_private
from plantweave.local.layout import Layout
from plantweave.local.reaper import Reaper
from plantweave.local.supervisor import Say, Supervisor
from plantweave.settings import Settings


def run_stack(
    folder: DataFolder,
    settings: Settings,
    free_ports: bool,
    say: Say,
    on_ready: Callable[[dict[str, str]], None],
) -> None:
    """Run until Ctrl-C, SIGTERM or a closed terminal. No process outlives this call."""
    settings.check_can_listen()
    _on_stop_signals(_interrupt)
    with contextlib.suppress(KeyboardInterrupt), contextlib.ExitStack() as undo:
        lock = undo.enter_context(folder.claim())
        layout = Layout.choose(folder, settings, free_ports)
        specs = layout.specs(say)
        reaper = Reaper([lock.fileno()], [folder.endpoints, folder.processes])
        undo.callback(reaper.close)
        supervisor = Supervisor(specs, folder, reaper, say, settings.silence_limit)
        undo.callback(supervisor.stop)
        undo.callback(folder.endpoints.unlink, missing_ok=True)
        say(f"Starting Plantweave on {folder.path}")
        supervisor.start()
        load_examples(layout, say)
        write_private(folder.endpoints, json.dumps(layout.endpoints(), indent=2) + "\n")
        on_ready(layout.endpoints())
        undo.callback(say, "Stopping...")
        supervisor.keep_running()


def _interrupt(number: int, frame: object) -> NoReturn:
    # `make` passes on the signal that the terminal also sent us, and stopping is bounded in time.
    _on_stop_signals(lambda number, frame: None)
    raise KeyboardInterrupt


def _on_stop_signals(handler: Callable[[int, object], None]) -> None:
    signal.signal(signal.SIGINT, handler)
    signal.signal(signal.SIGTERM, handler)
    if signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:  # Respect nohup.
        signal.signal(signal.SIGHUP, handler)
