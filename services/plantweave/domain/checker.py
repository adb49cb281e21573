"""Checked reading of the values in a JSON-like document."""

import math
import re
from collections.abc import Collection, Mapping
from numbers import Real
from typing import Any

from plantweave.domain.faults import Code, Faults, Place, shorten
from plantweave.domain.limits import MAX_COST, MAX_ID_LENGTH, MAX_TEXT_LENGTH

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


def describe(value: object) -> str:
    """A wrong value as a message shows it."""
    if value is None:
        return "null"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return f'the text "{shorten(value)}"'
    if isinstance(value, Mapping):
        return "an object"
    if isinstance(value, list | tuple):
        return "a list"
    if isinstance(value, int) and abs(value) > 10**30:
        return "a huge number"
    return shorten(str(value))


def plain_number(value: float) -> float:
    """A whole number as an int, so that 8.0 is written as 8."""
    return int(value) if float(value).is_integer() else value


class Checker(Faults):
    """Each method gives the value, or records a fault and gives an empty one.

    `known` has the ids that a value may refer to, by their noun, as far as they have been read.
    `lanes` is the table of transport costs, once that has been.
    """

    def __init__(self) -> None:
        super().__init__()
        self.known: dict[str, Collection[str]] = {}
        self.lanes: Mapping[str, Mapping[str, float | None]] = {}

    def record(
        self, value: object, place: Place | str, known: Collection[str]
    ) -> Mapping[str, Any]:
        """An object whose fields are all among `known`."""
        fields = self.mapping(value, place)
        for name in fields:
            if name not in known:
                at = Place(place) if isinstance(place, str) else place
                self.unknown(at.inner(name), "field", name, known)
        return fields

    def mapping(self, value: object, place: Place | str) -> Mapping[str, Any]:
        if not isinstance(value, Mapping):
            self.add(place, f"must be an object, not {describe(value)}", Code.WRONG_TYPE)
        elif not set(map(type, value)) <= {str} and not all(isinstance(k, str) for k in value):
            self.add(place, "its keys must be text", Code.WRONG_TYPE)
        else:
            return value
        return {}

    def items(self, value: object, place: Place | str) -> list[Any]:
        """A list; null is an empty one."""
        if isinstance(value, list | tuple):
            return list(value)
        if value is not None:
            self.add(place, f"must be a list, not {describe(value)}", Code.WRONG_TYPE)
        return []

    def text(self, value: object, place: Place | str, longest: int = MAX_TEXT_LENGTH) -> str | None:
        """Optional text; an empty one is the same as none."""
        if value is None:
            return None
        if not isinstance(value, str):
            self.add(place, f"must be text in quotes, not {describe(value)}", Code.WRONG_TYPE)
        elif len(value) > longest:
            self.add(
                place,
                f"is {len(value):,} characters long; the limit is {longest:,}",
                Code.TOO_LARGE,
            )
        elif _UNSTORABLE.search(value):
            self.add(place, "holds a NUL or a broken Unicode character")
        else:
            return str(value) or None
        return None

    def name(self, value: object, place: Place | str) -> str | None:
        """A required id."""
        if (
            type(value) is str
            and len(value) <= MAX_ID_LENGTH
            and value.isprintable()
            and value.strip()
        ):
            return value  # As nearly all are, so it is spared the checks below.
        if value is None or (isinstance(value, str) and not value.strip()):
            self.add(place, "is missing" if value is None else "is empty", Code.MISSING)
            return None
        return self.text(value, place, MAX_ID_LENGTH)

    def cost(self, value: Any, place: Place | str, what: str = "cost") -> float:
        if value is None:
            self.add(place, f"the {what} is missing", Code.MISSING)
        elif isinstance(value, bool) or not isinstance(value, Real):
            self.add(place, f"the {what} must be a number, not {describe(value)}", Code.WRONG_TYPE)
        elif value != value or value in (math.inf, -math.inf):
            self.add(place, f"the {what} must be finite, not {value}", Code.OUT_OF_RANGE)
        elif value < 0:
            self.add(place, f"the {what} is negative: {describe(value)}", Code.OUT_OF_RANGE)
        elif not value <= MAX_COST:
            cause = f"the {what} is above the limit of {MAX_COST:g}: {describe(value)}"
            self.add(place, cause, Code.OUT_OF_RANGE)
        else:
            return float(value)
        return 0.0

    def version(self, document: Mapping[str, Any], newest: int) -> None:
        """Refuse a newer format at once. A document with no `format_version` is of format 1."""
        found = document.get("format_version", 1)
        if isinstance(found, bool) or found not in range(1, newest + 1):
            self.found.clear()
            self.add(
                Place().field("format_version"),
                f"is {describe(found)}, and this Plantweave reads formats up to {newest}; "
                "a newer file needs a newer Plantweave",
                Code.NEWER_FORMAT,
            )
            self.raise_any()
