"""What the pictures share: their style sheet, and text that is escaped and fits its room."""

import re
from collections.abc import Sequence
from html import escape
from pathlib import Path
from textwrap import wrap
from unicodedata import east_asian_width

STYLE = (Path(__file__).parent / "pictures.css").read_text(encoding="utf-8")
BETWEEN_FACTS = " \u00b7 "
CHARACTER_WIDTH = 7.0  # of a label of 12 pixels

_NOT_ALLOWED_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_SIZE = re.compile(r'viewBox="0 0 (\d+) (\d+)"')
_MARGIN, _LINE_HEIGHT = 12, 18


def text_width(text: str, character_width: float = CHARACTER_WIDTH) -> float:
    """An estimate, since the font is the reader's. East Asian characters count twice."""
    return character_width * sum(
        2 if east_asian_width(letter) in ("W", "F") else 1 for letter in text
    )


def fitted(text: str, room: float, character_width: float = CHARACTER_WIDTH) -> str:
    """The text, cut with an ellipsis where it is wider than `room`."""
    if text_width(text, character_width) <= room:
        return text
    text = text[: max(int(room / character_width), 0)]
    while text and text_width(f"{text}…", character_width) > room:
        text = text[:-1]
    return f"{text}…"


def svg_text(text: str, x: float, y: float, classes: str) -> str:
    return f'<text class="{classes}" x="{x:.1f}" y="{y:.1f}">{escape(text)}</text>'


def with_tooltip(shapes: str, *lines: str) -> str:
    tooltip = "\n".join(filter(None, lines))
    return f"<g><title>{escape(tooltip)}</title>{shapes}</g>"


def svg(shapes: str, width: float, height: float, classes: str, description: str) -> str:
    size = f'viewBox="0 0 {width:.0f} {height:.0f}" style="--width: {width:.0f}px"'
    label = f'role="img" aria-label="{escape(description)}"'
    return f'<svg class="picture {classes}" {size} {label}>{shapes}</svg>'


def svg_file(pictures: Sequence[str], caption: Sequence[str]) -> bytes:
    """Pictures that `svg` made, side by side under a caption, as a file of their own."""
    sizes = [tuple(map(int, _SIZE.findall(picture)[0])) for picture in pictures]
    width = _MARGIN + sum(across + _MARGIN for across, _ in sizes)
    lines = [line for text in caption for line in wrap(text, int(width / CHARACTER_WIDTH) - 4)]
    shapes = [svg_text(line, _MARGIN, _LINE_HEIGHT * row, "") for row, line in enumerate(lines, 1)]
    x, top = _MARGIN, _MARGIN + _LINE_HEIGHT * len(lines)
    for picture, (across, down) in zip(pictures, sizes, strict=True):
        place = f'<svg x="{x}" y="{top}" width="{across}" height="{down}">'
        shapes.append(f"{place}{picture}</svg>")
        x += across + _MARGIN
    size = f'width="{width}" height="{top + max(down for _, down in sizes) + _MARGIN}"'
    file = (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">'
        f'<style>{escape(STYLE)}</style><rect {size} fill="#fff"/>{"".join(shapes)}</svg>'
    )
    return _NOT_ALLOWED_IN_XML.sub("\ufffd", file).encode()


def ink_on(colour: str) -> str:
    """The class of text that can be read on a colour given as #rrggbb."""
    red, green, blue = bytes.fromhex(colour[1:])
    return "on-light" if 0.3 * red + 0.59 * green + 0.11 * blue > 165 else "on-dark"


def dot(colour: str) -> str:
    return f'<i class="dot" style="background: {colour}"></i>'
