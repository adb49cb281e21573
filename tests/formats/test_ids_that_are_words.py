"""An id that a later release took into its vocabulary stands unquoted in older workbooks."""

import random

import pytest
from support.spreadsheets import read_sheets, read_text

from plantweave.formats.tables import languages

WORDS = sorted(
    {
        word.title()
        for vocabulary in (languages.ROLE_WORDS, languages.TOPIC_WORDS)
        for words in vocabulary.values()
        for word in words
    }
)
VERSION_1 = [["Setting", "Value"], ["Format version", 1]]


def matrix(labels):
    rows = [[old, *(None if new == old else 2 for new in labels)] for old in labels]
    return [["from \\ to", *labels], *rows]


@pytest.mark.parametrize("seed", range(20))
def test_plants_and_tools_may_be_named_like_any_header(seed):
    names = random.Random(seed).sample(WORDS, 12)
    plants, tools = names[:8], [*names[8:], "Tong"]
    header = ["id", "name", "after", "tool", "setup", *plants]
    parts = [[f"C{n}", None, None, tool, None, *range(1, 9)] for n, tool in enumerate(tools)]
    sheets = {
        "Components": [header, *parts],
        "Plants": [["id", "name"], *([plant] for plant in plants)],
        "Transport": matrix(plants),
        "Tool changes": matrix(tools),
        "Product": VERSION_1,
    }
    product = read_sheets(sheets).valid_product()
    assert [plant.id for plant in product.plants] == [*product.transport_cost] == plants
    assert [part.tool for part in product.components] == [*product.tool_change_cost] == tools
    assert product.components[0].plants == dict(zip(plants, range(1, 9), strict=True))


@pytest.mark.parametrize("place", range(4))
def test_a_part_may_be_named_like_a_total_in_another_language(place):
    rows = [["Frame", 4, 5], ["Rack", 3, 2], ["Lid", 5, 5]]
    rows.insert(place, ["Tong", 2, 4])
    table = [["id", "F1", "F2"], *rows]
    text = "\n".join(",".join(map(str, row)) for row in table)
    for reading in (read_text(text), read_sheets({"Components": table, "Product": VERSION_1})):
        assert [part.id for part in reading.valid_product().components] == [row[0] for row in rows]


@pytest.mark.parametrize("total", ["12,12", "11,10"])
def test_such_a_word_still_marks_a_total_even_one_that_is_out_of_date(total):
    product = read_text(f"id,F1,F2\nFrame,4,5\nRack,3,2\nLid,5,5\nTong,{total}").valid_product()
    assert [part.id for part in product.components] == ["Frame", "Rack", "Lid"]
