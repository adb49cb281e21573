"""Numbers as a planner types them, read by the parser that reads uploaded files."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from plantweave.domain.checker import plain_number
from plantweave.domain.faults import shorten
from plantweave.domain.schema import Field
from plantweave.formats.sheets.cells import clean
from plantweave.formats.tables.amounts import readings
from plantweave.formats.tables.units import converted, scale_of, terms_of

Typed = float | str | None
"""A number; or the text, if it is not one number; or None for an empty field."""


def read_number(text: str | None) -> Typed:
    """2,5 and 2.5 are the same number. 1,234 is two, and a field has no others to settle it."""
    text = (text or "").strip()
    if text.isascii() and text.isdigit() and len(text) <= 20:
        return int(text)  # A seed may have more digits than a float keeps.
    values = _finite_readings(text)
    return plain_number(values[0]) if len(values) == 1 else text or None


def read_percentage(text: str | None) -> Typed:
    return read_number((text or "").strip().removesuffix("%"))


def read_rate(text: str | None) -> Typed:
    """0.1 or 10%."""
    text = (text or "").strip()
    share = read_percentage(text) if text.endswith("%") else None
    return float(f"{share / 100:.15g}") if isinstance(share, int | float) else read_number(text)


def read_measure(text: str | None, unit: str) -> Typed:
    """A number of that unit, or a weight or a time with its own: 250 g, 1 h 30 min."""
    scale, total = scale_of(unit), 0.0
    terms = terms_of(clean(text or ""), scale)
    for typed, own_unit in terms:
        if not isinstance(amount := read_number(typed), int | float):
            return text
        total += converted(amount, own_unit, scale[unit])
    return plain_number(total) if terms else read_number(text)


def reader_for(field: Field) -> Callable[[str | None], Typed]:
    """How the numbers of a product's field are read."""
    if getattr(field.type, "noun", "") == "rate":
        return read_rate
    unit = field.unit or field.name
    return partial(read_measure, unit=unit) if scale_of(unit) else read_number


def number_text(value: Any) -> str:
    """What to put in a field for `read_number` to give this value back."""
    if not isinstance(value, float):
        return "" if value is None else str(value)
    text = str(plain_number(value))
    is_ambiguous = len(text.partition(".")[2]) == 3 and read_number(text) == text
    return f"{text}0" if is_ambiguous else text


def number_fault(
    value: Typed, least: float = -math.inf, most: float = math.inf, *, whole: bool = False
) -> str | None:
    """What is wrong with a typed number, if anything."""
    if value is None:
        return "needs a number"
    if isinstance(value, str):
        if len(values := _finite_readings(value)) > 1:
            return f'"{value}" is ambiguous: type {" or ".join(map(number_text, values))}'
        return f'"{shorten(value)}" is not a number'
    if whole and value != int(value):
        return f"must be a whole number, not {value}"
    if value < least:
        return f"must be at least {least:g}, not {value}"
    if value > most:
        return f"must be at most {most:g}, not {value}"
    return None


def _finite_readings(text: str) -> list[float]:
    return sorted(set(filter(math.isfinite, readings(clean(text)).values())))
