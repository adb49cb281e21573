"""`pytest --quick` leaves out the tests that need a server or a browser, with no marker to set."""

import pytest
from support.stacks import Processes, Up

# A fixture that is built on one of these counts too.
SERVER_FIXTURES = {
    "browser",
    "module_processes",
    "nats_server",
    "neo4j_server",
    "new_processes",
    "stack",
    "up",
}


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="only the tests that need no server")


def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        left_out = [item for item in items if SERVER_FIXTURES & set(item.fixturenames)]
        config.hook.pytest_deselected(items=left_out)
        items[:] = [item for item in items if item not in left_out]


@pytest.fixture(scope="session", autouse=True)
def _no_servers_when_quick(pytestconfig):
    """A test that starts servers by itself, without one of the fixtures, is skipped as it does."""

    def skip(*arguments, **keywords):
        pytest.skip("starts a server")

    with pytest.MonkeyPatch.context() as patch:
        if pytestconfig.getoption("quick"):
            patch.setattr(Up, "__init__", skip)
            patch.setattr(Processes, "start", skip)
        yield
