"""The plan as flows that converge on the final assembly.

Each assembly is a card with a bar for each of its visits. The cards of one level of the tree share
a column, and a band leads from each to the visit that joins it. A column keeps the order of the
joins, so no two bands cross. A tree too large for one picture continues in further ones.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from html import escape
from itertools import accumulate
from statistics import fmean

from plantweave.domain.faults import listed
from plantweave.domain.plan import Shipment
from plantweave.formats.factory_plan import Assembly, AssemblyVisit, FactoryPlan, shipping_facts
from plantweave.formats.pictures.markup import (
    BETWEEN_FACTS,
    dot,
    fitted,
    ink_on,
    svg,
    svg_text,
    text_width,
    with_tooltip,
)
from plantweave.formats.wording import counted, measured

CAPTION = (
    "A card is an assembly, and a bar its steps at one plant; \u2193 is a shipment and + bought "
    "parts. A band is as wide as its subassembly is heavy, and pale if that is not shipped. "
    "Amounts are for one product."
)

_TALLEST_COLUMN = 1000
_CARD_WIDTHS = (200, 282)
_GAP_WIDTHS = (150, 260)
_CARD_SPACING = 9
_HEADROOM = 8  # for the label of the first band
_PADDING = 6
_TITLE_HEIGHT = 21
_NOTE_HEIGHT = 15
_NOTE_CHARACTER = 5.7
_BAR_HEIGHT = 22
_BAND_WIDTHS = (2.5, 130)
_BAND_SPACING = 3


@dataclass
class _Card:
    """The `exit` of its band, and the `entries` of its subassemblies', are from its `top`."""

    assembly: Assembly
    shapes: list[str] = field(default_factory=list)
    height: float = _TITLE_HEIGHT
    top: float = 0.0
    exit: float = 0.0
    entries: dict[str | None, float] = field(default_factory=dict)


class Flows:
    """`roots` are the assemblies that each picture converges on, the final assembly first."""

    def __init__(self, factory: FactoryPlan, width: int) -> None:
        self._factory = factory
        self._pictures = [_Picture(factory, factory.assemblies[-1], width)]
        for picture in self._pictures:
            self._pictures += (_Picture(factory, root, width) for root in picture.continued)
        self.roots = [picture.root for picture in self._pictures]

    def picture(self, index: int) -> str:
        return self._pictures[index].svg()

    def markup(self) -> str:
        """Every picture. Those after the first are folded."""
        folded = (
            f"<details><summary>Flows into {escape(root.title)}</summary>{self.picture(index)}"
            "</details>"
            for index, root in enumerate(self.roots)
            if index
        )
        further = f'<div class="further-flows">{"".join(folded)}</div>'
        return (
            f'<p class="caption key">{CAPTION}</p>{self.picture(0)}{further}{self.folding_list()}'
        )

    def folding_list(self, index: int = 0) -> str:
        """The whole tree under a root, for a screen that is too narrow for the pictures."""
        return f'<div class="flow-list">{self._listed(self.roots[index], " open")}</div>'

    def _listed(self, assembly: Assembly, state: str = "") -> str:
        factory = self._factory
        lines: list[str] = []
        for visit in assembly.visits:
            lines += (_listed_note(note) for note, _ in _notes(visit))
            lines += map(self._listed, visit.joined)
            name, size = factory.plant_name(visit.plant), counted(len(visit.components), "step")
            colour = factory.colours[visit.plant]
            look = f'class="bar {ink_on(colour)}" style="background: {colour}"'
            lines.append(f"<p {look}>{escape(name)}<span>{size}</span></p>")
        onward = _onward(factory, assembly)
        summary = f"<strong>{escape(assembly.title)}</strong> "
        summary += "".join(dot(factory.colours[plant]) for plant in _plants(assembly))
        if not state:
            summary += f'<span class="facts">{escape(onward)}</span>'
        elif assembly.onward:
            lines.append(_listed_note([f"\u2193 {onward}"]))
        return f"<details{state}><summary>{summary}</summary>{''.join(lines)}</details>"


class _Picture:
    """As many levels under `root` as fit. `continued` are those whose subassemblies do not."""

    def __init__(self, factory: FactoryPlan, root: Assembly, width: int) -> None:
        self._factory, self.root = factory, root
        self._pixels_per_kg = _BAND_WIDTHS[1] / root.weight if root.weight else 0.0
        levels = [[root]]
        most_levels = (width + _GAP_WIDTHS[0]) // (_CARD_WIDTHS[0] + _GAP_WIDTHS[0])
        while len(levels) < most_levels and (parts := _joined(levels[-1])):
            deeper = self._cards([*levels, parts], width)
            if len(levels) > 1 and _column_height(deeper[-1]) > _TALLEST_COLUMN:
                break
            levels.append(parts)
        self._columns = self._cards(levels, width)
        self.continued = [assembly for assembly in levels[-1] if assembly.joined]

    def svg(self) -> str:
        height = max(map(_column_height, self._columns))
        pitch = self._card_width + self._gap
        width = pitch * len(self._columns) - self._gap
        root = self._columns[0][0]
        root.top = (height - root.height) / 2
        bands, cards = [], []
        labels: list[str] = []
        entries: dict[str | None, float] = {}
        for level, column in enumerate(self._columns):
            x = width - self._card_width - level * pitch
            if level:
                _pack(column, [entries[card.assembly.id] - card.exit for card in column], height)
            for card in column:
                entries |= {id: card.top + y for id, y in card.entries.items()}
                cards.append(self._framed(card, x))
                if level:
                    bands.append(self._band(card, x + self._card_width, entries[card.assembly.id]))
                    labels += self._band_labels(card, x + self._card_width)
        description = f"Flows into {self.root.name}"
        shapes = f'<g transform="translate(0 {_HEADROOM})">{"".join([*bands, *cards, *labels])}</g>'
        return svg(shapes, width, height + _HEADROOM, "flows", description)

    def _cards(self, levels: Sequence[Sequence[Assembly]], width: int) -> list[list[_Card]]:
        gaps = len(levels) - 1
        self._card_width = min((width - gaps * _GAP_WIDTHS[0]) / len(levels), _CARD_WIDTHS[1])
        self._gap = min((width - len(levels) * self._card_width) / max(gaps, 1), _GAP_WIDTHS[1])
        return [
            [self._card(assembly, is_cut=level == gaps) for assembly in assemblies]
            for level, assemblies in enumerate(levels)
        ]

    def _card(self, assembly: Assembly, *, is_cut: bool) -> _Card:
        card = _Card(assembly)
        if is_cut and assembly.joined:
            self._add_digest(card)
        else:
            for visit in assembly.visits:
                for note, shipments in _notes(visit):
                    self._add_note(card, note, listed(list(map(self._factory.cargo, shipments))))
                self._add_visit(card, visit)
        if assembly is self.root and (onward := assembly.onward):
            self._add_note(card, _downward(onward), self._factory.cargo(onward))
            what = "join" if assembly.id else "delivery"
            card.shapes.append(self._bar(card, onward.to_plant, what, _BAR_HEIGHT, filled=False))
            card.height += _BAR_HEIGHT
        card.height += _PADDING
        return card

    def _add_note(self, card: _Card, facts: Sequence[str], tooltip: str) -> None:
        card.height += 2 if card.height > _TITLE_HEIGHT else -2
        for line in _wrapped(facts, self._card_width - 2 * _PADDING):
            text = svg_text(line, _PADDING, card.height + 11, "small")
            card.shapes.append(with_tooltip(text, tooltip, BETWEEN_FACTS.join(facts)))
            card.height += _NOTE_HEIGHT
        card.height += 2

    def _add_digest(self, card: _Card) -> None:
        """For an assembly that has its own picture: one bar, with a stretch for each visit."""
        assembly = card.assembly
        names = [part.title for part in assembly.joined]
        self._add_note(card, ["\u25b8 continued in its own picture"], listed(names))
        height = max(_BAR_HEIGHT, self._band_width(assembly))
        step_width = self._card_width / sum(len(visit.components) for visit in assembly.visits)
        x, card.exit = 0.0, card.height + height / 2
        for visit in assembly.visits:
            width, name = step_width * len(visit.components), self._factory.plant_name(visit.plant)
            colour = self._factory.colours[visit.plant]
            shape = (
                f'<rect x="{x:.1f}" y="{card.height:.1f}" width="{width:.1f}" '
                f'height="{height:.1f}" fill="{colour}"/>'
            )
            if label := next((t for t in (name, visit.plant) if text_width(t) + 4 < width), ""):
                shape += svg_text(
                    label, x + width / 2, card.exit + 4, f"middle strong {ink_on(colour)}"
                )
            card.shapes.append(with_tooltip(shape, name, counted(len(visit.components), "step")))
            x += width
        card.height += height

    def _add_visit(self, card: _Card, visit: AssemblyVisit) -> None:
        """Its bar is tall enough for the bands that end at it, and for one that leaves it."""
        joined = visit.joined
        widths = [self._band_width(part) + _BAND_SPACING for part in joined]
        leaves = visit is card.assembly.visits[-1] and card.assembly is not self.root
        height = max(_BAR_HEIGHT, sum(widths), self._band_width(card.assembly) * leaves)
        card.exit = card.height + height / 2
        y = card.exit - sum(widths) / 2
        for part, width in zip(joined, widths, strict=True):
            card.entries[part.id] = y + width / 2
            y += width
        bar = self._bar(card, visit.plant, counted(len(visit.components), "step"), height)
        names = list(map(self._factory.component_name, visit.components))
        card.shapes.append(
            with_tooltip(bar, self._factory.plant_title(visit.plant), listed(names, 30))
        )
        card.height += height

    def _bar(self, card: _Card, plant: str, remark: str, height: float, filled: bool = True) -> str:
        colour, width = self._factory.colours[plant], self._card_width
        look = "" if filled else f'class="destination" stroke="{colour}" '
        ink, y = ink_on(colour) if filled else "", card.height + height / 2 + 4
        name = fitted(self._factory.plant_name(plant), width - text_width(remark) - 4 * _PADDING)
        return (
            f'<rect {look}x="{0 if filled else 1}" y="{card.height:.1f}" rx="4" fill="{colour}" '
            f'width="{width - (0 if filled else 2):.1f}" height="{height:.1f}"/>'
            + svg_text(name, _PADDING + 2, y, f"strong {ink}")
            + svg_text(remark, width - _PADDING - 2, y, f"end {ink}")
        )

    def _framed(self, card: _Card, x: float) -> str:
        assembly, width = card.assembly, self._card_width
        weight = measured(assembly.weight, "kg") if assembly.weight else ""
        title = fitted(assembly.title, width - text_width(weight) - 3 * _PADDING)
        return (
            f'<g transform="translate({x:.1f} {card.top:.1f})">'
            f'<rect class="card" width="{width:.1f}" height="{card.height:.1f}" rx="6"/>'
            + with_tooltip(svg_text(title, _PADDING, 15, "strong"), assembly.title)
            + svg_text(weight, width - _PADDING, 15, "small end")
            + f"{''.join(card.shapes)}</g>"
        )

    def _band_width(self, assembly: Assembly) -> float:
        if not self._pixels_per_kg:
            return 4 * _BAND_WIDTHS[0]
        return max(assembly.weight * self._pixels_per_kg, _BAND_WIDTHS[0])

    def _band(self, card: _Card, x: float, entry: float) -> str:
        """It runs level under its label, and then bends to its join."""
        assembly, half = card.assembly, self._band_width(card.assembly) / 2
        start, end = card.top + card.exit, x + self._gap + 3
        bend = x + self._gap * 0.2
        middle = (bend + end) / 2
        outline = (
            f"M{x - 3:.1f} {start - half:.1f}H{bend:.1f}"
            f"C{middle:.1f} {start - half:.1f} {middle:.1f} {entry - half:.1f} "
            f"{end:.1f} {entry - half:.1f}V{entry + half:.1f}"
            f"C{middle:.1f} {entry + half:.1f} {middle:.1f} {start + half:.1f} "
            f"{bend:.1f} {start + half:.1f}H{x - 3:.1f}z"
        )
        colour = self._factory.colours[assembly.visits[-1].plant]
        classes = "band" if assembly.onward else "band stays"
        shape = f'<path class="{classes}" fill="{colour}" stroke="{colour}" d="{outline}"/>'
        return with_tooltip(shape, assembly.title, _onward(self._factory, assembly))

    def _band_labels(self, card: _Card, x: float) -> Iterator[str]:
        """They stand above the band."""
        if onward := card.assembly.onward:
            y = card.top + card.exit - self._band_width(card.assembly) / 2 - 4
            for line in reversed(_wrapped(shipping_facts(onward), _GAP_WIDTHS[0] - 2 * _PADDING)):
                yield svg_text(line, x + _PADDING, y, "small haloed")
                y -= 13


def _notes(visit: AssemblyVisit) -> Iterator[tuple[list[str], list[Shipment]]]:
    """The facts of what is shipped to a visit, subassemblies aside, and those shipments."""
    if visit.transfer:
        yield _downward(visit.transfer), [visit.transfer]
    by_source = defaultdict(list)
    for shipment in visit.bought:
        by_source[shipment.from_plant].append(shipment)
    for source, shipments in by_source.items():
        yield [f"+ from {source}", *shipping_facts(*shipments)], shipments


def _downward(shipment: Shipment) -> list[str]:
    first, *others = shipping_facts(shipment) or ["shipped"]
    return [f"\u2193 {first}", *others]


def _onward(factory: FactoryPlan, assembly: Assembly) -> str:
    if not (shipment := assembly.onward):
        return f"stays at {factory.plant_name(assembly.visits[-1].plant)}"
    lane = f"to {factory.plant_name(shipment.to_plant)}"
    return BETWEEN_FACTS.join([lane, *shipping_facts(shipment)])


def _listed_note(facts: Sequence[str]) -> str:
    return f'<p class="facts">{escape(BETWEEN_FACTS.join(facts))}</p>'


def _plants(assembly: Assembly) -> list[str]:
    return list(dict.fromkeys(visit.plant for visit in assembly.visits))


def _joined(assemblies: Sequence[Assembly]) -> list[Assembly]:
    return [part for assembly in assemblies for part in assembly.joined]


def _wrapped(facts: Sequence[str], room: float) -> list[str]:
    lines: list[str] = []
    for fact in facts:
        if lines and text_width(lines[-1] + BETWEEN_FACTS + fact, _NOTE_CHARACTER) <= room:
            lines[-1] += BETWEEN_FACTS + fact
        else:
            lines.append(fitted(fact, room, _NOTE_CHARACTER))
    return lines


def _column_height(column: Sequence[_Card]) -> float:
    return sum(card.height + _CARD_SPACING for card in column) - _CARD_SPACING


def _pack(column: Sequence[_Card], wanted_tops: Sequence[float], height: float) -> None:
    """Put cards in order, without overlap, as near as can be to where each is wanted.

    Less the room of the cards above it, a card's top may not fall from one card to the next.
    That is isotonic regression, which pooling adjacent violators solves.
    """
    above = [0.0, *accumulate(card.height + _CARD_SPACING for card in column[:-1])]
    pools: list[list[float]] = []
    for wanted, room in zip(wanted_tops, above, strict=True):
        pools.append([wanted - room])
        while len(pools) > 1 and fmean(pools[-2]) > fmean(pools[-1]):
            last = pools.pop()
            pools[-1] += last
    spare = height - _column_height(column)
    shifts = [shift for pool in pools for shift in [min(max(fmean(pool), 0), spare)] * len(pool)]
    for card, room, shift in zip(column, above, shifts, strict=True):
        card.top = room + shift
