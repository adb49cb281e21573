"""Believable random products of any size, the same for one size and seed.

A product is a few modules (frame, drive, wiring...) built up in layers. Each module belongs to a
trade, with its own tools; each plant is cheapest at one trade and can do a little of the others.
Plants lie on a map, and transport follows distance. Every lane exists, so a plan always does.
"""

import math
from dataclasses import dataclass
from random import Random
from typing import Any

from plantweave.domain.product import Product
from plantweave.domain.product_document import product_from_document

TOOLS_BY_TRADE = {
    "frame": ("press", "riveter", "torque wrench"),
    "drive": ("torque wrench", "press", "tension gauge"),
    "wiring": ("crimper", "cable puller", "screwdriver"),
    "hydraulics": ("bleed rig", "torque wrench", "pipe bender"),
    "trim": ("screwdriver", "gripper", "glue gun"),
}
TRADES = tuple(TOOLS_BY_TRADE)
SETUPS = ("upright", "inverted", "left side", "right side", "front", "back")
CROSS_MODULE_SHARE = 0.2


@dataclass(frozen=True)
class _Site:
    id: str
    trade: str
    wage: float
    position: tuple[float, float]


def generate(components: int, plants: int, seed: int = 0) -> Product:
    """Return a valid product with components C1.. and plants F1.., listed in a feasible order."""
    return product_from_document(generate_document(components, plants, seed))


def generate_document(components: int, plants: int, seed: int = 0) -> dict[str, Any]:
    """Return the product of `generate` as a product file's JSON document."""
    if components < 1 or plants < 1:
        raise ValueError("a product needs at least one component and one plant")
    random = Random(f"{components} {plants} {seed}")
    sites = [_site(number, random) for number in range(plants)]
    return {
        "id": f"generated-{components}x{plants}-{seed}",
        "name": f"Generated product ({components} components, {plants} plants, seed {seed})",
        "plants": [{"id": site.id, "name": f"{site.trade} plant {site.id}"} for site in sites],
        "components": _components(components, sites, random),
        "tool_change_cost": 3,
        "setup_change_cost": 5,
        "transport_cost": {
            origin.id: {site.id: _freight(origin, site) for site in sites if site is not origin}
            for origin in sites
        },
    }


def _site(number: int, random: Random) -> _Site:
    position = (random.uniform(0, 40), random.uniform(0, 40))
    return _Site(f"F{number + 1}", TRADES[number % len(TRADES)], random.uniform(0.8, 1.3), position)


def _freight(origin: _Site, destination: _Site) -> int:
    return 10 + round(math.dist(origin.position, destination.position))


def _components(count: int, sites: list[_Site], random: Random) -> list[dict[str, Any]]:
    modules: list[list[int]] = [[] for _ in range(max(1, round(math.sqrt(count) * 0.7)))]
    rows = []
    for number in range(1, count + 1):
        module = random.randrange(len(modules))
        trade = TRADES[module % len(TRADES)]
        rows.append(
            {
                "id": f"C{number}",
                "name": f"{trade.capitalize()} {module + 1}, part {len(modules[module]) + 1}",
                "after": [f"C{other}" for other in _predecessors(number, modules[module], random)],
                "tool": random.choice(TOOLS_BY_TRADE[trade]),
                "setup": SETUPS[(module + random.randrange(3)) % len(SETUPS)],
                "plants": _operation_costs(trade, sites, random),
            }
        )
        modules[module].append(number)
    return rows


def _predecessors(number: int, module: list[int], random: Random) -> list[int]:
    """Pick from the module's latest parts, or the base C1; now and then, from another module."""
    if number == 1:
        return []
    latest = module[-5:] or [1]
    chosen = set(random.sample(latest, min(len(latest), random.choice((1, 1, 2)))))
    if random.random() < CROSS_MODULE_SHARE:
        chosen.add(random.randrange(max(1, number * 3 // 4), number))
    return sorted(chosen)


def _operation_costs(trade: str, sites: list[_Site], random: Random) -> dict[str, int]:
    effort = 3 + random.expovariate(1 / 8)
    capable = [site for site in sites if random.random() < (0.9 if site.trade == trade else 0.4)]
    costs = {}
    for site in capable or [random.choice(sites)]:
        skill = 0.75 if site.trade == trade else 1.15
        costs[site.id] = round(effort * site.wage * skill * random.uniform(0.85, 1.15))
    return costs
