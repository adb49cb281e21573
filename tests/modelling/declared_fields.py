"""Run by test_store.py: saves products with random values in every declared field, reads them back.

They need not be valid products, since only the graph is read.
"""

import asyncio
import json
import random
import sys

from plantweave.domain.product import Component, Plant, Product
from plantweave.domain.product_document import product_from_document
from plantweave.domain.schema import fields_of
from plantweave.domain.value_types import Amount, ByPlant, FromTo, Id, Text, Whole
from plantweave.modelling.store import batch_size
from plantweave.modelling.store.contents import Contents
from plantweave.modelling.store.graph import Graph
from plantweave.modelling.store.revisions import Content
from plantweave.modelling.store.store import Store
from plantweave.settings import load_settings

PLANTS = ["F1", "F2", "F3"]
ON_RELATIONSHIPS = "MATCH ()-[r]->() UNWIND keys(r) AS key RETURN DISTINCT key ORDER BY key"


def value_of(value_type, rng, capable):
    def amount():
        return rng.choice([0.0, 1.0, 2.5])

    match value_type:
        case Text() | Id():
            return rng.choice(PLANTS)
        case Amount():
            return amount()
        case Whole():
            return rng.randint(value_type.least, value_type.most)
        case ByPlant() | FromTo() if rng.random() < 0.3:
            return amount()
        case ByPlant():
            return {plant: amount() for plant in rng.sample(capable, rng.randint(1, len(capable)))}
        case FromTo():
            lacks = {("F1", "F2")} if value_type.lanes else set()
            return {
                old: {
                    new: None if (old, new) in lacks else amount() for new in PLANTS if new != old
                }
                for old in PLANTS
            }
    raise AssertionError(f"the graph has no place for {value_type}")


def filled(record, rng, share, **given):
    capable = list(given.get("plants", ()))
    values = {
        field.name: value_of(field.type, rng, capable)
        for field in fields_of(record)
        if field.name not in given and rng.random() < share
    }
    return record(**values, **given)


def random_product(rng, share):
    ids = rng.sample("abcdef", 4)
    components = []
    for at, name in enumerate(ids):
        costs = dict.fromkeys(rng.sample(PLANTS, 2), 1.0)
        after = tuple(rng.sample(ids[:at], at // 2 + at % 2))
        links = {"after": after, "into": rng.choice([None, *ids[:at]])}
        components.append(filled(Component, rng, share, id=name, plants=costs, **links))
    plants = tuple(filled(Plant, rng, share, id=name) for name in rng.sample(PLANTS, 3))
    return filled(Product, rng, share, id="all", plants=plants, components=tuple(components))


async def main():
    rng, keys = random.Random(1), set()
    async with Graph(load_settings()) as graph:
        await graph.connect()
        store = Store(graph)
        for attempt in range(24):
            most = 10 if attempt % 4 == 3 else 1000  # Staged, or in place.
            batch_size.MAX_CHANGES = batch_size.MAX_CHANGES_IN_PLACE = most
            product = random_product(rng, share=(1, 0.5, 0.2)[attempt % 3])
            summary, _ = await store.products.save(product)
            shown = await Contents(graph).shown(summary)
            assert shown == product, (vars(shown), vars(product))
            keys |= {row["key"] for row in await graph.run(ON_RELATIONSHIPS)}
    digest = Content.of(product_from_document(json.loads(sys.argv[1]))).digest
    print(json.dumps({"digest": digest, "on relationships": sorted(keys)}))


asyncio.run(main())
