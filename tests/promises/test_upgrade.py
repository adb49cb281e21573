"""The released system fills a data folder and writes a backup; today's system then takes over."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

import httpx
import pytest
from support.stacks import Up, wait_until
from support.versions import assert_none, losses

from plantweave.client import connect

# The wording of a diff is for people, and may improve.
PROSE = "/text was "


@dataclass
class Left:
    """What the released system left behind, and what it answered before it stopped."""

    data_dir: Path
    backup: Path
    solves: dict
    answers: dict
    openapi: dict


@pytest.fixture(scope="module")
def left(released, tmp_path_factory):
    folder = tmp_path_factory.mktemp("upgrade")
    data_dir, backup = folder / "data", folder / "released.backup"
    path = os.pathsep.join([released.python_path, str(released.programs / "without_compiling")])
    with Up(data_dir, PYTHONPATH=path, PLANTWEAVE_WORKERS="1") as up:
        up.wait_ready()
        solves = released.run("fill_system.py", data_dir, backup)
        answers = released.run("read_system.py", data_dir, *solves["ended"])
        openapi = openapi_of(up)
        assert up.stop() == 0
    return Left(data_dir, backup, solves, answers, openapi)


@pytest.fixture(scope="module")
def upgraded(left, warm_kernels):
    """Today's `plantweave up` on the released data folder."""
    with Up(left.data_dir) as up:
        yield up.wait_ready()


@pytest.fixture(scope="module")
def client(upgraded):
    with connect(upgraded.data_dir) as connected:
        yield connected


def openapi_of(up):
    return httpx.get(f"{up.endpoints['modelling_http']}/openapi.json", timeout=120).json()


def changed(before, after):
    return [loss for loss in losses(before, after) if PROSE not in loss]


def revision_numbers(client):
    return {
        product.id: [revision.revision for revision in client.products.revisions(product.id)]
        for product in client.products.list()
        if product.id.startswith(("released", "unfinished"))
    }


def test_the_solve_that_was_running_goes_on_from_its_plan(left, client):
    solve_id = left.solves["running"]
    wait_until(lambda: client.solves.get(solve_id).state == "running", what="a worker")
    cancelled = client.solves.cancel(solve_id)
    assert cancelled.state == "cancelled"
    first = cancelled.progress[0]
    assert [first.elapsed_seconds, first.total_cost] == left.solves["first_progress"]
    assert client.plans.get(solve_id, wait=120).steps == cancelled.plan.steps


def test_the_solve_that_was_queued_is_solved_under_its_scenario(left, client):
    solve = client.solves.wait(left.solves["queued"], timeout=120)
    assert (solve.state, solve.options.method) == ("succeeded", "paper")
    assert client.plans.get(solve.id, wait=120).costs.transport == 1.5 * 20.5


def test_a_request_id_still_names_its_solve(left, client):
    options = {"method": "paper", "iterations": 30, "best_plans": 3}
    again = client.solves.start("released/lamp", request_id="first", **options)
    assert again.id == left.solves["ended"][0]


def test_a_product_is_still_kept_planned(client):
    def is_planned(revision):
        return revision in [plan.revision for plan in client.plans.list(product_id)]

    product_id = "unfinished-kept-planned"
    wait_until(lambda: is_planned(1), what="the plan that was due")
    client.products.save(client.products.get(product_id).document | {"setup_change_cost": 1})
    wait_until(lambda: is_planned(2), what="the next revision's plan")


@pytest.mark.parametrize("package", ["released", "today"])
def test_all_that_was_stored_reads_the_same(left, upgraded, package, request):
    version = request.getfixturevalue(package)
    answers = version.run("read_system.py", upgraded.data_dir, *left.solves["ended"])
    assert len(left.answers["http"]["products/released%2Flamp/plans"]["body"]["plans"]) == 4
    assert_none(changed(left.answers, answers))


def test_an_unchanged_save_makes_no_revision(left, client):
    for product_id, (current, *_) in revision_numbers(client).items():
        stored = client.products.get(product_id)
        assert client.products.save(stored.product).revision == current
        assert client.products.save(stored.document).revision == current
    as_released = left.answers["http"]["products/released%2Flamp?revision=4"]["body"]
    assert client.products.save(as_released).revision == 4


def test_what_was_deleted_stays_deleted_and_keeps_its_revision_numbers(client):
    assert {"phone", "released-deleted"}.isdisjoint(one.id for one in client.products.list())
    saved = client.products.save(client.products.get("released/lamp").product, "released-deleted")
    client.products.delete(saved.id)
    assert saved.revision == 2


def test_restoring_the_backup_over_its_own_store_adds_nothing(left, today, upgraded, client):
    history, plans = revision_numbers(client), client.plans.list("released/lamp")
    today.python("-m", "plantweave", "restore", left.backup, "--data-dir", upgraded.data_dir)
    assert history["released/lamp"] == [4, 3, 2, 1]
    assert (revision_numbers(client), client.plans.list("released/lamp")) == (history, plans)


def test_the_backup_restores_whole_into_another_store(
    left, released, today, new_processes, neo4j_server
):
    system = new_processes(**neo4j_server)
    system.start("nats", "modelling")
    data_dir = system.as_data_dir()
    today.python("-m", "plantweave", "restore", left.backup, "--data-dir", data_dir)
    with connect(data_dir) as other:
        assert other.products.summary("unfinished-kept-planned").keep_planned
        assert other.products.save(other.products.get("released/lamp").product).revision == 4
    answers = released.run("read_system.py", data_dir)
    assert_none(changed(left.answers | {"solves": {}}, answers))  # A backup holds no solves.


@pytest.mark.parametrize("package", ["released", "today"])
def test_a_released_program_works_with_todays_services(upgraded, package, request):
    request.getfixturevalue(package).run("use_system.py", upgraded.data_dir, f"used-by-{package}")


def test_released_routes_parameters_and_fields_remain(left, upgraded):
    before, now = http_surface(left.openapi), http_surface(openapi_of(upgraded))
    assert "get /v1/plans/{} answers 200.charges.costs.transport" in before
    assert "put /v1/products/{} takes body.components.after" in before
    assert_none(before - now)


def http_surface(openapi):
    """A statement for each route, parameter, and field of a request or an answer."""

    def fields(schema, place, within=()):
        if "$ref" in schema:
            name = schema["$ref"].rpartition("/")[2]
            if name not in within:
                yield from fields(openapi["components"]["schemas"][name], place, (*within, name))
        for name, field in schema.get("properties", {}).items():
            yield f"{place}.{name}"
            yield from fields(field, f"{place}.{name}", within)
        choices = [one for key in ("anyOf", "oneOf", "allOf") for one in schema.get(key, ())]
        for inner in (schema.get("items"), schema.get("additionalProperties"), *choices):
            if isinstance(inner, dict):
                yield from fields(inner, place, within)

    found = set()
    for path, operations in openapi["paths"].items():
        for method, operation in operations.items():
            route = f"{method} {re.sub(r'{[^}]*}', '{}', path)}"
            found.add(route)
            for parameter in operation.get("parameters", ()):
                if parameter["in"] != "path":
                    found.add(f"{route} takes {parameter['in']} {parameter['name'].lower()}")
            bodies = {f"answers {status}": body for status, body in operation["responses"].items()}
            for place, body in (bodies | {"takes body": operation.get("requestBody", {})}).items():
                for content in body.get("content", {}).values():
                    found.update(fields(content.get("schema", {}), f"{route} {place}"))
    return found
