"""`plantweave serve`: run one service in this process, configured by the environment."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer


class Service(StrEnum):
    """The processes of a deployment, beside Neo4j and NATS."""

    MODELLING = "modelling"
    SOLVER = "solver"
    WORKER = "worker"
    DASHBOARD = "dashboard"


_MODULES = {
    Service.MODELLING: "plantweave.modelling.server",
    Service.SOLVER: "plantweave.solver.server",
    Service.WORKER: "plantweave.solver.worker",
    Service.DASHBOARD: "plantweave_dashboard.launch",
}


@contextmanager
def explaining_failure_to_start() -> Iterator[None]:
    """Turn `CannotStart` into its message on standard error, and exit status 2."""
    from plantweave.settings import CannotStart

    try:
        yield
    except CannotStart as error:
        typer.echo(f"error: {error}", err=True)
        raise typer.Exit(2) from None


def serve(
    service: Annotated[Service, typer.Argument(help="The service to run.")],
    data_dir: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Join the `plantweave up` that runs on this folder."),
    ] = None,
) -> None:
    """Run one service, configured by environment variables, until SIGTERM or Ctrl-C."""
    os.environ.setdefault("GRPC_VERBOSITY", "ERROR")  # gRPC's own notes are not JSON lines.
    from plantweave.local.folder import client_settings
    from plantweave.settings import load_settings
    from plantweave.wire.telemetry import configure_logging

    with explaining_failure_to_start():
        settings = client_settings(data_dir) if data_dir else load_settings()
        settings.check_can_listen()
        configure_logging(service.value, settings)
        import_module(_MODULES[service]).run(settings)
