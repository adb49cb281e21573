"""Results go to standard output; progress, warnings and errors to standard error."""

import json
import re
import sys
from collections.abc import Container, Iterable, Iterator, Sequence

NO_PLAN_FOUND = 1
BAD_INPUT = 2
TRY_LATER = 3
INTERRUPTED = 130

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_MOST_WARNINGS = 40
_WIDEST_PADDING = 60


def visible(text: str) -> str:
    """A user's text with its control characters spelt out, so that it cannot steer a terminal."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def show(lines: Iterable[str]) -> None:
    print("\n".join(visible(line).rstrip() for line in lines), flush=True)


def show_json(document: object) -> None:
    print(json.dumps(document), flush=True)


def tell(line: str) -> None:
    print(visible(line), file=sys.stderr, flush=True)


def warn(warnings: Iterable[str]) -> None:
    messages = list(warnings)
    for message in messages[:_MOST_WARNINGS]:
        tell(f"warning: {message}")
    if len(messages) > _MOST_WARNINGS:
        tell(f"warning: and {len(messages) - _MOST_WARNINGS} more; `check --json` lists them all")


def table_lines(
    header: Sequence[str], rows: Sequence[Sequence[str]], numeric: Container[int] = ()
) -> Iterator[str]:
    """The columns whose indexes are `numeric` are aligned on the right."""
    columns = []
    for index, column in enumerate(zip(header, *rows, strict=True)):
        cells = list(map(visible, column))
        width = min(_WIDEST_PADDING, max(map(len, cells)))
        align = str.rjust if index in numeric else str.ljust
        columns.append([align(cell, width) for cell in cells])
    return map("  ".join, zip(*columns, strict=True))
