"""Several ids in one cell: 4,6 or 3;5 or A, B."""

import re

from plantweave.formats.sheets.cells import QUOTED, Cell, Literal, clean, text_of
from plantweave.formats.tables.languages import NO_LINK_WORDS
from plantweave.formats.tables.names import Names, label
from plantweave.formats.tables.vocabulary import is_nothing, plain

_STRONG_SEPARATOR = r";\n|\uff1b"
_COMMA = re.compile("[,\uff0c\u3001]")
_PIECE = re.compile(
    rf" *+({QUOTED.pattern}) *+(?=[,{_STRONG_SEPARATOR}]|$),?|([^{_STRONG_SEPARATOR}]+)"
)
_WEAK_SEPARATOR = re.compile(r"[\s&+/]+")
_AND = ("", "and", "und", "et", "y", "e", "en", "dan", "ve")


def split_ids(cell: Cell, known: Names) -> list[str]:
    """The ids in a cell, spelt as `known` spells them; one that is not known stays as typed.

    A known id may hold a separator, and any id may if it is in double quotes.
    """
    if (whole := known.find(cell)) is not None:
        return [whole]
    if isinstance(cell, Literal) or not isinstance(cell, str):
        return [] if cell in (0, -1) else [text_of(cell)]
    if is_nothing(cell):
        return []
    ids = []
    for quoted, text in _PIECE.findall(_unbracketed(cell)):
        if quoted:
            ids.append(text_of(clean(quoted)))
        elif (whole := known.find(text.strip())) is not None:
            ids.append(whole)
        else:
            ids += [key for part in _COMMA.split(text) for key in _ids_in(part.strip(), known)]
    return ids


def _unbracketed(text: str) -> str:
    return text[1:-1] if text[0] + text[-1] in ("[]", "{}", "()") else text


def _ids_in(part: str, known: Names) -> list[str]:
    if (found := known.find(part.strip("'\""))) is not None:
        return [found]
    if is_nothing(part) or part == "0" or plain(part) in NO_LINK_WORDS:
        return []
    named = [word for word in _WEAK_SEPARATOR.split(part) if known.find(word) or word not in _AND]
    if part.isupper() and part.isalpha() and all(len(key) == 1 for key in known):
        named = list(part)
    several = [known.find(word) for word in named]
    return [key for key in several if key] if several and all(several) else [label(part)]
