"""Describes request bodies for /docs. Routes read their own, so that limits come before parsing."""

from typing import Any

from pydantic import BaseModel

Schema = dict[str, Any]

_TEXT: Schema = {"type": "string"}
_COST: Schema = {"type": "number", "minimum": 0}
_FILE: Schema = {"type": "string", "format": "binary"}


def _list(item: Schema) -> Schema:
    return {"type": "array", "items": item}


def _table(value: Schema) -> Schema:
    return {"type": "object", "additionalProperties": value}


def _record(required: str, /, **fields: Schema) -> Schema:
    return {"type": "object", "properties": fields, "required": required.split()}


def _body(schema: Schema, media_type: str = "application/json") -> Schema:
    return {"requestBody": {"required": True, "content": {media_type: {"schema": schema}}}}


def body_of(shape: type[BaseModel]) -> Schema:
    return _body(shape.model_json_schema())


PRODUCT = _record(
    "plants components",
    id=_TEXT,
    name=_TEXT,
    description=_TEXT,
    plants=_list(_record("id", id=_TEXT, name=_TEXT)),
    components=_list(
        _record(
            "id plants",
            id=_TEXT,
            name=_TEXT,
            after=_list(_TEXT),
            tool=_TEXT,
            setup=_TEXT,
            plants=_table(_COST),
        )
    ),
    tool_change_cost={"oneOf": [_COST, _table(_table(_COST))]},
    setup_change_cost={"oneOf": [_COST, _table(_table(_COST))]},
    transport_cost={"oneOf": [_COST, _table(_table(_COST | {"type": ["number", "null"]}))]},
) | {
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
    ]
}
_STEPS = _list(_record("component plant", component=_TEXT, plant=_TEXT))
_PAIRS = _list(_list(_TEXT) | {"minItems": 2, "maxItems": 2})
_SCENARIO = _record(
    "",
    pins=_table(_TEXT),
    forbidden=_PAIRS,
    closed_plants=_list(_TEXT),
    precedences=_PAIRS,
    fixed_steps=_STEPS,
    transport_factor=_COST,
    plant_factors=_table(_COST),
)

PRODUCT_BODY = _body(PRODUCT)
SCENARIO_BODY = _body(_SCENARIO | {"examples": [{"closed_plants": ["F1"]}]})
OWN_PLAN_BODY = _body(
    _record(
        "steps",
        steps=_STEPS,
        name=_TEXT,
        revision={"type": "integer"},
        scenario_name=_TEXT,
        scenario=_SCENARIO,
    )
)
PRODUCT_UPLOAD = _body(_record("files", files=_list(_FILE), options=_TEXT), "multipart/form-data")
PLAN_UPLOAD = _body(_record("file", file=_FILE), "multipart/form-data")
PRODUCT_ANSWER: dict[int | str, Schema] = {
    200: {"content": {"application/json": {"schema": PRODUCT}}}
}
