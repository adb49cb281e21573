"""What goes wrong, said in the user's own ids."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from enum import StrEnum
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from plantweave.domain.plan import Step

_MAX_FAULTS_SHOWN = 1000
_MAX_SUGGESTIONS = 100

Path = tuple[str | int, ...]


class Code(StrEnum):
    """The kinds of fault. Later releases may add kinds."""

    INVALID = "invalid"
    MISSING = "missing"
    WRONG_TYPE = "wrong_type"
    OUT_OF_RANGE = "out_of_range"
    TOO_LARGE = "too_large"
    UNKNOWN_FIELD = "unknown_field"
    UNKNOWN_ID = "unknown_id"
    DUPLICATE = "duplicate"
    CYCLE = "cycle"
    NOT_CAPABLE = "not_capable"
    NO_LANE = "no_lane"
    OUT_OF_ORDER = "out_of_order"
    OVER_LIMIT = "over_limit"
    CONFLICT = "conflict"
    NEWER_FORMAT = "newer_format"


class Place(NamedTuple):
    """A spot in an input: `text` for a fault's `place`, and its `path`."""

    text: str = ""
    path: Path = ()

    def field(self, name: str) -> "Place":
        """A field or a key of the object that is here."""
        shown = shorten(name)
        return Place(f"{self.text}, {shown}" if self.text else shown, (*self.path, name))

    def inner(self, *keys: str | int, text: str | None = None) -> "Place":
        """Further in, and called the same unless `text` is given."""
        return Place(self.text if text is None else text, (*self.path, *keys))


@dataclass(frozen=True)
class Fault:
    """One thing wrong with an input: `place` and `message` for people, the rest for programs.

    code  the kind of fault, such as "cycle" or "unknown_id"
    path  the keys and list indexes that lead to it in the input as JSON, such as
          ("components", 3, "plants", "F2"); empty where it has no one place
    """

    place: str
    message: str
    code: str = field(default=Code.INVALID.value, compare=False)
    path: Path = field(default=(), compare=False)

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class InvalidInput(ValueError):
    """A product, plan, scenario or option that cannot be used; `faults` lists every cause."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:_MAX_FAULTS_SHOWN]]
        if len(self.faults) > len(lines):
            lines.append(f"and {len(self.faults) - len(lines)} more faults")
        return "\n".join(lines)


class Cause(StrEnum):
    """What stands in the way of a plan. Where several do, it is the first of these."""

    LANES = "lanes"
    CAPACITY = "capacity"
    PLANTS = "plants"
    DAYS = "days"
    CO2 = "co2"


class NoPlan(Exception):
    """The search ended with no plan: `proven` impossible, or none found before it stopped.

    cause        "lanes", "capacity", or the limit on "plants", "days" or "co2"
    nearest      the steps of the plan that passes that limit by least; none for lanes
    least        for those three limits: the fewest plants, days or kg of CO2 of any plan found

    The rest is for capacity:

    plants       those that lack the hours
    steps        the components that can go to no other plant
    hours_short  what those plants lack together
    extra_hours  by plant, the least extra capacity found that gives a plan
    """

    def __init__(
        self,
        message: str,
        proven: bool,
        *,
        cause: str = Cause.LANES,
        nearest: tuple["Step", ...] = (),
        least: float | None = None,
        plants: tuple[str, ...] = (),
        steps: tuple[str, ...] = (),
        hours_short: float | None = None,
        extra_hours: Mapping[str, float] | None = None,
    ) -> None:
        super().__init__(message, proven)
        self.message = message
        self.proven = proven
        self.cause = str(cause)
        self.nearest = nearest
        self.least = least
        self.plants = plants
        self.steps = steps
        self.hours_short = hours_short
        self.extra_hours = dict(extra_hours or {})

    def __str__(self) -> str:
        return self.message


class Faults:
    """Collects faults, so that the user hears of all of them at once."""

    def __init__(self) -> None:
        self.found: list[Fault] = []

    def add(self, place: Place | str, message: str, code: Code = Code.INVALID) -> None:
        text, path = Place(place) if isinstance(place, str) else place
        self.found.append(Fault(text, message, code.value, path))

    def unknown(self, place: Place | str, kind: str, name: str, known: Collection[str]) -> None:
        """Record a name that is not among `known`, with the nearest that is."""
        match = nearest(name, known) if len(self.found) < _MAX_SUGGESTIONS else None
        hint = f"; did you mean {match}?" if match else ""
        code = Code.UNKNOWN_FIELD if kind == "field" else Code.UNKNOWN_ID
        self.add(place, f"unknown {kind} {shorten(name)}{hint}", code)

    def raise_any(self) -> None:
        if self.found:
            raise InvalidInput(self.found)


def nearest(name: str, known: Collection[str]) -> str | None:
    """The known name that `name` most resembles, letter case and outer spaces aside."""
    folded = {other.casefold(): other for other in known}
    matches = get_close_matches(name[:200].strip().casefold(), folded, n=1, cutoff=0.5)
    return folded[matches[0]] if matches else None


def shorten(text: str) -> str:
    """Text cut to a length that fits in a message, and safe to encode."""
    cut = text if len(text) <= 80 else text[:77] + "..."
    return cut.encode(errors="backslashreplace").decode()


def spelt(amount: float) -> str:
    """A number for a message: 1,200.5, without the binary noise of a sum."""
    return f"{float(f'{amount:.12g}'):,.15g}"


def listed(names: Collection[str], most: int = 10) -> str:
    """Names for a message: all of them, or the first few and a count."""
    shown = ", ".join(islice(names, most))
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"
