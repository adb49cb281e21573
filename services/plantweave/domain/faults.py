"""What goes wrong, said in the user's own ids."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from difflib import get_close_matches

_MAX_FAULTS_SHOWN = 1000
_MAX_SUGGESTIONS = 100


@dataclass(frozen=True)
class Fault:
    """One thing wrong with an input: where it is, and why."""

    place: str
    message: str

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


class NoPlan(Exception):
    """The search ended with no plan: `proven` impossible, or none found before it stopped."""

    def __init__(self, message: str, proven: bool) -> None:
        super().__init__(message, proven)
        self.message = message
        self.proven = proven

    def __str__(self) -> str:
        return self.message


class Faults:
    """Collects faults, so that the user hears of all of them at once."""

    def __init__(self) -> None:
        self.found: list[Fault] = []

    def add(self, place: str, message: str) -> None:
        self.found.append(Fault(place, message))

    def unknown(self, place: str, kind: str, name: str, known: Collection[str]) -> None:
        """Record a name that is not among `known`, with the nearest that is."""
        match = nearest(name, known) if len(self.found) < _MAX_SUGGESTIONS else None
        hint = f"; did you mean {match}?" if match else ""
        self.add(place, f"unknown {kind} {shorten(name)}{hint}")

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


def listed(names: Collection[str], most: int = 10) -> str:
    """Names for a message: all of them, or the first few and a count."""
    shown = ", ".join(name for name, _ in zip(names, range(most), strict=False))
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"
