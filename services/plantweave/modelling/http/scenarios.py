"""Routes for a product's named scenarios."""

from datetime import datetime
from typing import Any, Self

from fastapi import APIRouter, Request
from pydantic import BaseModel

from plantweave.domain.scenario_document import scenario_from_document, scenario_to_document
from plantweave.formats.limits import MEGABYTE
from plantweave.modelling.http import openapi
from plantweave.modelling.http.requests import Name, TheStore, json_body
from plantweave.modelling.store.records import SavedScenario

router = APIRouter(prefix="/v1/products/{product_id}/scenarios", tags=["Scenarios"])


class NamedScenario(BaseModel):
    name: str
    saved_at: datetime
    scenario: dict[str, Any]

    @classmethod
    def of(cls, saved: SavedScenario) -> Self:
        document = scenario_to_document(saved.scenario)
        return cls(name=saved.name, saved_at=saved.saved_at, scenario=document)


class ScenarioList(BaseModel):
    scenarios: list[NamedScenario]


@router.get("")
async def list_scenarios(store: TheStore, product_id: Name) -> ScenarioList:
    """A product's saved scenarios, by name."""
    saved = await store.scenarios.all_of(product_id)
    return ScenarioList(scenarios=[NamedScenario.of(scenario) for scenario in saved])


@router.put("/{name}", openapi_extra=openapi.SCENARIO_BODY)
async def save_scenario(
    store: TheStore, product_id: Name, name: Name, request: Request
) -> NamedScenario:
    """Check a scenario against the current revision, and keep it. The product is unchanged."""
    scenario = scenario_from_document(await json_body(request, 16 * MEGABYTE))
    return NamedScenario.of(await store.scenarios.save(product_id, name, scenario))


@router.get("/{name}")
async def get_scenario(store: TheStore, product_id: Name, name: Name) -> NamedScenario:
    """A saved scenario."""
    return NamedScenario.of(await store.scenarios.get(product_id, name))


@router.delete("/{name}", status_code=204)
async def delete_scenario(store: TheStore, product_id: Name, name: Name) -> None:
    """Delete a scenario. Plans that were made with it keep their copy."""
    await store.scenarios.delete(product_id, name)
