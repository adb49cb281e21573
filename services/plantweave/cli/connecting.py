"""How a command reaches a running system, and what it says when that refuses."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from plantweave.cli.terminal import BAD_INPUT, TRY_LATER, tell
from plantweave.domain.faults import shorten
from plantweave.formats.limits import refuse

if TYPE_CHECKING:
    from plantweave.client import Client

DataDir = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The data folder of `plantweave up`, if not the default."),
]


@contextmanager
def connected(data_dir: Path | None) -> Iterator["Client"]:
    """A client whose refusals end the command with their message."""
    from plantweave import client as api

    try:
        with api.connect(data_dir) as client:
            yield client
    except UnicodeEncodeError as error:
        refuse(shorten(error.object), "is not valid text")
    except api.ServiceError as error:
        first, *rest = str(error).split("\n")
        for line in (f"error: {first}", *rest):
            tell(line)
        if isinstance(error, api.Unauthenticated):
            tell("Set PLANTWEAVE_TOKEN to one of the system's tokens.")
        if isinstance(error, api.ServiceDown) and data_dir is None:
            tell(
                "If it is not running, start `plantweave up`. If it runs elsewhere, give "
                "--data-dir, or set PLANTWEAVE_MODELLING_HTTP and PLANTWEAVE_SOLVER_GRPC."
            )
        passing = isinstance(error, api.ServiceDown | api.Exhausted)
        raise typer.Exit(TRY_LATER if passing else BAD_INPUT) from None
