"""The plant-flow picture: a lane for each plant, and the product's visits from left to right.

A screen too narrow for that gets the same visits as a list, from top to bottom.
"""

from collections.abc import Iterator, Mapping, Sequence
from html import escape
from typing import NamedTuple

from plantweave.domain.faults import listed
from plantweave.formats.pictures.markup import fitted, text_width
from plantweave.formats.plan_tables import PlanTables
from plantweave.formats.wording import counted, money

_WIDTH = 960
_MARGIN = 150  # for the plants' names
_LANE_HEIGHT = 44
_BOX_HEIGHT = 28
_PADDING = 14  # beside a text, both sides together
_LEAST_ARROW_WIDTH = 40
_CHARACTER_WIDTH = 8


class _Visit(NamedTuple):
    """`transport` is the cost of the transfer that begins it."""

    plant: str
    first_step: int
    components: tuple[str, ...]
    transport: float

    @property
    def steps(self) -> str:
        last = self.first_step + len(self.components) - 1
        return f"{self.first_step}\u2013{last}" if last > self.first_step else str(last)

    @property
    def least_width(self) -> float:
        return _text_width(self.steps) + _PADDING

    @property
    def arrow_width(self) -> float:
        return max(_LEAST_ARROW_WIDTH, _text_width(money(self.transport)) + _PADDING)


def plant_flow(tables: PlanTables, colours: Mapping[str, str]) -> str:
    """SVG pictures, and the list. A long plan continues in further strips, to stay readable."""
    visits, done = [], 0
    for plant, components in tables.plan.visits:
        visits.append(_Visit(plant, done + 1, components, tables.charges[done].costs.transport))
        done += len(components)
    pictures = [_picture(strip, tables.plant_titles, colours) for strip in _strips(visits)]
    return "\n".join([*pictures, _list(visits, tables.plant_titles, colours)])


def _strips(visits: Sequence[_Visit]) -> Iterator[list[_Visit]]:
    """As many visits as fit. Each strip after the first begins with the last of the one before."""
    strip = [visits[0]]
    for visit in visits[1:]:
        if len(strip) > 1 and _spare_width([*strip, visit]) < 0:
            yield strip
            strip = [strip[-1]]
        strip.append(visit)
    yield strip


def _spare_width(strip: Sequence[_Visit]) -> float:
    """What is left once every box has room for its step numbers, and every arrow for its cost."""
    boxes = sum(visit.least_width for visit in strip)
    arrows = sum(visit.arrow_width for visit in strip[1:])
    return _WIDTH - _MARGIN - boxes - arrows


def _picture(strip: Sequence[_Visit], titles: Mapping[str, str], colours: Mapping[str, str]) -> str:
    visited = {visit.plant for visit in strip}
    plants = [plant for plant in titles if plant in visited]
    lane_y = {plant: _LANE_HEIGHT * (lane + 0.5) for lane, plant in enumerate(plants)}
    shapes = [
        f'<line class="lane" x1="{_MARGIN - 8}" x2="{_WIDTH}" y1="{y}" y2="{y}"/>'
        f'<text x="0" y="{y + 4}">{escape(_lane_label(titles[plant]))}</text>'
        for plant, y in lane_y.items()
    ]
    spare_per_step = _spare_width(strip) / sum(len(visit.components) for visit in strip)
    x, previous_y = float(_MARGIN), None
    for visit in strip:
        y = lane_y[visit.plant]
        if previous_y is not None:
            shapes.append(_arrow(visit, x, previous_y, y))
            x += visit.arrow_width
        width = visit.least_width + spare_per_step * len(visit.components)
        shapes.append(_box(visit, x, y, width, colours[visit.plant]))
        x, previous_y = x + width, y
    size = f'viewBox="0 0 {_WIDTH} {_LANE_HEIGHT * len(plants)}"'
    return f'<svg class="lanes" {size} role="img" aria-label="Plant flow">{"".join(shapes)}</svg>'


def _box(visit: _Visit, x: float, y: float, width: float, colour: str) -> str:
    in_full = f"{visit.steps}: {', '.join(visit.components)}"
    text = in_full if _text_width(in_full) + _PADDING <= width else visit.steps
    size = counted(len(visit.components), "step")
    tip = f"{size} ({visit.steps}): {listed(visit.components, 30)}"
    return (
        f'<g><title>{escape(tip)}</title><rect x="{x:.1f}" y="{y - _BOX_HEIGHT / 2}" '
        f'width="{width:.1f}" height="{_BOX_HEIGHT}" rx="5" fill="{colour}"/>'
        f'<text class="visit" x="{x + width / 2:.1f}" y="{y + 4}">{escape(text)}</text></g>'
    )


def _arrow(visit: _Visit, x: float, from_y: float, to_y: float) -> str:
    """The transfer that begins the visit, starting at x."""
    middle, end = x + visit.arrow_width / 2, x + visit.arrow_width
    curve = f"M{x:.1f} {from_y}C{middle:.1f} {from_y} {middle - 6:.1f} {to_y} {end - 6:.1f} {to_y}"
    label = f'x="{middle:.1f}" y="{(from_y + to_y) / 2 + 4}"'
    return (
        f'<path class="transfer" d="{curve}"/><path class="head" d="M{end:.1f} {to_y}l-7 -4v8z"/>'
        f'<text class="cost" {label}>{money(visit.transport)}</text>'
    )


def _list(visits: Sequence[_Visit], titles: Mapping[str, str], colours: Mapping[str, str]) -> str:
    items: list[str] = []
    for visit in visits:
        arrow = f"<p>\u2193 {money(visit.transport)}</p>" if items else ""
        box = f'<span style="background: {colours[visit.plant]}">{visit.steps}</span>'
        items.append(f"<li>{arrow}{box} {escape(titles[visit.plant])}</li>")
    return f'<ol class="visits">{"".join(items)}</ol>'


def _lane_label(title: str) -> str:
    return fitted(title, _MARGIN - _PADDING, _CHARACTER_WIDTH)


def _text_width(text: str) -> float:
    return text_width(text, _CHARACTER_WIDTH)
