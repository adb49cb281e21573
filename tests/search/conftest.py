import pytest

from plantweave.planning import warm_up


@pytest.fixture(scope="session", autouse=True)
def kernels():
    warm_up()
