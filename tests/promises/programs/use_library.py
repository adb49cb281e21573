"""Usage: use_library.py FOLDER METHOD. Solves with the library and the command, with no service."""

import json
import pickle
import sys
import threading
from dataclasses import replace
from pathlib import Path

import pytest
from commands import command, json_of
from samples import BEST_COST, SCENARIO, STEPS, STEPS_COST, lamp

import plantweave
from plantweave import Component, Costs, Fault, Plan, Plant, Product, Scenario, Step, Visit

file, method = Path(sys.argv[1], "lamp.json"), sys.argv[2]
file.write_text(json.dumps(lamp("lamp")))
product = plantweave.read(file)

mine = plantweave.check(product, STEPS)
assert mine.costs == Costs(17.75, 5, 4, 20.5)
assert mine.total_cost == mine.costs.total == STEPS_COST
assert mine.visits == (Visit("Brno", ("base", "7")), Visit("Łódź", ("=shade", "bulb")))
assert pickle.loads(pickle.dumps(mine)) == mine
assert plantweave.check(lamp("lamp"), mine, scenario=SCENARIO).costs.transport == 30.75
by_hand = Plan(tuple(Step(*step) for step in STEPS), mine.costs, 40.0, "feasible")
assert by_hand.visits == mine.visits
assert by_hand.gap == (STEPS_COST - 40) / 40
assert plantweave.check(product, by_hand).total_cost == STEPS_COST

reports = []
best = plantweave.solve(
    product,
    method=method,
    time_limit=60,
    iterations=30,
    seed=1,
    threads=1,
    best_plans=2,
    keep_position=True,
    start=by_hand,
    on_progress=reports.append,
    cancel=threading.Event(),
)
assert best.lower_bound <= best.total_cost == BEST_COST
assert [component for component, plant in best.steps] == ["base", "7", "bulb", "=shade"]
assert all(other.total_cost >= BEST_COST for other in best.alternatives)
assert all(report.lower_bound <= BEST_COST for report in reports)
assert (len(best.position), len(best.position[0])) == (4, 4)
pinned = plantweave.solve(product, method=method, iterations=30, scenario=SCENARIO)
assert pinned.steps[-1] == ("bulb", "Łódź")

parts = (
    Component("a", {"F1": 1}, (), "First", "press", "+Z"),
    Component("b", {"F2": 2}, ("a",), "Second", "driver", "-Z"),
)
built = Product("pair", (Plant("F1", "North"), Plant("F2")), parts, "Pair", "Two parts", 3, 4, 5)
assert plantweave.solve(built, method=method, iterations=2).costs == Costs(3, 3, 4, 5)

cut_off = replace(built, transport_cost={"F1": {"F2": None}, "F2": {"F1": None}})
with pytest.raises(plantweave.NoPlan) as impossible:
    plantweave.solve(cut_off, method=method, iterations=2)
assert impossible.value.proven
with pytest.raises(plantweave.InvalidInput) as refused:
    plantweave.solve(product, method=method, scenario=Scenario(closed_plants=["Brno"]))
assert refused.value.faults[0].place == "component base"
assert str(plantweave.InvalidInput([Fault("here", "wrong")])) == "here: wrong"

solve = ("solve", file, "--method", method, "--iterations", 30)
printed = json_of(*solve, "--pin", "7=Brno", "--close", "Graz", "--transport-cost", 1)
assert (printed["total_cost"], printed["costs"]["transport"]) == (20.75, 1)
assert printed["steps"][1]["plant"] == "Brno"
assert json_of("check", file)["valid"]
command(*solve, "--close", "Brno", exits=2)
