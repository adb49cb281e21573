"""A real Chromium, and visitors who must meet no traceback and load nothing from elsewhere."""

from urllib.parse import urlsplit

import pytest
from dashboard.screenshot import chromium
from support.visitor import Visitor

from plantweave.client import Client


# Not for the session: Playwright's event loop would be in the way of other tests' own.
@pytest.fixture(scope="module")
def browser():
    with chromium("--fake-vsync-rate=20") as started:  # Frames a second, in place of 60.
        yield started


@pytest.fixture(scope="module")
def client(stack):
    with Client(stack.endpoints["modelling_http"], stack.endpoints["solver_grpc"]) as connected:
        yield connected


@pytest.fixture(scope="module")
def solved(client):
    """Saves a product, the phone unless another is given, and gives its best plan."""

    def solve(id, document=None):
        client.products.save(document or client.products.example("phone"), id)
        started = client.solves.start(id, time_limit=5)
        return client.plans.get(client.solves.wait(started.id, timeout=120).id, wait=60)

    return solve


@pytest.fixture
def new_visitor(browser):
    visitors = []

    def arrive(url, **context):
        visitors.append(Visitor(browser, url, **context))
        return visitors[-1]

    yield arrive
    for visitor in visitors:
        tracebacks = sum(
            page.get_by_test_id("stException").count() for page in visitor.context.pages
        )
        visitor.context.close()
        assert tracebacks == 0
        hosts = {urlsplit(url.removeprefix("blob:")).netloc for url in visitor.requested}
        assert hosts - {""} == {urlsplit(visitor.url).netloc}


@pytest.fixture
def visitor(new_visitor, stack):
    return new_visitor(stack.endpoints["dashboard"])
