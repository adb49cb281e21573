"""The backup file: JSON lines, gzipped or plain.

A heading comes first and an `end` line last. Between them each `product` line is followed by that
product's `revision` lines, oldest first, then its `scenario` and `plan` lines. Products, scenarios
and plans are in their own file formats, so a backup does not depend on the graph's schema.
"""

import gzip
import json
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from plantweave.domain.checker import Checker
from plantweave.domain.faults import InvalidInput
from plantweave.domain.plan_document import plan_from_document, plan_to_document
from plantweave.domain.product_document import product_from_document
from plantweave.domain.scenario_document import scenario_from_document, scenario_to_document
from plantweave.formats.limits import refuse
from plantweave.modelling.store.packing import unpack
from plantweave.modelling.store.records import PlanOrigin, PlanRecord, SavedScenario
from plantweave.modelling.store.revisions import Content, Revision

FORMAT_VERSION = 1

_FORMAT = "plantweave-backup"
_MAX_REVISION = 1_000_000
_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, RecursionError)
_GZIP_MARK = b"\x1f\x8b"


@dataclass(frozen=True)
class ProductStart:
    """The entries up to the next of these belong to this product."""

    id: str
    keep_planned: bool


@dataclass(frozen=True)
class Unusable:
    """A revision, scenario or plan that is not valid, in a file that is otherwise whole."""

    product_id: str
    kind: str
    cause: str


Stored = ProductStart | Revision | SavedScenario | PlanRecord
Entry = Stored | Unusable
KINDS = {
    ProductStart: "product",
    Revision: "revision",
    SavedScenario: "scenario",
    PlanRecord: "plan",
}


def heading_line() -> bytes:
    return _line(format=_FORMAT, format_version=FORMAT_VERSION)


def end_line(entry_count: int) -> bytes:
    return _line(kind="end", entries=entry_count)


def entry_line(entry: Stored) -> bytes:
    match entry:
        case ProductStart():
            return _line(kind="product", id=entry.id, keep_planned=entry.keep_planned)
        case Revision():
            return _line(
                kind="revision",
                number=entry.number,
                saved_at=entry.saved_at.isoformat(),
                restored_from=entry.restored_from,
                product=unpack(entry.content.document),
            )
        case SavedScenario():
            return _line(
                kind="scenario",
                name=entry.name,
                revision=entry.revision,
                saved_at=entry.saved_at.isoformat(),
                scenario=scenario_to_document(entry.scenario),
            )
        case PlanRecord():
            return _line(
                kind="plan",
                **entry.origin.model_dump(mode="json"),
                scenario=entry.scenario and scenario_to_document(entry.scenario),
                plan=plan_to_document(entry.plan),
            )


class _Line(NamedTuple):
    """A revision, scenario or plan, not yet read. `revisions` are its product's so far."""

    number: int
    fields: dict[str, Any]
    product_id: str
    revisions: list[int]


def check_archive(path: Path) -> None:
    """Raises InvalidInput for a file that is cut, newer, or has lines missing or unreadable."""
    for _ in _outline(path):
        pass


def read_archive(path: Path) -> Iterator[Entry]:
    """Each entry, validated. Raises what `check_archive` does, on coming to the place."""
    for line in _outline(path):
        yield line if isinstance(line, ProductStart) else _content(line)


def _outline(path: Path) -> Iterator[ProductStart | _Line]:
    lines = _lines(path)
    _check_heading(path, next(lines, b""))
    product_id: str | None = None
    numbers: list[int] = []
    for count, line in enumerate(lines):
        entry: ProductStart | _Line
        try:
            fields = json.loads(line)
            kind = fields["kind"]
            if kind in ("product", "end") and product_id is not None:
                _require(bool(numbers), "a revision is missing")
            if kind == "end":
                _require(fields["entries"] == count, "lines are missing")
                _require(not any(rest.strip() for rest in lines), "there is more after the end")
                return
            _require(kind in KINDS.values(), "its kind is unknown")
            if kind == "product":
                product_id, numbers = _name(fields["id"]), []
                entry = ProductStart(product_id, fields["keep_planned"] is True)
            elif product_id is None:
                raise ValueError("it belongs to no product")
            else:
                if kind == "revision":
                    _add_number(numbers, fields["number"])
                entry = _Line(count + 2, fields, product_id, numbers)
        except _DAMAGE as error:
            refuse(f"{path}, line {count + 2}", f"is damaged: {_cause(error)}")
        yield entry
    refuse(str(path), "is cut short: its last line is missing")


def _add_number(numbers: list[int], number: int) -> None:
    previous = numbers[-1] if numbers else 0
    _require(type(number) is int and previous < number <= _MAX_REVISION, "it is out of place")
    numbers.append(number)


def _content(line: _Line) -> Entry:
    kind = line.fields["kind"]
    try:
        if kind == "revision":
            return _revision(line.fields, line.product_id)
        if kind == "scenario":
            return _scenario(line.fields)
        return _plan(line.fields, line.product_id, line.revisions)
    except _DAMAGE as error:
        cause = f"the {kind} on line {line.number} is damaged: {_cause(error)}"
        return Unusable(line.product_id, kind, cause)


def _revision(fields: dict[str, Any], product_id: str) -> Revision:
    product = product_from_document(fields["product"])
    _require(product.id == product_id, "it is of another product")
    source = int(fields["restored_from"]) if fields["restored_from"] else None
    return Revision(fields["number"], Content.of(product), _time(fields["saved_at"]), source)


def _scenario(fields: dict[str, Any]) -> SavedScenario:
    scenario = scenario_from_document(fields["scenario"])
    revision = fields.get("revision", 1)
    _require(type(revision) is int and 0 < revision < 2**31, "its revision is no count")
    return SavedScenario(_name(fields["name"]), _time(fields["saved_at"]), scenario, revision)


def _plan(fields: dict[str, Any], product_id: str, numbers: list[int]) -> PlanRecord:
    origin, plan = PlanOrigin(**fields), plan_from_document(fields["plan"])
    belongs = origin.product_id == product_id and origin.revision in numbers
    _require(belongs, "it is of no revision of this product")
    _require(bool(origin.id and plan.steps), "it has no id or no steps")
    _require(plan.status in ("optimal", "feasible"), "its status is unknown")
    scenario = scenario_from_document(fields["scenario"]) if fields["scenario"] else None
    return PlanRecord(origin, plan, scenario)


def _cause(error: Exception) -> str:
    return f"{error} is missing" if isinstance(error, KeyError) else str(error)


def _line(**fields: object) -> bytes:
    return json.dumps(fields, separators=(",", ":")).encode() + b"\n"


def _lines(path: Path) -> Iterator[bytes]:
    try:
        with path.open("rb") as file:
            yield from gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == _GZIP_MARK else file
    except (EOFError, zlib.error, gzip.BadGzipFile):
        refuse(str(path), "is damaged or cut short")
    except OSError as error:
        refuse(str(path), f"cannot be read: {error.strerror}")


def _check_heading(path: Path, line: bytes) -> None:
    try:
        heading = json.loads(line[:1000])
    except (ValueError, RecursionError):
        heading = None
    if not isinstance(heading, dict) or heading.get("format") != _FORMAT:
        refuse(str(path), "is not a Plantweave backup")
    try:
        Checker().version(heading, FORMAT_VERSION)
    except InvalidInput as newer:
        refuse(str(path), str(newer))


def _require(condition: bool, problem: str) -> None:
    if not condition:
        raise ValueError(problem)


def _name(value: object) -> str:
    read = Checker()
    name = read.name(value, "its name")
    read.raise_any()
    return name or ""


def _time(text: str) -> datetime:
    time = datetime.fromisoformat(text)
    _require(time.tzinfo is not None, "its time has no zone")
    return time
