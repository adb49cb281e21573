"""The `plantweave` command: its subcommands, and how it ends."""

import atexit
import gc
import io
import sys
from typing import Annotated

import typer

from plantweave.cli.backup import backup, restore
from plantweave.cli.check import check
from plantweave.cli.convert import convert, template
from plantweave.cli.cypher import cypher
from plantweave.cli.remote import cancel, push, solves, start, watch
from plantweave.cli.serve import serve
from plantweave.cli.solve import solve
from plantweave.cli.terminal import BAD_INPUT, NO_PLAN_FOUND, tell
from plantweave.cli.tradeoff import tradeoff
from plantweave.cli.up import up
from plantweave.domain.faults import InvalidInput, NoPlan

app = typer.Typer(
    name="plantweave",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"plantweave {version('plantweave')}")
        raise typer.Exit


@app.callback()
def _plantweave(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Plan in which order to assemble a product's components, and at which plant."""


for command in (
    *(solve, tradeoff, check, convert, template),
    *(up, serve, backup, restore),
    *(push, start, watch, cancel, solves, cypher),
):
    app.command()(command)


def main() -> None:
    """Run a command. Bad input ends it with its faults on standard error, and exit code 2."""
    # Python's default of 700 makes collecting a third of the time that our imports take.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)  # Nor need the last collection, at exit, visit them all.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="plantweave")
    except InvalidInput as invalid:
        for line in str(invalid).split("\n"):
            tell(f"error: {line}")
        sys.exit(BAD_INPUT)
    except NoPlan as failure:
        tell(f"error: {failure}")
        sys.exit(BAD_INPUT if failure.proven else NO_PLAN_FOUND)
