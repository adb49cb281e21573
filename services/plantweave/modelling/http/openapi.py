"""Describes request bodies for /docs. Routes read their own, so that limits come before parsing."""

from pydantic import BaseModel

from plantweave.domain.product import Product
from plantweave.domain.scenario import Scenario
from plantweave.domain.schema import Schema, record_schema
from plantweave.domain.value_types import StepList

_TEXT: Schema = {"type": "string"}
_FILE: Schema = {"type": "string", "format": "binary"}


def _record(required: str, /, **fields: Schema) -> Schema:
    return {"type": "object", "properties": fields, "required": required.split()}


def _body(schema: Schema, media_type: str = "application/json") -> Schema:
    return {"requestBody": {"required": True, "content": {media_type: {"schema": schema}}}}


def body_of(shape: type[BaseModel]) -> Schema:
    return _body(shape.model_json_schema())


PRODUCT = record_schema(Product) | {
    "required": ["plants", "components"],  # the path gives the id
    "examples": [
        {
            "name": "Torch",
            "plants": [{"id": "F1"}, {"id": "F2"}],
            "components": [
                {"id": "case", "plants": {"F1": 8, "F2": 7.5}},
                {"id": "battery", "after": ["case"], "plants": {"F2": 12}},
            ],
            "transport_cost": 20,
        }
    ],
}
_SCENARIO = record_schema(Scenario)

PRODUCT_BODY = _body(PRODUCT)
SCENARIO_BODY = _body(_SCENARIO | {"examples": [{"closed_plants": ["F1"]}]})
OWN_PLAN_BODY = _body(
    _record(
        "steps",
        steps=StepList().schema(),
        name=_TEXT,
        revision={"type": "integer"},
        scenario_name=_TEXT,
        scenario=_SCENARIO,
    )
)
_FILES = {"type": "array", "items": _FILE}
PRODUCT_UPLOAD = _body(_record("files", files=_FILES, options=_TEXT), "multipart/form-data")
PLAN_UPLOAD = _body(_record("file", file=_FILE), "multipart/form-data")
PRODUCT_ANSWER: dict[int | str, Schema] = {
    200: {"content": {"application/json": {"schema": PRODUCT}}}
}
