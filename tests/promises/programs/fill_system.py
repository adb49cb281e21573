"""Usage: fill_system.py DATA_DIR BACKUP. Stores one of everything in a system with one worker.

It writes a backup, and then leaves work unfinished. Prints the ids of the solves.
"""

import json
import sys

from commands import command
from samples import SCENARIO, STEPS, lamp

from plantweave import Scenario
from plantweave.client import connect

data_dir, backup = sys.argv[1:]
client = connect(data_dir)
products, solves = client.products, client.solves
PAPER = {"method": "paper", "iterations": 30}


def finished(product, **options):
    solve = solves.wait(solves.start(product, **PAPER, **options).id, timeout=120)
    assert solve.state == "succeeded", solve
    if not solve.inline:
        client.plans.get(solve.id, wait=120)
    return solve.id


for example in products.list():
    products.save(products.get(example.id).product, f"released-{example.id}")
    products.delete(example.id)

products.save(lamp("released/lamp"))
client.plans.save("released/lamp", STEPS, "Last year's")
products.save(lamp("released/lamp", tool_change_cost=1.5, transport_cost=7))
products.save(lamp("released/lamp", components=lamp("")["components"][:3]))
products.restore("released/lamp", 1)
client.scenarios.save("released/lamp", "Every field", SCENARIO)
client.scenarios.save("released/lamp", "No Graz", Scenario(closed_plants=["Graz"]))
client.plans.save("released/lamp", STEPS, "Today's", scenario="Every field")
ended = [
    finished("released/lamp", best_plans=3, request_id="first"),
    finished("released/lamp", revision=2, scenario="No Graz"),
    finished("released-phone", scenario=Scenario(pins={"C1": "F4"})),
    finished(lamp("never-stored")),
]

# A deleted product's revision numbers are never used again.
products.save(lamp("released-deleted"))
products.delete("released-deleted")

# This solve holds the only worker, so that what follows stays in the queue.
products.save(lamp("unfinished-lamp"))
running = solves.start("unfinished-lamp", method="paper", time_limit=3000)
first = next(state for state in solves.watch(running.id, timeout=120) if state.plan).progress[0]
queued = solves.start("unfinished-lamp", scenario=SCENARIO, start=STEPS, **PAPER)
products.save(lamp("unfinished-kept-planned"))
products.keep_planned("unfinished-kept-planned")

command("backup", backup, "--data-dir", data_dir)
assert solves.get(queued.id).state == "queued"
ids = {"ended": ended, "running": running.id, "queued": queued.id}
print(json.dumps(ids | {"first_progress": [first.elapsed_seconds, first.total_cost]}))
client.close()
