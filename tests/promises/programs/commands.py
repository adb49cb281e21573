"""Runs the `plantweave` command in this process, which spares a start for each call."""

import contextlib
import io
import json
import runpy
import sys


def command(*arguments, exits=0):
    """What the command prints on standard output."""
    sys.argv = ["plantweave", *map(str, arguments)]
    output, status = io.StringIO(), 0
    with contextlib.redirect_stdout(output):
        try:
            runpy.run_module("plantweave", run_name="__main__")
        except SystemExit as ended:
            status = ended.code or 0
    assert status == exits, f"{arguments} exited with {status}"
    return output.getvalue()


def json_of(*arguments, exits=0):
    return json.loads(command(*arguments, "--json", exits=exits))
