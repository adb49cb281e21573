"""The plant-flow picture: a lane for each plant, and the product's visits from left to right."""

from collections.abc import Iterator, Mapping
from html import escape
from typing import NamedTuple

from plantweave.domain.faults import listed
from plantweave.formats.plan_tables import PlanTables
from plantweave.formats.wording import counted, money

_WIDTH = 960
_MARGIN = 150  # for the plants' names
_LANE = 44
_BOX = 28
_GAP = 46  # between visits, for the transfer and its cost
_MOST_VISITS_A_STRIP = 9
_CHARACTER = 7.6


class _Visit(NamedTuple):
    plant: str
    first_step: int
    components: tuple[str, ...]
    transport: float


def plant_flow(tables: PlanTables, colours: Mapping[str, str]) -> str:
    """SVG pictures. A long plan continues in further strips, so that it stays readable."""
    visits, done = [], 0
    for plant, components in tables.plan.visits:
        visits.append(_Visit(plant, done + 1, components, tables.charges[done].costs.transport))
        done += len(components)
    starts = range(0, max(1, len(visits) - 1), _MOST_VISITS_A_STRIP - 1)
    strips = (visits[start : start + _MOST_VISITS_A_STRIP] for start in starts)
    return "\n".join(_strip(strip, tables.plant_titles, colours) for strip in strips)


def _strip(visits: list[_Visit], titles: Mapping[str, str], colours: Mapping[str, str]) -> str:
    """Each strip after the first begins with the visit that ended the one before."""
    visited = {visit.plant for visit in visits}
    lanes = {p: _LANE * n + _LANE / 2 for n, p in enumerate(p for p in titles if p in visited)}
    shapes = [
        f'<line class="lane" x1="{_MARGIN - 8}" x2="{_WIDTH}" y1="{y}" y2="{y}"/>'
        f'<text x="0" y="{y + 4}">{escape(_lane_label(plant, titles[plant]))}</text>'
        for plant, y in lanes.items()
    ]
    x, previous = float(_MARGIN), None
    for visit, width in zip(visits, _widths(visits), strict=True):
        y = lanes[visit.plant]
        if previous is not None:
            shapes.append(_transfer(x, previous, y, visit.transport))
        shapes.append(_box(visit, x, y, width, colours[visit.plant]))
        x, previous = x + width + _GAP, y
    size = f'viewBox="0 0 {_WIDTH} {_LANE * len(lanes)}"'
    return f'<svg {size} role="img" aria-label="Plant flow">{"".join(shapes)}</svg>'


def _widths(visits: list[_Visit]) -> Iterator[float]:
    """Every visit has room for its step numbers; the rest is shared by the number of steps."""
    least = 46
    spare = _WIDTH - _MARGIN - _GAP * (len(visits) - 1) - least * len(visits)
    steps = sum(len(visit.components) for visit in visits)
    return (least + spare * len(visit.components) / steps for visit in visits)


def _box(visit: _Visit, x: float, y: float, width: float, colour: str) -> str:
    count = len(visit.components)
    last = visit.first_step + count - 1
    steps = f"{visit.first_step}\u2013{last}" if count > 1 else str(last)
    labels = (f"{steps}: {', '.join(visit.components)}", steps)
    text = next((text for text in labels if _CHARACTER * len(text) < width - 6), "")
    tip = f"{counted(count, 'step')} ({steps}): {listed(visit.components, 30)}"
    return (
        f'<g><title>{escape(tip)}</title><rect x="{x:.1f}" y="{y - _BOX / 2}" width="{width:.1f}" '
        f'height="{_BOX}" rx="5" fill="{colour}"/>'
        f'<text class="visit" x="{x + width / 2:.1f}" y="{y + 4}">{escape(text)}</text></g>'
    )


def _transfer(x: float, from_y: float, to_y: float, cost: float) -> str:
    """An arrow that ends at x."""
    start, middle = x - _GAP, x - _GAP / 2
    curve = (
        f"M{start:.1f} {from_y}C{middle:.1f} {from_y} {middle - 6:.1f} {to_y} {x - 6:.1f} {to_y}"
    )
    return (
        f'<path class="transfer" d="{curve}"/><path class="head" d="M{x:.1f} {to_y}l-7 -4v8z"/>'
        f'<text class="cost" x="{middle:.1f}" y="{(from_y + to_y) / 2 + 4}">{money(cost)}</text>'
    )


def _lane_label(plant: str, title: str) -> str:
    most = int(_MARGIN / _CHARACTER) - 1
    return next((text for text in (title, plant) if len(text) <= most), plant[: most - 1] + "…")
