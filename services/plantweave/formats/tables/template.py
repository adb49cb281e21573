"""The workbook that a planner starts from: the phone, and a sheet that explains it."""

from collections.abc import Iterator
from dataclasses import replace

from plantweave.formats.declared import (
    BY_PLANT_TABLES,
    COMPONENT_COLUMNS,
    FACTORY_SETTINGS,
    PLANT_COLUMNS,
    SETTINGS,
)
from plantweave.formats.reading import read
from plantweave.formats.sheets.saving import Page, workbook_bytes
from plantweave.formats.tables.export import product_pages
from plantweave.shipped import examples_folder

_GUIDE = [
    ["Sheet", "How to fill it in"],
    ["Components", "A row for each component. Replace the example with your own product."],
    ["", "after: the ids that must be assembled first, separated by semicolons."],
    ["", "tool, setup: a change between two consecutive steps is charged. Both may be empty."],
    ["", "A column for each plant: the cost there. Empty means cannot, and 0 means free."],
    ["Plants", "The id of each plant's column. Other columns, such as notes, are not read."],
    ["Transport", "The cost from the row's plant to the column's, or \"no lane\"."],
    ["", "Fill in only one half if each cost holds both ways."],
    ["", 'For one cost for every transfer, delete it and add "Transport cost" to Product.'],
    ["Product", "The product's id and name, and the cost of a tool change and of a setup change."],
    ["", 'If those differ by pair, add a sheet "Tool changes" or "Setup changes" like Transport.'],
]


def template_workbook() -> bytes:
    phone = read(examples_folder() / "phone.json")
    example = replace(phone, id="my-product", description=None)
    guide = Page("Read me", [*_GUIDE, *_optional_fields()])
    return workbook_bytes([*product_pages(example, every_field=True), guide])


def _optional_fields() -> Iterator[list[str]]:
    yield ["Optional", "The columns and settings below may all stay empty."]
    settings = [field for field in SETTINGS.values() if field.name in FACTORY_SETTINGS]
    sheets = {"Components": COMPONENT_COLUMNS, "Plants": PLANT_COLUMNS, "Product": settings}
    for sheet, fields in sheets.items():
        for number, field in enumerate(fields):
            name = field.title if sheet == "Product" else field.name
            table = f' If it varies, add a sheet "{field.sheet}" like Transport.'
            if field in BY_PLANT_TABLES.values():
                table = f' For those, add a sheet "{field.title}" with id and a column a plant.'
            elif not field.sheet:
                table = ""
            yield ["" if number else sheet, f"{name}: {field.help}{table}"]
