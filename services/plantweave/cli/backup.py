"""`plantweave backup` and `plantweave restore`."""

import gzip
import os
from collections import Counter
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from plantweave.cli.serve import explaining_failure_to_start
from plantweave.cli.terminal import show, tell, warn
from plantweave.formats.limits import refuse
from plantweave.formats.wording import counted

if TYPE_CHECKING:
    from plantweave.modelling.store.graph import Graph

T = TypeVar("T")

DataDir = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR",
        help="Use the Neo4j of the `plantweave up` that runs on this folder. Without it: the one "
        "at NEO4J_URI, with NEO4J_USERNAME and NEO4J_PASSWORD, or else the default folder's.",
    ),
]


def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The backup to write (gzipped).")],
    data_dir: DataDir = None,
) -> None:
    """Write all products, revisions, scenarios and plans to a file. The system can stay in use."""
    from plantweave.modelling.backup.saving import write_backup

    target = Path(os.path.realpath(file))
    draft = target.with_name(f".plantweave-{os.getpid()}.partial")
    try:
        with open(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as raw:
            with gzip.GzipFile("", "wb", 6, raw) as packed:
                counts = _with_graph(data_dir, lambda graph: write_backup(graph, packed.write))
            raw.flush()
            os.fsync(raw.fileno())
        draft.replace(target)
    except OSError as error:
        refuse(str(file), f"cannot be written: {error.strerror}")
    finally:
        if os.path.exists(draft):
            draft.unlink()
    show([f"Wrote {_counted(counts)} to {file}"])


def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file that `backup` wrote.")],
    data_dir: DataDir = None,
) -> None:
    """Add a backup to a Neo4j. What is there is kept, and it is safe to run again.

    It goes on past a product or plan that fails, lists those at the end, and then exits with 1.
    """
    from plantweave.modelling.backup.restoring import restore_backup

    outcome = _with_graph(
        data_dir, lambda graph: restore_backup(graph, file, lambda note: warn([note]))
    )
    show([f"Restored {_counted(outcome.counts)} from {file}"])
    for failure in outcome.failures:
        what = "product" if failure.kind == "product" else f"a {failure.kind} of product"
        tell(f'error: {what} "{failure.product_id}" was not restored: {_one_line(failure.cause)}')
    if outcome.failures:
        tell("The rest is restored. Mend the cause and run this again to add what is missing.")
        raise typer.Exit(1)


def _with_graph(data_dir: Path | None, work: Callable[["Graph"], Awaitable[T]]) -> T:
    import asyncio

    from plantweave.local.folder import client_settings
    from plantweave.modelling.store.graph import Graph
    from plantweave.wire.errors import ServiceError, Unavailable

    async def connected() -> T:
        async with Graph(client_settings(data_dir)) as graph:
            await graph.connect()
            return await work(graph)

    with explaining_failure_to_start():
        try:
            return asyncio.run(connected())
        except ServiceError as error:
            tell(f"error: {_one_line(str(error))}")
            if isinstance(error, Unavailable):
                tell("Give --data-dir of a running `plantweave up`, or set NEO4J_URI.")
            raise typer.Exit(1) from None


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _counted(counts: Counter[str]) -> str:
    kinds = ("product", "revision", "scenario", "plan")
    return ", ".join(counted(counts[kind], kind) for kind in kinds)
