"""Units of weight and time, in a cell or in its header."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from plantweave.domain.schema import phrases
from plantweave.formats.sheets.cells import Cell, Duration
from plantweave.formats.tables.amounts import rough_number
from plantweave.formats.tables.languages import MEASURE_UNITS
from plantweave.formats.tables.vocabulary import plain, words


class Unit(NamedTuple):
    """`size` is in kg or in seconds."""

    name: str
    size: float


def _units(*rows: tuple[float, str]) -> dict[str, Unit]:
    return {word: Unit(phrases(text)[0], size) for size, text in rows for word in phrases(text)}


WEIGHTS = _units(
    (1, "kg, kgs, kilogram, kilograms, kilo, кг, 千克, 公斤"),
    (1e-3, "g, gr, gram, grams, gramm, г, 克"),  # noqa: RUF001
    (1e-6, "mg"),
    (1e3, "tonnes, tonne, t, 吨"),
    (0.45359237, "lb, lbs, lbm, lbmass, pound, pounds"),
    (0.028349523125, "oz, ounce, ounces"),
)
TIMES = _units(
    (1, "seconds, second, sec, secs, s, sek, sekunden, secondes, seg, segundos, secondi"),
    (1, "seconds, detik, sn, saniye, giây, сек, с, 秒, 초"),  # noqa: RUF001
    (60, "minutes, minute, min, mins, m, mn, minuten, minutos, minuti, minuty, menit"),
    (60, "minutes, dk, dakika, phút, мин, 分, 分钟, 分鐘, 분"),
    (3600, "hours, hour, hr, hrs, h, std, stunde, stunden, heure, heures, hora, horas, ora, ore"),
    (3600, "hours, uur, godz, jam, saat, giờ, ч, час, 小时, 小時, 時間, 工时, 시간"),
    (8 * 3600, "days, day, d, dy, dys, tag, tage, jour, jours, j, día, días, dia, dias, giorno"),
    (8 * 3600, "days, eday, edays, dage, dagar, jr, jrs, gg"),
    (8 * 3600, "days, giorni, dag, dagen, dni, hari, gün, ngày, д, дн, день, дня, дней"),
    (8 * 3600, "days, 天, 日, 个工作日, 工作日, 일"),
    (40 * 3600, "weeks, week, wk, wks, w, woche, wochen, semaine, semaines, semana, semanas, 周"),
    (160 * 3600, "months, month, mo, mon, mons, monat, monate, mois, mes, meses"),
)
"""A day, a week and a month are of working time: 8, 40 and 160 hours, as in MS Project."""

_NUMBER = r"\d(?:[\d.,]*\d)?|\.\d+"
_TERM = re.compile(rf"({_NUMBER}) ?([^\W\d_]+)\.?\??,? ?")
_CLOCK = re.compile(r"(\d{1,5}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_ISO_DURATION = re.compile(r"p(\d+w)?(\d+d)?(?:t((?:[\d.]+[hms])+))?")
_MINUTES_UNSAID = re.compile(r"^\d+ ?h ?[0-5]\d$")
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")

Terms = list[tuple[str, Unit]]
"""The numbers of a measure as they are typed, each with its unit: 1 h 30 min has two."""


def scale_of(unit: str) -> Mapping[str, Unit]:
    """The units that convert to this one; none if it is no weight or time."""
    return next((scale for scale in (WEIGHTS, TIMES) if unit in scale), {})


def is_measure(unit: str) -> bool:
    """Whether a quantity in this unit is a length, an area, a volume or a weight."""
    return unit.rpartition(" ")[2] in MEASURE_UNITS or unit in MEASURE_UNITS or unit in WEIGHTS


def unit_in(header: Cell, scale: Mapping[str, Unit]) -> Unit | None:
    """The unit in a header's brackets, or else among its words: Weight (lb), time_sec."""
    bracketed = [words(text).split() for text in _BRACKETS.findall(plain(header))]
    named = re.sub(r" (per|an?) .*", "", words(header)).split()
    loose = [word for word in named if len(word) > 1 and word != "std"] + named[1:][-1:]
    candidates = [*(word for inside in bracketed for word in inside), *reversed(loose)]
    return next((scale[word] for word in candidates if word in scale), None)


def terms_of(cell: Cell, scale: Mapping[str, Unit], header_unit: Unit | None = None) -> Terms:
    """Of a cell that states its unit: 2 hrs, 250 g, 0:01:45, PT8H. Of any other, none.

    1:30 is in hours and minutes, as a spreadsheet takes it, unless its header has a smaller unit.
    """
    text = plain(cell)[:60]
    if isinstance(cell, Duration):
        text = cell.shown if cell.shows_seconds else cell.shown.removesuffix(":00")
    if scale is TIMES and (clock := _CLOCK.fullmatch(text)):
        from_minutes = clock[3] is None and header_unit and header_unit.size < 3600
        units = ("min", "s") if from_minutes else ("h", "min", "s")
        return [(n, TIMES[unit]) for n, unit in zip(clock.groups(), units, strict=False) if n]
    if scale is TIMES and (iso := _ISO_DURATION.fullmatch(text)):
        text = "".join(filter(None, iso.groups()))
    if scale is TIMES:
        text = _MINUTES_UNSAID.sub(r"\g<0>min", text)
    found = _TERM.findall(text)
    if _TERM.sub("", text) or not all(unit in scale for _, unit in found):
        return []
    return [(number, scale[unit]) for number, unit in found]


@lru_cache(maxsize=20_000, typed=True)
def rough_amount(cell: Cell) -> float | None:
    """A cell's number, or its time in seconds, where the decimal mark need not be certain."""
    if cell == "" or (number := rough_number(cell)) is not None:
        return None if cell == "" else number
    terms = terms_of(cell, TIMES)
    return sum((rough_number(n) or 0) * unit.size for n, unit in terms) if terms else None


def converted(amount: float, unit: Unit, into: Unit) -> float:
    """Rounded, so that 250 g is 0.25 kg and no nearby float."""
    return amount if unit == into else float(f"{amount * unit.size / into.size:.12g}")
