"""Random products of the factory model, the same for one size, kind and seed.

free    a tree of subassemblies, with weights
tight   the same, with capacities and fixed costs
world   the same, with sources, a destination, duty, days and CO2
gap     no order and no transport: generalised assignment, where quicker plants are dearer
sscflp  no order, equal hours everywhere and high fixed costs: single-source facility location

Capacities are those of one hidden plan, divided by `fullness`, so a plan always exists.
"""

import math
from collections import Counter
from random import Random
from typing import Any

from plantweave.domain.product import Product
from plantweave.domain.product_document import product_from_document

KINDS = ("free", "tight", "world", "gap", "sscflp")
USUAL_FULLNESS = {"tight": 0.65, "world": 0.65, "gap": 0.95, "sscflp": 0.35}
VOLUME = 6000
TOOLS = tuple(f"T{number}" for number in range(1, 9))
SETUPS = ("+X", "-X", "+Y", "-Y", "+Z", "-Z")

Document = dict[str, Any]
Sites = dict[str, tuple[float, float]]


def generate_tree(
    components: int, plants: int, seed: int = 0, kind: str = "tight", fullness: float | None = None
) -> Product:
    """`fullness` is the share of all plants' hours that the hidden plan uses."""
    return product_from_document(tree_document(components, plants, seed, kind, fullness))


def tree_document(
    components: int, plants: int, seed: int = 0, kind: str = "tight", fullness: float | None = None
) -> Document:
    """The product of `generate_tree` as a product file's JSON document."""
    if components < 1 or plants < 1 or kind not in KINDS:
        raise ValueError(f"a product needs a component, a plant, and a kind among {KINDS}")
    random = Random(f"{components} {plants} {seed}")
    sites = {f"F{number + 1}": (random.random(), random.random()) for number in range(plants)}
    product: Document = {
        "id": f"{kind}-{components}x{plants}-{seed}",
        "plants": [{"id": site} for site in sites],
    }
    if kind in ("gap", "sscflp"):
        draw = _job if kind == "gap" else _customer
        product["components"] = [
            {"id": f"C{number + 1}", **draw(sites, random)} for number in range(components)
        ]
    else:
        product["components"] = _tree(components, list(sites), random)
        product["tool_change_cost"], product["setup_change_cost"] = 1.5, 1.2
        product["transport_cost"] = _lanes(sites, 2, 3)
        product["transport_cost_per_kg"] = _lanes(sites, 0.1, 0.3)
    if kind != "free":
        _add_limits(product, kind, fullness or USUAL_FULLNESS[kind], random)
    if kind == "world":
        _add_borders(product, sites, random)
    return product


def _job(sites: Sites, random: Random) -> Document:
    minutes = {site: random.randint(1, 100) for site in sites}
    costs = {site: 111 - time + random.randint(-10, 10) for site, time in minutes.items()}
    return {"minutes": minutes, "plants": costs}


def _customer(sites: Sites, random: Random) -> Document:
    home, demand = (random.random(), random.random()), random.randint(5, 35)
    costs = {site: round(10 * demand * math.dist(home, at)) for site, at in sites.items()}
    return {"minutes": demand, "plants": costs}


def _tree(count: int, sites: list[str], random: Random) -> list[Document]:
    """Assemblies of 6 to 22 members, each of them at home in a few plants."""
    wages = {site: random.uniform(0.7, 1.3) for site in sites}
    parts: list[Document] = []
    parent: Document | None = None
    while len(parts) < count:
        homes, members = random.sample(sites, min(len(sites), 7)), []
        for _ in range(min(random.randint(6, 22), count - len(parts))):
            minutes = round(random.uniform(1, 8), 1)
            able = [site for site in homes if random.random() < 0.6] or homes[:1]
            earlier = [member["id"] for member in members[-6:]]
            member = {
                "id": f"C{len(parts) + len(members) + 1}",
                "after": random.sample(earlier, min(len(earlier), random.choice((1, 1, 2)))),
                "tool": random.choice(TOOLS),
                "setup": random.choice(SETUPS),
                "quantity": random.choice((1, 1, 1, 1, 2, 4)),
                "weight_kg": round(random.expovariate(1), 2),
                "minutes": {site: round(minutes * random.uniform(0.9, 1.1), 1) for site in able},
                "plants": {
                    site: round(minutes * wages[site] * random.uniform(0.85, 1.15), 2)
                    for site in able
                },
            }
            members.append(member | ({"into": parent["id"]} if parent else {}))
        parts += members
        if len(parts) < count:
            parent = random.choice([p for p in parts[: len(parts) // 3 + 6] if "weight_kg" in p])
            del parent["weight_kg"]
            parent["quantity"] = 1
    return parts


def _lanes(sites: Sites, least: float, per_distance: float) -> Document:
    return {
        origin: {
            target: round(least + per_distance * math.dist(here, there), 3)
            for target, there in sites.items()
            if target != origin
        }
        for origin, here in sites.items()
    }


def _add_limits(product: Document, kind: str, fullness: float, random: Random) -> None:
    hours: Counter[str] = Counter()
    for part in product["components"]:
        minutes = part["minutes"]
        if not isinstance(minutes, dict):
            minutes = dict.fromkeys(part["plants"], minutes)
        drawn = random.sample(list(minutes), min(2, len(minutes)))
        site = min(drawn, key=minutes.__getitem__)
        hours[site] += VOLUME * part.get("quantity", 1) * minutes[site] / 60
    product["volume"] = VOLUME
    for plant in product["plants"]:
        plant["capacity_hours"] = capacity = math.ceil(hours[plant["id"]] / fullness) + 1
        if kind != "gap":
            rate = 180 if kind == "sscflp" else 14
            plant["fixed_cost"] = round(rate * capacity * random.uniform(0.7, 1.3))


def _add_borders(product: Document, sites: Sites, random: Random) -> None:
    area = {site: random.randrange(3) for site in sites}
    product["destination"] = next(iter(sites))
    product["duty_rate"] = {
        origin: {site: 0.05 * (area[site] != area[origin]) for site in sites if site != origin}
        for origin in sites
    }
    product["transport_days"] = {
        origin: {target: round(days) for target, days in row.items()}
        for origin, row in _lanes(sites, 2, 9).items()
    }
    product["transport_co2_per_kg"] = _lanes(sites, 0.02, 0.2)
    for plant in product["plants"]:
        plant["co2_kg_per_hour"] = round(random.uniform(1, 8), 1)
    for part in product["components"]:
        if "weight_kg" in part:
            part["value"] = round(random.uniform(1, 30), 2)
            if random.random() < 0.2:
                part["source"] = random.choice(list(sites))
