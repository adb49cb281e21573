"""The declared fields, by where tables hold them. A new field is read once it is declared."""

from plantweave.domain.product import Component, Plant, Product
from plantweave.domain.schema import Field, fields_of
from plantweave.domain.value_types import ByPlant, FromTo, Records
from plantweave.formats.hourly_rates import Shop
from plantweave.formats.lane_rates import CUSTOMS_AREA, LaneRates


def _of_the_factory(record: type) -> tuple[Field, ...]:
    return tuple(field for field in fields_of(record) if field.since > 1)


def kind_for(field: Field) -> str:
    """The kind of the table that holds this field."""
    return (field.sheet or field.name).lower().replace(" ", "_")


LANE_RATES = fields_of(LaneRates)
COMPONENT_COLUMNS = _of_the_factory(Component)
PLANT_COLUMNS = (*_of_the_factory(Plant), CUSTOMS_AREA, *fields_of(Shop))
SETTINGS = {
    field.name: field
    for field in (*fields_of(Product), *LANE_RATES)
    if not isinstance(field.type, Records)
}
FACTORY_SETTINGS = {field.name for field in (*_of_the_factory(Product), *LANE_RATES)}

FROM_TO_TABLES = {
    kind_for(field): field for field in SETTINGS.values() if isinstance(field.type, FromTo)
}
BY_PLANT_TABLES = {
    kind_for(field): field for field in COMPONENT_COLUMNS if isinstance(field.type, ByPlant)
}
FACTORY_TABLES = BY_PLANT_TABLES | {
    kind: field for kind, field in FROM_TO_TABLES.items() if field.name in FACTORY_SETTINGS
}
