"""The released code beside today's, each able to run the programs in programs/."""

import compileall
import subprocess
from pathlib import Path

import pytest
from support.versions import ROOT, Version

PROGRAMS = Path(__file__).with_name("programs")


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    commit = (ROOT / ".ci/released").read_text().strip()
    folder = tmp_path_factory.mktemp("released")
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    assert archive.returncode == 0, f"this clone lacks {commit}: run git fetch --unshallow"
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    compileall.compile_dir(folder / "services", quiet=1)  # It starts many times.
    return Version(folder, PROGRAMS)


@pytest.fixture(scope="session")
def today():
    return Version(ROOT, PROGRAMS)
