import pytest
from support.modelling_api import Api


@pytest.fixture(scope="module")
def service_settings():
    return {}


@pytest.fixture(scope="module")
def processes(module_processes, neo4j_server, service_settings):
    processes = module_processes(**neo4j_server, **service_settings)
    processes.start("nats", "modelling")
    return processes


@pytest.fixture(scope="module")
def api(processes):
    with Api(processes.endpoints) as api:
        yield api
