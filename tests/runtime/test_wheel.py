"""The wheel, installed outside the checkout, beside the dependencies that the tests run on."""

import json
import os
import subprocess
import sys
import zipfile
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
    expected |= {"plantweave/examples/phone.json", "plantweave/examples/cargo-bike.json"}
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
