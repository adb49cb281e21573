"""Shares the tests among pytest-xdist's workers, and keeps those out of each other's way."""

from collections import defaultdict

import pytest
from support.quick import SERVER_FIXTURES

from plantweave.local import ports
from plantweave.settings import Settings

# Below the ports of `plantweave up --free-ports`, and above most that Chromium refuses to visit.
WORKER_PORTS = range(6700, 11_000)
REFUSED_BY_CHROMIUM = 10_080
# A Neo4j takes half a minute of processor time to start and warm up. Longest group first.
COSTLY_FIXTURES = ("stack", "neo4j_server")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    """Group the tests for `--dist loadgroup`, so that each server starts on one worker only.

    A file stays whole and in order, and files that use the same costly fixture stay together.
    Those with no server go last: they are short, so the workers end at about the same time.
    """
    if not hasattr(config, "workerinput"):
        return
    fixtures = defaultdict(set)
    for item in items:
        fixtures[item.path].update(item.fixturenames)

    def rank_and_group(item):
        used = fixtures[item.path]
        for rank, name in enumerate(COSTLY_FIXTURES):
            if name in used:
                return rank, name
        rank = len(COSTLY_FIXTURES) + SERVER_FIXTURES.isdisjoint(used)
        return rank, f"{item.path.parent.name}/{item.path.stem}"

    items.sort(key=lambda item: rank_and_group(item)[0])
    for item in items:
        item.add_marker(pytest.mark.xdist_group(rank_and_group(item)[1]))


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
