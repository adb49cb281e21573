"""The types of declared fields: how each is checked, written and described."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import filterfalse
from numbers import Integral, Real
from typing import Any

from plantweave.domain.checker import Checker, describe, plain_number
from plantweave.domain.faults import Code, Place, listed, shorten
from plantweave.domain.limits import MAX_COST
from plantweave.domain.schema import (
    Reference,
    Schema,
    ValueType,
    fields_of,
    read_fields,
    record_schema,
    write_record,
)


class _Nowhere(Place):
    """A place that costs nothing to go further into, for a reading whose faults are dropped."""

    def field(self, name: str) -> Place:
        return self

    def inner(self, *keys: str | int, text: str | None = None) -> Place:
        return self


_NOWHERE = _Nowhere()
_MAX_WHOLE_COST = int(MAX_COST)  # An int is slow to compare with a float.


@dataclass(frozen=True)
class Text(ValueType):
    """Free text. An empty one is the same as none."""

    def read(self, read: Checker, value: Any, place: Place) -> str | None:
        return read.text(value, place)

    def schema(self) -> Schema:
        return {"type": "string"}


@dataclass(frozen=True)
class Id(ValueType):
    """A record's own id or, with `of`, that of a plant, component, tool or setup."""

    of: str = ""

    def read(self, read: Checker, value: Any, place: Place) -> str:
        name, known = read.name(value, place), read.known.get(self.of)
        if name and known and name not in known:
            read.unknown(place, self.of, name, known)
        return name or ""

    def schema(self) -> Schema:
        return {"type": "string"}

    def references(self, value: Any) -> Iterator[Reference]:
        if self.of:
            yield Reference(self.of, value)


@dataclass(frozen=True)
class Choice(ValueType):
    values: tuple[str, ...]

    def read(self, read: Checker, value: Any, place: Place) -> Any:
        if value not in self.values:
            wanted = " or ".join(self.values)
            read.add(place, f"must be {wanted}, not {describe(value)}", Code.OUT_OF_RANGE)
        return value

    def schema(self) -> Schema:
        return {"enum": list(self.values)}


@dataclass(frozen=True)
class Flag(ValueType):
    def read(self, read: Checker, value: Any, place: Place) -> bool:
        return bool(value)

    def schema(self) -> Schema:
        return {"type": "boolean"}


@dataclass(frozen=True)
class Amount(ValueType):
    """A number from 0 to MAX_COST, which messages call by `noun`."""

    noun: str = "cost"

    def read(self, read: Checker, value: Any, place: Place) -> float:
        return read.cost(value, place, self.noun)

    def write(self, value: Any) -> Any:
        return plain_number(value) if type(value) is float else value

    def schema(self) -> Schema:
        return {"type": "number", "minimum": 0}


@dataclass(frozen=True)
class Number(Amount):
    """A finite number within limits of its own, which `wanted` puts into words."""

    wanted: str = ""
    least: float = 0
    most: float = math.inf
    above_least: bool = False

    def read(self, read: Checker, value: Any, place: Place) -> float:
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        within = is_number and self.least <= value <= self.most and value != math.inf
        if within and not (self.above_least and value == self.least):
            return float(value)
        code = Code.OUT_OF_RANGE if is_number else Code.WRONG_TYPE
        read.add(place, f"must be {self.wanted}, not {describe(value)}", code)
        return 1.0

    def schema(self) -> Schema:
        lower = {"exclusiveMinimum" if self.above_least else "minimum": self.least}
        return {"type": "number"} | lower | ({"maximum": self.most} if self.most < math.inf else {})


@dataclass(frozen=True)
class Whole(ValueType):
    """With `takes_floats`, 4.0 is read as 4."""

    least: int
    most: int
    takes_floats: bool = False

    def read(self, read: Checker, value: Any, place: Place) -> int:
        if self.takes_floats and isinstance(value, float) and value.is_integer():
            value = int(value)
        is_whole = isinstance(value, Integral) and not isinstance(value, bool)
        if is_whole and self.least <= value <= self.most:
            return int(value)
        bounded = self.most < 2**32
        span = f"from {self.least} to {self.most:,}" if bounded else f"of {self.least} or more"
        code = Code.OUT_OF_RANGE if is_whole else Code.WRONG_TYPE
        read.add(place, f"must be a whole number {span}, not {describe(value)}", code)
        return self.least

    def schema(self) -> Schema:
        return {"type": "integer", "minimum": self.least, "maximum": self.most}


@dataclass(frozen=True)
class Ids(ValueType):
    """A list of ids, each of which is a `noun`. A repeated one counts once."""

    of: str
    noun: str

    def read(self, read: Checker, value: Any, place: Place) -> tuple[str, ...]:
        entries = enumerate(read.items(value, place))
        names = (read.name(entry, place.inner(index)) for index, entry in entries)
        return tuple(dict.fromkeys(filter(None, names)))

    def write(self, value: Any) -> list[str]:
        return list(value)

    def schema(self) -> Schema:
        return {"type": "array", "items": {"type": "string"}}

    def references(self, value: Any) -> Iterator[Reference]:
        for index, name in enumerate(value):
            yield Reference(self.of, name, (index,))


@dataclass(frozen=True)
class Pairs(ValueType):
    """A list of two-item lists. `of` says what each item names, and `roles` what it is called."""

    of: tuple[str, str]
    roles: tuple[str, str]

    def read(self, read: Checker, value: Any, place: Place) -> tuple[tuple[str, ...], ...]:
        pairs = []
        for index, entry in enumerate(read.items(value, place)):
            at = place.inner(index, text=f"{place.text}[{index}]")
            if isinstance(entry, list | tuple) and len(entry) == 2:
                pairs.append(tuple(read.name(entry[end], at.inner(end)) or "" for end in (0, 1)))
            else:
                read.add(at, f"must be [{', '.join(self.roles)}]", Code.WRONG_TYPE)
        return tuple(pairs)

    def write(self, value: Any) -> list[Any]:
        return [list(pair) for pair in value]

    def schema(self) -> Schema:
        pair = {"type": "array", "items": {"type": "string"}, "minItems": 2, "maxItems": 2}
        return {"type": "array", "items": pair}

    def references(self, value: Any) -> Iterator[Reference]:
        for index, pair in enumerate(value):
            for noun, name in zip(self.of, pair, strict=True):
                yield Reference(noun, name, (index,))


@dataclass(frozen=True)
class StepList(Pairs):
    """A plan's steps: pairs that a document holds as objects."""

    of: tuple[str, str] = ("component", "plant")
    roles: tuple[str, str] = ("component", "plant")

    def read(self, read: Checker, value: Any, place: Place) -> tuple[tuple[str, ...], ...]:
        steps = []
        for index, entry in enumerate(read.items(value, place)):
            at = place.inner(index, text=f"step {index + 1}")
            if given := read.mapping(entry, at):
                names = (read.name(given.get(role), at.field(role)) for role in self.roles)
                steps.append(tuple(name or "" for name in names))
            elif isinstance(entry, Mapping) and not entry:
                read.add(at, "is empty", Code.MISSING)
        return tuple(steps)

    def write(self, value: Any) -> list[Any]:
        return [{"component": component, "plant": plant} for component, plant in value]

    def schema(self) -> Schema:
        properties = {role: {"type": "string"} for role in self.roles}
        step = {"type": "object", "properties": properties, "required": list(self.roles)}
        return {"type": "array", "items": step}


@dataclass(frozen=True)
class Lookup(ValueType):
    """An object whose keys are ids of `of`."""

    of: str
    value: "Id | Amount | Lookup"

    def read(self, read: Checker, value: Any, place: Place) -> dict[str, Any]:
        entries = read.mapping(value, place).items()
        return {key: self.value.read(read, entry, place.field(key)) for key, entry in entries}

    def write(self, value: Any) -> dict[str, Any]:
        return {key: self.value.write(entry) for key, entry in value.items()}

    def schema(self) -> Schema:
        return {"type": "object", "additionalProperties": self.value.schema()}

    def references(self, value: Any) -> Iterator[Reference]:
        for key, entry in value.items():
            yield Reference(self.of, key, (key,))
            for inner in self.value.references(entry):
                yield inner._replace(path=(key, *inner.path))


@dataclass(frozen=True)
class ByPlant(ValueType):
    """A component's amount at each of its plants. With `or_one`, one number may stand for all."""

    noun: str = "cost"
    or_one: bool = False

    def read(self, read: Checker, value: Any, place: Place) -> float | dict[str, float]:
        if self.or_one and not isinstance(value, Mapping):
            return read.cost(value, place, self.noun)
        owner = place.text.rpartition(", ")[0]
        if not self.or_one and (value is None or value == {}):
            read.add(place.inner(text=owner), "no plant can assemble it", Code.NOT_CAPABLE)
            return {}
        amounts, plants = read.mapping(value, place), read.known.get("plant")
        if plants:
            for plant in filterfalse(plants.__contains__, amounts):
                read.unknown(place.inner(plant), "plant", plant, plants)

        def checked(plant: str, amount: object) -> float:
            at = place.inner(plant, text=f"{owner} at {shorten(plant)}")
            return read.cost(amount, at, self.noun)

        return _amounts(amounts, checked)

    def write(self, value: Any) -> Any:
        return _plain(value)

    def schema(self) -> Schema:
        table = {"type": "object", "additionalProperties": Amount().schema()}
        return {"oneOf": [Amount().schema(), table]} if self.or_one else table


@dataclass(frozen=True)
class FromTo(ValueType):
    """One amount for every change of plant, tool or setup (`of`), or a table {from: {to: amount}}.

    A table has every pair that is in use, and its diagonal is dropped: staying is free. Tools and
    setups may have spare ones. With `lanes`, null says that there is no such lane; the tables of
    plants that are read after it need no amount there.
    """

    of: str
    noun: str = "cost"
    lanes: bool = False

    def read(self, read: Checker, value: Any, place: Place) -> Any:
        if not isinstance(value, Mapping):
            return read.cost(value, place, self.noun)
        rows = read.mapping(value, place).items()
        table = {old: self._row(read, place, old, row) for old, row in rows}
        used = read.known[self.of]
        needed = set(used)
        for name in sorted(set(table).union(*table.values()) - needed):
            if self.of == "plant" and used:
                read.unknown(place.inner(name), "plant", name, used)
            else:
                read.name(name, place.field(name))
        hint = " (null means no lane)" if self.lanes else ""
        for old in used:
            if missing := needed - table.get(old, {}).keys() - {old} - self._laneless(read, old):
                names = [new for new in used if new in missing]
                cause = f"the {self.noun} from {old} to {listed(names)} is missing{hint}"
                read.add(place.inner(old, names[0]), cause, Code.MISSING)
        if self.lanes:
            read.lanes = table
        return {old: row for old, row in table.items() if row} or 0.0

    def _laneless(self, read: Checker, old: str) -> set[str]:
        """The plants to which no lane leads from this one."""
        row = read.lanes.get(old, {}) if self.of == "plant" else {}
        return {new for new, cost in row.items() if cost is None}

    def _row(self, read: Checker, place: Place, old: str, row: object) -> dict[str, Any]:
        laneless = self._laneless(read, old)

        def checked(new: str, amount: object) -> float | None:
            if new == old or (amount is None and (self.lanes or new in laneless)):
                return None
            text = f"{place.text} from {shorten(old)} to {shorten(new)}"
            return read.cost(amount, place.inner(old, new, text=text), self.noun)

        given = read.mapping(row, place.inner(old, text=f"{place.text} from {shorten(old)}"))
        amounts = _amounts(given, checked)
        amounts.pop(old, None)
        return amounts

    def write(self, value: Any) -> Any:
        if isinstance(value, Mapping):
            return {old: _plain(row) for old, row in value.items()}
        return _plain(value)

    def schema(self) -> Schema:
        amount = Amount().schema()
        cell = amount | {"type": ["number", "null"]} if self.of == "plant" else amount
        row = {"type": "object", "additionalProperties": cell}
        return {"oneOf": [amount, {"type": "object", "additionalProperties": row}]}


@dataclass(frozen=True)
class Records(ValueType):
    """A product's plants or components: at least one, each with an id of its own."""

    record: type
    noun: str
    most: int

    def read(self, read: Checker, value: Any, place: Place) -> tuple[Any, ...]:
        """Afterwards, `read.known` has their ids."""
        entries = read.items(value, place)
        if value in (None, [], ()):
            read.add(place, f"a product needs at least one {self.noun}", Code.MISSING)
        if len(entries) > self.most:
            cause = f"there are {len(entries):,}; the limit is {self.most:,}"
            read.add(place, cause, Code.TOO_LARGE)
            read.raise_any()
        records = {}
        types = {field.name: field.type for field in fields_of(self.record)}
        required = {field.name for field in fields_of(self.record) if field.required}
        for index, entry in enumerate(entries):
            if isinstance(entry, Mapping):
                has_right_fields = required <= entry.keys() <= types.keys()
                sound = self._sound_record(read, entry, types) if has_right_fields else None
                records[index] = sound or self._record(read, entry, place, index)
            else:
                read.mapping(entry, place.inner(index, text=f"{place.text}[{index}]"))
        counts = Counter(record.id for record in records.values() if record.id)
        last = {record.id: index for index, record in records.items()}
        for name, count in counts.items():
            if count > 1:
                at = place.inner(last[name], "id", text=f"{self.noun} {name}")
                read.add(at, f"duplicate id: it is used {count} times", Code.DUPLICATE)
        read.known[self.noun] = counts
        return tuple(records.values())

    def _sound_record(
        self, read: Checker, entry: Mapping[str, Any], types: Mapping[str, ValueType]
    ) -> Any:
        """The record, or None at any doubt. Quick, because it names no places for faults."""
        faults = len(read.found)
        values = {name: types[name].read(read, value, _NOWHERE) for name, value in entry.items()}
        if len(read.found) == faults and None not in entry.values():
            return self.record(**values)
        del read.found[faults:]
        return None

    def _record(self, read: Checker, entry: Mapping[str, Any], place: Place, index: int) -> Any:
        key, *others = fields = fields_of(self.record)
        at = place.inner(index, text=f"{self.noun} number {index + 1}")
        values = read_fields(read, [key], entry, at)
        if values["id"]:
            at = at.inner(text=f"{self.noun} {values['id']}")
        read.record(entry, at, [field.name for field in fields])
        return self.record(**values, **read_fields(read, others, entry, at))

    def write(self, value: Any) -> list[dict[str, Any]]:
        return [write_record(record) for record in value]

    def schema(self) -> Schema:
        return {"type": "array", "items": record_schema(self.record), "maxItems": self.most}


def _amounts(given: Mapping[str, Any], checked: Callable[[str, object], Any]) -> dict[str, Any]:
    """A table may have millions of amounts, so only a doubtful one is passed to `checked`."""
    return {
        key: float(amount)
        if (type(amount) is int and 0 <= amount <= _MAX_WHOLE_COST)
        or (type(amount) is float and 0.0 <= amount <= MAX_COST)
        else checked(key, amount)
        for key, amount in given.items()
    }


def _plain(amounts: Any) -> Any:
    """One amount or an object of them, with 8.0 as 8."""
    if not isinstance(amounts, Mapping):
        return Amount().write(amounts)
    return {
        key: int(amount) if type(amount) is float and amount.is_integer() else amount
        for key, amount in amounts.items()
    }
