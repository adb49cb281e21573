"""Fixtures that start real servers. Nothing starts until a test asks for it.

Under pytest-xdist each worker has its own session, so support/parallel.py gives all the files that
use `stack` to one worker, and likewise `neo4j_server`. A file that used both would start one twice.
"""

import os

import pytest
from support.stacks import Processes, Up

pytest_plugins = ["support.quick", "support.parallel"]

# A developer's own system must never be the one that the tests write to.
_KEPT = ("PLANTWEAVE_CACHE_DIR", "PLANTWEAVE_JAVA", "PLANTWEAVE_MAVEN_REPOSITORY")
for _name in list(os.environ):
    if _name.startswith(("PLANTWEAVE_", "NEO4J_", "NATS_")) and _name not in _KEPT:
        del os.environ[_name]


@pytest.fixture(scope="session", autouse=True)
def _no_default_stack(tmp_path_factory):
    os.environ["PLANTWEAVE_DATA_DIR"] = str(tmp_path_factory.mktemp("no-stack"))


@pytest.fixture(scope="session")
def warm_kernels():
    """Compile the solver into its cache, so that no timed wait includes that."""
    from plantweave.planning import warm_up

    warm_up()


@pytest.fixture(scope="session")
def neo4j_server(tmp_path_factory):
    """A Neo4j with no service attached, as the three settings that point at it."""
    processes = Processes(tmp_path_factory.mktemp("neo4j"))
    processes.start("neo4j")
    names = ("neo4j_uri", "neo4j_username", "neo4j_password")
    yield {name: processes.chosen[name] for name in names}
    processes.close()


@pytest.fixture(scope="session")
def nats_server(tmp_path_factory):
    """A NATS JetStream with no service attached, as the setting that points at it."""
    processes = Processes(tmp_path_factory.mktemp("nats"))
    processes.start("nats")
    yield {"nats_url": processes.chosen["nats_url"]}
    processes.close()


def _making_processes(tmp_path_factory):
    made = []

    def make(**settings):
        made.append(Processes(tmp_path_factory.mktemp("processes"), **settings))
        return made[-1]

    yield make
    for processes in made:
        processes.close()


@pytest.fixture
def new_processes(tmp_path_factory):
    """Makes `Processes(**settings)` that end with the test."""
    yield from _making_processes(tmp_path_factory)


@pytest.fixture(scope="module")
def module_processes(tmp_path_factory):
    """Makes `Processes(**settings)` that end with the test module."""
    yield from _making_processes(tmp_path_factory)


@pytest.fixture(scope="session")
def stack(tmp_path_factory, warm_kernels):
    """The whole system under `plantweave up`, examples loaded. Shared: use ids of your own."""
    with Up(tmp_path_factory.mktemp("stack") / "data") as up:
        yield up.wait_ready()
