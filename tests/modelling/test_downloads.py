"""Each download over HTTP says what it is about, in its content and in its name."""

from urllib.parse import unquote

import pytest
from support.downloads import text_in
from support.modelling_api import ok, path_of, torch


def file_name(response):
    return unquote(response.headers["content-disposition"].partition("UTF-8''")[2])


@pytest.fixture(scope="module")
def scenario_plan(api):
    """A plan of revision 2 of 3, under a scenario that has been changed since."""
    product = api.save(torch())
    api.save(product | {"name": "Second torch"})
    scenario = path_of(product, "scenarios", "Öl")
    ok(api.put(scenario, json={"transport_factor": 2}))
    plan = api.add_plan(product, scenario_name="Öl")
    ok(api.put(scenario, json={"transport_factor": 3}))
    api.save(product | {"name": "Third torch"})
    return plan


@pytest.mark.parametrize("kind", ["json", "csv", "xlsx", "html"])
def test_a_plan_names_the_revision_and_scenario_that_it_was_made_under(api, scenario_plan, kind):
    response = api.get(f"/v1/plans/{scenario_plan['id']}/export", params={"format": kind})
    id = scenario_plan["product_id"]
    scenario = "scenario-Öl-transport-costs-are-multiplied-by-2"
    assert file_name(response) == f"{id}-revision-2-{scenario}-plan.{kind}"
    text = text_in(response.content, kind)
    revision = {
        "json": '"revision": 2',
        "csv": ",2,Öl",
        "xlsx": "Revision\n2",
        "html": "revision 2",
    }
    for fact in (id, revision[kind], "Öl", "transport costs are multiplied by 2"):
        assert fact in text
    assert "Third torch" not in text


def test_a_product_names_its_revision(api, scenario_plan):
    id = scenario_plan["product_id"]
    path = path_of({"id": id}, "export")
    assert file_name(api.get(path)) == f"{id}-revision-3-product.json"
    older = api.get(path, params={"format": "xlsx", "revision": 2})
    assert file_name(older) == f"{id}-revision-2-product.xlsx"
    assert "(Second torch), revision 2" in text_in(older.content, "xlsx")
