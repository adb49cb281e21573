"""Plans on a map: plants sized by load, and shipments as arrows.

Points are complex numbers, x + yj in pixels. Where sites crowd together in a view, a close-up
of them follows it.
"""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from itertools import combinations
from typing import NamedTuple

from plantweave.domain.coordinates import Position, position_of
from plantweave.domain.faults import listed
from plantweave.domain.plan import Load, Shipment
from plantweave.domain.product import Product
from plantweave.formats.factory_plan import FactoryPlan, shipping_facts
from plantweave.formats.pictures.geography import CREDIT, HEIGHT, WIDTH, View
from plantweave.formats.pictures.markup import (
    BETWEEN_FACTS,
    fitted,
    svg,
    svg_text,
    text_width,
    with_tooltip,
)
from plantweave.formats.wording import counted, measured

_RADII = (3.5, 15.0)
_ARROW_WIDTHS = (1.0, 6.0)
_SHORTEST_ARROW = 20
_ARROW_POINTS = 24
_MOST_LANES_AVOIDED = 100  # by labels; among more, no side is clear
_CROWDED = 34  # pixels between two sites
_NEIGHBOURING = 80
_LEAST_ENLARGEMENT = 1.7
_MOST_VIEWS = 4
_MOST_SITES_LABELLED = 40  # the largest in a view; only these are moved apart, too
_LABEL_CHARACTER, _LABEL_HEIGHT, _LABEL_ROOM = 7.2, 14, 200

Lane = tuple[str, str]


class _Box(NamedTuple):
    centre: complex
    width: float
    height: float

    def meets(self, other: "_Box") -> bool:
        apart = self.centre - other.centre
        across, down = (self.width + other.width) / 2, (self.height + other.height) / 2
        return abs(apart.real) < across and abs(apart.imag) < down

    def is_on_the_map(self) -> bool:
        x, y = self.centre.real, self.centre.imag
        return min(x, WIDTH - x) >= self.width / 2 and min(y, HEIGHT - y) >= self.height / 2


def positions_of(product: Product) -> dict[str, Position]:
    """Of the sites that have coordinates."""
    return {site.id: position for site in product.plants if (position := position_of(site))}


class SiteMaps:
    """One plan or several, by title, in the same views and on the same scales."""

    def __init__(self, plans: Mapping[str, FactoryPlan]) -> None:
        self._plans = plans
        sites = {
            position for plan in plans.values() for position in positions_of(plan.product).values()
        }
        self.views = _views(sorted(sites))
        loads = [_loads(plan) for plan in plans.values()]
        self.largest_load = max(size for sizes in loads for size in sizes.values())
        lanes = [lane for plan in plans.values() for lane in _lanes(plan).values()]
        self.heaviest_lane = max(map(_weight, lanes), default=0.0)

    def pictures(self, title: str) -> list[str]:
        """That plan in each view."""
        return [_Map(self, self._plans[title], view).svg() for view in self.views]

    def markup(self) -> str:
        """Several plans stand side by side; the views of a single one do."""
        columns = []
        for title in self._plans:
            pictures = self.pictures(title)
            heading = f"<h3>{escape(title)}</h3>"
            columns += pictures if len(self._plans) == 1 else [heading + "".join(pictures)]
        cells = "".join(f"<div>{column}</div>" for column in columns)
        return f'<p class="caption">{escape(self.caption())}</p><div class="maps">{cells}</div>'

    def caption(self) -> str:
        missing = sorted(
            {
                factory.plant_name(site)
                for factory in self._plans.values()
                for site in _involved(factory) - positions_of(factory.product).keys()
            }
        )
        sentences = [
            "A circle's area is a plant's load. A ring is unused, and a square only sends",
            "or receives.",
            "An arrow is as wide as its shipments are heavy, and dashed for bought parts.",
            f"Left out for want of coordinates: {listed(missing)}." if missing else "",
            CREDIT,
        ]
        return " ".join(filter(None, sentences))


class _Map:
    def __init__(self, maps: SiteMaps, factory: FactoryPlan, view: View) -> None:
        self._maps, self._factory, self._view = maps, factory, view
        self._close_ups = maps.views[view]
        self._shrinking = 0.5 if self._close_ups else 1  # of sites and arrows
        self._lanes = _lanes(factory)
        self._loads, self._involved = _loads(factory), _involved(factory)
        positions = positions_of(factory.product)
        enlarged = {
            site
            for site, position in positions.items()
            if any(_is_in_view(close_up.point(position)) for close_up in self._close_ups)
        }
        self._radii = {site: self._radius(site) for site in positions}
        self._points = {site: view.point(position) for site, position in positions.items()}
        self._in_view = [site for site, point in self._points.items() if _is_in_view(point)]
        self._in_view.sort(key=self._radii.__getitem__, reverse=True)
        self._labelled = [site for site in self._in_view if site not in enlarged]
        del self._labelled[_MOST_SITES_LABELLED:]
        self._spread_out()
        self._inked: list[_Box] = []  # points along the arrows, which labels avoid

    def svg(self) -> str:
        sites = self._in_view
        shapes = [self._view.outlines(), *map(self._frame_of, self._close_ups)]
        for lane, shipments in self._lanes.items():
            if all(site in self._points for site in lane) and any(site in sites for site in lane):
                shapes.append(self._lane(lane, shipments))
        shapes += [*map(self._site, sites), *self._labels()]
        names = listed(list(map(self._factory.plant_name, sites)))
        return svg("".join(shapes), WIDTH, HEIGHT, "map", f"Map of {names}")

    def _radius(self, site: str) -> float:
        share = self._loads.get(site, 0) / (self._maps.largest_load or 1)
        return max(_RADII[1] * math.sqrt(share) * self._shrinking, _RADII[0])

    def _spread_out(self) -> None:
        """Part sites that would hide one another or their arrow, unless a close-up does."""
        points = self._points
        for _ in range(8):
            for turn, (one, other) in enumerate(combinations(self._labelled, 2)):
                apart = points[other] - points[one]
                has_lane = (one, other) in self._lanes or (other, one) in self._lanes
                room = self._radii[one] + self._radii[other] + (_SHORTEST_ARROW if has_lane else 4)
                if (overlap := room - abs(apart)) > 0:
                    push = cmath.rect(overlap / 2, cmath.phase(apart) if apart else turn)
                    points[one] -= push
                    points[other] += push

    def _frame_of(self, close_up: View) -> str:
        width = WIDTH * self._view.x_scale / close_up.x_scale
        height = HEIGHT * self._view.y_scale / close_up.y_scale
        corner = self._view.point(close_up.centre) - complex(width, height) / 2
        place = f'x="{corner.real:.1f}" y="{corner.imag:.1f}"'
        return f'<rect class="close-up" {place} width="{width:.1f}" height="{height:.1f}" rx="3"/>'

    def _lane(self, lane: Lane, shipments: Sequence[Shipment]) -> str:
        """If the shorter way is round the back, it leaves at one edge and enters at the other."""
        start, end = (self._points[site] for site in lane)
        turn = self._view.circumference * round((end - start).real / self._view.circumference)
        ways = [(start, end - turn), (start + turn, end)] if turn else [(start, end)]
        arrows = "".join(self._arrow(*way, lane, shipments) for way in ways)
        cargoes = listed(list(map(self._factory.cargo, shipments)))
        ends = " \u2192 ".join(map(self._factory.plant_name, lane))
        return with_tooltip(arrows, ends, cargoes, BETWEEN_FACTS.join(shipping_facts(*shipments)))

    def _arrow(self, start: complex, end: complex, lane: Lane, cargo: Sequence[Shipment]) -> str:
        """It bows to one side, so that the arrow of the way back stays clear of it."""
        least, most = _ARROW_WIDTHS
        share = _weight(cargo) / self._maps.heaviest_lane if self._maps.heaviest_lane else 0.1
        width = least + (most - least) * share * self._shrinking
        head, (origin, target) = 4.5 + 1.3 * width, lane
        length = abs(end - start)
        if length < self._radii[origin] + self._radii[target] + head:
            return ""
        bow = (start + end) / 2 + (end - start) / length * 1j * min(0.16 * length, 45)
        heading = (end - bow) / abs(end - bow)
        tip = end - heading * (self._radii[target] + 1)
        base, side = tip - heading * head, heading * 1j * (2 + 0.8 * width)
        if len(self._lanes) <= _MOST_LANES_AVOIDED:
            self._inked += (_Box(point, width, width) for point in _curve(start, bow, tip))
            self._inked += [_Box(base, head, head)] * _ARROW_POINTS  # a head counts as a whole line
        colour = self._factory.colours[origin]
        classes = "shipment bought" if all(each.kind == "part" for each in cargo) else "shipment"
        return (
            f'<path class="{classes}" stroke="{colour}" stroke-width="{width:.1f}" '
            f'd="M{_xy(start)}Q{_xy(bow)} {_xy(base)}"/>'
            f'<path fill="{colour}" d="M{_xy(tip)}L{_xy(base + side)} {_xy(base - side)}z"/>'
        )

    def _site(self, site: str) -> str:
        point, radius, colour = self._points[site], self._radii[site], self._factory.colours[site]
        circle = f'cx="{point.real:.1f}" cy="{point.imag:.1f}" r="{radius:.1f}"'
        if site in self._loads:
            shape = f'<circle class="site" {circle} fill="{colour}"/>'
        elif site in self._involved:
            shape = f'<path class="site" fill="{colour}" d="M{_xy(point)}m-5 -5h10v10h-10z"/>'
        else:
            shape = f'<circle {circle} fill="none" stroke="{colour}" stroke-width="1.5"/>'
        load = next((load for load in self._factory.plan.loads if load.plant == site), None)
        return with_tooltip(shape, self._factory.plant_title(site), _load_in_words(load))

    def _labels(self) -> Iterator[str]:
        """Each takes the free side with the least of arrows. With none, the site has a tooltip."""
        sizes = {site: 2 * self._radii[site] for site in self._in_view}
        taken = [_Box(self._points[site], size, size) for site, size in sizes.items()]
        for site in self._labelled:
            name = fitted(self._factory.plant_name(site), _LABEL_ROOM, _LABEL_CHARACTER)
            width, radius = text_width(name, _LABEL_CHARACTER), self._radii[site] + 3
            across, down = radius + width / 2, (radius + _LABEL_HEIGHT / 2) * 1j
            aside = width / 2 - radius
            sides = [across, down, -down, -across]
            sides += [shift + level for level in (down, -down) for shift in (aside, -aside)]
            boxes = (_Box(self._points[site] + side, width, _LABEL_HEIGHT) for side in sides)
            if free := [b for b in boxes if b.is_on_the_map() and not any(map(b.meets, taken))]:
                reach = 2 * (width + radius), 2 * (_LABEL_HEIGHT + radius)
                around = _Box(self._points[site], *reach)
                near = list(filter(around.meets, self._inked))
                covered = {box: sum(map(box.meets, near)) for box in free}
                box = min(free, key=covered.__getitem__)
                taken.append(box)
                classes = "middle haloed strong" if site in self._loads else "middle haloed"
                yield svg_text(name, box.centre.real, box.centre.imag + 4, classes)


def _views(sites: Sequence[Position]) -> dict[View, list[View]]:
    """The view of all sites and then close-ups, each with the close-ups of its own crowds."""
    waiting, views = [View.around(sites)], {}
    for view in waiting:
        views[view] = _close_ups(view, sites)[: _MOST_VIEWS - len(waiting)]
        waiting += views[view]
    return views


def _close_ups(whole: View, sites: Sequence[Position]) -> list[View]:
    """Of each crowd in a view, the largest first."""
    points = {site: whole.point(site) for site in sites if _is_in_view(whole.point(site))}
    groups: list[list[Position]] = []
    for site, point in points.items():
        near = [g for g in groups if any(abs(points[s] - point) < _NEIGHBOURING for s in g)]
        groups = [group for group in groups if group not in near]
        groups.append([site, *(member for group in near for member in group)])
    close_ups = [
        View.around(group)
        for group in sorted(groups, key=len, reverse=True)
        if any(abs(points[one] - points[other]) < _CROWDED for one, other in combinations(group, 2))
    ]
    return [view for view in close_ups if view.y_scale >= _LEAST_ENLARGEMENT * whole.y_scale]


def _loads(factory: FactoryPlan) -> dict[str, float]:
    """The hours of each plant that is used or, where the product gives no times, its steps."""
    if factory.has_hours:
        return {load.plant: load.hours for load in factory.plan.loads}
    steps: dict[str, float] = defaultdict(float)
    for step in factory.plan.steps:
        steps[step.plant] += 1
    return dict(steps)


def _load_in_words(load: Load | None) -> str:
    if load is None:
        return ""
    capacity = "" if load.capacity is None else f" of {measured(load.capacity)}"
    hours = f", {measured(load.hours, 'hours')}{capacity}" if load.hours else ""
    return counted(load.steps, "step") + hours


def _lanes(factory: FactoryPlan) -> dict[Lane, list[Shipment]]:
    lanes = defaultdict(list)
    for shipment in factory.plan.shipments:
        lanes[shipment.from_plant, shipment.to_plant].append(shipment)
    return lanes


def _involved(factory: FactoryPlan) -> set[str]:
    """The sites that assemble, send or receive."""
    return {*_loads(factory), *(site for lane in _lanes(factory) for site in lane)}


def _weight(shipments: Sequence[Shipment]) -> float:
    return sum(shipment.weight_kg or 0 for shipment in shipments)


def _curve(start: complex, control: complex, end: complex) -> Iterator[complex]:
    """Points along a quadratic Bezier curve."""
    for along in (part / _ARROW_POINTS for part in range(_ARROW_POINTS)):
        yield (1 - along) ** 2 * start + 2 * along * (1 - along) * control + along**2 * end


def _is_in_view(point: complex) -> bool:
    return _Box(point, 0, 0).is_on_the_map()


def _xy(point: complex) -> str:
    return f"{point.real:.1f} {point.imag:.1f}"
