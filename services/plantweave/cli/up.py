"""`plantweave up`: the whole system on this machine."""

import contextlib
import os
from pathlib import Path
from typing import Annotated

import typer

from plantweave.cli.serve import explaining_failure_to_start

_LABELS = {
    "dashboard": "Dashboard",
    "modelling_http": "Modelling HTTP",
    "modelling_grpc": "Modelling gRPC",
    "solver_grpc": "Solver gRPC",
    "bolt": "Neo4j",
    "nats": "NATS",
}


def up(
    data_dir: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep the data here, not in your user data folder."),
    ] = None,
    free_ports: Annotated[
        bool, typer.Option("--free-ports", help="Choose free ports in place of the usual ones.")
    ] = False,
) -> None:
    """Start Neo4j, NATS, the services and the dashboard, and run until Ctrl-C."""
    from plantweave.local.folder import DataFolder
    from plantweave.local.stack import run_stack
    from plantweave.settings import CannotStart, load_settings

    with explaining_failure_to_start():
        if os.name != "posix":
            raise CannotStart("`plantweave up` needs Linux or macOS. On Windows, run it in WSL.")
        run_stack(DataFolder.at(data_dir), load_settings(), free_ports, _say, _show_addresses)


def _say(text: str) -> None:
    with contextlib.suppress(OSError):  # The stack outlives a closed pipe or terminal.
        typer.echo(text, err=True)


def _show_addresses(endpoints: dict[str, str]) -> None:
    lines = [f"  {label:<16}{endpoints[key]}" for key, label in _LABELS.items()]
    lines.insert(2, f"  {'API docs':<16}{endpoints['modelling_http']}/docs")
    typer.echo("\n".join(["Plantweave is ready.", *lines, "Ctrl-C stops it."]))
