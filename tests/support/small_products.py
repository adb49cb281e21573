"""Seeded random products, and a brute force that shares no code with the product."""

import math
import random
from itertools import pairwise, permutations, product


def random_product(seed, size, plants=3, arcs=0.25, missing=0.0, capable=0.6, tools=3):
    dice = random.Random(seed)
    money = dice.choice(
        [
            lambda: dice.randint(0, 30),
            lambda: round(dice.uniform(0, 30), 2),
            lambda: dice.uniform(0, 30),
            lambda: dice.choice([0, 1, 1, 50]),
        ]
    )

    def rule(names, holes=0.0):
        if not holes and dice.random() < 0.2:
            return money()
        return {
            old: {new: None if dice.random() < holes else money() for new in names if new != old}
            for old in names
        }

    sites = [f"F{number}" for number in range(plants)]
    tool_names, setups = [f"T{number}" for number in range(tools)], ["up", "down", "side"]
    components = []
    for number in range(size):
        able = [site for site in sites if dice.random() < capable] or [dice.choice(sites)]
        part = {"id": f"C{number}", "plants": {site: money() for site in able}}
        part["after"] = [f"C{other}" for other in range(number) if dice.random() < arcs]
        for field, names in (("tool", tool_names), ("setup", setups)):
            if dice.random() < 0.9:
                part[field] = dice.choice(names)
        components.append(part)
    dice.shuffle(components)
    return {
        "id": f"random-{seed}",
        "plants": [{"id": site} for site in sites],
        "components": components,
        "tool_change_cost": rule(tool_names),
        "setup_change_cost": rule(setups),
        "transport_cost": rule(sites, missing),
    }


def change(rule, old, new):
    if old == new or None in (old, new):
        return 0
    cost = rule[old][new] if isinstance(rule, dict) else rule
    return math.inf if cost is None else cost


def every_plan(document):
    """Each feasible plan, as (cost, steps)."""
    for order in permutations(document["components"]):
        place = {part["id"]: at for at, part in enumerate(order)}
        if any(place[before] > place[part["id"]] for part in order for before in part["after"]):
            continue
        changes = sum(
            change(document[f"{field}_change_cost"], old.get(field), new.get(field))
            for old, new in pairwise(order)
            for field in ("tool", "setup")
        )
        for sites in product(*(part["plants"] for part in order)):
            cost = changes + sum(
                change(document["transport_cost"], *leg) for leg in pairwise(sites)
            )
            cost += sum(part["plants"][site] for part, site in zip(order, sites, strict=True))
            if cost < math.inf:
                yield cost, tuple(zip(place, sites, strict=True))


def least_cost(document):
    return min((cost for cost, _ in every_plan(document)), default=math.inf)
