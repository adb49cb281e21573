"""Runs programs on one version of Plantweave, and compares what two versions answer."""

import json
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


class Version:
    """The source tree at `root`, which runs on the installed dependencies."""

    def __init__(self, root, programs):
        self.root, self.programs = root, programs
        self.python_path = os.pathsep.join(str(root / name) for name in ("services", "dashboard"))
        imported = self.python("-c", "import plantweave; print(plantweave.__file__)")
        assert Path(imported.strip()).resolve().is_relative_to(root.resolve())

    def python(self, *arguments):
        """What Python prints, given these arguments. It must succeed."""
        done = subprocess.run(
            [sys.executable, *map(str, arguments)],
            env=os.environ | {"PYTHONPATH": self.python_path, "NO_PROXY": "127.0.0.1"},
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert done.returncode == 0, f"on {self.root}:\n{done.stderr}"
        return done.stdout

    def run(self, program, *arguments):
        """The JSON that a program prints, if any."""
        return json.loads(self.python(self.programs / program, *arguments) or "null")


def losses(before, after, place=""):
    """Each value of one JSON document that is missing or different in another.

    An object may gain fields, as an answer may from release to release.
    """
    if isinstance(before, dict) and isinstance(after, dict):
        found = [f"{place}/{key} is gone" for key in before if key not in after]
        for key in before.keys() & after.keys():
            found += losses(before[key], after[key], f"{place}/{key}")
        return sorted(found)
    if isinstance(before, list) and isinstance(after, list) and len(before) == len(after):
        found = []
        for index, (old, new) in enumerate(zip(before, after, strict=True)):
            found += losses(old, new, f"{place}/{index}")
        return found
    return [] if before == after else [f"{place} was {before!r:.300}, and is {after!r:.300}"]


def assert_none(broken):
    """Fail with every broken promise, a line each."""
    assert not broken, "\n".join(["No longer as released:", *sorted(broken)])
