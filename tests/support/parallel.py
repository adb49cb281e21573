"""Keeps pytest-xdist's workers out of each other's way: in the user's cache, and on ports."""

import contextlib
import subprocess
import sys

import pytest

from plantweave.local import ports
from plantweave.local.jars import fetch_jars, pinned_jars
from plantweave.settings import CannotStart, Settings, load_settings

# Below the ports of `plantweave up --free-ports`, and above most that Chromium refuses to visit.
WORKER_PORTS = range(6700, 11_000)
REFUSED_BY_CHROMIUM = 10_080


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes(config):
    """Compile the kernels and fetch Neo4j before any worker starts, so that workers only read.

    A failure is left for the tests that need the result to report.
    """
    warm_up = "from plantweave.planning import warm_up; warm_up()"
    with subprocess.Popen([sys.executable, "-c", warm_up]), contextlib.suppress(CannotStart):
        if not config.getoption("quick"):
            fetch_jars(load_settings(), pinned_jars(), print)


def pytest_configure(config):
    """Give each worker ports that no other can take.

    A port is free while its server has yet to start, or has been killed by a test. Without this,
    another worker could choose it in that time.
    """
    if worker := getattr(config, "workerinput", None):
        usual = {
            field.default for name, field in Settings.model_fields.items() if name.endswith("_port")
        }
        usable = sorted(set(WORKER_PORTS) - usual - {REFUSED_BY_CHROMIUM})
        number = int(worker["workerid"].removeprefix("gw"))
        count = worker["workercount"]
        pytest.MonkeyPatch().setattr(ports, "_QUIET_PORTS", usable[number % count :: count])
