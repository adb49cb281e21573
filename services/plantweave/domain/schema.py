"""Declared fields: each says once what validation, files, APIs, the graph and editors need.

A record is a frozen dataclass, and each of its fields is annotated with a Field:

    name: Annotated[str | None, Field(Text(), "Name")] = None
"""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, MISSING, dataclass, replace
from typing import Any, NamedTuple

from plantweave.domain.checker import Checker
from plantweave.domain.faults import Path, Place

Schema = dict[str, Any]

_DECLARED: dict[type, tuple["Field", ...]] = {}


class Reference(NamedTuple):
    """An id inside a value: what it names, such as "plant", and the path to it in that value."""

    noun: str
    id: str
    path: Path = ()


class ValueType(ABC):
    """What a field holds. The types themselves are in `value_types`."""

    @abstractmethod
    def read(self, read: Checker, value: Any, place: Place) -> Any:
        """A document's value as the record holds it; an empty one after recording a fault."""

    @abstractmethod
    def schema(self) -> Schema:
        """The JSON Schema of the value in a document."""

    def write(self, value: Any) -> Any:
        """The record's value as a document holds it."""
        return value

    def references(self, value: Any) -> Iterator[Reference]:
        """The plants, components, tools and setups that the record's value names."""
        yield from ()


@dataclass(frozen=True)
class Field:
    """The declaration of one field. Its name and default are those of the dataclass's field.

    title     what a person calls it: a label, or a column's heading
    help      what it means, in one sentence
    unit      of its numbers, such as "kg"
    headers   the words that head it in a user's table, the best claim first
    sheet     the name of the workbook's sheet that holds it, if it is a table
    option    its command-line option, if that is not its name
    sentence  how one entry of it is said, with a {} for each of the entry's values
    since     the first format version that has it
    order     fields of a lower order stand before it
    """

    type: ValueType
    title: str
    help: str = ""
    _: KW_ONLY
    unit: str = ""
    headers: tuple[str, ...] = ()
    sheet: str = ""
    option: str = ""
    sentence: str = ""
    since: int = 1
    order: int = 0
    name: str = ""
    default: Any = dataclasses.field(default=None, compare=False)
    required: bool = False

    @property
    def heading(self) -> str:
        """The title with the unit."""
        return f"{self.title} ({self.unit})" if self.unit else self.title

    def is_set(self, record: object) -> bool:
        """Whether a record gives this field more than its default, or than emptiness."""
        value = getattr(record, self.name)
        if value is None:
            return self.required
        if not value and isinstance(value, str | list | tuple):
            return False
        return self.required or value != self.default


def phrases(*lists: str) -> tuple[str, ...]:
    """Header words, from lists with commas between them."""
    return tuple(phrase.strip() for text in lists for phrase in text.split(","))


def each(firsts: str, seconds: str) -> str:
    """Every two-word phrase: "part, task" and "id, no" give part id, task id, part no, task no."""
    return ", ".join(f"{one} {other}" for other in phrases(seconds) for one in phrases(firsts))


def fields_of(record: type) -> tuple[Field, ...]:
    """A record's declarations, in the order of its document and of its columns.

    The dataclass cannot keep that order, because callers give its arguments by position.
    """
    if record not in _DECLARED:
        declared = map(_completed, dataclasses.fields(record))
        _DECLARED[record] = tuple(sorted(declared, key=lambda field: field.order))
    return _DECLARED[record]


def field_of(record: type, name: str) -> Field:
    return next(field for field in fields_of(record) if field.name == name)


def read_fields(
    read: Checker, fields: Iterable[Field], document: Mapping[str, Any], place: Place
) -> dict[str, Any]:
    """The values that a document gives. Null is the same as absent where the default is None."""
    values = {}
    for field in fields:
        value = document.get(field.name)
        given = value is not None or (field.name in document and field.default is not None)
        if given or field.required:
            values[field.name] = field.type.read(read, value, place.field(field.name))
    return values


def write_record(record: object, *, with_defaults_up_to: int = 0) -> dict[str, Any]:
    """A record's document. A default is left out, but for those of the given format version."""
    return {
        field.name: field.type.write(getattr(record, field.name))
        for field in fields_of(type(record))
        if field.since <= with_defaults_up_to or field.is_set(record)
    }


def version_needed(records: Iterable[object], record_type: type) -> int:
    """The lowest format version that holds all that these records say."""
    later = [field for field in fields_of(record_type) if field.since > 1]
    used = (field.since for record in records for field in later if field.is_set(record))
    return max(used, default=1)


def newest_version(*record_types: type) -> int:
    return max(field.since for record in record_types for field in fields_of(record))


def record_schema(record: type) -> Schema:
    """The JSON Schema of a record's document."""
    fields = fields_of(record)
    return {
        "type": "object",
        "properties": {field.name: _field_schema(field) for field in fields},
        "required": [field.name for field in fields if field.required],
    }


def _field_schema(field: Field) -> Schema:
    described = {"description": field.help} if field.help else {}
    return field.type.schema() | {"title": field.heading} | described


def _completed(entry: dataclasses.Field[Any]) -> Field:
    declared: Field = entry.type.__metadata__[0]  # type: ignore[union-attr]
    if entry.default_factory is not MISSING:
        return replace(declared, name=entry.name, default=entry.default_factory())
    if entry.default is not MISSING:
        return replace(declared, name=entry.name, default=entry.default)
    return replace(declared, name=entry.name, required=True)
