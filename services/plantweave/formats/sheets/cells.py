"""What a cell holds, once what nobody can see in it is removed."""

import json
import re
import unicodedata
from dataclasses import dataclass


class Literal(str):
    """Text that stood in double quotes: it is meant exactly, and is never a keyword or number."""

    __slots__ = ()


class Percent(float):
    """A number that is shown as a percentage: 0.05 for 5%."""

    __slots__ = ()


@dataclass(frozen=True)
class Unusable:
    """A date, an error or a formula with no value. It is a fault only in a cell that is read."""

    shown: str
    cause: str


@dataclass(frozen=True)
class Duration(Unusable):
    """A time, shown as H:MM:SS. It is of use only where a time is expected.

    A spreadsheet takes a typed 1:30 for an hour and a half, and then shows no seconds.
    """

    seconds: float
    shows_seconds: bool


Cell = str | float | Unusable
"""An empty cell is ""."""

UNCALCULATED = Unusable(
    "=...", "is a formula with no saved value: open the workbook, let it calculate, and save it"
)
FORMULA_SIGNS = ("=", "+", "-", "@")

QUOTED = re.compile(r'"(?:[^"\\\x00-\x1f]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})+"')
_ERROR = re.compile(r"#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|SPILL!|CALC!|#{2,})|Err:5\d\d")
_ISO_TIME = re.compile(r"T?(\d\d):(\d\d)(?::(\d\d(?:\.\d+)?))?Z?")
_ISO_DURATION = re.compile(
    r"P(?:(\d{1,9})D)?T(?:(\d{1,9})H)?(?:(\d{1,9})M)?(?:(\d{1,9}(?:\.\d+)?)S)?"
)
INDENTING = " \t\xa0\u3000"
_INVISIBLE = {0: None, 0x200B: None, 0xFEFF: None, 0xA0: " ", 0x202F: " "}
# The first would be taken for rich text by the writer, the second for an escape by readers.
_UNSAFE_IN_XLSX = re.compile(r"\A<r>|_x[0-9a-fA-F]{4}|[\x00-\x08\x0b-\x1f\ufffe\uffff]")


def boolean_cell(saved: str) -> str:
    return "TRUE" if saved.strip().lower() in ("1", "true") else "FALSE"


def error_cell(code: str) -> Unusable:
    return Unusable(code, f"holds the spreadsheet error {code}")


def date_cell(shown: str) -> Unusable:
    advice = "if it was typed as something else, format the cell as text and type it again"
    return Unusable(shown, f"holds a date or time ({shown}): {advice}")


def duration_cell(seconds: float, shows_seconds: bool) -> Duration:
    """To the millisecond, which is all that a spreadsheet keeps."""
    milliseconds = round(1000 * seconds)
    minutes, rest = divmod(milliseconds, 60_000)
    shown = f"{minutes // 60}:{minutes % 60:02}:{rest / 1000:06.3f}".rstrip("0").rstrip(".")
    return Duration(shown, date_cell(shown).cause, milliseconds / 1000, shows_seconds)


def iso_cell(saved: str, shows_seconds: bool) -> Unusable:
    """The cell for a date, a time or a duration in the notation of ISO 8601."""
    found = _ISO_DURATION.fullmatch(saved) or _ISO_TIME.fullmatch(saved)
    if not found:
        return date_cell(saved.removesuffix("T00:00:00"))
    counts = [float(count or 0) for count in reversed(found.groups())]
    seconds = sum(count * unit for count, unit in zip(counts, (1, 60, 3600, 86_400), strict=False))
    return duration_cell(seconds, shows_seconds)


def indent_of(text: str) -> int:
    return len(text) - len(text.lstrip(INDENTING))


def clean(text: str) -> Cell:
    """Trim and normalise text, and undo the ways of keeping it text: '=A1, ="007", "7.0"."""
    text = text.strip()
    if text[:1].isdigit() and text.isascii() and text.isprintable():  # most cells of a large file
        return text
    if QUOTED.fullmatch(text, text.startswith("=")):
        return Literal(json.loads(text.removeprefix("=")).encode(errors="replace").decode())
    text = unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if _ERROR.fullmatch(text):
        return error_cell(text)
    return text[1:] if text.startswith("'") and text.startswith(FORMULA_SIGNS, 1) else text


def survives(text: str) -> bool:
    """Whether this text is read back unchanged from a cell that holds it."""
    return clean(text) == text and not _UNSAFE_IN_XLSX.search(text)


def quote(text: str) -> str:
    """What a cell must hold to be read as this Literal."""
    quoted = json.dumps(text, ensure_ascii=False)
    return re.sub(r"_(?=x)|[\ufffe\uffff]", lambda found: f"\\u{ord(found[0]):04x}", quoted)


def text_of(cell: Cell) -> str:
    """A cell as it would be typed: the number 7.0 is "7"."""
    if isinstance(cell, str):
        return str(cell)
    if isinstance(cell, Unusable):
        return cell.shown
    return str(int(cell)) if cell.is_integer() and abs(cell) < 1e17 else f"{cell:.15g}"
