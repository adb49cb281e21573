"""Which ranges are refused before a query runs."""

import random

import pytest

from plantweave.modelling.cypher.errors import QueryError
from plantweave.modelling.cypher.ranges import check_ranges

PARAMETERS = {"now": 1_800_000_000, "many": 10**8, "text": "9999999999"}


def is_refused(query):
    try:
        check_ranges(query, PARAMETERS)
    except QueryError as error:
        return error.code == "query_limit"
    return False


@pytest.mark.parametrize(
    "query",
    [
        "RETURN range(2020,2022), range(2023,2025), range(2026,2028)",
        "RETURN range(1, 1000), range(1, 1000), range(1, 1000)",
        "RETURN [i IN range(1, 20000) | i], [j IN range(1, 20000) | j]",
        "RETURN [i IN range(1, 20000) | ']'] + [j IN range(1, 20000) WHERE j > 1]",
        "MATCH (n) WHERE (n.a IN range(1, 20000) AND n.b IN range(1, 20000)) RETURN n",
        "RETURN [y IN range(2020, 2022) | [m IN range(2020, 2022) | range(2020, 2022)]]",
        "RETURN range($now, $now + 60), range(0, $now, 86400), range($many, 1)",
        "WITH 5 AS n RETURN range(n + 1000000000, n + 1000000001), range(1, size($text))",
        "RETURN range(1, $absent), range(1, 5, 0), range(1, $text)",
        "UNWIND range(1, $many) AS a UNWIND range(1, $many) AS b RETURN a",
        "RETURN 'it\\'s range(1, 1000000000)' AS `range(1, 1000000000)` // range(1, $many)",
    ],
)
def test_a_query_with_little_work_in_its_ranges_passes(query):
    assert not is_refused(query)


@pytest.mark.parametrize(
    "query",
    [
        "RETURN size([i IN range(1,100) | [j IN range(1,1000000) | toString(j)]])",
        "RETURN reduce(sum = 0, i IN RANGE(1, $many) | sum + i)",
        "RETURN range(-2_000_000, 0)",
        "RETURN range($many, 1, -1)",
        "RETURN range(1, 1000 * 1000 * 1000)",
        "RETURN any(i IN range(1, 20000) WHERE ')' = '' OR i IN range(1, 20000))",
    ],
)
def test_a_range_too_long_to_interrupt_is_refused(query):
    assert is_refused(query)


def test_only_the_count_of_numbers_decides():
    generator = random.Random(1)
    for _ in range(300):
        first, step = generator.randint(-(10**9), 10**9), generator.choice([-7, -1, 1, 1000])
        count = generator.choice([0, 3, 2_000_000, 2_000_001])
        query = f"RETURN range({first}, {first + (count - 1) * step}, {step})"
        assert is_refused(query) == (count > 2_000_000)
