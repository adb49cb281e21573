"""What changed between two revisions of a product."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from plantweave.domain.fields import plain_number
from plantweave.domain.product import ChangeCost, Component, Plant, Product

Value = str | float | None

_NO_LANE = "no lane"
_BY_TABLE = "a from-to table"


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
    yield from _fields("product", None, old, new, ("name", "description"))
    yield from _arrivals("plant", old.plants, new.plants)
    plants = {plant.id: plant for plant in old.plants}
    for plant in new.plants:
        yield from _fields("plant", plant.id, plants.get(plant.id, plant), plant, ("name",))
    yield from _arrivals("component", old.components, new.components)
    components = {part.id: part for part in old.components}
    for part in new.components:
        yield from _component(components.get(part.id, part), part)
    for subject in ("tool_change", "setup_change", "transport"):
        field = f"{subject}_cost"
        yield from _change_cost(subject, getattr(old, field), getattr(new, field))


def _arrivals(
    subject: str, old: Sequence[Plant | Component], new: Sequence[Plant | Component]
) -> Iterator[Change]:
    for before, after in _membership([item.id for item in old], [item.id for item in new]):
        yield Change(subject, before or after, None, before, after)


def _membership(old: Sequence[str], new: Sequence[str]) -> Iterator[tuple[str | None, str | None]]:
    """(name, None) for each name that went, then (None, name) for each that came."""
    kept = set(old) & set(new)
    yield from ((name, None) for name in old if name not in kept)
    yield from ((None, name) for name in new if name not in kept)


def _fields(
    subject: str, name: str | None, old: object, new: object, fields: Sequence[str]
) -> Iterator[Change]:
    for field in fields:
        if getattr(old, field) != getattr(new, field):
            yield Change(subject, name, field, getattr(old, field), getattr(new, field))


def _component(old: Component, new: Component) -> Iterator[Change]:
    yield from _fields("component", new.id, old, new, ("name", "tool", "setup"))
    for gone, come in _membership(old.after, new.after):
        yield Change("component", new.id, "predecessor", gone, come)
    for plant, before, after in _costs(old.plants, new.plants):
        yield Change("component", new.id, f"cost at {plant}", before, after)


def _change_cost(subject: str, old: ChangeCost, new: ChangeCost) -> Iterator[Change]:
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        for source in {**old, **new}:
            for target, before, after in _costs(old.get(source, {}), new.get(source, {})):
                yield Change(subject, f"{source} -> {target}", "cost", before, after)
    elif old != new:
        yield Change(subject, None, "cost", _shown(old), _shown(new))


def _costs(
    old: Mapping[str, float | None], new: Mapping[str, float | None]
) -> Iterator[tuple[str, Value, Value]]:
    if old == new:
        return
    for key in {**old, **new}:
        before, after = (_shown(row[key]) if key in row else None for row in (old, new))
        if before != after:
            yield key, before, after


def _shown(cost: ChangeCost | None) -> Value:
    if cost is None:
        return _NO_LANE
    return _BY_TABLE if isinstance(cost, Mapping) else plain_number(cost)
