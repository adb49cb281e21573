"""`client.plans` and `client.scenarios`: what is stored beside a product."""

import time
from collections.abc import Iterable, Mapping
from typing import Any, Literal

from plantweave.client.http_calls import HttpCalls, condition
from plantweave.client.records import Comparison, Document, PlanSummary, SavedScenario, StoredPlan
from plantweave.domain.plan import Plan, Step
from plantweave.domain.plan_document import (
    plan_from_document,
    steps_of,
    steps_to_document,
)
from plantweave.domain.scenario import Scenario
from plantweave.domain.scenario_document import scenario_to_document
from plantweave.wire.errors import NotFound
from plantweave.wire.records import record

Steps = Plan | StoredPlan | Mapping[str, Any] | Iterable[tuple[str, str] | Mapping[str, str]]

_POLL_SECONDS = 0.1


class Plans:
    """A solve's plan has the solve's id. `alternative` picks one of its alternatives, from 1."""

    def __init__(self, calls: HttpCalls) -> None:
        self._calls = calls

    def list(
        self, product_id: str, *, limit: int | None = None, offset: int | None = None
    ) -> tuple[PlanSummary, ...]:
        """Newest first."""
        found = self._calls.get("products", product_id, "plans", limit=limit, offset=offset)
        return record(tuple[PlanSummary, ...], found["plans"])

    def get(self, plan_id: str, alternative: int | None = None, *, wait: float = 0) -> StoredPlan:
        """A plan reaches the graph a moment after its solve ends: `wait` that many seconds."""
        deadline = time.monotonic() + wait
        while True:
            try:
                return _stored(self._calls.get("plans", plan_id, alternative=alternative))
            except NotFound:
                if time.monotonic() >= deadline:
                    raise
            time.sleep(_POLL_SECONDS)

    def delete(self, plan_id: str) -> None:
        self._calls.send("DELETE", "plans", plan_id)

    def export(
        self,
        plan_id: str,
        format: Literal["json", "csv", "xlsx", "html"],
        alternative: int | None = None,
    ) -> bytes:
        query = {"format": format, "alternative": alternative}
        return self._calls.download("plans", plan_id, "export", **query)

    def compare(
        self,
        first_id: str,
        second_id: str,
        *,
        first_alternative: int | None = None,
        second_alternative: int | None = None,
    ) -> Comparison:
        query = {"alternative": first_alternative, "other_alternative": second_alternative}
        return record(Comparison, self._calls.get("plans", first_id, "compare", second_id, **query))

    def price(
        self,
        product_id: str,
        steps: Steps,
        *,
        revision: int | None = None,
        scenario: Scenario | str | None = None,
    ) -> StoredPlan:
        """Price a plan of your own. Raises InvalidInput with each rule that it breaks."""
        body = _own_plan(steps, revision, scenario)
        return _stored(self._calls.send("POST", "products", product_id, "price", body=body).json())

    def save(
        self,
        product_id: str,
        steps: Steps,
        name: str | None = None,
        *,
        revision: int | None = None,
        scenario: Scenario | str | None = None,
    ) -> StoredPlan:
        """Price a plan of your own and store it, so that it can be compared."""
        body = _own_plan(steps, revision, scenario) | ({"name": name} if name else {})
        return _stored(self._calls.send("POST", "products", product_id, "plans", body=body).json())

    def read(
        self, product_id: str, file_name: str, content: bytes
    ) -> tuple[tuple[Step, ...], tuple[str, ...]]:
        """The steps in a JSON, CSV or workbook file, and any warnings on how it was read."""
        path = ("products", product_id, "import-plan")
        answer = self._calls.send("POST", *path, files={"file": (file_name, content)}).json()
        return steps_of(answer["steps"]), tuple(answer["warnings"])


class Scenarios:
    """Named scenarios over a product, which leave it unchanged.

    With `expected_revision`, a write raises Conflict, and changes nothing, if the scenario is at
    any other revision; 0 expects no scenario of that name.
    """

    def __init__(self, calls: HttpCalls) -> None:
        self._calls = calls

    def list(self, product_id: str) -> tuple[SavedScenario, ...]:
        found = self._calls.get("products", product_id, "scenarios")
        return record(tuple[SavedScenario, ...], found["scenarios"])

    def get(self, product_id: str, name: str) -> SavedScenario:
        return record(SavedScenario, self._calls.get("products", product_id, "scenarios", name))

    def save(
        self,
        product_id: str,
        name: str,
        scenario: Scenario,
        *,
        expected_revision: int | None = None,
    ) -> SavedScenario:
        """Raises InvalidInput, naming the conflict, if its changes contradict each other."""
        path, body = ("products", product_id, "scenarios", name), scenario_to_document(scenario)
        saved = self._calls.send("PUT", *path, body=body, headers=condition(expected_revision))
        return record(SavedScenario, saved.json())

    def delete(self, product_id: str, name: str, *, expected_revision: int | None = None) -> None:
        path = ("products", product_id, "scenarios", name)
        self._calls.send("DELETE", *path, headers=condition(expected_revision))


def steps_in(given: Steps) -> tuple[Step, ...]:
    return given.steps if isinstance(given, StoredPlan) else steps_of(given)


def _own_plan(steps: Steps, revision: int | None, scenario: Scenario | str | None) -> Document:
    body: Document = {"steps": steps_to_document(steps_in(steps))}
    if revision is not None:
        body["revision"] = revision
    if isinstance(scenario, str):
        body["scenario_name"] = scenario
    elif scenario is not None:
        body["scenario"] = scenario_to_document(scenario)
    return body


def _stored(document: Document) -> StoredPlan:
    return record(StoredPlan, document | {"plan": plan_from_document(document)})
