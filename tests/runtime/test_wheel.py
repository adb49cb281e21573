"""The wheel, installed outside the checkout, beside the dependencies that the tests run on."""

import json
import os
import re
import subprocess
import sys
import tomllib
import zipfile
from importlib import metadata
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built from the source archive, so that the archive is known to be whole too."""
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run([sys.executable, "-m", "build", "-n", "-x", "-o", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_both_packages_whole_and_the_examples(wheel):
    expected = {
        file.relative_to(package.parent).as_posix()
        for package in (ROOT / "services/plantweave", ROOT / "dashboard/plantweave_dashboard")
        for file in package.rglob("*")
        if file.is_file() and "__pycache__" not in file.parts
    }
    expected |= {
        f"plantweave/examples/{name}.json" for name in ("phone", "cargo-bike", "heat-pump")
    }
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected


def test_the_installed_command_solves_an_installed_example(wheel, tmp_path):
    def output(*command):
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    output(sys.executable, "-m", "pip", "install", "--no-deps", "--no-compile", "-t", ".", wheel)
    find = "from plantweave.shipped import example_files; print(example_files()[-1])"
    example = Path(output(sys.executable, "-c", find).strip())
    assert example == tmp_path.resolve() / "plantweave/examples/phone.json"
    options = ("--json", "--method", "paper", "--iterations", "5")
    plan = json.loads(output(tmp_path / "bin/plantweave", "solve", example, *options))
    assert len(plan["steps"]) == 13


def test_the_pins_name_no_address():
    assert "://" not in (ROOT / "constraints.txt").read_text()


def test_the_wheel_the_makefile_and_the_readme_promise_the_same_pythons():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    oldest, too_new = map(int, re.findall(r"3\.(\d+)", project["requires-python"]))
    makefile = (ROOT / "Makefile").read_text()
    assert f"(3, {oldest}) <= sys.version_info < (3, {too_new})" in makefile
    assert set(map(int, re.findall(r"python3\.(\d+)", makefile))) == set(range(oldest, too_new))
    for text in (makefile, (ROOT / "README.md").read_text()):
        assert f"Python 3.{oldest} to 3.{too_new - 1}" in text


@pytest.mark.parametrize("name", ["numba", "streamlit"])
def test_a_package_whose_internals_we_use_is_held_to_the_tested_minor_release(name):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    major, minor = map(int, metadata.version(name).split(".")[:2])
    assert f"{name}>={major}.{minor},<{major}.{minor + 1}" in project["dependencies"]
