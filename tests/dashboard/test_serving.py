"""Who may use the dashboard, and what it says when a service is down."""

import json

import httpx
import pytest
from playwright.sync_api import expect
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from plantweave.wire.access import Access, Role
from plantweave_dashboard.sign_in import make_pass, token_behind

FULL, READ = "full-token-for-tests", "read-token-for-tests"


@pytest.fixture(scope="module")
def guarded(stack, module_processes):
    """A dashboard that needs a token, with the stack's modelling service and no solver."""
    processes = module_processes(
        modelling_http=stack.endpoints["modelling_http"], token=FULL, read_token=READ
    )
    processes.start("dashboard")
    return processes


def stream(url, **options):
    return connect(f"{url.replace('http', 'ws')}/_stcore/stream", proxy=None, **options)


def sign_in(visitor, token):
    visitor.page.get_by_label("Token").fill(token)
    visitor.press("Sign in")


def test_a_foreign_host_or_origin_is_refused(stack):
    url = stack.endpoints["dashboard"]
    assert (
        "default-src 'self'" in httpx.get(url, trust_env=False).headers["content-security-policy"]
    )
    for header in ({"Host": "other.example"}, {"Origin": "http://other.example"}):
        assert httpx.get(url, headers=header, trust_env=False).status_code == 403
    with stream(url, origin=url):
        pass
    with pytest.raises(InvalidStatus, match="403"):
        stream(url, origin="http://other.example")


def test_nothing_but_probes_is_served_without_a_token(guarded):
    url = guarded.endpoints["dashboard"]
    statuses = {
        path: httpx.get(url + path, trust_env=False).status_code
        for path in ("/", "/media/any.csv", "/metrics", "/healthz", "/_stcore/health")
    }
    assert list(statuses.values()) == [401, 401, 401, 200, 200]
    with pytest.raises(InvalidStatus, match="403"):
        stream(url)


def test_a_pass_stands_for_its_token_until_it_ends_or_the_token_changes():
    access = Access(False, tokens=((FULL, Role.FULL), (READ, Role.READ_ONLY)))
    offered = make_pass(READ, 100)
    assert token_behind(offered, access, 99) == READ
    assert token_behind(offered, access, 100) is None
    for other in (make_pass("old", 100), offered.replace("100.", "200."), "", "100.é"):
        assert token_behind(other, access, 99) is None


def test_signing_in_keeps_the_link_and_the_read_only_token_cannot_change(guarded, new_visitor):
    visitor = new_visitor(guarded.endpoints["dashboard"])
    visitor.open("product", product="phone")
    sign_in(visitor, "wrong")
    visitor.sees("That token is not valid.")
    sign_in(visitor, READ)
    visitor.sees("Product: Mobile phone")
    visitor.tab("Edit")
    expect(visitor.button("Save")).to_be_disabled()
    visitor.page.get_by_role("link", name="Sign out").click()
    sign_in(visitor, FULL)
    visitor.sees("Signed in with full access.")
    visitor.page.reload()
    expect(visitor.button("Solve this example").first).to_be_enabled()
    for kept in (json.dumps(visitor.context.cookies()), guarded.log("dashboard")):
        assert FULL not in kept
        assert READ not in kept


def test_without_the_solver_its_page_says_so_and_the_others_work(guarded, new_visitor):
    headers = {"Authorization": f"Bearer {FULL}"}
    visitor = new_visitor(guarded.endpoints["dashboard"], extra_http_headers=headers)
    visitor.open("solve", product="phone")
    visitor.sees("The solver service does not answer")
    visitor.go("Product")
    expect(visitor.chart()).to_contain_text("Battery")


def test_without_the_modelling_service_every_page_says_so(new_processes, new_visitor):
    processes = new_processes()
    processes.start("dashboard")
    visitor = new_visitor(processes.endpoints["dashboard"])
    visitor.open()
    for title in (
        "Add a product",
        "Product",
        "Solve",
        "Plan",
        "Why",
        "What if",
        "Trade-offs",
        "Cypher",
        "Home",
    ):
        visitor.go(title)
        visitor.rest()
        visitor.sees("The modelling service does not answer")
    assert all(json.loads(line) for line in processes.log("dashboard").splitlines())
