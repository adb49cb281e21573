"""Columns of numbers that may each be a variant of the product, and no plant."""

import re

from plantweave.domain.faults import listed, shorten
from plantweave.formats.report import Answer
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.table import Table
from plantweave.formats.tables.units import rough_amount
from plantweave.formats.tables.vocabulary import topic_of, words

_VARIANT = re.compile(r"\b(variant|model|config|version|style)|型号|機種")
_FEWEST_ROWS = 5  # in fewer, costs may look like quantities by chance


def ask_if_variants(context: Context, table: Table, columns: list[int]) -> None:
    """`columns` hold numbers, and nothing names them as plants. Raises InvalidInput."""
    said = context.overrides
    speaks_of_plants = said.transport_cost is not None or context.zero_means
    if len(columns) < 2 or speaks_of_plants or table.having("plant"):
        return
    named = all(_VARIANT.search(words(table.header.cells[column])) for column in columns)
    full = all("" not in table.values(column) for column in columns)
    linked = table.having("after") or table.having("before")
    if (named and linked) or (full and topic_of(table.sheet.short_name) == "time"):
        role, noun = "cost", "times"
    elif named or (full and not linked and _hold_quantities(table, columns)):
        role, noun = "quantity", "quantities"
    else:
        return
    headings = [" ".join(table.heading(column).split()) for column in columns]
    answers = [
        Answer(
            f"{shorten(heading)} is the product",
            {"columns": dict.fromkeys(headings, "ignore") | {heading: role}},
        )
        for heading in headings
    ]
    plants = Answer("they are plants", {"columns": dict.fromkeys(headings, "plant")})
    answers.insert(min(len(answers), 5), plants)
    names = listed([shorten(heading) for heading in headings])
    text = f"{names} may be plants, or the {noun} of a product's variants: which is to be planned?"
    context.stop_to_ask(table.header_place(columns[0]), text, answers)


def _hold_quantities(table: Table, columns: list[int]) -> bool:
    """A variant lacks a part, or mostly has as many as the others. Costs differ by plant."""
    if len(table.rows) < _FEWEST_ROWS:
        return False
    rows = [{rough_amount(row.cells[column]) for column in columns} for row in table.rows]
    if not all(amount is not None and amount % 1 == 0 for row in rows for amount in row):
        return False
    alike = sum(len(row - {0}) <= 1 for row in rows)
    shared = any(0 not in row for row in rows)
    return shared and any(0 in row for row in rows) and 3 * alike >= 2 * len(rows)
