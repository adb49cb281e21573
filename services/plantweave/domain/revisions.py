"""What changed between two revisions of a product."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from plantweave.domain.checker import plain_number
from plantweave.domain.product import ChangeCost, Product
from plantweave.domain.schema import fields_of
from plantweave.domain.value_types import ByPlant, FromTo, Ids, Records

Value = str | float | None

_NO_LANE = "no lane"
_BY_TABLE = "a from-to table"
_BY_PLANT = "one for each plant"


@dataclass(frozen=True)
class Change:
    """One difference. With no `field`, the whole plant or component came or went."""

    subject: str
    id: str | None
    field: str | None
    before: Value
    after: Value

    @property
    def kind(self) -> Literal["added", "removed", "changed"]:
        if self.before is None:
            return "added"
        return "removed" if self.after is None else "changed"

    def __str__(self) -> str:
        place = " ".join(filter(None, (self.subject.replace("_", " "), self.id)))
        if self.field is None:
            return f"{place} {self.kind}"
        if self.kind == "changed":
            return f"{place}: {self.field} changed from {self.before} to {self.after}"
        value = self.after if self.kind == "added" else self.before
        return f"{place}: {self.field} {value} {self.kind}"


def changes_between(old: Product, new: Product) -> Iterator[Change]:
    """Every difference in content. The order in which things are listed is not content."""
    yield from _record("product", None, old, new)


def _record(subject: str, name: str | None, old: object, new: object) -> Iterator[Change]:
    if old == new:
        return
    fields = fields_of(type(new))
    for field in sorted(fields, key=lambda field: isinstance(field.type, Ids | ByPlant)):
        before, after = getattr(old, field.name), getattr(new, field.name)
        if field.name == "id" or before == after:
            continue
        match field.type:
            case Records(noun=noun):
                yield from _records(noun, before, after)
            case FromTo(noun=noun):
                yield from _from_to(field.name.removesuffix("_cost"), noun, before, after)
            case Ids(noun=noun):
                for gone, come in _membership(before, after):
                    yield Change(subject, name, noun, gone, come)
            case ByPlant(noun=noun) if isinstance(before, Mapping) and isinstance(after, Mapping):
                for plant, was, now in _cells(before, after):
                    yield Change(subject, name, f"{noun} at {plant}", was, now)
            case _:
                yield Change(subject, name, field.name, _shown(before), _shown(after))


def _records(subject: str, old: Sequence[Any], new: Sequence[Any]) -> Iterator[Change]:
    before = {record.id: record for record in old}
    for gone, come in _membership(list(before), [record.id for record in new]):
        yield Change(subject, gone or come, None, gone, come)
    for record in new:
        yield from _record(subject, record.id, before.get(record.id, record), record)


def _membership(old: Sequence[str], new: Sequence[str]) -> Iterator[tuple[str | None, str | None]]:
    """(name, None) for each name that went, then (None, name) for each that came."""
    kept = set(old) & set(new)
    yield from ((name, None) for name in old if name not in kept)
    yield from ((None, name) for name in new if name not in kept)


def _from_to(subject: str, noun: str, old: ChangeCost, new: ChangeCost) -> Iterator[Change]:
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        for source in {**old, **new}:
            for target, before, after in _cells(old.get(source, {}), new.get(source, {})):
                yield Change(subject, f"{source} -> {target}", noun, before, after)
    else:
        yield Change(subject, None, noun, _shown(old, _BY_TABLE), _shown(new, _BY_TABLE))


def _cells(
    old: Mapping[str, float | None], new: Mapping[str, float | None]
) -> Iterator[tuple[str, Value, Value]]:
    if old == new:
        return
    for key in {**old, **new}:
        before, after = _cell(old, key), _cell(new, key)
        if before != after:
            yield key, before, after


def _cell(row: Mapping[str, float | None], key: str) -> Value:
    return _NO_LANE if key in row and row[key] is None else _shown(row.get(key))


def _shown(value: Any, table: str = _BY_PLANT) -> Value:
    if isinstance(value, Mapping):
        return table
    return plain_number(value) if isinstance(value, float) else value
