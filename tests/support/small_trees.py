"""Small random factory products and all their plans, worked out without the code under test."""

import itertools
import random
from collections import Counter, defaultdict
from typing import NamedTuple


def cart():
    """Four wheels that are cheaper to build elsewhere only because plant A is full: 29.2."""
    wheel_part = {"into": "wheel", "minutes": 1, "plants": {"A": 1, "B": 1}}
    return {
        "id": "cart",
        "volume": 6000,
        "plants": [
            {"id": "A", "capacity_hours": 1500, "fixed_cost": 12000},
            {"id": "B", "fixed_cost": 6000},
        ],
        "components": [
            {"id": "frame", "weight_kg": 20, "minutes": 6, "plants": {"A": 5}},
            {
                "id": "wheel",
                "after": ["frame"],
                "quantity": 4,
                "minutes": 1,
                "plants": {"A": 1, "B": 1},
            },
            wheel_part | {"id": "rim", "weight_kg": 1},
            wheel_part
            | {
                "id": "tyre",
                "after": ["rim"],
                "weight_kg": 0.5,
                "minutes": {"A": 2, "B": 3},
                "plants": {"A": 2, "B": 2.5},
            },
        ],
        "transport_cost": 0.5,
        "transport_cost_per_kg": 0.2,
    }


CART_STEPS = [("rim", "B"), ("tyre", "B"), ("frame", "A"), ("wheel", "A")]


def random_tree(seed, size=6, plants=3, *, missing=0.0, limits=False, borders=False):
    """`missing` is the share of lanes left out; `limits` adds capacities and fixed costs."""
    rng = random.Random(seed)
    sites = [f"F{number}" for number in range(plants)]

    def table(most, names=sites):
        return {a: {b: round(rng.uniform(0, most), 2) for b in names if b != a} for a in names}

    parts = []
    for number in range(size):
        able = rng.sample(sites, rng.randint(1, min(3, plants)))
        parent = rng.choice([None, None, *(part["id"] for part in parts[:3])])
        siblings = [part["id"] for part in parts if part.get("into") == parent]
        part = {
            "id": f"C{number}",
            "into": parent,
            "after": [other for other in siblings if rng.random() < 0.3],
            "quantity": rng.choice([1, 1, 2, 4]),
            "tool": rng.choice([None, "x", "y"]),
            "setup": rng.choice(["up", "down"]),
            "minutes": rng.choice([rng.randint(1, 9), {at: rng.randint(1, 9) for at in able}]),
            "plants": {at: round(rng.uniform(1, 9), 1) for at in able},
        }
        parts.append({name: value for name, value in part.items() if value is not None})
    for part in parts:
        if not any(other.get("into") == part["id"] for other in parts):
            part["weight_kg"] = round(rng.uniform(0, 4), 1)
            if borders:
                part["value"] = rng.randint(0, 20)
                part |= {"source": rng.choice(sites)} if rng.random() < 0.4 else {}
    lanes = {
        old: {new: None if rng.random() < missing else cost for new, cost in row.items()}
        for old, row in table(4).items()
    }
    product = {
        "id": f"tree-{seed}",
        "plants": [{"id": site} for site in sites],
        "components": parts,
        "tool_change_cost": rng.choice([0, 1.5]),
        "setup_change_cost": table(3, ["up", "down"]),
        "transport_cost": lanes,
        "transport_cost_per_kg": table(0.5),
    }
    if limits:
        product["volume"] = 60  # so that a load in hours is the minutes of one product
        pieces = sum(_count(product, part) for part in parts)
        for plant in product["plants"]:
            plant["capacity_hours"] = round(pieces * rng.uniform(1.5, 5))
            plant["fixed_cost"] = 60 * rng.randint(0, 15)
    if borders:
        product |= {"destination": rng.choice(sites), "duty_rate": table(0.2)}
        product |= {"transport_days": table(12), "transport_co2_per_kg": table(0.4)}
        for plant in product["plants"]:
            plant["co2_kg_per_hour"] = rng.randint(0, 8)
    return product


class Outcome(NamedTuple):
    cost: float
    days: float
    co2: float
    hours: dict
    steps: list


def every_plan(product):
    """The outcome of each plan that has its lanes and keeps the capacities."""
    parts = product["components"]
    ids = [part["id"] for part in parts]
    for order in _orders(parts, None):
        for chosen in itertools.product(*(part["plants"] for part in parts)):
            plant_of = dict(zip(ids, chosen, strict=True))
            if found := outcome(product, [(name, plant_of[name]) for name in order]):
                yield found


def outcome(product, steps):
    """None if a lane is missing or a plant is over its capacity."""
    parts = {part["id"]: part for part in product["components"]}
    plant_of, minutes, trips = dict(steps), Counter(), []
    lines, day_of, cost = defaultdict(list), defaultdict(float), 0

    def amount(rule, old, new):
        rule = product.get(rule, 0)
        same = old == new or None in (old, new)
        return 0 if same else rule[old][new] if isinstance(rule, dict) else rule

    def total(names, field):
        return sum(
            parts[name].get("quantity", 1) * (parts[name].get(field) or total(lines[name], field))
            for name in names
        )

    for name, plant in steps:
        part, parent = parts[name], parts[name].get("into")
        pieces, built = _count(product, part), _count(product, parts.get(parent))
        cost += pieces * part["plants"][plant]
        time = part.get("minutes", 0)
        minutes[plant] += pieces * (time[plant] if isinstance(time, dict) else time)
        if lines[parent]:
            last = parts[lines[parent][-1]]
            for kind in ("tool", "setup"):
                cost += built * amount(f"{kind}_change_cost", last.get(kind), part.get(kind))
            trips.append((plant_of[last["id"]], plant, built, list(lines[parent]), built))
            day_of[parent] += amount("transport_days", plant_of[last["id"]], plant) or 0
        if lines[name]:
            origin = plant_of[lines[name][-1]]
            trips.append((origin, plant, pieces, lines[name], pieces))
            arrives = day_of[name] + (amount("transport_days", origin, plant) or 0)
            day_of[parent] = max(day_of[parent], arrives)
        else:
            trips.append((part.get("source"), plant, built, [name], 0))
        lines[parent].append(name)
    ends = (plant_of[lines[None][-1]], product.get("destination"))
    trips.append((*ends, 1, lines[None], 1))
    co2 = 0
    for old, new, times, cargo, flat_charges in trips:
        if amount("transport_cost", old, new) is None:
            return None
        kg, worth = times * total(cargo, "weight_kg"), times * total(cargo, "value")
        cost += flat_charges * amount("transport_cost", old, new)
        cost += kg * amount("transport_cost_per_kg", old, new) + worth * amount(
            "duty_rate", old, new
        )
        co2 += kg * amount("transport_co2_per_kg", old, new)
    volume = product.get("volume", 1)
    hours = {plant: volume * time / 60 for plant, time in minutes.items()}
    for plant in product["plants"]:
        if plant["id"] in hours:
            if hours[plant["id"]] > plant.get("capacity_hours", float("inf")) + 1e-9:
                return None
            cost += plant.get("fixed_cost", 0) / volume
            co2 += plant.get("co2_kg_per_hour", 0) * minutes[plant["id"]] / 60
    return Outcome(cost, day_of[None] + amount("transport_days", *ends), co2, hours, list(steps))


def _count(product, part):
    if part is None:
        return 1
    parent = next((one for one in product["components"] if one["id"] == part.get("into")), None)
    return part.get("quantity", 1) * _count(product, parent)


def _orders(parts, assembly):
    """Each order of an assembly's members, with its subassemblies' steps before it."""
    members = [part for part in parts if part.get("into") == assembly]
    inner = itertools.product(*(list(_orders(parts, part["id"])) for part in members))
    for before, order in itertools.product(inner, itertools.permutations(members)):
        ids = [part["id"] for part in order]
        if all(ids.index(a) < at for at, part in enumerate(order) for a in part.get("after", [])):
            yield [*itertools.chain(*before), *ids]


def staircase(size):
    """All 2**size choices of plants are on the front against CO2, 1 kg and 1 in cost apart."""
    parts = [
        {
            "id": f"C{number}",
            "after": [f"C{number - 1}"] if number else [],
            "minutes": 60 * 2**number,
            "plants": {"dirty": 1, "clean": 1 + 2**number},
        }
        for number in range(size)
    ]
    plants = [{"id": "dirty", "co2_kg_per_hour": 1}, {"id": "clean"}]
    return {"id": "staircase", "plants": plants, "components": parts}
