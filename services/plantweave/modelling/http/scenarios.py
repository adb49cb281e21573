"""Routes for a product's named scenarios."""

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel

from plantweave.domain.scenario_document import scenario_from_document
from plantweave.formats.limits import MEGABYTE
from plantweave.modelling.http import openapi
from plantweave.modelling.http.requests import Name, Precondition, TheStore, json_body
from plantweave.modelling.http.responses import etag
from plantweave.wire.records import SavedScenario

router = APIRouter(prefix="/v1/products/{product_id}/scenarios", tags=["Scenarios"])


class ScenarioList(BaseModel):
    scenarios: list[SavedScenario]


@router.get("")
async def list_scenarios(store: TheStore, product_id: Name) -> ScenarioList:
    """A product's saved scenarios, by name."""
    saved = await store.scenarios.all_of(product_id)
    return ScenarioList(scenarios=await store.scenarios.with_faults(product_id, saved))


@router.put("/{name}", openapi_extra=openapi.SCENARIO_BODY)
async def save_scenario(
    store: TheStore,
    product_id: Name,
    name: Name,
    expected: Precondition,
    request: Request,
    response: Response,
) -> SavedScenario:
    """Check a scenario against the current revision, and keep it. The product is unchanged."""
    scenario = scenario_from_document(await json_body(request, 16 * MEGABYTE))
    saved = await store.scenarios.save(product_id, name, scenario, expected)
    response.headers.update(etag(saved.revision))
    return saved


@router.get("/{name}")
async def get_scenario(
    store: TheStore, product_id: Name, name: Name, response: Response
) -> SavedScenario:
    """A saved scenario. Its revision is the ETag."""
    saved = await store.scenarios.get(product_id, name)
    response.headers.update(etag(saved.revision))
    [checked] = await store.scenarios.with_faults(product_id, [saved])
    return checked


@router.delete("/{name}", status_code=204)
async def delete_scenario(
    store: TheStore, product_id: Name, name: Name, expected: Precondition
) -> None:
    """Delete a scenario. Plans that were made with it keep their copy."""
    await store.scenarios.delete(product_id, name, expected)
