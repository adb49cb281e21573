"""Ids as tables spell them: in any letter case, as numbers, or by their names."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cached_property

from plantweave.formats.sheets.cells import Cell, Literal, text_of

_WITH_ZERO_DECIMALS = re.compile(r"([0-9]+)[.,]0+")
_WHOLE_NUMBER = re.compile(r"0*([0-9]+?)(?:[.,]0*)?")


def label(cell: Cell) -> str:
    """A cell as an id: 7.0, as a number or as text, is "7"."""
    if type(cell) is not str:
        return text_of(cell)
    whole = cell.endswith("0") and _WITH_ZERO_DECIMALS.fullmatch(cell)
    return whole[1] if whole else cell


def spelling(cell: Cell) -> str:
    """What is the same in all the ways of typing one id."""
    if type(cell) is str and cell.isascii() and cell.isalnum() and not cell.isdigit():
        return cell.lower()
    text = " ".join(unicodedata.normalize("NFKC", text_of(cell)).casefold().split())
    if len(text) < 40 and (whole := _WHOLE_NUMBER.fullmatch(text)):
        return whole[1]
    return text.replace("\u2212", "-").replace("\u2013", "-").removesuffix(".")


class Names(Collection[str]):
    """Finds an id exactly, or else by a spelling or name that fits no other.

    `uses` has the ids that each part number of a bill of materials stands for.
    """

    def __init__(
        self,
        ids: Iterable[str],
        names: Mapping[str, str] | None = None,
        uses: Mapping[str, list[str]] | None = None,
    ) -> None:
        self._ids = dict.fromkeys(ids)
        self._names = names or {}
        self._uses = {spelling(part): keys for part, keys in (uses or {}).items()}

    @cached_property
    def _spelt(self) -> dict[str, str | None]:
        """Built only once an id is not found exactly."""
        by_name = _unique((spelling(name), key) for key, name in self._names.items())
        by_part = {part: keys[0] for part, keys in self._uses.items() if keys}
        return by_name | by_part | _unique((spelling(key), key) for key in self._ids)

    def __iter__(self) -> Iterator[str]:
        return iter(self._ids)

    def __len__(self) -> int:
        return len(self._ids)

    def __contains__(self, key: object) -> bool:
        return key in self._ids

    def find(self, cell: Cell) -> str | None:
        text = cell if type(cell) is str else text_of(cell)
        if text in self._ids:
            return text
        if isinstance(cell, Literal) or not text or not self._ids:
            return None
        return self._spelt.get(spelling(cell))

    def find_all(self, cell: Cell) -> list[str] | None:
        """Each use of a part; none if it is of another product, and None if it is unknown."""
        if self._uses and (keys := self._uses.get(spelling(cell))) is not None:
            return keys
        return None if (key := self.find(cell)) is None else [key]

    def share(self, cells: Iterable[Cell]) -> float:
        """How many of the distinct filled cells are among these ids, from 0 to 1."""
        distinct = set(cells) - {""}
        return sum(self.find_all(cell) is not None for cell in distinct) / max(1, len(distinct))


def _unique(pairs: Iterable[tuple[str, str]]) -> dict[str, str | None]:
    found: dict[str, str | None] = {}
    for spelt, key in pairs:
        found[spelt] = None if spelt in found else key
    return found
