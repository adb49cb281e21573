"""A cell as the value of a declared field."""

from collections.abc import Mapping
from typing import Any

from plantweave.domain.checker import plain_number
from plantweave.domain.schema import Field
from plantweave.domain.value_types import Amount, ByPlant, Flag, FromTo, Id, Ids, Whole
from plantweave.formats.sheets.cells import Cell, Percent, Unusable, text_of
from plantweave.formats.sheets.sheet import Sheet
from plantweave.formats.tables.amounts import Amounts, NotAnAmount, is_number
from plantweave.formats.tables.lists import split_ids
from plantweave.formats.tables.marks import binary_value, is_mark
from plantweave.formats.tables.names import Names, label
from plantweave.formats.tables.units import converted, scale_of, terms_of, unit_in
from plantweave.formats.tables.vocabulary import plain

_NO_NAMES = Names(())


def holds_numbers(field: Field) -> bool:
    return isinstance(field.type, Amount | Whole | ByPlant | FromTo)


def noun_of(field: Field) -> str:
    """What a message calls one of a field's numbers."""
    return str(getattr(field.type, "noun", field.title.lower()))


class Values:
    """Reads the cells under one header. Numbers are converted to the field's unit."""

    def __init__(self, amounts: Amounts, field: Field, sheet: Sheet, header: Cell = "") -> None:
        self._amounts, self._field, self._sheet = amounts, field, sheet
        self._scale = scale_of(field.unit or field.name)
        self.unit = self._scale.get(field.unit or field.name)
        self.header_unit = unit_in(header, self._scale)
        self._is_rate = noun_of(field) == "rate"
        self._in_percent = self._is_rate and "%" in plain(header)

    def fits(self, cell: Cell) -> bool:
        """Whether a cell looks like one of these values."""
        if not holds_numbers(self._field):
            return True
        return is_number(self._without_percent(cell)) or bool(terms_of(cell, self._scale))

    def read(self, cell: Cell, known: Mapping[str, Names]) -> Any:
        """Raises NotAnAmount. An id that is not `known` stays as typed, for validation to name."""
        if holds_numbers(self._field):
            number = self.number(cell)
            return plain_number(number) if isinstance(self._field.type, Whole) else number
        if isinstance(cell, Unusable):
            raise NotAnAmount(cell.cause)
        match self._field.type:
            case Id(of=of) if of:
                return known.get(of, _NO_NAMES).find(cell) or label(cell)
            case Ids(of=of):
                return split_ids(cell, known.get(of, _NO_NAMES))
            case Flag():
                return is_mark(cell) or bool(binary_value(cell))
            case _:
                return text_of(cell)

    def number(self, cell: Cell) -> float:
        """Raises NotAnAmount."""
        noun, signed = noun_of(self._field), getattr(self._field.type, "least", 0) < 0
        if self.unit and not isinstance(cell, float):
            terms = terms_of(cell, self._scale, self.header_unit)
            if terms:
                numbers = ((self._amounts.cost(self._sheet, n, noun), unit) for n, unit in terms)
                return sum(converted(number, unit, self.unit) for number, unit in numbers)
        bare = self._without_percent(cell)
        number = self._amounts.cost(self._sheet, bare, noun, signed=signed)
        if bare != cell or (self._in_percent and not isinstance(cell, Percent)):
            return float(f"{number / 100:.15g}")
        if self.unit and self.header_unit:
            return converted(number, self.header_unit, self.unit)
        return number

    def _without_percent(self, cell: Cell) -> Cell:
        return cell.removesuffix("%").strip() if self._is_rate and type(cell) is str else cell
