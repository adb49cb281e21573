"""Finds the lists of numbers that are too long for Neo4j to work through within the limits.

Neo4j applies its time and memory limits between rows, and never inside one expression. UNWIND turns
a range into rows, but `reduce` over a billion numbers would hold a core long after its time is up.
This catches the ranges whose size is written in the query or its parameters, not computed ones.
"""

import math
import re
from collections.abc import Mapping

LONGEST_RANGE = 2_000_000
_MOST_COMBINATIONS = 100_000_000  # of all ranges together, since they may be nested

_RANGE = re.compile(r"(\bUNWIND\s+)?\brange\s*\(([^()]{0,200})\)", re.IGNORECASE)
_NUMBER = re.compile(r"\$(\w+)|\b([0-9][0-9_]*)\b")


def without_long_ranges(query: str, parameters: Mapping[str, object]) -> str:
    """The query as it is if its ranges are short enough, and else with each of them misspelt."""
    sizes = [_size(found[2], parameters) for found in _RANGE.finditer(query) if not found[1]]
    if max(sizes, default=0) <= LONGEST_RANGE and math.prod(sizes) <= _MOST_COMBINATIONS:
        return query
    return _RANGE.sub(lambda found: found[0] if found[1] else f"x_{found[0]}", query)


def _size(arguments: str, parameters: Mapping[str, object]) -> int:
    numbers = (
        parameters.get(name) if name else int(digits.replace("_", ""))
        for name, digits in _NUMBER.findall(arguments)
    )
    return max([1, *(abs(number) for number in numbers if isinstance(number, int))])
